#include "solver/cuts/geometry.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "set/dual_newton.h"
#include "solver/far.h"

// Slopes that differ from the typical one by fewer powers of 2 than this keep their unit.
static const double ALIKE = 2;
enum { BALANCING_SWEEPS = 4 };
// A start this small beside the set is a rounded 0.
static const double AT_ORIGIN = 1e-9;
// A search that has grown by this factor has passed the ratio of any two numbers that can meet in a
// sum, by a wide margin. It must also have passed every finite bound, by the second.
static const double ENDLESS = 1e24, PAST_BOUNDS = 1e6;

static double factor_of(double level) {
  return exp2(round(clamp(level, -ALIKE, ALIKE) - level));
}

void balance_sizes(const double *size, size_t n, double *factor) {
  double sum = 0, count = 0;
  for (size_t j = 0; j < n; j++) {
    sum += size[j] > 0 ? log2(size[j]) : 0;
    count += size[j] > 0;
  }
  for (size_t j = 0; j < n; j++) factor[j] = size[j] > 0 ? exp2(sum / count - log2(size[j])) : 1;
}

double decision_size(const set *decisions, const double *x, const double *unit) {
  double widest = 0, size = 0;
  for (size_t j = 0; j < decisions->n; j++) {
    const double width = decisions->upper[j] - decisions->lower[j];
    if (!is_far(width)) widest = greater(widest, width / unit[j]);
    size = greater(size, fabs(x[j]) / unit[j]);
  }
  return size > AT_ORIGIN * widest ? size : widest > 0 ? widest : 1;
}

size_t endless_variable(const set *decisions, const double *x, const double *unit, double size) {
  double limit = ENDLESS * size;
  for (size_t j = 0; j < 2 * decisions->n; j++) {
    const double bound = (j % 2 ? decisions->upper : decisions->lower)[j / 2];
    if (isfinite(bound)) limit = greater(limit, PAST_BOUNDS * fabs(bound) / unit[j / 2]);
  }
  size_t j = 0;
  while (j < decisions->n && fabs(x[j]) / unit[j] < limit) j++;
  return j;
}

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
void model_balance(const cut_model *self, size_t groups, const double *steepness, double *factor) {
  context *ctx = self->task->ctx;
  const size_t n = self->task->n, scope = scope_begin(ctx);
  double *level = NEW(ctx, double, n);
  int *every = NEW(ctx, int, n);
  for (size_t j = 0; j < n; j++) every[j] = (int)j;
  for (int sweep = 0; sweep < BALANCING_SWEEPS; sweep++) {
    log_slopes logs = {n, level, NEW(ctx, double, n), NEW(ctx, double, n)};
    for (size_t i = 0; i < self->shape.rows.rows; i++)
      add_logs(&logs, sparse_row(&self->shape.rows, i));
    for (const cut *one = self->cuts; one < self->cuts + self->count; one++)
      if (one->term < groups || one->term == FEASIBILITY) add_logs(&logs, cut_size(self, one));
    add_logs(&logs, (entries){n, every, steepness});
    for (size_t j = 0; j < n; j++) level[j] = logs.sum[j] / greater(logs.count[j], 1);
  }
  for (size_t j = 0; j < n; j++) factor[j] = factor_of(level[j]);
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

// The set's rows and the feasibility cuts, for x / unit. Each cut is tightened by `margin` times
// its terms at x.
static polyhedron feasible_shape(const cut_model *self, const double *unit, const double *x,
                                 double margin) {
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
    row_upper[rows] =
        one ? cut_side(self, one) - margin * entries_dot_size(row, x) : own->row_upper[i];
    start[rows + 1] = start[rows] + (int)row.count;
    rows++;
  }
  for (size_t j = 0; j < n; j++) {
    lower[j] = own->lower[j] / unit[j];
    upper[j] = own->upper[j] / unit[j];
  }
  return (polyhedron){{rows, n, start, index, value}, row_lower, row_upper, lower, upper};
}

// The bounds of a row, for a step from a point with this activity. A breach by mere rounding is
// none.
static interval bounds_from(interval own, double activity, double terms) {
  const double rounding = SUM_ROUNDING * terms;
  const double low = own.low - activity, high = own.high - activity;
  return (interval){low > 2 * rounding ? low : lesser(low, -rounding),
                    high < -2 * rounding ? high : greater(high, rounding)};
}

// A projection is accurate beside the largest entry of x. That of the step from there, which is
// tiny, mends the rows whose own terms are far smaller.
static void polish(context *ctx, polyhedron shape, double *x) {
  const size_t n = shape.rows.columns, rows = shape.rows.rows;
  double *low = NEW(ctx, double, rows + n), *high = NEW(ctx, double, rows + n);
  bool breached = false;
  for (size_t i = 0; i < rows; i++) {
    const entries row = sparse_row(&shape.rows, i);
    const interval own = bounds_from((interval){shape.row_lower[i], shape.row_upper[i]},
                                     entries_dot(row, x), entries_dot_size(row, x));
    low[i] = own.low;
    high[i] = own.high;
    breached |= own.low > 0 || own.high < 0;
  }
  if (!breached) return;
  for (size_t j = 0; j < n; j++) {
    low[rows + j] = shape.lower[j] - x[j];
    high[rows + j] = shape.upper[j] - x[j];
  }
  const polyhedron around = {shape.rows, low, high, low + rows, high + rows};
  double *step = NEW(ctx, double, n);
  if (!projector_run(projector_new(ctx, &around), step)) return;
  for (size_t j = 0; j < n; j++) {
    const bool cancels = fabs(x[j] + step[j]) <= RESIDUAL_ROUNDING * fabs(x[j]);
    x[j] = clamp(cancels ? 0 : x[j] + step[j], shape.lower[j], shape.upper[j]);
  }
}

bool model_project(const cut_model *self, const double *unit, double margin, double *x) {
  context *ctx = self->task->ctx;
  const set *decisions = self->task->decisions;
  // A cut with no slope is infinitely far.
  if (!isfinite(model_infeasibility(self, unit, x))) return false;
  const size_t n = decisions->n, scope = scope_begin(ctx);
  const polyhedron shape = feasible_shape(self, unit, x, margin);
  double *scaled = NEW(ctx, double, n);
  for (size_t j = 0; j < n; j++) scaled[j] = x[j] / unit[j];
  const bool found = projector_run(projector_new(ctx, &shape), scaled);
  if (found) polish(ctx, shape, scaled);
  for (size_t j = 0; found && j < n; j++) x[j] = scaled[j] * unit[j];
  scope_end(ctx, scope);
  return found;
}
