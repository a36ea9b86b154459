// The dense simplex method's inverse, by Gauss-Jordan elimination. Lines are taken in batches, and
// the edges are read and written once for each batch.
#include "kernel/array.h"
#include "lp/dense_state.h"

enum { BATCH = 16 };

typedef struct {
  size_t count, line[BATCH];
  double *vectors[BATCH]; // a line's entries, and once it is held, its edge
  // For each edge and line: how fast the edge changes the line. Once the line is held, the multiple
  // of its edge that this one has yet to gain.
  double (*products)[BATCH];
} batch;

// The basic variable that line b depends on most, or `size` if it depends on the held lines alone.
static size_t choose_pivot(const dense_state *self, const batch *lines, size_t b) {
  size_t best = self->size;
  double largest = LEAST_PIVOT * largest_size(lines->vectors[b], self->size);
  for (size_t p = 0; p < self->size; p++) {
    if (self->held[p] < self->lines || !self->basic[self->chosen[p]]) continue;
    if (fabs(lines->products[p][b]) > largest) largest = fabs(lines->products[best = p][b]);
  }
  return best;
}

static void catch_up(const dense_state *self, const batch *lines, size_t p, size_t held) {
  self->ctx->simd->rows_add(self->edges[p], (const double *const *)lines->vectors, held,
                            lines->products[p], self->size);
  fill(lines->products[p], 0, held);
}

// A dependent line comes loose.
static void hold_line(dense_state *self, const batch *lines, size_t b) {
  const size_t pivot = choose_pivot(self, lines, b), size = self->size;
  if (pivot == size) {
    self->at.tight[lines->line[b]] = 0;
    for (size_t p = 0; p < size; p++) lines->products[p][b] = 0;
    return;
  }
  double *own = lines->products[pivot];
  const double inverse = 1 / own[b];
  catch_up(self, lines, pivot, b);
  for (size_t k = 0; k < size; k++) lines->vectors[b][k] = self->edges[pivot][k] *= inverse;
  own[b] = 0;
  for (size_t c = b + 1; c < lines->count; c++) own[c] *= inverse;
  for (size_t p = 0; p < size; p++) {
    double *other = lines->products[p];
    const double multiple = other[b] = -other[b];
    for (size_t c = b + 1; multiple != 0 && c < lines->count; c++) other[c] += multiple * own[c];
  }
  self->held[pivot] = lines->line[b];
  self->work += (double)size * (double)size;
}

static void hold_batch(dense_state *self, batch *lines) {
  const size_t size = self->size;
  for (size_t k = 0; k < size; k++)
    for (size_t b = 0; b < lines->count; b++)
      lines->vectors[b][k] = self->columns[k][lines->line[b]];
  for (size_t p = 0; p < size; p++)
    self->ctx->simd->rows_dot(lines->products[p], (const double *const *)lines->vectors,
                              lines->count, self->edges[p], size);
  for (size_t b = 0; b < lines->count; b++) hold_line(self, lines, b);
  for (size_t p = 0; p < size; p++) catch_up(self, lines, p, lines->count);
  lines->count = 0;
}

bool dense_factor(dense_state *self, bool timed) {
  const size_t size = self->size, stride = (size + 3) / 4 * 4;
  double *inverse = NEW(self->ctx, double, ((size + BATCH) * stride + BATCH * size));
  batch lines = {.products = (double(*)[BATCH])(inverse + (size + BATCH) * stride)};
  for (size_t b = 0; b < BATCH; b++) lines.vectors[b] = inverse + (size + b) * stride;
  for (size_t k = 0; k < size; k++) {
    self->columns[k] = self->program->columns[self->chosen[k]];
    self->edges[k] = inverse + k * stride;
    self->edges[k][k] = 1;
    self->held[k] = self->lines + k;
  }
  // Rows come first, since a hinge that comes loose does no harm.
  for (size_t line = self->lines; line-- > 0;) {
    if (self->at.tight[line]) lines.line[lines.count++] = line;
    if (lines.count < BATCH) continue;
    hold_batch(self, &lines);
    if (out_of_time(self->ctx) && timed) return false;
  }
  if (lines.count > 0) hold_batch(self, &lines);
  for (size_t p = 0; p < size; p++) {
    self->basic[self->chosen[p]] = self->held[p] < self->lines;
    self->norm[p] = self->ctx->simd->dot(self->edges[p], self->edges[p], size);
  }
  return true;
}
