// Sums over a table of losses and over weights on its rows, which the risk terms share. Their
// rounding errors do not grow with the number of rows.
#ifndef SMDRISK_ORACLE_ROW_WEIGHTS_H
#define SMDRISK_ORACLE_ROW_WEIGHTS_H

#include "oracle/risk.h"

static inline double mass_of(loss_table z, size_t i) {
  return z.prob ? z.prob[i] : 1 / (double)z.count;
}

double total_of(const double *q, size_t count);
double weighted_sum(const double *q, const double *values, size_t count);
double mean_of(loss_table z, const double *values);
// The least and the greatest loss of positive probability.
interval loss_range(loss_table z);
// Writes each loss less their mean, or 0 for a row of probability 0, and returns the mean.
double center_losses(loss_table z, double *centered);
// The root of the mean square of `values`, which may be too large or small to square.
double root_mean_square(loss_table z, const double *values);
// A new array of each weight over its probability, or 0 where that is 0.
double *densities(context *ctx, loss_table z, const double *q);

// Moves q the same share of the way to `limit` in every row, so that it sums to `total` if it can.
void move_to_total(double *q, const double *limit, size_t count, double total);
// Adds a multiple of the probabilities, so that q sums to `total`. Rows of probability 0 get 0.
void shift_to_total(loss_table z, double *q, double total);
// Makes q a distribution on the rows of positive probability.
void make_distribution(loss_table z, double *q);

#endif
