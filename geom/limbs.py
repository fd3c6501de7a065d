"""Multiple-precision subtraction in arrays of floats: differences of long integers, without cancellation.

Each integer is split into limbs of 52 bits, as in a floating-point expansion. Limbs subtract exactly. Adding those
differences from the top loses nothing until the sum is so large that the lower limbs hardly count.

Invariant: a difference is within 3 roundoffs of itself, however much larger the two integers are.
Cost: one float subtraction and addition for each limb. Up to 52 bits there is one limb.
"""

import numpy as np

from geom.arrays import BigInts, Floats, Ints

_BITS = 52
"""The length of a limb. The difference of two is exact in a double."""
_FINEST = -1000
"""Limbs below this power of two are left out. They would vanish from any squared difference."""


class Limbs:
    """Points with integer coordinates of any length, prepared for taking differences in floats."""

    def __init__(self, points: BigInts, extent: int, shift: int | None = None) -> None:
        """Each row is a point. The floats are in units of 2**`shift`, which puts every difference below 2**`extent`.

        A subset of some points may be given the `shift` of the whole, so that its floats have the same unit.
        """
        axes = (points - points.min(axis=0)).T
        bits = int(axes.max()).bit_length()
        self.shift = bits - extent if shift is None else shift
        lows = [low for low in range(0, max(bits, 1), _BITS) if low - self.shift >= _FINEST]
        self._limbs = [
            np.ascontiguousarray(np.ldexp(((axes >> low) & (2**_BITS - 1)).astype(float), low - self.shift))
            for low in reversed(lows)
        ]

    def difference(self, ends: Ints, starts: Ints) -> Floats:
        """The vectors from the points `starts` to the points `ends`, which broadcast. The first index is the axis.

        >>> far = np.array([[10**40 + 3], [10**40], [0]], dtype=object)
        >>> Limbs(far, (10**40).bit_length()).difference(np.array([0, 2]), np.array([1]))
        array([[ 3.e+00, -1.e+40]])
        """
        top, *rest = self._limbs
        total: Floats = top.take(ends, axis=1) - top.take(starts, axis=1)
        for limb in rest:
            total += limb.take(ends, axis=1) - limb.take(starts, axis=1)
        return total
