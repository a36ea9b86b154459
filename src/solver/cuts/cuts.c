#include "solver/cuts/cuts.h"

#include "kernel/array.h"
#include "lp/lp.h"
#include "solver/cuts/cutting_planes.h"
#include "solver/cuts/passes.h"
#include "solver/plan.h"

static void solve_by_passes(incumbent *best, const double *w, bool given) {
  passes *table = passes_new(best);
  const problem *task = best->task;
  passes_evaluate(table, w, NEW(task->ctx, double, task->size));
  const bool smooth = task->risk->count == 0;
  if (smooth) run_gradient_steps(table);
  if (!lp_available())
    run_sweeps(table, INFINITY);
  else if (!smooth && !given)
    run_sweeps(table, greater(4, lesser(200, 1e5 / (double)best->scenarios->rows)));
}

void solve_by_cuts(incumbent *best, double *w, bool given) {
  const problem *task = best->task;
  const size_t scope = scope_begin(task->ctx);
  if ((plan_for(task).first_order || !lp_available()) && set_is_bounded(task->decisions))
    solve_by_passes(best, w, given);
  scope_end(task->ctx, scope);
  if (isfinite(best->upper)) copy(w, best->point, task->size);
  if (lp_available() || !isfinite(best->upper)) cutting_planes(best, w);
}
