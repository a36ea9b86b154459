// The spectral projected gradient method. On a smooth objective the tangent at its iterates closes
// the gap to rounding, which cutting planes do only slowly.
#include "kernel/array.h"
#include "lp/check.h"
#include "solver/cuts/first_order.h"
#include "solver/cuts/geometry.h"

// A step must beat the worst of the last MEMORY values. The method gives up after PATIENCE steps,
// and as many more for each variable, in which neither the gap nor the slope has halved.
enum { MEMORY = 10, MOST_RETREATS = 30, PATIENCE = 30, PATIENCE_EACH = 5, MOST_PATIENCE = 200 };
// The first move is at most this share of the decision's size, and no later one is more than GROWTH
// times the longest so far: a cost such as exp() overflows far from where it has been.
static const double FIRST_MOVE = 0.1, GROWTH = 8;
// Before it is projected a move may be this many times longer, which costs as many digits.
static const double OVERSHOOT = 1e3;
static const double SHARPEST_RETREAT = 1e-3; // a parabola says little of a cost that is not one
// A move this small beside the point is rounding.
static const double STANDSTILL = 1e-14;

typedef struct {
  double *point, *gradient, value;
} iterate;

// Lengths are in units that make the cost about equally steep in every variable.
typedef struct {
  probe *table;
  set *decisions;
  size_t n;
  iterate here, next;
  double *unit;
  double step, longest_move;
  double slope; // the length of the last projected gradient
} walker;

static void read_iterate(const walker *self, iterate *out) {
  const probe *table = self->table;
  copy(out->point, table->point, self->n);
  copy(out->gradient, table->cuts->total.slope, self->n);
  problem_ridge(table->best->task, out->point, out->gradient);
  out->value = table->value;
}

static double length_of(const walker *self, const double *a, const double *b) {
  double largest = 0;
  for (size_t j = 0; j < self->n; j++)
    largest = greater(largest, fabs(a[j] - (b ? b[j] : 0)) / self->unit[j]);
  return largest;
}

static double steepest_slope(const walker *self) {
  double largest = 0;
  for (size_t j = 0; j < self->n; j++)
    largest = greater(largest, fabs(self->here.gradient[j]) * self->unit[j]);
  return largest;
}

static void shorten_move(walker *self, double share) {
  const double *from = self->here.point;
  for (size_t j = 0; j < self->n; j++)
    self->next.point[j] = from[j] + share * (self->next.point[j] - from[j]);
}

// Only a box is projected on alike in any units. A ridge is round in the user's.
static void choose_units(walker *self) {
  const problem *task = self->table->best->task;
  fill(self->unit, 1, self->n);
  if (self->decisions->kind == SET_BOX && task->ridge == 0)
    balance_sizes(self->table->cuts->total.size, self->n, self->unit);
}

// Shortens the move to `next` until the value there is at most `ceiling`. Each try goes to where a
// parabola through the two slopes is least.
static bool backtrack(walker *self, double ceiling) {
  probe *table = self->table;
  const iterate *here = &self->here;
  iterate *next = &self->next;
  for (int retreat = 0; retreat < MOST_RETREATS; retreat++) {
    if (probe_run(table, next->point) != PASS_COMPLETE || !probe_offer(table, next->point))
      return false;
    probe_raise(table);
    read_iterate(self, next);
    if (next->value <= ceiling + table->cuts->total.rounding) return true;
    double before = 0, after = 0;
    for (size_t j = 0; j < self->n; j++) {
      before += here->gradient[j] * (next->point[j] - here->point[j]);
      after += next->gradient[j] * (next->point[j] - here->point[j]);
    }
    shorten_move(self, clamp(before / (before - after), SHARPEST_RETREAT, 0.5));
  }
  return false;
}

// Barzilai and Borwein's step: the inverse of the curvature along the last move.
static double spectral_step(const walker *self) {
  double length = 0, bend = 0;
  for (size_t j = 0; j < self->n; j++) {
    const double move = self->next.point[j] - self->here.point[j];
    length += (move / self->unit[j]) * (move / self->unit[j]);
    bend += move * (self->next.gradient[j] - self->here.gradient[j]);
  }
  return bend > 0 ? length / bend : INFINITY;
}

// Returns false once no step can be taken.
static bool take_step(walker *self, double ceiling) {
  const iterate here = self->here;
  const double longest = GROWTH * self->longest_move;
  const double step =
      lesser(self->step, (self->slope < INFINITY ? OVERSHOOT : 1) * longest / steepest_slope(self));
  if (!isfinite(step)) return false;
  for (size_t j = 0; j < self->n; j++)
    self->next.point[j] = here.point[j] - step * self->unit[j] * self->unit[j] * here.gradient[j];
  if (!self->decisions->project(self->decisions, self->next.point)) return false;
  const double wanted = length_of(self, self->next.point, here.point);
  self->slope = wanted / step;
  if (wanted > longest) shorten_move(self, longest / wanted);
  if (!backtrack(self, ceiling)) return false;
  const double move = length_of(self, self->next.point, here.point);
  if (move <= STANDSTILL * length_of(self, here.point, NULL))
    incumbent_allow_for_zero(self->table->best);
  self->longest_move = greater(self->longest_move, move);
  self->step = spectral_step(self);
  self->here = self->next;
  self->next = here;
  return move > DBL_EPSILON * length_of(self, here.point, NULL);
}

void run_gradient_steps(probe *table) {
  const incumbent *best = table->best;
  context *ctx = best->task->ctx;
  const size_t n = best->task->n, patience = fewer(PATIENCE + PATIENCE_EACH * n, MOST_PATIENCE);
  walker self = {.table = table,
                 .decisions = best->task->decisions,
                 .n = n,
                 .here = {NEW(ctx, double, n), NEW(ctx, double, n), 0},
                 .next = {NEW(ctx, double, n), NEW(ctx, double, n), 0},
                 .unit = NEW(ctx, double, n),
                 .step = INFINITY,
                 .slope = INFINITY};
  read_iterate(&self, &self.here);
  choose_units(&self);
  const double size = decision_size(self.decisions, self.here.point, self.unit);
  self.longest_move = FIRST_MOVE / GROWTH * size;
  double recent[MEMORY], gap = INFINITY, slope = INFINITY;
  fill(recent, self.here.value, MEMORY);
  for (size_t k = 1, idle = 0; idle < patience; k++, idle++) {
    if (!take_step(&self, ctx->simd->extremes(recent, MEMORY).greatest)) return;
    if (endless_variable(self.decisions, self.here.point, self.unit, greater(size, 1)) < n) return;
    recent[k % MEMORY] = self.here.value;
    if (best->upper - best->lower < gap / 2 || self.slope < slope / 2) {
      gap = best->upper - best->lower;
      slope = lesser(slope, self.slope);
      idle = 0;
    }
  }
}
