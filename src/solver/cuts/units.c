#include "solver/cuts/units.h"

#include "kernel/array.h"
#include "solver/cuts/geometry.h"

// No unit is below this share of its typical size, however narrow the variable or the losses are.
static const double NARROWEST = 1e-2;
// A unit within this factor of the right one stays: a new one costs the master its factorisation.
static const double UNIT_DRIFT = 4;

static void set_unit(search *self, size_t j, double wanted) {
  double *unit = self->master->unit + j;
  if (self->model->count > 0 && wanted < UNIT_DRIFT * *unit && UNIT_DRIFT * wanted > *unit) return;
  *unit = wanted;
  self->master->stale = true;
}

// A narrow or a steep variable has a smaller unit. Powers of 2 round nothing.
void units_choose(search *self) {
  const problem *task = self->best->task;
  const set *decisions = task->decisions;
  const size_t scope = scope_begin(task->ctx);
  double *factor = NEW(task->ctx, double, task->n);
  affine mean = affine_new(task->ctx, task->size);
  if (self->outcome == PASS_COMPLETE) linearize_mean(self->table->cuts, &mean);
  model_balance(self->model, self->table->cuts->groups, mean.size, factor);
  const double typical = decision_size(decisions, self->start, factor);
  for (size_t j = 0; j < task->n; j++) {
    const double size = typical * factor[j], width = decisions->upper[j] - decisions->lower[j];
    set_unit(self, j, exp2(ilogb(clamp(width, NARROWEST * size, size))));
  }
  scope_end(task->ctx, scope);
  if (isfinite(self->value)) units_follow_center(self);
}

void units_note_center(search *self) {
  const table_pass *pass = self->table->pass;
  copy(self->steepness, self->table->steepness, pass->task->n);
  self->losses = pass->task->ctx->simd->extremes(pass->loss, pass->count);
}

// A threshold may move as far as the losses do when the decision moves by a unit. That changes with
// the centre, most of all where a penalty ends.
void units_follow_center(search *self) {
  const problem *task = self->best->task;
  const double spread = self->losses.greatest - self->losses.least;
  const double wanted = greater(task->ctx->simd->dot(self->steepness, self->master->unit, task->n),
                                NARROWEST * spread / greater(self->radius, 1));
  const bool first = isinf(self->predicted);
  if (wanted == 0 && (!first || self->losses.least == 0)) return;
  for (size_t d = task->n; d < task->size; d++)
    set_unit(self, d, wanted > 0 ? wanted : fabs(self->losses.least));
}
