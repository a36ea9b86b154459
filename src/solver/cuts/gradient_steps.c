// The spectral projected gradient method. On a smooth objective the tangent at its iterates closes
// the gap to rounding, which cutting planes do only slowly.
#include "kernel/array.h"
#include "solver/cuts/passes.h"

enum { MEMORY = 10, PATIENCE = 200 };

typedef struct {
  double *point, *gradient, value;
} iterate;

static iterate new_iterate(const problem *task) {
  return (iterate){NEW(task->ctx, double, task->size), NEW(task->ctx, double, task->size), 0};
}

// Halves the move from `here` to `next` until the value is below the worst of the recent ones.
static bool backtrack(passes *table, const iterate *here, iterate *next, double ceiling) {
  incumbent *best = table->best;
  for (int halving = 0; halving < 30; halving++) {
    if (!incumbent_may_spend(best, (double)best->scenarios->rows)) return false;
    next->value = passes_evaluate(table, next->point, next->gradient);
    if (next->value <= ceiling + 1e-15 * best->scale) return true;
    for (size_t j = 0; j < best->task->size; j++)
      next->point[j] = here->point[j] / 2 + next->point[j] / 2;
  }
  return false;
}

// Barzilai and Borwein's step: the inverse of the curvature along the last move.
static double spectral_step(const iterate *here, const iterate *next, size_t n, double step) {
  double length = 0, bend = 0;
  for (size_t j = 0; j < n; j++) {
    const double move = next->point[j] - here->point[j];
    length += move * move;
    bend += move * (next->gradient[j] - here->gradient[j]);
  }
  return bend > 0 ? length / bend : length > 0 ? 100 * step : 0;
}

void run_gradient_steps(passes *table) {
  incumbent *best = table->best;
  const problem *task = best->task;
  set *decisions = task->decisions;
  const size_t n = task->n;
  if (task->risk->dim > 0 || !incumbent_may_spend(best, (double)best->scenarios->rows)) return;
  iterate here = new_iterate(task), next = new_iterate(task);
  copy(here.point, best->point, n);
  double recent[MEMORY], step = INFINITY, gap = INFINITY;
  fill(recent, passes_evaluate(table, here.point, here.gradient), MEMORY);
  const double width = decisions->reach(decisions, here.point, NORM_L2);
  for (size_t k = 0, idle = 0; idle < PATIENCE && step > 0; k++, idle++) {
    step = lesser(step, (k == 0 ? 1 : 1e4) * width / largest_size(here.gradient, n));
    if (!isfinite(step)) return;
    copy(next.point, here.point, n);
    task->ctx->simd->add_scaled(next.point, -step, here.gradient, n);
    if (!decisions->project(decisions, next.point)) return;
    if (!backtrack(table, &here, &next, task->ctx->simd->extremes(recent, MEMORY).greatest)) return;
    if (distance(here.point, next.point, n) <= 1e-14 * largest_size(here.point, n))
      incumbent_allow_for_zero(best);
    recent[k % MEMORY] = next.value;
    step = spectral_step(&here, &next, n, step);
    const iterate held = here;
    here = next;
    next = held;
    if (best->upper - best->lower < gap / 2) {
      gap = best->upper - best->lower;
      idle = 0;
    }
  }
}
