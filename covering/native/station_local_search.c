/* The inner loops of fixed stations. See reaches.py. Only ranks decide what a disk holds; costs merely steer. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { OFF = -1, TRIES = 3 };          /* this many promising moves in a row may fail before a pass ends */
static const double WORTHWHILE = 1e-6; /* the least saving of a move, where a whole cover costs thousands */

#define TABLE int64_t m, int64_t n, const int32_t *rank, const int32_t *order, const double *costs
#define PASSED m, n, rank, order, costs
#define PAID(i, reach) ((reach) == OFF ? 0.0 : costs[(i) * n + (reach)])

typedef struct {
    double worth;
    int32_t station, reach;
} Move;

static int best_first(const void *first, const void *second) {
    const Move *a = first, *b = second;
    return a->worth != b->worth ? (a->worth < b->worth) - (a->worth > b->worth) : a->station - b->station;
}

/* Add to each point's surplus the disks that hold it. */
double count_holders(int64_t m, int64_t n, const int32_t *order, const int32_t *reach, int32_t *surplus) {
    for (int64_t i = 0; i < m; i++)
        for (int64_t k = 0; k <= reach[i]; k++) surplus[order[i * n + k]]++;
    return 0;
}

/* Pull each disk in to the farthest point that needs it: the dearest first, and `spare` last. Returns the saving. */
static double pull_in(TABLE, int32_t *reach, int32_t *surplus, int64_t spare, Move *loose) {
    int64_t count = 0;
    for (int32_t i = 0; i < m; i++)
        if (reach[i] != OFF && surplus[order[i * n + reach[i]]])
            loose[count++] = (Move){i == spare ? -1 : PAID(i, reach[i]), i, reach[i]};
    qsort(loose, count, sizeof(Move), best_first);
    double saving = 0;
    for (int64_t l = 0; l < count; l++) {
        const int64_t i = loose[l].station;
        const int32_t *members = order + i * n;
        int64_t k = reach[i];
        while (k != OFF && surplus[members[k]]) k--;
        const int32_t to = k == OFF ? OFF : rank[i * n + members[k]];
        saving += PAID(i, reach[i]) - PAID(i, to);
        while (reach[i] > to) surplus[members[reach[i]--]]--;
    }
    return saving;
}

double tighten(TABLE, int32_t *reach, int32_t *surplus) {
    Move *loose = malloc((m + 1) * sizeof(Move));
    const double saving = loose ? pull_in(PASSED, reach, surplus, OFF, loose) : NAN;
    free(loose);
    return saving;
}

/* What station i would pay more to hold point j; infinite if it does already. */
static double extra(TABLE, const int32_t *reach, int64_t i, int64_t j) {
    (void)m, (void)order;
    return rank[i * n + j] > reach[i] ? costs[i * n + rank[i * n + j]] - PAID(i, reach[i]) : INFINITY;
}

/* The station that holds point j for the least more. If `lumpy`, for each point in want that it gains on the way. */
static int64_t helper(TABLE, const int32_t *reach, const int32_t *lack, int64_t j, bool lumpy, double affordable) {
    int64_t best = OFF;
    double least = INFINITY;
    for (int64_t i = 0; i < m; i++) {
        const int32_t to = rank[i * n + j];
        if (to <= reach[i] || (lumpy && costs[i * n + to] > affordable)) continue;
        int64_t gained = !lumpy;
        for (int64_t k = reach[i] + 1; lumpy && k <= to; k++) gained += lack[order[i * n + k]] > 0;
        const double price = extra(PASSED, reach, i, j) / (double)gained;
        if (best == OFF || price < least) best = i, least = price;
    }
    return best == OFF && lumpy ? helper(PASSED, reach, lack, j, false, affordable) : best;
}

/* Grow disks until no point lacks any: always serve the dearest point in the cheapest way. */
double complete(TABLE, int32_t *reach, int32_t *lack, int64_t lumpy, double affordable) {
    Move *left = malloc((n + 1) * sizeof(Move)); /* the price of each point in want; its `reach` is the point */
    if (!left) return NAN;
    int64_t count = 0;
    for (int32_t j = 0; j < n; j++)
        if (lack[j] > 0) left[count++] = (Move){INFINITY, lack[j], j};
    for (int64_t i = 0; i < m; i++)
        for (int64_t l = 0; l < count; l++) {
            const double price = extra(PASSED, reach, i, left[l].reach);
            left[l].worth = price < left[l].worth ? price : left[l].worth;
        }
    while (count) {
        int64_t dearest = 0, kept = 0;
        for (int64_t l = 1; l < count; l++) dearest = left[l].worth > left[dearest].worth ? l : dearest;
        const int64_t point = left[dearest].reach, i = helper(PASSED, reach, lack, point, lumpy, affordable);
        if (i == OFF) lack[point] = 0; /* every station holds it */
        while (i != OFF && reach[i] < rank[i * n + point]) lack[order[i * n + ++reach[i]]]--;
        for (int64_t l = 0; l < count; l++) {
            const int32_t j = left[l].reach;
            if (lack[j] <= 0) continue;
            const bool served = lack[j] < left[l].station; /* so its cheapest station may be used up */
            const int64_t other = served ? helper(PASSED, reach, lack, j, false, affordable) : i;
            const double price = other == OFF ? INFINITY : extra(PASSED, reach, other, j);
            left[kept++] = (Move){served || price < left[l].worth ? price : left[l].worth, lack[j], j};
        }
        count = kept;
    }
    free(left);
    return 0;
}

/* A point that a disk cannot give up, and what the disk saves by doing so once it has given up those farther out. */
typedef struct {
    double step;
    int32_t point, next; /* `next` is where the burdens of the following disk begin */
} Burden;

static int64_t list_burdens(TABLE, const int32_t *reach, const int32_t *surplus, Burden *burdens) {
    (void)rank;
    int64_t count = 0;
    for (int64_t i = 0; i < m; i++) {
        const int64_t first = count;
        for (int64_t k = reach[i]; k != OFF; k--) {
            if (surplus[order[i * n + k]]) continue;
            if (count > first) burdens[count - 1].step -= costs[i * n + k];
            burdens[count++] = (Burden){costs[i * n + k], order[i * n + k], 0};
        }
        for (int64_t b = first; b < count; b++) burdens[b].next = (int32_t)count;
    }
    return count;
}

/* Station i's best growth. A burden is worth its step to any other station that reaches it and all before it. */
static Move best_growth(TABLE, const int32_t *reach, int32_t i, const Burden *burdens, int64_t count,
                        double affordable, double *worth) {
    (void)m;
    const int32_t *ranks = rank + i * n;
    int32_t end = reach[i] + 1;
    while (end < n && costs[i * n + end] <= affordable) worth[end++] = 0;
    for (int64_t first = 0; first < count; first = burdens[first].next) {
        int32_t needed = OFF;
        for (int64_t b = first; b < burdens[first].next; b++) {
            const int32_t own = ranks[burdens[b].point];
            if (own <= reach[i] || own >= end) break;
            worth[needed = own > needed ? own : needed] += burdens[b].step;
        }
    }
    Move best = {WORTHWHILE, i, OFF};
    double balance = PAID(i, reach[i]);
    for (int32_t k = reach[i] + 1; k < end; k++)
        if ((balance += worth[k]) - costs[i * n + k] > best.worth) best = (Move){balance - costs[i * n + k], i, k};
    if (best.reach != OFF) best.reach = ranks[order[i * n + best.reach]];
    return best;
}

/* One pass of local search: grow one disk so that others can shrink by more. Returns the saving. */
double improve(TABLE, int32_t *reach, int32_t *surplus, double affordable) {
    int64_t held = 0, count = 0;
    for (int64_t i = 0; i < m; i++) held += reach[i] + 1;
    Burden *burdens = malloc((held + 1) * sizeof(Burden));
    Move *moves = malloc((2 * m + 1) * sizeof(Move));
    double *worth = malloc((n + 1) * sizeof(double)), saving = NAN;
    int32_t *grown = malloc((m + n + 1) * sizeof(int32_t));
    if (burdens && moves && worth && grown) {
        int32_t *spare = grown + m;
        saving = pull_in(PASSED, reach, surplus, OFF, moves);
        held = list_burdens(PASSED, reach, surplus, burdens);
        for (int32_t i = 0; i < m; i++) {
            moves[count] = best_growth(PASSED, reach, i, burdens, held, affordable, worth);
            count += moves[count].reach != OFF;
        }
        qsort(moves, count, sizeof(Move), best_first);
        for (int64_t k = 0, failures = 0; k < count && failures < TRIES + m / 8; k++) {
            const int64_t i = moves[k].station;
            memcpy(grown, reach, m * sizeof(int32_t)), memcpy(spare, surplus, n * sizeof(int32_t));
            while (grown[i] < moves[k].reach) spare[order[i * n + ++grown[i]]]++;
            const double price = PAID(i, grown[i]) - PAID(i, reach[i]);
            const double gain = pull_in(PASSED, grown, spare, i, moves + m) - price;
            failures = gain > WORTHWHILE ? 0 : failures + 1;
            if (failures) continue;
            memcpy(reach, grown, m * sizeof(int32_t)), memcpy(surplus, spare, n * sizeof(int32_t));
            saving += gain;
        }
    }
    free(burdens), free(moves), free(worth), free(grown);
    return saving;
}
