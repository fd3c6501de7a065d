"""The signatures of the C functions. `kernels.h` documents them, and a test holds the two files against each other."""

from numpy import bool_, float32, float64, int32, int64, uint8

from covering.native.calling import Kernel, reads, writes

maximise_smoothed_dual = Kernel(
    "maximise_smoothed_dual",
    rows=int,
    demand=reads(float64, "rows"),
    groups=int,
    group_ends=reads(int64, "groups"),
    budgets=reads(float64, "groups"),
    forced=reads(bool_, "groups"),
    length=int,
    changes=reads(int32, "length"),
    count=int,
    column_ends=reads(int64, "count"),
    costs=reads(float64, "count"),
    temperature=float,
    max_evaluations=int,
    min_progress=float,
    target=float,
    y=writes(float64, "rows"),
    amounts=writes(float64, "count"),
    report=writes(float64, "2"),
)

station_weighted_counts = Kernel(
    "station_weighted_counts",
    m=int,
    n=int,
    rank=reads(int32, "m * n"),
    order=reads(int32, "m * n"),
    weights=reads(float64, "n"),
    cuts=int,
    cut_points=reads(int64, "3 * cuts"),
    cut_weights=reads(float64, "cuts"),
    count=int,
    disks=reads(int64, "count"),
    sums=writes(float64, "count"),
)

station_column_differences = Kernel(
    "station_column_differences",
    m=int,
    n=int,
    rank=reads(int32, "m * n"),
    order=reads(int32, "m * n"),
    points=int,
    point_rows=reads(int32, "n"),
    cuts=int,
    cut_points=reads(int64, "3 * cuts"),
    cut_rows=reads(int32, "cuts"),
    count=int,
    disks=reads(int64, "count"),
    changes=writes(int32, "m * (points + 2 * cuts)"),
    column_ends=writes(int64, "count"),
)

station_deficits = Kernel(
    "station_deficits",
    m=int,
    n=int,
    order=reads(int32, "m * n"),
    count=int,
    disks=reads(int64, "count"),
    amounts=reads(float64, "count"),
    deficit=writes(float64, "n"),
)

station_separate_cuts = Kernel(
    "station_separate_cuts",
    m=int,
    n=int,
    shares=reads(float32, "m * n"),
    coverage=writes(float32, "n"),
    count=int,
    starts=reads(int64, "count"),
    min_violation=float,
    cut_points=writes(int64, "3 * (n // 3)"),
)

station_count_coverage = Kernel(
    "station_count_coverage",
    m=int,
    n=int,
    order=reads(int32, "m * n"),
    outer=reads(int32, "m"),
    surplus=writes(int32, "n"),
)

station_complete_cover = Kernel(
    "station_complete_cover",
    m=int,
    n=int,
    rank=reads(int32, "m * n"),
    order=reads(int32, "m * n"),
    costs=reads(float64, "m * n"),
    outer=writes(int32, "m"),
    deficit=writes(int32, "n"),
    per_point=bool,
    max_cost=float,
)

station_shrink_cover = Kernel(
    "station_shrink_cover",
    m=int,
    n=int,
    rank=reads(int32, "m * n"),
    order=reads(int32, "m * n"),
    costs=reads(float64, "m * n"),
    outer=writes(int32, "m"),
    surplus=writes(int32, "n"),
)

station_improve_cover = Kernel(
    "station_improve_cover",
    m=int,
    n=int,
    rank=reads(int32, "m * n"),
    order=reads(int32, "m * n"),
    costs=reads(float64, "m * n"),
    outer=writes(int32, "m"),
    surplus=writes(int32, "n"),
    max_cost=float,
    min_saving=float,
)

listed_contain_all = Kernel(
    "listed_contain_all",
    listed=int,
    width=int,
    packed=reads(uint8, "listed * width"),
    size=int,
    points=reads(int64, "size"),
    count=int,
    disks=reads(int64, "count"),
    contain=writes(bool_, "count"),
)

listed_weighted_counts = Kernel(
    "listed_weighted_counts",
    listed=int,
    width=int,
    packed=reads(uint8, "listed * width"),
    weights=reads(float64, "8 * width"),
    count=int,
    disks=reads(int64, "count"),
    sums=writes(float64, "count"),
)

listed_filter_powers = Kernel(
    "listed_filter_powers",
    width=int,
    u=reads(float64, "8 * width"),
    v=reads(float64, "8 * width"),
    w=reads(float64, "8 * width"),
    listed=int,
    a=reads(float64, "listed"),
    b=reads(float64, "listed"),
    errors=reads(float64, "listed"),
    packed=writes(uint8, "listed * width"),
    unsure=writes(int64, "listed"),
)

multicover_local_search = Kernel(
    "multicover_local_search",
    n=int,
    deficit=writes(int64, "n"),
    y=reads(float64, "n"),
    count=int,
    costs=reads(float64, "count"),
    entries=int,
    point_starts=reads(int64, "n + 1"),
    disks=reads(int32, "entries"),
    disk_starts=reads(int64, "count + 1"),
    points=reads(int32, "entries"),
    m=int,
    work=int,
    seed=int,
    best=writes(int64, "m"),
)
