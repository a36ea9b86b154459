#include "solver/cuts/cuts.h"

#include "kernel/array.h"
#include "lp/lp.h"
#include "solver/cuts/cutting_planes.h"
#include "solver/cuts/first_order.h"
#include "solver/far.h"
#include "solver/plan.h"

// Sweeps only give the cutting planes a start, so they get about this many samples.
static const double SWEPT_SAMPLES = 1e5, FEWEST_SWEEPS = 4, MOST_SWEEPS = 200;

static bool is_smooth(const risk *measure) {
  for (size_t t = 0; t < measure->count; t++)
    if (measure->terms[t]->kind == RISK_PIECEWISE) return false;
  return true;
}

// Returns whether it used the sweeps, which close any gap in the end.
static bool solve_by_passes(probe *table, const double *w, bool given) {
  const problem *task = table->best->task;
  if (probe_run(table, w) != PASS_COMPLETE || !probe_offer(table, w)) return false;
  probe_raise(table);
  const bool smooth = is_smooth(task->risk);
  if (smooth) run_gradient_steps(table);
  if (!task->risk->piecewise || !set_is_bounded(task->decisions)) return false;
  if (!lp_available())
    run_sweeps(table, INFINITY);
  else if (!smooth && !given && !has_far_bound(task->decisions))
    run_sweeps(table,
               clamp(SWEPT_SAMPLES / (double)table->pass->count, FEWEST_SWEEPS, MOST_SWEEPS));
  return !lp_available();
}

void solve_by_cuts(incumbent *best, double *w, bool given) {
  const problem *task = best->task;
  probe *table = probe_new(best);
  const size_t scope = scope_begin(task->ctx);
  const bool swept =
      (plan_for(task).first_order || !lp_available()) && solve_by_passes(table, w, given);
  scope_end(task->ctx, scope);
  if (isfinite(best->upper)) copy(w, best->point, task->size);
  if (!swept) cutting_planes(table, w);
}
