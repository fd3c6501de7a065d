"""The papers' families of random instances, by name."""

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import Any, NamedTuple

from exactdisk.errors import MAX_REPORTS, InputError, warn
from exactdisk.generating.point_sets import from_point_set
from exactdisk.generating.sampling import uniform_direction, uniform_leg, uniform_point
from exactdisk.generating.traffic import traffic
from exactdisk.instance import Instance, values
from exactdisk.reading.planar import planar_points


class PaperSizes(NamedTuple):
    """The sizes at which a paper uses a family."""

    n: Sequence[int]
    m: Sequence[int]
    repeats: int
    """The number of instances for each pair of n and m."""


FAMILIES = {
    "fix": PaperSizes([500], [25], 25),
    "fix_n": PaperSizes([500], range(5, 51, 5), 10),
    "fix_m": PaperSizes(range(50, 501, 50), [25], 10),
    "same_slope": PaperSizes([500], [25], 25),
    "same_start": PaperSizes([500], [25], 25),
    "same_end": PaperSizes([500], [25], 25),
    "uni_sm": PaperSizes(range(20, 201, 10), [20], 5),
    "uni_lg": PaperSizes(range(30, 301, 10), [30], 5),
    "uni_fix_n": PaperSizes([250], range(5, 101, 5), 5),
    "targets": PaperSizes([10, 15, 20, 25, 30, 50], [0], 20),
}
_WITHOUT_STATIONS = ("uni_sm", "uni_lg", "uni_fix_n", "targets")

_DEFAULT_STATIONS = 25
_DEFAULT_SHIPS = 100
_DEFAULT_REPORTS = 60
_MAX_DEMAND = 3
_SEEDS_PER_SUITE = 1000
"""More than any suite has instances, so that two suites share no seed."""


def generate(
    family: str,
    n: int | None = None,
    m: int | None = None,
    *,
    seed: int = 0,
    points: Any = None,
    scaled: bool = True,
    reports: int | None = None,
) -> Instance:
    """One instance of a family, in a 100 x 100 square. Nothing is perturbed.

    Args:
        family: For `kinetic`: "fix", "fix_n", "fix_m", "same_slope", "same_start", "same_end" or "pub". For
            `multicover`: "uni_sm", "uni_lg" or "uni_fix_n", with demands 1 to 3. For `drones`: "targets".
            Or "traffic", also for `kinetic`: ships, by default 100, that report once a minute in a square of 100 km.
        n: The number of objects or points; by default the family's largest.
        m: The number of stations; by default 25.
        points: For "pub", a point set. Its stations are sampled from it, and its objects are a random
            maximum matching of the rest, by legs of a quarter to a half of the diameter.
        scaled: For "pub", scale to diameter 100 in doubles, as the paper does. Unscaled, exact ties stay exact.
        reports: For "traffic", how many each object has; by default 60.

    >>> generate("fix", n=40, m=5, seed=1)
    <Instance: 5 stations, 40 objects>
    """
    family = values.choice(str(family).replace("-", "_"), "family", *FAMILIES, "pub", "traffic")
    if m is not None and family in _WITHOUT_STATIONS:
        warn(f"-m has no effect: the family {family} has no stations")
    random = Random(values.seed(seed))
    m = _DEFAULT_STATIONS if m is None else values.count(m, "m", least=1)
    is_pub = family == "pub"
    if is_pub != (points is not None) or (is_pub and n is not None):
        raise InputError('the family "pub", and no other, is made from a point set (--points), which also fixes n')
    if reports is not None and family != "traffic":
        raise InputError('reports: is for the family "traffic"')
    if not scaled and not is_pub:
        warn('--unscaled has no effect: it is for the family "pub"')
    if is_pub:
        return from_point_set(planar_points(points, "pub")[1], m, random, scaled=scaled)
    if family == "traffic":
        ships = values.count(_DEFAULT_SHIPS if n is None else n, "n")
        each = values.count(_DEFAULT_REPORTS if reports is None else reports, "reports", least=1)
        if ships * each > MAX_REPORTS:
            raise InputError(f"that makes {ships * each} reports, more than the limit of {MAX_REPORTS}")
        return traffic(ships, m, each, random)
    n = FAMILIES[family].n[-1] if n is None else values.count(n, "n")
    return _still(family, n, random) if family in _WITHOUT_STATIONS else _moving(family, n, m, random)


def suite(family: str, seed: int) -> Iterator[tuple[str, Instance]]:
    """A whole family as its paper has it, with a name for each instance."""
    known = values.choice(family.replace("-", "_"), "family", *FAMILIES)
    sizes = FAMILIES[known]
    for index, (n, m, repeat) in enumerate(product(sizes.n, sizes.m, range(sizes.repeats))):
        name = f"{family}_n{n}_m{m}_{repeat:02}" if m else f"{family}_n{n}_{repeat:02}"
        stations = None if known in _WITHOUT_STATIONS else m
        yield name, generate(family, n, stations, seed=_SEEDS_PER_SUITE * values.seed(seed) + index)


def _still(family: str, n: int, random: Random) -> Instance:
    """Uniform points, with uniform demands unless they are targets for drones."""
    points = [uniform_point(random) for _ in range(n)]
    if family == "targets":
        return Instance(points=points)
    return Instance(points=points, demand=[1 + int(_MAX_DEMAND * random.random()) for _ in points])


def _moving(family: str, n: int, m: int, random: Random) -> Instance:
    """Uniform stations and legs. In the families "same_...", all legs share their start, their end or their slope."""
    stations = [uniform_point(random) for _ in range(m)]
    hub = uniform_point(random)
    direction = uniform_direction(random)
    shared_start = hub if family in ("same_start", "same_end") else None
    shared_direction = direction if family == "same_slope" else None
    legs = [uniform_leg(random, shared_start, shared_direction) for _ in range(n)]
    if family == "same_end":
        legs = [(end, start) for start, end in legs]
    return Instance(stations=stations, start=[start for start, _ in legs], end=[end for _, end in legs])
