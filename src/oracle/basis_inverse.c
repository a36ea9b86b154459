#include "oracle/basis_inverse.h"

#include "kernel/array.h"

// In a scaled program, a smaller entry of a product is rounding.
static const double NEGLIGIBLE = 1e-13;
// An updated weight can lose its digits, and must stay positive.
static const double LEAST_WEIGHT = 1e-8;

static packed packed_new(context *ctx, size_t size) {
  return (packed){0, NEW(ctx, int, size + 1), NEW(ctx, double, size + 1)};
}

basis_inverse inverse_new(context *ctx, size_t size) {
  // An odd number of cache lines, so that a row does not fall in one set of the cache.
  const size_t stride = 8 * ((size + 7) / 8 | 1), words = (size + 63) / 64;
  return (basis_inverse){.ctx = ctx,
                         .size = size,
                         .stride = stride,
                         .words = words,
                         .pattern = NEW(ctx, uint64_t, (size * words)),
                         .mask = NEW(ctx, uint64_t, words),
                         .entry = NEW(ctx, double, (size * stride)),
                         .weight = NEW(ctx, double, size),
                         .row = packed_new(ctx, size),
                         .column = packed_new(ctx, size),
                         .work = NEW(ctx, double, size)};
}

static double *column_of(const basis_inverse *self, size_t j) {
  return self->entry + j * self->stride;
}

// Runs over the rows i in which column j may be nonzero.
#define FOR_ROWS_I(self, j)                                                                        \
  for (size_t word = 0, i = 0; word < (self)->words; word++)                                       \
    for (uint64_t bits = (self)->pattern[word * (self)->size + (j)];                               \
         bits && (i = 64 * word + (size_t)__builtin_ctzll(bits), true); bits &= bits - 1)

static void set_entry(basis_inverse *self, size_t i, size_t j, double value) {
  column_of(self, j)[i] = value;
  self->pattern[i / 64 * self->size + j] |= (uint64_t)1 << (i % 64);
}

static void clear(basis_inverse *self) {
  for (size_t j = 0; j < self->size; j++) FOR_ROWS_I(self, j) column_of(self, j)[i] = 0;
  memset(self->pattern, 0, self->size * self->words * sizeof(uint64_t));
}

void inverse_make_identity(basis_inverse *self) {
  clear(self);
  for (size_t j = 0; j < self->size; j++) set_entry(self, j, j, 1);
  fill(self->weight, 1, self->size);
}

void inverse_add_column(const basis_inverse *self, double *restrict out, double scale, size_t j) {
  const double *column = column_of(self, j);
  FOR_ROWS_I(self, j) out[i] += scale * column[i];
}

double inverse_dot_column(const basis_inverse *self, const double *vector, size_t j) {
  const double *column = column_of(self, j);
  double sum = 0;
  FOR_ROWS_I(self, j) sum += vector[i] * column[i];
  return sum;
}

// These two loops have no branch, since none could be predicted.
void inverse_row(basis_inverse *self, size_t r) {
  const uint64_t *pattern = self->pattern + r / 64 * self->size;
  int *restrict index = self->row.index;
  double *restrict value = self->row.value;
  size_t possible = 0, count = 0;
  for (size_t j = 0; j < self->size; j++) {
    index[possible] = (int)j;
    possible += pattern[j] >> (r % 64) & 1;
  }
  for (size_t e = 0; e < possible; e++) {
    const int j = index[e];
    index[count] = j;
    value[count] = column_of(self, (size_t)j)[r];
    count += fabs(value[count]) > 0;
  }
  self->row.count = count;
}

void inverse_times(basis_inverse *self, entries vector) {
  int *restrict index = self->column.index;
  double *restrict value = self->column.value;
  const double *work = self->work;
  fill(self->work, 0, self->size);
  for (size_t e = 0; e < vector.count; e++)
    inverse_add_column(self, self->work, vector.value[e], (size_t)vector.index[e]);
  size_t count = 0;
  for (size_t word = 0; word < self->words; word++) {
    uint64_t bits = 0, kept = 0;
    for (size_t e = 0; e < vector.count; e++)
      bits |= self->pattern[word * self->size + (size_t)vector.index[e]];
    for (; bits; bits &= bits - 1) {
      const int bit = __builtin_ctzll(bits), i = 64 * (int)word + bit;
      const uint64_t counts = fabs(work[i]) > NEGLIGIBLE;
      index[count] = i;
      value[count] = work[i];
      count += counts;
      kept |= counts << bit;
    }
    self->mask[word] = kept;
  }
  self->column.count = count;
}

// Row i loses column[i] / pivot times row r. The weights follow from the same entries.
void inverse_exchange(basis_inverse *self, size_t r) {
  const packed row = self->row, column = self->column;
  const double pivot = self->work[r];
  double *restrict overlap = self->work, length = 0;
  fill(overlap, 0, column.count);
  for (size_t e = 0; e < row.count; e++) {
    double *restrict target = column_of(self, (size_t)row.index[e]);
    for (size_t word = 0; word < self->words; word++)
      self->pattern[word * self->size + (size_t)row.index[e]] |= self->mask[word];
    const double ratio = row.value[e] / pivot;
    for (size_t c = 0; c < column.count; c++) {
      const double old = target[column.index[c]];
      overlap[c] += old * ratio;
      target[column.index[c]] = clean_difference(old, ratio * column.value[c]);
    }
    target[r] = ratio;
    length += ratio * ratio;
  }
  for (size_t c = 0; c < column.count; c++) {
    double *weight = self->weight + column.index[c];
    const double a = column.value[c];
    *weight = greater(*weight + a * (a * length - 2 * overlap[c]), LEAST_WEIGHT);
  }
  self->weight[r] = length;
}

size_t inverse_count(const basis_inverse *self) {
  size_t count = 0;
  for (size_t word = 0; word < self->size * self->words; word++)
    if (self->pattern[word]) count += (size_t)__builtin_popcountll(self->pattern[word]);
  return count;
}

size_t inverse_save(const basis_inverse *self, uint32_t *where, double *value) {
  size_t count = 0;
  for (size_t j = 0; j < self->size; j++) {
    FOR_ROWS_I(self, j) {
      where[count] = (uint32_t)(j << 16 | i);
      value[count] = column_of(self, j)[i];
      count += fabs(value[count]) > 0;
    }
  }
  return count;
}

void inverse_load(basis_inverse *self, const uint32_t *where, const double *value, size_t count) {
  clear(self);
  for (size_t e = 0; e < count; e++) set_entry(self, where[e] & 0xffff, where[e] >> 16, value[e]);
}
