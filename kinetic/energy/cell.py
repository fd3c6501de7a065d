"""What is proved about a span of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from covering.search.proof import Proof
from geom.surd import ZERO, Surd
from kinetic.clock import Moment


@dataclass(frozen=True)
class Cell:
    """A polynomial that stays under the optimum from `start` to `end`, in the user's units.

    Three proofs give its Bernstein coefficients. One gives a constant, from which the ramps of the slopes come off.
    """

    start: Moment
    end: Moment
    proofs: Sequence[Proof]
    slopes: Mapping[int, Surd] = field(default_factory=dict)
    """By station."""

    @property
    def mean(self) -> Surd:
        bounds = sum((proof.bound for proof in self.proofs), ZERO)
        return bounds / len(self.proofs) - sum(map(abs, self.slopes.values()), ZERO) / 2
