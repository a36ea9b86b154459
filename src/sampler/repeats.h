// Tells draws that are replayed from draws that agree by chance.
#ifndef SMDRISK_SAMPLER_REPEATS_H
#define SMDRISK_SAMPLER_REPEATS_H

#include "kernel/context.h"

// Evidence above this comes from independent draws with a chance of under 1e-13.
#define CONCLUSIVE_REPEAT 30.0

// For two matrices of draws in R's layout, with `dim` columns each: minus the logarithm of a bound
// on the chance that independent draws agree as these do, in their first rows and columns. It is 0
// if they differ.
double repeat_evidence(context *ctx, const double *a, size_t rows_a, const double *b, size_t rows_b,
                       size_t dim);

#endif
