/* Maximise the smoothed Lagrangian over y >= 0 by projected L-BFGS. See ascent.py. It only proposes multipliers. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MEMORY = 6, STRIDE = 10 };   /* pairs kept by L-BFGS; evaluations between two looks at the progress */
static const double NEGLIGIBLE = 16; /* a disk with this many temperatures of excess has no share */
static const double FLAT = 1e-12;    /* a smaller squared change of the gradient shows no curvature */

typedef struct {
    int64_t rows, groups;
    const double *demand, *budgets, *costs;
    const bool *forced;
    const int64_t *ends, *marks;
    const int32_t *steps;
    double temperature;
    double *amounts;        /* each disk's share of its group's budget, at the last evaluation */
    double *weights, *loads; /* by step code: a row that is entered, then the same rows when they are left */
    double *sums;           /* along the walk of one group */
    double bound, blur;     /* the Lagrangian itself, and the mean excess of the amounts */
} Problem;

static double dot(int64_t n, const double *a, const double *b) {
    double lanes[8] = {0}, sum = 0;
    int64_t k = 0;
    for (; k + 8 <= n; k += 8)
        for (int lane = 0; lane < 8; lane++) lanes[lane] += a[k + lane] * b[k + lane];
    for (; k < n; k++) sum += a[k] * b[k];
    for (int lane = 0; lane < 8; lane++) sum += lanes[lane];
    return sum;
}

/* The smoothed value. Its gradient is what the amounts leave uncovered. */
static double evaluate(Problem *p, const double *y, double *gradient) {
    const int64_t n = p->rows;
    const double cutoff = NEGLIGIBLE * p->temperature, coldness = 1 / p->temperature;
    double *restrict sums = p->sums, *restrict amounts = p->amounts, entropy = 0;
    for (int64_t j = 0; j < n; j++) p->weights[j] = y[j], p->weights[n + j] = -y[j];
    memset(p->loads, 0, 2 * n * sizeof(double));
    p->bound = dot(n, y, p->demand), p->blur = 0;

    for (int64_t g = 0, first = 0; g < p->groups; first = p->ends[g++]) {
        const int64_t end = p->ends[g], origin = first ? p->marks[first - 1] : 0;
        if (first == end) continue;
        const int32_t *steps = p->steps + origin;
        int64_t length = p->marks[end - 1] - origin;
        double sum = sums[0] = 0, least = p->forced[g] ? INFINITY : 0;
        for (int64_t s = 0; s < length; s++) sums[s + 1] = sum += p->weights[steps[s]];
        for (int64_t d = first; d < end; d++) {
            const double reduced = amounts[d] = p->costs[d] - sums[p->marks[d] - origin];
            least = reduced < least ? reduced : least;
        }
        p->bound += p->budgets[g] * least;

        double total = p->forced[g] || -least > cutoff ? 0 : exp(least * coldness), excess = -least * total;
        int64_t last = first - 1;
        for (int64_t d = first; d < end; d++) {
            const double over = amounts[d] - least;
            amounts[d] = 0;
            if (over < cutoff) total += amounts[d] = exp(-over * coldness), excess += over * amounts[d], last = d;
        }
        if (!total) continue; /* forced, and with no disk: the bound is infinite */
        entropy += p->budgets[g] * log(total), p->blur += p->budgets[g] * excess / total;
        if (last < first) continue;

        /* A step counts for every disk after it. */
        const double factor = p->budgets[g] / total;
        length = p->marks[last] - origin;
        memset(sums, 0, (length + 1) * sizeof(double));
        for (int64_t d = first; d <= last; d++) sums[p->marks[d] - origin] += amounts[d] *= factor;
        sum = 0;
        for (int64_t s = length; s > 0; s--) p->loads[steps[s - 1]] += sum += sums[s];
    }
    for (int64_t j = 0; j < n; j++) gradient[j] = p->demand[j] - p->loads[j] + p->loads[n + j];
    return p->bound - p->temperature * entropy;
}

typedef struct {
    double *moves, *changes, curvatures[MEMORY], scale;
    int64_t count;
} History;

/* The two-loop recursion, on the rows that are free to move. */
static void direct(int64_t n, const History *h, const double *y, const double *gradient, double *restrict out) {
    double along[MEMORY];
    const int64_t oldest = h->count > MEMORY ? h->count - MEMORY : 0;
    for (int64_t j = 0; j < n; j++) out[j] = (y[j] > 0) | (gradient[j] > 0) ? gradient[j] : 0;
    for (int64_t k = h->count - 1; k >= oldest; k--) {
        const double *move = h->moves + k % MEMORY * n, *change = h->changes + k % MEMORY * n;
        const double a = along[k % MEMORY] = dot(n, move, out) / h->curvatures[k % MEMORY];
        for (int64_t j = 0; j < n; j++) out[j] -= a * change[j];
    }
    for (int64_t j = 0; j < n; j++) out[j] *= h->scale;
    for (int64_t k = oldest; k < h->count; k++) {
        const double *move = h->moves + k % MEMORY * n, *change = h->changes + k % MEMORY * n;
        const double a = along[k % MEMORY] - dot(n, change, out) / h->curvatures[k % MEMORY];
        for (int64_t j = 0; j < n; j++) out[j] += a * move[j];
    }
    for (int64_t j = 0; j < n; j++) out[j] = (y[j] > 0) | (gradient[j] > 0) ? out[j] : 0;
}

/* Round the running total of each group's amounts to sixty-fourths. Few disks remain, and a clear choice is whole. */
static void coarsen(const Problem *p) {
    for (int64_t g = 0, d = 0; g < p->groups; g++)
        for (double total = 0, given = 0; d < p->ends[g]; d++) {
            if (!p->amounts[d]) continue;
            total += p->amounts[d];
            given += p->amounts[d] = (double)(int64_t)(64 * total + 0.5) / 64 - given;
        }
}

/* Ends at the target, after `most` evaluations, or once a stride of them gains less than `stall`. Returns the bound,
   and leaves y, the amounts, and in `report` the blur and the number of evaluations. */
double ascend(int64_t rows, const double *demand, int64_t groups, const int64_t *ends, const double *budgets,
              const bool *forced, const int32_t *steps, const int64_t *marks, const double *costs, double temperature,
              int64_t most, double stall, double target, double *y, double *amounts, double *report) {
    const int64_t n = rows, disks = groups ? ends[groups - 1] : 0, length = disks ? marks[disks - 1] : 0;
    double *memory = malloc(((10 + 2 * MEMORY) * n + length + 1) * sizeof(double));
    if (!memory) return NAN;
    double *gradient = memory + 4 * n, *trial = gradient + n, *slope = trial + n, *direction = slope + n;
    double *move = direction + n, *change = move + n;
    History h = {.moves = change + n, .changes = change + n + MEMORY * n, .scale = temperature / 10};
    Problem p = {rows, groups, demand, budgets, costs, forced, ends, marks, steps, temperature, amounts,
                 .weights = memory, .loads = memory + 2 * n, .sums = h.changes + MEMORY * n};

    double value = evaluate(&p, y, gradient), earlier = value, pace = 1;
    int64_t count = 1;
    while (p.bound < target && count < most) {
        if (pace == 1) direct(n, &h, y, gradient, direction);
        for (int64_t j = 0; j < n; j++) {
            const double moved = y[j] + pace * direction[j];
            trial[j] = moved > 0 ? moved : 0;
        }
        const double reached = evaluate(&p, trial, slope);
        if (reached >= value || p.bound >= target) {
            for (int64_t j = 0; j < n; j++) {
                move[j] = trial[j] - y[j];
                change[j] = move[j] ? gradient[j] - slope[j] : 0;
            }
            const double curvature = dot(n, move, change), size = dot(n, change, change);
            if (curvature > 0 && size > FLAT) {
                const int64_t slot = h.count++ % MEMORY;
                memcpy(h.moves + slot * n, move, n * sizeof(double));
                memcpy(h.changes + slot * n, change, n * sizeof(double));
                h.curvatures[slot] = curvature, h.scale = curvature / size;
            } else {
                h.scale *= 4; /* the value is linear here */
            }
            memcpy(y, trial, n * sizeof(double)), memcpy(gradient, slope, n * sizeof(double));
            value = reached, pace = 1;
        } else if ((pace /= 4) < 1.0 / 32 && h.count) {
            h.count = 0, pace = 1; /* projection has spoilt the direction */
        }
        if (++count % STRIDE == 0) {
            if (value - earlier < stall && pace == 1) break;
            earlier = value;
        }
    }
    evaluate(&p, y, gradient);
    coarsen(&p);
    report[0] = p.blur, report[1] = (double)count;
    free(memory);
    return p.bound;
}
