// Products with a dense matrix that is held as pointers to its columns.
#ifndef SMDRISK_KERNEL_COLUMNS_H
#define SMDRISK_KERNEL_COLUMNS_H

#include "kernel/context.h"

// The matrix is `factor` times the `count` columns, which it borrows.
typedef struct {
  size_t rows, count;
  const double *const *columns;
  double factor;
} column_matrix;

// out = A x. Entries of x that are 0 cost nothing.
void matrix_times(const context *ctx, column_matrix a, const double *x, double *out);
// out += A'q
void matrix_add_transposed(const context *ctx, column_matrix a, const double *q, double *out);
// out = A'q, with the sizes of its terms. A term meets at most 30 roundings on its way into a
// sum, however many rows there are. A sparse q is cheaper.
void matrix_sized_sums(context *ctx, column_matrix a, const double *q, sized_sum *out);

#endif
