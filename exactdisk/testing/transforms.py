"""Where a figure of whole numbers is put: its scale, its offset and its rotation, each drawn apart from the others.

The figure has exact ties. A power of two keeps them and only tries a solver's absolute thresholds. Any other scale, a
rotation or a large offset turns them into ties up to rounding, and a direction into near ties of any size between.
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


class _Precision(NamedTuple):
    kind: Any
    bits: int
    offset_bits: int
    """An offset may take this many of the bits, which leaves a figure enough to be judged by."""
    scales: tuple[float, float]
    """The widest range that may be asked for."""

    def held(self, number: float) -> float:
        return float(self.kind(number)) + 0.0  # which turns -0.0 into 0.0


PRECISIONS = {
    "double": _Precision(np.float64, 53, 33, (1e-100, 1e100)),
    "single": _Precision(np.float32, 24, 10, (1e-15, 1e15)),
}

_SCALES = (2.0**-20, 2.0**20)
_OFFSETS = [(1e3, 1e3, 1e3), (5e5, 5.4e6, 0.0), (5.4e6, 5.4e6, 5.4e6), (-1.3e7, 4.1e6, 1e4), (1e9, -1e9, 0.0)]
"""The second is in UTM, and the fourth in Web Mercator."""

_ROTATIONS = [(1.0, 0.0)] * 4 + [(0.8, 0.6), (math.cos(1), math.sin(1))]
DIRECTIONS = [(0, 0), (0, 0), (0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]


@dataclass(frozen=True)
class Similarity:
    scale: float = 1.0
    offset: Sequence[float] = (0.0, 0.0, 0.0)
    rotation: tuple[float, float] = _ROTATIONS[0]
    perturbation: float = 0.0
    """The length of a direction, in the figure's units."""
    precision: str = "double"

    def length(self, steps: float) -> float:
        return self._rounded(steps * self.scale)

    def place(self, point: LatticePoint, direction: Direction) -> list[float]:
        (cosine, sine), x, y = (
            self.rotation,
            point[0] + direction[0] * self.perturbation,
            point[1] + direction[1] * self.perturbation,
        )
        rotated = cosine * x - sine * y, sine * x + cosine * y, *point[2:]
        return [self._rounded(each * self.scale + shift) for each, shift in zip(rotated, self.offset, strict=False)]

    def _rounded(self, number: float) -> float:
        return PRECISIONS[self.precision].held(number)


class Similarities:
    """The similarities that a solver is to cope with."""

    def __init__(
        self, *, near_ties: bool = True, scales: Any = _SCALES, max_offset: Any = None, precision: str = "double"
    ) -> None:
        self._near_ties, self._precision = near_ties, values.choice(precision, "precision", *PRECISIONS)
        self._scales, (least, most) = doubles(scales, "scales"), PRECISIONS[precision].scales
        if len(self._scales) != 2 or not least <= self._scales[0] <= self._scales[1] <= most:
            raise InputError(f"scales: expected the least and then the greatest, from {least:g} to {most:g}")
        self._max_offset = math.inf
        if max_offset is not None:
            self._max_offset = double(values.at_least_zero(max_offset, "max_offset"), "max_offset")

    @property
    def free_scale(self) -> bool:
        return self._clamped(1.0) == 1

    def draw(self, chooser: Chooser, scale: float | None = None) -> Similarity:
        """A problem that has a length of its own gives the scale."""
        plain = Similarity(scale or self._clamped(1.0), precision=self._precision)
        if not self._near_ties:
            return plain
        scale, (_, bits, offset_bits, _) = scale or self._scale(chooser), PRECISIONS[self._precision]
        far, offset = chooser.choice([False, False, True]), chooser.choice(_OFFSETS)
        most = min(self._max_offset, 2.0 ** math.floor(math.log2(scale) + offset_bits)) if far else 0.0
        rotation, perturbation = (
            chooser.choice(_ROTATIONS),
            chooser.integer(0, 1) * 2.0 ** -chooser.integer(4, bits - 2),
        )
        drawn = Similarity(scale, [min(max(x, -most), most) for x in offset], rotation, perturbation, self._precision)
        return drawn if chooser.integer(0, 4) else plain

    def _scale(self, chooser: Chooser) -> float:
        low, high = map(math.log2, self._scales)
        power = chooser.choice([0, 1, 1, 1]) * chooser.integer(math.floor(low), math.ceil(high))
        kinds = [2.0**power, 2.0**power, 10.0 ** (math.ceil(power * math.log10(2)) - 1), 2.0**power / math.sqrt(2)]
        return self._clamped(chooser.choice(kinds))

    def _clamped(self, scale: float) -> float:
        return min(max(scale, self._scales[0]), self._scales[1])
