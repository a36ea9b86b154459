// All is measured from the point that moves, so a step keeps its digits however far out that is.
#include "set/metric.h"

#include "kernel/array.h"
#include "set/dual_newton.h"

// A sum counts as met once it is within this share of the sizes of its terms.
static const double SUM_TOLERANCE = 1e-13;
// A move may break a row by this share of the sizes of its terms.
static const double ROW_TOLERANCE = 1e-11;
enum { MOST_PASSES = 200 };

struct stepper {
  set *domain;
  void (*move)(stepper *self, step_request step, double *move);
  double *low, *high; // bounds on the move
  double multiplier;  // of a total, from the last step
  projector *rows;
  double *unit, *row_low, *row_high;
  stepper **parts;
  size_t part_count;
};

static void bound_move(stepper *self, step_request step) {
  const polyhedron *shape = &self->domain->shape;
  for (size_t j = 0; j < self->domain->n; j++) {
    self->low[j] = clamp(shape->lower[j] - step.from[j], -step.limit[j], 0);
    self->high[j] = clamp(shape->upper[j] - step.from[j], 0, step.limit[j]);
  }
}

static void move_in_box(stepper *self, step_request step, double *move) {
  bound_move(self, step);
  for (size_t j = 0; j < self->domain->n; j++)
    move[j] = clamp(-step.rate[j] * step.gradient[j], self->low[j], self->high[j]);
}

// What rounding left of the sum is taken from the side that has too much, in proportion.
static void cancel_sum(double *move, size_t n) {
  double up = 0, down = 0;
  for (size_t j = 0; j < n; j++) {
    up += greater(move[j], 0);
    down -= lesser(move[j], 0);
  }
  const double kept = lesser(up, down);
  for (size_t j = 0; j < n; j++)
    if (move[j] != 0) move[j] *= kept / (move[j] > 0 ? up : down);
}

// The sum of the move rises with the multiplier, piecewise linearly. Newton's method in a bracket.
static void move_with_total(stepper *self, step_request step, double *move) {
  const size_t n = self->domain->n;
  bound_move(self, step);
  const extremes slopes = self->domain->ctx->simd->extremes(step.gradient, n);
  interval bracket = {slopes.least, slopes.greatest};
  double price = clamp(self->multiplier, bracket.low, bracket.high);
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    double sum = 0, size = 0, free_rate = 0;
    for (size_t j = 0; j < n; j++) {
      const double wanted = step.rate[j] * (price - step.gradient[j]);
      move[j] = clamp(wanted, self->low[j], self->high[j]);
      sum += move[j];
      size += fabs(move[j]);
      free_rate += move[j] == wanted ? step.rate[j] : 0;
    }
    self->multiplier = price;
    if (fabs(sum) <= SUM_TOLERANCE * size) return;
    if (sum > 0)
      bracket.high = price;
    else
      bracket.low = price;
    double next = price - sum / free_rate;
    if (next == price) break;
    if (!(next > bracket.low && next < bracket.high)) next = bracket.low / 2 + bracket.high / 2;
    if (!(next > bracket.low && next < bracket.high)) break;
    price = next;
  }
  cancel_sum(move, n);
}

// The nearest point is center + aim / (1 + multiplier * rate). One over its distance is concave in
// the multiplier, so Newton's method rises to the root from 0.
static void move_in_ball(stepper *self, step_request step, double *move) {
  const set *ball = self->domain;
  const double radius = ball->upper[0] / 2 - ball->lower[0] / 2;
  double *offset = self->low, *aim = self->high, multiplier = 0, length = 0;
  for (size_t j = 0; j < ball->n; j++) {
    offset[j] = step.from[j] - (ball->lower[j] / 2 + ball->upper[j] / 2);
    aim[j] = offset[j] - step.rate[j] * step.gradient[j];
  }
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    double square = 0, fall = 0;
    for (size_t j = 0; j < ball->n; j++) {
      const double shrink = 1 / (1 + multiplier * step.rate[j]), entry = aim[j] * shrink;
      move[j] = -step.rate[j] * shrink * (step.gradient[j] + multiplier * offset[j]);
      square += entry * entry;
      fall += entry * entry * step.rate[j] * shrink;
    }
    length = sqrt(square);
    if (length <= radius * (1 + SUM_TOLERANCE)) break;
    multiplier += (length / radius - 1) * square / fall;
  }
  double share = length <= radius * (1 + SUM_TOLERANCE) ? 1 : 0;
  for (size_t j = 0; j < ball->n; j++)
    if (share * fabs(move[j]) > step.limit[j]) share = step.limit[j] / fabs(move[j]);
  for (size_t j = 0; j < ball->n; j++) move[j] = share > 0 ? share * move[j] : 0;
}

// The projection is accurate in the metric, which under very unequal rates is not enough.
static bool keeps_rows(const polyhedron *moves, const double *from, const double *move) {
  const double longest = largest_size(move, moves->rows.columns);
  for (size_t i = 0; i < moves->rows.rows; i++) {
    const entries row = sparse_row(&moves->rows, i);
    double rise = 0, size = 0;
    for (size_t e = 0; e < row.count; e++) {
      rise += row.value[e] * move[row.index[e]];
      size += fabs(row.value[e]) * (fabs(from[row.index[e]]) + longest);
    }
    if (fabs(rise - clamp(rise, moves->row_lower[i], moves->row_upper[i])) > ROW_TOLERANCE * size)
      return false;
  }
  return true;
}

static void move_under_rows(stepper *self, step_request step, double *move) {
  const polyhedron *shape = &self->domain->shape;
  const size_t n = self->domain->n;
  bound_move(self, step);
  for (size_t j = 0; j < n; j++) {
    self->unit[j] = sqrt(step.rate[j]);
    self->low[j] /= self->unit[j];
    self->high[j] /= self->unit[j];
    move[j] = -self->unit[j] * step.gradient[j];
  }
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const double activity = entries_dot(sparse_row(&shape->rows, i), step.from);
    const double met = clamp(activity, shape->row_lower[i], shape->row_upper[i]);
    self->row_low[i] = shape->row_lower[i] - met;
    self->row_high[i] = shape->row_upper[i] - met;
  }
  const polyhedron moves = {shape->rows, self->row_low, self->row_high, self->low, self->high};
  projector_rescale(self->rows, &moves, self->unit);
  const bool found = projector_run(self->rows, move);
  for (size_t j = 0; j < n; j++) move[j] *= self->unit[j];
  if (!found || !keeps_rows(&moves, step.from, move)) fill(move, 0, n);
}

static void move_parts(stepper *self, step_request step, double *move) {
  for (size_t p = 0, at = 0; p < self->part_count; at += self->parts[p++]->domain->n) {
    const step_request own = {step.from + at, step.gradient + at, step.rate + at, step.limit + at};
    stepper_move(self->parts[p], own, move + at);
  }
}

static bool only_fixes_total(const polyhedron *shape) {
  if (shape->rows.rows != 1 || shape->row_lower[0] != shape->row_upper[0]) return false;
  const entries row = sparse_row(&shape->rows, 0);
  bool even = row.count == shape->rows.columns;
  for (size_t e = 0; even && e < row.count; e++) even = row.value[e] == 1;
  return even;
}

// NOLINTNEXTLINE(misc-no-recursion): products nest
stepper *stepper_new(set *domain) {
  context *ctx = domain->ctx;
  const size_t n = domain->n, rows = domain->shape.rows.rows;
  stepper *self = NEW(ctx, stepper, 1);
  *self = (stepper){.domain = domain, .low = NEW(ctx, double, n), .high = NEW(ctx, double, n)};
  set *const *parts = set_parts(domain, &self->part_count);
  if (parts) {
    self->move = move_parts;
    self->parts = NEW(ctx, stepper *, self->part_count);
    for (size_t p = 0; p < self->part_count; p++) self->parts[p] = stepper_new(parts[p]);
  } else if (rows == 0) {
    self->move = domain->curved ? move_in_ball : move_in_box;
  } else if (only_fixes_total(&domain->shape)) {
    self->move = move_with_total;
  } else {
    self->move = move_under_rows;
    self->rows = projector_new(ctx, &domain->shape);
    self->unit = NEW(ctx, double, n);
    self->row_low = NEW(ctx, double, rows);
    self->row_high = NEW(ctx, double, rows);
  }
  return self;
}

void stepper_move(stepper *self, step_request step, double *move) {
  self->move(self, step, move);
}
