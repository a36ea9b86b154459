// One step of the dense simplex method: the steepest edge, followed past every kink that leaves
// the objective falling (Barrodale and Roberts).
#include "kernel/array.h"
#include "kernel/columns.h"
#include "lp/dense_state.h"

// A slope below this share of its terms is rounding.
static const double LEAST_SLOPE = 1e-13;
// After so many steps of length 0, edges are chosen partly at random, which ends any cycle.
enum { MOST_STALLS = 30 };

typedef struct {
  size_t position;
  double sign;
  double fall;  // how fast the objective falls along it, beyond rounding
  bool to_zero; // it only takes a variable that costs nothing towards 0
} edge;

// The objective's slopes in a held item, as it moves down and up.
static interval own_slopes(const dense_state *self, size_t item) {
  if (item < self->program->hinges)
    return (interval){0, self->violations ? 0 : self->program->rise[item]};
  const interval bounds = dense_bounds(self, item);
  if (item < self->lines) {
    const bool equation = bounds.low == bounds.high, at_lower = self->at.tight[item] < 0;
    return (interval){equation || at_lower ? -INFINITY : 0, equation || !at_lower ? INFINITY : 0};
  }
  const double x = self->at.x[self->chosen[item - self->lines]];
  return (interval){x <= bounds.low ? -INFINITY : 0, x >= bounds.high ? INFINITY : 0};
}

static double slope_noise(const dense_state *self, size_t p) {
  return LEAST_SLOPE *
         self->ctx->simd->sized_dot(self->edges[p], self->gradient_size, self->size).size;
}

static edge steepest_edge(dense_state *self) {
  self->ctx->simd->rows_dot(self->slope, (const double *const *)self->edges, self->size,
                            self->gradient, self->size);
  edge best = {self->size, 0, 0, false};
  double best_score = 0;
  for (size_t p = 0; p < self->size; p++) {
    const interval own = own_slopes(self, self->held[p]);
    const double up = -(self->slope[p] + own.high), down = self->slope[p] + own.low;
    const double fall = greater(up, down);
    if (!(fall > 0)) continue;
    double score = fall / sqrt(self->norm[p]);
    if (self->stalls > MOST_STALLS) score *= pow(fabs(sin((double)(self->stalls * (p + 1)))), 8);
    if (score <= best_score) continue;
    const double noise = slope_noise(self, p);
    if (fall <= noise) continue;
    best_score = score;
    best = (edge){p, up > down ? 1 : -1, fall - noise, false};
  }
  return best;
}

static double nearest_to_zero(const dense_state *self, size_t item) {
  const interval bounds = dense_bounds(self, item);
  return clamp(0, bounds.low, bounds.high);
}

// A held variable that is neither on a bound nor at 0 keeps the point from being a vertex.
static edge edge_to_vertex(const dense_state *self) {
  for (size_t p = 0; self->program->to_vertex && !self->violations && p < self->size; p++) {
    const size_t item = self->held[p];
    if (item < self->lines) continue;
    const interval own = own_slopes(self, item);
    const double way = nearest_to_zero(self, item) - self->at.x[self->chosen[item - self->lines]];
    if (own.low == 0 && own.high == 0 && way != 0) return (edge){p, way > 0 ? 1 : -1, 0, true};
  }
  return (edge){self->size, 0, 0, false};
}

// The first constraint in the way. One that is violated stops the step where it is met.
typedef struct {
  breakpoint at;
  double level, key;
} obstacle;

static void consider(const dense_state *self, obstacle *first, size_t item, double value,
                     double rate, double dust) {
  // Among constraints that are met at once, this much room favours the largest pivot.
  static const double TIE_ROOM = 1e-15;
  const interval bounds = dense_bounds(self, item);
  if (self->violation[item] * rate > 0) return;
  const double level = (rate > 0) == (self->violation[item] == 0) ? bounds.high : bounds.low;
  const double length = greater((level - value) / rate, 0);
  const double key = length + (TIE_ROOM * fabs(value) + dust) / fabs(rate);
  if (key < first->key) *first = (obstacle){{length, item}, level, key};
}

static obstacle first_obstacle(const dense_state *self, double least_rate, double extent) {
  static const double TIE_DUST = 1e-18;
  obstacle first = {{INFINITY, 0}, 0, INFINITY};
  for (size_t i = self->program->hinges; i < self->lines; i++)
    if (!self->at.tight[i] && fabs(self->rate[i]) > least_rate)
      consider(self, &first, i, self->value[i], self->rate[i], TIE_DUST * extent);
  for (size_t k = 0; k < self->size; k++)
    if (fabs(self->direction[k]) > least_rate)
      consider(self, &first, self->lines + k, self->at.x[self->chosen[k]], self->direction[k],
               TIE_DUST * extent);
  return first;
}

// Lists the kinks within `horizon`, and returns how much they raise the slope in all.
static double list_kinks(dense_state *self, double horizon, double least_rate, size_t *count) {
  const double *toward = self->toward, *value = self->value, *rate = self->rate;
  double rise = 0;
  size_t found = 0;
  for (size_t h = 0; h < self->program->hinges; h++) {
    if (!(toward[h] * (value[h] + horizon * rate[h]) >= 0) || toward[h] * rate[h] <= least_rate)
      continue;
    self->breakpoints[found++] = (breakpoint){greater(-value[h] / rate[h], 0), h};
    rise += self->program->rise[h] * fabs(rate[h]);
  }
  *count = found;
  return rise;
}

static void sift_down(breakpoint *heap, size_t count, size_t at) {
  const breakpoint moved = heap[at];
  for (size_t child = 2 * at + 1; child < count; at = child, child = 2 * at + 1) {
    child += child + 1 < count && heap[child + 1].length < heap[child].length;
    if (moved.length <= heap[child].length) break;
    heap[at] = heap[child];
  }
  heap[at] = moved;
}

static void set_side(dense_state *self, size_t h, double toward) {
  const double change =
      self->violations ? 0 : (toward < 0) * self->program->rise[h] - self->at.weight[h];
  self->toward[h] = toward;
  self->at.weight[h] += change;
  for (size_t k = 0; change != 0 && k < self->size; k++) {
    self->gradient[k] += change * self->columns[k][h];
    self->gradient_size[k] += greater(change, 0) * fabs(self->columns[k][h]);
  }
}

// Passes kinks until the objective stops falling, or `limit` is reached. Returns where it stops.
static breakpoint pass_kinks(dense_state *self, edge along, breakpoint limit, double least_rate) {
  // A look a little beyond the last step usually holds enough kinks, and few more.
  static const double LOOKS[] = {3, 30, 1000, INFINITY};
  const double last = self->last_length / sqrt(self->norm[along.position]);
  size_t count = 0;
  for (size_t look = last > 0 ? 0 : 3; look < 4; look++) {
    const double horizon = look < 3 ? lesser(limit.length, LOOKS[look] * last) : limit.length;
    if (list_kinks(self, horizon, least_rate, &count) > along.fall || horizon == limit.length)
      break;
  }
  breakpoint *heap = self->breakpoints;
  for (size_t at = count / 2; at-- > 0;) sift_down(heap, count, at);
  for (double fall = along.fall; count > 0;) {
    const breakpoint next = heap[0];
    fall -= self->program->rise[next.item] * fabs(self->rate[next.item]);
    if (fall <= 0) return next;
    set_side(self, next.item, -self->toward[next.item]);
    heap[0] = heap[--count];
    sift_down(heap, count, 0);
  }
  return limit;
}

static void release(dense_state *self, edge along) {
  const size_t item = self->held[along.position];
  if (item >= self->lines) {
    self->basic[self->chosen[item - self->lines]] = true;
    return;
  }
  self->at.tight[item] = 0;
  if (item < self->program->hinges) set_side(self, item, -along.sign);
}

static void hold(dense_state *self, size_t position, size_t item, double level) {
  if (item < self->program->hinges) {
    set_side(self, item, 0);
    self->at.tight[item] = 1;
  } else if (item < self->lines) {
    self->at.tight[item] = (signed char)(level == dense_bounds(self, item).low ? -1 : 1);
  } else {
    self->basic[self->chosen[item - self->lines]] = false;
    self->at.x[self->chosen[item - self->lines]] = level;
  }
  dense_exchange(self, position, item);
  if (self->violation[item] == 0) return;
  self->violation[item] = 0;
  if (--self->violations > 0)
    dense_find_gradient(self);
  else
    dense_refresh(self);
}

pivot_outcome dense_pivot(dense_state *self) {
  const dense_program *program = self->program;
  edge along = steepest_edge(self);
  if (along.position == self->size) along = edge_to_vertex(self);
  if (along.position == self->size) return PIVOT_NONE;
  const size_t leaving = self->held[along.position];
  double extent = 0;
  for (size_t k = 0; k < self->size; k++) {
    self->direction[k] = along.sign * self->edges[along.position][k];
    extent = greater(extent, fabs(self->at.x[self->chosen[k]]));
  }
  matrix_times(self->ctx, (column_matrix){self->lines, self->size, self->columns, 1},
               self->direction, self->rate);
  self->work += (double)self->lines * ((double)self->size + 10);
  release(self, along);
  const double fastest = largest_size(self->direction, self->size),
               least_rate = LEAST_PIVOT * fastest;
  obstacle first = first_obstacle(self, least_rate, extent);
  if (along.to_zero) {
    const double level = nearest_to_zero(self, leaving);
    const double length = fabs(level - self->at.x[self->chosen[leaving - self->lines]]);
    if (length <= first.at.length) first = (obstacle){{length, leaving}, level, length};
  }
  const breakpoint stop =
      self->violations ? first.at : pass_kinks(self, along, first.at, least_rate);
  if (!isfinite(stop.length) ||
      (!self->violations && stop.length * fastest > program->reach * greater(extent, 1)))
    return PIVOT_RAY;
  for (size_t k = 0; k < self->size; k++)
    self->at.x[self->chosen[k]] += stop.length * self->direction[k];
  self->ctx->simd->add_scaled(self->value, stop.length, self->rate, self->lines);
  const bool moved = stop.length * fastest > 1e-15 * extent;
  self->stalls = moved ? 0 : self->stalls + 1;
  if (moved) self->last_length = stop.length * sqrt(self->norm[along.position]);
  hold(self, along.position, stop.item, first.level);
  return PIVOT_DONE;
}
