/* Weighting local search for set multi-cover with exactly m disks, with strategic oscillation.

   A choice of disks, with repeats, may leave points with a deficit, each at a penalty that starts from its LP
   multiplier. A move swaps one disk, or two that overlap, for the best by cost and penalties together. The penalties of
   points with a deficit rise, and all decay once the choice is a cover or looks worse than the best cover so far. So
   the search keeps crossing the border between covers and cheaper choices that are none. kernels.h has the arguments.

   Invariant: a disk's score is its cost less the penalties of its points that have a deficit, up to rounding. Deficits
   are exact, so what is returned is a cover.
   Cost: O(work). A move takes O(count + n + m), and a pass over the disks of each point whose deficit comes or goes. */

#include "kernels.h"

#include <math.h>
#include <string.h>

enum {
    NO_DISK = -1,
    LANES = 32,             /* scores that are compared at once */
    PAIR_SWAP_PERIOD = 3,   /* one move in this many, at random, swaps two disks */
    PARTNER_DRAWS = 10,     /* random draws for a second disk that overlaps the first; the last is taken in any case */
    REWEIGHTING_PERIOD = 5, /* moves between two changes of the penalties */
    RISE_GRID = 64,         /* a rise is multiplied by a random multiple of 1 / RISE_GRID, from 1/2 to 3/2 */
    MOVE_WORK = 8,          /* what a move is charged for each point and each chosen disk */
};

/* A point's first penalty is its multiplier, plus this many mean multipliers. */
static const float INITIAL_SURCHARGE = 0.05f;
/* A penalty rises by about this many mean multipliers for each disk that its point lacks. */
static const float PENALTY_RISE = 0.1f;
/* A penalty decays toward this many times its point's multiplier. */
static const float RESTING_PENALTY = 1.05f;
/* It goes this share of the way each time. */
static const float PENALTY_DECAY = 0.05f;
/* A choice looks worse than the best cover if its cost, plus this share of its penalties, is no less. */
static const float PENALTY_DISCOUNT = 0.3f;
/* A swap of two disks is accepted if it loses less than this many mean multipliers. */
static const float PAIR_SWAP_TOLERANCE = 0.3f;

/* 2^64 over the golden ratio, which spreads small seeds over all bits. */
static const uint64_t SEED_MULTIPLIER = 0x9E3779B97F4A7C15u;

/* Compressed sparse rows: list k is entries[starts[k]] to entries[starts[k + 1] - 1]. */
typedef struct {
    const int64_t *starts;
    const int32_t *entries;
} Lists;

typedef struct {
    int64_t n, count, m;
    Lists points_of, disks_of;
    int64_t *chosen;  /* [m] */
    int64_t *deficit; /* [n] */
    float *penalties; /* [n] */
    float *scores;    /* [count + LANES] infinite past the last disk */
    uint64_t random;  /* never 0 */
    int64_t work;     /* that is left */
} Search;

/* A random number from 0 to stop - 1, by Marsaglia's xorshift. */
static int64_t random_below(Search *search, int64_t stop) {
    search->random ^= search->random << 13;
    search->random ^= search->random >> 7;
    search->random ^= search->random << 17;
    return (int64_t)(search->random % (uint64_t)stop);
}

/* Lower the score of every disk that holds a point. */
static void lower_scores(Search *search, int64_t point, float amount) {
    const Lists disks = search->disks_of;
    search->work -= disks.starts[point + 1] - disks.starts[point];
    for (int64_t k = disks.starts[point]; k < disks.starts[point + 1]; k++) search->scores[disks.entries[k]] -= amount;
}

static void add_penalty(Search *search, int64_t point, float amount) {
    search->penalties[point] += amount;
    if (search->deficit[point] > 0) lower_scores(search, point, amount);
}

/* Take a disk out of the choice, and return its score afterwards. */
static float remove_disk(Search *search, int64_t disk) {
    const Lists points = search->points_of;
    for (int64_t k = points.starts[disk]; k < points.starts[disk + 1]; k++) {
        const int32_t j = points.entries[k];
        search->deficit[j]++;
        if (search->deficit[j] == 1) lower_scores(search, j, search->penalties[j]);
    }
    return search->scores[disk];
}

/* Put a disk into the choice, and return its score before. */
static float add_disk(Search *search, int64_t disk) {
    const Lists points = search->points_of;
    const float score = search->scores[disk];
    for (int64_t k = points.starts[disk]; k < points.starts[disk + 1]; k++) {
        const int32_t j = points.entries[k];
        search->deficit[j]--;
        if (search->deficit[j] == 0) lower_scores(search, j, -search->penalties[j]);
    }
    return score;
}

/* The disk of least score, other than `tabu`. */
static int64_t best_disk(Search *search, int64_t tabu) {
    const float *scores = search->scores;
    int64_t best = 0;
    float least = INFINITY;
    search->work -= search->count + LANES;
    for (int64_t first = 0; first < search->count; first += LANES) {
        int any_less = 0; /* this test vectorises, and most blocks fail it */
        for (int lane = 0; lane < LANES; lane++) any_less |= scores[first + lane] < least;
        if (!any_less) continue;
        for (int64_t d = first; d < first + LANES; d++)
            if (scores[d] < least && d != tabu) {
                best = d;
                least = scores[d];
            }
    }
    return best;
}

/* Fill an empty slot of the choice with the disk of least score. */
static void fill_slot(Search *search, int64_t slot) {
    search->chosen[slot] = best_disk(search, NO_DISK);
    add_disk(search, search->chosen[slot]);
}

/* Whether two of some increasing lists have an entry in common. */
static bool intersect(Lists lists, int64_t a, int64_t b) {
    int64_t i = lists.starts[a], k = lists.starts[b];
    while (i < lists.starts[a + 1] && k < lists.starts[b + 1]) {
        if (lists.entries[i] == lists.entries[k]) return true;
        if (lists.entries[i] < lists.entries[k]) i++;
        else k++;
    }
    return false;
}

/* A random slot, if possible another one whose disk shares a point with that of `slot`. */
static int64_t draw_partner(Search *search, int64_t slot) {
    int64_t partner = slot;
    for (int draw = 0; draw < PARTNER_DRAWS; draw++) {
        partner = random_below(search, search->m);
        if (partner != slot && intersect(search->points_of, search->chosen[slot], search->chosen[partner])) break;
    }
    return partner;
}

/* Replace a random disk by the best. Now and then, first try a double swap: take out a partner too, put in the best
   disk that differs from the random one, and then the best disk for what is still missing. */
static void make_move(Search *search, float tolerance) {
    int64_t *chosen = search->chosen;
    const int64_t slot = random_below(search, search->m);
    const int64_t partner = random_below(search, PAIR_SWAP_PERIOD) == 0 ? draw_partner(search, slot) : slot;
    float saving = remove_disk(search, chosen[slot]);
    if (partner != slot) {
        saving += remove_disk(search, chosen[partner]);
        const int64_t first = best_disk(search, chosen[slot]);
        saving -= add_disk(search, first);
        const int64_t second = best_disk(search, NO_DISK);
        if (saving + tolerance > search->scores[second]) {
            chosen[partner] = first;
            chosen[slot] = second;
            add_disk(search, second);
            return;
        }
        remove_disk(search, first);
        add_disk(search, chosen[partner]);
    }
    fill_slot(search, slot);
}

static void decay_penalties(Search *search, const double *y) {
    for (int64_t j = 0; j < search->n; j++)
        add_penalty(search, j, (float)(PENALTY_DECAY * (RESTING_PENALTY * y[j] - search->penalties[j])));
}

static void raise_penalties(Search *search, double mean_multiplier) {
    for (int64_t j = 0; j < search->n; j++) {
        if (search->deficit[j] <= 0) continue;
        const int64_t grid_steps = search->deficit[j] * (RISE_GRID / 2 + random_below(search, RISE_GRID));
        add_penalty(search, j, (float)(PENALTY_RISE * mean_multiplier * (double)grid_steps / (double)RISE_GRID));
    }
}

/* Start from a greedy choice, and move until the work is spent. Write the best cover, and return its cost. */
static double run(Search *search, const double *y, const double *costs, int64_t *best) {
    const int64_t n = search->n, m = search->m;
    for (int64_t d = 0; d < search->count + LANES; d++)
        search->scores[d] = d < search->count ? (float)costs[d] : INFINITY;
    double mean_multiplier = 0;
    for (int64_t j = 0; j < n; j++) mean_multiplier += y[j] / (double)n;
    for (int64_t j = 0; j < n; j++) add_penalty(search, j, (float)(y[j] + INITIAL_SURCHARGE * mean_multiplier));
    for (int64_t slot = 0; slot < m && search->work > 0; slot++) fill_slot(search, slot);

    double best_cost = INFINITY;
    for (int64_t move = 0; search->work > 0; move++) {
        make_move(search, (float)(PAIR_SWAP_TOLERANCE * mean_multiplier));
        search->work -= MOVE_WORK * (n + m);

        double cost = 0, penalty = 0;
        bool is_cover = true;
        for (int64_t slot = 0; slot < m; slot++) cost += costs[search->chosen[slot]];
        for (int64_t j = 0; j < n; j++)
            if (search->deficit[j] > 0) {
                is_cover = false;
                penalty += search->penalties[j] * (double)search->deficit[j];
            }
        if (is_cover && cost < best_cost) {
            best_cost = cost;
            memcpy(best, search->chosen, BYTES(m, int64_t));
        }

        if (move % REWEIGHTING_PERIOD != 0) continue;
        if (is_cover || cost + PENALTY_DISCOUNT * penalty >= best_cost) decay_penalties(search, y);
        else raise_penalties(search, mean_multiplier);
    }
    return best_cost;
}

double multicover_local_search(int64_t n, int64_t *deficit, const double *y, int64_t count, const double *costs,
                               int64_t entries, const int64_t *point_starts, const int32_t *disks,
                               const int64_t *disk_starts, const int32_t *points, int64_t m, int64_t work, int64_t seed,
                               int64_t *best) {
    (void)entries; /* it only lets the caller check the lengths of `disks` and `points` */
    Search search = {
        .n = n,
        .count = count,
        .m = m,
        .points_of = {.starts = disk_starts, .entries = points},
        .disks_of = {.starts = point_starts, .entries = disks},
        .chosen = ALLOCATE(m, int64_t),
        .deficit = deficit,
        .penalties = ALLOCATE_ZEROS(n, float),
        .scores = ALLOCATE(count + LANES, float),
        .random = ((uint64_t)seed * SEED_MULTIPLIER) | 1,
        .work = work,
    };
    const double best_cost = search.chosen && search.penalties && search.scores ? run(&search, y, costs, best) : NAN;
    free(search.chosen);
    free(search.penalties);
    free(search.scores);
    return best_cost;
}
