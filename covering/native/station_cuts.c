/* Heuristic separation of {0, 1/2} Chvátal-Gomory cuts on three points, for fixed stations, by local search.

   A disk counts once for a cut if it holds one or two of its points, and twice if it holds all. The cut asks for 2.

   There are m stations and n points. In a fractional cover, shares[i * n + j] is the amount of station i's disks that
   hold point j, and coverage[j] is the sum of those. The disks are nested, so with shares a, b and c of a cut's points,
   a station counts for the largest plus the smallest: a + b + c less their median. The cut's violation is therefore 2,
   plus the stations' medians, less the coverage of its points.

   From each point of `starts`, the search picks a second that overlaps it by about a half, and the third that gives the
   greatest violation. It then replaces the points in turn.

   Invariant: the cuts share no point, since the points of each get an infinite coverage. Every cut is valid, so
   rounding can only make one useless.
   Cost: O(m n) for each starting point. */

#include "kernels.h"

#include <math.h>
#include <string.h>

enum {
    NO_POINT = -1,
    REPLACEMENTS = 3, /* how often the oldest point of a cut is replaced by the best one for the other two */
};

static const float CUT_DEMAND = 2;

/* The disks that hold two points of a most violated cut add up to this. */
static const float IDEAL_OVERLAP = 0.5f;

typedef struct {
    int64_t m, n;
    const float *shares;
    const float *coverage;
    float *scores; /* [n] work space */
} Separation;

static float min(float a, float b) { return a < b ? a : b; }
static float max(float a, float b) { return a > b ? a : b; }

/* Score each point j by the sum over the stations of the median share of a, b and j. For a = b, the median is taken
   with 0 for b, and the score is the amount of the disks that hold both a and j. */
static void score_by_medians(const Separation *separation, int64_t a, int64_t b) {
    const int64_t n = separation->n;
    float *restrict scores = separation->scores;
    memset(scores, 0, BYTES(n, float));
    for (int64_t i = 0; i < separation->m; i++) {
        const float *restrict shares = separation->shares + i * n;
        const float low = a == b ? 0 : min(shares[a], shares[b]);
        const float high = max(shares[a], shares[b]);
        if (high > 0)
            for (int64_t j = 0; j < n; j++) scores[j] += min(max(shares[j], low), high);
    }
}

/* The unused point, other than a and b, whose score less its coverage is greatest. */
static int64_t best_other_point(const Separation *separation, int64_t a, int64_t b) {
    int64_t best = NO_POINT;
    float greatest = -INFINITY;
    for (int64_t j = 0; j < separation->n; j++) {
        const float net = separation->scores[j] - separation->coverage[j];
        if (net > greatest && j != a && j != b) {
            best = j;
            greatest = net;
        }
    }
    return best;
}

double station_separate_cuts(int64_t m, int64_t n, const float *shares, float *coverage, int64_t count,
                             const int64_t *starts, double min_violation, int64_t *cut_points) {
    float *scores = ALLOCATE(n, float);
    if (!scores) return NAN;
    const Separation separation = {.m = m, .n = n, .shares = shares, .coverage = coverage, .scores = scores};
    int64_t found = 0;
    for (int64_t k = 0; k < count; k++) {
        int64_t a = starts[k];
        if (isinf(coverage[a])) continue;

        score_by_medians(&separation, a, a);
        for (int64_t j = 0; j < n; j++) scores[j] = -fabsf(scores[j] - IDEAL_OVERLAP);
        int64_t b = best_other_point(&separation, a, a);
        if (b == NO_POINT) break;

        score_by_medians(&separation, a, b);
        int64_t c = best_other_point(&separation, a, b);
        for (int replaced = 0; replaced < REPLACEMENTS && c != NO_POINT; replaced++) {
            a = b;
            b = c;
            score_by_medians(&separation, a, b);
            c = best_other_point(&separation, a, b);
        }
        if (c == NO_POINT) continue;

        const float violation = CUT_DEMAND + scores[c] - coverage[a] - coverage[b] - coverage[c];
        if (violation <= min_violation) continue;
        const int64_t cut[3] = {a, b, c};
        for (int p = 0; p < 3; p++) {
            cut_points[3 * found + p] = cut[p];
            coverage[cut[p]] = INFINITY;
        }
        found++;
    }
    free(scores);
    return (double)found;
}
