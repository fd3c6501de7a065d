"""A cell of the energy's proof: a span of time, and a polynomial that is proved to stay under the static optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from covering.search.proof import Proof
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
    """By station: the height of the linear ramp that was added to its costs. See `least_distances`."""

    @property
    def mean(self) -> Surd:
        """The polynomial's mean over the cell. A ramp's mean is half its height."""
        bounds = sum((proof.bound for proof in self.proofs), ZERO)
        return bounds / len(self.proofs) - sum(map(abs, self.slopes.values()), ZERO) / 2
