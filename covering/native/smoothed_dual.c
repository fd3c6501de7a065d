/* Projected L-BFGS on the smoothed (log-sum-exp) Lagrangian dual. covering/search/smoothed_dual.py drives it.

   The multipliers y belong to the rows. With c_d(y) = costs[d] - y . (column of d) the reduced cost of disk d, and 0
   that of leaving a group's budget unused, which a *forced* group may not do, the Lagrangian bound is
       L(y) = y . demand + sum over groups of budget * min_d c_d(y).
   At temperature T each minimum becomes -T log sum_d exp(-c_d(y) / T), which is smooth and concave. The softmax
   weights, times the budgets, are the *amounts* of a fractional cover, and the gradient is the demand that this leaves
   uncovered.

   A disk's column is that of the disk before it, or zero for a group's first, after some *changes*: r < rows adds 1 in
   row r, and rows + r subtracts 1 there. Disk d's changes end at column_ends[d], and group g's disks at group_ends[g].

   Invariant: y >= 0, and a move is accepted only if it does not lower the smoothed value, or reaches the target.
   Nothing here is trusted: any y >= 0 gives a true bound, which the caller evaluates again with an error bound.
   Cost: O(changes + disks + rows) for an evaluation, and O(MEMORY * rows) for a direction. */

#include "kernels.h"

#include <math.h>
#include <string.h>

enum {
    MEMORY = 6,             /* correction pairs that L-BFGS keeps */
    PROGRESS_INTERVAL = 10, /* evaluations between two tests of progress */
    LANES = 8,              /* partial sums of a dot product, so that it vectorises without reassociation */
};

/* The amounts are rounded to multiples of 1 over this. */
static const double AMOUNT_GRID = 64;
/* A disk whose reduced cost exceeds its group's least by this many temperatures gets no weight. */
static const double NEGLIGIBLE_EXCESS = 16;
/* A correction pair is not kept if the squared length of its gradient drop is at most this. */
static const double MIN_SQUARED_DROP = 1e-12;
/* The initial inverse Hessian is the identity, times the temperature, divided by this. */
static const double INITIAL_CURVATURE = 10;
/* The inverse Hessian grows by this factor after a move along which the function is linear. */
static const double EXPANSION = 4;
/* The line search divides a rejected step length by this. */
static const double BACKTRACKING = 4;
/* Below this step length, L-BFGS forgets its pairs and restarts from the gradient. */
static const double RESTART_STEP_LENGTH = 1.0 / 32;

typedef struct {
    /* As for `maximise_smoothed_dual`. */
    int64_t rows, groups;
    const double *demand, *budgets, *costs;
    const bool *forced;
    const int64_t *group_ends, *column_ends;
    const int32_t *changes;
    double temperature;

    /* Work space. */
    double *change_weights;  /* [2 * rows] what each kind of change adds to a column's product with y: y, and then -y */
    double *change_coverage; /* [2 * rows] for each kind of change, the amounts of the disks that it applies to */
    double *sums;            /* [length + 1] over the changes of one group */

    /* The results of the last evaluation. */
    double *amounts;
    double bound;         /* L(y) */
    double smoothing_gap; /* the sum of the amounts times their excess over their groups' least reduced costs */
} Dual;

static double dot(int64_t n, const double *a, const double *b) {
    double lanes[LANES] = {0};
    double sum = 0;
    int64_t k = 0;
    for (; k + LANES <= n; k += LANES)
        for (int lane = 0; lane < LANES; lane++) lanes[lane] += a[k + lane] * b[k + lane];
    for (; k < n; k++) sum += a[k] * b[k];
    for (int lane = 0; lane < LANES; lane++) sum += lanes[lane];
    return sum;
}

/* Add the part of group g, whose disks are first to end - 1, to the bound, the smoothing gap and the coverage, and set
   its amounts. Return its budget times log sum_d exp(-(c_d - least) / T), which is what smoothing takes off, over T. */
static double evaluate_group(Dual *dual, int64_t g, int64_t first, int64_t end) {
    const int64_t *column_ends = dual->column_ends;
    const int64_t origin = first ? column_ends[first - 1] : 0;
    const int32_t *changes = dual->changes + origin;
    const double max_excess = NEGLIGIBLE_EXCESS * dual->temperature;
    const double inverse_temperature = 1 / dual->temperature;
    double *restrict sums = dual->sums;
    double *restrict amounts = dual->amounts;

    /* Price the disks by prefix sums over the changes. For now, `amounts` holds their reduced costs. */
    const int64_t length = column_ends[end - 1] - origin;
    double weighted_count = 0;
    sums[0] = 0;
    for (int64_t s = 0; s < length; s++) {
        weighted_count += dual->change_weights[changes[s]];
        sums[s + 1] = weighted_count;
    }
    double least = dual->forced[g] ? INFINITY : 0;
    for (int64_t d = first; d < end; d++) {
        const double reduced = dual->costs[d] - sums[column_ends[d] - origin];
        amounts[d] = reduced;
        least = reduced < least ? reduced : least;
    }
    dual->bound += dual->budgets[g] * least;

    /* The softmax weights, starting with that of the unused budget. */
    double total = dual->forced[g] || -least > max_excess ? 0 : exp(least * inverse_temperature);
    double weighted_excess = -least * total;
    int64_t last = first - 1; /* the last disk that has a weight */
    for (int64_t d = first; d < end; d++) {
        const double excess = amounts[d] - least;
        amounts[d] = 0;
        if (excess < max_excess) {
            amounts[d] = exp(-excess * inverse_temperature);
            total += amounts[d];
            weighted_excess += excess * amounts[d];
            last = d;
        }
    }
    if (total == 0) return 0; /* the group is forced and all its costs are infinite, as is the bound */
    dual->smoothing_gap += dual->budgets[g] * weighted_excess / total;

    /* A change applies to every disk after it, so its coverage is a suffix sum of the amounts. */
    if (last >= first) {
        const double normaliser = dual->budgets[g] / total;
        const int64_t used_length = column_ends[last] - origin;
        memset(sums, 0, BYTES(used_length + 1, double));
        for (int64_t d = first; d <= last; d++) {
            amounts[d] *= normaliser;
            sums[column_ends[d] - origin] += amounts[d];
        }
        double coverage = 0;
        for (int64_t s = used_length; s > 0; s--) {
            coverage += sums[s];
            dual->change_coverage[changes[s - 1]] += coverage;
        }
    }
    return dual->budgets[g] * log(total);
}

/* Return the smoothed value at y, and write its gradient. */
static double evaluate(Dual *dual, const double *y, double *gradient) {
    const int64_t n = dual->rows;
    for (int64_t j = 0; j < n; j++) {
        dual->change_weights[j] = y[j];
        dual->change_weights[n + j] = -y[j];
    }
    memset(dual->change_coverage, 0, BYTES(2 * n, double));
    dual->bound = dot(n, y, dual->demand);
    dual->smoothing_gap = 0;

    double log_sums = 0;
    int64_t first = 0;
    for (int64_t g = 0; g < dual->groups; g++) {
        const int64_t end = dual->group_ends[g];
        if (first < end) log_sums += evaluate_group(dual, g, first, end);
        first = end;
    }
    for (int64_t j = 0; j < n; j++)
        gradient[j] = dual->demand[j] - dual->change_coverage[j] + dual->change_coverage[n + j];
    return dual->bound - dual->temperature * log_sums;
}

/* The correction pairs of L-BFGS, in a ring: pair k is in slot k % MEMORY. */
typedef struct {
    double *moves;             /* [MEMORY * rows] of y */
    double *gradient_drops;    /* [MEMORY * rows] the gradient before each move, less that after it */
    double curvatures[MEMORY]; /* move . gradient_drop */
    double scale;              /* of the initial inverse Hessian */
    int64_t count;             /* pairs since the last restart */
} History;

/* Whether a multiplier is off its bound of 0, or would leave it. The bitwise `or` lets loops vectorise. */
static bool is_free(double y, double gradient) { return (y > 0) | (gradient > 0); }

/* The two-loop recursion of L-BFGS, projected on the free multipliers. */
static void find_direction(int64_t n, const History *history, const double *y, const double *gradient,
                           double *restrict direction) {
    double alphas[MEMORY];
    const int64_t oldest = history->count > MEMORY ? history->count - MEMORY : 0;
    for (int64_t j = 0; j < n; j++) direction[j] = is_free(y[j], gradient[j]) ? gradient[j] : 0;
    for (int64_t k = history->count - 1; k >= oldest; k--) {
        const int64_t slot = k % MEMORY;
        const double *move = history->moves + slot * n;
        const double *gradient_drop = history->gradient_drops + slot * n;
        const double alpha = dot(n, move, direction) / history->curvatures[slot];
        alphas[slot] = alpha;
        for (int64_t j = 0; j < n; j++) direction[j] -= alpha * gradient_drop[j];
    }
    for (int64_t j = 0; j < n; j++) direction[j] *= history->scale;
    for (int64_t k = oldest; k < history->count; k++) {
        const int64_t slot = k % MEMORY;
        const double *move = history->moves + slot * n;
        const double *gradient_drop = history->gradient_drops + slot * n;
        const double correction = alphas[slot] - dot(n, gradient_drop, direction) / history->curvatures[slot];
        for (int64_t j = 0; j < n; j++) direction[j] += correction * move[j];
    }
    for (int64_t j = 0; j < n; j++) direction[j] = is_free(y[j], gradient[j]) ? direction[j] : 0;
}

/* Keep a correction pair if it shows curvature. Otherwise the function is linear here, and moves may be longer. */
static void remember(int64_t n, History *history, const double *move, const double *gradient_drop) {
    const double curvature = dot(n, move, gradient_drop);
    const double squared_drop = dot(n, gradient_drop, gradient_drop);
    if (curvature > 0 && squared_drop > MIN_SQUARED_DROP) {
        const int64_t slot = history->count % MEMORY;
        memcpy(history->moves + slot * n, move, BYTES(n, double));
        memcpy(history->gradient_drops + slot * n, gradient_drop, BYTES(n, double));
        history->curvatures[slot] = curvature;
        history->scale = curvature / squared_drop;
        history->count++;
    } else {
        history->scale *= EXPANSION;
    }
}

/* Round the running total of each group's amounts to the grid. Few disks remain, and a clear choice becomes whole. */
static void round_amounts(const Dual *dual) {
    int64_t d = 0;
    for (int64_t g = 0; g < dual->groups; g++) {
        double total = 0, rounded_total = 0;
        for (; d < dual->group_ends[g]; d++) {
            if (dual->amounts[d] == 0) continue;
            total += dual->amounts[d];
            const int64_t nearest = (int64_t)(AMOUNT_GRID * total + 0.5);
            dual->amounts[d] = (double)nearest / AMOUNT_GRID - rounded_total;
            rounded_total += dual->amounts[d];
        }
    }
}

/* Hand out the next `count` doubles of a block. */
static double *carve(double **block, int64_t count) {
    double *start = *block;
    *block += count;
    return start;
}

double maximise_smoothed_dual(int64_t rows, const double *demand, int64_t groups, const int64_t *group_ends,
                              const double *budgets, const bool *forced, int64_t length, const int32_t *changes,
                              int64_t count, const int64_t *column_ends, const double *costs, double temperature,
                              int64_t max_evaluations, double min_progress, double target, double *y, double *amounts,
                              double *report) {
    (void)count;
    const int64_t n = rows;
    const int64_t vectors = 6 + 4 + 2 * MEMORY; /* of n doubles: those below, the dual's and the history's */
    double *memory = ALLOCATE(vectors * n + length + 1, double);
    if (!memory) return NAN;
    double *rest = memory;
    double *gradient = carve(&rest, n);
    double *trial = carve(&rest, n);
    double *trial_gradient = carve(&rest, n);
    double *direction = carve(&rest, n);
    double *move = carve(&rest, n);
    double *gradient_drop = carve(&rest, n);
    History history = {.scale = temperature / INITIAL_CURVATURE};
    history.moves = carve(&rest, MEMORY * n);
    history.gradient_drops = carve(&rest, MEMORY * n);
    Dual dual = {.rows = rows, .groups = groups, .demand = demand, .budgets = budgets, .costs = costs, .forced = forced,
                 .group_ends = group_ends, .column_ends = column_ends, .changes = changes, .temperature = temperature,
                 .amounts = amounts};
    dual.change_weights = carve(&rest, 2 * n);
    dual.change_coverage = carve(&rest, 2 * n);
    dual.sums = carve(&rest, length + 1);

    double value = evaluate(&dual, y, gradient);
    double value_at_last_test = value;
    double step_length = 1; /* less than 1 while the line search backtracks */
    int64_t evaluations = 1;
    while (dual.bound < target && evaluations < max_evaluations) {
        if (step_length == 1) find_direction(n, &history, y, gradient, direction);
        for (int64_t j = 0; j < n; j++) {
            const double moved = y[j] + step_length * direction[j];
            trial[j] = moved > 0 ? moved : 0;
        }
        const double trial_value = evaluate(&dual, trial, trial_gradient);
        evaluations++;
        if (trial_value >= value || dual.bound >= target) {
            for (int64_t j = 0; j < n; j++) {
                move[j] = trial[j] - y[j];
                gradient_drop[j] = move[j] != 0 ? gradient[j] - trial_gradient[j] : 0;
            }
            remember(n, &history, move, gradient_drop);
            memcpy(y, trial, BYTES(n, double));
            memcpy(gradient, trial_gradient, BYTES(n, double));
            value = trial_value;
            step_length = 1;
        } else {
            step_length /= BACKTRACKING;
            if (step_length < RESTART_STEP_LENGTH && history.count) { /* the projection has spoilt the direction */
                history.count = 0;
                step_length = 1;
            }
        }
        if (evaluations % PROGRESS_INTERVAL == 0) {
            if (value - value_at_last_test < min_progress && step_length == 1) break;
            value_at_last_test = value;
        }
    }
    evaluate(&dual, y, gradient); /* the last trial may have been rejected */
    round_amounts(&dual);
    report[0] = dual.smoothing_gap;
    report[1] = (double)evaluations;
    free(memory);
    return dual.bound;
}
