// The risk layer (2.5): minimise E F(y, g(x, xi)) + ridge * |w|^2 over points w = (x, y).
#ifndef SMDRISK_ORACLE_PROBLEM_H
#define SMDRISK_ORACLE_PROBLEM_H

#include "oracle/cost.h"
#include "oracle/risk.h"

// The oracle's answers for the last block, without the ridge. Scenario k's subgradient is
// slope[k] * cost.factor[k] * cost.direction[k] in x, and row k of `tilt` in y.
typedef struct {
  size_t count, capacity;
  cost_values cost;
  double *value, *slope, *tilt;
} answers;

// Another risk of the same losses, which may not exceed `max`.
typedef struct {
  risk *risk;
  double max;
} risk_cap;

typedef struct {
  context *ctx;
  cost *cost;
  set *decisions;
  sampler *sampler;
  risk *risk;
  double ridge;
  // Only the exact solve of a linear cost has these. The objective gains linear_term'x and
  // -sum(log_shares * log(x)), where either may be NULL.
  const double *linear_term, *log_shares;
  const risk_cap *caps;
  size_t cap_count;
  size_t n, size; // of x, and of w
  answers last;
  const double **rows; // work space for problem_add_gradient()
  double *weights;
  bool *flags; // last.cost.infeasible, for callers that ask for feasibility cuts
  bool feasibility_cuts;
} problem;

problem *problem_new(cost *loss, set *decisions, sampler *scenarios, risk *measure, double ridge);

// Fills self->last. Where last.cost.infeasible is set, only last.cost has a meaning.
void problem_evaluate(problem *self, const double *w, block xi, size_t count);
// Adds scale * mass[k] times each subgradient of the last block. mass is NULL for 1.
void problem_add_gradient(problem *self, double scale, const double *mass, double *gradient);

// The ridge's part of the objective. Adds its gradient, unless `gradient` is NULL.
double problem_ridge(const problem *self, const double *w, double *gradient);
// At most the least of slope'v + ridge * |v|^2 over the set.
double minimize_with_ridge(set *over, const double *slope, double ridge);

#endif
