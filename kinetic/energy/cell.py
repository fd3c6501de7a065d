"""A cell of the energy's proof: a span of time, and a polynomial that is proved to stay under the static optimum.

Let s run from 0 to 1 through the cell, and let opt(s) be the static optimum. Each proof gives a lower bound b for a
static problem. At all but finitely many s, a cell with three proofs (see `bernstein`) or with one proves

    opt(s) >= (1 - s)^2 b0 + 2 s (1 - s) b1 + s^2 b2,    or    opt(s) >= b - sum_i C_i w_i ramp_i(s).

Station i has the cost factor C_i and the weight w_i. Its ramp is slope (1 - s) if its slope is positive, and otherwise
-slope s. The mean of the right side, times the cell's length, is a lower bound on the energy in the cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from covering.search.proof import Proof
from covering.stations.rules import Rules
from geom.surd import ZERO, Surd
from kinetic.clock import Moment


@dataclass(frozen=True)
class Cell:
    """The proofs' bounds and the slopes are in the instance's units."""

    start: Moment
    end: Moment
    proofs: Sequence[Proof]
    """The proofs of b0, b1 and b2, or that of b alone."""
    slopes: Mapping[int, Surd] = field(default_factory=dict)
    """By station: the signed height of the ramp that was added to its squared distances. See `least_distances`."""
    weights: Mapping[int, Surd] = field(default_factory=dict)
    """By station, with a margin: how many times its ramp counts in its squared radius. By default once."""

    def mean(self, rules: Rules) -> Surd:
        """The polynomial's mean over the cell."""
        bounds = sum((rules.rounded_up(proof.bound) for proof in self.proofs), ZERO)
        return bounds / len(self.proofs) - self.mean_of_ramps(rules)

    def mean_of_ramps(self, rules: Rules) -> Surd:
        """What the ramps cost on average. A ramp's mean is half its height."""
        heights = (abs(slope) * self.weights.get(i, 1) * rules.factor(i) for i, slope in self.slopes.items())
        return sum(heights, ZERO) / 2
