// A fixed decision on sampled tables: its losses, a cheap stand-in for them, and their summary.
#ifndef SMDRISK_SOLVER_REPLICATED_REPLICATED_H
#define SMDRISK_SOLVER_REPLICATED_REPLICATED_H

#include "oracle/problem.h"

// At one decision, a dual vertex of the second stage is an affine function of the scenario that
// lies below the loss. Vertex k is dim slopes and then an intercept, from planes + k * (dim + 1).
typedef struct {
  size_t dim, count;
  const double *planes;
} vertex_pool;

// The vertices of the first rows of `data` that the ones before do not already solve. It has at
// most 2,048, in at most 8 MB. The cost must have a `scenario_slope`.
typedef struct {
  vertex_pool pool;
  size_t capacity;
  double *planes;
} pool_builder;

pool_builder pool_builder_new(const cost *loss);
// Call it after the cost has been evaluated at x on this one scenario.
void pool_offer(pool_builder *self, const cost *loss, const double *x, const double *xi,
                double value);
// The greatest vertex in each row of `data`. The pool must not be empty.
void pool_losses(context *ctx, vertex_pool pool, const table *data, double *out);

// Writes the loss in each row, and returns how many were done before the deadline. `violation` is
// NULL, or gets a positive number for each row that has no feasible second stage, which is
// otherwise an error. `builder` may be NULL.
size_t table_losses(cost *loss, const double *x, const table *data, double *value,
                    double *violation, pool_builder *builder);

// Of the objective's terms F(y, loss).
typedef struct {
  double mean, least, greatest;
  double excess; // their mean excess over a ceiling
} loss_score;

// Only the rows' count and probabilities are read from `data`.
loss_score score_losses(const risk *measure, const double *y, const double *loss, const table *data,
                        double ceiling);

#endif
