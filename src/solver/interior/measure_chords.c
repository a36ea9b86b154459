#include "solver/interior/measure_chords.h"

#include "kernel/array.h"
#include "kernel/order.h"
#include "oracle/measures.h"

// A refinement multiplies the knots by about this, and so divides the chords' error by its square.
static const double GROWTH = 6, FIRST_KNOTS = 4;
// A window reaches this share of the gap between the last model's knots, and LEAST_REACH rows more.
static const double GAP_SHARE = 0.5;
enum { LEAST_REACH = 3, WIDENING = 4, MOST_SPLITS = 64 };
// Rounding, relative to the size of probabilities, of g or of the losses.
static const double ROUNDING = 1e-14;
// Losses that a solve means to tie differ by less than this share of their range.
static const double TIED = 1e-8;
// Windows widen no further than so many hinges for each row, or in all.
static const double MOST_HINGES_A_ROW = 200, MOST_HINGES = 2e6;

// The live rows by falling loss. Entry r of `reached` and `level` is for the first r of them.
typedef struct {
  size_t *order;
  double *loss, *reached, *level;
} ranking;

static ranking rank_rows(const chord_model *self, const double *z) {
  context *ctx = self->source->ctx;
  const size_t rows = self->rows.count;
  const ranking found = {order_falling(ctx, z, rows), NEW(ctx, double, rows),
                         NEW(ctx, double, rows + 1), NEW(ctx, double, rows + 1)};
  distortion_levels(self->source, self->rows, found.order, found.level + 1);
  careful_sum sum = {0};
  for (size_t k = 0, r = 0; k < rows; k++) {
    const size_t i = found.order[k];
    if (mass_of(self->rows, i) == 0) continue;
    careful_add(&sum, mass_of(self->rows, i));
    found.order[r] = i;
    found.loss[r++] = z[i];
    found.reached[r] = self->rows.prob ? sum.sum : (double)r / (double)rows;
    found.level[r] = found.level[k + 1];
  }
  return found;
}

// The number of rows that are wholly within the probability `at`.
static size_t rank_of(const double *reached, size_t live, double at) {
  size_t low = 0, high = live;
  while (low < high) {
    const size_t middle = (low + high + 1) / 2;
    if (reached[middle] <= at)
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

// Knots -1 and `count` are the ends of g.
static chord_knot knot_or_end(const chord_model *self, ptrdiff_t k) {
  if (k < 0) return (chord_knot){0};
  if ((size_t)k < self->count) return self->knots[k];
  return (chord_knot){.at = 1, .level = self->source->traits.translation};
}

static double slope_between(chord_knot left, chord_knot right) {
  return (right.level - left.level) / (right.at - left.at);
}

// What the chord between two knots loses at these losses, and the knot that lies highest above it.
static double chord_error(const chord_model *self, ranking ranked, chord_knot left,
                          chord_knot right, chord_knot *highest) {
  const double slope = slope_between(left, right);
  double error = 0, most = 0;
  for (size_t r = rank_of(ranked.reached, self->live, left.at) + 1;
       r < self->live && ranked.reached[r] < right.at; r++) {
    const double height = ranked.level[r] - left.level - slope * (ranked.reached[r] - left.at);
    const double gap = ranked.loss[r - 1] - ranked.loss[r];
    if (!(height > ROUNDING * greater(ranked.level[r], ranked.reached[r]) && gap > 0)) continue;
    error += height * gap;
    if (height <= most) continue;
    most = height;
    *highest = (chord_knot){.at = ranked.reached[r], .level = ranked.level[r]};
  }
  return error;
}

typedef struct {
  chord_knot *knots;
  size_t count, reach;
  double allowed; // the error of a chord that is not split
} knot_list;

// NOLINTNEXTLINE(misc-no-recursion): the depth is at most MOST_SPLITS.
static void split_chord(const chord_model *self, ranking ranked, chord_knot left, chord_knot right,
                        int depth, knot_list *list) {
  chord_knot middle = left;
  if (depth == MOST_SPLITS || chord_error(self, ranked, left, right, &middle) <= list->allowed)
    return;
  middle.reach = list->reach;
  split_chord(self, ranked, left, middle, depth + 1, list);
  list->knots[list->count++] = middle;
  split_chord(self, ranked, middle, right, depth + 1, list);
}

// The next solution moves rows by less than the gap between the knots of the last.
static size_t reach_after(const chord_model *self, ranking ranked, ptrdiff_t k) {
  const size_t gap = rank_of(ranked.reached, self->live, knot_or_end(self, k).at) -
                     rank_of(ranked.reached, self->live, knot_or_end(self, k - 1).at);
  return (size_t)lesser(self->caution * (GAP_SHARE * (double)gap + LEAST_REACH),
                        (double)self->live);
}

// Keeps the old knots, since losses may return to an order that needed them. Returns whether
// there is a new one.
static bool add_knots(chord_model *self, ranking ranked, double allowed) {
  context *ctx = self->source->ctx;
  knot_list list = {NEW(ctx, chord_knot, self->count + self->live), .allowed = allowed / 2};
  do {
    list.count = 0;
    list.allowed *= 2;
    for (ptrdiff_t k = 0; k <= (ptrdiff_t)self->count; k++) {
      chord_knot right = knot_or_end(self, k);
      list.reach = reach_after(self, ranked, k);
      split_chord(self, ranked, knot_or_end(self, k - 1), right, 0, &list);
      if ((size_t)k == self->count) break;
      right.reach = (size_t)greater((double)list.reach, (double)reach_after(self, ranked, k + 1));
      list.knots[list.count++] = right;
    }
  } while (list.count > self->most_knots);
  const bool added = list.count > self->count;
  self->knots = RESIZE(ctx, chord_knot, self->knots, list.count + 1);
  // Rounding in g may leave a knot at which the slope does not fall.
  self->count = 0;
  for (size_t k = 0; k <= list.count; k++) {
    const chord_knot next = k < list.count ? list.knots[k] : knot_or_end(self, PTRDIFF_MAX);
    while (self->count > 0) {
      chord_knot *last = &self->knots[self->count - 1];
      last->rise = self->source->weight *
                   (slope_between(knot_or_end(self, (ptrdiff_t)self->count - 2), *last) -
                    slope_between(*last, next));
      if (last->rise > 0) break;
      self->count--;
    }
    if (k < list.count) self->knots[self->count++] = next;
  }
  return added;
}

// Rows that tie at a threshold may part in any order, so the reach counts from beyond them.
static void place_window(const chord_model *self, chord_knot *knot) {
  const double *loss = self->loss, *reached = self->reached;
  const size_t live = self->live,
               rank = (size_t)clamp((double)rank_of(reached, live, knot->at), 1, (double)live - 1);
  const double tied = TIED * (loss[0] - loss[live - 1]), margin = ROUNDING * knot->at;
  size_t first = rank - 1, last = rank + 1;
  while (first > 0 &&
         (loss[first - 1] - loss[rank - 1] <= tied || reached[first] > knot->at - margin))
    first--;
  while (last < live && (loss[rank] - loss[last] <= tied || reached[last] < knot->at + margin))
    last++;
  knot->first = first - fewer(first, knot->reach - 1);
  knot->count = fewer(live, last + knot->reach - 1) - knot->first;
  knot->share = knot->at - reached[knot->first];
}

static void place_windows(chord_model *self) {
  fill(self->linear, 0, self->live);
  self->hinges = 0;
  for (chord_knot *knot = self->knots; knot < self->knots + self->count; knot++) {
    place_window(self, knot);
    self->hinges += knot->count;
    if (knot->first > 0) self->linear[knot->first - 1] += knot->rise;
  }
  const ptrdiff_t end = (ptrdiff_t)self->count;
  careful_sum slope = {
      self->source->weight * slope_between(knot_or_end(self, end - 1), knot_or_end(self, end)), 0};
  for (size_t r = self->live; r-- > 0;) {
    careful_add(&slope, self->linear[r]);
    self->linear[r] = slope.sum * self->mass[r];
  }
}

static void adopt_order(chord_model *self, ranking ranked) {
  copy(self->loss, ranked.loss, self->live);
  copy(self->reached, ranked.reached, self->live + 1);
  for (size_t r = 0; r < self->live; r++) {
    self->order[r] = ranked.order[r];
    self->mass[r] = mass_of(self->rows, ranked.order[r]);
  }
}

static double chords_error(const chord_model *self, ranking ranked) {
  double error = 0;
  chord_knot unused = {0};
  for (ptrdiff_t k = 0; k <= (ptrdiff_t)self->count; k++)
    error += chord_error(self, ranked, knot_or_end(self, k - 1), knot_or_end(self, k), &unused);
  return error;
}

// Marks the knots whose thresholds a row from outside the window has crossed, and returns what the
// farthest such rows add to their CVaRs.
static double window_error(const chord_model *self, const double *z, const double *y,
                           bool *crossed) {
  context *ctx = self->source->ctx;
  const size_t live = self->live, *order = self->order;
  size_t *lowest = NEW(ctx, size_t, live), *highest = NEW(ctx, size_t, live);
  for (size_t r = 0, back = live - 1; r < live; r++, back--) {
    lowest[r] = r > 0 && z[order[lowest[r - 1]]] < z[order[r]] ? lowest[r - 1] : r;
    highest[back] =
        r > 0 && z[order[highest[back + 1]]] > z[order[back]] ? highest[back + 1] : back;
  }
  double error = 0;
  for (size_t k = 0; k < self->count; k++) {
    const chord_knot knot = self->knots[k];
    double missed = 0;
    if (knot.first > 0) {
      const size_t r = lowest[knot.first - 1];
      missed += self->mass[r] * greater(y[k] - z[order[r]], 0);
    }
    if (knot.first + knot.count < live) {
      const size_t r = highest[knot.first + knot.count];
      missed += self->mass[r] * greater(z[order[r]] - y[k], 0);
    }
    crossed[k] = missed > 0;
    error += knot.rise * missed;
  }
  return error / self->source->weight;
}

// The distortion less the model, at z and these thresholds.
static double model_error(const chord_model *self, ranking ranked, const double *z,
                          const double *y) {
  careful_sum error = {0};
  for (size_t r = 0; r < self->live; r++) {
    careful_add(&error,
                (ranked.level[r + 1] - ranked.level[r]) * ranked.loss[r] * self->source->weight);
    careful_add(&error, -self->linear[r] * z[self->order[r]]);
  }
  for (size_t k = 0; k < self->count; k++) {
    const chord_knot knot = self->knots[k];
    double sum = knot.share * y[k];
    for (size_t r = knot.first; r < knot.first + knot.count; r++)
      sum += self->mass[r] * greater(z[self->order[r]] - y[k], 0);
    careful_add(&error, -knot.rise * sum);
  }
  return error.sum / self->source->weight;
}

double chords_shortfall(const chord_model *self, const double *z, const double *thresholds) {
  const size_t scope = scope_begin(self->source->ctx);
  const double error = model_error(self, rank_rows(self, z), z, thresholds);
  scope_end(self->source->ctx, scope);
  return self->source->weight * error;
}

bool chords_refine(chord_model *self, const double *z, const double *thresholds) {
  context *ctx = self->source->ctx;
  const size_t scope = scope_begin(ctx);
  const ranking ranked = rank_rows(self, z);
  bool *crossed = NEW(ctx, bool, self->count);
  const double of_chords = chords_error(self, ranked);
  const double at_least = window_error(self, z, thresholds, crossed);
  const double of_windows =
      at_least > 0 ? greater(at_least, model_error(self, ranked, z, thresholds) - of_chords) : 0;
  const double rounding = ROUNDING * largest_size(ranked.loss, self->live);
  bool grown = of_chords + of_windows > rounding;
  if (grown && of_windows > greater(of_chords, self->error / 2)) {
    // The solution has run away from the reference, and may be far worse than it.
    for (size_t k = 0; k < self->count; k++)
      if (crossed[k]) self->knots[k].reach = fewer(self->live, WIDENING * self->knots[k].reach);
    self->caution *= 1.5;
    grown = (double)self->hinges <
            greater(MOST_HINGES, MOST_HINGES_A_ROW * (double)self->live) / WIDENING;
    if (grown) place_windows(self);
  } else if (grown) {
    self->error = of_chords + of_windows;
    const double each = greater(of_chords, rounding) / (double)(self->count + 1);
    grown = add_knots(self, ranked, 2 * each / (GROWTH * GROWTH * GROWTH)) || of_windows > rounding;
    adopt_order(self, ranked);
    place_windows(self);
  }
  scope_end(ctx, scope);
  return grown;
}

chord_model *chords_new(risk_term *source, loss_table rows, size_t most_knots) {
  context *ctx = source->ctx;
  chord_model *self = NEW(ctx, chord_model, 1);
  *self = (chord_model){.source = source,
                        .rows = rows,
                        .order = NEW(ctx, size_t, rows.count),
                        .mass = NEW(ctx, double, rows.count),
                        .linear = NEW(ctx, double, rows.count),
                        .loss = NEW(ctx, double, rows.count),
                        .reached = NEW(ctx, double, rows.count + 1),
                        .knots = NEW(ctx, chord_knot, 1),
                        .most_knots = most_knots,
                        .error = INFINITY,
                        .caution = 1};
  // No losses are known yet, so evenly spread ones place the first knots.
  const size_t scope = scope_begin(ctx);
  double *even = NEW(ctx, double, rows.count);
  for (size_t i = 0; i < rows.count; i++) {
    even[i] = i > 0 ? even[i - 1] - mass_of(rows, i) : 0;
    self->live += mass_of(rows, i) > 0;
  }
  const ranking ranked = rank_rows(self, even);
  add_knots(self, ranked,
            2 * chords_error(self, ranked) / (FIRST_KNOTS * FIRST_KNOTS * FIRST_KNOTS));
  for (size_t k = 0; k < self->count; k++) self->knots[k].reach = self->live;
  adopt_order(self, ranked);
  place_windows(self);
  scope_end(ctx, scope);
  return self;
}
