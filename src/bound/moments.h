// The moments of independent rows, and the asymptotic bound on their mean.
#ifndef SMDRISK_BOUND_MOMENTS_H
#define SMDRISK_BOUND_MOMENTS_H

#include "kernel/context.h"

typedef struct {
  double mean, deviation, skewness, kurtosis; // deviation: the root of the mean square about it
  double least;
  double step; // from the least to the next value, if several rows are the least; else 0
} moments;

moments moments_of(const context *ctx, const double *x, size_t count);
// A lower bound on the true mean of count > 1 rows. It fails with probability `error` <= 1 / 2, in
// the limit.
double mean_at_least(const context *ctx, moments rows, size_t count, double error);

#endif
