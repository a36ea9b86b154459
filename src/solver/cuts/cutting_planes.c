#include "solver/cuts/cutting_planes.h"

#include "kernel/array.h"
#include "solver/cuts/geometry.h"
#include "solver/cuts/master.h"
#include "solver/plan.h"
#include "solver/table/pass.h"

enum { IDLE_ROUNDS = 4, MOST_STALLS = 6 };
static const double FIRST_RADIUS = 0.1; // in the master's units
// A decision that grows past this, and far past its start, with no lower bound in sight, has no
// end.
static const double ENDLESS = 1e13;

typedef struct {
  incumbent *best;
  table_pass *pass;
  cut_model *model;
  cut_master *master;
  double value;        // at the centre; Inf until a feasible point is found
  double predicted;    // the fall from there that the last master problem promised
  double radius, size; // of the box in the master's units, and of a typical unit
  double *trial, *polished;
  double *lower, *upper, *steepness;        // as master_bound() takes them
  size_t null_steps, rises, misses, stalls; // since the centre last moved
} search;

// The start's size, or failing that the set's, unless that is a mere stand-in for no limit.
static double first_size(const search *self) {
  const set *decisions = self->best->task->decisions;
  double widest = 0, size = largest_size(self->trial, decisions->n);
  for (size_t j = 0; j < decisions->n; j++) {
    const double width = decisions->upper[j] - decisions->lower[j];
    if (width < 1e9) widest = greater(widest, width);
  }
  return size > 1e-9 * widest ? size : widest > 0 ? widest : 1;
}

// A narrow or a steep variable has a smaller unit. Powers of 2 round nothing.
static void choose_decision_units(search *self) {
  const set *decisions = self->best->task->decisions;
  double *factor = self->polished, *unit = self->master->unit;
  model_balance(self->model, factor);
  for (size_t j = 0; j < decisions->n; j++) {
    const double size = self->size * factor[j];
    const double wanted =
        exp2(ilogb(clamp(decisions->upper[j] - decisions->lower[j], 1e-2 * size, size)));
    if (self->model->count > 0 && wanted < 4 * unit[j] && 4 * wanted > unit[j]) continue;
    unit[j] = wanted;
    self->master->stale = true;
  }
}

// A threshold may move as far as the losses do.
static void choose_threshold_units(search *self) {
  const problem *task = self->best->task;
  const extremes loss = task->ctx->simd->extremes(self->pass->loss, self->pass->count);
  double unit = task->ctx->simd->dot(self->steepness, self->master->unit, task->n);
  unit = greater(unit, 0.01 * (loss.greatest - loss.least));
  if (unit == 0) unit = loss.least != 0 ? fabs(loss.least) : 1;
  fill(self->master->unit + task->n, unit, task->risk->dim);
  self->master->stale = true;
}

static void measure_sizes(search *self) {
  const table_pass *pass = self->pass;
  table_pass_steepness(pass, self->steepness);
  double scale = 0;
  for (size_t k = 0; k < pass->count; k++) scale += pass->mass[k] * fabs(pass->loss[k]);
  incumbent_measure(self->best, pass->x, scale, self->steepness, 1);
}

// The gap that will be allowed at the end. An early lower bound may be huge, so it has no say.
static double final_gap(const incumbent *best) {
  const double size = fabs(best->upper);
  return greater(allowed_gap(best->tolerance, size, size), 1e-13 * greater(best->scale, size));
}

static double margin_of(const search *self) {
  return isfinite(self->best->upper) ? 0.01 * final_gap(self->best) / (double)self->model->summed
                                     : 0;
}

static size_t add_cuts_at(search *self, const double *point, bool of_groups) {
  model_heights(self->model, point);
  const size_t tangents = model_add_tangents(self->model, margin_of(self));
  if (!of_groups) return tangents;
  table_pass_cuts(self->pass, point);
  return tangents +
         model_add_groups(self->model, self->pass->share, self->pass->gradient, margin_of(self));
}

static void add_feasibility_cuts(search *self) {
  const table_pass *pass = self->pass;
  const size_t n = pass->task->n;
  if (!isfinite(self->value)) model_move_center(self->model, self->trial);
  add_cuts_at(self, self->trial, false);
  for (size_t g = 0; g < pass->groups; g++) {
    const size_t k = table_pass_worst(pass, g);
    if (k == pass->count) continue;
    for (size_t j = 0; j < n; j++) self->polished[j] = pass->factor[k] * pass->direction[k][j];
    model_add(self->model, FEASIBILITY, pass->loss[k], self->polished, n);
  }
}

// The objective at the trial's decision, with the thresholds that suit it. Under a ridge those of
// the risk measure alone need not be the best.
static double polish_trial(search *self) {
  const problem *task = self->best->task;
  const table_pass *pass = self->pass;
  copy(self->polished, self->trial, task->n);
  risk_best(task->risk, pass->loss, pass->mass, pass->count, self->polished + task->n);
  const double value = table_pass_objective(pass, self->polished);
  if (task->ridge == 0 || polyhedron_violation(&task->risk->domain, self->trial + task->n) > 1e-10)
    return value;
  const double as_tried = table_pass_objective(pass, self->trial);
  if (as_tried < value) copy(self->polished, self->trial, task->size);
  return lesser(as_tried, value);
}

static void move_center(search *self, double value) {
  measure_sizes(self);
  if (!isfinite(self->value)) choose_threshold_units(self);
  model_move_center(self->model, self->polished);
  self->master->center_is_feasible = true;
  self->value = value;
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
static void judge_step(search *self, double value) {
  const double ratio = isfinite(self->value) ? (self->value - value) / self->predicted : 0;
  if (!isfinite(self->value) || (value < self->value && !(fabs(ratio) < 1e-4))) {
    if (ratio >= 0.5 && self->master->at_edge) self->radius *= ratio > 0.95 ? 4 : 2;
    if (isfinite(self->value) && ratio < 0.2) shrink_box(self, 1.5);
    move_center(self, value);
    return;
  }
  self->null_steps++;
  self->rises += ratio < 0;
  if (ratio < -3 || self->rises >= 2) {
    shrink_box(self, clamp(-ratio, 2, 4));
    self->rises = 0;
  }
}

static void learn_from_pass(search *self) {
  if (self->pass->failures > 0) {
    self->null_steps++;
    if (isfinite(self->value) && ++self->misses % 8 == 0) shrink_box(self, 2);
    add_feasibility_cuts(self);
    return;
  }
  const bool first = !isfinite(self->value);
  const double value = polish_trial(self);
  judge_step(self, value);
  incumbent_offer(self->best, self->polished, value);
  size_t added = add_cuts_at(self, self->polished, true);
  if (!first && self->best->task->risk->dim > 0) added += add_cuts_at(self, self->trial, true);
  if (added == 0 && self->null_steps > 0) {
    self->stalls++;
    self->radius /= 4;
  }
}

// GLPK's tolerance should be far below the fall that is in question, but the box must keep digits.
static double zoom_of(const search *self) {
  if (!isfinite(self->value) || !isfinite(self->predicted)) return lesser(self->radius, 1);
  const double slope = self->master->term_unit * (double)self->model->summed;
  const double fall = greater(self->predicted, final_gap(self->best));
  return clamp(1e3 * fall / slope, 1e-4 * self->radius, self->radius);
}

static void raise_bound(search *self) {
  incumbent *best = self->best;
  if (incumbent_raise(best, master_bound(self->master, self->lower, self->upper, self->steepness)))
    copy(best->multipliers, self->master->multipliers, best->task->decisions->shape.rows.rows);
}

// The best bound that the cuts give, from a master problem with no trust region.
static void bound_globally(search *self) {
  if (!isfinite(self->value) || incumbent_converged(self->best)) return;
  if (master_solve(self->master, INFINITY, zoom_of(self)) == LP_OPTIMAL) raise_bound(self);
}

static void narrow_thresholds(search *self) {
  const problem *task = self->best->task;
  if (task->risk->dim == 0 || self->pass->failures > 0) return;
  risk_narrow(task->risk, table_pass_least_mean(self->pass), self->best->upper,
              self->lower + task->n, self->upper + task->n);
}

// On a curved set it takes turns between the feasibility cuts and the set.
static void take_master_point(search *self) {
  set *decisions = self->best->task->decisions;
  const double *unit = self->master->unit;
  copy(self->trial, self->master->point, self->best->task->size);
  if (decisions->curved) set_project(decisions, self->trial);
  for (int turn = 0; turn < (decisions->curved ? 30 : 1); turn++) {
    if (model_infeasibility(self->model, unit, self->trial) == 0 ||
        !model_project(self->model, unit, self->trial))
      break;
    if (decisions->curved) set_project(decisions, self->trial);
  }
  if (polyhedron_violation(&decisions->shape, self->trial) > 1e-12)
    set_project(decisions, self->trial);
}

__attribute__((noreturn)) static void fail_as_infeasible(const search *self) {
  fail(self->best->task->ctx,
       "The problem is infeasible: no decision in the set leaves a feasible second stage in every "
       "scenario. Check the constraints, or give a `penalty` on their violation.");
}

// Looks for the nearest point that meets the feasibility cuts. A projection that fails proves
// nothing, so then the master problem decides, in boxes that grow while they keep GLPK's digits.
static bool propose_feasible(search *self) {
  const bool flat = !self->best->task->decisions->curved;
  if (flat && model_project(self->model, self->master->unit, self->trial)) return true;
  const double away =
      clamp(model_infeasibility(self->model, self->master->unit, self->trial), 1e-14, 1e14);
  lp_outcome outcome = LP_INFEASIBLE;
  for (int box = 0; box <= 7 && outcome == LP_INFEASIBLE; box++)
    outcome = master_solve(self->master, box < 7 ? away * pow(8, box) : INFINITY, away);
  if (outcome == LP_INFEASIBLE) fail_as_infeasible(self);
  if (outcome != LP_OPTIMAL) return false;
  add_cuts_at(self, self->master->point, false);
  take_master_point(self);
  return true;
}

// Solves the master problem, and improves the model by all that needs no call of the cost, until
// its step is worth a pass. Returns false if the search is over.
static bool propose(search *self) {
  incumbent *best = self->best;
  const bool has_kinks = best->task->risk->count > 0 && self->pass->failures == 0;
  for (size_t round = 0; round < 12; round++) {
    if (master_solve(self->master, self->radius, zoom_of(self)) != LP_OPTIMAL) return false;
    raise_bound(self);
    if (!incumbent_may_spend(best, 0)) return false;
    self->predicted = self->value - model_heights(self->model, self->master->point);
    const size_t added = add_cuts_at(self, self->master->point, has_kinks);
    take_master_point(self);
    if (self->predicted < 0.5 * final_gap(best) && self->master->at_edge) {
      // Nothing is left to gain nearby, so what holds the bound down lies further out.
      self->radius *= 4;
      if (round < 6) continue;
    }
    const double kept = added ? self->value - model_heights(self->model, self->trial) : INFINITY;
    if (kept >= 0.5 * self->predicted) break;
  }
  return true;
}

static void check_bounded(const search *self) {
  const incumbent *best = self->best;
  if (self->null_steps > 0 || isfinite(best->lower)) return;
  size_t far = 0;
  for (size_t j = 0; j < best->task->n; j++)
    if (fabs(best->point[j]) > fabs(best->point[far])) far = j;
  if (fabs(best->point[far]) < greater(ENDLESS, 1e8 * self->size)) return;
  fail(best->task->ctx,
       "The problem is unbounded: the objective is %.3g and still falling where variable %.0f is "
       "%.3g. Bound the decisions, or add the missing constraint.",
       best->upper, (double)far + 1, best->point[far]);
}

static search search_new(incumbent *best, const double *start) {
  problem *task = best->task;
  context *ctx = task->ctx;
  search self = {.best = best,
                 .pass = table_pass_new(task, best->scenarios, plan_for(task).cut_groups),
                 .value = INFINITY,
                 .predicted = INFINITY,
                 .radius = FIRST_RADIUS,
                 .trial = new_copy(ctx, start, task->size),
                 .polished = NEW(ctx, double, task->size),
                 .steepness = NEW(ctx, double, task->size)};
  for (size_t d = 0; d < task->risk->dim; d++)
    self.trial[task->n + d] =
        clamp(start[task->n + d], task->risk->domain.lower[d], task->risk->domain.upper[d]);
  self.model = model_new(task, self.pass->groups, self.trial);
  self.master = master_new(self.model);
  self.lower = new_copy(ctx, self.model->shape.lower, task->size);
  self.upper = new_copy(ctx, self.model->shape.upper, task->size);
  copy(self.lower, task->decisions->lower, task->n);
  copy(self.upper, task->decisions->upper, task->n);
  self.size = first_size(&self);
  choose_decision_units(&self);
  return self;
}

void cutting_planes(incumbent *best, const double *start) {
  if (incumbent_converged(best)) return;
  search self = search_new(best, start);
  if (!isfinite(best->upper)) copy(best->point, self.trial, best->task->size);
  double gap = INFINITY;
  for (size_t round = 1, last_gain = 1; round - last_gain < 100 + 10 * best->task->size; round++) {
    if (!(best->upper - best->lower >= gap) || isinf(gap)) last_gain = round;
    gap = best->upper - best->lower;
    // The first pass of a solve always ends, so that there is a point with a value.
    const bool timed = round > 1 || isfinite(best->upper);
    if (timed && !incumbent_may_spend(best, (double)self.pass->count)) break;
    // A cut that the trial meets to rounding cannot move it.
    self.stalls +=
        self.pass->failures > 0 && distance(self.trial, self.pass->x, best->task->n) == 0;
    if (!table_pass_run(self.pass, self.trial, timed, &best->samples)) break;
    learn_from_pass(&self);
    check_bounded(&self);
    if (self.stalls > MOST_STALLS && !isfinite(best->upper)) fail_as_infeasible(&self);
    if (self.stalls > MOST_STALLS || self.radius > ENDLESS * ENDLESS) break;
    for (size_t c = 0; c < self.model->count; c++) self.model->cuts[c].idle++;
    self.master->stale |= model_prune(self.model, IDLE_ROUNDS + self.null_steps);
    if ((round & (round - 1)) == 0) {
      choose_decision_units(&self);
      narrow_thresholds(&self);
      if (round >= 8) bound_globally(&self);
    }
    if (!(isfinite(self.value) ? propose(&self) : propose_feasible(&self))) break;
  }
  if (!out_of_time(best->task->ctx)) bound_globally(&self);
}
