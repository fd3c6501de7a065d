/* Local search over a few thousand listed disks, with a penalty for each point that lacks cover. See swaps.py. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { LANES = 32, PAIR_IN = 3, REWEIGH_IN = 5, LOOKS = 10 };

/* In units of the mean multiplier: a first penalty's surcharge, its rise, and the loss that a pair's swap may make. */
static const float SURCHARGE = 0.05f, RISE = 0.1f, LOSS = 0.3f;
static const float RESTING = 1.05f, FALL = 0.05f; /* penalties fall by this share toward so many multipliers */
static const float DISCOUNT = 0.3f;               /* while a choice looks too dear with this share of them */

typedef struct {
    const int64_t *starts; /* of each list, and the end */
    const int32_t *entries;
} Lists;

typedef struct {
    int64_t count; /* of the disks; `values` is padded to whole lanes */
    Lists points_of, disks_of;
    int64_t *lack;
    float *penalties, *values; /* a disk's value is its cost, less the penalties of the points in want that it holds */
    uint64_t seed;
    int64_t work; /* how many more entries it may look at */
} State;

static int64_t below(State *s, int64_t stop) {
    s->seed ^= s->seed << 13, s->seed ^= s->seed >> 7, s->seed ^= s->seed << 17;
    return (int64_t)(s->seed % (uint64_t)stop);
}

static void reward(State *s, int64_t point, float amount) {
    s->work -= s->disks_of.starts[point + 1] - s->disks_of.starts[point];
    for (int64_t k = s->disks_of.starts[point]; k < s->disks_of.starts[point + 1]; k++)
        s->values[s->disks_of.entries[k]] -= amount;
}

static void penalise(State *s, int64_t point, float more) {
    s->penalties[point] += more;
    if (s->lack[point] > 0) reward(s, point, more);
}

/* Both return the disk's value without it. */
static float drop(State *s, int64_t disk) {
    for (int64_t k = s->points_of.starts[disk]; k < s->points_of.starts[disk + 1]; k++)
        if (++s->lack[s->points_of.entries[k]] == 1)
            reward(s, s->points_of.entries[k], s->penalties[s->points_of.entries[k]]);
    return s->values[disk];
}

static float take(State *s, int64_t disk) {
    const float value = s->values[disk];
    for (int64_t k = s->points_of.starts[disk]; k < s->points_of.starts[disk + 1]; k++)
        if (--s->lack[s->points_of.entries[k]] == 0)
            reward(s, s->points_of.entries[k], -s->penalties[s->points_of.entries[k]]);
    return value;
}

/* The disk of least value, unless that is `barred`. */
static int64_t best_disk(State *s, int64_t barred) {
    int64_t best = 0;
    float least = INFINITY;
    s->work -= s->count + LANES;
    for (int64_t first = 0; first < s->count; first += LANES) {
        int lower = 0;
        for (int lane = 0; lane < LANES; lane++) lower |= s->values[first + lane] < least;
        for (int64_t d = first; lower && d < first + LANES; d++)
            if (s->values[d] < least && d != barred) best = d, least = s->values[d];
    }
    return best;
}

static bool overlap(Lists lists, int64_t a, int64_t b) {
    for (int64_t i = lists.starts[a], k = lists.starts[b]; i < lists.starts[a + 1] && k < lists.starts[b + 1];) {
        if (lists.entries[i] == lists.entries[k]) return true;
        if (lists.entries[i] < lists.entries[k]) i++;
        else k++;
    }
    return false;
}

/* Replace a random disk by the best. Now and then replace it by another, and a neighbour by the best beside that. */
static void swap(State *s, int64_t m, int64_t *chosen, float loss) {
    const int64_t own = below(s, m), old = chosen[own];
    int64_t other = own;
    for (int look = below(s, PAIR_IN) ? LOOKS : 0; look < LOOKS; look++)
        if ((other = below(s, m)) != own && overlap(s->points_of, old, chosen[other])) break;
    float saving = drop(s, old);
    if (other != own) {
        saving += drop(s, chosen[other]);
        const int64_t first = best_disk(s, old);
        saving -= take(s, first);
        const int64_t second = best_disk(s, -1);
        if (saving + loss > s->values[second]) {
            chosen[other] = first, take(s, chosen[own] = second);
            return;
        }
        drop(s, first), take(s, chosen[other]);
    }
    take(s, chosen[own] = best_disk(s, -1));
}

/* Takes `lack` as the demands. Returns the cost of the best m disks that met them, if any did, and writes those. */
double swap_disks(int64_t n, int64_t *lack, const double *y, const int64_t *point_starts, const int32_t *disks,
                  int64_t count, const double *costs, const int64_t *disk_starts, const int32_t *points, int64_t m,
                  int64_t work, int64_t seed, int64_t *best) {
    State s = {count, {disk_starts, points}, {point_starts, disks}, lack, calloc(n + count + LANES, sizeof(float)),
               .seed = (uint64_t)seed * 0x9E3779B97F4A7C15u | 1, .work = work};
    int64_t *chosen = malloc(m * sizeof(int64_t));
    double least = s.penalties && chosen ? INFINITY : NAN, mean = 0;
    if (!isnan(least)) {
        s.values = s.penalties + n;
        for (int64_t d = 0; d < count + LANES; d++) s.values[d] = d < count ? (float)costs[d] : INFINITY;
        for (int64_t j = 0; j < n; j++) mean += y[j] / (double)n;
        for (int64_t j = 0; j < n; j++) penalise(&s, j, (float)(y[j] + SURCHARGE * mean));
        for (int64_t k = 0; k < m && s.work > 0; k++) take(&s, chosen[k] = best_disk(&s, -1));
    }
    for (int64_t step = 0; s.work > 0 && !isnan(least); step++, s.work -= 8 * (n + m)) {
        swap(&s, m, chosen, (float)(LOSS * mean));
        double cost = 0, fines = 0;
        bool covers = true;
        for (int64_t k = 0; k < m; k++) cost += costs[chosen[k]];
        for (int64_t j = 0; j < n; j++)
            if (lack[j] > 0) covers = false, fines += s.penalties[j] * (double)lack[j];
        if (covers && cost < least) least = cost, memcpy(best, chosen, m * sizeof(int64_t));
        if (step % REWEIGH_IN) continue;
        for (int64_t j = 0; j < n; j++) {
            if (covers || cost + DISCOUNT * fines >= least)
                penalise(&s, j, (float)(FALL * (RESTING * y[j] - s.penalties[j])));
            else if (lack[j] > 0)
                penalise(&s, j, (float)(RISE * mean * (double)(lack[j] * (32 + below(&s, 64))) / 64));
        }
    }
    free(s.penalties), free(chosen);
    return least;
}
