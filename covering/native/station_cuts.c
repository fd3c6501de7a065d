/* Find triples of points that a fractional cover from fixed stations counts too little. See rows.py.

   A station's disks are nested. So if it reaches three points with the shares a, b and c, it counts for the largest
   share plus the smallest: a + b + c less their median. A triple falls short if the medians add up to enough. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MOVES = 3 }; /* how often one point of a triple is replaced by the best for the other two */

typedef struct {
    int64_t m, n;
    const float *shares; /* by station and point */
    float *loads;        /* each point's sum of shares; infinite once it is in a triple */
    float *sums;
} Cover;

static float least(float a, float b) { return a < b ? a : b; }
static float most(float a, float b) { return a > b ? a : b; }

/* For each point, the sum over the stations of its share, held between those of a and b. With a = b, below a's. */
static void add_medians(const Cover *c, int64_t a, int64_t b) {
    float *restrict sums = c->sums;
    memset(sums, 0, c->n * sizeof(float));
    for (int64_t i = 0; i < c->m; i++) {
        const float *restrict row = c->shares + i * c->n;
        const float low = a == b ? 0 : least(row[a], row[b]), high = most(row[a], row[b]);
        if (high > 0)
            for (int64_t j = 0; j < c->n; j++) sums[j] += least(most(row[j], low), high);
    }
}

/* The point with the largest sum less its load, but for a and b. It is -1 if there is none. */
static int64_t best_other(const Cover *c, int64_t a, int64_t b) {
    int64_t best = -1;
    float worth = -INFINITY;
    for (int64_t j = 0; j < c->n; j++)
        if (c->sums[j] - c->loads[j] > worth && j != a && j != b) best = j, worth = c->sums[j] - c->loads[j];
    return best;
}

/* Start from each of some points in turn, with one that shares half its disks. Writes disjoint triples that are
   short by more than `enough`, and returns their number. */
double short_triples(int64_t m, int64_t n, const float *shares, float *loads, int64_t count, const int64_t *starts,
                     double enough, int64_t *triples) {
    const Cover c = {m, n, shares, loads, malloc((n + 1) * sizeof(float))};
    if (!c.sums) return NAN;
    int64_t found = 0;
    for (int64_t k = 0; k < count; k++) {
        int64_t a = starts[k], b, third = -1;
        if (isinf(loads[a])) continue;
        add_medians(&c, a, a);
        for (int64_t j = 0; j < n; j++) c.sums[j] = -fabsf(c.sums[j] - 0.5f);
        if ((b = best_other(&c, a, a)) < 0) break;
        for (int move = 0; move <= MOVES; move++) {
            if (third >= 0) a = b, b = third;
            add_medians(&c, a, b);
            if ((third = best_other(&c, a, b)) < 0) break;
        }
        if (third < 0 || 2 + c.sums[third] - loads[a] - loads[b] - loads[third] <= enough) continue;
        triples[3 * found] = a, triples[3 * found + 1] = b, triples[3 * found++ + 2] = third;
        loads[a] = loads[b] = loads[third] = INFINITY;
    }
    free(c.sums);
    return (double)found;
}
