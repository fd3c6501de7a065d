"""Names for the NumPy arrays that the engine passes around, and a few operations on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Counts = NDArray[Any]
"""Small integers, or booleans where none is above 1."""
BigInts = NDArray[Any]
"""Integers of any size: `int64` if all are below `INT64_LIMIT` in absolute value, and else Python's."""

INT64_LIMIT = 2**62
"""Below this, the sum or the difference of two integers still fits in an `int64`."""

RADIX_SORTED = 2**15
"""Integers below this in absolute value fit in an `int16`, which NumPy sorts stably in linear time."""

NOTHING: Ints = np.zeros(0, dtype=np.intp)
"""The empty array of indices."""


def big_ints(values: Any) -> BigInts:
    """A list or an array of integers, as `int64` if they fit."""
    array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    fits = array.min(initial=0) > -INT64_LIMIT and array.max(initial=0) < INT64_LIMIT
    return array.astype(np.int64 if fits else object, copy=False)


def multiplied(entries: BigInts, factor: int) -> BigInts:
    """Each entry times a factor, in Python's integers if `int64` might overflow."""
    if factor == 1:
        return entries
    fits = entries.dtype != object and max(magnitude(entries), 1) * abs(factor) < INT64_LIMIT
    return entries * factor if fits else entries.astype(object) * factor


def magnitude(entries: BigInts) -> int:
    """The greatest absolute value of an entry, or 0 if there is none."""
    return max(int(entries.max(initial=0)), -int(entries.min(initial=0)))


def squared_distances(origins: Floats, points: Floats) -> Floats:
    """A row for each origin, and a column for each point."""
    total = np.zeros((len(origins), len(points)))
    for axis in range(origins.shape[1]):
        offsets = points[:, axis] - origins[:, axis, np.newaxis]
        total += offsets * offsets
    return total


def dot(first: Floats, second: Floats) -> Floats:
    """The dot products of two arrays of vectors, whose first index is the axis."""
    total: Floats = first[0] * second[0]
    for axis in range(1, len(first)):
        total += first[axis] * second[axis]
    return total


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The concatenation of `range(start, stop)` for each pair, and for each number the index of its pair.

    >>> ranges(np.array([5, 0, 2]), np.array([7, 0, 3]))
    (array([5, 6, 2]), array([0, 0, 2]))
    """
    sizes = stops - starts
    owners = np.arange(len(sizes)).repeat(sizes)
    return np.arange(len(owners)) + (stops - sizes.cumsum())[owners], owners


def positions_in(ordered: Ints, values: Ints) -> Ints:
    """Where each value is in an increasing array, or -1."""
    positions = ordered.searchsorted(values)
    return np.where(np.append(ordered, -1)[positions] == values, positions, -1)


def among(values: Ints, ordered: Ints) -> Bools:
    """Which values occur in an increasing array."""
    found: Bools = ordered.searchsorted(values, side="right") > ordered.searchsorted(values)
    return found


def first_true(flags: Bools) -> int | None:
    """The position of the first flag that is set, if any is."""
    return int(flags.argmax()) if flags.any() else None


def run_starts(keys: Ints) -> Ints:
    """The positions at which a run of equal keys begins."""
    fresh = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=fresh[1:])
    return fresh.nonzero()[0]


def grouped(keys: BigInts) -> Iterator[tuple[int, Ints]]:
    """Each distinct key in increasing order, with the positions that have it."""
    keys = big_ints(keys)
    if len(keys):
        narrow = keys.dtype != object and magnitude(keys) < RADIX_SORTED
        order = np.argsort(keys.astype(np.int16) if narrow else keys, kind="stable")
        for rows in np.split(order, run_starts(keys[order])[1:]):
            yield int(keys[rows[0]]), rows


def union(first: Ints, second: Ints) -> Ints:
    """The distinct values of both, in increasing order. `np.union1d` has an import that outlasts a small solve."""
    both = np.sort(np.append(first, second))
    return both[run_starts(both)]


def best_of_each(keys: Ints, scores: Floats) -> Ints:
    """For each distinct key, the first position with that key's highest score.

    >>> best_of_each(np.array([2, 0, 2, 0]), np.array([1.0, 5.0, 3.0, 5.0]))
    array([1, 2])
    """
    if not len(keys):
        return keys
    best = np.full(keys.max() + 1, -np.inf)
    np.maximum.at(best, keys, scores)
    winners: Ints = (scores == best[keys]).nonzero()[0]
    winners = winners[keys[winners].argsort(kind="stable")]
    return winners[run_starts(keys[winners])]
