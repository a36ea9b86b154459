#include "solver/sampled/flips.h"

#include "kernel/array.h"

// The slopes of a batch sum to noise of about sqrt(draws * size) of one draw's, and a flip adds
// 1 / sqrt(tail) of that in a random direction. Each side keeps this many times the quotient.
static const double SPARE = 1.5;

typedef struct {
  double distance; // from the loss to the break
  double *row;
} flip;

// The nearest scenarios on one side of a term's break, in a heap with the farthest on top.
typedef struct {
  size_t count;
  flip *heap;
  flip nearest; // of the current block
} side;

typedef struct {
  risk_term *term;
  size_t capacity; // of each side
  // Below and above the break. An atom of the loss could crowd out all other scenarios, so it has
  // heaps of its own.
  side single[2], tied[2];
} flipped_term;

struct flips {
  problem *task;
  const double *center;
  size_t count;
  flipped_term *terms;
};

bool term_flips(risk_term *term) {
  if (!term->envelope || (term->dim > 0 && !term->shifted)) return false;
  const double y = 0;
  const envelope pieces = term->envelope(term, &y, (interval){-1, 1});
  return pieces.count == 2 && term->slope[pieces.piece[0]] == term->slopes.low &&
         term->slope[pieces.piece[1]] == term->slopes.high;
}

// The probability of the rarer side at the best threshold. Without a threshold it is not known.
static double tail_of(const risk_term *term) {
  if (!term->shifted) return 0.5;
  const double upper = term->tilts[0].high / (term->tilts[0].high - term->tilts[0].low);
  return upper > 0 && upper < 1 ? upper * (1 - upper) : 0;
}

static side new_side(context *ctx, size_t capacity, size_t size) {
  const side self = {.heap = NEW(ctx, flip, capacity)};
  double *rows = NEW(ctx, double, (capacity * (size + 1)));
  for (size_t i = 0; i < capacity; i++) self.heap[i].row = rows + i * (size + 1);
  return self;
}

flips *flips_new(problem *task, double draws, const double *center) {
  context *ctx = task->ctx;
  flips *self = NEW(ctx, flips, 1);
  *self = (flips){task, center, 0, NEW(ctx, flipped_term, task->risk->count)};
  for (size_t t = 0; t < task->risk->count; t++)
    if (term_flips(task->risk->terms[t])) self->terms[self->count++].term = task->risk->terms[t];
  for (size_t t = 0; t < self->count; t++) {
    flipped_term *own = self->terms + t;
    const double size = 4 + (double)task->n / (double)self->count;
    own->capacity = (size_t)(SPARE * sqrt(draws * size * tail_of(own->term)) + 2 * size);
    for (size_t s = 0; s < 2; s++) {
      own->single[s] = new_side(ctx, own->capacity, task->size);
      own->tied[s] = new_side(ctx, own->capacity, task->size);
    }
  }
  return self;
}

size_t flips_capacity(const flips *self) {
  size_t capacity = 0;
  for (size_t t = 0; t < self->count; t++) capacity += 4 * self->terms[t].capacity;
  return capacity;
}

// Gives the row for a new entry: a spare one, or that of the farthest, which leaves.
static double *admit(side *self, size_t capacity, double distance) {
  flip *heap = self->heap;
  size_t at = self->count < capacity ? self->count++ : 0;
  const flip entry = {distance, heap[at].row};
  const bool rises = at > 0;
  for (; at > 0 && heap[(at - 1) / 2].distance < distance; at = (at - 1) / 2)
    heap[at] = heap[(at - 1) / 2];
  for (size_t child = 1; !rises && child < self->count; at = child, child = 2 * at + 1) {
    child += child + 1 < self->count && heap[child + 1].distance > heap[child].distance;
    if (heap[child].distance <= distance) break;
    heap[at] = heap[child];
  }
  heap[at] = entry;
  return entry.row;
}

static double farthest_wanted(const side *self, size_t capacity) {
  return self->count < capacity ? INFINITY : self->heap[0].distance;
}

// The other piece less the scenario's own, with the cost replaced by its cut.
static void add_hinge(const flips *self, const risk_term *term, envelope pieces, size_t k,
                      const double *w, double *row) {
  const problem *task = self->task;
  const cost_values *cost = &task->last.cost;
  const bool above = cost->value[k] > pieces.breaks[0];
  const size_t own = pieces.piece[above], other = pieces.piece[!above];
  const double rise = term->slope[other] - term->slope[own];
  const double factor = rise * cost->factor[k];
  task->ctx->simd->add_scaled(row, factor, cost->direction[k], task->n);
  double level = rise * (cost->value[k] - pieces.breaks[0]);
  for (size_t j = 0; j < task->n; j++)
    level += factor * cost->direction[k][j] * (self->center[j] - w[j]);
  if (term->dim > 0) {
    const size_t j = task->n + term->offset;
    row[j] += term->tilt[other] - term->tilt[own];
    level += (term->tilt[other] - term->tilt[own]) * (self->center[j] - w[j]);
  }
  row[task->size] += level;
}

// The row that takes a scenario's hinge, or NULL. Losses that tie change sides together, so they
// share one: the hinge of a sum is at most the sum of the hinges.
static double *row_for(side *self, size_t capacity, double distance, size_t size) {
  if (distance == self->nearest.distance) return self->nearest.row;
  if (distance >= farthest_wanted(self, capacity)) return NULL;
  double *row = admit(self, capacity, distance);
  fill(row, 0, size + 1);
  if (distance < self->nearest.distance) self->nearest = (flip){distance, row};
  return row;
}

void flips_enter(flips *self, const double *w, size_t first) {
  const problem *task = self->task;
  const double *loss = task->last.cost.value;
  for (size_t t = 0; t < self->count; t++) {
    flipped_term *own = self->terms + t;
    risk_term *term = own->term;
    const extremes range = task->ctx->simd->extremes(loss, task->last.count);
    const envelope pieces =
        term->envelope(term, w + task->n + term->offset, (interval){range.least, range.greatest});
    if (pieces.count != 2) continue;
    for (size_t s = 0; s < 2; s++)
      own->single[s].nearest.distance = own->tied[s].nearest.distance = INFINITY;
    double below = farthest_wanted(own->single, own->capacity);
    double above = farthest_wanted(own->single + 1, own->capacity);
    for (size_t k = first; k < task->last.count; k++) {
      const double excess = loss[k] - pieces.breaks[0], distance = fabs(excess);
      if ((excess > above) | (excess < -below)) continue;
      const bool repeats = k + 1 < task->last.count && loss[k + 1] == loss[k];
      side *to = own->tied + (excess > 0);
      if (!repeats && distance != to->nearest.distance) to = own->single + (excess > 0);
      double *row = row_for(to, own->capacity, distance, task->size);
      if (row) add_hinge(self, term, pieces, k, w, row);
      below = farthest_wanted(own->single, own->capacity);
      above = farthest_wanted(own->single + 1, own->capacity);
    }
  }
}

size_t flips_collect(flips *self, const double **hinges) {
  size_t count = 0;
  for (size_t t = 0; t < self->count; t++) {
    flipped_term *own = self->terms + t;
    side *const sides[] = {own->single, own->single + 1, own->tied, own->tied + 1};
    for (size_t s = 0; s < 4; s++) {
      for (size_t i = 0; i < sides[s]->count; i++) hinges[count++] = sides[s]->heap[i].row;
      sides[s]->count = 0;
    }
  }
  return count;
}
