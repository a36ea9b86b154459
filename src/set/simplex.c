// {x : sum(x) = total, lower <= x <= upper}, where it is bounded.
#include "kernel/array.h"
#include "kernel/select.h"
#include "set/dual_bound.h"

#include <float.h>

typedef struct {
  set base;
  double total;
  double slack; // total - sum(lower)
  double size;  // about the greatest sum of |x|
  double *room; // upper - lower
  double *work;
} simplex;

// What sets the rounding error of the sum of x. Under wide bounds it is far below the set's size.
static double size_at(const simplex *self, const double *x) {
  double size = fabs(self->total);
  if (self->size <= 4 * size) return self->size;
  for (size_t j = 0; j < self->base.n; j++) size += fabs(x[j]);
  return lesser(size, self->size);
}

// Finds the shift at which the clipped point sums to the total, by Newton's method inside a
// bracket. The sum is piecewise linear in the shift, so a few passes end it, with no sort.
static bool find_shift(const simplex *self, const double *from, double *x, double *shift) {
  const set *base = &self->base;
  const kernels *simd = base->ctx->simd;
  // The sum of many nearly equal entries is no more accurate than this.
  const double tolerance = lesser(4 + (double)base->n / 64, 2000) * DBL_EPSILON;
  interval bracket = {-INFINITY, INFINITY};
  for (int pass = 0; pass < 4000; pass++) {
    const clipped at = simd->clip(x, from, *shift, base->shape.lower, base->shape.upper, base->n);
    const double excess = at.sum - self->total;
    if (fabs(excess) <= tolerance * self->size && fabs(excess) <= tolerance * size_at(self, x))
      return true;
    if (excess > 0)
      bracket.low = *shift;
    else
      bracket.high = *shift;
    double next = at.inside > 0 ? *shift + excess / at.inside : NAN;
    if (next == *shift) return false;
    if (!(next > bracket.low && next < bracket.high)) {
      // No entry is free, or the step overshot: go to where the nearest entry comes free.
      next = excess > 0 ? INFINITY : -INFINITY;
      for (size_t j = 0; at.inside == 0 && j < base->n; j++) {
        if (excess > 0 && x[j] > base->lower[j]) next = lesser(next, from[j] - x[j] + excess);
        if (excess < 0 && x[j] < base->upper[j]) next = greater(next, from[j] - x[j] + excess);
      }
      if (pass > 8 || !(next > bracket.low && next < bracket.high)) {
        const bool closed = isfinite(bracket.low) && isfinite(bracket.high);
        if (closed) next = bracket.low / 2 + bracket.high / 2;
      }
      if (!(next > bracket.low && next < bracket.high)) return false;
    }
    *shift = next;
  }
  return false;
}

static bool project(set *base, double *x) {
  const simplex *self = (simplex *)base;
  double *from = self->work;
  copy(from, x, base->n);
  // A huge shift has too few digits. Taking it out leaves small entries, and a small shift to find.
  for (int attempt = 0; attempt < 24; attempt++) {
    double shift = 0;
    if (find_shift(self, from, x, &shift)) return true;
    if (fabs(shift) <= size_at(self, x)) break;
    for (size_t j = 0; j < base->n; j++) from[j] -= shift;
  }
  return fabs(base->ctx->simd->extremes(x, base->n).sum - self->total) <= 1e-11 * self->size;
}

// Fills the cheapest entries first. The price of the last one filled is the row's multiplier.
static double minimize(set *base, const double *slope, double *argmin) {
  const simplex *self = (simplex *)base;
  for (size_t j = 0; j < base->n; j++) self->work[j] = -slope[j];
  double price = -upper_quantile(base->ctx, self->work, self->room, base->n, self->slack);
  if (argmin) {
    double left = self->slack;
    for (size_t j = 0; j < base->n; j++) left -= slope[j] < price ? self->room[j] : 0;
    for (size_t j = 0; j < base->n; j++) {
      const double share = slope[j] == price ? clamp(left, 0, self->room[j]) : 0;
      left -= share;
      argmin[j] = slope[j] < price ? base->upper[j] : base->lower[j] + share;
    }
  }
  return set_dual_bound(base, slope, &price, base->lower, NULL);
}

// Without its upper bounds, the set has the vertices lower + slack * e[j].
static double reach(set *base, const double *from, norm measure) {
  const simplex *self = (simplex *)base;
  double at_corner = 0, gain = -INFINITY;
  for (size_t j = 0; j < base->n; j++) {
    const double near = base->lower[j] - from[j], far = near + self->slack;
    at_corner += measure == NORM_L1 ? fabs(near) : near * near;
    gain = greater(gain, measure == NORM_L1 ? fabs(far) - fabs(near) : far * far - near * near);
  }
  const double farthest = greater(0, at_corner + gain);
  return lesser(measure == NORM_L1 ? farthest : sqrt(farthest), chord_reach(base, from, measure));
}

// The sum of all the bounds but one; `infinite` is what an infinite one counts as.
static void sums_of_others(double *out, const double *bounds, size_t n, double infinite) {
  // Taking its own bound off the whole sum would lose the others beside a far one.
  careful_sum before = {0}, after = {0};
  size_t missing = 0;
  for (size_t j = 0; j < n; j++) {
    out[j] = before.sum;
    if (isfinite(bounds[j])) careful_add(&before, bounds[j]);
    missing += !isfinite(bounds[j]);
  }
  for (size_t j = n; j-- > 0;) {
    out[j] = missing > !isfinite(bounds[j]) ? infinite : out[j] + after.sum;
    if (isfinite(bounds[j])) careful_add(&after, bounds[j]);
  }
}

static polyhedron shape_of(context *ctx, size_t n, double total, const double *lower,
                           const double *upper) {
  int *start = NEW(ctx, int, 2), *index = NEW(ctx, int, n);
  start[1] = (int)n;
  for (size_t j = 0; j < n; j++) index[j] = (int)j;
  const double *side = new_filled(ctx, total, 1);
  return (polyhedron){{1, n, start, index, new_filled(ctx, 1, n)}, side, side, lower, upper};
}

set *set_simplex(context *ctx, size_t n, double total, const double *lower, const double *upper) {
  const polyhedron shape = shape_of(ctx, n, total, lower, upper);
  double *low = NEW(ctx, double, n), *high = NEW(ctx, double, n), *room = NEW(ctx, double, n);
  sums_of_others(low, upper, n, INFINITY);
  sums_of_others(high, lower, n, -INFINITY);
  careful_sum used = {0};
  double size = fabs(total);
  for (size_t j = 0; j < n; j++) {
    low[j] = clamp(total - low[j], lower[j], upper[j]);
    high[j] = clamp(total - high[j], low[j], upper[j]);
    if (!isfinite(high[j] - low[j])) return set_polytope(ctx, shape);
    room[j] = high[j] - low[j];
    careful_add(&used, low[j]);
    size += fabs(low[j]);
  }
  simplex *self = NEW(ctx, simplex, 1);
  *self =
      (simplex){.base = {ctx, SET_SIMPLEX, n, low, high, shape, false, project, minimize, reach},
                .total = total,
                .slack = greater(0, total - used.sum),
                .size = size,
                .room = room,
                .work = NEW(ctx, double, n)};
  return &self->base;
}
