"""One node's climbs: each is followed by a wider, fuller, more tightly cut or cooler one, until the bound is sharp."""

import numpy as np

from covering.search.cuts import are_cuts
from covering.search.lagrangian import Prices
from covering.search.proof import Node
from covering.search.refinement import Scale
from covering.search.smoothed_dual import Ascent, Estimate, Heat
from covering.watch import Watch
from geom.arrays import Ints, among, union

SHARP, _CLEAR = 0.5, 0.003
"""A bound is sharp once the blur is at most this share of the room between it and the best cover, and this share
of that cover. The second keeps a poor cover from excusing a weak bound."""

_FIRST_HEAT, COOLING = 1 / 24, 3
"""The first temperature is this share of what a place in the budgets costs, and each is so many times the next."""

MARGIN = 20
"""A climb leaves out the disks with more than this many temperatures of excess, until they turn out to matter."""

_SAMPLE, _IMPATIENCE, _MOST_PAIRS = 12, 0.1, 4_000_000
"""With more points than this for each group, a climb heeds a sample of them. It adds neglected ones while that closes
this share of the room. For the checker's limit, it has at most so many pairs of a group and a point, or a triple."""

_ROOT_ROUNDS, _NODE_ROUNDS = 16, 3
_CUT_BLUR, _CUT_ROOM, _CUT_GAIN = 0.01, 0.001, 0.0002
"""So many rounds of cuts are sought at most. As shares of the best cover, they need less blur and more room than
this, and the bound must have risen by this much since the round before."""

_PATIENCE, _SQUEEZES = 12, 4
"""The root's bound is worth climbs that go on at so many times less gain, and perhaps so many more at half the heat."""

_FIRST_PAYMENT = 0.7
"""The first multipliers are all alike, and add up to this share of the best cover's cost."""

PAST = 1 + 2.0**-20
"""A climb aims this far past the ceiling, to have something to spare for the error bound."""


class Cooling:
    """The ceiling, which is the best cover's cost, may fall between any two calls."""

    found: Estimate
    prices: Prices

    def __init__(self, scale: Scale, node: Node, ceiling: float, watch: Watch) -> None:
        self._scale, self._family, self._node, self._watch = scale, scale.family, node, watch
        self.heat = node.heat or self._first_heat(ceiling)
        """Where the next climb starts."""
        self.bound = scale.level(node.bound)
        self._gain, self._rounds, self._cut_at = 0.0, 0, 0.0

    def climb(self, ceiling: float) -> None:
        """Once, and give the node the bound if it is better."""
        scale, node = self._scale, self._node
        patience = _PATIENCE if self._rounds and not node.path else 1
        ascent = Ascent.over(scale, self.heat, self._watch).under(node.path)
        self.found = ascent.climb(self.heat, ceiling * PAST, patience=patience)
        self.heat, self.prices = self.found.heat, scale.price(node.alive, node.path, self.found.multipliers)
        self._gain = self.prices.bound - self.bound
        if self._gain >= 0:
            node.best, self.bound = scale.witness(self.prices), self.prices.bound

    def is_sharp(self, ceiling: float) -> bool:
        return self.found.blur <= min(SHARP * (ceiling - self.bound), _CLEAR * ceiling)

    def mended(self, ceiling: float) -> bool:
        """Whether the last climb lacked disks or points that the next one has."""
        found, heat, room = self.found, self.heat, ceiling - self.bound
        near = self.prices.survivors(min(ceiling, self.prices.bound + MARGIN * heat.temperature))
        overpaid = found.value - self.prices.bound > max(found.blur, SHARP * room / 3)  # disks that it did not see
        if overpaid and len(wider := union(heat.disks, near)) > len(heat.disks):
            self.heat = heat._replace(disks=wider)
            return True
        self.heat, sharp = heat._replace(disks=near), self.is_sharp(ceiling)
        if (not sharp or self._gain > _IMPATIENCE * room) and self._heeded():
            if not sharp:
                self.cool()
            return True
        return False

    def cut(self, ceiling: float) -> bool:
        """Whether the next climb has triples that the last one's cover counts too little."""
        found, rounds = self.found, _NODE_ROUNDS if self._node.path else _ROOT_ROUNDS
        due = found.blur <= _CUT_BLUR * ceiling and ceiling - self.bound > _CUT_ROOM * ceiling
        if not due or self._rounds >= rounds or self.bound - self._cut_at <= _CUT_GAIN * ceiling:
            return False
        rows = found.multipliers.dearest_first()
        cuts = self._family.violated_cuts(found.disks, found.amounts, rows[~are_cuts(rows)])
        room = _MOST_PAIRS // len(self._family.budgets) - int(are_cuts(self.heat.points).sum())
        cuts = cuts[: max(room, 0)]
        self.heat, self._rounds, self._cut_at = self.heat.joined_by(cuts), self._rounds + 1, self.bound
        return bool(len(cuts))

    def cool(self, factor: float = COOLING) -> None:
        self.heat = self.heat._replace(temperature=self.heat.temperature / factor)

    def squeeze(self, ceiling: float) -> None:
        """Cool on, for the bound alone."""
        for _ in range(_SQUEEZES):
            self.cool(2)
            self.climb(ceiling)

    def _first_heat(self, ceiling: float) -> Heat:
        family = self._family
        count, groups = len(family.demand), len(family.budgets)
        most = min(_SAMPLE * groups, _MOST_PAIRS // groups + 2)
        size = count if count <= most else most // 2
        points = np.arange(size) * count // size
        y = np.full(len(points), _FIRST_PAYMENT * ceiling / max(family.demand[points].sum(), 1))
        return Heat(points, y, _FIRST_HEAT * ceiling / family.budgets.sum(), self._node.alive)

    def _heeded(self) -> bool:
        """Whether there are points that the climb has neglected. Some of them join it, with disks for them."""
        family, heat = self._family, self.heat
        if heat.heeded >= min(len(family.demand), _MOST_PAIRS // len(family.budgets)):
            return False
        points, helpers = family.violated_rows(self.found.disks, self.found.amounts)
        if among(points, np.sort(heat.points)).all():
            return False
        disks: Ints = union(heat.disks, helpers[among(helpers, self._node.alive)])
        self.heat = heat.joined_by(points)._replace(disks=disks)
        return True
