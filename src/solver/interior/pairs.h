// Complementary pairs: a slack and its dual, both positive, whose product the method drives to 0.
// A Newton step meets slack * dual_step + dual * slack_step = target.
#ifndef SMDRISK_SOLVER_INTERIOR_PAIRS_H
#define SMDRISK_SOLVER_INTERIOR_PAIRS_H

#include "kernel/context.h"

// Each array has `count` numbers.
typedef struct {
  size_t count;
  double *slack, *dual, *slack_step, *dual_step, *target;
} pairs;

typedef struct {
  double primal, dual;
} step_lengths;

pairs pairs_new(context *ctx, size_t count);
// Aims each product at `product`, less `correction` times the product of its last two steps.
void pairs_aim(pairs self, double product, double correction);
// The longest steps, up to `most`, after which nothing is negative.
step_lengths pairs_room(pairs self, step_lengths most);
// The sum of the products after `step`.
double pairs_sum(pairs self, step_lengths step);
void pairs_move(const context *ctx, pairs self, step_lengths step);

// Whether the step shrinks the slack faster than the dual. Near the optimum, a step that aims at 0
// does so just where the constraint binds, in any units (Tapia's indicator).
static inline bool pair_is_closing(pairs self, size_t i) {
  return self.slack_step[i] * self.dual[i] < self.dual_step[i] * self.slack[i];
}

#endif
