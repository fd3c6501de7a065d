"""{0, 1/2} Chvátal-Gomory cuts on three points, and their numbering as rows.

Take the rows of three points of demand 1, add them with weight 1/2, and round up. A disk then counts once if it holds
one or two of the points, and twice if it holds all three, and a cover must count 2. A fractional cover can violate
that: half a disk on each pair gives only 3/2. Separation is left to `Family.violated_cuts`.

Invariant: a cut's row number is larger than any point's, and has the three points as its digits. So there is no pool of
cuts, and equal cuts have equal numbers.
Cost: constant for each cut.
"""

import numpy as np

from geom.arrays import Bools, Ints

CUT_DEMAND = 2
"""The right-hand side of every cut."""

MAX_CUT_POINTS = 2**20
"""The base of the digits. A family with more points has no cuts."""

_FIRST_CUT = MAX_CUT_POINTS**3
_DIGIT_VALUES = MAX_CUT_POINTS ** np.arange(3)


def cut_rows(triples: Ints) -> Ints:
    """The row number of the cut on each triple of points."""
    return np.asarray(_FIRST_CUT + np.sort(triples, axis=1) @ _DIGIT_VALUES)


def are_cuts(rows: Ints) -> Bools:
    return rows >= _FIRST_CUT


def cut_points(rows: Ints) -> Ints:
    """The three points of each cut."""
    return rows[:, np.newaxis] // _DIGIT_VALUES % MAX_CUT_POINTS
