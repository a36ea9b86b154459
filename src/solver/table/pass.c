#include "solver/table/pass.h"

#include "kernel/array.h"
#include "solver/plan.h"

table_pass *table_pass_new(problem *task, const table *scenarios, size_t most_groups) {
  context *ctx = task->ctx;
  size_t *order = NEW(ctx, size_t, scenarios->rows), count = 0;
  double *mass = NEW(ctx, double, scenarios->rows);
  for (size_t i = 0; i < scenarios->rows; i++) {
    order[count] = i;
    mass[count] = table_mass(scenarios, i);
    count += mass[count] > 0;
  }
  if (count == 0) fail(ctx, "No scenario has a positive probability.");
  const size_t groups = fewer(count, most_groups);
  const size_t bytes = task->cost->memory_size;
  const bool remembers = bytes > 0 && (double)bytes * (double)count <= 5e8;
  table_pass *self = NEW(ctx, table_pass, 1);
  *self =
      (table_pass){.task = task,
                   .count = count,
                   .groups = groups,
                   .rows = table_block(ctx, scenarios, order, count),
                   .mass = mass,
                   .x = NEW(ctx, double, task->n),
                   .loss = NEW(ctx, double, count),
                   .factor = NEW(ctx, double, count),
                   .direction = NEW(ctx, const double *, count),
                   .infeasible = NEW(ctx, bool, count),
                   .memory = remembers ? allocate(ctx, count, bytes) : NULL,
                   .copies = task->cost->of_product ? NULL : NEW(ctx, double, (count * task->n)),
                   .predicted = NEW(ctx, double, count),
                   .value = NEW(ctx, double, count),
                   .slope = NEW(ctx, double, count),
                   .tilt = NEW(ctx, double, (count * task->risk->dim)),
                   .share = NEW(ctx, double, groups),
                   .gradient = NEW(ctx, double, (groups * task->size))};
  return self;
}

bool table_pass_run(table_pass *self, const double *x, bool timed, double *samples) {
  cost *loss = self->task->cost;
  const size_t n = self->task->n, chunk = plan_for(self->task).batch;
  copy(self->x, x, n);
  memset(self->infeasible, 0, self->count);
  self->failures = 0;
  for (size_t first = 0; first < self->count; first += chunk) {
    if (out_of_time(loss->ctx) && timed) return false;
    const size_t count = fewer(chunk, self->count - first);
    cost_evaluate(loss, x, self->rows + first, count,
                  (cost_values){self->loss + first, self->factor + first, self->direction + first,
                                self->infeasible + first,
                                self->memory ? self->memory + first * loss->memory_size : NULL});
    loss->ctx->progress.samples = *samples += (double)count;
    for (size_t k = first; self->copies && k < first + count; k++) {
      copy(self->copies + k * n, self->direction[k], n);
      self->direction[k] = self->copies + k * n;
      self->failures += self->infeasible[k];
    }
  }
  return true;
}

double table_pass_objective(const table_pass *self, const double *point) {
  const problem *task = self->task;
  return risk_expectation(task->risk, point + task->n, self->loss, self->mass, self->count) +
         problem_ridge(task, point, NULL);
}

static void predict_losses(table_pass *self, const double *x) {
  context *ctx = self->task->ctx;
  const size_t n = self->task->n, scope = scope_begin(ctx);
  double *step = new_copy(ctx, x, n);
  ctx->simd->add_scaled(step, -1, self->x, n);
  copy(self->predicted, self->loss, self->count);
  if (largest_size(step, n) > 0) {
    ctx->simd->rows_dot(self->value, self->direction, self->count, step, n);
    for (size_t k = 0; k < self->count; k++) self->predicted[k] += self->factor[k] * self->value[k];
  }
  scope_end(ctx, scope);
}

void table_pass_cuts(table_pass *self, const double *point) {
  const problem *task = self->task;
  const size_t n = task->n, dim = task->risk->dim;
  predict_losses(self, point);
  risk_evaluate(task->risk, point + n, self->predicted, self->count, self->value, self->slope,
                self->tilt);
  fill(self->share, 0, self->groups);
  fill(self->gradient, 0, self->groups * task->size);
  for (size_t k = 0, g = 0; k < self->count; k++, g = g + 1 < self->groups ? g + 1 : 0) {
    double *gradient = self->gradient + g * task->size;
    const double mass = self->mass[k], weight = mass * self->slope[k] * self->factor[k];
    self->share[g] += mass * self->value[k];
    if (weight != 0) task->ctx->simd->add_scaled(gradient, weight, self->direction[k], n);
    for (size_t d = 0; d < dim; d++) gradient[n + d] += mass * self->tilt[k * dim + d];
  }
}

void table_pass_steepness(const table_pass *self, double *steepness) {
  const size_t n = self->task->n;
  fill(steepness, 0, n);
  for (size_t k = 0; k < self->count; k++) {
    const double weight = self->mass[k] * self->factor[k];
    for (size_t j = 0; j < n; j++) steepness[j] += fabs(weight * self->direction[k][j]);
  }
}

double table_pass_least_mean(const table_pass *self) {
  context *ctx = self->task->ctx;
  set *decisions = self->task->decisions;
  const size_t n = self->task->n, scope = scope_begin(ctx);
  double *slope = NEW(ctx, double, n);
  for (size_t k = 0; k < self->count; k++)
    ctx->simd->add_scaled(slope, self->mass[k] * self->factor[k], self->direction[k], n);
  const double least = ctx->simd->dot(self->mass, self->loss, self->count) +
                       decisions->minimize(decisions, slope, NULL) -
                       ctx->simd->dot(slope, self->x, n);
  scope_end(ctx, scope);
  return least;
}

size_t table_pass_worst(const table_pass *self, size_t group) {
  size_t worst = self->count;
  for (size_t k = group; k < self->count; k += self->groups)
    if (self->infeasible[k] && (worst == self->count || self->loss[k] > self->loss[worst]))
      worst = k;
  return worst;
}
