// The interior-point method on a whole table. Near the end of its path, the predicted point with
// its closing bounds met, and the duals, go to the certain bounds.
#include "solver/interior/interior.h"

#include "kernel/array.h"
#include "oracle/row_weights.h"
#include "solver/far.h"
#include "solver/interior/path.h"

enum { MOST_ITERATIONS = 300, MOST_IDLE_CHECKS = 3, MOST_SOLVES = 60, MOST_TIGHTENINGS = 3 };
// The fence lies this many times a decision's size from the centre. An optimum that has followed it
// outwards so many times, with no bound in its way, does not exist.
enum { FENCE = 1000, MOST_FENCES = 4 };
// Caps are aimed this share inside, so that meeting the bounds exactly does not break them.
static const double CAP_MARGIN = 1e-12;
// The gap of the path cannot fall much below this share of the objective's scale.
static const double LEAST_GAP = 1e-15;
// The gap means little while more than this share of the first residuals is left.
static const double LEFT_OVER = 1e-2;
// An optimum below this share of the objective's first scale is 0, to the rounding of the losses.
static const double ZERO_SHARE = 1e-13;

typedef struct {
  linear_table *table;
  const problem *task;
  loss_table rows;
  term_sum *sums;
  double *center, *settled; // where the last solve ended, and the last point that was offered
  double **own;             // for each term, its variables where the last solve ended
  double *losses;
  double first_scale; // of the objective, which later solves may shrink towards an optimum of 0
  bool may_cut_short;
  bool fenced, bound_ahead, over_cap, cut_short; // how it ended
} interior_solve;

static const risk *risk_of_sum(const problem *task, size_t s) {
  return s == 0 ? task->risk : task->caps[s - 1].risk;
}

static term_sum new_sum(const interior_solve *self, size_t s, const sized_sum *means) {
  const problem *task = self->task;
  const risk *measure = risk_of_sum(task, s);
  double *cost = NEW(task->ctx, double, task->n);
  for (size_t j = 0; j < task->n; j++)
    cost[j] =
        measure->mean * means[j].sum + (s == 0 && task->linear_term ? task->linear_term[j] : 0);
  interior_term **terms = NEW(task->ctx, interior_term *, measure->count);
  for (size_t t = 0; t < measure->count; t++)
    terms[t] = interior_term_new(measure->terms[t], self->rows, task->n);
  const double max = s == 0 ? 0 : task->caps[s - 1].max;
  return (term_sum){cost, measure->count, terms, max - CAP_MARGIN * fabs(max) - measure->constant,
                    0};
}

static void make_sums(interior_solve *self) {
  const problem *task = self->task;
  sized_sum *means = NEW(task->ctx, sized_sum, task->n);
  bool needed = false;
  for (size_t s = 0; s <= task->cap_count; s++) needed |= risk_of_sum(task, s)->mean != 0;
  for (size_t i = 0; i < self->rows.count; i++) self->losses[i] = mass_of(self->rows, i);
  if (needed) matrix_sized_sums(task->ctx, self->table->matrix, self->losses, means);
  self->sums = NEW(task->ctx, term_sum, 1 + task->cap_count);
  size_t terms = 0;
  for (size_t s = 0; s <= task->cap_count; s++)
    terms += (self->sums[s] = new_sum(self, s, means)).count;
  self->own = NEW(task->ctx, double *, terms);
}

// Sets the scale of each sum, and returns the spread of the losses.
static double measure_center(interior_solve *self) {
  const problem *task = self->task;
  const size_t scope = scope_begin(task->ctx);
  double *centered = NEW(task->ctx, double, self->rows.count);
  matrix_times(task->ctx, self->table->matrix, self->center, self->losses);
  center_losses(self->rows, centered);
  const double deviation = root_mean_square(self->rows, centered);
  const double typical = self->table->loss_unit * sqrt((double)task->n);
  // A centre that is all but riskless says nothing of the losses near it, and a hedged one little.
  static const double RISKLESS = 1e-6, HEDGED = 0.03;
  const double spread =
      deviation > RISKLESS * typical ? greater(deviation, HEDGED * typical) : typical;
  for (size_t s = 0; s <= task->cap_count; s++) {
    term_sum *sum = self->sums + s;
    sum->scale = task->ctx->simd->sized_dot(sum->cost, self->table->unit, task->n).size;
    for (size_t t = 0; t < sum->count; t++) sum->scale += sum->terms[t]->source->weight * spread;
    for (size_t j = 0; s == 0 && task->log_shares && j < task->n; j++)
      sum->scale += task->log_shares[j];
    if (!(sum->scale > 0)) sum->scale = spread;
  }
  scope_end(task->ctx, scope);
  return spread;
}

// Adds one sum's dual point, at its price.
static void add_dual(const interior_solve *self, const central_path *path, size_t s, double price,
                     double *weights, sized_sum *constant) {
  const problem *task = self->task;
  const risk *measure = risk_of_sum(task, s);
  const size_t m = self->rows.count;
  const double max = s == 0 ? 0 : task->caps[s - 1].max;
  sized_sum own = {measure->constant - max, fabs(measure->constant) + fabs(max)};
  for (size_t i = 0; measure->mean != 0 && i < m; i++)
    weights[i] += price * measure->mean * mass_of(self->rows, i);
  for (size_t t = 0; t < measure->count; t++) {
    double *q = NEW(task->ctx, double, m);
    task->ctx->simd->add_scaled(q, 1 / price, path_gradient(path, s, t).z, m);
    const loss_table z = {path_point(path, s, t).z, self->rows.prob, m};
    const double found = interior_dual_point(self->sums[s].terms[t], z, q);
    own = (sized_sum){own.sum + found, own.size + fabs(found)};
    task->ctx->simd->add_scaled(weights, price, q, m);
  }
  *constant = (sized_sum){constant->sum + price * own.sum, constant->size + price * own.size};
}

// The predicted point, with its closing bounds met and its rows met again.
static double *settled_point(const interior_solve *self, prediction next) {
  // A variable this share of its unit from 0, with nothing to hold it there, is not held.
  static const double DUST = 1e-13;
  const problem *task = self->task;
  const polyhedron *shape = &task->decisions->shape;
  double *x = new_copy(task->ctx, next.x, task->n);
  for (size_t j = 0; j < task->n; j++) {
    const bool logged = task->log_shares && task->log_shares[j] > 0;
    const double bound = next.side[j] < 0 ? shape->lower[j] : shape->upper[j];
    if (next.side[j] != 0 && !next.fenced && !(logged && bound <= 0))
      x[j] = bound;
    else if (!logged && fabs(x[j]) <= DUST * self->table->unit[j])
      x[j] = clamp(0, shape->lower[j], shape->upper[j]);
  }
  if (shape->rows.rows > 0) polyhedron_solve(task->ctx, shape, self->table->unit, NULL, x, NULL);
  return x;
}

// The entry of a row for variable j, or 0.
static double entry_at(entries row, size_t j) {
  for (size_t e = 0; e < row.count; e++)
    if ((size_t)row.index[e] == j) return row.value[e];
  return 0;
}

// Makes the multipliers cancel on variable j, through an equation or else the greatest of them.
static void cancel_on(const polyhedron *shape, size_t j, double *multipliers) {
  size_t chosen = 0;
  double most = 0, others = 0;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const double entry = entry_at(sparse_row(&shape->rows, i), j);
    const bool equation = shape->row_lower[i] == shape->row_upper[i];
    const double size = entry != 0 && equation ? INFINITY : fabs(multipliers[i] * entry);
    if (size <= most) continue;
    most = size;
    chosen = i;
  }
  if (most == 0) return;
  for (size_t i = 0; i < shape->rows.rows; i++)
    if (i != chosen) others += multipliers[i] * entry_at(sparse_row(&shape->rows, i), j);
  multipliers[chosen] = -others / entry_at(sparse_row(&shape->rows, chosen), j);
}

// A variable that costs nothing, such as cash, has no terms beside which its slope could count as
// rounding. So with no bound in its way, the multipliers must cancel on it by themselves.
static double *cancel_on_cash(const problem *task, const double *x, const double *found) {
  const set *decisions = task->decisions;
  double *multipliers = new_copy(task->ctx, found, decisions->shape.rows.rows);
  for (size_t j = 0; j < task->n; j++) {
    const bool free_of_cost = task->sampler->lower[j] == 0 && task->sampler->upper[j] == 0 &&
                              !(task->linear_term && task->linear_term[j] != 0) &&
                              !(task->log_shares && task->log_shares[j] > 0);
    const bool loose = x[j] > decisions->shape.lower[j] && x[j] < decisions->shape.upper[j] &&
                       (is_far(decisions->lower[j]) || is_far(decisions->upper[j]));
    if (free_of_cost && loose) cancel_on(&decisions->shape, j, multipliers);
  }
  return multipliers;
}

static void certify(interior_solve *self, central_path *path, prediction next) {
  const problem *task = self->task;
  // Outside the scope, since the path may grow its arrays.
  const path_duals duals = path_polish_duals(path);
  const size_t scope = scope_begin(task->ctx);
  const double *x = settled_point(self, next);
  copy(self->settled, x, task->n);
  double *weights = NEW(task->ctx, double, self->rows.count),
         *prices = NEW(task->ctx, double, task->cap_count);
  sized_sum constant = {0, 0};
  for (size_t s = 0; s <= task->cap_count; s++) {
    if (!(duals.prices[s] > 0)) continue;
    add_dual(self, path, s, duals.prices[s], weights, &constant);
    if (s > 0) prices[s - 1] = duals.prices[s];
  }
  const double *multipliers = cancel_on_cash(task, x, duals.multipliers);
  if (isfinite(task->ctx->simd->extremes(x, task->n).sum))
    linear_certify(self->table, x, (dual_point){weights, constant, multipliers, prices});
  scope_end(task->ctx, scope);
}

static double log_value(const problem *task, const double *x) {
  double value = 0;
  for (size_t j = 0; task->log_shares && j < task->n; j++)
    value -= task->log_shares[j] > 0 ? task->log_shares[j] * log(x[j]) : 0;
  return value;
}

// The gap of the path at which the certain bounds are worth their price.
static double gap_to_check(const interior_solve *self, const central_path *path, prediction next) {
  // Even under a loose tolerance, which bounds close is not clear before the first of these.
  static const interval SHARE_OF_SCALE = {1e-12, 1e-7};
  const double value =
      next.value + self->task->risk->constant + log_value(self->task, path_decision(path));
  const double allowed = allowed_gap(self->table->best->tolerance, value, value),
               scale = self->sums[0].scale;
  return clamp(allowed, SHARE_OF_SCALE.low * scale,
               SHARE_OF_SCALE.high * greater(scale, fabs(value)));
}

static void keep_ending(interior_solve *self, const central_path *path, prediction last) {
  const problem *task = self->task;
  self->fenced = last.fenced;
  self->over_cap = last.over_cap;
  self->bound_ahead = false;
  for (size_t j = 0; j < task->n; j++) {
    const double bound = last.side[j] < 0 ? task->decisions->lower[j] : task->decisions->upper[j];
    const double x = path_decision(path)[j];
    self->bound_ahead |= last.side[j] != 0 && isfinite(bound) &&
                         fabs(bound - x) > fabs(x - self->center[j]) + self->table->unit[j];
  }
  copy(self->center, path_decision(path), task->n);
  for (size_t s = 0, k = 0; s <= task->cap_count; s++) {
    for (size_t t = 0; t < self->sums[s].count; t++, k++) {
      const term_vector at = path_point(path, s, t);
      copy(self->own[k], at.y, self->sums[s].terms[t]->domain.rows.columns);
      if (k == 0) copy(self->losses, at.z, self->rows.count);
    }
  }
}

// Whether more digits of this solve would be lost beside the error of the terms' models.
static bool outruns_models(const interior_solve *self, prediction next) {
  static const double SHARE_OF_ERROR = 0.1;
  if (!self->may_cut_short || next.infeasibility > LEFT_OVER) return false;
  double error = 0;
  for (const term_sum *sum = self->sums; sum <= self->sums + self->task->cap_count; sum++)
    for (size_t t = 0; t < sum->count; t++)
      if (sum->terms[t]->shortfall) error += sum->terms[t]->shortfall(sum->terms[t]);
  return next.gap < SHARE_OF_ERROR * error;
}

// Bounds that hold 0 and are this small cannot be told from it.
static void allow_for_zero(const interior_solve *self) {
  incumbent *best = self->table->best;
  if (best->lower <= 0 && best->upper >= 0) best->negligible = ZERO_SHARE * self->first_scale;
}

// Returns whether it came near the end of the path.
static bool follow_path(interior_solve *self, central_path *path) {
  incumbent *best = self->table->best;
  const double rows = (double)self->rows.count;
  bool near_end = false;
  for (int iteration = 0, idle = 0;; iteration++) {
    const prediction next = path_predict(path);
    best->samples += rows;
    const double before = best->upper - best->lower;
    const bool going = incumbent_may_spend(best, 2 * rows) && iteration < MOST_ITERATIONS;
    const double wanted = gap_to_check(self, path, next);
    const bool near = next.gap <= wanted && next.infeasibility <= LEFT_OVER;
    // The duals lose digits as the gap falls, so their first check comes no later than it must.
    path_aim_no_lower(path, near ? 0 : wanted / 4);
    near_end |= near || (next.gap <= 1e-6 * greater(self->sums[0].scale, fabs(next.value)) &&
                         next.infeasibility <= LEFT_OVER);
    self->cut_short = going && !near && outruns_models(self, next);
    if (near || !going) certify(self, path, next);
    allow_for_zero(self);
    if (near) idle = best->upper - best->lower < before / 2 ? 0 : idle + 1;
    const bool ended =
        !going || self->cut_short || incumbent_converged(best) || idle > MOST_IDLE_CHECKS ||
        (near && next.fenced && idle > 1) ||
        !(next.gap > LEAST_GAP * self->sums[0].scale || next.infeasibility > LEAST_GAP);
    if (ended || !path_advance(path)) {
      if (!near && going) certify(self, path, next);
      keep_ending(self, path, next);
      return near_end;
    }
  }
}

static bool solve_once(interior_solve *self) {
  const problem *task = self->task;
  for (size_t s = 0, k = 0; s <= task->cap_count; s++)
    for (size_t t = 0; t < self->sums[s].count; t++)
      self->own[k++] = NEW(task->ctx, double, self->sums[s].terms[t]->domain.rows.columns);
  const size_t scope = scope_begin(task->ctx);
  const interior_program program = {.table = self->table->matrix,
                                    .prob = self->rows.prob,
                                    .shape = task->decisions->shape,
                                    .caps = task->cap_count,
                                    .sums = self->sums,
                                    .log_shares = task->log_shares,
                                    .center = self->center,
                                    .unit = self->table->unit,
                                    .spread = measure_center(self),
                                    .fence = FENCE * (double)task->n};
  if (self->first_scale == 0) self->first_scale = self->sums[0].scale;
  const bool near_end = follow_path(self, path_new(task->ctx, &program));
  scope_end(task->ctx, scope);
  return near_end;
}

static bool refine_terms(interior_solve *self) {
  bool refined = false;
  for (size_t s = 0, k = 0; s <= self->task->cap_count; s++) {
    for (size_t t = 0; t < self->sums[s].count; t++, k++) {
      interior_term *term = self->sums[s].terms[t];
      if (term->refine) refined |= term->refine(term, (term_vector){self->losses, self->own[k]});
    }
  }
  return refined;
}

// A cap that is small beside the losses can be broken by the error of a solve. Aims further inside
// each such cap, and returns whether there is one. The lower bound still takes the stated caps.
static bool tighten_caps(interior_solve *self) {
  static const double MARGIN_PER_EXCESS = 4;
  const problem *task = self->task;
  bool broken = false;
  matrix_times(task->ctx, self->table->matrix, self->settled, self->losses);
  for (size_t c = 0; c < task->cap_count; c++) {
    const risk_cap cap = task->caps[c];
    const double excess = risk_of(cap.risk, self->losses, self->rows.prob, self->rows.count,
                                  NEW(task->ctx, double, cap.risk->dim)) -
                          cap.max;
    if (!(excess > CAP_MARGIN * fabs(cap.max))) continue;
    self->sums[1 + c].limit -= MARGIN_PER_EXCESS * excess;
    broken = true;
  }
  return broken;
}

// Deviations and drawdowns are least for losses of 0, whatever the set. Else -Inf.
static double least_anywhere(const problem *task) {
  const risk *measure = task->risk;
  bool floored = measure->mean == 0 && !task->linear_term && !task->log_shares;
  for (size_t t = 0; t < measure->count; t++)
    floored &= measure->terms[t]->traits.translation == 0 || measure->terms[t]->inner;
  return floored ? risk_least(measure, 0) : -INFINITY;
}

void solve_by_interior(linear_table *table, const double *center) {
  incumbent *best = table->best;
  const problem *task = best->task;
  const size_t m = table->matrix.rows;
  double *losses = NEW(task->ctx, double, m);
  interior_solve self = {.table = table,
                         .task = task,
                         .rows = {losses, best->scenarios->prob, m},
                         .center = new_copy(task->ctx, center, task->n),
                         .settled = new_copy(task->ctx, center, task->n),
                         .losses = losses,
                         .may_cut_short = true};
  make_sums(&self);
  incumbent_raise(best, least_anywhere(task), 0);
  double *began = NEW(task->ctx, double, task->n);
  for (int solves = 0, fences = 0, tightenings = 0;
       solves < MOST_SOLVES && incumbent_may_spend(best, 2 * (double)m); solves++) {
    copy(began, self.center, task->n);
    const bool near_end = solve_once(&self);
    if (!incumbent_may_spend(best, 2 * (double)m)) return;
    if (refine_terms(&self)) {
      // It may be only the rough model that has no optimum.
      if (self.fenced) copy(self.center, began, task->n);
      continue;
    }
    self.may_cut_short = false;
    if (self.cut_short) continue;
    if (self.fenced && !isfinite(best->lower) && ++fences >= MOST_FENCES && !self.bound_ahead)
      fail_unbounded(task->ctx);
    if (!self.fenced && self.over_cap && near_end && !isfinite(best->upper) && tightenings == 0)
      fail_as(task->ctx, "smdrisk_no_room", "No decision meets the caps on risk.");
    if (!self.fenced && !self.over_cap && near_end && tightenings < MOST_TIGHTENINGS &&
        tighten_caps(&self)) {
      tightenings++;
      continue;
    }
    const double before = table->loss_unit;
    linear_table_rescale(table, self.center);
    // Another solve is worth trying in other units, or with the fence moved out.
    if (!self.fenced && fabs(log2(table->loss_unit / before)) < 4) return;
  }
}
