"""How large a gap is, where an object may need several disks and a few objects may be left out."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from exactdisk.auditing.verdict import Witness, outside_by, relative
from geom.surd import Surd
from kinetic.misses import demand_of
from kinetic.motion import Motion
from kinetic.spans import Gap, probes


def gap_witness(motion: Motion, gap: Gap, disks: Callable[[int, Surd], Mapping[int, Surd]], scale: Fraction) -> Witness:
    """The worst of a few moments. `disks` gives the squared radii that count for a leg, by its row, at a time."""
    spans = [span for _, span in gap.short]

    def missed(row: int, time: Surd) -> Witness:
        index, when = int(motion.objects[row]), motion.clock.users(time)
        demand = demand_of(motion, row)
        squares = ((motion.parabola(i, row).at(time), square) for i, square in disks(row, time).items())
        sizes = sorted(outside_by(square * motion.area, radius * motion.area) for square, radius in squares)
        if len(sizes) < demand:
            return Witness(f"too few stations are on for object {index}", index, when)
        reason = missed_text(f"object {index}", demand, motion.rules.uncovered)
        return Witness(reason, index, when, sizes[demand - 1], relative(sizes[demand - 1], scale))

    found = (
        sorted((missed(row, time) for row, _ in gap.short), key=severity)[-1 - motion.rules.uncovered]
        for time in probes((max(start for start, _ in spans), min(end for _, end in spans)))
    )
    return max(found, key=severity)


def missed_text(name: str, demand: int, spare: int) -> str:
    beyond = f"besides the {spare} that may be left out, " if spare else ""
    return f"{beyond}{name} is missed" if demand == 1 else f"{beyond}the last of {demand} disks misses {name}"


def severity(witness: Witness | None) -> Surd | float:
    return -math.inf if witness is None else witness.severity
