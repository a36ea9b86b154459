// The dual set can have very many vertices, so pieces are found only as they are needed.
#include "oracle/eprm.h"

#include "kernel/array.h"
#include "oracle/row_weights.h"

// Pieces that differ by less, relative to their size, are one.
static const double SAME = 1e-12;
// Up to this many thresholds, every corner of their box is visited.
enum { MOST_FOR_CORNERS = 6 };

typedef struct {
  risk_term base;
  eprm_matrices given;
  set *dual;
  // A piece's slope, intercept and dim tilts are affine in lambda: dual->n coefficients for each.
  double *of_slope, *of_intercept, *of_tilt;
  interval intercepts;
  double *objective, *lambda;
  size_t count, capacity; // of the pieces found
  size_t segments;        // of the envelope
  size_t *piece;
  double *breaks;
} eprm;

static double dual_dot(const eprm *self, const double *coefficients) {
  return self->base.ctx->simd->dot(coefficients, self->lambda, self->dual->n);
}

static bool is_same(double a, double b, interval range) {
  return fabs(a - b) <= SAME * greater(-range.low, range.high);
}

static bool is_same_piece(const eprm *self, size_t p, size_t q) {
  const risk_term *term = &self->base;
  bool same = is_same(term->slope[p], term->slope[q], term->slopes) &&
              is_same(term->intercept[p], term->intercept[q], self->intercepts);
  for (size_t d = 0; same && d < term->dim; d++)
    same = is_same(term->tilt[p * term->dim + d], term->tilt[q * term->dim + d], term->tilts[d]);
  return same;
}

static void grow(eprm *self) {
  risk_term *base = &self->base;
  self->capacity *= 2;
  base->slope = RESIZE(base->ctx, double, base->slope, self->capacity);
  base->intercept = RESIZE(base->ctx, double, base->intercept, self->capacity);
  base->tilt = RESIZE(base->ctx, double, base->tilt, (self->capacity * base->dim));
  self->piece = RESIZE(base->ctx, size_t, self->piece, self->capacity);
  self->breaks = RESIZE(base->ctx, double, self->breaks, self->capacity);
}

// The number of the piece that belongs to self->lambda.
static size_t keep_piece(eprm *self) {
  risk_term *base = &self->base;
  if (self->count == self->capacity) grow(self);
  const size_t fresh = self->count;
  base->slope[fresh] = greater(0, dual_dot(self, self->of_slope));
  base->intercept[fresh] = dual_dot(self, self->of_intercept);
  for (size_t d = 0; d < base->dim; d++)
    base->tilt[fresh * base->dim + d] =
        self->base.weight * self->given.c1[d] + dual_dot(self, self->of_tilt + d * self->dual->n);
  for (size_t p = 0; p < fresh; p++)
    if (is_same_piece(self, p, fresh)) return p;
  return self->count++;
}

// The greatest piece at (y, z) for sign 1, and the least for -1. Leaves it in self->lambda, and
// returns a bound on its value that errs outwards.
static double extreme_piece(eprm *self, double sign, const double *y, double z) {
  const kernels *simd = self->base.ctx->simd;
  const size_t n = self->dual->n, dim = self->base.dim;
  for (size_t j = 0; j < n; j++) self->objective[j] = self->of_intercept[j] + z * self->of_slope[j];
  for (size_t d = 0; d < dim; d++)
    simd->add_scaled(self->objective, y[d], self->of_tilt + d * n, n);
  for (size_t j = 0; j < n; j++) self->objective[j] *= -sign;
  if (!isfinite(simd->extremes(self->objective, n).sum))
    fail(self->base.ctx, "The losses are too large for this risk measure. Rescale the data.");
  return self->base.weight * simd->dot(self->given.c1, y, dim) -
         sign * self->dual->minimize(self->dual, self->objective, self->lambda);
}

static size_t greatest_piece(eprm *self, const double *y, double z) {
  extreme_piece(self, 1, y, z);
  return keep_piece(self);
}

// Continues the envelope, whose last piece is greatest at z.low, to `right`, greatest at z.high.
// Where the two cross, either a piece between them is greater, or the envelope breaks.
// NOLINTNEXTLINE(misc-no-recursion): the depth is at most the number of pieces.
static void extend_envelope(eprm *self, const double *y, size_t right, interval z) {
  const risk_term *base = &self->base;
  const size_t left = self->piece[self->segments - 1];
  const double rise = base->slope[right] - base->slope[left];
  const double least_rise = SAME * fabs(base->slopes.high);
  if (!(rise > least_rise)) return;
  const double gap = piece_at_zero(base, left, y) - piece_at_zero(base, right, y);
  const double crossing = clamp(gap / rise, z.low, z.high);
  const size_t middle = greatest_piece(self, y, crossing);
  if (base->slope[middle] - base->slope[left] > least_rise &&
      base->slope[right] - base->slope[middle] > least_rise) {
    extend_envelope(self, y, middle, (interval){z.low, crossing});
    extend_envelope(self, y, right, (interval){crossing, z.high});
  } else {
    self->breaks[self->segments - 1] = crossing;
    self->piece[self->segments++] = right;
  }
}

static envelope find_envelope(risk_term *base, const double *y, interval z) {
  eprm *self = (eprm *)base;
  const size_t first = greatest_piece(self, y, z.low);
  self->piece[0] = first;
  self->segments = 1;
  if (z.high > z.low) extend_envelope(self, y, greatest_piece(self, y, z.high), z);
  return (envelope){self->segments, self->piece, self->breaks};
}

static void best(risk_term *base, const double *loss, const double *prob, size_t count, double *y) {
  eprm_best(base, &((eprm *)base)->given, (loss_table){loss, prob, count}, y, NULL);
}

static risk_tangent support(risk_term *base, loss_table z, double *q) {
  const size_t scope = scope_begin(base->ctx);
  const double value =
      eprm_best(base, &((eprm *)base)->given, z, NEW(base->ctx, double, base->dim), q);
  scope_end(base->ctx, scope);
  return (risk_tangent){value, value - weighted_sum(q, z.loss, z.count)};
}

static double repair(risk_term *base, loss_table z, double *q) {
  const double constant = eprm_conjugate(base, &((eprm *)base)->given, z, q);
  return isfinite(constant) ? constant : support(base, z, q).constant;
}

// The term is monotone, so at the best y and z.low it is at most the risk of the constant z.high.
static void confine(const risk_term *base, interval z, double *lower, double *upper) {
  const eprm_matrices *given = &((const eprm *)base)->given;
  if (!isfinite(z.high - z.low)) return;
  eprm_narrow(base->ctx, given, z.low, eprm_of_constant(base->ctx, given, z.high).high, lower,
              upper);
}

static double least(risk_term *base, double z) {
  const eprm *self = (eprm *)base;
  return self->base.weight * eprm_of_constant(base->ctx, &self->given, z).low;
}

static void narrow(risk_term *base, double z, double cap, double *lower, double *upper) {
  const eprm *self = (eprm *)base;
  const double reachable = eprm_of_constant(base->ctx, &self->given, z).high;
  eprm_narrow(base->ctx, &self->given, z, greater(cap / self->base.weight, reachable), lower,
              upper);
}

// The greatest piece is convex in y and the least is concave, so the extremes lie at corners.
// Further thresholds stay at their middles, and their tilts bound what they can add.
static interval span(risk_term *base, const double *lower, const double *upper, interval z) {
  eprm *self = (eprm *)base;
  const size_t scope = scope_begin(base->ctx), varied = fewer(base->dim, MOST_FOR_CORNERS);
  double *y = NEW(base->ctx, double, base->dim), slack = 0;
  for (size_t d = varied; d < base->dim; d++) {
    y[d] = (lower[d] + upper[d]) / 2;
    slack += (upper[d] - y[d]) * greater(-base->tilts[d].low, base->tilts[d].high);
  }
  interval found = {INFINITY, -INFINITY};
  for (size_t corner = 0; corner < (size_t)1 << varied; corner++) {
    for (size_t d = 0; d < varied; d++) y[d] = (corner >> d) & 1 ? upper[d] : lower[d];
    found.low = lesser(found.low, extreme_piece(self, -1, y, z.low) - slack);
    found.high = greater(found.high, extreme_piece(self, 1, y, z.high) + slack);
  }
  scope_end(base->ctx, scope);
  return found;
}

static void fill_coefficients(eprm *self) {
  const eprm_matrices *given = &self->given;
  const size_t equations = given->B20.rows;
  for (size_t i = 0; i < equations; i++) {
    self->of_slope[i] = self->base.weight * given->k2[i];
    self->of_intercept[i] = self->base.weight * given->k2_tilde[i];
    const entries row = sparse_row(&given->B21, i);
    for (size_t e = 0; e < row.count; e++)
      self->of_tilt[(size_t)row.index[e] * self->dual->n + i] = -self->base.weight * row.value[e];
  }
  for (size_t i = 0; i < given->A2.rows; i++)
    self->of_intercept[equations + i] = self->base.weight * given->a2[i];
}

static void find_ranges(eprm *self) {
  risk_term *base = &self->base;
  base->slopes = set_linear_range(self->dual, self->of_slope);
  base->slopes.low = greater(0, base->slopes.low);
  self->intercepts = set_linear_range(self->dual, self->of_intercept);
  interval *tilts = NEW(base->ctx, interval, base->dim);
  for (size_t d = 0; d < base->dim; d++) {
    const interval range = set_linear_range(self->dual, self->of_tilt + d * self->dual->n);
    const double own = self->base.weight * self->given.c1[d];
    tilts[d] = (interval){own + range.low, own + range.high};
  }
  base->tilts = tilts;
}

risk_term *risk_term_eprm(context *ctx, double weight, eprm_matrices given) {
  const size_t dim = given.first.rows.columns, n = given.dual.rows.columns;
  if (given.B21.columns != dim || given.B21.rows != given.B20.rows ||
      given.A2.columns != given.B20.columns || n != given.B20.rows + given.A2.rows)
    fail(ctx, "The matrices of a risk measure do not fit together.");
  set *dual = set_polytope(ctx, given.dual);
  if (!dual || !set_is_bounded(dual)) fail(ctx, "A risk measure's dual set is empty or unbounded.");
  eprm *self = NEW(ctx, eprm, 1);
  *self = (eprm){.base = {.ctx = ctx,
                          .weight = weight,
                          .traits = {.monotone = true, .samplable = true, .translation = NAN},
                          .support = support,
                          .repair = repair,
                          .dim = dim,
                          .domain = given.first,
                          .slope = NEW(ctx, double, 1),
                          .tilt = NEW(ctx, double, dim),
                          .intercept = NEW(ctx, double, 1),
                          .envelope = find_envelope,
                          .best = best,
                          .confine = confine,
                          .least = least,
                          .narrow = narrow,
                          .span = span},
                 .given = given,
                 .dual = dual,
                 .of_slope = NEW(ctx, double, n),
                 .of_intercept = NEW(ctx, double, n),
                 .of_tilt = NEW(ctx, double, (dim * n)),
                 .objective = NEW(ctx, double, n),
                 .lambda = NEW(ctx, double, n),
                 .capacity = 1,
                 .piece = NEW(ctx, size_t, 1),
                 .breaks = NEW(ctx, double, 1)};
  fill_coefficients(self);
  find_ranges(self);
  return &self->base;
}
