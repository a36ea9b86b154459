#include "solver/interior/pairs.h"

#include "kernel/array.h"

pairs pairs_new(context *ctx, size_t count) {
  double *all = NEW(ctx, double, (5 * count));
  return (pairs){count, all, all + count, all + 2 * count, all + 3 * count, all + 4 * count};
}

void pairs_aim(pairs self, double product, double correction) {
  for (size_t i = 0; i < self.count; i++)
    self.target[i] = product - self.slack[i] * self.dual[i] -
                     correction * self.slack_step[i] * self.dual_step[i];
}

static double product_after(pairs self, size_t i, step_lengths step) {
  return (self.slack[i] + step.primal * self.slack_step[i]) *
         (self.dual[i] + step.dual * self.dual_step[i]);
}

step_lengths pairs_room(pairs self, step_lengths most) {
  for (size_t i = 0; i < self.count; i++) {
    if (self.slack[i] + most.primal * self.slack_step[i] < 0)
      most.primal = -self.slack[i] / self.slack_step[i];
    if (self.dual[i] + most.dual * self.dual_step[i] < 0)
      most.dual = -self.dual[i] / self.dual_step[i];
  }
  return most;
}

double pairs_sum(pairs self, step_lengths step) {
  double sum = 0;
  for (size_t i = 0; i < self.count; i++) sum += product_after(self, i, step);
  return sum;
}

void pairs_move(const context *ctx, pairs self, step_lengths step) {
  ctx->simd->add_scaled(self.slack, step.primal, self.slack_step, self.count);
  ctx->simd->add_scaled(self.dual, step.dual, self.dual_step, self.count);
}
