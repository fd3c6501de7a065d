"""A cell of the energy's proof: a span of time, and a polynomial that is proved to stay under the static optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from covering.search.proof import Proof
from covering.stations.rules import Rules
from geom.surd import ZERO, Surd
from kinetic.clock import Moment


@dataclass(frozen=True)
class Cell:
    """In the instance's units."""

    start: Moment
    end: Moment
    proofs: Sequence[Proof]
    """Three bound the polynomial's Bernstein coefficients. A single one bounds a constant, less the `slopes`' ramps."""
    slopes: Mapping[int, Surd] = field(default_factory=dict)
    """By station: the height of the linear ramp that was added to its squared distances. See `least_distances`."""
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
