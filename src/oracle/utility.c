// Terms with a piecewise linear utility u: the expected utility, and the optimized certainty
// equivalent y + u(z - y). The CVaR is the latter, with the slopes 0 and 1 / tail.
#include "kernel/array.h"
#include "kernel/select.h"
#include "oracle/row_weights.h"

#include <float.h>

typedef struct {
  risk_term base;
  size_t count;
  const double *slopes, *knots;
  size_t *order;
  double *breaks;
} utility;

static envelope find_envelope(risk_term *base, const double *y, interval z) {
  (void)z;
  const utility *self = (utility *)base;
  for (size_t b = 0; b + 1 < self->count; b++)
    self->breaks[b] = self->knots[b] + (base->dim ? y[0] : 0);
  return (envelope){self->count, self->order, self->breaks};
}

// The least y at which E u'(Z - y) <= 1. For the CVaR it is the value at risk.
static void best(risk_term *base, const double *loss, const double *prob, size_t count, double *y) {
  const utility *self = (utility *)base;
  const size_t hinges = self->count - 1, scope = scope_begin(base->ctx);
  // The allowance keeps a tail of exactly so many rows from being lost to rounding.
  const double allowance = 1 + (prob ? 1e-12 : 8 * DBL_EPSILON);
  const double above = (1 - self->slopes[0]) * (prob ? 1 : (double)count) * allowance;
  if (hinges == 1) {
    const double rise = self->slopes[1] - self->slopes[0];
    y[0] = upper_quantile(base->ctx, loss, prob, count, above / rise) - self->knots[0];
    return;
  }
  double *values = NEW(base->ctx, double, (hinges * count));
  double *mass = NEW(base->ctx, double, (hinges * count));
  for (size_t b = 0; b < hinges; b++) {
    for (size_t i = 0; i < count; i++) {
      values[b * count + i] = loss[i] - self->knots[b];
      mass[b * count + i] = (self->slopes[b + 1] - self->slopes[b]) * (prob ? prob[i] : 1);
    }
  }
  y[0] = upper_quantile(base->ctx, values, mass, hinges * count, above);
  scope_end(base->ctx, scope);
}

static void confine(const risk_term *base, interval z, double *lower, double *upper) {
  const utility *self = (const utility *)base;
  lower[0] = greater(lower[0], z.low - self->knots[self->count - 2]);
  upper[0] = lesser(upper[0], z.high - self->knots[0]);
}

// The least and the greatest piece at (y, z).
static interval pieces_at(const utility *self, double y, double z) {
  interval found = {INFINITY, -INFINITY};
  for (size_t p = 0; p < self->count; p++) {
    const double value = self->base.slope[p] * z + piece_at_zero(&self->base, p, &y);
    found = (interval){lesser(found.low, value), greater(found.high, value)};
  }
  return found;
}

static double least(risk_term *base, double z) {
  double y = 0;
  if (base->dim) best(base, &z, NULL, 1, &y);
  return pieces_at((utility *)base, y, z).high;
}

static void narrow(risk_term *base, double z, double cap, double *lower, double *upper) {
  const double reachable = greater(cap, least(base, z));
  for (size_t p = 0; p < ((utility *)base)->count; p++) {
    const double limit = (reachable - base->slope[p] * z - base->intercept[p]) / base->tilt[p];
    if (base->tilt[p] > 0) upper[0] = clamp(limit, lower[0], upper[0]);
    if (base->tilt[p] < 0) lower[0] = clamp(limit, lower[0], upper[0]);
  }
}

static interval span(risk_term *base, const double *lower, const double *upper, interval z) {
  const utility *self = (utility *)base;
  const double left = base->dim ? lower[0] : 0, right = base->dim ? upper[0] : 0;
  return (interval){
      lesser(pieces_at(self, left, z.low).low, pieces_at(self, right, z.low).low),
      greater(pieces_at(self, left, z.high).high, pieces_at(self, right, z.high).high)};
}

// u* at `density`, which lies between the first slope and the last.
static double conjugate(const utility *self, double density) {
  double greatest = -INFINITY;
  for (size_t b = 0; b + 1 < self->count; b++)
    greatest = greater(greatest, (density - self->slopes[b]) * self->knots[b] -
                                     self->base.intercept[b] / self->base.weight);
  return greatest;
}

static double constant_of(const utility *self, loss_table z, const double *q) {
  careful_sum total = {0};
  for (size_t i = 0; !self->base.traits.homogeneous && i < z.count; i++)
    if (mass_of(z, i) > 0)
      careful_add(&total, -mass_of(z, i) * conjugate(self, q[i] / mass_of(z, i)));
  return total.sum;
}

// Each row takes the slope of its piece. Rows at a knot share what is left of the total of 1.
static risk_tangent support(risk_term *base, loss_table z, double *q) {
  const utility *self = (utility *)base;
  const size_t scope = scope_begin(base->ctx);
  double y = 0, *most = NEW(base->ctx, double, z.count);
  if (base->dim) best(base, z.loss, z.prob, z.count, &y);
  for (size_t i = 0; i < z.count; i++) {
    size_t left = 0, right = 0;
    for (size_t b = 0; b + 1 < self->count; b++) {
      left += z.loss[i] - self->knots[b] > y;
      right += z.loss[i] - self->knots[b] >= y;
    }
    q[i] = mass_of(z, i) * self->slopes[left];
    most[i] = mass_of(z, i) * self->slopes[right];
  }
  if (base->dim) move_to_total(q, most, z.count, 1);
  scope_end(base->ctx, scope);
  const double constant = constant_of(self, z, q);
  return (risk_tangent){weighted_sum(q, z.loss, z.count) + constant, constant};
}

static double repair(risk_term *base, loss_table z, double *q) {
  const utility *self = (utility *)base;
  const double low = self->slopes[0], high = self->slopes[self->count - 1];
  for (size_t i = 0; i < z.count; i++)
    q[i] = clamp(q[i], low * mass_of(z, i), high * mass_of(z, i));
  if (base->dim) {
    const size_t scope = scope_begin(base->ctx);
    double *limit = NEW(base->ctx, double, z.count);
    const double slope = total_of(q, z.count) < 1 ? high : low;
    for (size_t i = 0; i < z.count; i++) limit[i] = slope * mass_of(z, i);
    move_to_total(q, limit, z.count, 1);
    scope_end(base->ctx, scope);
  }
  return constant_of(self, z, q);
}

// Piece p of u is the first piece plus the hinges before it; each is taken as 0 at 0.
static void fill_pieces(utility *self, double weight) {
  risk_term *base = &self->base;
  for (size_t p = 0; p < self->count; p++) {
    double intercept = 0;
    for (size_t b = 0; b + 1 < self->count; b++) {
      const double rise = self->slopes[b + 1] - self->slopes[b], knot = self->knots[b];
      if (b < p && knot > 0) intercept -= rise * knot;
      if (b >= p && knot < 0) intercept += rise * knot;
    }
    self->order[p] = p;
    base->slope[p] = weight * self->slopes[p];
    base->tilt[p] = weight * (1 - self->slopes[p]);
    base->intercept[p] = weight * intercept;
  }
}

risk_term *risk_term_utility(context *ctx, double weight, const double *slopes, const double *knots,
                             size_t count, bool shifted) {
  static const double no_lower = -INFINITY, no_upper = INFINITY;
  if (count < 2) fail(ctx, "A utility needs at least two slopes.");
  for (size_t k = 0; k < count; k++)
    if (!isfinite(weight * slopes[k]) || (k > 0 && !isfinite(knots[k - 1])))
      fail(ctx, "The slopes and knots of a utility must be finite.");
  interval *tilts = NEW(ctx, interval, 1);
  *tilts = (interval){weight * (1 - slopes[count - 1]), weight * (1 - slopes[0])};
  utility *self = NEW(ctx, utility, 1);
  *self = (utility){.base = {.ctx = ctx,
                             .weight = weight,
                             .traits = {.monotone = true,
                                        .homogeneous = count == 2 && knots[0] == 0,
                                        .samplable = true,
                                        .translation = shifted ? 1 : NAN},
                             .support = support,
                             .repair = repair,
                             .dim = shifted,
                             .domain = polyhedron_of_box(ctx, shifted, &no_lower, &no_upper),
                             .slope = NEW(ctx, double, count),
                             .tilt = NEW(ctx, double, count),
                             .intercept = NEW(ctx, double, count),
                             .slopes = {weight * slopes[0], weight * slopes[count - 1]},
                             .tilts = tilts,
                             .shifted = shifted,
                             .envelope = find_envelope,
                             .best = best,
                             .confine = confine,
                             .least = least,
                             .narrow = narrow,
                             .span = span},
                    .count = count,
                    .slopes = slopes,
                    .knots = knots,
                    .order = NEW(ctx, size_t, count),
                    .breaks = NEW(ctx, double, count)};
  fill_pieces(self, weight);
  return &self->base;
}
