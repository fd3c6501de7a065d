"""The `kinetic` problem with `hold`: radii that change only between periods, at the least peak."""

from bisect import bisect_right
from itertools import pairwise

from ..core.claim import Claim, Proved
from ..core.exact import ZERO, Surd, total
from ..core.fields import Field
from ..core.progress import paced
from ..stations.family import Target, object_target, targets_bound
from ..stations.motion import Moment, Motion
from ..stations.rules import PARAMETERS
from ..stations.union import HeldDisk, Span, depths, short_spans


def verify(claim: Claim) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
    claim.parameters.only("objective", "hold", *PARAMETERS)["objective"].choice("peak")
    motion = Motion(claim.instance, claim.parameters)
    length = period_length(claim.parameters["hold"], motion)
    periods = claim.solution.only("peak_time", "schedule")["schedule"].items()
    borders = _borders(claim.solution["schedule"], length, motion)
    # Object j has the periods from that of its first waypoint to that of its last.
    lives = [
        [bisect_right(borders, Moment.whole(track.times[k]), 0, len(periods)) - 1 for k in (0, -1)]
        for track in motion.tracks
    ]
    present: list[list[int]] = [[] for _ in periods]
    for index, (first, last) in enumerate(lives):
        for own in present[first : last + 1]:
            own.append(index)

    costs = [
        _verify_period(period, motion, present[k], borders[k], borders[k + 1], final=k + 1 == len(periods))
        for k, period in enumerate(paced(periods, 0.6))
    ]
    claim.objective.must_be("H4", max(costs), "the cost of the most expensive period")
    costliest = borders[costs.index(max(costs))]
    peak_time = claim.solution["peak_time"]
    peak_time.require(
        "H4", motion.moment(peak_time.number()) == costliest, "is not the start of the first most expensive period"
    )

    if not claim.proof.only("period", "positions", "tree").value:
        return None
    k = claim.proof["period"].integer(0, len(periods))
    targets = _targets(claim.proof["positions"], motion, set(present[k]), borders[k], borders[k + 1])
    outlier_groups = 1 + max((target.outlier_group for target in targets), default=0)
    return "H6", targets_bound(claim.proof["tree"], motion, dict(enumerate(targets)).get, outlier_groups)


def period_length(hold: Field, motion: Motion) -> Surd | None:
    """In ticks, or None for the whole horizon."""
    if hold.value == "all":
        return None
    hold.require("H1", hold.rational() > 0, "must be positive")
    return Surd.of(hold.rational() * motion.ticks_per_unit)


def _borders(schedule: Field, length: Surd | None, motion: Motion) -> list[Moment]:
    start = Surd(min((track.times[0] for track in motion.tracks), default=0))
    end = Surd(max((track.times[-1] for track in motion.tracks), default=motion.ticks_per_unit))
    periods, length = schedule.items(), length or end - start
    count = len(periods)
    whole = count and end <= start + length * count and (count == 1 or start + length * (count - 1) < end)
    schedule.require("H1", whole, "does not have one entry for each period")
    ticks = [*(start + length * k for k in range(count)), end]
    borders = [Moment(tick.floor(), tick.ceiling(), tick) for tick in ticks]
    for period, ends in zip(periods, pairwise(borders), strict=True):
        stated = tuple(motion.moment(period[key].number()) for key in ("from", "to"))
        period.require("H1", stated == ends, "does not begin and end with its period")
    return borders


def _verify_period(
    period: Field, motion: Motion, objects: list[int], start: Moment, end: Moment, *, final: bool
) -> Surd:
    """Return its cost."""
    rules, squares = motion.rules, {}
    for station, field in enumerate(period.only("from", "to", "r2", "uncovered")["r2"].items(len(motion.stations))):
        if field.value is not None:
            squares[station] = square = Surd.of(field.rational())
            field.require("H2", square >= ZERO and rules.allows(station, square), "is negative, or past the max_radius")
    disks = [HeldDisk(station, scaled := r2 * motion.scale**2, scaled.floor()) for station, r2 in squares.items()]
    listed = period["uncovered"].items() if period.has_newer("uncovered") else []
    left_out = {index.integer(0, len(motion.tracks)) for index in listed}

    short: list[Span] = []
    for index in paced(objects, 1):
        for span in short_spans(motion, index, disks, start, end, with_end=final):
            period.require("H3", index in left_out, f"leaves object {index} uncovered at some time")
            short.append(span)
    most = max((depth for _, depth in depths(short, ((start.exact, False), (end.exact, True)))), default=0)
    period.require("H3", most <= rules.uncovered, f"leaves out {most} object(s) at one time")
    return total(rules.cost(*disk) for disk in squares.items())


def _targets(positions: Field, motion: Motion, objects: set[int], start: Moment, end: Moment) -> list[Target]:
    """The positions of one time are an outlier group. Those are numbered in the order of their first positions."""
    outlier_groups: dict[object, tuple[int, set[int]]] = {}
    targets = []
    for position in paced(positions.items(), 0.1):
        name, when = position.items(2)
        index, time = name.integer(), motion.moment(Surd.of(when.rational()))
        within = index in objects and start <= time <= end
        if not (target := object_target(motion, index, time, time) if within else None):
            position.reject("H5", "is not where an object of the period is during it")
        outlier_group, members = outlier_groups.setdefault(when.rational(), (len(outlier_groups), set()))
        position.require("H5", index not in members, "is there twice")
        members.add(index)
        targets.append(target._replace(outlier_group=outlier_group))
    return targets
