#include "lp/scaling.h"

#include "kernel/array.h"

enum { MOST_SWEEPS = 50 };
// The sweeps end once no exponent moves by this much, which rounding to a power of 2 would hide.
static const double SETTLED = 0.05;

void typical_add(typical_size *mean, double value) {
  if (value == 0 || !isfinite(value)) return;
  mean->exponents += ilogb(value);
  mean->count++;
}

double typical_unit(typical_size mean, double otherwise) {
  return mean.count > 0 ? exp2(floor(mean.exponents / mean.count)) : otherwise;
}

// Gives each row the mean exponent of its entries, less their columns'. Returns the largest change.
static double sweep(const sparse *matrix, const double *of_columns, double *of_rows) {
  double change = 0;
  for (size_t i = 0; i < matrix->rows; i++) {
    const entries row = sparse_row(matrix, i);
    double sum = 0, count = 0;
    for (size_t e = 0; e < row.count; e++) {
      if (row.value[e] == 0) continue;
      sum += ilogb(row.value[e]) - of_columns[row.index[e]];
      count++;
    }
    const double mean = sum / greater(count, 1);
    change = greater(change, fabs(mean - of_rows[i]));
    of_rows[i] = mean;
  }
  return change;
}

void scale_geometrically(context *ctx, const sparse *matrix, double *row_unit,
                         double *column_unit) {
  const size_t scope = scope_begin(ctx);
  const sparse transposed = sparse_transpose(ctx, matrix);
  fill(row_unit, 0, matrix->rows);
  fill(column_unit, 0, matrix->columns);
  for (int done = 0; done < MOST_SWEEPS; done++) {
    sweep(matrix, column_unit, row_unit);
    if (sweep(&transposed, row_unit, column_unit) < SETTLED) break;
  }
  for (size_t i = 0; i < matrix->rows; i++) row_unit[i] = exp2(round(row_unit[i]));
  for (size_t j = 0; j < matrix->columns; j++) column_unit[j] = exp2(-round(column_unit[j]));
  scope_end(ctx, scope);
}
