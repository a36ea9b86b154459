#include "solver/linear/center.h"

#include "kernel/array.h"

linear_center *center_new(incumbent *best) {
  const problem *task = best->task;
  context *ctx = task->ctx;
  const size_t rows = best->scenarios->rows;
  linear_center *self = NEW(ctx, linear_center, 1);
  *self = (linear_center){.best = best,
                          .model = linear_model_new(best),
                          .center = {NEW(ctx, double, rows), NEW(ctx, double, task->size)},
                          .trial = {NEW(ctx, double, rows), NEW(ctx, double, task->size)},
                          .reference = NEW(ctx, double, task->size)};
  for (size_t j = 0; j < task->n; j++) {
    const double width = task->decisions->upper[j] - task->decisions->lower[j];
    self->negligible +=
        1e-5 * self->model->column_size[j] * (isfinite(width) ? width : 1) / (double)task->n;
  }
  return self;
}

static void add_tie_break(const linear_center *self, double *losses) {
  const linear_model *model = self->model;
  if (model->tie_break)
    self->best->task->ctx->simd->add_scaled(losses, 1, model->tie_break, model->rows);
}

static double range_of(const linear_center *self, const double *losses) {
  const extremes loss = self->best->task->ctx->simd->extremes(losses, self->model->rows);
  return loss.greatest - loss.least;
}

double center_try(linear_center *self, const double *point, bool keep_thresholds) {
  incumbent *best = self->best;
  problem *task = best->task;
  const size_t scope = scope_begin(task->ctx);
  double *w = new_copy(task->ctx, point, task->size);
  const bool feasible = polyhedron_violation(&task->decisions->shape, w) <= 1e-11 ||
                        task->decisions->project(task->decisions, w);
  linear_losses(self->model, w, self->trial.losses);
  best->samples += (double)self->model->rows;
  double value = linear_value(self->model, self->trial.losses, w);
  if (feasible && value < best->upper) {
    double terms = fabs(value);
    for (size_t j = 0; j < best->task->n; j++)
      terms += self->model->total_slope * self->model->column_size[j] * fabs(w[j]);
    incumbent_offer(best, w, value, 1e-14 * terms);
    self->riskless = range_of(self, self->trial.losses) <= 1e-6 * self->negligible;
  }
  add_tie_break(self, self->trial.losses);
  if (self->model->tie_break) value = linear_value(self->model, self->trial.losses, w);
  copy(self->trial.point, keep_thresholds ? point : w, task->size);
  scope_end(task->ctx, scope);
  return value;
}

// Pushes the variables that are nearly on a bound far past it, and projects.
static void snap_to_bounds(set *decisions, const double *x, double *snapped) {
  const double *lower = decisions->shape.lower, *upper = decisions->shape.upper;
  const size_t n = decisions->n;
  double typical = 0;
  for (size_t j = 0; j < n; j++)
    typical += lesser(lesser(x[j] - lower[j], upper[j] - x[j]), fabs(x[j])) / (double)n;
  const double far = largest_size(x, n);
  for (size_t j = 0; j < n; j++) {
    const double near = 0.2 * lesser(typical, (upper[j] - lower[j]) / 4);
    snapped[j] = x[j] - lower[j] <= near   ? lower[j] - far
                 : upper[j] - x[j] <= near ? upper[j] + far
                                           : x[j];
  }
  if (!decisions->project(decisions, snapped)) copy(snapped, x, n);
}

// Returns how many rows changed their piece.
static size_t settle(linear_center *self) {
  const problem *task = self->best->task;
  const double *y = self->center.point + task->n;
  self->value = linear_value(self->model, self->center.losses, self->center.point);
  copy(self->reference + task->n, y, task->risk->dim);
  return linear_recenter(self->model, self->center.losses, y);
}

void center_begin(linear_center *self, const double *start) {
  const problem *task = self->best->task;
  copy(self->center.point, start, task->n);
  snap_to_bounds(task->decisions, self->center.point, self->reference);
  center_try(self, self->reference, false);
  linear_losses(self->model, self->center.point, self->center.losses);
  add_tie_break(self, self->center.losses);
  settle(self);
}

// The share of the way to the trial, halved for as long as that lowers the objective.
static double best_share(const linear_center *self, double trial_value) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx), rows = self->model->rows;
  double *losses = self->model->scratch, *w = NEW(task->ctx, double, task->size), share = 1;
  copy(losses, self->trial.losses, rows);
  for (int halving = 0; halving < 20; halving++) {
    for (size_t i = 0; i < rows; i++) losses[i] = (losses[i] + self->center.losses[i]) / 2;
    const double nearer = linear_value(self->model, losses, w);
    if (nearer >= trial_value) break;
    trial_value = nearer;
    share /= 2;
  }
  scope_end(task->ctx, scope);
  return share;
}

double center_advance(linear_center *self, double trial_value) {
  const problem *task = self->best->task;
  const double share = trial_value < self->value ? 1 : best_share(self, trial_value);
  // Stopping just short of a vertex leaves no ties among its rows.
  const double step = share * (1 - 1e-6);
  for (size_t i = 0; i < self->model->rows; i++)
    self->center.losses[i] += step * (self->trial.losses[i] - self->center.losses[i]);
  for (size_t j = 0; j < task->n; j++)
    self->center.point[j] += step * (self->trial.point[j] - self->center.point[j]);
  if (share == 1)
    copy(self->reference, self->trial.point, task->n);
  else
    snap_to_bounds(task->decisions, self->center.point, self->reference);
  return (double)settle(self) / sqrt(share);
}

double center_free_variables(const linear_center *self) {
  const problem *task = self->best->task;
  const polyhedron *shape = &task->decisions->shape;
  double count = (double)task->risk->dim + 1;
  for (size_t j = 0; j < task->n; j++)
    count += self->reference[j] > shape->lower[j] && self->reference[j] < shape->upper[j];
  return count;
}

double center_spread(const linear_center *self) {
  return self->model->total_slope * range_of(self, self->center.losses);
}
