"""The one proof rule: a branch-and-bound tree whose nodes close by weak duality.

The problem is to choose disks, with repeats, so that point j is in at least demand[j] of them and group g
gives at most budgets[g] of them. A disk's reduced cost is its cost less the multipliers of the points
and conditions that it counts for, as often as it does. Any choice that meets the demands and conditions costs at least

    sum of multiplier * demand  +  sum over groups of budget * min(0, least reduced cost in the group).
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import getitem, mul, or_
from typing import NamedTuple, TypeAlias

from .exact import ZERO, Rational, Surd, total
from .fields import Field
from .progress import paced

MAX_DEPTH = 2_000
MAX_NESTING = 64
MAX_PRECISION = 65_536

PRECISION = 96
"""Steps are taken in integers, at the power of two that gives the bound this many bits, or a tree's own number."""

Disk: TypeAlias = tuple[int, int, Surd]
"""The cost times 2**bits rounded down, a bit for each of the tree's points in the disk, and the cost."""


class Group(NamedTuple):
    budget: int
    disks: Iterable[Disk]
    whole: bool = False
    """Whether each counts for the whole demand of its points, and not just once."""


Demand: TypeAlias = Callable[[int], int | None]
"""How many disks a point must be in, or None if a tree may not speak of it."""

Family: TypeAlias = Callable[[list[int], int, int], list[Group]]
"""Given the tree's points, `bits` and a limit: disks that suffice for an optimal cover of those points.

No cost is negative, so a disk whose rounded cost reaches the limit is dead from the start, and may be left out.
"""


@dataclass(frozen=True)
class Condition:
    """Of the chosen disks of `group` that hold all of `mask`: at least `count` if `side` is 1, else at most."""

    group: int
    mask: int
    count: int
    side: int


@dataclass(frozen=True)
class Step:
    points: list[tuple[int, Surd]]
    """The bit and the multiplier of some points."""
    conditions: list[tuple[Condition, Surd]]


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
    rule = _Rule(demands, groups, bound, bits)

    affordable = [
        [disk for disk in group.disks if disk[0] < limit] if g in allowed else []
        for g, group in enumerate(paced(groups, 0.5))
    ]
    waiting: list[tuple[tuple[Condition, ...], list[list[Disk]]]] = [((), affordable)]
    for node in paced(nodes, 1):
        node.require("T2", waiting, "comes after the end of the tree")
        path, alive = waiting.pop()
        steps = [_read_step(step, unit, bit_of, path) for step in node["steps"].items()]
        closed = False
        for step in paced(steps, 0.5):
            alive, closed = rule.strike(alive, step)
        if node.has_newer("parts"):
            parts = _separate(node.only("steps", "parts")["parts"], alive, allowed, bit_of)
            bounds = [proved_bound(part, demand, family, own, quantum) for part, own in paced(parts, 1)]
            node.require("T7", total(bounds) >= bound, "has parts whose bounds do not add up to the bound")
        elif node.get("branch").value is None:
            node.require(
                "T5", steps and (closed or rule.exact_bound(alive, steps[-1]) >= bound), "does not reach the bound"
            )
        else:
            node.require("S5", len(path) < MAX_DEPTH, f"is more than {MAX_DEPTH} branches deep")
            branch = node["branch"].only("group", "points", "count")
            group, count = branch["group"].integer(0, len(groups)), branch["count"].integer()
            branch.require("T1", group in allowed, "is on a group outside its part")
            mask = sum({1 << bit_of[point.integer()] for point in branch["points"].items()})
            spared = list(alive)
            if count == 0:
                spared[group] = [disk for disk in alive[group] if disk[1] & mask != mask]
            waiting.append(((*path, Condition(group, mask, count + 1, side=1)), alive))
            waiting.append(((*path, Condition(group, mask, count, side=-1)), spared))
    tree["nodes"].require("T2", not waiting, "a branch is missing")
    return Surd.of((bound * (1 / quantum)).ceiling() * quantum) if quantum else bound  # U5


def points_of(tree: Field, nesting: int = 0) -> set[int]:
    """The points that a tree mentions, in its parts too."""
    tree.require("S5", nesting <= MAX_NESTING, f"is more than {MAX_NESTING} parts deep")
    points: set[int] = set()
    for node in tree["nodes"].items():
        for step in node.only("steps", "branch", "parts")["steps"].items():
            points.update(step["points"].index_keys())
        if node.get("branch").value is not None:
            points.update(point.integer() for point in node["branch"]["points"].items())
        if node.has_newer("parts"):
            points.update(*(points_of(part["tree"], nesting + 1) for part in node["parts"].items()))
    return points


def _separate(
    parts: Field, alive: list[list[Disk]], allowed: Collection[int], bit_of: dict[int, int]
) -> list[tuple[Field, set[int]]]:
    """Each part's tree and groups. Only those groups can still cover its points, so the parts' costs add."""
    held = {g: reduce(or_, (mask for _, mask, _ in alive[g]), 0) for g in allowed}
    unused, found = set(allowed), []
    for part in parts.items():
        own = {group.integer() for group in part.only("groups", "tree")["groups"].items()}
        part.require("T6", own <= unused, "has a group that is in another part, or is not there to be used")
        unused -= own
        mask = sum(1 << bit_of[point] for point in points_of(part["tree"]))
        shared = any(mask & held[g] for g in allowed if g not in own)
        part.require("T6", not shared, "has a point that a living disk of a group outside it holds")
        found.append((part["tree"], own))
    return found


def _read_step(step: Field, unit: Rational, bit_of: dict[int, int], path: Sequence[Condition]) -> Step:
    read = Step([], [])
    for point, field in step.only("points", "conditions")["points"].members():
        multiplier = field.number() * unit
        field.require("T3", multiplier.sign() >= 0, "must not be negative")
        read.points.append((bit_of[point], multiplier))
    for depth, field in step["conditions"].members():
        field.require("T3", depth < len(path), "is not a condition above this node")
        multiplier = field.number() * unit
        field.require("T3", multiplier.sign() * path[depth].side >= 0, "has the wrong sign for its condition")
        read.conditions.append((path[depth], multiplier))
    return read


@dataclass(frozen=True)
class _Rule:
    demand: list[int]
    groups: list[Group]
    bound: Surd
    bits: int

    def strike(self, alive: list[list[Disk]], step: Step) -> tuple[list[list[Disk]], bool]:
        """The disks that a choice below the bound could still use, and whether there is no such choice.

        This needs no error analysis: multipliers rounded down are multipliers too, of the right signs,
        and costs rounded down only weaken the bound.
        """
        weights = [0] * len(self.demand)
        for bit, multiplier in step.points:
            weights[bit] = multiplier.floor(self.bits)
        conditions = [(condition, multiplier.floor(self.bits)) for condition, multiplier in step.conditions]
        value = sum(weight * demand for weight, demand in zip(weights, self.demand, strict=True))
        value += sum(weight * condition.count for condition, weight in conditions)

        sums = {
            whole: _byte_sums(list(map(mul, weights, self.demand)) if whole else weights)
            for whole in {group.whole for group in self.groups}
        }
        priced = []
        for group, disks in enumerate(alive):
            tables = sums[self.groups[group].whole]
            reduced = [
                cost - sum(map(getitem, tables, mask.to_bytes(len(tables), "little"))) for cost, mask, _ in disks
            ]
            for condition, weight in conditions:
                if condition.group == group:
                    wanted = condition.mask
                    reduced = [
                        r - weight if d[1] & wanted == wanted else r for d, r in zip(disks, reduced, strict=True)
                    ]
            least = min(0, min(reduced, default=0))
            value += self.groups[group].budget * least
            priced.append((disks, reduced, least))

        # Using a disk fills one place of its group's budget at its own reduced cost instead of the least.
        room = self.bound.ceiling(self.bits) - value
        kept = [
            [disk for disk, r in zip(disks, reduced, strict=True) if r - least < room]
            for disks, reduced, least in priced
        ]
        return kept, room <= 0

    def exact_bound(self, alive: list[list[Disk]], step: Step) -> Surd:
        """The same bound with nothing rounded, for a leaf that has no slack."""
        value = total(multiplier * self.demand[bit] for bit, multiplier in step.points)
        value += total(multiplier * condition.count for condition, multiplier in step.conditions)
        for group, disks in enumerate(alive):
            terms = [(1 << bit, y * self.demand[bit] if self.groups[group].whole else y) for bit, y in step.points]
            terms += [(c.mask, multiplier) for c, multiplier in step.conditions if c.group == group]
            reduced = [cost - total(y for wanted, y in terms if mask & wanted == wanted) for _, mask, cost in disks]
            value += min([ZERO, *reduced]) * self.groups[group].budget
        return value


def _byte_sums(weights: list[int]) -> list[list[int]]:
    """For each byte of a mask, the sum of the weights that each of its values stands for."""
    return [_subset_sums(weights[start : start + 8]) for start in range(0, len(weights), 8)]


def _subset_sums(weights: list[int]) -> list[int]:
    """Entry k is the sum of the weights whose bits are set in k."""
    sums = [0]
    for weight in weights:
        sums += [partial + weight for partial in sums] if weight else sums
    return sums
