#include "solver/cuts/bundle.h"

#include "kernel/array.h"

static void find_balls(cut_model *self, set *part, size_t offset) {
  size_t count = 0;
  set *const *parts = set_parts(part, &count);
  for (size_t p = 0; p < count; offset += parts[p++]->n) find_balls(self, parts[p], offset);
  if (parts || !part->curved) return;
  const double radius = part->upper[0] / 2 - part->lower[0] / 2;
  self->balls[self->ball_count++] = (ball_part){part, offset, self->terms, radius};
  for (size_t j = 0; j < part->n; j++)
    self->squares[self->terms++ - self->groups] =
        (square){offset + j, 1, part->lower[j] / 2 + part->upper[j] / 2};
}

cut_model *model_new(problem *task, size_t groups, const double *center) {
  context *ctx = task->ctx;
  const polyhedron parts[] = {task->decisions->shape, task->risk->domain};
  const size_t summed = groups + (task->ridge > 0 ? task->size : 0);
  cut_model *self = NEW(ctx, cut_model, 1);
  *self = (cut_model){.task = task,
                      .shape = polyhedron_join(ctx, parts, 2),
                      .center = new_copy(ctx, center, task->size),
                      .groups = groups,
                      .summed = summed,
                      .terms = summed,
                      .squares = NEW(ctx, square, task->size + task->n),
                      .balls = NEW(ctx, ball_part, task->n),
                      .cuts = NEW(ctx, cut, 1),
                      .index = NEW(ctx, int, 1),
                      .slope = NEW(ctx, double, 1),
                      .height = NEW(ctx, double, summed + task->n),
                      .step = NEW(ctx, double, task->size)};
  for (size_t j = 0; groups + j < summed; j++) self->squares[j] = (square){j, task->ridge, 0};
  find_balls(self, task->decisions, 0);
  return self;
}

static void set_step(cut_model *self, const double *point) {
  for (size_t j = 0; j < self->task->size; j++) self->step[j] = point[j] - self->center[j];
}

// A cut's rise along sign * step, less its rounding: one from far away must not pass the cost here.
static double safe_rise(const cut_model *self, const cut *one, double sign) {
  const entries slope = cut_slope(self, one);
  return sign * entries_dot(slope, self->step) - 1e-15 * entries_dot_size(slope, self->step);
}

void model_move_center(cut_model *self, const double *center) {
  set_step(self, center);
  for (cut *one = self->cuts; one < self->cuts + self->count; one++)
    one->value += safe_rise(self, one, 1);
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

// The gradient's entries start at the coordinate `offset`.
static void append(cut_model *self, size_t term, double value, const double *gradient,
                   size_t offset, size_t count) {
  context *ctx = self->task->ctx;
  if (self->count == self->capacity) {
    self->capacity = 2 * self->capacity + 64;
    self->cuts = RESIZE(ctx, cut, self->cuts, self->capacity);
  }
  if (self->filled + count > self->room) {
    self->room = 2 * (self->filled + count);
    self->index = RESIZE(ctx, int, self->index, self->room);
    self->slope = RESIZE(ctx, double, self->slope, self->room);
  }
  cut *one = self->cuts + self->count++;
  *one = (cut){.term = term, .first = self->filled, .place = LP_BASIC};
  for (size_t j = 0; j < count; j++) {
    if (gradient[j] == 0) continue;
    self->index[self->filled] = (int)(offset + j);
    self->slope[self->filled++] = gradient[j];
  }
  one->count = self->filled - one->first;
  one->value = value + safe_rise(self, one, -1);
}

void model_add(cut_model *self, size_t term, double value, const double *gradient, size_t count) {
  append(self, term, value, gradient, 0, count);
}

static bool rises(const cut_model *self, size_t term, double value, double margin) {
  return value - self->height[term] > margin + 1e-15 * fabs(value);
}

size_t model_add_groups(cut_model *self, const double *values, const double *gradients,
                        double margin) {
  const size_t before = self->count, size = self->task->size;
  for (size_t g = 0; g < self->groups; g++)
    if (rises(self, g, values[g], margin))
      append(self, g, values[g], gradients + g * size, 0, size);
  return self->count - before;
}

size_t model_add_tangents(cut_model *self, double margin) {
  const size_t before = self->count;
  for (size_t t = self->groups; t < self->terms; t++) {
    const square own = self->squares[t - self->groups];
    const double away = self->center[own.coordinate] - own.middle + self->step[own.coordinate];
    const double value = own.weight * away * away, slope = 2 * own.weight * away;
    if (rises(self, t, value, t < self->summed ? margin : 1e-14 * value))
      append(self, t, value, &slope, own.coordinate, 1);
  }
  return self->count - before;
}

// The cut that gives a term its value at the centre stays, so that the model is exact there.
static bool is_spare(const cut_model *self, const cut *one, size_t age) {
  if (one->place != LP_BASIC) return false;
  // Feasibility cuts take many passes to find again.
  if (one->term == FEASIBILITY) return one->idle > age + 50;
  return one->idle > age && one->value < self->height[one->term];
}

bool model_prune(cut_model *self, size_t age) {
  if (self->count < self->terms + 4 * self->task->size + 50) return false;
  model_heights(self, self->center);
  size_t spare = 0;
  for (size_t c = 0; c < self->count; c++) spare += is_spare(self, self->cuts + c, age);
  if (4 * spare < self->count) return false;
  size_t kept = 0;
  self->filled = 0;
  for (size_t c = 0; c < self->count; c++) {
    cut one = self->cuts[c];
    if (is_spare(self, &one, age)) continue;
    memmove(self->index + self->filled, self->index + one.first, one.count * sizeof(int));
    memmove(self->slope + self->filled, self->slope + one.first, one.count * sizeof(double));
    one.first = self->filled;
    self->filled += one.count;
    self->cuts[kept++] = one;
  }
  self->count = kept;
  return true;
}
