"""The one proof rule: a branch-and-bound tree whose nodes close by weak duality.

The problem is to choose disks, with repeats, so that point j is in at least demand[j] of them and group g
gives at most budgets[g] of them. A disk's reduced cost is its cost less the multipliers of the points
and branch constraints that it counts for, as often as it does. Any choice that meets all these costs at least

    sum of multiplier * demand  +  sum over groups of budget * min(0, least reduced cost in the group).

A disk whose use would lift that sum to the bound is fixed at zero (reduced-cost fixing). A triple of points is a
{0, 1/2} Chvátal-Gomory cut: half the sum of their rows, with every coefficient and the demand rounded up.

Invariant: at each node, every choice that is cheaper than the bound and meets the path's constraints is unfixed.
Cost: for each step, one pass over the unfixed disks.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from operator import mul, sub
from typing import TypeAlias

from .exact import ZERO, Rational, Surd, total
from .fields import Field
from .groups import Disk, Group, Number, Weights
from .progress import paced

MAX_TREE_PAIRS = 5_000_000
"""S4: stations times the points of a tree."""
MAX_DEPTH = 2_000
"""S5: branches on one path."""
MAX_NESTING = 64
"""S5: parts within parts."""
MAX_PRECISION = 65_536
"""T4: the most bits that a tree may ask for."""

PRECISION = 96
"""Steps are taken in integers, at the power of two that gives the bound this many bits, or a tree's own number."""

Demand: TypeAlias = Callable[[int], int | None]
"""How many disks a point must be in, or None if a tree may not speak of it."""

Family: TypeAlias = Callable[[list[int], int, int], list[Group]]
"""Given the tree's points, `bits` and a limit: disks that suffice for an optimal cover of those points.

No cost is negative, so a disk whose rounded cost reaches the limit is fixed from the start, and may be left out.
"""


@dataclass(frozen=True)
class BranchConstraint:
    """Of the chosen disks of `group` that pass `matches`: at least `count` if `side` is 1, else at most."""

    group: int
    matches: Callable[[Disk], bool]
    count: int
    side: int


@dataclass(frozen=True)
class Step:
    """Multipliers, as multiples of the tree's unit."""

    points: list[tuple[int, int | Surd]]
    """For some of the tree's points, by their position."""
    constraints: list[tuple[BranchConstraint, int | Surd]]
    triples: list[tuple[list[int], int | Surd]]


def proved_bound(
    tree: Field, demand: Demand, family: Family, allowed: Collection[int] | None = None, quantum: Rational | None = None
) -> Surd:
    """Verify a tree and return its bound. The tree of a part may use only the `allowed` groups.

    If every cost is a multiple of a `quantum`, the bound is rounded up to one.
    """
    bound = tree.only("bound", "unit", "precision", "nodes")["bound"].number()
    precision = tree["precision"].integer() if tree.has_newer("precision") else PRECISION
    tree.require(
        "T4", PRECISION <= precision <= MAX_PRECISION, f"needs a precision from {PRECISION} to {MAX_PRECISION}"
    )
    unit, nodes = tree["unit"].rational(), tree["nodes"].items()
    if bound <= ZERO and not nodes:
        return bound
    tree.require("T2", bound > ZERO, "needs no nodes for a bound of 0")
    points = sorted(points_of(tree))
    demands = []
    for point in points:
        if (needed := demand(point)) is None:
            tree.reject("T1", f"speaks of point {point}, which is not there to be covered")
        demands.append(needed)
    bit_of = {point: bit for bit, point in enumerate(points)}
    bits = bound.bits_for(precision)
    limit = bound.ceiling(bits)
    groups = family(points, bits, limit)
    allowed = range(len(groups)) if allowed is None else allowed
    rule = _WeakDuality(demands, groups, bound, unit, bits)

    affordable = [
        [disk for disk in group.disks if disk[0] < limit] if g in allowed else []
        for g, group in enumerate(paced(groups, 0.5))
    ]
    waiting: list[tuple[tuple[BranchConstraint, ...], list[list[Disk]]]] = [((), affordable)]
    for node in paced(nodes, 1):
        node.require("T2", waiting, "comes after the end of the tree")
        path, unfixed = waiting.pop()
        steps = [_read_step(step, unit, bit_of, path) for step in node["steps"].items()]
        if triples := max((len(step.triples) for step in steps), default=0):
            node.require("T8", all(group.order is not None for group in groups), "cannot have triples in this family")
            node.require("S4", triples * len(groups) <= MAX_TREE_PAIRS, "has too many triples")
        closed = False
        for step in paced(steps, 0.5):
            unfixed, closed = rule.fix_by_reduced_cost(unfixed, step)
        if node.has_newer("parts"):
            parts = _components(
                node.only("steps", "parts")["parts"], {g: groups[g].held(unfixed[g]) for g in allowed}, bit_of
            )
            bounds = [proved_bound(part, demand, family, own, quantum) for part, own in paced(parts, 1)]
            node.require("T7", total(bounds) >= bound, "has parts whose bounds do not add up to the bound")
        elif node.get("branch").value is None:
            node.require(
                "T5", steps and (closed or rule.exact_bound(unfixed, steps[-1]) >= bound), "does not reach the bound"
            )
        else:
            node.require("S5", len(path) < MAX_DEPTH, f"is more than {MAX_DEPTH} branches deep")
            branch = node["branch"].only("group", "points", "count")
            group, count = branch["group"].integer(0, len(groups)), branch["count"].integer()
            branch.require("T1", group in allowed, "is on a group outside its part")
            matches = groups[group].holding(frozenset(bit_of[point.integer()] for point in branch["points"].items()))
            allowed_by_branch = list(unfixed)
            if count == 0:
                allowed_by_branch[group] = [disk for disk in unfixed[group] if not matches(disk)]
            waiting.append(((*path, BranchConstraint(group, matches, count + 1, side=1)), unfixed))
            waiting.append(((*path, BranchConstraint(group, matches, count, side=-1)), allowed_by_branch))
    tree["nodes"].require("T2", not waiting, "a branch is missing")
    return Surd.of((bound * (1 / quantum)).ceiling() * quantum) if quantum else bound  # U5


def points_of(tree: Field, nesting: int = 0) -> set[int]:
    """The points that a tree mentions, in its parts too."""
    tree.require("S5", nesting <= MAX_NESTING, f"is more than {MAX_NESTING} parts deep")
    points: set[int] = set()
    for node in tree["nodes"].items():
        for step in node.only("steps", "branch", "parts")["steps"].items():
            points.update(step["points"].index_keys())
            points.update(*(corners for corners, _ in _triples(step)))
        if node.get("branch").value is not None:
            points.update(point.integer() for point in node["branch"]["points"].items())
        if node.has_newer("parts"):
            points.update(*(points_of(part["tree"], nesting + 1) for part in node["parts"].items()))
    return points


def _triples(step: Field) -> list[tuple[list[int], Field]]:
    """The points and the multiplier of each."""
    listed = [triple.items(4) for triple in step["triples"].items()] if step.has_newer("triples") else []
    return [([point.integer() for point in points], y) for *points, y in listed]


def _components(parts: Field, held: dict[int, int], bit_of: dict[int, int]) -> list[tuple[Field, set[int]]]:
    """Each part's tree and groups. Only those groups can still cover its points, so the parts' costs add."""
    unused, found = set(held), []
    for part in parts.items():
        own = {group.integer() for group in part.only("groups", "tree")["groups"].items()}
        part.require("T6", own <= unused, "has a group that is in another part, or is not there to be used")
        unused -= own
        mask = sum(1 << bit_of[point] for point in points_of(part["tree"]))
        shared = any(mask & held[g] for g in held if g not in own)
        part.require("T6", not shared, "has a point that an unfixed disk of a group outside it holds")
        found.append((part["tree"], own))
    return found


def _read_step(step: Field, unit: Rational, bit_of: dict[int, int], path: Sequence[BranchConstraint]) -> Step:
    def signed(field: Field, side: int, complaint: str) -> Surd:
        field.require("T3", (field.number() * unit).sign() * side >= 0, complaint)
        return field.number()

    def plain(y: object) -> bool:
        return type(y) is int and y >= 0 and upward

    read, points, upward = Step([], [], []), step.only("points", "conditions", "triples")["points"], unit >= 0
    for point, (key, y) in zip(points.index_keys(), points.value.items(), strict=True):
        read.points.append((bit_of[point], y if plain(y) else signed(points[key], 1, "must not be negative")))
    for corners, field in _triples(step):
        y = field.value if plain(field.value) else signed(field, 1, "must not be negative")
        read.triples.append(([bit_of[point] for point in corners], y))
    for depth, field in step["conditions"].members():
        field.require("T3", depth < len(path), "is not a condition above this node")
        read.constraints.append((path[depth], signed(field, path[depth].side, "has the wrong sign for its condition")))
    return read


@dataclass(frozen=True)
class _WeakDuality:
    demand: list[int]
    groups: list[Group]
    bound: Surd
    unit: Rational
    bits: int

    def fix_by_reduced_cost(self, unfixed: list[list[Disk]], step: Step) -> tuple[list[list[Disk]], bool]:
        """The disks that a choice below the bound could still use, and whether there is no such choice.

        This needs no error analysis: multipliers rounded down are multipliers too, of the right signs,
        and costs rounded down only weaken the bound.
        """
        p, q = map(int, (self.unit * Rational(2) ** self.bits).as_integer_ratio())

        def rounded(y: int | Surd) -> int:
            return (y * self.unit).floor(self.bits) if isinstance(y, Surd) else y * p // q

        value, priced = self._priced(unfixed, step, rounded, 0, lambda disks: [disk[0] for disk in disks])
        if (gap := self.bound.ceiling(self.bits) - value) <= 0:
            return [[] for _ in unfixed], True
        # Using a disk fills one place of its group's budget at its own reduced cost instead of the least.
        return [
            [disk for disk, r in zip(disks, reduced, strict=True) if r - least < gap]
            for disks, (reduced, least) in zip(unfixed, priced, strict=True)
        ], False

    def exact_bound(self, unfixed: list[list[Disk]], step: Step) -> Surd:
        """The same bound with nothing rounded, for a leaf that has no slack."""

        def exact(y: int | Surd) -> Surd:
            return (y if isinstance(y, Surd) else Surd(y)) * self.unit

        return self._priced(unfixed, step, exact, ZERO, lambda disks: [disk[2] for disk in disks])[0]

    def _priced(
        self,
        unfixed: list[list[Disk]],
        step: Step,
        read: Callable[[int | Surd], Number],
        zero: Number,
        costs: Callable[[list[Disk]], list[Number]],
    ) -> tuple[Number, list[tuple[list[Number], Number]]]:
        """The bound, and for each group the reduced costs with the least of them and 0."""
        once = [zero] * len(self.demand)
        for point, y in step.points:
            once[point] = read(y)
        triples: list[tuple[list[int], Number]] = [(points, read(y)) for points, y in step.triples]
        whole: Weights[Number] = Weights(list(map(mul, once, self.demand)), zero)
        weights: tuple[Weights[Number], ...] = Weights(once, zero, triples), whole
        constraints: list[tuple[BranchConstraint, Number]] = [
            (constraint, read(y)) for constraint, y in step.constraints
        ]
        paid: list[Number] = whole.each + [y * constraint.count for constraint, y in constraints]
        paid += [y * ((sum(self.demand[point] for point in points) + 1) // 2) for points, y in triples]
        value: Number = sum(paid, zero)
        priced = []
        for g, (group, disks) in enumerate(zip(self.groups, unfixed, strict=True)):
            reduced: list[Number] = list(map(sub, costs(disks), group.gains(disks, weights[group.whole])))
            for constraint, y in constraints:
                if constraint.group == g:
                    reduced = [r - y if constraint.matches(d) else r for d, r in zip(disks, reduced, strict=True)]
            least: Number = min(reduced) if reduced and min(reduced) < zero else zero
            priced.append((reduced, least))
            value += least * group.budget
        return value, priced
