"""The `kinetic` problem with `hold`: radii that change only between periods, at the least peak or the least energy."""

from bisect import bisect_right
from itertools import pairwise
from operator import mul

from ..core.claim import Claim, Proved
from ..core.exact import ZERO, Rational, Surd, total
from ..core.fields import Field
from ..core.progress import paced
from ..stations.family import Target, object_target, targets_bound
from ..stations.motion import Moment, Motion
from ..stations.union import HeldDisk, Span, depths, short_spans


def verify(claim: Claim, motion: Motion, *, energy: bool) -> Proved:
    """Verify the solution and the objective, and return the bound that the proof shows."""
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
    lengths = [(end.exact - start.exact) * Rational(1, motion.ticks_per_unit) for start, end in pairwise(borders)]
    if energy:
        claim.objective.must_be("H7", total(map(mul, costs, lengths)), "the sum of each period's cost times its length")
    else:
        claim.objective.must_be("H4", max(costs), "the cost of the most expensive period")
    costliest = borders[costs.index(max(costs))]
    peak_time = claim.solution["peak_time"]
    peak_time.require(
        "H4", motion.moment(peak_time.number()) == costliest, "is not the start of the first most expensive period"
    )

    def period_bound(proof: Field) -> tuple[int, Surd]:
        k = proof.only("period", "positions", "tree")["period"].integer(0, len(periods))
        targets = _targets(proof["positions"], motion, set(present[k]), borders[k], borders[k + 1])
        outlier_groups = 1 + max((target.outlier_group for target in targets), default=0)
        return k, targets_bound(proof["tree"], motion, dict(enumerate(targets)).get, outlier_groups)

    if claim.proof.value == {}:
        return None
    if not energy:
        return "H6", period_bound(claim.proof)[1]
    proofs = claim.proof.only("periods")["periods"]
    bounds = list(map(period_bound, paced(proofs.items(), 1)))
    proofs.require("H8", len(dict(bounds)) == len(bounds), "bound one period twice")
    return "H8", total(bound * lengths[k] for k, bound in bounds)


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
    rules, cost, disks = motion.rules, ZERO, []
    for station, field in enumerate(period.only("from", "to", "r2", "uncovered")["r2"].items(len(motion.stations))):
        if field.value is not None:
            square = Surd.of(field.rational())
            allowed = square >= ZERO and rules.allows(station, reach := rules.squared_reach(field))
            field.require("H2", allowed, "is negative, or past the max_radius")
            cost += rules.cost(station, square)
            disks.append(HeldDisk(station, scaled := reach * motion.scale**2, scaled.floor()))
    listed = period["uncovered"].items() if period.has_newer("uncovered") else []
    left_out = {index.integer(0, len(motion.tracks)) for index in listed}

    short: list[Span] = []
    for index in paced(objects, 1):
        for span in short_spans(motion, index, disks, start, end, with_end=final):
            period.require("H3", index in left_out, f"leaves object {index} uncovered at some time")
            short.append(span)
    most = max((depth for _, depth in depths(short, ((start.exact, False), (end.exact, True)))), default=0)
    period.require("H3", most <= rules.uncovered, f"leaves out {most} object(s) at one time")
    return cost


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
