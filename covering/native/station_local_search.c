/* Primal heuristics for fixed stations: greedy completion, removal of redundancy, and a local search whose move grows
   one disk so that others can shrink.

   Each of m stations sorts the n points by cost: `order` is the point at each position, `rank` the position of each
   point (the last, among ties), and `costs` is by position. Station i's disk holds the points of rank at most outer[i].

   A point's *surplus* is the number of disks that hold it less its demand, and its *deficit* is the negative of that.
   It is *critical* if its surplus is 0, so that no disk can give it up. An outlier has a negative surplus.

   Invariant: only ranks decide what a disk holds, and they are exact. Float costs merely choose among covers. Neither
   shrinking nor a move takes a point's surplus from 0 or more to below 0.
   Cost: with h the number of pairs of a disk and a point in it, shrinking takes O(m log m + h). A pass of local search
   takes O(m (n + h)) to rank the moves, and a copy and a shrinking for each that it tries. Completion takes O(m + n)
   for each disk that it grows, or O(m n) with `per_point`, and O(m) for a point that gains one and needs more. */

#include "kernels.h"

#include <math.h>
#include <string.h>

enum {
    OFF = -1, /* the outer rank of a station without a disk */
    NO_STATION = -1,
    /* A pass ends after BASE_FAILURES + m / STATIONS_PER_FAILURE moves in a row have failed. */
    BASE_FAILURES = 3,
    STATIONS_PER_FAILURE = 8,
};

typedef struct {
    int64_t m, n;
    const int32_t *rank, *order;
    const double *costs;
} Table;

static int32_t rank_of(Table table, int64_t station, int64_t point) { return table.rank[station * table.n + point]; }
static int32_t point_at(Table table, int64_t station, int64_t rank) { return table.order[station * table.n + rank]; }
static double cost_at(Table table, int64_t station, int64_t rank) { return table.costs[station * table.n + rank]; }

/* What a station pays for an outer rank, which may be OFF. */
static double paid(Table table, int64_t station, int64_t outer) {
    return outer == OFF ? 0 : cost_at(table, station, outer);
}

/* A station's disk, in a list that is sorted by priority. */
typedef struct {
    double priority;
    int32_t station, outer;
} Disk;

/* For qsort: by falling priority, and then by station. */
static int compare_disks(const void *first, const void *second) {
    const Disk *a = first, *b = second;
    if (a->priority > b->priority) return -1;
    if (a->priority < b->priority) return 1;
    return a->station - b->station;
}

double station_count_coverage(int64_t m, int64_t n, const int32_t *order, const int32_t *outer, int32_t *surplus) {
    for (int64_t i = 0; i < m; i++)
        for (int64_t k = 0; k <= outer[i]; k++) surplus[order[i * n + k]]++;
    return 0;
}

/* ---- Removal of redundancy ---- */

/* Shrink each disk to its outermost critical point, and return the saving. The costliest disk goes first, and that of
   `last_station` last. `queue` is work space for m disks. */
static double shrink(Table table, int32_t *outer, int32_t *surplus, int64_t last_station, Disk *queue) {
    int64_t count = 0;
    for (int32_t i = 0; i < table.m; i++) {
        if (outer[i] == OFF || surplus[point_at(table, i, outer[i])] == 0) continue;
        const double priority = i == last_station ? -1 : cost_at(table, i, outer[i]);
        queue[count++] = (Disk){.priority = priority, .station = i, .outer = outer[i]};
    }
    qsort(queue, (size_t)count, sizeof(Disk), compare_disks);

    double saving = 0;
    for (int64_t q = 0; q < count; q++) {
        const int64_t i = queue[q].station;
        int64_t k = outer[i];
        while (k != OFF && surplus[point_at(table, i, k)] != 0) k--;
        const int32_t needed = k == OFF ? OFF : rank_of(table, i, point_at(table, i, k)); /* with the points it ties */
        saving += paid(table, i, outer[i]) - paid(table, i, needed);
        for (; outer[i] > needed; outer[i]--) surplus[point_at(table, i, outer[i])]--;
    }
    return saving;
}

double station_shrink_cover(int64_t m, int64_t n, const int32_t *rank, const int32_t *order, const double *costs,
                            int32_t *outer, int32_t *surplus) {
    const Table table = {.m = m, .n = n, .rank = rank, .order = order, .costs = costs};
    Disk *queue = ALLOCATE(m, Disk);
    if (!queue) return NAN;
    const double saving = shrink(table, outer, surplus, NO_STATION, queue);
    free(queue);
    return saving;
}

/* ---- Greedy completion ---- */

/* What station i would pay more to hold point j; infinite if it holds it already. */
static double marginal_cost(Table table, const int32_t *outer, int64_t i, int64_t j) {
    const int32_t rank = rank_of(table, i, j);
    return rank > outer[i] ? cost_at(table, i, rank) - paid(table, i, outer[i]) : INFINITY;
}

/* Among the stations that do not hold point j, the one of least marginal cost. */
static int64_t cheapest_station(Table table, const int32_t *outer, int64_t j) {
    int64_t best = NO_STATION;
    double least = INFINITY;
    for (int64_t i = 0; i < table.m; i++) {
        if (rank_of(table, i, j) <= outer[i]) continue;
        const double price = marginal_cost(table, outer, i, j);
        if (best == NO_STATION || price < least) {
            best = i;
            least = price;
        }
    }
    return best;
}

/* The same by the greedy rule of set cover: marginal cost for each point with a deficit that the disk gains. Only
   disks up to `max_cost` compete, unless there is none. */
static int64_t cheapest_station_per_point(Table table, const int32_t *outer, const int32_t *deficit, int64_t j,
                                          double max_cost) {
    int64_t best = NO_STATION;
    double least = INFINITY;
    for (int64_t i = 0; i < table.m; i++) {
        const int32_t rank = rank_of(table, i, j);
        if (rank <= outer[i] || cost_at(table, i, rank) > max_cost) continue;
        int64_t gained = 0;
        for (int64_t k = outer[i] + 1; k <= rank; k++) gained += deficit[point_at(table, i, k)] > 0;
        const double price = marginal_cost(table, outer, i, j) / (double)gained;
        if (best == NO_STATION || price < least) {
            best = i;
            least = price;
        }
    }
    return best == NO_STATION ? cheapest_station(table, outer, j) : best;
}

/* A point with a deficit. */
typedef struct {
    double price; /* the least marginal cost of one more disk for it */
    int32_t point;
    int32_t deficit; /* when it was priced */
} Request;

/* After station `grown` has grown, drop the requests that are met and price the others again. Return their number. */
static int64_t update_requests(Table table, const int32_t *outer, const int32_t *deficit, int64_t grown,
                               Request *requests, int64_t count) {
    int64_t kept = 0;
    for (int64_t r = 0; r < count; r++) {
        const int32_t j = requests[r].point;
        if (deficit[j] <= 0) continue;
        double price = requests[r].price;
        if (deficit[j] < requests[r].deficit) { /* it has gained a disk, perhaps that of its cheapest station */
            const int64_t i = cheapest_station(table, outer, j);
            price = i == NO_STATION ? INFINITY : marginal_cost(table, outer, i, j);
        } else if (grown != NO_STATION) {
            const double offer = marginal_cost(table, outer, grown, j);
            price = offer < price ? offer : price;
        }
        requests[kept++] = (Request){.price = price, .point = j, .deficit = deficit[j]};
    }
    return kept;
}

/* Each round serves the point of highest price, in the cheapest way. */
double station_complete_cover(int64_t m, int64_t n, const int32_t *rank, const int32_t *order, const double *costs,
                              int32_t *outer, int32_t *deficit, bool per_point, double max_cost) {
    const Table table = {.m = m, .n = n, .rank = rank, .order = order, .costs = costs};
    Request *requests = ALLOCATE(n, Request);
    if (!requests) return NAN;
    int64_t count = 0;
    for (int32_t j = 0; j < n; j++)
        if (deficit[j] > 0) requests[count++] = (Request){.price = INFINITY, .point = j, .deficit = deficit[j]};
    for (int64_t i = 0; i < m; i++)
        for (int64_t r = 0; r < count; r++) {
            const double offer = marginal_cost(table, outer, i, requests[r].point);
            requests[r].price = offer < requests[r].price ? offer : requests[r].price;
        }

    while (count) {
        int64_t highest = 0;
        for (int64_t r = 1; r < count; r++) highest = requests[r].price > requests[highest].price ? r : highest;
        const int64_t j = requests[highest].point;
        const int64_t i = per_point ? cheapest_station_per_point(table, outer, deficit, j, max_cost)
                                    : cheapest_station(table, outer, j);
        if (i == NO_STATION) {
            deficit[j] = 0; /* every station holds it */
        } else {
            while (outer[i] < rank_of(table, i, j)) {
                outer[i]++;
                deficit[point_at(table, i, outer[i])]--;
            }
        }
        count = update_requests(table, outer, deficit, i, requests, count);
    }
    free(requests);
    return 0;
}

/* ---- Local search ---- */

/* A critical point of a disk. These are listed disk by disk, and from the outside inward. */
typedef struct {
    double saving; /* if the disk gives up this point, once it has given up those before it in the list */
    int32_t point;
    int32_t end; /* of this disk's part of the list */
} Critical;

/* Write that list, and return its length. */
static int64_t list_critical_points(Table table, const int32_t *outer, const int32_t *surplus, Critical *critical) {
    int64_t count = 0;
    for (int64_t i = 0; i < table.m; i++) {
        const int64_t first = count;
        for (int64_t k = outer[i]; k != OFF; k--) {
            const int32_t j = point_at(table, i, k);
            if (surplus[j] != 0) continue;
            if (count > first) critical[count - 1].saving -= cost_at(table, i, k);
            critical[count++] = (Critical){.saving = cost_at(table, i, k), .point = j};
        }
        for (int64_t c = first; c < count; c++) critical[c].end = (int32_t)count;
    }
    return count;
}

/* The larger disk of station i that promises the greatest net saving, which is its priority. Its outer rank is OFF if
   none promises more than `min_saving`. It is credited with the saving of another disk's critical point if it gains
   that point and all those before it. `credits` is work space for n ranks. */
static Disk best_growth(Table table, const int32_t *outer, int32_t i, const Critical *critical, int64_t count,
                        double max_cost, double min_saving, double *credits) {
    const int32_t current = outer[i];
    int32_t end = current + 1; /* of the ranks that cost at most `max_cost` */
    for (; end < table.n && cost_at(table, i, end) <= max_cost; end++) credits[end] = 0;
    for (int64_t first = 0; first < count; first = critical[first].end) {
        int32_t needed = OFF;
        for (int64_t c = first; c < critical[first].end; c++) {
            const int32_t rank = rank_of(table, i, critical[c].point);
            if (rank <= current || rank >= end) break;
            needed = rank > needed ? rank : needed;
            credits[needed] += critical[c].saving;
        }
    }

    Disk best = {.priority = min_saving, .station = i, .outer = OFF};
    double freed = paid(table, i, current);
    for (int32_t k = current + 1; k < end; k++) {
        freed += credits[k];
        const double saving = freed - cost_at(table, i, k);
        if (saving > best.priority) {
            best.priority = saving;
            best.outer = k;
        }
    }
    if (best.outer != OFF) best.outer = rank_of(table, i, point_at(table, i, best.outer)); /* with the points it ties */
    return best;
}

/* Grow one disk, shrink all, and return the net saving. `queue` is work space for m disks. */
static double apply_move(Table table, Disk move, int32_t *outer, int32_t *surplus, Disk *queue) {
    const int64_t i = move.station;
    const double paid_before = paid(table, i, outer[i]);
    while (outer[i] < move.outer) {
        outer[i]++;
        surplus[point_at(table, i, outer[i])]++;
    }
    const double price = paid(table, i, outer[i]) - paid_before;
    return shrink(table, outer, surplus, i, queue) - price;
}

/* Each station proposes one move. They are tried on a copy, the most promising first, and kept if they do save. */
double station_improve_cover(int64_t m, int64_t n, const int32_t *rank, const int32_t *order, const double *costs,
                             int32_t *outer, int32_t *surplus, double max_cost, double min_saving) {
    const Table table = {.m = m, .n = n, .rank = rank, .order = order, .costs = costs};
    int64_t incidences = 0;
    for (int64_t i = 0; i < m; i++) incidences += outer[i] + 1;
    Critical *critical = ALLOCATE(incidences, Critical);
    Disk *moves = ALLOCATE(m, Disk);
    Disk *queue = ALLOCATE(m, Disk);
    double *credits = ALLOCATE(n, double);
    int32_t *trial_outer = ALLOCATE(m, int32_t);
    int32_t *trial_surplus = ALLOCATE(n, int32_t);

    double total_saving = NAN;
    if (critical && moves && queue && credits && trial_outer && trial_surplus) {
        total_saving = shrink(table, outer, surplus, NO_STATION, queue);
        const int64_t critical_count = list_critical_points(table, outer, surplus, critical);
        int64_t count = 0;
        for (int32_t i = 0; i < m; i++) {
            const Disk move = best_growth(table, outer, i, critical, critical_count, max_cost, min_saving, credits);
            if (move.outer != OFF) moves[count++] = move;
        }
        qsort(moves, (size_t)count, sizeof(Disk), compare_disks);

        const int64_t max_failures = BASE_FAILURES + m / STATIONS_PER_FAILURE;
        int64_t failures = 0;
        for (int64_t k = 0; k < count && failures < max_failures; k++) {
            memcpy(trial_outer, outer, BYTES(m, int32_t));
            memcpy(trial_surplus, surplus, BYTES(n, int32_t));
            const double saving = apply_move(table, moves[k], trial_outer, trial_surplus, queue);
            if (saving > min_saving) {
                memcpy(outer, trial_outer, BYTES(m, int32_t));
                memcpy(surplus, trial_surplus, BYTES(n, int32_t));
                total_saving += saving;
                failures = 0;
            } else {
                failures++;
            }
        }
    }
    free(critical);
    free(moves);
    free(queue);
    free(credits);
    free(trial_outer);
    free(trial_surplus);
    return total_saving;
}
