#include "solver/exact.h"

#include "kernel/array.h"
#include "solver/cuts/cuts.h"
#include "solver/far.h"
#include "solver/linear/linear.h"
#include "solver/plan.h"

static void first_guess(const problem *task, double *x) {
  fill(x, 0, task->n);
  const bool at_0 = plan_for(task).start_at_0 || has_far_bound(task->decisions);
  if (!at_0 || !task->decisions->project(task->decisions, x)) set_center(task->decisions, x);
}

void solve_exact(incumbent *best, const double *start) {
  const problem *task = best->task;
  if (plan_for(task).linear) {
    solve_linear(best, start);
    return;
  }
  set *decisions = task->decisions;
  double *w = NEW(task->ctx, double, task->size);
  if (start) copy(w, start, task->n);
  const bool given = start && decisions->project(decisions, w);
  if (!given) first_guess(task, w);
  if (task->risk->dim > 0)
    set_project(risk_threshold_set(task->risk, task->risk->domain.lower, task->risk->domain.upper),
                w + task->n);
  solve_by_cuts(best, w, given);
  if (incumbent_may_spend(best, (double)best->scenarios->rows)) incumbent_allow_for_zero(best);
}
