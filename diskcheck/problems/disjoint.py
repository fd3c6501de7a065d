"""`maxcover` whose shapes may not overlap: the test of a solution, and the probes with which a proof says so."""

from collections.abc import Sequence
from itertools import product

from ..core.exact import Rational, Surd, require, total
from ..core.fields import Field
from ..core.instance import Point
from ..core.progress import paced
from .sites import MAX_PAIRS, Points


def require_disjoint(solution: Field, centres: list[list[Surd]], radius: Rational, *, square: bool) -> None:
    """Only centres in neighbouring boxes of a shape's width can be too close, and few can share one and be apart."""
    width, boxes = Surd.of(2 * radius), dict[tuple[int, int], list[int]]()
    for k, b in enumerate(paced(centres, 0.1)):
        column, row = ((x * (1 / (2 * radius))).floor() for x in b)
        for box in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for j in boxes.get(box, ()):
                beside = any(x >= y + width or y >= x + width for x, y in zip(centres[j], b, strict=True))
                apart = beside or (not square and _apart(centres[j], b, width))
                solution.require("X6", apart, f"shapes {j} and {k} overlap")
        boxes.setdefault((column, row), []).append(k)


def _apart(a: list[Surd], b: list[Surd], width: Surd) -> bool:
    """Whether |a - b| >= width. Each centre may have its own root, so b's is kept aside: b = p + q sqrt(d)."""
    root = max(b, key=lambda y: y.q != 0)
    b, d = [root.over_my_root(y) for y in b], root.d
    offsets, q = [x - Surd(y.p, r=y.r) for x, y in zip(a, b, strict=True)], [Surd(y.q, r=y.r) for y in b]
    # That is u >= v sqrt(d), and x |x| increases.
    u = total(x * x + y * y * d for x, y in zip(offsets, q, strict=True)) - width * width
    v = total(x * y * 2 for x, y in zip(offsets, q, strict=True))
    return u * u * u.sign() >= v * v * (v.sign() * d)


def read_probes(proof: Field, points: Sequence[Point]) -> list[Point]:
    if proof.get("probes").value is None:
        return []
    probes = [tuple(x.rational() for x in probe.items(2)) for probe in proof["probes"].items()]
    proof.require("X7", set(probes).isdisjoint(points), "has a probe on one of the points")
    return probes


def surrounded(sites: Points, probes: Points, radius: int, *, square: bool) -> Sequence[int]:
    """For each site, a bit for each probe in the interior of its shape."""
    require("S9", len(sites) * len(probes) <= MAX_PAIRS, "proof: has too many pairs of a site and a probe")
    return [
        sum(
            1 << bit
            for bit, (x, y) in enumerate(probes)
            if abs(x - u) < radius and abs(y - v) < radius and (square or (x - u) ** 2 + (y - v) ** 2 < radius**2)
        )
        for u, v in paced(sites, 0.3)
    ]
