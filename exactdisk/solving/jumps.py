"""One wild report can set the whole peak. The answer is then right for the data and useless to its owner, so say so.

The floats here only decide whether to warn.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from exactdisk.errors import excerpt, warn
from exactdisk.instance import Instance, reports_of
from exactdisk.reading.columns.times import ticks_per_second, time_text
from geom.surd import Surd
from kinetic.schedule import Interval

_JUMP_FACTOR = 20
"""A leg is a jump if it is this many times faster than its object usually is."""
_MOST_STRAY_REPORTS = 5
"""An object comes back from a jump within this many reports, unless its track begins or ends there."""


def warn_of_jump(instance: Instance, peak_time: Surd, schedule: Sequence[Interval]) -> None:
    """Warn if at the peak a disk reaches out for an object that has just jumped, or is about to jump back."""
    first = bisect_left(schedule, peak_time, key=lambda interval: interval.end)
    at_peak = [each for each in schedule[first : first + 3] if each.start <= peak_time]
    supports = {pair for each in at_peak for pair in enumerate(each.support)}
    for station, index in sorted((station, index) for station, index in supports if index is not None):
        try:
            with np.errstate(all="ignore"):
                message = _jump(instance, station, index, peak_time)
        except (OverflowError, ValueError):  # numbers that no double holds are no reports of anything real
            return
        if message:
            warn(message)
            return


def _jump(instance: Instance, station: int, index: int, time: Surd) -> str | None:
    """The warning, if the object is at a stray report around this time, and the jump explains the radius."""
    reports = reports_of(instance)
    rows = reports.rows(index)
    times, positions = reports.times[rows], reports.positions[rows]
    if len(times) < 4:  # a jump, the way back, and one usual leg
        return None
    lengths = np.linalg.norm(positions.differences().floats(), axis=1)
    speeds = lengths / times.differences().floats() * float(ticks_per_second(instance.clock))
    moving = np.sort(speeds)[:-2]  # less the jump and the way back
    usual = np.median(moving[moving > 0]) if moving.any() else 0
    jumps = (speeds > _JUMP_FACTOR * usual).nonzero()[0].tolist()
    after = min(bisect_left(times.numerators.tolist(), time * times.denominator), len(times) - 1)
    near = [leg for leg in jumps if -_MOST_STRAY_REPORTS <= leg - after < _MOST_STRAY_REPORTS]
    if not near or (len(near) == 1 and near[0] not in (0, len(speeds) - 1)):
        return None
    stray: Sequence[int] = range(near[0] + 1, near[-1] + 1)
    if len(near) == 1:  # the track begins or ends astray
        stray = [0 if near[0] == 0 else len(speeds)]
    track = reports.track(index)
    reported = track.times[after] == time
    row = next((row for row in (after, after if reported else after - 1) if row in stray), None)
    if row is None:
        return None
    offsets = [x - s for x, s in zip(track.points[row], instance.stations[station], strict=True)]
    if 2 * lengths[near].max() < np.linalg.norm(np.array(offsets, dtype=float)):
        return None
    name = excerpt(instance.ids[index]) if instance.ids else index
    when = time_text(Surd(track.times[row]), instance.clock)
    return (
        f"the peak is set by a jump: object {name} needs a speed of {speeds[near].max():.4g} for its report at time "
        f"{when}, and usually has {usual:.4g}; to drop such reports, see --max-speed"
    )
