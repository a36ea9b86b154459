#include "solver/cuts/passes.h"

#include "kernel/array.h"

passes *passes_new(incumbent *best) {
  problem *task = best->task;
  context *ctx = task->ctx;
  passes *self = NEW(ctx, passes, 1);
  *self = (passes){.best = best,
                   .rows = table_block(ctx, best->scenarios, NULL, best->scenarios->rows),
                   .losses = NEW(ctx, double, best->scenarios->rows),
                   .mean_loss = -INFINITY,
                   .threshold_lower = NEW(ctx, double, task->risk->dim),
                   .threshold_upper = NEW(ctx, double, task->risk->dim),
                   .loss_gradient = NEW(ctx, double, task->n),
                   .candidate = NEW(ctx, double, task->size)};
  const interval range = cost_find_limits(task->cost, task->decisions, task->sampler).value;
  risk_threshold_box(task->risk, range, task->ridge, self->threshold_lower, self->threshold_upper);
  return self;
}

void passes_cut(passes *self, double intercept, const double *slope) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx), dim = task->risk->dim;
  double *lower = new_copy(task->ctx, self->threshold_lower, dim);
  double *upper = new_copy(task->ctx, self->threshold_upper, dim);
  risk_narrow(task->risk, self->mean_loss, self->best->upper, lower, upper);
  set *thresholds = risk_threshold_set(task->risk, lower, upper);
  const double least = intercept + minimize_with_ridge(task->decisions, slope, task->ridge) +
                       minimize_with_ridge(thresholds, slope + task->n, task->ridge);
  scope_end(task->ctx, scope);
  incumbent_raise(self->best, least);
}

// Offers the decision in w, with its best thresholds unless a ridge weighs on them. Returns whether
// it is the best yet.
static bool offer(passes *self, const double *w) {
  const problem *task = self->best->task;
  const table *scenarios = self->best->scenarios;
  double *y = self->candidate + task->n;
  copy(self->candidate, w, task->size);
  if (task->ridge == 0) risk_best(task->risk, self->losses, scenarios->prob, scenarios->rows, y);
  return incumbent_offer(
      self->best, self->candidate,
      risk_expectation(task->risk, y, self->losses, scenarios->prob, scenarios->rows) +
          problem_ridge(task, self->candidate, NULL));
}

double passes_evaluate(passes *self, const double *w, double *gradient) {
  enum { BLOCK = 1024 };
  incumbent *best = self->best;
  problem *task = best->task;
  const kernels *simd = task->ctx->simd;
  const size_t rows = best->scenarios->rows;
  double mass[BLOCK], weight[BLOCK], size = 0;
  careful_sum value = {0}, loss = {0};
  fill(gradient, 0, task->size);
  fill(self->loss_gradient, 0, task->n);
  for (size_t first = 0; first < rows; first += BLOCK) {
    // The first pass always ends, so that there is a point with a value.
    if (out_of_time(task->ctx) && isfinite(best->upper)) return NAN;
    const size_t count = fewer(BLOCK, rows - first);
    problem_evaluate(task, w, self->rows + first, count);
    const answers *last = &task->last;
    for (size_t k = 0; k < count; k++) {
      mass[k] = table_mass(best->scenarios, first + k);
      weight[k] = mass[k] * last->cost.factor[k];
      size += mass[k] * fabs(last->value[k]);
    }
    copy(self->losses + first, last->cost.value, count);
    careful_add(&value, simd->dot(mass, last->value, count));
    careful_add(&loss, simd->dot(mass, last->cost.value, count));
    problem_add_gradient(task, 1, mass, gradient);
    if (task->risk->count > 0)
      simd->rows_add(self->loss_gradient, last->cost.direction, count, weight, task->n);
    best->samples += (double)count;
  }
  if (offer(self, w)) incumbent_measure(best, w, size, gradient, 1);
  for (size_t j = 0; j < task->n; j++) size += fabs(gradient[j] * w[j]);
  if (!isfinite(best->upper) || !isfinite(size))
    fail(task->ctx, "The objective is too large to compute. Rescale the data.");
  // A cut from far away has that point's rounding.
  const double rounding = 1e-15 * size;
  if (task->risk->count > 0) {
    const double least = loss.sum - rounding - simd->dot(self->loss_gradient, w, task->n) +
                         task->decisions->minimize(task->decisions, self->loss_gradient, NULL);
    self->mean_loss = greater(self->mean_loss, least);
    incumbent_raise(best, risk_least(task->risk, self->mean_loss));
  }
  passes_cut(self, value.sum - rounding - simd->dot(gradient, w, task->size), gradient);
  return value.sum + problem_ridge(task, w, gradient);
}
