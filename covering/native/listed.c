/* The inner loops of listed disks, whose points are packed bits, the lowest first. See listed.py and circles.py. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* The bits of the k-th of some disks. Those of a later one are fetched meanwhile, as they lie scattered. */
static const uint8_t *row_of(int64_t width, const uint8_t *packed, int64_t count, const int64_t *disks, int64_t k) {
    if (k + 16 < count) {
        __builtin_prefetch(packed + disks[k + 16] * width);
        __builtin_prefetch(packed + disks[k + 16] * width + width - 1);
    }
    return packed + disks[k] * width;
}

/* For each of some disks, whether it holds all of some points. */
double listed_holding(int64_t width, const uint8_t *packed, int64_t size, const int64_t *points, int64_t count,
                      const int64_t *disks, bool *holding) {
    for (int64_t k = 0; k < count; k++) {
        const uint8_t *row = row_of(width, packed, count, disks, k);
        unsigned all = 1;
        for (int64_t p = 0; p < size; p++) all &= row[points[p] >> 3] >> (points[p] & 7);
        holding[k] = all;
    }
    return 0;
}

/* For each of some disks, the sum of the weights of its points, from a table of 256 sums for each byte. */
double listed_gains(int64_t width, const uint8_t *packed, const double *weights, int64_t count, const int64_t *disks,
                    double *gains) {
    double *tables = malloc((256 * width + 1) * sizeof(double));
    int64_t *bytes = malloc((width + 1) * sizeof(int64_t)), busy = 0;
    const double outcome = tables && bytes ? 0 : NAN;
    for (int64_t byte = 0; outcome == 0 && byte < width; byte++) {
        double *table = tables + 256 * busy, size = table[0] = 0;
        for (int bit = 0; bit < 8; bit++) {
            size += fabs(weights[8 * byte + bit]);
            for (int low = 0; low < 1 << bit; low++) table[low + (1 << bit)] = table[low] + weights[8 * byte + bit];
        }
        if (size) bytes[busy++] = byte;
    }
    for (int64_t k = 0; k < count; k++) {
        const uint8_t *row = row_of(width, packed, count, disks, k);
        double even = 0, odd = 0;
        for (int64_t b = 0; b + 1 < busy; b += 2)
            even += tables[256 * b + row[bytes[b]]], odd += tables[256 * b + 256 + row[bytes[b + 1]]];
        gains[k] = even + odd + (busy % 2 ? tables[256 * (busy - 1) + row[bytes[busy - 1]]] : 0);
    }
    free(tables), free(bytes);
    return outcome;
}

/* For each disk, a bit for each point whose power, a.u + b.v + w, is at most the disk's error; and the number of those
   for which it is at least minus that, and so of unknown sign. The arrays u, v and w have 8 * width entries. */
double pack_powers(int64_t width, const double *u, const double *v, const double *w, int64_t count, const double *a,
                   const double *b, const double *errors, uint8_t *packed, int64_t *unsure) {
    for (int64_t k = 0; k < count; k++) {
        const double along = a[k], across = b[k], error = errors[k];
        int64_t doubts = 0;
        for (int64_t byte = 0; byte < width; byte++) {
            unsigned bits = 0;
            for (int bit = 0; bit < 8; bit++) {
                const int64_t j = 8 * byte + bit;
                const double power = along * u[j] + across * v[j] + w[j];
                bits |= (unsigned)(power <= error) << bit, doubts += fabs(power) <= error;
            }
            packed[k * width + byte] = (uint8_t)bits;
        }
        unsure[k] = doubts;
    }
    return 0;
}
