"""The C kernels: their signatures, the checks of a call, and each kernel against its definition.

`make test-sanitizers` runs this file on a sanitized library, and fails unless it reaches every kernel.
"""

import ctypes
import itertools
import re
import shutil

import numpy as np
import pytest

import exactdisk
from covering.native import building, calling, kernels
from exact_tests.catalogue import ROOT, proved

FOLDER = ROOT / "covering/native"
HEADER = (FOLDER / "kernels.h").read_text()
KERNELS = {name: value for name, value in vars(kernels).items() if isinstance(value, calling.Kernel)}
C_TYPES = {
    "int64_t": ctypes.c_int64,
    "int32_t": ctypes.c_int32,
    "uint8_t": ctypes.c_uint8,
    "bool": ctypes.c_bool,
    "float": ctypes.c_float,
    "double": ctypes.c_double,
}


def declarations(header):
    """For each function of a header, its parameters as `Kernel` has them. Anything unexpected fails the test."""
    code = re.sub(r"/\*.*?\*/|^#.*?$", "", header, flags=re.DOTALL | re.MULTILINE)
    found = {
        name: list(map(parameter, lines.splitlines()))
        for name, lines in re.findall(r"^double (\w+)\(\n(.*?)^\);", header, re.DOTALL | re.MULTILINE)
    }
    assert re.findall(r"(\w+)\s*\(", code) == list(found)
    return found


def parameter(line):
    if "*" not in line.split("/*")[0]:
        kind, name = re.fullmatch(r" +(\w+) (\w+),?( +/\*.*\*/)?", line).group(1, 2)
        return name, C_TYPES[kind]
    pattern = r" +(const )?(\w+) \*(\w+),? +/\* \[(.+?)\] (in|out|inout)\b.*\*/"
    const, kind, name, length, direction = re.fullmatch(pattern, line).groups()
    assert bool(const) == (direction == "in"), line
    return name, calling.Array(np.dtype(C_TYPES[kind]), length, written=not const)


def signatures():
    return {
        kernel.name: [(name, calling.SCALARS.get(kind, kind)) for name, kind in kernel.parameters.items()]
        for kernel in KERNELS.values()
    }


def test_the_signatures_are_those_of_the_header():
    assert signatures() == declarations(HEADER)
    assert list(KERNELS) == [kernel.name for kernel in KERNELS.values()]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("int64_t m,\n    int64_t n,", "int64_t n,\n    int64_t m,"),
        ("int64_t seed", "int64_t salt"),
        ("int64_t seed", "int32_t seed"),
        ("const float *shares", "const double *shares"),
        ("[2] out", "[3] out"),
        ("double *report ", "const double *report "),
        ("#endif", "void forgotten(int64_t n);\n#endif"),
        ("#endif", "double forgotten(\n    int64_t n\n);\n#endif"),
    ],
)
def test_a_change_to_the_header_alone_is_noticed(old, new):
    assert old in HEADER
    with pytest.raises(AssertionError):
        assert signatures() == declarations(HEADER.replace(old, new))


def test_the_c_files_define_what_the_header_declares_and_include_it():
    sources = [path.read_text() for path in FOLDER.glob("*.c")]
    exported = [name for text in sources for name in re.findall(r"^(?!static)\w[\w *]*?(\w+)\(", text, re.MULTILINE)]
    assert sorted(exported) == sorted(KERNELS)
    assert all('#include "kernels.h"' in text for text in sources)


@pytest.mark.parametrize("changed", ["kernels.h", "listed.c"])
def test_a_changed_source_or_header_gets_a_new_library(changed, tmp_path, monkeypatch):
    for path in FOLDER.glob("*.[ch]"):
        shutil.copy(path, tmp_path)
    monkeypatch.setattr(building, "_HERE", tmp_path)
    monkeypatch.setattr(building, "build", lambda target: target.touch())
    before = building.library()
    assert building.library() == before
    (tmp_path / changed).write_text((tmp_path / changed).read_text() + "\n")
    assert building.library() != before


def int32(values):
    return np.array(values, dtype=np.int32)


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("surplus", "error", "message"),
    [
        ([0, 0, 0], TypeError, "must be an array of int32, not a list"),
        (np.zeros(3), TypeError, "must be an array of int32, not one of float64"),
        (int32([0] * 3).view(np.dtype(np.int32).newbyteorder()), TypeError, "must be an array of int32, not one of"),
        (int32([0] * 6)[::2], TypeError, "must be contiguous"),
        (read_only(int32([0] * 3)), TypeError, "must be writable"),
        (int32([0] * 2), ValueError, "must have n = 3 entries, not 2"),
        (int32([0] * 4), ValueError, "must have n = 3 entries, not 4"),
    ],
)
def test_a_kernel_refuses_an_array_that_it_would_misuse(surplus, error, message):
    with pytest.raises(error, match=f"station_count_coverage: `surplus` {message}"):
        kernels.station_count_coverage(1, 3, int32([[2, 0, 1]]), int32([1]), surplus)


def test_a_kernel_refuses_a_matrix_by_columns_and_a_missing_argument():
    with pytest.raises(TypeError, match="`order` must be contiguous"):
        kernels.station_count_coverage(2, 2, int32([[0, 1], [0, 1]]).T, int32([1, 1]), int32([0, 0]))
    with pytest.raises(TypeError, match=r"station_count_coverage\(\) missing .* 'surplus'"):
        kernels.station_count_coverage(1, 1, int32([[0]]), int32([0]))


def test_a_kernel_reads_a_read_only_array_and_takes_arguments_by_name():
    surplus = int32([0, 0, 0])
    kernels.station_count_coverage(1, 3, surplus=surplus, outer=int32([1]), order=read_only(int32([[2, 0, 1]])))
    assert surplus.tolist() == [1, 0, 1]


def test_a_kernel_that_runs_out_of_memory_raises(monkeypatch):
    monkeypatch.setattr(kernels.station_count_coverage, "_function", lambda *_: np.nan)
    with pytest.raises(MemoryError):
        kernels.station_count_coverage(1, 1, int32([[0]]), int32([0]), int32([0]))


class Stations:
    """A random table with many ties, in the kernels' form."""

    def __init__(self, m, n):
        self.random = np.random.default_rng([m, n])
        self.by_point = self.random.integers(1, 12, (m, n)).astype(float)
        self.order = int32(self.by_point.argsort(axis=1))
        self.rank = int32((self.by_point[:, np.newaxis, :] <= self.by_point[:, :, np.newaxis]).sum(axis=2) - 1)
        self.costs = np.sort(self.by_point, axis=1)
        self.ranks = m, n, self.rank, self.order

    def contains(self, disks):
        stations, ranks = np.divmod(disks, max(self.rank.shape[1], 1))
        return self.rank[stations] <= ranks[:, np.newaxis]

    def disks(self):
        """Some disks that do not split a tie, in increasing order."""
        m, n = self.rank.shape
        disks = np.unique(self.rank + n * np.arange(m)[:, np.newaxis])
        return disks[self.random.random(len(disks)) < 0.6]

    def coverage(self, outer):
        return int32((self.rank <= outer[:, np.newaxis]).sum(axis=0))

    def cost(self, outer):
        return sum(self.costs[i, k] for i, k in enumerate(outer) if k >= 0)


SHAPES = [(0, 0), (2, 0), (1, 1), (1, 9), (3, 3), (7, 2), (6, 25), (20, 70)]


@pytest.mark.parametrize(("m", "n"), SHAPES)
def test_the_station_kernels_agree_with_the_matrix(m, n):
    stations = Stations(m, n)
    random, disks = stations.random, stations.disks()
    count, cuts = len(disks), n // 2 if n > 2 else 0
    cut_points = np.array([random.permutation(n)[:3] for _ in range(cuts)], dtype=np.int64).reshape(cuts, 3)
    contains = stations.contains(disks)
    matrix = np.hstack([contains, (contains[:, cut_points].sum(axis=2) + 1) // 2])

    weights, sums = random.integers(99, size=n + cuts).astype(float), np.empty(count)
    kernels.station_weighted_counts(
        *stations.ranks, weights[:n].copy(), cuts, cut_points, weights[n:].copy(), count, disks, sums
    )
    assert sums.tolist() == (matrix @ weights).tolist()

    amounts, deficit = random.integers(9, size=count) / 8, np.ones(n)
    kernels.station_deficits(m, n, stations.order, count, disks, amounts, deficit)
    assert deficit.tolist() == (1 - amounts @ contains).tolist()

    changes, ends = np.empty(m * (n + 2 * cuts), dtype=np.int32), np.empty(count, dtype=np.int64)
    point_rows, cut_rows = int32(range(n)), int32(range(n, n + cuts))
    length = kernels.station_column_differences(
        *stations.ranks, n, point_rows, cuts, cut_points, cut_rows, count, disks, changes, ends
    )
    assert length == ends.max(initial=0)
    starts = np.append(0, ends)[disks.searchsorted(disks - disks % max(n, 1))]
    columns = [np.bincount(changes[start:end], minlength=n + cuts) for start, end in zip(starts, ends, strict=True)]
    assert [column.tolist() for column in columns] == matrix.tolist()


@pytest.mark.parametrize(("m", "n"), SHAPES)
@pytest.mark.parametrize("fold", [1, 2])
@pytest.mark.parametrize("per_point", [False, True])
def test_the_heuristics_make_a_cover_and_save_what_they_say(m, n, fold, per_point):
    stations = Stations(m, n)
    table = *stations.ranks, stations.costs
    outer = int32([-1] * m)
    kernels.station_complete_cover(*table, outer, int32([fold] * n), per_point, 6.0)
    demand = min(fold, m)  # a point that every station holds can get no more
    surplus = int32([-demand] * n)
    kernels.station_count_coverage(m, n, stations.order, outer, surplus)
    for heuristic, limits in (kernels.station_shrink_cover, ()), (kernels.station_improve_cover, (np.inf, 0.5)):
        before = stations.cost(outer)
        saving = heuristic(*table, outer, surplus, *limits)
        assert saving == before - stations.cost(outer) >= 0
        assert surplus.tolist() == (stations.coverage(outer) - demand).tolist()
        assert surplus.min(initial=0) == 0
        assert all(0 in surplus[stations.rank[i] == k] for i, k in enumerate(outer) if k >= 0)


def test_local_search_grows_one_disk_to_replace_two():
    order, costs = int32([[0, 1], [0, 1], [1, 0]]), np.array([[3.0, 3], [2, 9], [2, 9]])
    rank, outer = int32([[1, 1], [0, 1], [1, 0]]), int32([-1, 0, 0])
    assert kernels.station_improve_cover(3, 2, rank, order, costs, outer, int32([0, 0]), 9.0, 0.5) == 1
    assert outer.tolist() == [1, -1, -1]


@pytest.mark.parametrize(("triangles", "others"), [(0, 0), (0, 1), (0, 2), (1, 0), (1, 2), (5, 1)])
def test_half_a_disk_on_each_side_of_a_triangle_is_cut_off(triangles, others):
    n = 3 * triangles + others
    shares = np.eye(n, dtype=np.float32)
    shares[: 3 * triangles, : 3 * triangles] = np.kron(np.eye(triangles), 1 - np.eye(3)) / 2
    found = np.empty((n // 3, 3), dtype=np.int64)
    count = kernels.station_separate_cuts(n, n, shares, shares.sum(axis=0), n, np.arange(n), 0.4, found)
    assert np.sort(found[: int(count)]).tolist() == np.arange(3 * triangles).reshape(-1, 3).tolist()


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize("rows", [0, 1, 8, 21])
def test_the_smoothed_dual_returns_the_lagrangian_bound_of_its_multipliers(rows, forced):
    """Each column is written as leaving all the rows of the one before, and entering its own. One group is empty."""
    random = np.random.default_rng(rows)
    groups = [np.vstack([random.random((size, rows)) < 0.4, np.ones(rows, dtype=bool)]) for size in (5, 0, 9)]
    differences = [
        [*(rows + np.flatnonzero(before)), *np.flatnonzero(column)]
        for group in groups
        for before, column in itertools.pairwise([[], *group])
    ]
    changes, matrix = int32(list(itertools.chain(*differences))), np.vstack(groups)
    costs, group_ends = matrix.sum(axis=1) ** 1.5 + 1, np.array([6, 6, 7, 17])
    budgets, must_use = np.array([2.0, 1, 1, 3]), np.array([forced, False, False, False])
    y, amounts, report = np.zeros(rows), np.empty(17), np.empty(2)

    def lagrangian():
        parts = zip(np.split(costs - matrix @ y, group_ends[:-1]), must_use, strict=True)
        return y.sum() + budgets @ [own.min(initial=np.inf if must else 0) for own, must in parts]

    first = lagrangian()
    bound = kernels.maximise_smoothed_dual(
        rows=rows,
        demand=np.ones(rows),
        groups=4,
        group_ends=group_ends,
        budgets=budgets,
        forced=must_use,
        length=len(changes),
        changes=changes,
        count=17,
        column_ends=np.cumsum(list(map(len, differences))),
        costs=costs,
        temperature=0.05,
        max_evaluations=300,
        min_progress=0.0,
        target=np.inf,
        y=y,
        amounts=amounts,
        report=report,
    )
    assert bound == pytest.approx(lagrangian())
    assert bound > first - 0.5
    assert y.min(initial=0) >= 0
    assert (amounts @ matrix).min(initial=1) > 0.9
    assert amounts @ costs == pytest.approx(bound + report[0], rel=0.05, abs=0.1)


@pytest.mark.parametrize(("listed", "points"), [(0, 5), (1, 1), (3, 8), (40, 17), (40, 70)])
def test_the_listed_kernels_agree_with_the_matrix(listed, points):
    random, width = np.random.default_rng(points), (points + 7) // 8
    u, v, w = (random.integers(-3, 4, 8 * width).astype(float) for _ in range(3))
    w[points:] = np.inf
    a, b = (random.integers(-3, 4, listed).astype(float) for _ in range(2))
    packed, unsure = np.empty((listed, width), dtype=np.uint8), np.empty(listed, dtype=np.int64)
    kernels.listed_filter_powers(width, u, v, w, listed, a, b, np.ones(listed), packed, unsure)
    powers = np.outer(a, u) + np.outer(b, v) + w
    matrix = np.unpackbits(packed, axis=1, bitorder="little")
    assert matrix.tolist() == (powers <= 1).tolist()
    assert unsure.tolist() == (abs(powers) <= 1).sum(axis=1).tolist()

    disks, sums, contain = random.permutation(listed), np.empty(listed), np.empty(listed, dtype=bool)
    for density in 0, 0.1, 1:
        weights = random.integers(-99, 99, 8 * width) * (random.random(8 * width) < density) / 4
        kernels.listed_weighted_counts(listed, width, packed, weights, listed, disks, sums)
        assert sums.tolist() == (matrix[disks] @ weights).tolist()
    for some in [], [points - 1], [0, points // 2]:
        kernels.listed_contain_all(listed, width, packed, len(some), np.array(some, np.int64), listed, disks, contain)
        assert contain.tolist() == matrix[disks][:, some].all(axis=1).tolist()


@pytest.mark.parametrize(("count", "m"), [(1, 1), (1, 2), (32, 2), (33, 3)])
def test_the_multicover_search_returns_a_cover_and_its_cost(count, m):
    random = np.random.default_rng(count)
    matrix = np.vstack([random.random((count - 1, 9)) < 0.5, np.ones(9, dtype=bool)])
    costs, demand, best = matrix.sum(axis=1) ** 2.0, random.integers(1, m + 1, 9), np.empty(m, dtype=np.int64)
    by_points = np.append(0, matrix.sum(axis=0).cumsum()), int32(matrix.T.nonzero()[1])
    by_disks = np.append(0, matrix.sum(axis=1).cumsum()), int32(matrix.nonzero()[1])
    cost = kernels.multicover_local_search(
        9, demand.copy(), np.full(9, 9.0), count, costs, matrix.sum(), *by_points, *by_disks, m, 10**6, 0, best
    )
    assert cost == costs[best].sum()
    assert (matrix[best].sum(axis=0) >= demand).all()


@pytest.mark.parametrize(
    "solve",
    [
        lambda: exactdisk.solve_cover(exactdisk.generate("fix", 400, 40), at=0),
        lambda: exactdisk.solve_cover(exactdisk.generate("fix", 80, 24), at=0, fold=2, uncovered=1, fixed_cost=50),
        lambda: exactdisk.solve_cover(
            exactdisk.generate("fix", 150, 25), at=0, max_radius=35, cost_factor=0, fixed_cost=1
        ),
        lambda: exactdisk.solve_kinetic(exactdisk.generate("fix", 60, 8)),
        lambda: exactdisk.solve_multicover(exactdisk.generate("uni_sm", 100), 20),
        lambda: exactdisk.solve_maxcover(list(exactdisk.generate("targets", 60).points), 4, 15),
    ],
    ids=["cover", "outliers", "set cover", "kinetic", "multicover", "maxcover"],
)
def test_the_kernels_carry_a_whole_solve(solve):
    """The sanitizers then see the indices that the solvers really pass, which no call checks."""
    assert proved(solve()) > 0
