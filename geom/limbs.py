"""Differences of long integers as floats, each accurate beside its own size, however far out the integers lie.

An integer is cut into limbs of 52 bits. Limbs subtract exactly, and adding those differences from the top
loses nothing until the sum is so large that the rest hardly counts.
"""

import numpy as np

from geom.arrays import BigInts, Floats, Ints

_BITS = 52
_FINEST = -1000
"""Limbs below this power of two are left out, which no square of a difference can show."""


class Limbs:
    def __init__(self, points: BigInts, extent: int) -> None:
        """Floats are in units of 2**`shift`, which puts every difference below 2**`extent`. A row is a point."""
        axes = (points - points.min(axis=0)).T
        bits = int(axes.max()).bit_length()
        self.shift = bits - extent
        lows = [low for low in range(0, max(bits, 1), _BITS) if low - self.shift >= _FINEST]
        self._limbs = [
            np.ascontiguousarray(np.ldexp((axes >> low & 2**_BITS - 1).astype(float), low - self.shift))
            for low in reversed(lows)
        ]

    def difference(self, ends: Ints, starts: Ints) -> Floats:
        """By axis, and then as the indices broadcast. Each is within 3 roundoffs of itself.

        >>> far = np.array([[10**40 + 3], [10**40], [0]], dtype=object)
        >>> Limbs(far, (10**40).bit_length()).difference(np.array([0, 2]), np.array([1]))
        array([[ 3.e+00, -1.e+40]])
        """
        top, *rest = self._limbs
        total: Floats = top.take(ends, axis=1) - top.take(starts, axis=1)
        for limb in rest:
            total += limb.take(ends, axis=1) - limb.take(starts, axis=1)
        return total
