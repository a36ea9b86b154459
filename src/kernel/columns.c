#include "kernel/columns.h"

#include "kernel/array.h"

// So many rows of a vector stay in the cache while GROUP columns at a time stream past them.
enum { STRIP = 8192, GROUP = 4 };

void matrix_times(const context *ctx, column_matrix a, const double *x, double *out) {
  for (size_t first = 0; first < a.rows; first += STRIP) {
    const size_t length = fewer(STRIP, a.rows - first);
    memset(out + first, 0, length * sizeof(double));
    const double *columns[GROUP];
    double weights[GROUP];
    for (size_t j = 0, held = 0; j < a.count; j++) {
      columns[held] = a.columns[j] + first;
      weights[held] = a.factor * x[j];
      held += x[j] != 0;
      if (held < GROUP && j + 1 < a.count) continue;
      ctx->simd->rows_add(out + first, columns, held, weights, length);
      held = 0;
    }
  }
}

void matrix_add_transposed(const context *ctx, column_matrix a, const double *q, double *out) {
  for (size_t first = 0; first < a.rows; first += STRIP) {
    for (size_t j = 0; j < a.count; j += GROUP) {
      const size_t size = fewer(GROUP, a.count - j);
      const double *columns[GROUP];
      double sums[GROUP];
      for (size_t k = 0; k < size; k++) columns[k] = a.columns[j + k] + first;
      ctx->simd->rows_dot(sums, columns, size, q + first, fewer(STRIP, a.rows - first));
      for (size_t k = 0; k < size; k++) out[j + k] += a.factor * sums[k];
    }
  }
}

// Short plain sums, added with care. Without an index, `q` has a weight for every row.
static sized_sum column_sum(const kernels *simd, const double *column, const double *q,
                            const size_t *index, size_t count) {
  enum { RUN = 96 };
  careful_sum sum = {0};
  double size = 0, picked[RUN];
  for (size_t first = 0; first < count; first += RUN) {
    const size_t length = fewer(RUN, count - first);
    for (size_t k = 0; index && k < length; k++) picked[k] = column[index[first + k]];
    const sized_sum run = simd->sized_dot(index ? picked : column + first, q + first, length);
    careful_add(&sum, run.sum);
    size += run.size;
  }
  return (sized_sum){sum.sum, size};
}

void matrix_sized_sums(context *ctx, column_matrix a, const double *q, sized_sum *out) {
  // Past this share of the rows, picking them out touches nearly every cache line anyway.
  static const double SPARSE_SHARE = 0.12;
  const size_t scope = scope_begin(ctx);
  size_t count = 0, *index = NULL;
  for (size_t i = 0; i < a.rows; i++) count += q[i] != 0;
  if ((double)count < SPARSE_SHARE * (double)a.rows) {
    index = NEW(ctx, size_t, count + 1);
    double *kept = NEW(ctx, double, count + 1);
    for (size_t i = 0, k = 0; i < a.rows; k += q[i++] != 0) {
      index[k] = i;
      kept[k] = q[i];
    }
    q = kept;
  }
  for (size_t j = 0; j < a.count; j++) {
    const sized_sum found = column_sum(ctx->simd, a.columns[j], q, index, index ? count : a.rows);
    out[j] = (sized_sum){a.factor * found.sum, fabs(a.factor) * found.size};
  }
  scope_end(ctx, scope);
}
