// The inverse of a simplex basis, held in full. It takes size^2 numbers, but each step touches only
// its nonzeros, and it is never factorised again from one scenario to the next.
#ifndef SMDRISK_ORACLE_BASIS_INVERSE_H
#define SMDRISK_ORACLE_BASIS_INVERSE_H

#include "kernel/sparse.h"

#include <stdint.h>
#include <string.h>

// The nonzeros of a vector. Both arrays have room for one more than its length.
typedef struct {
  size_t count;
  int *index;
  double *value;
} packed;

typedef struct {
  context *ctx;
  size_t size, stride, words;
  double *entry;     // column j starts at entry + j * stride
  uint64_t *pattern; // bit i % 64 of word (i / 64) * size + j is set if entry (i, j) may be nonzero
  uint64_t *mask;    // the same for `column`
  double *weight;    // the squared length of each row
  packed row, column; // from inverse_row() and inverse_times()
  double *work;
} basis_inverse;

// `size` is below 2^16.
basis_inverse inverse_new(context *ctx, size_t size);
void inverse_make_identity(basis_inverse *self);

// out += scale * column j
void inverse_add_column(const basis_inverse *self, double *out, double scale, size_t j);
double inverse_dot_column(const basis_inverse *self, const double *vector, size_t j);
// Row r of the inverse, into `row`.
void inverse_row(basis_inverse *self, size_t r);
// The inverse times a vector, into `column`. Until the next call, `work` holds it in full.
void inverse_times(basis_inverse *self, entries vector);
// Puts the vector of the last inverse_times() in place r of the basis. `row` must be row r.
void inverse_exchange(basis_inverse *self, size_t r);

// At least the number of nonzeros.
size_t inverse_count(const basis_inverse *self);
// Lists the nonzeros, and returns their number. The arrays have room for inverse_count() and one.
size_t inverse_save(const basis_inverse *self, uint32_t *where, double *value);
// Leaves `weight` to the caller.
void inverse_load(basis_inverse *self, const uint32_t *where, const double *value, size_t count);

// a - b, or 0 if that is what rounding leaves of a cancellation. Zeros keep the inverse sparse.
static inline double clean_difference(double a, double b) {
  static const double CANCELLED = 1e-12;
  const double difference = a - b;
  // A mask, since compilers make a branch of the plain choice, and it cannot be predicted.
  uint64_t bits = 0;
  memcpy(&bits, &difference, sizeof bits);
  bits &= -(uint64_t)(fabs(difference) > CANCELLED * fabs(b));
  double kept = 0;
  memcpy(&kept, &bits, sizeof kept);
  return kept;
}

#endif
