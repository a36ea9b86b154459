// Both bounds of a linear cost, from a point, some multipliers and the user's own data. Nothing
// here trusts the method that found them.
#include "kernel/array.h"
#include "lp/check.h"
#include "set/dense_form.h"
#include "set/dual_bound.h"
#include "solver/table/linear_table.h"

#include <float.h>

// A row counts as met within this share of its terms, and a cap within the second.
static const double ROW_TOLERANCE = 1e-11, CAP_TOLERANCE = 1e-9;

static sized_sum exactly(double value) {
  return (sized_sum){value, fabs(value)};
}

// What the violations that rounding leaves are worth at these multipliers. Inf if one is larger.
static double row_charge(const polyhedron *shape, const double *x, const double *multipliers) {
  double charge = 0;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double activity = entries_dot(row, x);
    const double violation =
        fabs(activity - clamp(activity, shape->row_lower[i], shape->row_upper[i]));
    if (!(violation <= ROW_TOLERANCE * entries_dot_size(row, x))) return INFINITY;
    charge += fabs(multipliers[i]) * violation;
  }
  return charge;
}

static double cap_charge(const linear_table *self, const double *losses, const double *prices) {
  const problem *task = self->best->task;
  double charge = 0;
  for (size_t c = 0; c < task->cap_count; c++) {
    const risk_cap cap = task->caps[c];
    double *thresholds = NEW(task->ctx, double, cap.risk->dim);
    const double excess =
        risk_of(cap.risk, losses, self->best->scenarios->prob, self->matrix.rows, thresholds) -
        cap.max;
    if (!(excess <=
          CAP_TOLERANCE * fabs(cap.max) + SUM_ROUNDING * (double)task->n * self->loss_unit))
      return INFINITY;
    if (prices) charge += prices[c] * greater(excess, 0);
  }
  return charge;
}

// The parts of the objective outside the risk.
static sized_sum outside_risk(const problem *task, const double *x) {
  sized_sum total =
      task->linear_term ? task->ctx->simd->sized_dot(task->linear_term, x, task->n) : exactly(0);
  for (size_t j = 0; task->log_shares && j < task->n; j++) {
    const double term = task->log_shares[j] > 0 ? -task->log_shares[j] * log(x[j]) : 0;
    total = (sized_sum){total.sum + term, total.size + fabs(term)};
  }
  return total;
}

// A loss errs by a rounding for every four variables held, and the dual weights carry that into the
// risk. `slopes` has the sizes of the columns under those weights.
static void offer_point(linear_table *self, const double *x, const double *losses, dual_point dual,
                        const sized_sum *slopes) {
  incumbent *best = self->best;
  const problem *task = best->task;
  const double charge = row_charge(&task->decisions->shape, x, dual.multipliers) +
                        cap_charge(self, losses, dual.prices);
  if (!isfinite(charge)) return;
  double *point = NEW(task->ctx, double, task->size), held = 0;
  copy(point, x, task->n);
  const sized_sum outside = outside_risk(task, x);
  const double value = outside.sum + risk_of(task->risk, losses, best->scenarios->prob,
                                             self->matrix.rows, point + task->n);
  double terms = fabs(value) + outside.size + dual.constant.size +
                 largest_size(point + task->n, task->risk->dim);
  for (size_t j = 0; j < task->n; j++) {
    terms += slopes[j].size * fabs(x[j]);
    held += x[j] != 0;
  }
  const double rounding = (SUM_ROUNDING + held / 8 * DBL_EPSILON) * terms + charge;
  incumbent_offer(best, point, value, rounding);
}

static double *find_multipliers(const linear_table *self, const double *x,
                                const sized_sum *slopes) {
  const problem *task = self->best->task;
  const polyhedron *shape = &task->decisions->shape;
  double *slope = NEW(task->ctx, double, task->n),
         *multipliers = NEW(task->ctx, double, shape->rows.rows);
  for (size_t j = 0; j < task->n; j++)
    slope[j] = slopes[j].sum - (task->log_shares && x[j] > 0 ? task->log_shares[j] / x[j] : 0);
  if (shape->rows.rows > 0)
    polyhedron_solve(task->ctx, shape, self->unit, slope, NEW(task->ctx, double, task->n),
                     multipliers);
  return multipliers;
}

static void raise_bound(linear_table *self, const double *x, dual_point dual,
                        const sized_sum *slopes) {
  incumbent *best = self->best;
  const problem *task = best->task;
  const set *decisions = task->decisions;
  const size_t rows = decisions->shape.rows.rows;
  double *multipliers = new_copy(task->ctx, dual.multipliers, rows);
  sized_sum *reduced = memcpy(NEW(task->ctx, sized_sum, task->n), slopes, task->n * sizeof *slopes);
  const dual_setting at = {&decisions->shape, decisions->lower, decisions->upper,
                           self->unit,        task->log_shares, x};
  const lower_estimate least = dual_bound(at, reduced, multipliers);
  const double rounding = SUM_ROUNDING * dual.constant.size;
  if (!incumbent_raise(best, least.value + (dual.constant.sum - rounding),
                       least.rounding + rounding))
    return;
  copy(best->multipliers, multipliers, rows);
  if (dual.prices) copy(best->cap_prices, dual.prices, task->cap_count);
  if (best->row_weights) copy(best->row_weights, dual.weights, self->matrix.rows);
}

static void certify(linear_table *self, const double *x, const double *losses, dual_point dual) {
  const problem *task = self->best->task;
  sized_sum *slopes = NEW(task->ctx, sized_sum, task->n);
  matrix_sized_sums(task->ctx, self->matrix, dual.weights, slopes);
  for (size_t j = 0; task->linear_term && j < task->n; j++)
    slopes[j] = (sized_sum){slopes[j].sum + task->linear_term[j],
                            slopes[j].size + fabs(task->linear_term[j])};
  const bool given = dual.multipliers != NULL;
  if (!given) dual.multipliers = find_multipliers(self, x, slopes);
  offer_point(self, x, losses, dual, slopes);
  raise_bound(self, x, dual, slopes);
  // Where rows repeat each other, a vertex has the more accurate multipliers.
  if (!given || task->decisions->shape.rows.rows < 2 || incumbent_converged(self->best)) return;
  dual.multipliers = find_multipliers(self, x, slopes);
  offer_point(self, x, losses, dual, slopes);
  raise_bound(self, x, dual, slopes);
}

static const double *losses_at(linear_table *self, const double *x) {
  context *ctx = self->best->task->ctx;
  double *losses = NEW(ctx, double, self->matrix.rows);
  matrix_times(ctx, self->matrix, x, losses);
  if (!isfinite(ctx->simd->extremes(losses, self->matrix.rows).sum))
    fail(ctx, "The losses are too large to compute. Rescale the data.");
  self->best->samples += (double)self->matrix.rows;
  return losses;
}

void linear_certify(linear_table *self, const double *x, dual_point dual) {
  context *ctx = self->best->task->ctx;
  const size_t scope = scope_begin(ctx);
  certify(self, x, losses_at(self, x), dual);
  scope_end(ctx, scope);
}

void linear_certify_tangent(linear_table *self, const double *x) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx);
  const double *losses = losses_at(self, x);
  double *weights = NEW(task->ctx, double, self->matrix.rows);
  const risk_tangent tangent =
      risk_support(task->risk, losses, self->best->scenarios->prob, self->matrix.rows, weights);
  certify(self, x, losses, (dual_point){weights, exactly(tangent.constant), NULL, NULL});
  scope_end(task->ctx, scope);
}
