"""Which point holds each disk of a still result open. A schedule names its supports; these results do not."""

import numpy as np

from exactdisk.document import encoding
from exactdisk.document.views import ResultView
from exactdisk.instance import moves, reports_of
from geom.filters import ROUNDOFF
from geom.surd import Surd
from kinetic.motion import Motion
from kinetic.reports import standing


def rim_points(result: ResultView) -> list[int | None]:
    """By disk, the first of the points that are nearest to its circle. None where the points do not set the radius."""
    disks, instance = result.disks, result.instance
    tight = result.problem in ("cover", "circle", "multicover") and not any(x.b for d in disks for x in d.center)
    if not (tight and disks and len(instance)):
        return [None] * len(disks)
    reports = reports_of(instance) if moves(instance) else standing(instance.points or (), instance.dimension)
    motion = Motion([tuple(x.a for x in disk.center) for disk in disks], reports)
    moment = motion.clock.moment_of(encoding.read_number(result.parameters.get("at", 0)))
    objects = motion.throughout(moment, moment)
    rows, found = motion.leg_at(objects, moment.place), list[int | None]()
    for k, disk in enumerate(disks):
        square, (squares, errors) = disk.r2 / motion.area, motion.squares(rows, np.array([k]), moment)
        near = float(square / motion.unit)
        misses, errors = np.abs(squares - near), errors + 4 * ROUNDOFF * (near + squares)
        rivals = np.flatnonzero(misses - errors <= (misses + errors).min()).tolist()
        exact: list[Surd] = [abs(motion.parabola(k, int(rows[j])).at(moment.time) - square) for j in rivals]
        found.append(int(objects[rivals[exact.index(min(exact))]]))
    return found
