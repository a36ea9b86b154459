#include "solver/table/linear_table.h"

#include "kernel/array.h"
#include "set/dense_form.h"

// The mean size of a few entries, which one outlier is unlikely to be among.
static double typical_entry(const problem *task, size_t j) {
  enum { RUNS = 4, RUN = 8 };
  const table *scenarios = task->sampler->table;
  double sum = 0;
  size_t count = 0;
  for (size_t run = 0; run < RUNS; run++) {
    const size_t first = scenarios->rows / RUNS * run;
    for (size_t i = first; i < fewer(first + RUN, scenarios->rows); i++, count++)
      sum += fabs(scenarios->columns[j][i]);
  }
  const double largest = greater(fabs(task->sampler->lower[j]), fabs(task->sampler->upper[j]));
  return fabs(task->cost->linear) * (sum > 0 ? sum / (double)count : largest);
}

static double least_size(double so_far, double size) {
  return size != 0 ? lesser(so_far, fabs(size)) : so_far;
}

// At a decision of 0, the nearest bound or knot tells the scale. `unit` is for a loss of 1.
static double scale_at_zero(const problem *task, const double *unit) {
  const polyhedron *shape = &task->decisions->shape;
  double scale = INFINITY;
  for (size_t j = 0; j < task->n; j++)
    scale = least_size(least_size(scale, shape->lower[j] / unit[j]), shape->upper[j] / unit[j]);
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const double size = scaled_size(sparse_row(&shape->rows, i), unit);
    if (size > 0)
      scale = least_size(least_size(scale, shape->row_lower[i] / size), shape->row_upper[i] / size);
  }
  for (size_t t = 0; t < task->risk->count; t++) {
    hinge_form form;
    if (find_hinge_form(task->risk->terms[t], &form))
      scale = least_size(scale, largest_size(form.knot, form.knots));
  }
  for (size_t c = 0; c < task->cap_count; c++) scale = least_size(scale, task->caps[c].max);
  if (task->log_shares)
    scale = least_size(scale, (double)task->n * largest_size(task->log_shares, task->n));
  return isfinite(scale) ? scale : 1;
}

void linear_table_rescale(linear_table *self, const double *x) {
  const problem *task = self->best->task;
  const size_t n = task->n;
  double *unit = self->unit, scale = 0;
  for (size_t j = 0; j < n; j++) unit[j] = 1 / typical_entry(task, j);
  balance_units(&task->decisions->shape, unit);
  for (size_t j = 0; j < n; j++) scale += fabs(x[j]) / unit[j];
  if (!(scale < 1e290)) fail(task->ctx, "The losses are too large to compute. Rescale the data.");
  self->loss_unit = power_of_2_near((scale > 0 ? scale : scale_at_zero(task, unit)) / (double)n);
  for (size_t j = 0; j < n; j++) {
    const double width = task->decisions->upper[j] - task->decisions->lower[j];
    unit[j] = power_of_2_near(isfinite(unit[j]) ? unit[j] * self->loss_unit
                                                : lesser(width, greater(fabs(x[j]), 1)));
  }
}

linear_table *linear_table_new(incumbent *best, const double *x) {
  const problem *task = best->task;
  linear_table *self = NEW(task->ctx, linear_table, 1);
  *self = (linear_table){
      .best = best,
      .matrix = {best->scenarios->rows, task->n, best->scenarios->columns, task->cost->linear},
      .unit = NEW(task->ctx, double, task->n)};
  linear_table_rescale(self, x);
  return self;
}

bool find_hinge_form(risk_term *term, hinge_form *form) {
  static const double zero = 0;
  context *ctx = term->ctx;
  // The worst loss is a CVaR in which any one row can fill the tail. Twice that leaves an interior.
  if (term->kind == RISK_WORST) {
    *form = (hinge_form){1, &zero, new_filled(ctx, 2 * term->weight, 1), true, term->weight, 0,
                         0, true};
    return true;
  }
  if (term->kind != RISK_PIECEWISE || (term->dim > 0 && !term->shifted)) return false;
  const envelope pieces = term->envelope(term, &zero, (interval){0, 0});
  const size_t first = pieces.piece[0];
  if (term->slope[first] > term->slopes.low ||
      term->slope[pieces.piece[pieces.count - 1]] < term->slopes.high)
    return false;
  double *knot = NEW(ctx, double, pieces.count), *rise = NEW(ctx, double, pieces.count);
  *form = (hinge_form){0,
                       knot,
                       rise,
                       term->shifted,
                       term->shifted ? term->weight : 0,
                       term->intercept[first],
                       term->slope[first],
                       false};
  for (size_t b = 0; b + 1 < pieces.count; b++) {
    knot[form->knots] = pieces.breaks[b];
    rise[form->knots] = term->slope[pieces.piece[b + 1]] - term->slope[pieces.piece[b]];
    form->knots += rise[form->knots] > 0;
  }
  return true;
}
