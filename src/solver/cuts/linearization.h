// Cuts of the objective, less its ridge, from one pass. The objective is a sum of shares: one for
// each group of consecutive scenarios, and a last one for the risk's terms that are not piecewise.
#ifndef SMDRISK_SOLVER_CUTS_LINEARIZATION_H
#define SMDRISK_SOLVER_CUTS_LINEARIZATION_H

#include "solver/table/pass.h"

// value + slope'(w - the point). `size` has, for each entry of the slope, the sum of the sizes of
// the terms that it was summed from. `rounding` has been taken off the value.
typedef struct {
  double value, rounding;
  double *slope, *size; // task->size numbers each
} affine;

typedef struct {
  const table_pass *pass;
  risk *piecewise, *others; // the two parts of the risk
  size_t groups, count;     // of scenarios, and of shares
  affine *shares, total;
  double *predicted, *value, *weight, *coefficient; // work space, for each scenario
} linearization;

affine affine_new(context *ctx, size_t size);
linearization *linearization_new(const table_pass *pass, size_t most_groups);
// Needs a complete pass. Fills `shares` and `total` at `point`, with each loss replaced by its cut.
void linearize(linearization *self, const double *point);
// The cut of the mean loss at the pass's decision.
void linearize_mean(const linearization *self, affine *out);

#endif
