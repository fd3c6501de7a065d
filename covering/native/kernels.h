/* The kernels: every function that Python calls. kernels.py repeats these declarations, and a test compares the two.

   Arrays. The comment beside an array starts with its exact length, and with "in" (only read), "out" (only written)
   or "inout". A matrix is stored by rows. No array that is written overlaps another argument.

   Preconditions. The caller in Python checks each array's type, layout and length. Nothing checks the indices that
   an array holds: they must be in range. A few sizes are passed only so that lengths can be checked.

   Results. A kernel returns NaN if it runs out of memory, and otherwise 0 unless it says so. None keeps any state. */

#ifndef EXACTDISK_KERNELS_H
#define EXACTDISK_KERNELS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* ---- smoothed_dual.c ---- */

/* Maximise the smoothed Lagrangian dual over y >= 0, and return the unsmoothed Lagrangian bound at the last iterate.
   It stops when that bound reaches `target`, after `max_evaluations`, or when ten evaluations gain less than
   `min_progress`.

   The matrix is given by column differences. A disk's column is that of the disk before it, or zero for the first of a
   group, after some changes. The change r < rows adds 1 in row r, and the change rows + r subtracts 1 there. */
double maximise_smoothed_dual(
    int64_t rows,
    const double *demand,       /* [rows] in */
    int64_t groups,
    const int64_t *group_ends,  /* [groups] in: where each group's disks end; the last is `count` */
    const double *budgets,      /* [groups] in */
    const bool *forced,         /* [groups] in: whether the group must use its whole budget */
    int64_t length,
    const int32_t *changes,     /* [length] in: of all columns, one after another */
    int64_t count,
    const int64_t *column_ends, /* [count] in: where each disk's changes end */
    const double *costs,        /* [count] in: infinite for a disk that may not be chosen */
    double temperature,
    int64_t max_evaluations,
    double min_progress,
    double target,
    double *y,                  /* [rows] inout: the multipliers */
    double *amounts,            /* [count] out: the fractional cover at y, in multiples of 1/64 */
    double *report              /* [2] out: the smoothing gap at y, and the number of evaluations */
);

/* ---- Fixed stations ----

   There are m stations and n points. Each station sorts the points by cost: order[i * n + k] is the k-th point of
   station i, and rank[i * n + j] is the position of point j there. Tied points all have the last of their positions.
   Disk i * n + k holds the points whose rank at station i is at most k.

   A cover is given by `outer`: for each station the rank of the outermost point in its disk, or -1 if it is off.
   A point's `surplus` is the number of disks that hold it less its demand, and its `deficit` is the negative of that.

   A cut is three points. A disk counts for it once if it holds any of them, and twice if it holds all. */

/* ---- station_matrix.c ---- */

/* For each disk, add up the weights of the points and cuts that it counts for. */
double station_weighted_counts(
    int64_t m,
    int64_t n,
    const int32_t *rank,       /* [m * n] in */
    const int32_t *order,      /* [m * n] in */
    const double *weights,     /* [n] in */
    int64_t cuts,
    const int64_t *cut_points, /* [3 * cuts] in */
    const double *cut_weights, /* [cuts] in */
    int64_t count,
    const int64_t *disks,      /* [count] in: in increasing order */
    double *sums               /* [count] out */
);

/* Write the column differences of some disks, as `maximise_smoothed_dual` takes them, and return their length.
   The rows are `points` of the points, and the cuts. */
double station_column_differences(
    int64_t m,
    int64_t n,
    const int32_t *rank,       /* [m * n] in */
    const int32_t *order,      /* [m * n] in */
    int64_t points,
    const int32_t *point_rows, /* [n] in: each point's row; negative for all but `points` of them */
    int64_t cuts,
    const int64_t *cut_points, /* [3 * cuts] in */
    const int32_t *cut_rows,   /* [cuts] in: each cut's row */
    int64_t count,
    const int64_t *disks,      /* [count] in: in increasing order */
    int32_t *changes,          /* [m * (points + 2 * cuts)] out: as many as there are */
    int64_t *column_ends       /* [count] out: where each disk's changes end */
);

/* Subtract from each point's deficit the amounts of the disks of a fractional cover that hold it. */
double station_deficits(
    int64_t m,
    int64_t n,
    const int32_t *order,  /* [m * n] in */
    int64_t count,
    const int64_t *disks,  /* [count] in */
    const double *amounts, /* [count] in */
    double *deficit        /* [n] inout */
);

/* ---- station_cuts.c ---- */

/* Find cuts with no point in common that a fractional cover violates by more than `min_violation`, and return their
   number. Each point has a demand of 1. */
double station_separate_cuts(
    int64_t m,
    int64_t n,
    const float *shares,   /* [m * n] in: by station and point, the amount of the station's disks that hold the point */
    float *coverage,       /* [n] inout: each point's sum of shares; set to infinity for the points of the cuts */
    int64_t count,
    const int64_t *starts, /* [count] in: the points from which to search, in this order */
    double min_violation,
    int64_t *cut_points    /* [3 * (n // 3)] out: three for each cut that is found */
);

/* ---- station_local_search.c ---- */

/* Add to each point's surplus the number of disks that hold it. */
double station_count_coverage(
    int64_t m,
    int64_t n,
    const int32_t *order, /* [m * n] in */
    const int32_t *outer, /* [m] in */
    int32_t *surplus      /* [n] inout */
);

/* Grow disks greedily until no point has a deficit, unless every station holds it. With `per_point`, a growth is
   priced by its cost for each point with a deficit that it gains, among the disks that cost at most `max_cost`. */
double station_complete_cover(
    int64_t m,
    int64_t n,
    const int32_t *rank,  /* [m * n] in */
    const int32_t *order, /* [m * n] in */
    const double *costs,  /* [m * n] in: by station and rank */
    int32_t *outer,       /* [m] inout */
    int32_t *deficit,     /* [n] inout */
    bool per_point,
    double max_cost
);

/* Shrink each disk to its outermost point of surplus 0, and return the saving. */
double station_shrink_cover(
    int64_t m,
    int64_t n,
    const int32_t *rank,  /* [m * n] in */
    const int32_t *order, /* [m * n] in */
    const double *costs,  /* [m * n] in: by station and rank */
    int32_t *outer,       /* [m] inout */
    int32_t *surplus      /* [n] inout */
);

/* Make one pass of local search, and return the saving. No disk grows to cost more than `max_cost`, and a move must
   save more than `min_saving`. */
double station_improve_cover(
    int64_t m,
    int64_t n,
    const int32_t *rank,  /* [m * n] in */
    const int32_t *order, /* [m * n] in */
    const double *costs,  /* [m * n] in: by station and rank */
    int32_t *outer,       /* [m] inout */
    int32_t *surplus,     /* [n] inout */
    double max_cost,
    double min_saving
);

/* ---- listed.c ----

   Each of the `listed` disks is a bit set of `width` bytes. It holds point j if bit j % 8 of its byte j / 8 is set. */

/* For each of some disks, find whether it holds all of some points. */
double listed_contain_all(
    int64_t listed,
    int64_t width,
    const uint8_t *packed, /* [listed * width] in */
    int64_t size,
    const int64_t *points, /* [size] in */
    int64_t count,
    const int64_t *disks,  /* [count] in */
    bool *contain          /* [count] out */
);

/* For each of some disks, add up the weights of its points. */
double listed_weighted_counts(
    int64_t listed,
    int64_t width,
    const uint8_t *packed, /* [listed * width] in */
    const double *weights, /* [8 * width] in */
    int64_t count,
    const int64_t *disks,  /* [count] in */
    double *sums           /* [count] out */
);

/* Filter the in-circle tests of some circles against all points. The power of point j with respect to circle k is
   a[k] * u[j] + b[k] * v[j] + w[j], which floats give within errors[k]. */
double listed_filter_powers(
    int64_t width,
    const double *u,      /* [8 * width] in */
    const double *v,      /* [8 * width] in */
    const double *w,      /* [8 * width] in: infinite past the last point */
    int64_t listed,
    const double *a,      /* [listed] in */
    const double *b,      /* [listed] in */
    const double *errors, /* [listed] in */
    uint8_t *packed,      /* [listed * width] out: the points whose power may be at most 0 */
    int64_t *unsure       /* [listed] out: for how many of those the sign is unknown */
);

/* ---- multicover_local_search.c ---- */

/* Search for m of `count` disks, with repeats, that meet the demands of n points. Return the cost of the best such
   choice that is found, or infinity if there is none. Both m and `count` are positive.

   The incidence matrix has `entries` ones. It is given in compressed sparse form twice, by points and by disks. */
double multicover_local_search(
    int64_t n,
    int64_t *deficit,            /* [n] inout: the demands, which are overwritten */
    const double *y,             /* [n] in: the multipliers of an LP */
    int64_t count,
    const double *costs,         /* [count] in */
    int64_t entries,
    const int64_t *point_starts, /* [n + 1] in: where each point's disks start */
    const int32_t *disks,        /* [entries] in */
    const int64_t *disk_starts,  /* [count + 1] in: where each disk's points start */
    const int32_t *points,       /* [entries] in: in increasing order for each disk */
    int64_t m,
    int64_t work,                /* about how many array entries it may read */
    int64_t seed,
    int64_t *best                /* [m] out: that choice, if there is one */
);

/* ---- For the kernels' own use ---- */

#define BYTES(count, type) ((size_t)(count) * sizeof(type))

/* An empty array is allocated as one byte, so that NULL always means a lack of memory. */
#define ALLOCATE(count, type) ((type *)malloc((count) > 0 ? BYTES(count, type) : 1))
#define ALLOCATE_ZEROS(count, type) ((type *)calloc((count) > 0 ? BYTES(count, type) : 1, 1))

#endif
