"""Reports, in any order, into tracks: sorted by object and time, with one position for each time."""

import unicodedata
from fractions import Fraction
from itertools import pairwise

import numpy as np

from exactdisk.errors import excerpt, warn
from exactdisk.instance import limited
from exactdisk.reading.cells import Labels
from geom.arrays import RADIX_SORTED, Bools, Ints, grouped, run_starts
from geom.scaled import Scaled
from kinetic.reports import Reports


def gathered(ids: Labels, paths: Ints | None, times: Scaled, positions: Scaled) -> tuple[list[str], Reports]:
    """The name of each object, and the tracks. `paths` numbers the file or the line that each report is from."""
    names, owners = ids if paths is None else _split_where_overlapping(ids, paths, times)
    by_time = np.argsort(times.numerators, kind="stable")
    key_type = np.int16 if len(names) < RADIX_SORTED else np.intp
    order = by_time[owners[by_time].astype(key_type).argsort(kind="stable")]
    owners, times, positions = owners[order], times[order], positions[order]
    is_first = np.ones(len(order), dtype=bool)  # of the rows with one object and one time
    is_first[1:] = (owners[1:] != owners[:-1]) | (times.numerators[1:] != times.numerators[:-1])
    if not is_first.all():
        owners, times, positions = owners[is_first], times[is_first], _mean_positions(positions, is_first)
    if len(names) > 1 and len(names) == len(owners):
        warn("no id occurs at two times, so nothing moves; see --columns id=NAME, id=- for one object, or time=-")
    _warn_of_similar(names)
    return names, Reports(np.append(run_starts(owners), len(owners)), times, positions)


def _warn_of_similar(names: list[str]) -> None:
    """Warn of ids that differ only in case, in spaces around them, or as 7 does from 7.0."""
    first_spellings: dict[str, str] = {}
    for name in names:
        normal = unicodedata.normalize("NFKC", name).casefold().strip().removesuffix(".0").rstrip(".")
        if (other := first_spellings.setdefault(normal, name)) != name:
            warn(f"the ids {excerpt(other)} and {excerpt(name)} look alike, but are taken for two objects")


def _split_where_overlapping(ids: Labels, paths: Ints, times: Scaled) -> Labels:
    """The objects. An id goes on from one path to the next, but if its paths overlap in time, each is an object."""
    count = int(paths.max(initial=0)) + 1
    groups = [(*divmod(key, count), rows) for key, rows in grouped(ids.codes * count + paths)]
    spans = sorted((code, times.numerators[rows].min(), times.numerators[rows].max()) for code, _, rows in groups)
    overlapping = {
        code for (code, _, end), (next_code, start, _) in pairwise(spans) if code == next_code and start < end
    }
    if not overlapping:
        return ids
    warn(
        f"{len(overlapping)} id(s), such as {excerpt(ids.names[min(overlapping)])}, are in several files or lines "
        "that overlap in time; each of those is taken for an object of its own"
    )
    objects: dict[tuple[int, int], int] = {}
    owners = np.empty(len(paths), dtype=np.intp)
    for code, path, rows in groups:
        owners[rows] = objects.setdefault((code, path if code in overlapping else 0), len(objects))
    return Labels([ids.names[code] for code, _ in objects], owners)


def _mean_positions(positions: Scaled, is_first: Bools) -> Scaled:
    """One position for each run of rows: the mean of its distinct ones, so that order and repeats do not matter."""
    firsts, entries = positions[is_first], positions.numerators
    differs = ~is_first[1:] & (entries[1:] != entries[:-1]).any(axis=1)
    conflicts = np.unique(is_first.cumsum()[1:][differs] - 1)
    if not len(conflicts):
        return firsts
    warn(f"in {len(conflicts)} case(s) an object is in several places at one time; it is put at their mean")
    bounds = np.append(is_first.nonzero()[0], len(is_first))
    means = []
    for run in conflicts.tolist():
        distinct = set(map(tuple, entries[bounds[run] : bounds[run + 1]].tolist()))
        means += [Fraction(sum(axis), len(distinct) * positions.denominator) for axis in zip(*distinct, strict=True)]
    both = limited.joined([firsts, limited.scaled(means).reshaped(len(conflicts), -1)])
    both.numerators[conflicts] = both.numerators[len(firsts) :]
    return both[: len(firsts)]
