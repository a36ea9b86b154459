// Costs g(x, xi), convex in x, evaluated on a block of scenarios.
#ifndef SMDRISK_ORACLE_COST_H
#define SMDRISK_ORACLE_COST_H

#include "sampler/sampler.h"
#include "set/set.h"

// One entry for each scenario. Its subgradient is factor[k] * direction[k], so that a cost of xi'x
// can point at xi instead of copying it. The caller owns the three arrays, and the rows that
// `direction` points to stay valid until the cost or the sampler is next called.
typedef struct {
  double *value, *factor;
  const double **direction;
  // NULL unless the caller can use feasibility cuts; it clears the flags beforehand. Where
  // g(x, xi) is infinite, a cost sets the flag, and gives the value and subgradient of a convex
  // violation that is 0 wherever g is finite. Without this array such a scenario is an error.
  bool *infeasible;
  // NULL, or `memory_size` bytes for each scenario, 0 at first, which the caller keeps for that
  // scenario's next evaluation.
  unsigned char *memory;
  // NULL unless the caller wants certain cuts; it clears the errors beforehand. A cost that is only
  // known within an interval then gives the lower end as `value`, through which its cut passes, and
  // the width as `error`. That is Inf if it could prove nothing.
  double *error;
  // NULL, or a flag that lets the cost stop at the deadline. If it sets it, the block is of no use.
  bool *late;
} cost_values;

// What holds for every x in the set and every scenario. Whatever is not known is infinite.
typedef struct {
  interval value;
  double least_cut; // of g(u, xi) + G(u, xi)'(x - u), over u and x in the set
} cost_limits;

typedef struct cost cost;
struct cost {
  context *ctx;
  size_t n, dim; // of x and of xi
  void (*evaluate)(cost *self, const double *x, block xi, size_t count, cost_values out);
  // What follows from the cost's formula. NULL if nothing does.
  cost_limits (*derive_limits)(const cost *self, set *decisions, const sampler *scenarios);
  // NULL, or narrows the errors of later evaluations. Returns false if it cannot.
  bool (*tighten)(cost *self);
  // NULL unless the cost is convex in xi too. Writes a subgradient in xi, at the scenario that was
  // evaluated last, which must have been feasible at this x.
  void (*scenario_slope)(const cost *self, const double *x, double *slope);
  // What the user states, or NULL. Every evaluation is checked against it.
  const interval *stated_range;
  const double *stated_lipschitz; // n bounds on the sizes of the gradient's entries
  // For g = linear * xi'x + quadratic / 2 * (xi'x)^2, and only then, `of_product` is true.
  bool of_product;
  double linear, quadratic;
  size_t memory_size; // what is worth remembering of a scenario, such as a basis
  size_t least_block; // blocks smaller than this waste time
  bool slow;          // a scenario costs far more than a prox step, as when it solves an LP
};

cost *cost_quadratic(context *ctx, size_t n, double linear, double quadratic);

// Evaluates, and fails on a value that is not finite or breaks what the user stated.
void cost_evaluate(cost *self, const double *x, block xi, size_t count, cost_values out);
// The tighter of the derived and the stated limits.
cost_limits cost_find_limits(const cost *self, set *decisions, const sampler *scenarios);
// For each entry of the subgradient at x, at least its size in every scenario. It may be infinite.
void cost_slope_limits(const cost *self, const sampler *scenarios, const double *x, double *limits);

static inline bool cost_is_linear(const cost *self) {
  return self->of_product && self->quadratic == 0;
}

#endif
