"""Whether an answer is wrong by more than the allowance. `audit` finds by how much it is wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactdisk.auditing import Audit, audit
from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.options import COST_FACTOR, FIXED_COST, MAX_RADIUS
from exactdisk.problems import PROBLEMS
from exactdisk.result import Result
from exactdisk.testing.allowance import Allowance, fixed_radii, rule_of
from exactdisk.testing.case import Case
from geom.balls import enclosing_ball
from geom.enclosure import lower_end, upper_end
from geom.surd import ZERO, Surd

_SMALL = 2**7
"""On whole numbers up to this, doubles evaluate the predicates of disks, of degree 6 at most, without rounding."""


@dataclass(frozen=True)
class Failure:
    """A case on which a solver fails."""

    case: Case
    reason: str
    """What is wrong, and then the audit, the traceback, or what the program wrote."""
    exact: Result | None
    """None for a ball, which has no result."""
    kind: str = "wrong"
    """One of "infeasible", "suboptimal", "wrong" (the stated objective), "no claim", "crash" and "hang"."""
    error: BaseException | None = None
    """What the solver raised, with its traceback."""

    def __str__(self) -> str:
        proved = self.exact is not None and self.exact.status == "optimal" and not self.case.separation
        optimum = f"\nwhose exact optimum is {self.exact.objective}" if self.exact and proved else ""
        return f"{self.reason}\non {self.case}{optimum}"


class Fault(Exception):
    """A failure, before it is known to be the smallest."""

    def __init__(self, kind: str, *lines: object) -> None:
        super().__init__("\n".join(str(line) for line in lines if line != ""))
        self.kind = kind


class ProvisionalHang(Fault):
    """A hang that was declared before the full time was up."""


class _Range(NamedTuple):
    low: Surd
    high: Surd


@dataclass(frozen=True)
class Judge:
    """Holds the audit of an answer against the allowance."""

    tolerance: Fraction
    epsilon: Fraction
    gap: Fraction
    strict: bool = False
    """Whether a claim may not bring options of its own, such as a number of points to leave out."""

    def __call__(self, case: Case, answer: Any) -> None:
        """Raise a `Fault` unless the answer, a claim or a bare objective, passes."""
        allowance = Allowance.of(case, self.tolerance, self.epsilon)
        if isinstance(answer, Mapping | Result):
            self._claim(case, answer, allowance)
            return
        try:
            value = values.surd(answer, "the answer")
        except InputError as error:
            raise Fault("no claim", error) from None
        optimum = _optimum(case)
        if not optimum.low <= value <= optimum.high:
            low, high = _excused(case, optimum, allowance)
            better = value > high if _maximises(case) else value < low
            if better or self._lags(case, value, low, high):
                kind = "wrong" if better else "suboptimal"
                raise Fault(kind, f"the answer's objective is {value:.17g}, not {optimum.high:.17g}")

    def _claim(self, case: Case, claim: Any, allowance: Allowance) -> None:
        verdict = self._audited(case, claim)
        if witness := verdict.witness:
            allowed = allowance.miss(case, witness)
            if witness.severity > allowed:
                excuse = "" if witness.miss is None else f": it may miss by {Surd(allowed):.3g}"
                raise Fault("infeasible", f"the answer is infeasible{excuse}", verdict)
        own = _Range(lower_end(verdict.objective), upper_end(verdict.objective))
        if _maximises(case) and (verdict.objective_confirmed is False or not verdict.optimal):
            shrunk, grown = (audit(each.instance, claim, **each.options) for each in _perturbed(case, allowance))
            own = _Range(lower_end(shrunk.objective), upper_end(grown.objective))
        if verdict.best is not None:
            optimum = _Range(verdict.best, verdict.best)
            value = own.high if _maximises(case) else own.low
            if self._lags(case, value, *optimum) and self._lags(case, value, *_excused(case, optimum, allowance)):
                raise Fault("suboptimal", "the answer is not optimal, by more than rounding explains", verdict)
        low, high = _widened(case, own, allowance)
        if verdict.stated_objective is not None and not low <= verdict.stated_objective <= high:
            raise Fault("wrong", "the answer misstates its objective", verdict)

    def _audited(self, case: Case, claim: Any) -> Audit:
        try:
            verdict = audit(case.instance, claim, **case.options)
        except InputError as error:
            raise Fault("no claim", f"the answer is no claim for {case.problem}: {error}") from None
        at_one_moment = PROBLEMS[case.problem].has_schedule and PROBLEMS[verdict.problem].has_stations
        if verdict.problem != case.problem and (self.strict or not at_one_moment):
            raise Fault("no claim", f"the answer is a claim for {verdict.problem}, not for {case.problem}")
        if self.strict and (foreign := _foreign_options(case, claim, verdict)):
            raise Fault("no claim", f"the answer is to another question: it sets {', '.join(foreign)}")
        return verdict

    def _lags(self, case: Case, value: Surd, low: Surd, high: Surd) -> bool:
        """Whether a value is worse than a range by more than the gap. With a separation, no optimum is known."""
        if _maximises(case):
            return value < low * (1 - self.gap)
        return not case.separation and value * (1 - self.gap) > high


def _foreign_options(case: Case, claim: Any, verdict: Audit) -> list[str]:
    """The options that the claim sets, and neither the case nor the defaults do."""
    own = dict(verdict.rules)
    if isinstance(claim, Mapping) and claim.get("separation"):
        own["separation"] = claim["separation"]
    usual = {option.name: option for option in PROBLEMS[case.problem].options}
    return [name for name in sorted(own.keys() - case.options.keys()) if not _equal(own[name], usual[name].default)]


def _equal(first: Any, second: Any) -> bool:
    try:
        return values.rational(first, "") == values.rational(second, "")
    except InputError:
        return bool(first == second)


def _optimum(case: Case) -> _Range:
    if is_ball(case):
        least = Surd(enclosing_ball(case.instance.points or ())[1])
        return _Range(least, least)
    exact = case.solve()
    if exact.objective is None:
        raise InputError(f"{case} has no solution: {exact.solution['reason']}")
    return _Range(*sorted((exact.bound or ZERO, upper_end(exact.objective))))


def _maximises(case: Case) -> bool:
    return PROBLEMS[case.problem].maximises


def is_ball(case: Case) -> bool:
    """Whether a case asks for the smallest ball in space, which is judged though no solving function takes it."""
    return PROBLEMS[case.problem].solution == "disk" and len(case.places[0]) == 3


def _excused(case: Case, optimum: _Range, allowance: Allowance) -> _Range:
    """The optima of the instances that a sound solver cannot tell from this one."""
    if fixed_radii(case):
        shrunk, grown = map(_optimum, _perturbed(case, allowance))
        ends = [*(optimum if _ties_bind(case) else shrunk), *grown]
        optimum = _Range(min(ends), max(ends))
    if (limit := rule_of(case, MAX_RADIUS)) is not None:
        optimum = _with_range_between(case, max(limit - allowance.length, 0), limit + allowance.length)
    return _widened(case, optimum, allowance)


def _with_range_between(case: Case, shortest: Fraction, longest: Fraction) -> _Range:
    """The optima for ranges between two. If the shortest has no solution, then up to all stations at the longest."""
    shrunk, grown = (
        replace(case, other_options={**(case.other_options or {}), MAX_RADIUS.name: limit})
        for limit in (shortest, longest)
    )
    all_on = len(case.stations or ()) * (rule_of(case, FIXED_COST) + rule_of(case, COST_FACTOR) * longest**2)
    highest = shrunk.solve().objective
    return _Range(_optimum(grown).low, Surd(all_on) if highest is None else upper_end(highest))


def _widened(case: Case, exact: _Range, allowance: Allowance) -> _Range:
    """A range of objectives, widened by the error of working one out in floats."""
    if not fixed_radii(case):
        return _Range(exact.low - allowance.cost(exact.low), exact.high + allowance.cost(exact.high))
    share = allowance.share if _maximises(case) else allowance.length / min(fixed_radii(case))
    return _Range(exact.low * (1 - share), exact.high * (1 + share))


def _perturbed(case: Case, allowance: Allowance) -> list[Case]:
    """The case with every fixed radius smaller, and then larger, by about the allowance. Both hold fractions."""
    factor = 1 + allowance.length / min(fixed_radii(case))
    return [_with_radii_times(case, each) for each in (1 / factor, factor)]


def _with_radii_times(case: Case, factor: Any) -> Case:
    if case.radius:
        return replace(case, radius=Fraction(case.radius) * factor)
    # Altitudes have a price, so the targets' distances shrink in their place.
    points = [[Fraction(x) / factor for x in point] for point in case.points or ()]
    return replace(case, points=points, grid=case.grid and Fraction(case.grid) / factor)


def _ties_bind(case: Case) -> bool:
    """Whether there is no rounding to blame for losing points that just fit into a disk."""
    numbers = [2 * (case.radius or 0), *(x for place in case.places for x in place)]
    return _maximises(case) and not case.precision and all(abs(x) <= _SMALL and x == int(x) for x in numbers)
