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
} side;

typedef struct {
  risk_term *term;
  size_t capacity; // of each side
  side below, above;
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
  const side self = {0, NEW(ctx, flip, capacity)};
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
    own->below = new_side(ctx, own->capacity, task->size);
    own->above = new_side(ctx, own->capacity, task->size);
  }
  return self;
}

size_t flips_capacity(const flips *self) {
  size_t capacity = 0;
  for (size_t t = 0; t < self->count; t++) capacity += 2 * self->terms[t].capacity;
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
static void write_hinge(const flips *self, const risk_term *term, envelope pieces, size_t k,
                        const double *w, double *row) {
  const problem *task = self->task;
  const cost_values *cost = &task->last.cost;
  const bool above = cost->value[k] > pieces.breaks[0];
  const size_t own = pieces.piece[above], other = pieces.piece[!above];
  const double rise = term->slope[other] - term->slope[own];
  fill(row, 0, task->size);
  task->ctx->simd->add_scaled(row, rise * cost->factor[k], cost->direction[k], task->n);
  if (term->dim > 0) row[task->n + term->offset] = term->tilt[other] - term->tilt[own];
  double level = rise * (cost->value[k] - pieces.breaks[0]);
  for (size_t j = 0; j < task->size; j++) level += row[j] * (self->center[j] - w[j]);
  row[task->size] = level;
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
    double below = farthest_wanted(&own->below, own->capacity);
    double above = farthest_wanted(&own->above, own->capacity);
    for (size_t k = first; k < task->last.count; k++) {
      const double excess = loss[k] - pieces.breaks[0];
      if ((excess >= above) | (excess <= -below)) continue;
      side *to = excess > 0 ? &own->above : &own->below;
      write_hinge(self, term, pieces, k, w, admit(to, own->capacity, fabs(excess)));
      below = farthest_wanted(&own->below, own->capacity);
      above = farthest_wanted(&own->above, own->capacity);
    }
  }
}

size_t flips_collect(flips *self, const double **hinges) {
  size_t count = 0;
  for (size_t t = 0; t < 2 * self->count; t++) {
    side *own = t % 2 ? &self->terms[t / 2].above : &self->terms[t / 2].below;
    for (size_t i = 0; i < own->count; i++) hinges[count++] = own->heap[i].row;
    own->count = 0;
  }
  return count;
}
