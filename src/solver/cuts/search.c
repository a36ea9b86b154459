#include "solver/cuts/search.h"

#include "kernel/array.h"
#include "solver/cuts/geometry.h"
#include "solver/plan.h"

// No gap closes to less than this many times the rounding of the value.
static const double ROUNDINGS = 8;
// Cuts that together rise by less than this share of the final gap are not kept.
static const double MARGIN = 0.01;
// GLPK's 1 is this many times the fall in question, which puts its tolerance far below that fall.
// It is at least the second share of the radius, so that the box keeps its digits.
static const double ZOOM_OUT = 1e3, DEEPEST_ZOOM = 1e-4;
static const double GAP_ZOOM = 1e-2; // with no box, the share of the gap that is GLPK's 1
// A master's point that misses the set by more than this share of a row's terms is projected.
static const double IN_SET = 1e-14;
static const double INSIDE = 1e-11; // the share of a feasibility cut's terms that a trial may spare
static const double OVERSHOOT = 2;  // in lengths of the move to the feasibility cuts
// Turns between a curved set and the feasibility cuts, boxes in which to look for a feasible point,
// and widenings of the trust region between two passes.
enum { MOST_TURNS = 30, MOST_BOXES = 7, MOST_WIDENINGS = 6 };
// A good start is often a cut or two from feasible, so this many trials do not overshoot.
enum { NEAR_TRIES = 3 };
static const double BOX_GROWTH = 8, WIDENING = 4;
// The distance to the feasibility cuts counts as at most this many units, and at least the inverse.
static const double FARTHEST = 1e14;

double search_final_gap(const search *self) {
  if (!isfinite(self->value)) return 0;
  return greater(allowed_gap(self->best->tolerance, self->value, self->value),
                 ROUNDINGS * self->rounding);
}

size_t search_add_cuts(search *self, const double *point, const affine *shares) {
  const double margin = MARGIN * search_final_gap(self) / (double)self->model->summed;
  model_heights(self->model, point);
  return model_add_tangents(self->model, margin) +
         (shares ? model_add_shares(self->model, shares, margin) : 0);
}

static double model_slope(const search *self) {
  return self->master->term_unit * (double)self->model->summed;
}

static double zoom_of(const search *self) {
  if (!isfinite(self->value) || !isfinite(self->predicted)) return lesser(self->radius, 1);
  const double fall = greater(self->predicted, search_final_gap(self));
  return clamp(ZOOM_OUT * fall / model_slope(self), DEEPEST_ZOOM * self->radius, self->radius);
}

// With no box, the model may fall by the whole gap. In the units of a small box, GLPK's tolerance
// would be below the rounding of so long a step, and it would cycle.
static double global_zoom(const search *self) {
  const double gap = self->value - self->best->lower;
  return greater(zoom_of(self), lesser(GAP_ZOOM * gap / model_slope(self), 1));
}

static void raise_bound(search *self) {
  incumbent *best = self->best;
  const certain bound = master_bound(self->master, self->lower, self->upper);
  if (incumbent_raise(best, bound.value, bound.rounding))
    copy(best->multipliers, self->master->multipliers, best->task->decisions->shape.rows.rows);
}

// Refines the last solve if its bound falls short of what the master found.
static void raise_bound_fully(search *self) {
  raise_bound(self);
  if (incumbent_converged(self->best)) return;
  const double least = model_heights(self->model, self->master->point);
  const double short_by = least - self->best->lower;
  if (short_by > greater(self->value - least, 0) && master_refine(self->master)) raise_bound(self);
}

void search_bound_globally(search *self) {
  if (!isfinite(self->value) || incumbent_converged(self->best)) return;
  if (master_solve(self->master, INFINITY, global_zoom(self)) == LP_OPTIMAL)
    raise_bound_fully(self);
}

static bool misses_rows(const polyhedron *shape, const double *x) {
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double activity = entries_dot(row, x);
    const double breach = activity - clamp(activity, shape->row_lower[i], shape->row_upper[i]);
    if (fabs(breach) > IN_SET * entries_dot_size(row, x)) return true;
  }
  return false;
}

// A second stage can fail by less than its cut resolves. Then the trial goes a little inside.
static bool project(search *self) {
  const double *unit = self->master->unit;
  if (!model_project(self->model, unit, 0, self->trial)) return false;
  if (!isfinite(self->value) || self->near_miss)
    model_project(self->model, unit, INSIDE, self->trial);
  return true;
}

// On a curved set it takes turns between the feasibility cuts and the set.
static void take_master_point(search *self) {
  set *decisions = self->best->task->decisions;
  const double *unit = self->master->unit;
  copy(self->trial, self->master->point, self->best->task->size);
  if (decisions->curved) set_project(decisions, self->trial);
  for (int turn = 0; turn < (decisions->curved ? MOST_TURNS : 1); turn++) {
    const bool inside = !self->near_miss &&
                        model_infeasibility(self->model, unit, self->trial) == 0 &&
                        !misses_rows(&decisions->shape, self->trial);
    if (inside || !project(self)) break;
    if (decisions->curved) set_project(decisions, self->trial);
  }
}

__attribute__((noreturn)) static void fail_as_infeasible(const search *self) {
  fail(self->best->task->ctx,
       "The problem is infeasible: no decision in the set leaves a feasible second stage in every "
       "scenario. Check the constraints, or give a `penalty` on their violation.");
}

// Scenarios not yet seen are likely to need more than those that failed. Each that does starts the
// pass anew, so the trial goes well past the nearest point.
static bool project_beyond(search *self) {
  context *ctx = self->best->task->ctx;
  const size_t n = self->best->task->n, scope = scope_begin(ctx);
  const double *before = new_copy(ctx, self->trial, n);
  const bool moved = project(self);
  double *beyond = new_copy(ctx, self->trial, n);
  for (size_t j = 0; j < n; j++) beyond[j] += OVERSHOOT * (beyond[j] - before[j]);
  if (moved && model_project(self->model, self->master->unit, INSIDE, beyond))
    copy(self->trial, beyond, n);
  scope_end(ctx, scope);
  return moved;
}

// Looks for a near point that meets the feasibility cuts. A projection that fails proves
// nothing, so then the master problem decides, in boxes that grow while they keep GLPK's digits.
static bool propose_feasible(search *self) {
  const bool flat = !self->best->task->decisions->curved;
  if (flat && (self->null_steps > NEAR_TRIES ? project_beyond(self) : project(self))) return true;
  const double away = clamp(model_infeasibility(self->model, self->master->unit, self->trial),
                            1 / FARTHEST, FARTHEST);
  lp_outcome outcome = LP_INFEASIBLE;
  for (int box = 0; box <= MOST_BOXES && outcome == LP_INFEASIBLE; box++)
    outcome =
        master_solve(self->master, box < MOST_BOXES ? away * pow(BOX_GROWTH, box) : INFINITY, away);
  if (outcome == LP_INFEASIBLE) fail_as_infeasible(self);
  if (outcome != LP_OPTIMAL) return false;
  search_add_cuts(self, self->master->point, NULL);
  take_master_point(self);
  return true;
}

// Sets `predicted`. Where the model seems level, only refining can tell whether it is.
static bool solve_in_box(search *self) {
  cut_master *master = self->master;
  if (master_solve(master, self->radius, zoom_of(self)) != LP_OPTIMAL) return false;
  raise_bound(self);
  self->predicted = self->value - model_heights(self->model, master->point);
  if (self->predicted < search_final_gap(self) / 2 && !master->at_edge &&
      !incumbent_converged(self->best) && master_refine(master)) {
    raise_bound(self);
    self->predicted = self->value - model_heights(self->model, master->point);
  }
  return incumbent_may_spend(self->best, 0);
}

void search_pull_back(search *self, double share) {
  for (size_t j = 0; j < self->best->task->size; j++)
    self->trial[j] += share * (self->model->center[j] - self->trial[j]);
  self->predicted *= 1 - share;
}

// Solves the master problem, and improves the model by all that needs no call of the cost, until
// it keeps half of the fall that it promised. Then its step is worth a pass.
bool search_propose(search *self) {
  if (!isfinite(self->value)) return propose_feasible(self);
  const problem *task = self->best->task;
  linearization *cuts = self->table->cuts;
  const bool has_kinks = task->risk->count > 0 && self->outcome == PASS_COMPLETE;
  const double trusted = self->radius;
  const bool overshot =
      self->outcome == PASS_COMPLETE && self->table->value - self->value > search_final_gap(self);
  for (size_t round = 0; round < plan_for(task).model_rounds; round++) {
    if (!solve_in_box(self)) return false;
    if (has_kinks) linearize(cuts, self->master->point);
    const size_t added =
        search_add_cuts(self, self->master->point, has_kinks ? cuts->shares : NULL);
    take_master_point(self);
    if (fabs(self->predicted) < search_final_gap(self) / 2 && self->master->at_edge) {
      // Nothing is left to gain nearby, so what holds the bound down lies further out.
      self->radius *= WIDENING;
      if (round < MOST_WIDENINGS) continue;
    }
    const double kept = added ? self->value - model_heights(self->model, self->trial) : INFINITY;
    if (kept >= self->predicted / 2) break;
  }
  // Where the model is level, the master ends in any far corner, and cuts from there say little
  // about the centre. A cut from the way there is tight at the centre, and closes the whole ray.
  if (overshot && self->radius > trusted) {
    search_pull_back(self, 1 - trusted / self->radius);
    self->radius = trusted;
  }
  return true;
}
