#include "solver/cuts/cutting_planes.h"

#include "kernel/array.h"
#include "solver/cuts/geometry.h"
#include "solver/cuts/units.h"

#include <stdio.h>

// A cut goes after IDLE_ROUNDS without use. The search ends after MOST_STALLS passes that taught it
// nothing, or after PATIENCE rounds, and as many more for each variable, that left the gap as it
// was.
enum { IDLE_ROUNDS = 10, MOST_STALLS = 6, PATIENCE = 100, PATIENCE_EACH = 10 };
// The box halves after this many infeasible trials. One pass gives at most the second many cuts.
enum { MISSES_PER_HALVING = 8, MOST_FEASIBILITY_CUTS = 200 };
enum { FIRST_GLOBAL_ROUND = 8 };        // earlier models bound little
static const double FIRST_RADIUS = 0.1; // in the master's units
// Shares of the predicted fall: a step that gains less than the first is null, less than the second
// shrinks the box, and more than the others widens it twice and four times.
static const double NULL_GAIN = 1e-4, POOR_GAIN = 0.2, GOOD_GAIN = 0.5, FULL_GAIN = 0.95;
// After a rise, the box shrinks by how far the model was off, within these factors.
static const interval SHRINKING = {2, 8};
// The ratio for model_flatten(). It doubles with each null step, in case the steepness is needed.
static const double STEEPEST = 256;
// A point is on a kink if the model misses its value by less than this many times its rounding.
static const double NEAR_KINK = 64;
// A centre on a cliff this many times as steep as the last would hide all other slopes from the
// master. So the centre stays, and the lifted cuts lead to the safe side.
static const double BLINDING = 1e3;
// A violation of this share of its terms comes from rounding.
static const double NEAR_MISS = 1e-11;
// Towards PATIENCE, a pass that stopped at an infeasible scenario counts as this part of a round.
static const double SHORT_ROUND = 0.1;
// Rounding can stop a search along a ray this far short of what counts as endless.
static const double STOPPED_SHORT = 1e-9;
// A little over the share of its last move that the optimum has left to go, as caps rise 256-fold.
static const double BEYOND = 1.0 / 200;
static const double RETREAT = 1.0 / 16;    // of a step that ends just outside the feasible region
static const double WIDEST_RADIUS = 1e100; // its square is still a number

// Takes the worst violation of each stretch of scenarios.
static void add_feasibility_cuts(search *self) {
  const table_pass *pass = self->table->pass;
  context *ctx = pass->task->ctx;
  if (!isfinite(self->value)) model_move_center(self->model, self->trial);
  search_add_cuts(self, self->trial, NULL);
  const size_t stretch = pass->count / MOST_FEASIBILITY_CUTS + 1, n = pass->task->n;
  for (size_t first = 0; first < pass->count; first += stretch) {
    size_t worst = first;
    for (size_t k = first; k < fewer(first + stretch, pass->count); k++)
      if (pass->infeasible[k] && (!pass->infeasible[worst] || pass->loss[k] > pass->loss[worst]))
        worst = k;
    if (!pass->infeasible[worst]) continue;
    double *gradient = self->gradient;
    fill(gradient, 0, n);
    ctx->simd->add_scaled(gradient, pass->factor[worst], pass->direction[worst], n);
    double terms = 0;
    for (size_t j = 0; j < n; j++) terms += fabs(gradient[j] * pass->x[j]);
    self->near_miss |= pass->loss[worst] < NEAR_MISS * terms;
    model_add_feasibility(self->model, pass->loss[worst], gradient);
  }
}

static void move_center(search *self) {
  model_move_center(self->model, self->table->point);
  self->master->center_is_feasible = true;
  self->value = self->table->value;
  self->rounding = self->table->cuts->total.rounding;
  units_note_center(self);
  self->null_steps = self->rises = self->misses = self->stalls = 0;
}

// A box far wider than the last step would shrink in vain.
static void shrink_box(search *self, double divisor) {
  double step = 0;
  for (size_t j = 0; j < self->best->task->size; j++)
    step = greater(step, fabs(self->trial[j] - self->model->center[j]) / self->master->unit[j]);
  self->radius = clamp(step, self->radius / 16, self->radius) / divisor;
}

// The box grows after a good step to its edge, and shrinks where the model was too hopeful.
static void judge_step(search *self) {
  const double fall = self->value - self->table->value, ratio = fall / self->predicted;
  // Along a level edge, rounding alone must not carry the centre away.
  const double more_rounding = self->table->cuts->total.rounding - self->rounding;
  if (fall > more_rounding && (!(fabs(ratio) < NULL_GAIN) || more_rounding < -self->rounding / 2)) {
    if (ratio >= GOOD_GAIN && self->master->at_edge) self->radius *= ratio > FULL_GAIN ? 4 : 2;
    if (ratio < POOR_GAIN) shrink_box(self, 1.5);
    move_center(self);
    return;
  }
  self->null_steps++;
  self->rises += ratio < 0;
  if (ratio < -1 || self->rises >= 2) {
    shrink_box(self, clamp(1 - ratio, SHRINKING.low, SHRINKING.high));
    self->rises = 0;
  }
}

static void stall(search *self) {
  self->stalls++;
  self->radius /= 4;
}

// Whether the trial is on a kink whose steep side has more rounding than the tolerance allows.
// Leaves the model's heights at that point.
static bool is_on_cliff(search *self) {
  const probe *table = self->table;
  const double rounding = table->cuts->total.rounding, value = table->value;
  const double gap =
      greater(allowed_gap(self->best->tolerance, value, value), TEN_DIGITS * fabs(value));
  return rounding > gap / 8 &&
         value - model_heights(self->model, table->point) < NEAR_KINK * rounding;
}

// In a box far wider than the step, the lift may be too small for the master to see.
static void keep_off_cliff(search *self) {
  if (self->null_steps++ > 0) shrink_box(self, 1.5);
}

static void learn_from_pass(search *self, bool takes_stock) {
  probe *table = self->table;
  const problem *task = self->best->task;
  if (self->outcome == PASS_INFEASIBLE) {
    self->null_steps++;
    if (isfinite(self->value) && ++self->misses % MISSES_PER_HALVING == 0) shrink_box(self, 2);
    add_feasibility_cuts(self);
    return;
  }
  if (self->outcome == PASS_UNPROVED) {
    stall(self);
    return;
  }
  const bool first = !isfinite(self->value), in_set = probe_offer(table, self->trial);
  if (takes_stock || first) {
    probe_raise(table);
    probe_narrow(table, self->lower + task->n, self->upper + task->n);
  }
  const bool on_cliff = !first && is_on_cliff(self);
  if (on_cliff) model_add_lifted(self->model, table->cuts->shares);
  if (in_set && first)
    move_center(self);
  else if (in_set && on_cliff && table->cuts->total.rounding > BLINDING * self->rounding)
    keep_off_cliff(self);
  else if (in_set)
    judge_step(self);
  size_t added = search_add_cuts(self, table->point, table->cuts->shares);
  if (first) units_choose(self);
  if (!first && self->null_steps == 0) units_follow_center(self);
  if (!first && task->risk->dim > 0) {
    linearize(table->cuts, self->trial);
    added += search_add_cuts(self, self->trial, table->cuts->shares);
  }
  if (!in_set || (added == 0 && self->null_steps > 0)) stall(self);
}

// The cuts so far stay valid, but the centre's value does not, so the search starts again at
// `from`.
static bool tighten_cost(search *self, const double *from) {
  cost *loss = self->best->task->cost;
  if (!loss->tighten || !loss->tighten(loss)) return false;
  copy(self->trial, from, self->best->task->size);
  self->value = self->predicted = INFINITY;
  self->radius = FIRST_RADIUS;
  self->stalls = 0;
  return true;
}

// Under a CVaR, a scenario outside the tail pays a capped penalty for as long as that keeps it
// there. Its violation falls as the cap rises, but never to 0. So the search restarts a little
// beyond where the optimum is heading, where the full penalty is not due.
static bool tighten_at_center(search *self) {
  const problem *task = self->best->task;
  const double *center = self->model->center;
  if (!tighten_cost(self, center)) return false;
  if (self->last_optimum) {
    for (size_t j = 0; j < task->n; j++)
      self->trial[j] += BEYOND * (center[j] - self->last_optimum[j]);
    if (!task->decisions->project(task->decisions, self->trial)) copy(self->trial, center, task->n);
    copy(self->last_optimum, center, task->n);
  } else {
    self->last_optimum = new_copy(task->ctx, center, task->n);
  }
  return true;
}

// Whether the model is solved, and it is the cost's own errors that keep the gap open.
static bool errors_matter(const search *self) {
  const double gap = search_final_gap(self);
  return isfinite(self->value) && self->best->upper - self->value > gap / 2 &&
         (self->stalls > MOST_STALLS || self->value - self->best->lower < gap / 2);
}

static size_t endless_at(const search *self, const double *x, double size) {
  const size_t n = self->best->task->n;
  if (!isfinite(self->value) || isfinite(self->best->lower)) return n;
  return endless_variable(self->best->task->decisions, x, self->master->unit, size);
}

static void check_bounded(const search *self, double size) {
  const incumbent *best = self->best;
  const size_t far = endless_at(self, best->point, size);
  if (far == best->task->n) return;
  char message[200];
  snprintf(
      message, sizeof message,
      "The problem is unbounded: the objective is %.3g and still falling where variable %.0f is "
      "%.3g. Bound the decisions, or add the missing constraint.",
      best->upper, (double)far + 1, best->point[far]);
  fail_as(best->task->ctx, "smdrisk_unbounded", message);
}

static search search_new(probe *table, const double *start) {
  problem *task = table->best->task;
  context *ctx = task->ctx;
  double *first = new_copy(ctx, start, task->size);
  for (size_t d = 0; d < task->risk->dim; d++)
    first[task->n + d] =
        clamp(start[task->n + d], task->risk->domain.lower[d], task->risk->domain.upper[d]);
  search self = {.best = table->best,
                 .table = table,
                 .model = model_new(task, table->cuts->count, first),
                 .outcome = PASS_OUT_OF_TIME,
                 .value = INFINITY,
                 .predicted = INFINITY,
                 .radius = FIRST_RADIUS,
                 .trial = new_copy(ctx, first, task->size),
                 .gradient = NEW(ctx, double, task->size),
                 .steepness = NEW(ctx, double, task->n),
                 .start = first};
  self.master = master_new(self.model);
  self.lower = new_copy(ctx, self.model->shape.lower, task->size);
  self.upper = new_copy(ctx, self.model->shape.upper, task->size);
  copy(self.lower, task->decisions->lower, task->n);
  copy(self.upper, task->decisions->upper, task->n);
  units_choose(&self);
  return self;
}

// A feasibility cut or a cliff that the trial meets to rounding cannot move it, but the centre is
// on the safe side.
static void retreat(search *self) {
  self->stalls++;
  if (isfinite(self->value)) search_pull_back(self, RETREAT);
}

// One pass, and the choice of the next trial. Returns false if the search is over.
static bool run_round(search *self, size_t round) {
  const size_t n = self->best->task->n;
  const bool takes_stock = (round & (round - 1)) == 0;
  const bool failed =
      self->outcome == PASS_INFEASIBLE || (self->null_steps > 0 && isfinite(self->value));
  if (failed && distance(self->trial, self->table->pass->x, n) == 0) retreat(self);
  self->outcome = probe_run(self->table, self->trial);
  if (self->outcome == PASS_OUT_OF_TIME) return false;
  self->near_miss = false;
  learn_from_pass(self, takes_stock);
  if (incumbent_converged(self->best)) return false;
  if (endless_at(self, self->model->center, 1) < n && tighten_cost(self, self->start)) return true;
  if (errors_matter(self) && tighten_at_center(self)) return true;
  check_bounded(self, 1);
  if (self->stalls > MOST_STALLS || self->radius > WIDEST_RADIUS) return false;
  for (size_t c = 0; c < self->model->count; c++) self->model->cuts[c].idle++;
  self->master->stale |= model_prune(self->model, IDLE_ROUNDS + self->null_steps);
  if (isfinite(self->value))
    self->master->stale |=
        model_flatten(self->model, self->master->unit, STEEPEST * exp2((double)self->null_steps));
  if (takes_stock || self->stalls > 0) units_choose(self);
  if (takes_stock && round >= FIRST_GLOBAL_ROUND) search_bound_globally(self);
  return search_propose(self);
}

void cutting_planes(probe *table, const double *start) {
  incumbent *best = table->best;
  best->persistent = true;
  if (incumbent_converged(best)) return;
  search self = search_new(table, start);
  if (!isfinite(best->upper)) copy(best->point, self.trial, best->task->size);
  const double patience = PATIENCE + PATIENCE_EACH * (double)best->task->size;
  double gap = INFINITY, idle = 0;
  for (size_t round = 1; idle < patience && run_round(&self, round); round++) {
    idle += self.outcome == PASS_INFEASIBLE ? SHORT_ROUND : 1;
    if (!(best->upper - best->lower >= gap) || isinf(gap)) idle = 0;
    gap = best->upper - best->lower;
  }
  if (!out_of_time(best->task->ctx)) search_bound_globally(&self);
  if (incumbent_status(best) == STATUS_ROUNDING) check_bounded(&self, STOPPED_SHORT);
}
