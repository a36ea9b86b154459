#include "solver/cuts/probe.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "solver/cuts/least.h"
#include "solver/plan.h"

// The first pass may run this long past the deadline, so that even a hurried solve has a point.
static const double GRACE_SECONDS = 0.25;
// Projections meet a row to this share of its terms.
static const double FEASIBLE = 1e-11;

probe *probe_new(incumbent *best) {
  problem *task = best->task;
  context *ctx = task->ctx;
  table_pass *pass = table_pass_new(task, best->scenarios);
  probe *self = NEW(ctx, probe, 1);
  *self = (probe){.best = best,
                  .pass = pass,
                  .cuts = linearization_new(pass, plan_for(task).cut_groups),
                  .point = NEW(ctx, double, task->size),
                  .steepness = NEW(ctx, double, task->n),
                  .mean_loss = -INFINITY,
                  .threshold_lower = NEW(ctx, double, task->risk->dim),
                  .threshold_upper = NEW(ctx, double, task->risk->dim)};
  if (task->risk->dim == 0) return self;
  const interval range = cost_find_limits(task->cost, task->decisions, task->sampler).value;
  risk_threshold_box(task->risk, range, task->ridge, self->threshold_lower, self->threshold_upper);
  return self;
}

pass_outcome probe_run(probe *self, const double *w) {
  incumbent *best = self->best;
  if (self->has_run || isfinite(best->upper))
    return incumbent_may_spend(best, (double)self->pass->count)
               ? table_pass_run(self->pass, w, true, &best->samples)
               : PASS_OUT_OF_TIME;
  self->has_run = true;
  context *ctx = best->task->ctx;
  const double deadline = ctx->deadline;
  ctx->deadline = greater(deadline, clock_seconds()) + GRACE_SECONDS;
  const pass_outcome outcome =
      table_pass_run(self->pass, w, !plan_for(best->task).ends_first_pass, &best->samples);
  ctx->deadline = deadline;
  return outcome;
}

static double objective(const probe *self, const double *loss, const double *w) {
  const problem *task = self->best->task;
  return risk_expectation(task->risk, w + task->n, loss, self->pass->mass, self->pass->count) +
         problem_ridge(task, w, NULL);
}

// Gives `out` the decision in w and thresholds for these losses, and returns the objective. Under a
// ridge the best thresholds of the risk alone need not be better than those in w.
static double choose_thresholds(const probe *self, const double *loss, const double *w,
                                double *out) {
  const problem *task = self->best->task;
  copy(out, w, task->n);
  risk_best(task->risk, loss, self->pass->mass, self->pass->count, out + task->n);
  const double value = objective(self, loss, out);
  if (task->ridge == 0 || polyhedron_violation(&task->risk->domain, w + task->n) > FEASIBLE)
    return value;
  const double as_given = objective(self, loss, w);
  if (as_given < value) copy(out, w, task->size);
  return lesser(as_given, value);
}

// The size against which a row's breach of `side` is measured: that of its terms. At a side of 0
// they may all but vanish, and then it is the least that one of them must have to weigh as much as
// the objective.
static double row_size(const probe *self, entries row, double side) {
  const double own = entries_dot_size(row, self->point);
  double weighty = INFINITY;
  for (size_t e = 0; side == 0 && e < row.count; e++)
    if (row.value[e] != 0 && self->steepness[row.index[e]] > 0)
      weighty = lesser(weighty, fabs(row.value[e]) / self->steepness[row.index[e]]);
  if (isinf(weighty)) return own;
  const double normwise =
      largest_size(row.value, row.count) * largest_size(self->point, self->best->task->n);
  return greater(own, lesser(normwise, weighty * self->cuts->total.rounding / SUM_ROUNDING));
}

// What the breaches of the set's rows gain at the rows' prices, or Inf if one is not mere rounding.
static double priced_breach(const probe *self) {
  const polyhedron *shape = &self->best->task->decisions->shape;
  double total = 0;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double activity = entries_dot(row, self->point);
    const double side = clamp(activity, shape->row_lower[i], shape->row_upper[i]);
    const double breach = fabs(activity - side);
    if (breach > 0 && breach > FEASIBLE * row_size(self, row, side)) return INFINITY;
    total += fabs(self->best->multipliers[i]) * breach;
  }
  return total;
}

static void offer_upper_ends(probe *self, double rounding) {
  const table_pass *pass = self->pass;
  context *ctx = pass->task->ctx;
  const size_t scope = scope_begin(ctx);
  double *loss = new_copy(ctx, pass->loss, pass->count),
         *point = NEW(ctx, double, pass->task->size);
  ctx->simd->add_scaled(loss, 1, pass->error, pass->count);
  const double value = choose_thresholds(self, loss, self->point, point);
  incumbent_offer(self->best, point, value, rounding + SUM_ROUNDING * fabs(value));
  scope_end(ctx, scope);
}

// The cut gives no weight to a loss that sits on a threshold, though it may be the whole tail.
// Returns the size of the terms that this adds to the objective's.
static double measure_steepness(probe *self) {
  const table_pass *pass = self->pass;
  const size_t n = pass->task->n;
  const double *of_cut = self->cuts->total.size;
  copy(self->steepness, of_cut, n);
  for (const double *y = self->point + n; y < self->point + pass->task->size; y++) {
    size_t nearest = 0;
    for (size_t k = 1; k < pass->count; k++)
      if (fabs(pass->loss[k] - *y) < fabs(pass->loss[nearest] - *y)) nearest = k;
    for (size_t j = 0; j < n; j++)
      self->steepness[j] =
          greater(self->steepness[j], fabs(pass->factor[nearest] * pass->direction[nearest][j]));
  }
  double terms = 0;
  for (size_t j = 0; j < n; j++) terms += (self->steepness[j] - of_cut[j]) * fabs(self->point[j]);
  return terms;
}

bool probe_offer(probe *self, const double *w) {
  const problem *task = self->best->task;
  const table_pass *pass = self->pass;
  self->value = choose_thresholds(self, pass->loss, w, self->point);
  linearize(self->cuts, self->point);
  const double terms = measure_steepness(self) + problem_ridge(task, self->point, NULL);
  const double rounding = self->cuts->total.rounding + SUM_ROUNDING * terms;
  if (!isfinite(self->value + rounding))
    fail(task->ctx, "The objective is too large to compute. Rescale the data.");
  const double breach = priced_breach(self);
  if (isinf(breach)) return false;
  if (largest_size(pass->error, pass->count) > 0)
    offer_upper_ends(self, rounding + breach);
  else
    incumbent_offer(self->best, self->point, self->value, rounding + breach);
  return true;
}

// Of the risk at a constant loss. In a thin tail, its pieces are differences of huge terms.
static double rounding_at(const risk *measure, double loss) {
  const double least = risk_least(measure, loss);
  return SUM_ROUNDING *
         (fabs(least) + fabs(measure->constant) + risk_slopes(measure).high * fabs(loss));
}

void probe_narrow(const probe *self, double *lower, double *upper) {
  const risk *measure = self->best->task->risk;
  copy(lower, self->threshold_lower, measure->dim);
  copy(upper, self->threshold_upper, measure->dim);
  if (!measure->piecewise || isinf(self->mean_loss)) return;
  const double cap = self->best->upper + rounding_at(measure, self->mean_loss);
  risk_narrow(measure, self->mean_loss, cap, lower, upper);
}

static certain least_over_decisions(const problem *task, affine cut, const double *center,
                                    double ridge) {
  return certain_sum(
      (certain){cut.value, cut.rounding},
      least_over_set((slopes){task->n, cut.slope, cut.size, center}, ridge, task->decisions));
}

void probe_raise_by(probe *self, affine cut, const double *center) {
  const problem *task = self->best->task;
  const size_t n = task->n, dim = task->risk->dim;
  certain least = least_over_decisions(task, cut, center, task->ridge);
  if (dim > 0 && isfinite(least.value)) {
    const size_t scope = scope_begin(task->ctx);
    double *lower = NEW(task->ctx, double, dim), *upper = NEW(task->ctx, double, dim);
    probe_narrow(self, lower, upper);
    const slopes own = {dim, cut.slope + n, cut.size + n, center + n};
    least = certain_sum(
        least, least_over_set(own, task->ridge, risk_threshold_set(task->risk, lower, upper)));
    scope_end(task->ctx, scope);
  }
  incumbent_raise(self->best, least.value, least.rounding);
}

static void raise_by_mean(probe *self) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx);
  affine cut = affine_new(task->ctx, task->size);
  linearize_mean(self->cuts, &cut);
  const certain mean = least_over_decisions(task, cut, self->pass->x, 0);
  scope_end(task->ctx, scope);
  if (!(mean.value > self->mean_loss)) return;
  self->mean_loss = mean.value;
  const double rounding = rounding_at(task->risk, mean.value);
  incumbent_raise(self->best, risk_least(task->risk, mean.value) - rounding,
                  rounding + mean.rounding);
}

void probe_raise(probe *self) {
  const risk *measure = self->best->task->risk;
  if (measure->count > 0 && measure->piecewise) raise_by_mean(self);
  probe_raise_by(self, self->cuts->total, self->point);
}
