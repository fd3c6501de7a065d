"""Work on a node without an LP: climb the smoothed Lagrangian, and cool it until its blur no longer matters.

That closes or splits most nodes. What it cannot do is reach a tie, so such a node goes on to the LP, which starts
from the rows and disks that the climb has singled out.
"""

from collections.abc import Callable
from dataclasses import replace

from covering.search.branching import Split, splits_of, strongest
from covering.search.cooling import COOLING, MARGIN, PAST, SHARP, Cooling
from covering.search.family import BranchConstraint
from covering.search.parameters import SearchParameters
from covering.search.primal import Incumbent
from covering.search.proof import Node
from covering.search.refinement import Scale
from covering.search.smoothed_dual import Ascent, Estimate
from covering.watch import Watch

_HOPELESS = 0.03
"""With this gap, the tree will prove little more than the root, which is then squeezed."""

_TIGHT = 1e-4
"""With less room than this share of the cost, a node needs the LP."""

_SMALL_LP, _LARGE_LP = 40, 600
"""With so few rows to pay for, the LP splits a node as cheaply. With more than the second number it is too slow."""

_IDLE_RISE, _IDLE_SPLITS = 1 / 200, 3
"""Where many covers tie, a soft one spreads over them all, and to split it gains nothing. So the LP, which picks one,
takes over after so many splits that each closed less than this share of the room."""

_TRIALS, _TRIAL_STEPS, _DIVE_STEPS = 2, 20, 25
"""So many splits get a trial climb of so many steps on each side. A dive climbs so far between two roundings."""

_WORTH_A_STEP = 0.5, 0.2
"""The share of its disks that a node must be able to strike, while it cools and when it is about to split."""


class Climber:
    """For the nodes of a search's first scale."""

    def __init__(self, scale: Scale, incumbent: Incumbent, watch: Watch, parameters: SearchParameters) -> None:
        self._branches = bool(parameters.smoothed_dual and parameters.smoothed_dual.branches)
        self._scale, self._incumbent, self._watch = scale, incumbent, watch

    @property
    def _ceiling(self) -> float:
        return self._incumbent.cover.ceiling

    def work(self, node: Node, nodes: int, settled: Callable[[Node], bool]) -> Estimate | None:
        """Raise the node's bound until it is settled, or split it. Failing that, return where the LP should start."""
        scale, incumbent = self._scale, self._incumbent
        cooling = Cooling(scale, node, self._ceiling, self._watch)
        inherited = cooling.bound
        while True:
            cooling.climb(self._ceiling)
            if cooling.bound < self._ceiling:
                incumbent.round(cooling.found)
            if settled(node):
                return None
            if cooling.mended(ceiling := self._ceiling):
                continue
            found, room, sharp = cooling.found, ceiling - cooling.bound, cooling.is_sharp(ceiling)
            idle = node.idle + 1 if cooling.bound - inherited < _IDLE_RISE * room else 0
            soft = self._branches and idle < _IDLE_SPLITS
            by_lp = len(found.multipliers.points) <= (_SMALL_LP if soft else _LARGE_LP)
            cut = self._branches and not by_lp and cooling.cut(ceiling)
            node.strike(scale, cooling.prices, ceiling, least=_WORTH_A_STEP[sharp and not cut])
            if cut:
                continue
            splits = splits_of(scale.family, found, _TRIALS) if sharp and not by_lp else []
            if room < _TIGHT * ceiling or (sharp and not splits):
                return found
            if not sharp:
                cooling.cool()
            node.heat = cooling.heat
            if sharp:
                break

        cover = incumbent.cover
        if incumbent.due(nodes):
            self._dive(node, cooling, warm=found.blur < SHARP * room / COOLING**2)
        if incumbent.cover is cover:  # or else there is less room now
            self._split(node, cooling, splits, idle)
        return None

    def _split(self, node: Node, cooling: Cooling, splits: list[Split], idle: int) -> None:
        found, heat, ceiling = cooling.found, cooling.heat, self._ceiling
        ascent = Ascent.over(self._scale, heat, self._watch).under(node.path)
        tried: dict[BranchConstraint, Estimate] = {}

        def trial(side: BranchConstraint) -> float:
            tried[side] = ascent.under([side]).climb(heat, ceiling * PAST, _TRIAL_STEPS)
            return tried[side].value

        if not node.path and cooling.bound < (1 - _HOPELESS) * ceiling:
            cooling.squeeze(ceiling)
        node.split(self._scale.family, strongest(splits, trial, found.value, ceiling))
        for child in node.children:
            child.heat, child.idle = tried[child.path[-1]].heat if child.path[-1] in tried else heat, idle

    def _dive(self, node: Node, cooling: Cooling, *, warm: bool) -> None:
        """With much room, a dive strays far from the node's optimum, and does better warmer and among more disks."""
        found, prices = cooling.found, cooling.prices
        temperature = found.heat.temperature * (COOLING if warm else 1)
        reach = prices.bound + MARGIN * temperature * (COOLING if warm else 1)
        heat = found.heat._replace(temperature=temperature, disks=prices.survivors(min(self._ceiling, reach)))
        ascent, found = Ascent.over(self._scale, heat, self._watch).under(node.path), replace(found, heat=heat)

        def deeper(conditions: list[BranchConstraint]) -> Estimate:
            nonlocal ascent, found
            ascent = ascent.under(conditions)
            found = ascent.climb(found.heat, 2 * self._ceiling, _DIVE_STEPS * (1 + warm))
            return found

        self._incumbent.dive(self._scale, ascent.path, found, deeper)
