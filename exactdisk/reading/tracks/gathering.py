"""Reports, in any order, into tracks."""

import unicodedata
from fractions import Fraction
from itertools import pairwise

import numpy as np

from exactdisk.errors import excerpt, warn
from exactdisk.instance.scaled import Scaled, grouped
from exactdisk.instance.tracks import reports_from
from exactdisk.reading.cells import Labels
from geom.arrays import Bools, Ints, run_starts
from kinetic.reports import Reports


def gathered(ids: Labels, paths: Ints | None, times: Scaled, places: Scaled) -> tuple[list[str], Reports]:
    """The name of each object, and the tracks."""
    names, owners = ids if paths is None else _apart(ids, paths, times)
    order = np.argsort(times.wholes, kind="stable")
    order = order[owners[order].astype(np.int16 if len(names) < 2**15 else np.intp).argsort(kind="stable")]
    owners, times, places = owners[order], times[order], places[order]
    fresh = np.ones(len(order), dtype=bool)
    fresh[1:] = (owners[1:] != owners[:-1]) | (times.wholes[1:] != times.wholes[:-1])
    if not fresh.all():
        owners, times, places = owners[fresh], times[fresh], _means(places, fresh)
    if len(names) == len(owners) > 1:
        warn("no id occurs at two times, so nothing moves; see --columns id=NAME, id=- for one object, or time=-")
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(_loosely(name), name)) != name:
            warn(f"the ids {excerpt(other)} and {excerpt(name)} look alike, but are taken for two objects")
    return names, reports_from(np.append(run_starts(owners), len(owners)), times, places)


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip().removesuffix(".0").rstrip(".")


def _apart(ids: Labels, paths: Ints, times: Scaled) -> Labels:
    """An id goes on from one file or line to the next. Where they overlap in time, each is an object of its own."""
    count = int(paths.max(initial=0)) + 1
    pieces = list(grouped(ids.codes * count + paths))
    spans = sorted((key // count, times.wholes[rows].min(), times.wholes[rows].max()) for key, rows in pieces)
    overlapping = {a[0] for a, b in pairwise(spans) if a[0] == b[0] and b[1] < a[2]}
    if not overlapping:
        return ids
    warn(
        f"{len(overlapping)} id(s), such as {excerpt(ids.names[min(overlapping)])}, are in several files or lines "
        "that overlap in time; each of those is taken for an object of its own"
    )
    objects: dict[int, int] = {}
    owners = np.empty(len(paths), dtype=np.intp)
    for key, rows in pieces:
        owners[rows] = objects.setdefault(key if key // count in overlapping else key - key % count, len(objects))
    return Labels([ids.names[key // count] for key in objects], owners)


def _means(places: Scaled, fresh: Bools) -> Scaled:
    """An object that is in several places at one time is put at their mean, whatever the rows' order and repeats."""
    bounds, kept = np.append(fresh.nonzero()[0], len(fresh)), places[fresh]
    moved = ~fresh[1:] & (places.wholes[1:] != places.wholes[:-1]).any(axis=1)
    clashes = np.unique(fresh.cumsum()[1:][moved] - 1)
    if not len(clashes):
        return kept
    warn(f"in {len(clashes)} case(s) an object is in several places at one time; it is put at their mean")
    sets = [set(map(tuple, places.wholes[bounds[k] : bounds[k + 1]].tolist())) for k in clashes.tolist()]
    means = Scaled.of([Fraction(sum(axis), len(own) * places.scale) for own in sets for axis in zip(*own, strict=True)])
    return kept.replacing(clashes, means.shaped(len(clashes), -1))
