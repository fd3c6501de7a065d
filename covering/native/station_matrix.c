/* Pricing by prefix sums: the constraint matrix of fixed stations, which is never stored.

   Each of m stations sorts the n points by cost: order[i * n + k] is station i's k-th point, and rank[i * n + j] is the
   position of point j, or the last of those that it ties with. Disk i * n + k holds the points of rank at most k.
   A row is a point or a cut. A cut is three points; a disk counts for it once if it holds any, and twice if all.

   Invariant: a station's disks are nested, so each counts for the rows of the one before, and for those that enter
   between their ranks. A point enters at its rank. A cut enters twice: at its points' least and greatest rank.
   Cost: O(cuts + k) for each station that has a disk, where k is the rank of its largest. The deficits take O(k) for
   each disk. */

#include "kernels.h"

#include <math.h>

/* Among disks in increasing order, the position of the last one that has the same station as disks[k]. */
static int64_t last_of_station(int64_t n, int64_t count, const int64_t *disks, int64_t k) {
    const int64_t end = (disks[k] / n + 1) * n;
    while (k + 1 < count && disks[k + 1] < end) k++;
    return k;
}

/* The rank at which a cut enters, given one station's ranks. Entry 2c is the first of cut c, and 2c + 1 its second. */
static int64_t rank_of_entry(const int32_t *ranks, const int64_t *cut_points, int64_t entry) {
    const int64_t *points = cut_points + entry / 2 * 3;
    const int32_t a = ranks[points[0]], b = ranks[points[1]], c = ranks[points[2]];
    const int32_t low = a < b ? a : b, high = a < b ? b : a;
    if (entry % 2) return c > high ? c : high;
    return c < low ? c : low;
}

/* sums[k] is the total weight of the points and cuts that disks[k] counts for. */
double station_weighted_counts(int64_t m, int64_t n, const int32_t *rank, const int32_t *order, const double *weights,
                               int64_t cuts, const int64_t *cut_points, const double *cut_weights, int64_t count,
                               const int64_t *disks, double *sums) {
    (void)m;
    double *entering = ALLOCATE_ZEROS(n, double); /* the weight of the cuts at each rank; zero between stations */
    if (!entering) return NAN;
    for (int64_t k = 0; k < count;) {
        const int64_t offset = disks[k] / n * n; /* of the station, in `rank`, in `order` and among the disks */
        const int64_t last = last_of_station(n, count, disks, k);
        for (int64_t entry = 0; entry < 2 * cuts; entry++) {
            const int64_t r = rank_of_entry(rank + offset, cut_points, entry);
            if (offset + r <= disks[last]) entering[r] += cut_weights[entry / 2];
        }
        double sum = 0;
        for (int64_t r = 0; k <= last; k++) {
            for (; offset + r <= disks[k]; r++) {
                sum += weights[order[offset + r]] + entering[r];
                entering[r] = 0;
            }
            sums[k] = sum;
        }
    }
    free(entering);
    return 0;
}

/* List in `changes` the rows that each disk counts for beyond its station's previous one in `disks`. The part of
   disks[k] ends at column_ends[k]. A point whose row is negative has none. */
double station_column_differences(int64_t m, int64_t n, const int32_t *rank, const int32_t *order, int64_t points,
                                  const int32_t *point_rows, int64_t cuts, const int64_t *cut_points,
                                  const int32_t *cut_rows, int64_t count, const int64_t *disks, int32_t *changes,
                                  int64_t *column_ends) {
    (void)m;
    (void)points;
    /* A linked list of the cuts' entries at each rank. A link is an entry plus 1, so 0 ends a list. All lists are
       empty between stations. */
    int64_t *heads = ALLOCATE_ZEROS(n + 2 * cuts, int64_t);
    if (!heads) return NAN;
    int64_t *next = heads + n;
    int64_t length = 0;
    for (int64_t k = 0; k < count;) {
        const int64_t offset = disks[k] / n * n;
        const int64_t last = last_of_station(n, count, disks, k);
        for (int64_t entry = 0; entry < 2 * cuts; entry++) {
            const int64_t r = rank_of_entry(rank + offset, cut_points, entry);
            if (offset + r <= disks[last]) {
                next[entry] = heads[r];
                heads[r] = entry + 1;
            }
        }
        for (int64_t r = 0; k <= last; k++) {
            for (; offset + r <= disks[k]; r++) {
                const int32_t row = point_rows[order[offset + r]];
                if (row >= 0) changes[length++] = row;
                for (int64_t link = heads[r]; link; link = next[link - 1]) changes[length++] = cut_rows[(link - 1) / 2];
                heads[r] = 0;
            }
            column_ends[k] = length;
        }
    }
    free(heads);
    return (double)length;
}

/* Subtract amounts[k] from the deficit of each point that disks[k] holds. */
double station_deficits(int64_t m, int64_t n, const int32_t *order, int64_t count, const int64_t *disks,
                        const double *amounts, double *deficit) {
    (void)m;
    for (int64_t k = 0; k < count; k++)
        for (int64_t position = disks[k] / n * n; position <= disks[k]; position++)
            deficit[order[position]] -= amounts[k];
    return 0;
}
