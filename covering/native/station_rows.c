/* What the nested disks of fixed stations count for: points, and triples of them. See rows.py. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#define RANKS int64_t n, const int32_t *rank, const int32_t *order

/* The last of some disks, in increasing order, that is at the station of the k-th. */
static int64_t last_of_station(int64_t n, int64_t count, const int64_t *disks, int64_t k) {
    const int64_t end = (disks[k] / n + 1) * n;
    while (k + 1 < count && disks[k + 1] < end) k++;
    return k;
}

/* A triple counts at two ranks. End 2t is that of the t-th triple's nearest point, and end 2t + 1 of its farthest. */
static int64_t rank_of_end(const int32_t *ranks, const int64_t *triples, int64_t end) {
    const int64_t *triple = triples + end / 2 * 3;
    const int32_t a = ranks[triple[0]], b = ranks[triple[1]], c = ranks[triple[2]];
    const int32_t low = a < b ? a : b, high = a < b ? b : a;
    return end % 2 ? (c > high ? c : high) : (c < low ? c : low);
}

/* For disks in increasing order, the sum of the weights of the points and triples that each counts for. */
double station_gains(RANKS, const double *weights, int64_t cuts, const int64_t *triples, const double *cut_weights,
                     int64_t count, const int64_t *disks, double *gains) {
    double *extra = calloc(n + 1, sizeof(double)); /* by rank; zero again after each station */
    if (!extra) return NAN;
    for (int64_t k = 0; k < count;) {
        const int64_t first = disks[k] / n * n, last = last_of_station(n, count, disks, k);
        for (int64_t end = 0, place; end < 2 * cuts; end++)
            if (first + (place = rank_of_end(rank + first, triples, end)) <= disks[last])
                extra[place] += cut_weights[end / 2];
        double sum = 0;
        for (int64_t place = 0; k <= last; gains[k++] = sum)
            for (; first + place <= disks[k]; extra[place++] = 0) sum += weights[order[first + place]] + extra[place];
    }
    free(extra);
    return 0;
}

/* The walk through disks in increasing order. Point j is the step `codes[j]`, unless that is negative, and triple t
   the step `cut_codes[t]`. Writes the steps, and how many have been taken at each disk. */
double station_walk(RANKS, const int32_t *codes, int64_t cuts, const int64_t *triples, const int32_t *cut_codes,
                    int64_t count, const int64_t *disks, int32_t *steps, int64_t *marks) {
    int64_t *heads = calloc(n + 2 * cuts + 1, sizeof(int64_t)); /* by rank, a list of ends that are counted from 1 */
    if (!heads) return NAN;
    int64_t *next = heads + n, length = 0;
    for (int64_t k = 0; k < count;) {
        const int64_t first = disks[k] / n * n, last = last_of_station(n, count, disks, k);
        for (int64_t end = 0, place; end < 2 * cuts; end++)
            if (first + (place = rank_of_end(rank + first, triples, end)) <= disks[last])
                next[end] = heads[place], heads[place] = end + 1;
        for (int64_t place = 0; k <= last; marks[k++] = length)
            for (; first + place <= disks[k]; heads[place++] = 0) {
                if (codes[order[first + place]] >= 0) steps[length++] = codes[order[first + place]];
                for (int64_t end = heads[place]; end; end = next[end - 1]) steps[length++] = cut_codes[(end - 1) / 2];
            }
    }
    free(heads);
    return 0;
}

/* Take off what each point misses the amounts of the disks that hold it. */
double station_loads(int64_t n, const int32_t *order, int64_t count, const int64_t *disks, const double *amounts,
                     double *missing) {
    for (int64_t k = 0; k < count; k++)
        for (int64_t place = disks[k] / n * n; place <= disks[k]; place++) missing[order[place]] -= amounts[k];
    return 0;
}
