// Dense symmetric matrices: weighted Gram products, and the Cholesky factor.
#ifndef SMDRISK_KERNEL_SYMMETRIC_H
#define SMDRISK_KERNEL_SYMMETRIC_H

#include "kernel/context.h"

typedef struct {
  context *ctx;
  size_t order, stride;
  double *entries;       // the lower triangle, by rows; then the factor's
  double *inverse_pivot; // of the factor
  double *work, *memory;
  // Columns are multiplied in single precision, at twice the speed, and so must be of ordinary
  // size. A factor that shows the need of more digits clears this.
  bool single;
} symmetric;

// A matrix of zeros, of any order up to `largest`.
symmetric *symmetric_new(context *ctx, size_t largest);
// Makes room for a larger order, which lasts as long as the matrix does, and loses its entries.
void symmetric_reserve(symmetric *self, size_t largest);
void symmetric_clear(symmetric *self, size_t order);

static inline double *symmetric_row(const symmetric *self, size_t i) {
  return self->entries + i * self->stride;
}

// Each adds the sum of weight[k] * v[k] * v[k]' over `count` vectors to the first `length` rows.
// Vectors of weight 0 cost nothing. Entry j of vector k is columns[j][k], or else rows[k][j].
void symmetric_add_columns(symmetric *self, const double *const *columns, size_t length,
                           const double *weight, size_t count);
void symmetric_add_rows(symmetric *self, const double *const *rows, size_t length,
                        const double *weight, size_t count);

// Replaces the matrix, which is positive semidefinite to rounding, by its factor L. An unknown
// whose diagonal entry is infinite, or whose row depends on the earlier ones, is 0 in every solve.
// That is so if its pivot is rounding, or at most the share `least_pivot` of its diagonal entry.
void symmetric_factor(symmetric *self, double least_pivot);
// Solve L u = x and L'u = x, in place. One after the other, they solve with the matrix.
void symmetric_forward(const symmetric *self, double *x);
void symmetric_backward(const symmetric *self, double *x);

#endif
