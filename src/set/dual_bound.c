#include "set/dual_bound.h"

#include "kernel/array.h"
#include "lp/check.h"

// A reduced cost below this share of its terms vanishes if their last two or three digits change.
static const double ZERO_SLOPE = 0x1p-44;
// Multipliers that cancel each other can be of any size. So their terms count towards that share
// only up to this multiple of the largest slope's.
static const double LARGEST_TERMS = 1e3;

lower_estimate least_over(sized_sum slope, double terms, double x, double reach, interval bounds) {
  const double error = SUM_ROUNDING * slope.size;
  if (fabs(slope.sum) + error <= ZERO_SLOPE * terms) {
    const double way = lesser(reach, slope.sum > 0 ? x - bounds.low : bounds.high - x);
    const double rounding = (slope.sum == 0 ? 0 : fabs(slope.sum) * way) + error * fabs(x);
    return (lower_estimate){slope.sum * x - rounding, rounding};
  }
  const double least = lesser(least_product(slope.sum - error, bounds.low, bounds.high),
                              least_product(slope.sum + error, bounds.low, bounds.high));
  return (lower_estimate){least, least_product(slope.sum, bounds.low, bounds.high) - least};
}

// The same for slope * v - share * log(v). The least slope that rounding allows is the worst.
static lower_estimate least_with_log(sized_sum slope, double share, interval bounds) {
  const double least = slope.sum - SUM_ROUNDING * slope.size;
  const double v = clamp(least > 0 ? share / least : INFINITY, bounds.low, bounds.high);
  if (!isfinite(v)) return (lower_estimate){-INFINITY, 0};
  const double rounding = SUM_ROUNDING * share * fabs(log(v));
  return (lower_estimate){least * v - share * log(v) - rounding,
                          rounding + SUM_ROUNDING * slope.size * v};
}

// Subtracts the rows from the slopes, and returns what their bounds add.
static sized_sum price_rows(const polyhedron *shape, double *multipliers, sized_sum *slopes) {
  careful_sum sum = {0};
  double size = 0;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const double term = least_product(multipliers[i], shape->row_lower[i], shape->row_upper[i]);
    if (!isfinite(term)) multipliers[i] = 0;
    if (multipliers[i] == 0) continue;
    careful_add(&sum, term);
    size += fabs(term);
    const entries row = sparse_row(&shape->rows, i);
    for (size_t e = 0; e < row.count; e++) {
      slopes[row.index[e]].sum -= multipliers[i] * row.value[e];
      slopes[row.index[e]].size += fabs(multipliers[i] * row.value[e]);
    }
  }
  return (sized_sum){sum.sum, size};
}

lower_estimate dual_bound(dual_setting at, sized_sum *slopes, double *multipliers) {
  const size_t n = at.shape->rows.columns;
  double largest = 0, terms = 0;
  for (size_t j = 0; j < n; j++)
    largest = greater(largest, slopes[j].size * (at.unit ? at.unit[j] : 1));
  const sized_sum sides = price_rows(at.shape, multipliers, slopes);
  for (size_t j = 0; j < n; j++) terms += slopes[j].size * fabs(at.x[j]);
  double rounding = SUM_ROUNDING * sides.size;
  careful_sum bound = {sides.sum - rounding, 0};
  for (size_t j = 0; j < n; j++) {
    const interval bounds = {at.lower[j], at.upper[j]};
    const double size = slopes[j].size, most = LARGEST_TERMS * largest / (at.unit ? at.unit[j] : 1);
    // At that reach, this variable's terms would be twice all the terms at x.
    const lower_estimate own =
        at.log_shares && at.log_shares[j] > 0
            ? least_with_log(slopes[j], at.log_shares[j], bounds)
            : least_over(slopes[j], lesser(size, most), at.x[j], 2 * terms / size, bounds);
    if (!isfinite(own.value)) return (lower_estimate){-INFINITY, 0};
    careful_add(&bound, own.value);
    rounding += own.rounding;
  }
  return (lower_estimate){bound.sum, rounding};
}

double set_dual_bound(const set *self, const double *slope, double *multipliers, const double *x,
                      const double *unit) {
  const size_t scope = scope_begin(self->ctx);
  sized_sum *slopes = NEW(self->ctx, sized_sum, self->n);
  for (size_t j = 0; j < self->n; j++) slopes[j] = (sized_sum){slope[j], fabs(slope[j])};
  const dual_setting at = {&self->shape, self->lower, self->upper, unit, NULL, x};
  const double bound = dual_bound(at, slopes, multipliers).value;
  scope_end(self->ctx, scope);
  return bound;
}
