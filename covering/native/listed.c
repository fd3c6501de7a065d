/* Bit sets of listed disks: containment, pricing by byte tables (the method of Four Russians), and a float filter for
   in-circle tests.

   `packed` has a row of `width` bytes for each of `listed` disks, with a bit for each point. A call works on `count` of
   them, whose indices are `disks`. kernels.h describes each argument. Some, such as `listed`, only let the caller check
   lengths. A kernel returns 0, or NAN if memory runs out.

   Invariant: the filter says where it is unsure, and the caller decides those bits exactly, so containment is exact. A
   weighted count is a float sum in which each of the disk's weights occurs once.
   Cost: O(width) for each disk, after O(256 width) to build the tables. The filter takes O(8 width) for each circle. */

#include "kernels.h"

#include <math.h>

enum {
    BYTE_BITS = 8,
    BYTE_VALUES = 256,
    PREFETCH_DISTANCE = 16, /* in disks */
};

/* The bit set of disks[k]. The disks lie scattered in memory, so that of a later one is fetched meanwhile. */
static const uint8_t *bit_set(int64_t width, const uint8_t *packed, int64_t count, const int64_t *disks, int64_t k) {
    if (k + PREFETCH_DISTANCE < count) {
        const uint8_t *later = packed + disks[k + PREFETCH_DISTANCE] * width;
        __builtin_prefetch(later);
        __builtin_prefetch(later + width - 1);
    }
    return packed + disks[k] * width;
}

double listed_contain_all(int64_t listed, int64_t width, const uint8_t *packed, int64_t size, const int64_t *points,
                          int64_t count, const int64_t *disks, bool *contain) {
    (void)listed;
    for (int64_t k = 0; k < count; k++) {
        const uint8_t *bits = bit_set(width, packed, count, disks, k);
        unsigned all = 1;
        for (int64_t p = 0; p < size; p++) {
            const uint64_t point = (uint64_t)points[p];
            all &= (unsigned)bits[point / BYTE_BITS] >> (point % BYTE_BITS);
        }
        contain[k] = all;
    }
    return 0;
}

/* Tabulate the sum of every subset of eight weights, and return whether any of them is not zero. */
static bool tabulate_sums(const double *weights, double *table) {
    bool any = false;
    table[0] = 0;
    for (int bit = 0; bit < BYTE_BITS; bit++) {
        any |= weights[bit] != 0;
        for (int subset = 0; subset < 1 << bit; subset++) table[subset + (1 << bit)] = table[subset] + weights[bit];
    }
    return any;
}

double listed_weighted_counts(int64_t listed, int64_t width, const uint8_t *packed, const double *weights,
                              int64_t count, const int64_t *disks, double *sums) {
    (void)listed;
    /* Most weights are zero, so only some bytes get a table: table t is for byte bytes[t]. */
    double *tables = ALLOCATE(BYTE_VALUES * width, double);
    int64_t *bytes = ALLOCATE(width, int64_t);
    if (!tables || !bytes) {
        free(tables);
        free(bytes);
        return NAN;
    }
    int64_t used = 0;
    for (int64_t byte = 0; byte < width; byte++)
        if (tabulate_sums(weights + BYTE_BITS * byte, tables + BYTE_VALUES * used)) bytes[used++] = byte;

    for (int64_t k = 0; k < count; k++) {
        const uint8_t *bits = bit_set(width, packed, count, disks, k);
        double even = 0, odd = 0; /* two sums, so that an addition need not wait for the one before */
        for (int64_t t = 0; t + 1 < used; t += 2) {
            even += tables[BYTE_VALUES * t + bits[bytes[t]]];
            odd += tables[BYTE_VALUES * (t + 1) + bits[bytes[t + 1]]];
        }
        const double unpaired = used % 2 ? tables[BYTE_VALUES * (used - 1) + bits[bytes[used - 1]]] : 0;
        sums[k] = even + odd + unpaired;
    }
    free(tables);
    free(bytes);
    return 0;
}

/* All the circles pass through the origin. Point j is (u, v), lifted to w = u^2 + v^2, and circle k has its centre at
   (-a / 2, -b / 2). So a u + b v + w is the point's power, which is at most 0 inside. */
double listed_filter_powers(int64_t width, const double *u, const double *v, const double *w, int64_t listed,
                            const double *a, const double *b, const double *errors, uint8_t *packed, int64_t *unsure) {
    for (int64_t k = 0; k < listed; k++) {
        const double a_k = a[k], b_k = b[k], error = errors[k];
        int64_t unknown_signs = 0;
        for (int64_t byte = 0; byte < width; byte++) {
            unsigned bits = 0;
            for (int bit = 0; bit < BYTE_BITS; bit++) {
                const int64_t j = BYTE_BITS * byte + bit;
                const double power = a_k * u[j] + b_k * v[j] + w[j];
                bits |= (unsigned)(power <= error) << bit;
                unknown_signs += fabs(power) <= error;
            }
            packed[k * width + byte] = (uint8_t)bits;
        }
        unsure[k] = unknown_signs;
    }
    return 0;
}
