// Near the optimum most rows keep their piece and most variables their bound, so a small linear
// program on the rest ends the solve. While too many rows are in doubt, a random few stand for
// them: that is a Newton step with a sampled curvature, and it shrinks the doubt by a constant
// factor. The constants here affect the speed alone.
#include "solver/linear/linear.h"

#include "kernel/array.h"
#include "solver/linear/center.h"
#include "solver/linear/pilot.h"

static const double FIRST_FENCE = 1e3, WIDEST_FENCE = 1e13;

typedef struct {
  incumbent *best;
  linear_center *at;
  double rows;
  int thinnings_left;
  bool ties_broken;
} finish;

static void raise_lower(const finish *self, const reduced_answer *answer) {
  incumbent *best = self->best;
  const linear_model *model = self->at->model;
  // The thresholds' slope has other units than the decisions', but is 0 to rounding in either.
  const double noise =
      1e-11 * greater(largest_size(model->column_size, best->task->n), 1) * model->total_slope;
  const double bound =
      answer->intercept + set_dual_bound(model->space, answer->slope, answer->multipliers,
                                         answer->point, answer->fenced ? 0 : noise);
  if (incumbent_raise(best, bound - best->upper_rounding, 100 * best->upper_rounding))
    copy(best->multipliers, answer->multipliers, best->task->decisions->shape.rows.rows);
}

// The hinges that one program should hold.
static double hinge_budget(const finish *self) {
  return 60 + 8 * center_free_variables(self->at);
}

static bool has_ties_to_break(const finish *self) {
  return self->at->riskless && !self->ties_broken && self->rows > 2 * hinge_budget(self);
}

// One step on a thinned band. Returns the band that the next step needs, or 0 if this one failed.
static double thinned_step(finish *self, double band) {
  linear_center *at = self->at;
  context *ctx = self->best->task->ctx;
  const size_t scope = scope_begin(ctx);
  const double budget = hinge_budget(self);
  reduced_lp *program = reduced_lp_new(at->model, at->reference, FIRST_FENCE);
  add_band(program, at->model, at->center, band, budget);
  const reduced_answer *answer = reduced_lp_solve(program);
  if (answer && reduced_lp_price(program) > 0) answer = reduced_lp_solve(program);
  const double crossed = answer ? center_advance(at, center_try(at, answer->point, false)) : 0;
  scope_end(ctx, scope);
  self->thinnings_left--;
  return 2.5 * sqrt(center_free_variables(at) * (band / budget) * crossed);
}

// An answer may stray far from a good centre once or twice, until the rows in its way are added.
static bool should_start_over(const finish *self, size_t strays) {
  const bool poor_center = self->at->value - self->best->lower > 0.1 * center_spread(self->at);
  return (strays > 2 || poor_center) && self->thinnings_left > 0 &&
         self->rows > 8 * hinge_budget(self);
}

typedef struct {
  bool fenced;     // the answer leans on the fence
  double in_doubt; // the band that is needed, if this one proved far too narrow
} band_outcome;

// Adds rows and variables until none is wrong.
static band_outcome solve_band(finish *self, double band, double fence) {
  incumbent *best = self->best;
  linear_center *at = self->at;
  const size_t scope = scope_begin(best->task->ctx);
  reduced_lp *program = reduced_lp_new(at->model, at->reference, fence);
  add_band(program, at->model, at->center, band, band);
  band_outcome outcome = {false, 0};
  for (size_t wrong = 1, strays = 0; wrong > 0 && incumbent_may_spend(best, self->rows);) {
    const reduced_answer *answer = reduced_lp_solve(program);
    if (!answer) break;
    const double value = center_try(at, answer->point, true);
    raise_lower(self, answer);
    if (incumbent_converged(best) || has_ties_to_break(self)) break;
    const size_t hinges = reduced_lp_hinge_count(program);
    wrong = add_crossings(program, at->model, at->center, at->trial, 20 + hinges / 2);
    if ((double)wrong > greater((double)hinges, hinge_budget(self)) &&
        should_start_over(self, ++strays)) {
      outcome.in_doubt = greater(2 * (double)wrong, 4 * center_advance(at, value));
      self->thinnings_left--;
      break;
    }
    wrong += reduced_lp_price(program);
    outcome.fenced = wrong == 0 && answer->fenced;
  }
  scope_end(best->task->ctx, scope);
  return outcome;
}

// The rows in doubt at a start that is as good as the optimum of `worth` random rows.
static double first_band(const finish *self, double worth) {
  const risk *measure = self->best->task->risk;
  double steep_share = 0;
  for (size_t t = 0; t < measure->count; t++) {
    const double steepest = measure->terms[t]->slopes.high;
    if (steepest > 0)
      steep_share = greater(steep_share, lesser(0.25, self->at->model->total_slope / steepest));
  }
  return 1.5 * self->rows * sqrt(center_free_variables(self->at) * steep_share / worth);
}

// Ends when the gap is closed, nothing more can be done, or ties stand in the way.
static void close_in(finish *self, const double *start, double worth) {
  incumbent *best = self->best;
  center_begin(self->at, start);
  self->thinnings_left = 30;
  const double every_row = self->rows * sqrt((double)best->task->risk->count);
  double band = first_band(self, worth), fence = FIRST_FENCE;
  while (!has_ties_to_break(self) && incumbent_may_spend(best, self->rows)) {
    const double budget = hinge_budget(self);
    band = lesser(band, every_row);
    if (band > 2 * budget && self->thinnings_left > 0) {
      band = thinned_step(self, band);
      continue;
    }
    const band_outcome outcome = solve_band(self, clamp(band, budget / 2, 2 * budget), fence);
    if (outcome.in_doubt > 0) {
      band = outcome.in_doubt;
      continue;
    }
    if (!outcome.fenced || incumbent_converged(best)) break;
    fence *= FIRST_FENCE;
    if (fence > WIDEST_FENCE)
      fail(best->task->ctx, "The problem is unbounded: the risk falls without end as the decision "
                            "grows. Give the variables finite bounds.");
  }
}

// At a riskless decision, such as all cash, every row is in doubt. A little noise in the losses
// orders them, and the cut that is best with the noise is still a cut without it.
static void break_ties(finish *self) {
  incumbent *best = self->best;
  linear_model *model = self->at->model;
  double *noise = NEW(best->task->ctx, double, model->rows);
  for (size_t i = 0; i < model->rows; i++)
    noise[i] = self->at->negligible * (stream_uniform(best->task->sampler->random) - 0.5);
  self->ties_broken = true;
  model->tie_break = noise;
  close_in(self, best->point, self->rows / 4);
  model->tie_break = NULL;
  if (incumbent_may_spend(best, 2 * self->rows))
    close_in(self, new_copy(best->task->ctx, self->at->center.point, best->task->n), self->rows);
}

static void linear_finish(incumbent *best, const double *start, double worth) {
  finish self = {.best = best, .at = center_new(best), .rows = (double)best->scenarios->rows};
  close_in(&self, start, worth);
  if (has_ties_to_break(&self) && incumbent_may_spend(best, 2 * self.rows)) break_ties(&self);
  // A run that was cut short still has the cut at its centre.
  const linear_model *model = self.at->model;
  if (!isfinite(best->lower) && set_is_bounded(model->space))
    incumbent_raise(
        best, model->base_intercept + model->space->minimize(model->space, model->base_slope, NULL),
        0);
}

void solve_linear(incumbent *best, double *x, bool given) {
  const problem *task = best->task;
  double worth = (double)best->scenarios->rows / 4;
  if (!given && task->risk->count > 0 && set_is_bounded(task->decisions)) worth = warm_up(best, x);
  linear_finish(best, x, worth);
}
