// Student's limits from independent replicates, and the interval of a round of sampled tables.
// vignette("methods") derives them, under "Sampled tables".
#ifndef SMDRISK_BOUND_STUDENT_H
#define SMDRISK_BOUND_STUDENT_H

#include "kernel/context.h"

// `noise` is the standard error of `mean`, and infinite if it is not known.
typedef struct {
  double mean, noise, freedom;
} replicate_mean;

replicate_mean replicate_mean_of(const double *values, size_t count);
// The expectation lies beyond this limit with probability `error`. `side` is -1 or 1.
double student_limit(const context *ctx, replicate_mean estimate, double error, double side);

// Two independent estimates at one candidate.
typedef struct {
  replicate_mean value; // its objective
  replicate_mean gap;   // by which it exceeds the optimum of a sampled table
  double excess;        // the part of value.mean above the worst scenario of those tables
  double undrawn; // the part of the objective known to lie above the worst scenario in `value`
  // The least and the greatest of all the `rows` in `value` lie this far beyond a table's own, on
  // average.
  double below, above, rows;
} table_round;

// Each end is wrong with probability `error`. The interval holds value.mean, so it never crosses.
interval table_round_bounds(const context *ctx, table_round round, double error);

#endif
