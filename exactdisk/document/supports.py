"""The support of each disk of a static result: the point on its circle, or with a margin that far inside it.

Only a schedule lists its supports.
"""

import numpy as np

from exactdisk.document import encoding
from exactdisk.document.views import ResultView, problem_of
from exactdisk.instance import moves, reports_of
from exactdisk.options import MARGIN
from geom.filters import ROUNDOFF
from geom.surd import Surd
from kinetic.motion import Motion
from kinetic.reports import standing


def squared_reaches(result: ResultView) -> list[Surd]:
    """By disk, the square of its radius less any margin."""
    margin = encoding.read_number(result.parameters.get(MARGIN.name, MARGIN.default))
    return [(Surd.sqrt(disk.r2) - margin) ** 2 if margin else disk.r2 for disk in result.disks]


def static_supports(result: ResultView) -> list[int | None]:
    """By disk, the first of the points that are nearest to the limit of its reach. None where no point sets that."""
    disks, instance = result.disks, result.instance
    tight = problem_of(result).has_supports and not any(x.b for d in disks for x in d.center)
    if not (tight and disks and len(instance)):
        return [None] * len(disks)
    reports = reports_of(instance) if moves(instance) else standing(instance.points or (), instance.dimension)
    motion = Motion([tuple(x.a for x in disk.center) for disk in disks], reports)
    moment = motion.clock.moment_of(encoding.read_number(result.parameters.get("at", 0)))
    objects = motion.throughout(moment, moment)
    rows = motion.leg_at(objects, moment.place)
    found: list[int | None] = []
    for k, reach in enumerate(squared_reaches(result)):
        square = reach / motion.area
        squares, errors = motion.squares(rows, np.array([k]), moment)
        near = float(square / motion.unit)
        differences = np.abs(squares - near)
        errors = errors + 4 * ROUNDOFF * (near + squares)  # with the roundings of `near` and of the difference
        candidates = np.flatnonzero(differences - errors <= (differences + errors).min()).tolist()
        exact: list[Surd] = [abs(motion.parabola(k, int(rows[j])).at(moment.time) - square) for j in candidates]
        found.append(int(objects[candidates[exact.index(min(exact))]]))
    return found
