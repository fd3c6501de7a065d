"""A schedule's peak. Its cost is convex in each cell, with a margin too, so only the ends of cells are looked at."""

from collections.abc import Callable, Sequence

from ..core.claim import Value
from ..core.exact import Rational, Surd, isqrt, total
from ..core.fields import Field
from .motion import Moment, Motion, Parabola
from .rules import ROOT_BITS
from .schedule import Schedule

_PEAK_TIME_SLACK = 1 + Rational(1, 2**200)
"""K5: with a margin, the rounded cost may be this many times higher at another time than at `peak_time`."""


def verify_peak(peak_time: Field, objective: Value | None, schedule: Schedule, motion: Motion) -> None:
    """Verify that the cost is highest at `peak_time` (K5), and that it is then the `objective`, if given (K6)."""
    time = motion.moment(peak_time.number())
    then = [list(squares) for start, end, _, squares in schedule.cells(lambda *_: 0, 0.15) if start <= time <= end]
    peak_time.require("K5", then, "is outside the horizon, so the cost is not at its peak then")
    margin_counts = schedule.pays_for_margin and peak_time.version() >= 3
    reached, peak = _costs(then, time, schedule, motion, ROOT_BITS if margin_counts else None)
    at_peak = peak <= (reached * _PEAK_TIME_SLACK if margin_counts else reached)
    peak_time.require("K5", at_peak, "the cost is not at its peak then")
    if objective is None:
        return
    if not schedule.pays_for_margin and not (motion.rules.margin and objective.enclosed):
        objective.must_be("K6", peak, "the schedule's peak")
        return

    def bounds(bits: int) -> tuple[int, int]:
        """The roots are as fine as in U9, or finer if the enclosure is too narrow for that."""
        root_bits = max(ROOT_BITS, (objective.high * 2).ceiling(bits).bit_length())
        known = margin_counts and root_bits == ROOT_BITS
        low = peak if known else _costs(then, time, schedule, motion, root_bits)[1]
        return low.floor(bits), (low * (1 + Rational(2, 2**root_bits))).ceiling(bits)

    objective.must_enclose("K6", bounds, "the peak with the margin")


def _costs(
    then: list[list[Parabola | None]], time: Moment, schedule: Schedule, motion: Motion, root_bits: int | None
) -> tuple[Surd, Surd]:
    """The cost at a time, given the cells that hold it; and the greatest of that and the costs at all ends of cells.

    With `root_bits` the margin counts, and each reach is rounded down as in U9, to that many bits.
    """
    with_margin = root_bits is not None

    def cost_at(squares: Sequence[Parabola | None], time: Moment) -> Surd:
        if root_bits is None:
            return motion.unscaled(motion.total_cost(squares).at(time.exact))
        reaches = (
            (station, motion.unscaled(square.at(time.exact))) for station, square in enumerate(squares) if square
        )
        return total(motion.rules.cost_to_reach(station, square, root_bits) for station, square in reaches)

    peak = reached = max(cost_at(squares, time) for squares in then)
    whole = (peak * motion.scale**2).floor()
    for start, end, most, squares in schedule.cells(_cost_above(motion, with_margin=with_margin), 0.4):
        if most > whole and (with_margin or motion.total_cost(squares).above(start.floor, end.ceiling) > whole):
            peak = max(peak, cost_at(squares, start), cost_at(squares, end))
            whole = (peak * motion.scale**2).floor()
    return reached, peak


def _cost_above(motion: Motion, *, with_margin: bool) -> Callable[[int, int], int]:
    """From a station and an integer above its scaled squared reach to an integer above its scaled cost."""
    rules = motion.rules
    if not rules.priced and not with_margin:
        return lambda _, square: square
    margin = Surd.of(rules.margin * motion.scale).ceiling()
    fixed = [Surd.of(cost * motion.scale**2).ceiling() for cost in rules.fixed]
    factors = [factor.as_integer_ratio() for factor in rules.factors]

    def above(station: int, square: int) -> int:
        numerator, denominator = factors[station]
        grown = (isqrt(square) + 1 + margin) ** 2 if with_margin else square
        return int(fixed[station] - -grown * numerator // denominator)

    return above
