// The inner loops, compiled once for each instruction set and chosen at run time.
// `rows` holds `count` pointers to `n` numbers each, and `columns` `count` pointers to `m` each.
#ifndef SMDRISK_KERNEL_KERNELS_H
#define SMDRISK_KERNEL_KERNELS_H

#include <stddef.h>
#include <stdint.h>

// gcc on Windows does not align the stack for AVX (GCC bug 54412).
#if defined(__x86_64__) && !(defined(_WIN32) && !defined(__clang__))
#define HAVE_X86_KERNELS
#endif

enum { STREAM_LANES = 8, TILE_MULTIPLE = 12 };

// Eight xoshiro256++ generators side by side. Every kernel set gives the same numbers.
typedef struct {
  uint64_t word[4][STREAM_LANES];
} generator;

typedef struct {
  double least, greatest, sum; // the sum is not finite if any entry is not
} extremes;

typedef struct {
  double sum, inside; // `inside` counts the entries strictly between their bounds
} clipped;

typedef struct {
  double sum, size; // `size` sums the sizes of the terms, and so bounds the rounding of `sum`
} sized_sum;

// out[i][j] += sign * rows[i]'rows[j], for i < count and j < width with j <= i, and for a few j
// just past i. Both matrices have room for `count` rounded up to a multiple of TILE_MULTIPLE.
// A row has `length` numbers, which is a multiple of 8.
typedef void product_kernel(double *out, size_t out_stride, double sign, const double *rows,
                            size_t stride, size_t count, size_t width, size_t length);

typedef struct {
  const char *name;
  double (*dot)(const double *a, const double *b, size_t n);
  sized_sum (*sized_dot)(const double *a, const double *b, size_t n);
  // out = a * b, entry by entry. out may be either.
  void (*multiply)(double *out, const double *a, const double *b, size_t n);
  // y += scale * x
  void (*add_scaled)(double *y, double scale, const double *x, size_t n);
  extremes (*extremes)(const double *x, size_t n);
  // out = exp(scale * (x - shift)), for exponents up to 700. Returns the sum. out may be x.
  double (*exp)(double *out, const double *x, double shift, double scale, size_t n);
  // out = log(x), for positive normal numbers. out may be x.
  void (*log)(double *out, const double *x, size_t n);
  // image += scale * direction, then x = mass * exp(image) / sum. Returns that sum of exp(image),
  // in which no exponent counts for more than 600. It is NaN if an image is not finite.
  double (*reweight)(double *x, double mass, double *image, double scale, const double *direction,
                     size_t n);
  // out = x - shift, clipped to [lower, upper]
  clipped (*clip)(double *out, const double *x, double shift, const double *lower,
                  const double *upper, size_t n);
  // out[k] = rows[k]'x
  void (*rows_dot)(double *out, const double *const *rows, size_t count, const double *x, size_t n);
  // sum += weight[k] * rows[k]
  void (*rows_add)(double *sum, const double *const *rows, size_t count, const double *weight,
                   size_t n);
  // With g = weight[k] * rows[k]: sum += g, cross += level[k] * g, square += g^2
  void (*rows_moments)(double *sum, double *cross, double *square, const double *const *rows,
                       size_t count, const double *weight, const double *level, size_t n);
  // out = the sum of weight[j] * columns[j]
  void (*columns_mix)(double *out, const double *const *columns, size_t count, const double *weight,
                      size_t m);
  product_kernel *lower_products;
  // The same where the bytes of each number in `rows` hold two of single precision.
  product_kernel *single_products;
  // Numbers in (0, 1). out has room for n rounded up to a multiple of STREAM_LANES.
  void (*uniforms)(generator *state, double *out, size_t n);
  // +1 with probability prob[j], else -1. Both arrays are padded likewise.
  void (*signs)(generator *state, double *out, const double *prob, size_t n);
} kernels;

extern const kernels portable_kernels, avx2_kernels, avx512_kernels;

// Fills `out` with the sets that this processor runs, slowest first, and returns their number.
enum { KERNEL_SETS = 3 };
size_t kernels_supported(const kernels *out[KERNEL_SETS]);
// The set that SMDRISK_SIMD names if the processor runs it, else the fastest.
const kernels *kernels_choose(void);

#endif
