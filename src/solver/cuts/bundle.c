#include "solver/cuts/bundle.h"

#include "kernel/array.h"
#include "lp/check.h"

// Feasibility cuts take many passes to find again, so they stay this many rounds longer.
enum { FEASIBILITY_GRACE = 50 };
// Pruning costs the master its factorisation, so it waits for this many cuts, and as many more for
// each variable, and then for one in SPARE_SHARE to be spare.
enum { FEW_CUTS = 50, FEW_CUTS_EACH = 4, SPARE_SHARE = 4 };

#define DROPPED (FEASIBILITY - 1)

static void find_balls(cut_model *self, set *part, size_t offset) {
  size_t count = 0;
  set *const *parts = set_parts(part, &count);
  for (size_t p = 0; p < count; offset += parts[p++]->n) find_balls(self, parts[p], offset);
  if (parts || !part->curved) return;
  const double radius = part->upper[0] / 2 - part->lower[0] / 2;
  self->balls[self->ball_count++] = (ball_part){part, offset, self->terms, radius};
  for (size_t j = 0; j < part->n; j++)
    self->squares[self->terms++ - self->shares] =
        (square){offset + j, 1, part->lower[j] / 2 + part->upper[j] / 2};
}

cut_model *model_new(problem *task, size_t shares, const double *center) {
  context *ctx = task->ctx;
  const polyhedron parts[] = {task->decisions->shape, task->risk->domain};
  const size_t summed = shares + (task->ridge > 0 ? task->size : 0);
  cut_model *self = NEW(ctx, cut_model, 1);
  *self = (cut_model){.task = task,
                      .shape = polyhedron_join(ctx, parts, 2),
                      .center = new_copy(ctx, center, task->size),
                      .shares = shares,
                      .summed = summed,
                      .terms = summed,
                      .squares = NEW(ctx, square, task->size + task->n),
                      .balls = NEW(ctx, ball_part, task->n),
                      .cuts = NEW(ctx, cut, 1),
                      .index = NEW(ctx, int, 1),
                      .slope = NEW(ctx, double, 1),
                      .size = NEW(ctx, double, 1),
                      .height = NEW(ctx, double, summed + task->n),
                      .step = NEW(ctx, double, task->size)};
  for (size_t j = 0; shares + j < summed; j++) self->squares[j] = (square){j, task->ridge, 0};
  find_balls(self, task->decisions, 0);
  return self;
}

static void set_step(cut_model *self, const double *point) {
  for (size_t j = 0; j < self->task->size; j++) self->step[j] = point[j] - self->center[j];
}

// Moves a cut's anchor by sign * step. It loses the rounding of that, or a cut from far away could
// pass the cost here.
static void carry(const cut_model *self, cut *one, double sign) {
  const double rise = sign * entries_dot(cut_slope(self, one), self->step);
  const double terms = entries_dot_size(cut_size(self, one), self->step);
  if (terms == 0) return;
  const double rounding = SUM_ROUNDING * terms + DBL_EPSILON * fabs(one->value);
  one->value += rise - rounding;
  one->rounding += rounding;
}

void model_move_center(cut_model *self, const double *center) {
  set_step(self, center);
  for (cut *one = self->cuts; one < self->cuts + self->count; one++) carry(self, one, 1);
  copy(self->center, center, self->task->size);
}

double model_heights(cut_model *self, const double *point) {
  set_step(self, point);
  fill(self->height, -INFINITY, self->terms);
  for (const cut *one = self->cuts; one < self->cuts + self->count; one++) {
    if (one->term == FEASIBILITY) continue;
    const double value = one->value + entries_dot(cut_slope(self, one), self->step);
    self->height[one->term] = greater(self->height[one->term], value);
  }
  double total = 0;
  for (size_t t = 0; t < self->summed; t++) total += self->height[t];
  return total;
}

// The `count` entries of the slope start at the coordinate `offset`. What is left of a cancellation
// becomes 0, as it would only make the master's basis harder to factorize.
static void append(cut_model *self, size_t term, affine given, size_t offset, size_t count) {
  context *ctx = self->task->ctx;
  if (self->count == self->capacity) {
    self->capacity = 2 * self->capacity + 64;
    self->cuts = RESIZE(ctx, cut, self->cuts, self->capacity);
  }
  if (self->filled + count > self->room) {
    self->room = 2 * (self->filled + count);
    self->index = RESIZE(ctx, int, self->index, self->room);
    self->slope = RESIZE(ctx, double, self->slope, self->room);
    self->size = RESIZE(ctx, double, self->size, self->room);
  }
  cut *one = self->cuts + self->count++;
  *one = (cut){term, given.value, given.rounding, .first = self->filled, .place = LP_BASIC};
  for (size_t j = 0; j < count; j++) {
    const double size = fabs(given.size[j]);
    if (size == 0) continue;
    self->index[self->filled] = (int)(offset + j);
    self->size[self->filled] = size;
    self->slope[self->filled++] =
        fabs(given.slope[j]) > SUM_ROUNDING / 2 * size ? given.slope[j] : 0;
  }
  one->count = self->filled - one->first;
  carry(self, one, -1);
}

void model_add_feasibility(cut_model *self, double violation, double *gradient) {
  append(self, FEASIBILITY, (affine){violation, 0, gradient, gradient}, 0, self->task->n);
}

static bool rises(const cut_model *self, size_t term, double value, double margin) {
  return value - self->height[term] > margin + SUM_ROUNDING * fabs(value);
}

size_t model_add_shares(cut_model *self, const affine *shares, double margin) {
  const size_t before = self->count;
  for (size_t s = 0; s < self->shares; s++)
    if (rises(self, s, shares[s].value, margin)) append(self, s, shares[s], 0, self->task->size);
  return self->count - before;
}

void model_add_lifted(cut_model *self, const affine *shares) {
  for (size_t s = 0; s < self->shares; s++) {
    append(self, s, shares[s], 0, self->task->size);
    self->cuts[self->count - 1].lift = 4 * shares[s].rounding;
  }
}

size_t model_add_tangents(cut_model *self, double margin) {
  const size_t before = self->count;
  for (size_t t = self->shares; t < self->terms; t++) {
    const square own = self->squares[t - self->shares];
    const double away = self->center[own.coordinate] - own.middle + self->step[own.coordinate];
    const double value = own.weight * away * away, rounding = SUM_ROUNDING * value;
    double slope = 2 * own.weight * away;
    if (rises(self, t, value - rounding, t < self->summed ? margin : rounding))
      append(self, t, (affine){value - rounding, rounding, &slope, &slope}, own.coordinate, 1);
  }
  return self->count - before;
}

// The cut that gives a term its value at the centre stays, so that the model is exact there.
static bool is_spare(const cut_model *self, const cut *one, size_t age) {
  if (one->place != LP_BASIC) return false;
  if (one->term == FEASIBILITY) return one->idle > age + FEASIBILITY_GRACE;
  return one->idle > age && one->value < self->height[one->term];
}

// Keeps the cuts whose term is not DROPPED, in their order.
static void compact(cut_model *self) {
  size_t kept = 0;
  self->filled = 0;
  for (size_t c = 0; c < self->count; c++) {
    cut one = self->cuts[c];
    if (one.term == DROPPED) continue;
    memmove(self->index + self->filled, self->index + one.first, one.count * sizeof(int));
    memmove(self->slope + self->filled, self->slope + one.first, one.count * sizeof(double));
    memmove(self->size + self->filled, self->size + one.first, one.count * sizeof(double));
    one.first = self->filled;
    self->filled += one.count;
    self->cuts[kept++] = one;
  }
  self->count = kept;
}

bool model_prune(cut_model *self, size_t age) {
  if (self->count < self->terms + FEW_CUTS_EACH * self->task->size + FEW_CUTS) return false;
  model_heights(self, self->center);
  size_t spare = 0;
  for (size_t c = 0; c < self->count; c++) spare += is_spare(self, self->cuts + c, age);
  if (SPARE_SHARE * spare < self->count) return false;
  for (cut *one = self->cuts; one < self->cuts + self->count; one++)
    if (is_spare(self, one, age)) one->term = DROPPED;
  compact(self);
  return true;
}

static void add_part(const cut_model *self, affine *sum, double weight, const cut *one) {
  sum->value += weight * (one->value - DBL_EPSILON * fabs(one->value));
  sum->rounding += weight * one->rounding;
  entries_add(sum->slope, weight, cut_slope(self, one));
  entries_add(sum->size, weight, cut_size(self, one));
}

// Replaces cut c by its mixture with cut `base`. The step must be 0.
static void mix(cut_model *self, size_t c, double weight, size_t base) {
  const size_t scope = scope_begin(self->task->ctx);
  affine sum = affine_new(self->task->ctx, self->task->size);
  add_part(self, &sum, weight, self->cuts + c);
  add_part(self, &sum, 1 - weight, self->cuts + base);
  append(self, self->cuts[c].term, sum, 0, self->task->size);
  self->cuts[self->count - 1].place = self->cuts[c].place;
  self->cuts[self->count - 1].idle = self->cuts[c].idle;
  self->cuts[self->count - 1].lift = weight * self->cuts[c].lift;
  self->cuts[c].term = DROPPED;
  scope_end(self->task->ctx, scope);
}

bool model_flatten(cut_model *self, const double *unit, double ratio) {
  const size_t scope = scope_begin(self->task->ctx), count = self->count;
  size_t *top = NEW(self->task->ctx, size_t, self->shares);
  model_heights(self, self->center);
  for (size_t c = 0; c < count; c++) {
    const cut *one = self->cuts + c;
    if (one->term < self->shares && one->value == self->height[one->term]) top[one->term] = c;
  }
  double limit = 0;
  for (size_t s = 0; s < self->shares; s++)
    limit += ratio * scaled_size(cut_size(self, self->cuts + top[s]), unit);
  for (size_t c = 0; limit > 0 && c < count; c++) {
    if (self->cuts[c].term >= self->shares) continue;
    const double steepness = scaled_size(cut_size(self, self->cuts + c), unit);
    // A cut that is only a little too steep is left, or every round would mix it again.
    if (steepness > 8 * limit) mix(self, c, limit / steepness, top[self->cuts[c].term]);
  }
  scope_end(self->task->ctx, scope);
  if (self->count == count) return false;
  compact(self);
  return true;
}
