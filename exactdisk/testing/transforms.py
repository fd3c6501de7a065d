"""Where a figure of whole numbers is put: its scale, its offset and its tilt, each drawn apart from the others.

The figure has exact ties. A power of two keeps them and only tries a solver's absolute thresholds. Any other scale, a
tilt or a large offset turns them into ties up to rounding, and a nudge into near ties of any size between.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.testing.case import double, doubles
from exactdisk.testing.sources import Source

Spot: TypeAlias = tuple[int, ...]
Nudge: TypeAlias = tuple[int, int]


class _Precision(NamedTuple):
    kind: Any
    bits: int
    lost: int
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

_TILTS = [(1.0, 0.0)] * 4 + [(0.8, 0.6), (math.cos(1), math.sin(1))]
NUDGES = [(0, 0), (0, 0), (0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]


@dataclass(frozen=True)
class Stage:
    scale: float = 1.0
    offset: Sequence[float] = (0.0, 0.0, 0.0)
    tilt: tuple[float, float] = _TILTS[0]
    hair: float = 0.0
    """The length of a nudge, in the figure's units."""
    precision: str = "double"

    def length(self, steps: float) -> float:
        return self._rounded(steps * self.scale)

    def place(self, spot: Spot, nudge: Nudge) -> list[float]:
        (cosine, sine), x, y = self.tilt, spot[0] + nudge[0] * self.hair, spot[1] + nudge[1] * self.hair
        tilted = cosine * x - sine * y, sine * x + cosine * y, *spot[2:]
        return [self._rounded(each * self.scale + shift) for each, shift in zip(tilted, self.offset, strict=False)]

    def _rounded(self, number: float) -> float:
        return PRECISIONS[self.precision].held(number)


class Sweep:
    """The stages that a solver is to cope with."""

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

    def stage(self, source: Source, scale: float | None = None) -> Stage:
        """A problem that has a length of its own gives the scale."""
        plain = Stage(scale or self._clamped(1.0), precision=self._precision)
        if not self._near_ties:
            return plain
        scale, (_, bits, lost, _) = scale or self._scale(source), PRECISIONS[self._precision]
        far, offset = source.choice([False, False, True]), source.choice(_OFFSETS)
        most = min(self._max_offset, 2.0 ** math.floor(math.log2(scale) + lost)) if far else 0.0
        tilt, hair = source.choice(_TILTS), source.integer(0, 1) * 2.0 ** -source.integer(4, bits - 2)
        swept = Stage(scale, [min(max(x, -most), most) for x in offset], tilt, hair, self._precision)
        return swept if source.integer(0, 4) else plain

    def _scale(self, source: Source) -> float:
        low, high = map(math.log2, self._scales)
        power = source.choice([0, 1, 1, 1]) * source.integer(math.floor(low), math.ceil(high))
        kinds = [2.0**power, 2.0**power, 10.0 ** (math.ceil(power * math.log10(2)) - 1), 2.0**power / math.sqrt(2)]
        return self._clamped(source.choice(kinds))

    def _clamped(self, scale: float) -> float:
        return min(max(scale, self._scales[0]), self._scales[1])
