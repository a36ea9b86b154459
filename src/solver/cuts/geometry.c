#include "solver/cuts/geometry.h"

#include "kernel/array.h"
#include "set/dual_newton.h"

typedef struct {
  size_t n;
  const double *level; // the logarithm of each variable's typical slope, so far
  double *sum, *count;
} log_slopes;

static bool counts(const log_slopes *logs, entries row, size_t e) {
  return (size_t)row.index[e] < logs->n && row.value[e] != 0;
}

// A row speaks only of its entries' ratios.
static void add_logs(log_slopes *logs, entries row) {
  double own = 0, count = 0;
  for (size_t e = 0; e < row.count; e++) {
    if (!counts(logs, row, e)) continue;
    own += ilogb(row.value[e]) - logs->level[row.index[e]];
    count++;
  }
  for (size_t e = 0; count > 1 && e < row.count; e++) {
    if (!counts(logs, row, e)) continue;
    logs->sum[row.index[e]] += ilogb(row.value[e]) - own / count;
    logs->count[row.index[e]]++;
  }
}

// Geometric scaling (Curtis and Reid, 1972), by a few sweeps.
void model_balance(const cut_model *self, double *factor) {
  const double ignored = 2; // powers of 2, each way
  context *ctx = self->task->ctx;
  const size_t n = self->task->n, scope = scope_begin(ctx);
  double *level = NEW(ctx, double, n);
  for (int sweep = 0; sweep < 3; sweep++) {
    log_slopes logs = {n, level, NEW(ctx, double, n), NEW(ctx, double, n)};
    for (size_t i = 0; i < self->shape.rows.rows; i++)
      add_logs(&logs, sparse_row(&self->shape.rows, i));
    for (size_t c = 0; c < self->count; c++) add_logs(&logs, cut_slope(self, self->cuts + c));
    for (size_t j = 0; j < n; j++) level[j] = logs.sum[j] / greater(logs.count[j], 1);
  }
  for (size_t j = 0; j < n; j++)
    factor[j] = exp2(round(clamp(clamp(level[j], -ignored, ignored) - level[j], -30, 30)));
  scope_end(ctx, scope);
}

static double cut_side(const cut_model *self, const cut *one) {
  return entries_dot(cut_slope(self, one), self->center) - one->value;
}

double model_infeasibility(const cut_model *self, const double *unit, const double *x) {
  double worst = 0;
  for (const cut *one = self->cuts; one < self->cuts + self->count; one++) {
    if (one->term != FEASIBILITY) continue;
    const entries slope = cut_slope(self, one);
    const double excess = entries_dot(slope, x) - cut_side(self, one);
    if (excess > 0) worst = greater(worst, excess / scaled_size(slope, unit));
  }
  return worst;
}

// The set's rows and the feasibility cuts, for x / unit.
static polyhedron feasible_shape(const cut_model *self, const double *unit) {
  context *ctx = self->task->ctx;
  const polyhedron *own = &self->task->decisions->shape;
  const size_t n = self->task->n, first = own->rows.rows, most = first + self->count;
  const size_t room = (size_t)own->rows.start[first] + self->filled;
  int *start = NEW(ctx, int, most + 1), *index = NEW(ctx, int, room);
  double *value = NEW(ctx, double, room), *lower = NEW(ctx, double, n),
         *upper = NEW(ctx, double, n);
  double *row_lower = NEW(ctx, double, most), *row_upper = NEW(ctx, double, most);
  size_t rows = 0;
  for (size_t i = 0; i < most; i++) {
    const cut *one = i < first ? NULL : self->cuts + (i - first);
    if (one && one->term != FEASIBILITY) continue;
    const entries row = one ? cut_slope(self, one) : sparse_row(&own->rows, i);
    for (size_t e = 0, at = (size_t)start[rows]; e < row.count; e++, at++) {
      index[at] = row.index[e];
      value[at] = row.value[e] * unit[row.index[e]];
    }
    row_lower[rows] = one ? -INFINITY : own->row_lower[i];
    row_upper[rows] = one ? cut_side(self, one) : own->row_upper[i];
    start[rows + 1] = start[rows] + (int)row.count;
    rows++;
  }
  for (size_t j = 0; j < n; j++) {
    lower[j] = own->lower[j] / unit[j];
    upper[j] = own->upper[j] / unit[j];
  }
  return (polyhedron){{rows, n, start, index, value}, row_lower, row_upper, lower, upper};
}

bool model_project(const cut_model *self, const double *unit, double *x) {
  context *ctx = self->task->ctx;
  const set *decisions = self->task->decisions;
  // A cut with no slope is infinitely far.
  if (!isfinite(model_infeasibility(self, unit, x))) return false;
  const size_t n = decisions->n, scope = scope_begin(ctx);
  const polyhedron shape = feasible_shape(self, unit);
  double *scaled = NEW(ctx, double, n);
  for (size_t j = 0; j < n; j++) scaled[j] = x[j] / unit[j];
  const bool found = projector_run(projector_new(ctx, &shape), scaled);
  for (size_t j = 0; found && j < n; j++) x[j] = scaled[j] * unit[j];
  scope_end(ctx, scope);
  return found;
}
