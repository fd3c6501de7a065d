"""Globally adaptive subdivision of time, as in adaptive quadrature.

Radii may jump, so the least energy is the integral of the static optimum. The horizon is tiled by approximate cells,
each with assignments and a proved lower bound. The cell with the greatest absolute gap is divided next. If the wanted
gap is very small, a cell that is nearly right is solved exactly by the parametric sweep instead, and leaves no gap.
With a margin the cost is no parabola, and cells are only ever divided.

Invariant: the leaves of the subdivision tile the horizon, so there is a schedule and a proved bound at any time.
Cost: a few NP-hard static problems for each cell. The number of cells grows about as gap^-0.7.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from covering.watch import Watch
from geom.enclosure import upper_end
from geom.surd import ZERO, Surd, rounded_down
from kinetic.clock import Moment
from kinetic.energy.approximation import ApproximateCell, approximate
from kinetic.energy.cell import Cell
from kinetic.energy.envelope import cost_arcs
from kinetic.energy.sweep import OptimalSpan, sweep
from kinetic.hints import SolutionPool
from kinetic.motion import Motion
from kinetic.radii.from_assignments import profiles_of
from kinetic.radii.measures import energy_of

_MAX_CHILDREN = 6
"""A cell is divided into at most this many at once."""

_CONVERGENCE_ORDER = 1.4
"""A cell's gap grows about as this power of its length: 1 while it is long, and 2 in the limit."""

_SWEEP_BELOW_GAP = 2e-4
"""For a wanted gap below this, the exact sweep is cheaper than more approximate cells."""

_SWEEP_CELL_GAP = 0.03
"""A cell is then swept once its own gap is down to this, and its cost has at most `_SWEEP_ARCS` parabolas."""

_SWEEP_ARCS = 8
"""With more parabolas than this, a cell is first halved."""

_SMALL_CELL_PAIRS = 200
"""A cell with no more pairs of a station and a leg is swept whatever its own gap and its parabolas."""

_NEGLIGIBLE_SHARE = Fraction(1, 10**9)
"""For any wanted gap, a cell is swept if its absolute gap is at most this share of the whole energy. Around a cost of
0, its own gap never shrinks."""


@dataclass(eq=False)
class TimeNode:
    """A node of the subdivision. Its two energies are rational, so that those of all leaves can be added."""

    cell: ApproximateCell
    upper: Surd
    """About the energy of its assignments."""
    lower: Surd
    """Just under the energy that its bound proves."""
    optimum: OptimalSpan | None = None
    """For a leaf that is solved exactly."""
    children: Sequence[TimeNode] = ()


class Subdivision:
    """A tree of cells, whose root is the given one."""

    def __init__(self, motion: Motion, watch: Watch, cell: ApproximateCell, pool: SolutionPool) -> None:
        self._motion = motion
        self._clock = motion.clock
        self._watch = watch
        self.pool = pool
        self._order = itertools.count()
        self._heap: list[tuple[Surd, int, TimeNode]] = []
        """The approximate leaves, with the greatest absolute gap first. Replaced ones are dropped as they come up."""
        self._totals = ZERO, ZERO
        self.integrates_exactly = False
        self.changes = 0
        """How often a leaf has been replaced."""
        self._root = self._node(cell)
        if cell.start == cell.end:
            self._root.optimum = OptimalSpan(list(cell.pieces), [])
        self._count(self._root)

    def estimates(self) -> tuple[Surd, Surd]:
        """About the energy of the schedule, and its bound."""
        return self._totals

    @property
    def estimated_gap(self) -> Fraction:
        return gap_between(*self._totals)

    @property
    def open_leaves(self) -> list[TimeNode]:
        """Those that are not solved exactly, with the greatest absolute gap first."""
        return [node for _, _, node in sorted(self._heap) if not node.children]

    def leaves(self) -> Iterator[TimeNode]:
        """In the order of time."""
        stack = [self._root]
        while stack:
            node = stack.pop()
            stack += reversed(node.children)
            if not node.children:
                yield node

    def has_reached(self, target: Fraction) -> bool:
        """Whether the estimated gap is down to a target.

        An estimated energy of 0 has no gap that could shrink. The sweep proves it; or with a margin, where there is no
        sweep, the caller confirms it by the exact energy.
        """
        if not self._motion.cost_model.affine and not self._totals[0]:
            return True
        return bool(target) and self.estimated_gap <= target

    def refine(self, target: Fraction, max_leaves: float = math.inf) -> None:
        """Work until the estimated gap is down to `target`, all is solved exactly, or there are enough open leaves."""
        while self._heap and len(self._heap) < max_leaves and not self.has_reached(target):
            self._watch.poll()
            node = self._heap[0][2]
            children = node.children or self._refined(node, float(target))
            heapq.heappop(self._heap)
            if not node.children:
                self.replace(node, children)

    def replace(self, leaf: TimeNode, children: Sequence[TimeNode]) -> None:
        """Put leaves that tile its span in the place of one."""
        self.changes += 1
        leaf.children = children
        self._totals = self._totals[0] - leaf.upper, self._totals[1] - leaf.lower
        for child in children:
            self._count(child)

    def integrate_exactly(self) -> None:
        """From now on take each leaf's exact energy. For when quadrature has missed a brief, high cost."""
        self.integrates_exactly = True
        for leaf in self.open_leaves:
            self._watch.poll()
            self.replace(leaf, [self._node(leaf.cell)])

    def _refined(self, node: TimeNode, target: float) -> list[TimeNode]:
        """Solve a leaf exactly if that is due, or else divide it."""
        motion, clock, cell, start, end = self._motion, self._clock, node.cell, node.cell.start, node.cell.end
        gap = float(gap_between(node.upper, node.lower))
        legs = len(motion.during(start, end)) + motion.reports_at(clock.inner(start, end))
        small = len(motion.stations) * legs <= _SMALL_CELL_PAIRS
        negligible = node.upper - node.lower <= _NEGLIGIBLE_SHARE * self._totals[0]
        sweep_due = negligible or (target < _SWEEP_BELOW_GAP and (small or gap <= _SWEEP_CELL_GAP))
        # A sweep yields nothing until it is done, so under a time limit the cell gets a bound first.
        bound_first = cell.bound is None and not (small and math.isinf(self._watch.remaining()))
        can_sweep = motion.cost_model.affine
        target = max(target, _SWEEP_BELOW_GAP) if can_sweep else target
        if can_sweep and sweep_due and not bound_first:
            arcs = cost_arcs(motion, cell.pieces)
            if small or len(arcs) <= _SWEEP_ARCS:
                optimum = sweep(motion, arcs, cell.hint, self._watch)
                energy = sum((integral_of(motion, proved) for proved in optimum.cells), ZERO)
                return [TimeNode(cell, energy, energy, optimum)]
            middle = arcs[len(arcs) // 2]
            divisions = [clock.between(clock.moment(middle.start), clock.moment(middle.end), 0.5)]
        else:
            needed = math.ceil((gap / target) ** (1 / _CONVERGENCE_ORDER))
            divisions = self._divisions(start, end, max(min(needed, _MAX_CHILDREN), 2))
        hints, children = [cell.hint], []
        for first, last in itertools.pairwise([start, *divisions, end]):
            self._watch.poll()
            child = approximate(motion, first, last, hints, self.pool, target, self._watch)
            children.append(self._node(child))
            hints = [child.hint, cell.hint]
        return children

    def _divisions(self, start: Moment, end: Moment, children: int) -> list[Moment]:
        """Where to divide a span: evenly by reports if it has any, which follows the instance's own scales of time."""
        inner = self._clock.inner(start, end)
        if not inner:
            return [self._clock.between(start, end, k / children) for k in range(1, children)]
        places = {inner[len(inner) * k // children] for k in range(1, children)}
        changes = self._motion.changes_between(start, end)
        if len(changes):
            # An object that comes or goes within a cell adds nothing to its bound, so divide at such a time nearby.
            nearest = {place: int(changes[np.abs(changes - place).argmin()]) for place in places}
            child_width = 2 * len(inner) / children  # in places, of which each report's time has two
            places = {change if abs(change - place) <= child_width else place for place, change in nearest.items()}
        return list(map(self._clock.at, sorted(places)))

    def _node(self, cell: ApproximateCell) -> TimeNode:
        if self.integrates_exactly:
            upper = upper_end(energy_of(profiles_of(self._motion, cell.pieces)))
        else:
            upper = cell.mean_cost * (cell.end.time - cell.start.time) * self._clock.tick_length
        lower = max(integral_of(self._motion, cell.bound), ZERO) if cell.bound else ZERO
        return TimeNode(cell, rounded_down(upper), lower)

    def _count(self, leaf: TimeNode) -> None:
        self._totals = self._totals[0] + leaf.upper, self._totals[1] + leaf.lower
        if leaf.optimum is None:
            heapq.heappush(self._heap, (leaf.lower - leaf.upper, next(self._order), leaf))


def integral_of(motion: Motion, cell: Cell) -> Surd:
    """Just under the energy that a cell proves, in the instance's units."""
    return rounded_down(cell.mean(motion.rules) * (cell.end.time - cell.start.time) * motion.clock.tick_length)


def gap_between(upper: Surd, lower: Surd) -> Fraction:
    """The relative gap between two rationals. Without a positive lower bound it is 1, so that the work goes on."""
    if not lower:
        return Fraction(1)
    return 1 - (lower / upper).a if upper > lower else Fraction(0)
