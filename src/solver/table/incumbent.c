#include "solver/table/incumbent.h"

#include "kernel/array.h"

incumbent *incumbent_new(problem *task, gap_tolerance tolerance, double max_samples) {
  context *ctx = task->ctx;
  if (!task->sampler->table) fail(ctx, "An exact solve needs a table of scenarios.");
  incumbent *self = NEW(ctx, incumbent, 1);
  *self = (incumbent){.task = task,
                      .scenarios = task->sampler->table,
                      .tolerance = tolerance,
                      .max_samples = max_samples,
                      .lower = -INFINITY,
                      .upper = INFINITY,
                      .point = NEW(ctx, double, task->size),
                      .multipliers = NEW(ctx, double, task->decisions->shape.rows.rows)};
  return self;
}

static void add_to_trace(incumbent *self) {
  if (self->traced > 0 && self->trace[0][self->traced - 1] == self->samples) self->traced--;
  if (self->traced == TRACE_CAPACITY) {
    self->traced /= 2;
    for (size_t column = 0; column < 3; column++)
      for (size_t i = 1; i < self->traced; i++) self->trace[column][i] = self->trace[column][2 * i];
  }
  self->trace[0][self->traced] = self->samples;
  self->trace[1][self->traced] = self->lower;
  self->trace[2][self->traced++] = self->upper;
}

static void note_change(incumbent *self) {
  context *ctx = self->task->ctx;
  // At an optimum of zero, only the values met on the way tell how large rounding can be.
  if (isfinite(self->upper)) self->largest = greater(self->largest, fabs(self->upper));
  if (self->lower - self->upper >
      1e-6 * greater(self->scale, fabs(self->upper)) + 1e-12 * self->largest + self->negligible)
    fail(ctx,
         "The lower bound %.10g passed the upper bound %.10g. That happens when the cost is not "
         "convex in x or its gradient is wrong: see check_gradient().",
         self->lower, self->upper);
  self->lower = lesser(self->lower, self->upper);
  ctx->progress.lower = self->lower;
  ctx->progress.upper = self->upper;
  add_to_trace(self);
}

bool incumbent_offer(incumbent *self, const double *point, double value) {
  if (!(value < self->upper)) return false;
  if (point != self->point) copy(self->point, point, self->task->size);
  self->upper = value;
  note_change(self);
  return true;
}

bool incumbent_raise(incumbent *self, double lower) {
  if (!(lower > self->lower)) return false;
  self->lower = lower;
  note_change(self);
  return true;
}

// A lower bound carries the rounding of each slope across the set. Bounds far beyond the decision
// excuse no gap, though, and those that only stand in for none say nothing of what is small.
void incumbent_measure(incumbent *self, const double *x, double terms, const double *steepness,
                       double factor) {
  const set *decisions = self->task->decisions;
  const double size = largest_size(x, decisions->n);
  self->farthest = greater(self->farthest, size);
  const double open_reach = self->farthest > 0 ? lesser(self->farthest, 1e3) : 1;
  double here = 0, near = 0, across = 0;
  for (size_t j = 0; j < decisions->n; j++) {
    const double width = decisions->upper[j] - decisions->lower[j], slope = fabs(steepness[j]);
    here += slope * fabs(x[j]);
    near += slope * lesser(0.1 * width, 1e3 * size);
    across += slope * (width < 1e9 ? 0.1 * width : open_reach);
  }
  self->scale = terms + factor * here;
  self->bound_scale = factor * near;
  self->negligible = 1e-13 * factor * across;
}

void incumbent_allow_for_rounding(incumbent *self) {
  self->scale = greater(self->scale, self->bound_scale);
}

void incumbent_allow_for_zero(incumbent *self) {
  if (fabs(self->upper) <= 1e-24 * self->largest)
    self->negligible = greater(self->negligible, 1e-13 * self->largest);
}

double incumbent_allowed_gap(const incumbent *self) {
  const double size = greater(fabs(self->upper), isfinite(self->lower) ? fabs(self->lower) : 0);
  const double rounding = size <= self->negligible ? 2 * size : 1e-13 * greater(self->scale, size);
  return greater(allowed_gap(self->tolerance, self->lower, self->upper), rounding);
}

bool incumbent_converged(const incumbent *self) {
  const double gap = self->upper - self->lower;
  return isfinite(gap) && gap <= incumbent_allowed_gap(self);
}

bool incumbent_may_spend(incumbent *self, double samples) {
  self->task->ctx->progress.samples = self->samples;
  if (out_of_time(self->task->ctx) || incumbent_converged(self)) return false;
  const bool affordable = self->samples + samples <= self->max_samples;
  self->out_of_samples |= !affordable;
  return affordable;
}

status incumbent_status(const incumbent *self) {
  if (incumbent_converged(self)) return STATUS_CONVERGED;
  if (!isfinite(self->upper)) return STATUS_NO_FEASIBLE_POINT;
  if (out_of_time(self->task->ctx)) return STATUS_TIME;
  return self->out_of_samples ? STATUS_SAMPLES : STATUS_ROUNDING;
}
