#include "sampler/repeats.h"

#include "kernel/array.h"

#include <stdlib.h>

static int ascending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

// The logarithm of the number of different orders of these values. Given the values, independent
// draws are equally likely to come in each.
static double log_orders(context *ctx, const double *values, size_t count) {
  const extremes found = ctx->simd->extremes(values, count);
  if (found.least == found.greatest) return 0;
  const size_t scope = scope_begin(ctx);
  double *sorted = NEW(ctx, double, count), total = 0;
  copy(sorted, values, count);
  qsort(sorted, count, sizeof *sorted, ascending);
  for (size_t k = 1, tied = 1; k < count; k++) {
    tied = sorted[k] == sorted[k - 1] ? tied + 1 : 1;
    total += log((double)(k + 1) / (double)tied);
  }
  scope_end(ctx, scope);
  return total;
}

double repeat_evidence(context *ctx, const double *a, size_t rows_a, const double *b, size_t rows_b,
                       size_t dim) {
  const size_t rows = fewer(rows_a, rows_b);
  double evidence = 0;
  // The columns may depend on each other, so their evidence does not add up.
  for (size_t j = 0; rows > 0 && j < dim; j++, a += rows_a, b += rows_b) {
    for (size_t k = 0; k < rows; k++)
      if (a[k] != b[k]) return evidence;
    evidence = greater(evidence, log_orders(ctx, a, rows));
  }
  return evidence;
}
