#include "kernel/symmetric.h"

#include "kernel/array.h"

// Vectors are multiplied CHUNK at a time. The odd strides keep rows off the same cache sets.
enum { CHUNK = 256, CHUNK_STRIDE = CHUNK + 8, PANEL = 2 * TILE_MULTIPLE, CACHE_LINE = 64 };

// The share of its own size that each diagonal entry gains: more than the products' rounding.
static const double RIDGE = 2e-14;
static const double SINGLE_RIDGE = 1e-6;
// Single precision serves while every pivot keeps this share of its diagonal entry.
static const double SINGLE_PIVOT = 1e-3;
// A pivot that keeps less than this share of its diagonal entry is rounding alone.
static const double LOST_PIVOT = 4e-15;

static size_t round_up(size_t count, size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

void symmetric_reserve(symmetric *self, size_t largest) {
  const size_t padded = round_up(largest, TILE_MULTIPLE), stride = round_up(padded, 16) + 8;
  const size_t count = padded * (stride + CHUNK_STRIDE + 1) + CACHE_LINE / sizeof(double);
  const bool grown = self->memory != NULL;
  double *all = self->memory =
      grown ? RESIZE(self->ctx, double, self->memory, count) : NEW(self->ctx, double, count);
  if (grown) fill(all, 0, count);
  self->stride = stride;
  self->entries = all + (CACHE_LINE - (uintptr_t)all % CACHE_LINE) % CACHE_LINE / sizeof(double);
  self->work = self->entries + padded * stride;
  self->inverse_pivot = self->work + padded * CHUNK_STRIDE;
}

symmetric *symmetric_new(context *ctx, size_t largest) {
  symmetric *self = NEW(ctx, symmetric, 1);
  *self = (symmetric){.ctx = ctx, .order = largest};
  symmetric_reserve(self, largest);
  return self;
}

void symmetric_clear(symmetric *self, size_t order) {
  self->order = order;
  const size_t padded = round_up(order, TILE_MULTIPLE);
  for (size_t i = 0; i < padded; i++)
    memset(symmetric_row(self, i), 0, fewer(padded, i + TILE_MULTIPLE) * sizeof(double));
}

// Some vectors whose weights have one sign, and the roots of those weights' sizes.
typedef struct {
  size_t count, index[2 * CHUNK];
  double root[2 * CHUNK];
} chunk;

typedef void packer(const symmetric *self, const double *const *from, size_t length,
                    const chunk *taken);

static void pack_columns(const symmetric *self, const double *const *columns, size_t length,
                         const chunk *taken) {
  const size_t first = taken->index[0], count = taken->count;
  const bool adjacent = taken->index[count - 1] == first + count - 1;
  for (size_t j = 0; j < length; j++) {
    double *to = self->work + j * CHUNK_STRIDE;
    const double *from = columns[j];
    if (adjacent)
      self->ctx->simd->multiply(to, from + first, taken->root, count);
    else
      for (size_t k = 0; k < count; k++) to[k] = taken->root[k] * from[taken->index[k]];
  }
}

static void pack_singles(const symmetric *self, const double *const *columns, size_t length,
                         const chunk *taken) {
  for (size_t j = 0; j < length; j++) {
    float *to = (float *)(self->work + j * CHUNK_STRIDE);
    const double *from = columns[j];
    for (size_t k = 0; k < taken->count; k++)
      to[k] = (float)(taken->root[k] * from[taken->index[k]]);
  }
}

static void pack_rows(const symmetric *self, const double *const *rows, size_t length,
                      const chunk *taken) {
  enum { STRIP = 32 }; // of the rows written, which then stay in the cache
  for (size_t first = 0; first < length; first += STRIP)
    for (size_t k = 0; k < taken->count; k++)
      for (size_t j = first, last = fewer(length, first + STRIP); j < last; j++)
        self->work[j * CHUNK_STRIDE + k] = taken->root[k] * rows[taken->index[k]][j];
}

static void add_gram(symmetric *self, packer *pack, const double *const *from, size_t length,
                     const double *weight, size_t count) {
  const bool single = pack == pack_singles;
  const size_t padded = round_up(length, TILE_MULTIPLE), per_double = single ? 2 : 1;
  const kernels *simd = self->ctx->simd;
  chunk taken = {0};
  for (int sign = 1; sign >= -1; sign -= 2) {
    for (size_t next = 0; next < count;) {
      for (taken.count = 0; next < count && taken.count < per_double * CHUNK; next++) {
        taken.index[taken.count] = next;
        taken.count += sign * weight[next] > 0;
      }
      if (taken.count == 0) break;
      for (size_t k = 0; k < taken.count; k++) taken.root[k] = sqrt(fabs(weight[taken.index[k]]));
      pack(self, from, length, &taken);
      const size_t whole = round_up(taken.count, 8 * per_double) / per_double;
      for (size_t j = 0; j < padded; j++) {
        const size_t filled = j < length ? taken.count * sizeof(double) / per_double : 0;
        memset((char *)(self->work + j * CHUNK_STRIDE) + filled, 0,
               whole * sizeof(double) - filled);
      }
      (single ? simd->single_products : simd->lower_products)(
          self->entries, self->stride, sign, self->work, CHUNK_STRIDE, length, length, whole);
      out_of_time(self->ctx);
    }
  }
}

void symmetric_add_columns(symmetric *self, const double *const *columns, size_t length,
                           const double *weight, size_t count) {
  add_gram(self, self->single ? pack_singles : pack_columns, columns, length, weight, count);
}

void symmetric_add_rows(symmetric *self, const double *const *rows, size_t length,
                        const double *weight, size_t count) {
  add_gram(self, pack_rows, rows, length, weight, count);
}

// Factors `width` columns from `left` on, as whole columns, which the kernels can stream.
// inverse_pivot holds the diagonal entry, until it is replaced.
static void factor_panel(symmetric *self, size_t left, size_t width, double least_pivot) {
  const size_t height = self->order - left, stride = height | 1;
  double *panel = self->work, weights[PANEL];
  const double *earlier[PANEL];
  for (size_t i = 0; i < height; i++)
    for (size_t k = 0; k < fewer(width, i + 1); k++)
      panel[k * stride + i] = symmetric_row(self, left + i)[left + k];
  for (size_t k = 0; k < width; k++) {
    double *column = panel + k * stride + k, *inverse = self->inverse_pivot + left + k;
    for (size_t e = 0; e < k; e++) {
      earlier[e] = panel + e * stride + k;
      weights[e] = -earlier[e][0];
    }
    self->ctx->simd->rows_add(column, earlier, k, weights, height - k);
    self->single &= column[0] >= SINGLE_PIVOT * *inverse;
    const double factor = *inverse = column[0] > least_pivot * *inverse ? 1 / sqrt(column[0]) : 0;
    column[0] = 0;
    for (size_t i = 1; i < height - k; i++) column[i] *= factor;
  }
  for (size_t i = 0; i < height; i++)
    for (size_t k = 0; k < fewer(width, i + 1); k++)
      symmetric_row(self, left + i)[left + k] = panel[k * stride + i];
}

void symmetric_factor(symmetric *self, double least_pivot) {
  const double ridge = self->single ? SINGLE_RIDGE : RIDGE;
  for (size_t j = 0; j < self->order; j++)
    self->inverse_pivot[j] = fabs(symmetric_row(self, j)[j] *= 1 + ridge);
  for (size_t left = 0; left < self->order; left += PANEL) {
    const size_t width = fewer(PANEL, self->order - left);
    double *top = symmetric_row(self, left);
    for (size_t done = 0; done < left; done += CHUNK)
      self->ctx->simd->lower_products(top + left, self->stride, -1, top + done, self->stride,
                                      self->order - left, width, fewer(CHUNK, left - done));
    factor_panel(self, left, width, greater(least_pivot, LOST_PIVOT));
    if (left > CHUNK) out_of_time(self->ctx);
  }
}

void symmetric_forward(const symmetric *self, double *x) {
  for (size_t i = 0; i < self->order; i++)
    x[i] = (x[i] - self->ctx->simd->dot(symmetric_row(self, i), x, i)) * self->inverse_pivot[i];
}

void symmetric_backward(const symmetric *self, double *x) {
  for (size_t i = self->order; i-- > 0;) {
    x[i] *= self->inverse_pivot[i];
    self->ctx->simd->add_scaled(x, -x[i], symmetric_row(self, i), i);
  }
}
