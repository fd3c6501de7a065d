"""Cuts on three points, as rows beside those of the points themselves.

Three points that each need one disk need two *counts*, where a disk counts once if it holds any of them and twice if
it holds all. A fractional cover can fall short of that: half a disk on each pair gives only one and a half.

A triple's row is a number too large to be a point, from which its points can be read. So no list of cuts is kept.
"""

import numpy as np

from geom.arrays import Bools, Ints

CUT_DEMAND = 2

MAX_CUT_POINTS = 2**20
"""A family with more has no triples."""

_FIRST = MAX_CUT_POINTS**3
_PLACES = MAX_CUT_POINTS ** np.arange(3)


def cut_rows(triples: Ints) -> Ints:
    return np.asarray(_FIRST + np.sort(triples, axis=1) @ _PLACES)


def are_cuts(rows: Ints) -> Bools:
    return rows >= _FIRST


def cut_points(rows: Ints) -> Ints:
    """The three points of each of some triples."""
    return rows[:, np.newaxis] // _PLACES % MAX_CUT_POINTS
