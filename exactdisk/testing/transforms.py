"""Random similarity transforms, which take a configuration from the integer lattice to a solver's floats.

The scale, the offset and the rotation are drawn independently. The configuration has exact ties. A power of two keeps
them, and only tries a solver's absolute thresholds. Any other scale, a rotation or a large offset turns them into ties
up to rounding, and a perturbation of single points into near ties of any size between.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.testing.case import double, doubles
from exactdisk.testing.choosers import Chooser

LatticePoint: TypeAlias = tuple[int, ...]
Direction: TypeAlias = tuple[int, int]
"""In which a point is perturbed. (0, 0) leaves it alone."""


class _Precision(NamedTuple):
    kind: Any
    bits: int
    offset_bits: int
    """An offset may take this many of the bits, which leaves enough of them to judge a solver by."""
    scales: tuple[float, float]
    """The widest range that may be asked for."""

    def held(self, number: float) -> float:
        """The nearest number that this precision can hold."""
        return float(self.kind(number)) + 0.0  # which turns -0.0 into 0.0


PRECISIONS = {
    "double": _Precision(np.float64, 53, 33, (1e-100, 1e100)),
    "single": _Precision(np.float32, 24, 10, (1e-15, 1e15)),
}

_SCALES = (2.0**-20, 2.0**20)
_OFFSETS = [(1e3, 1e3, 1e3), (5e5, 5.4e6, 0.0), (5.4e6, 5.4e6, 5.4e6), (-1.3e7, 4.1e6, 1e4), (1e9, -1e9, 0.0)]
"""The second is in UTM, and the fourth in Web Mercator."""

_ROTATIONS = [(1.0, 0.0)] * 4 + [(0.8, 0.6), (math.cos(1), math.sin(1))]
"""Each as its cosine and sine."""
DIRECTIONS = [(0, 0), (0, 0), (0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]


@dataclass(frozen=True)
class Similarity:
    scale: float = 1.0
    offset: Sequence[float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float] = _ROTATIONS[0]
    perturbation: float = 0.0
    """How far a perturbed point is moved, in steps of the lattice."""
    precision: str = "double"

    def length(self, steps: float) -> float:
        return self._rounded(steps * self.scale)

    def place(self, point: LatticePoint, direction: Direction) -> list[float]:
        cosine, sine = self.rotation
        x = point[0] + direction[0] * self.perturbation
        y = point[1] + direction[1] * self.perturbation
        rotated = cosine * x - sine * y, sine * x + cosine * y, *point[2:]
        return [self._rounded(each * self.scale + shift) for each, shift in zip(rotated, self.offset, strict=False)]

    def _rounded(self, number: float) -> float:
        return PRECISIONS[self.precision].held(number)


class Similarities:
    """The distribution of the transforms that a solver is to cope with."""

    def __init__(
        self, *, near_ties: bool = True, scales: Any = _SCALES, max_offset: Any = None, precision: str = "double"
    ) -> None:
        self._near_ties = near_ties
        self._precision = values.choice(precision, "precision", *PRECISIONS)
        self._scales = doubles(scales, "scales")
        least, most = PRECISIONS[precision].scales
        if len(self._scales) != 2 or not least <= self._scales[0] <= self._scales[1] <= most:
            raise InputError(f"scales: expected the least and then the greatest, from {least:g} to {most:g}")
        self._max_offset = math.inf
        if max_offset is not None:
            self._max_offset = double(values.at_least_zero(max_offset, "max_offset"), "max_offset")

    @property
    def free_scale(self) -> bool:
        """Whether the scale 1 is allowed."""
        return self._clamped(1.0) == 1

    def draw(self, chooser: Chooser, scale: float | None = None) -> Similarity:
        """One transform. A problem that has a length of its own gives the scale."""
        plain = Similarity(scale or self._clamped(1.0), precision=self._precision)
        if not self._near_ties:
            return plain
        scale = scale or self._scale(chooser)
        precision = PRECISIONS[self._precision]
        far = chooser.choice([False, False, True])
        offset = chooser.choice(_OFFSETS)
        most = min(self._max_offset, 2.0 ** math.floor(math.log2(scale) + precision.offset_bits)) if far else 0.0
        rotation = chooser.choice(_ROTATIONS)
        perturbation = chooser.integer(0, 1) * 2.0 ** -chooser.integer(4, precision.bits - 2)
        drawn = Similarity(scale, [min(max(x, -most), most) for x in offset], rotation, perturbation, self._precision)
        return drawn if chooser.integer(0, 4) else plain

    def _scale(self, chooser: Chooser) -> float:
        """A power of 2, a power of 10, or an irrational number."""
        low, high = map(math.log2, self._scales)
        power = chooser.choice([0, 1, 1, 1]) * chooser.integer(math.floor(low), math.ceil(high))
        kinds = [2.0**power, 2.0**power, 10.0 ** (math.ceil(power * math.log10(2)) - 1), 2.0**power / math.sqrt(2)]
        return self._clamped(chooser.choice(kinds))

    def _clamped(self, scale: float) -> float:
        return min(max(scale, self._scales[0]), self._scales[1])
