// The inner loop of the symmetric product and of the Cholesky factor. See kernels.h.
#ifndef SMDRISK_KERNEL_LANES_TILES_H
#define SMDRISK_KERNEL_LANES_TILES_H

#include "kernel/lanes.h"

#include <stdbool.h>

INLINE void add_totals(double *out, double sign, lanes a, lanes b, lanes c, lanes d) {
#if LANES == 4
  const lanes ab = (lanes){a[0], b[0], a[2], b[2]} + (lanes){a[1], b[1], a[3], b[3]};
  const lanes cd = (lanes){c[0], d[0], c[2], d[2]} + (lanes){c[1], d[1], c[3], d[3]};
  const lanes sums = (lanes){ab[0], ab[1], cd[0], cd[1]} + (lanes){ab[2], ab[3], cd[2], cd[3]};
  store(out, load(out) + sign * sums);
#else
  out[0] += sign * total(a);
  out[1] += sign * total(b);
  out[2] += sign * total(c);
  out[3] += sign * total(d);
#endif
}

// In single precision the same bits hold twice as many numbers.
typedef float singles __attribute__((vector_size(8 * LANES)));

INLINE lanes singles_as_doubles(singles sum) {
  float __attribute__((vector_size(4 * LANES))) halves[2];
  memcpy(halves, &sum, sizeof sum);
  return __builtin_convertvector(halves[0] + halves[1], lanes);
}

// Twelve sums and four operands fill the sixteen registers of AVX2.
#define DEFINE_TILE(name, vector, widen)                                                           \
  INLINE void name(double *out, size_t out_stride, double sign, const double *a, const double *b,  \
                   size_t stride, size_t length) {                                                 \
    vector s00 = {0}, s01 = {0}, s02 = {0}, s03 = {0}, s10 = {0}, s11 = {0}, s12 = {0}, s13 = {0}; \
    vector s20 = {0}, s21 = {0}, s22 = {0}, s23 = {0};                                             \
    for (size_t k = 0; k < length; k += LANES) {                                                   \
      const vector a0 = (vector)load(a + k), a1 = (vector)load(a + stride + k),                    \
                   a2 = (vector)load(a + 2 * stride + k);                                          \
      vector v = (vector)load(b + k);                                                              \
      s00 += a0 * v, s10 += a1 * v, s20 += a2 * v;                                                 \
      v = (vector)load(b + stride + k);                                                            \
      s01 += a0 * v, s11 += a1 * v, s21 += a2 * v;                                                 \
      v = (vector)load(b + 2 * stride + k);                                                        \
      s02 += a0 * v, s12 += a1 * v, s22 += a2 * v;                                                 \
      v = (vector)load(b + 3 * stride + k);                                                        \
      s03 += a0 * v, s13 += a1 * v, s23 += a2 * v;                                                 \
    }                                                                                              \
    add_totals(out, sign, widen(s00), widen(s01), widen(s02), widen(s03));                         \
    add_totals(out + out_stride, sign, widen(s10), widen(s11), widen(s12), widen(s13));            \
    add_totals(out + 2 * out_stride, sign, widen(s20), widen(s21), widen(s22), widen(s23));        \
  }
DEFINE_TILE(double_tile, lanes, (lanes))
DEFINE_TILE(single_tile, singles, singles_as_doubles)

INLINE void tiles(double *out, size_t out_stride, double sign, const double *rows, size_t stride,
                  size_t count, size_t width, size_t length, bool single) {
  // A block of rows stays in the second cache while four rows at a time, in the first, pass it.
  enum { BLOCK = 8 * TILE_MULTIPLE };
  for (size_t top = 0; top < count; top += BLOCK) {
    const size_t bottom = top + BLOCK < count ? top + BLOCK : count;
    for (size_t j = 0; j < width && j < bottom; j += 4)
      for (size_t i = j > top ? j / 3 * 3 : top; i < bottom; i += 3) {
        double *corner = out + i * out_stride + j;
        if (single)
          single_tile(corner, out_stride, sign, rows + i * stride, rows + j * stride, stride,
                      length);
        else
          double_tile(corner, out_stride, sign, rows + i * stride, rows + j * stride, stride,
                      length);
      }
  }
}

TARGET static void lower_products(double *out, size_t out_stride, double sign, const double *rows,
                                  size_t stride, size_t count, size_t width, size_t length) {
  tiles(out, out_stride, sign, rows, stride, count, width, length, false);
}

TARGET static void single_products(double *out, size_t out_stride, double sign, const double *rows,
                                   size_t stride, size_t count, size_t width, size_t length) {
  tiles(out, out_stride, sign, rows, stride, count, width, length, true);
}

TARGET static void multiply(double *out, const double *a, const double *b, size_t n) {
  size_t j = 0;
  for (; j + LANES <= n; j += LANES) store(out + j, load(a + j) * load(b + j));
  for (; j < n; j++) out[j] = a[j] * b[j];
}

TARGET static sized_sum sized_dot(const double *a, const double *b, size_t n) {
  const lane_bits magnitude = ~(lane_bits)spread(-0.0);
  lanes sum = {0}, size = {0}, other_sum = {0}, other_size = {0};
  const size_t width = LANES;
  size_t j = 0;
  for (; j + 2 * width <= n; j += 2 * width) {
    const lanes u = load(a + j) * load(b + j), v = load(a + j + width) * load(b + j + width);
    sum += u, size += (lanes)((lane_bits)u & magnitude);
    other_sum += v, other_size += (lanes)((lane_bits)v & magnitude);
  }
  sized_sum found = {total(sum + other_sum), total(size + other_size)};
  for (; j < n; j++) {
    found.sum += a[j] * b[j];
    found.size += __builtin_fabs(a[j] * b[j]);
  }
  return found;
}

#endif
