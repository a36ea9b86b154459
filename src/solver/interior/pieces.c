// The mean of the greatest of some affine pieces in a loss and in several thresholds. Each row has
// a pair for each piece: how far the piece lies below the row's top, and the row's weight on it.
#include "kernel/array.h"
#include "oracle/row_weights.h"

#include "set/dense_form.h"
#include "set/dual_bound.h"
#include "solver/interior/term.h"

typedef struct {
  interior_term base;
  loss_table rows;
  size_t live, *row;
  size_t count; // the pieces that the source has numbered so far
  double price;
  term_vector at;
  double *change; // of each piece, in one row
} pieces;

static double piece_at(const risk_term *source, size_t p, double z, const double *y) {
  return source->slope[p] * z + piece_at_zero(source, p, y);
}

// Takes in the pieces that are greatest somewhere within `margin` of these losses.
static bool find_pieces(pieces *self, const double *z, const double *y, double margin) {
  risk_term *source = self->base.source;
  const interval range = loss_range((loss_table){z, self->rows.prob, self->rows.count});
  const envelope found =
      source->envelope(source, y, (interval){range.low - margin, range.high + margin});
  const size_t before = self->count;
  for (size_t s = 0; s < found.count; s++)
    if (found.piece[s] >= self->count) self->count = found.piece[s] + 1;
  return self->count > before;
}

static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  const pieces *self = (pieces *)base;
  risk_term *source = base->source;
  source->best(source, z, self->rows.prob, self->rows.count, y);
  for (size_t d = 0; d < source->dim; d++) {
    const double steepest = greater(-source->tilts[d].low, source->tilts[d].high);
    unit[d] = steepest > 0 && source->slopes.high > 0
                  ? spread * source->slopes.high / steepest
                  : source->domain.upper[d] - source->domain.lower[d];
  }
}

static void start(interior_term *base, term_vector at, double price, double spread) {
  pieces *self = (pieces *)base;
  const risk_term *source = base->source;
  find_pieces(self, at.z, at.y, 10 * spread);
  const size_t count = self->count;
  const pairs all = base->pairs = pairs_new(base->ctx, self->live * count);
  self->change = NEW(base->ctx, double, count);
  const double margin = spread * (source->slopes.high > 0 ? source->slopes.high : 1);
  for (size_t k = 0; k < self->live; k++) {
    double *slack = all.slack + k * count, top = -INFINITY, total = 0;
    for (size_t p = 0; p < count; p++)
      top = greater(top, slack[p] = piece_at(source, p, at.z[self->row[k]], at.y));
    for (size_t p = 0; p < count; p++) total += 1 / (slack[p] = top - slack[p] + margin);
    for (size_t p = 0; p < count; p++)
      all.dual[k * count + p] = price * mass_of(self->rows, self->row[k]) / (slack[p] * total);
  }
}

// Coefficient e of a piece: its slope, and then its tilts.
static double coefficient(const risk_term *source, size_t p, size_t e) {
  return e == 0 ? source->slope[p] : source->tilt[p * source->dim + e - 1];
}

// A row's curvature is the covariance of the pieces' coefficients, weighted by dual / slack. Summed
// over pairs of pieces, it has no cancellation.
static double covariance(const pieces *self, size_t k, size_t a, size_t b) {
  const risk_term *source = self->base.source;
  const double *slack = self->base.pairs.slack + k * self->count,
               *dual = self->base.pairs.dual + k * self->count;
  double sum = 0, total = 0;
  for (size_t p = 0; p < self->count; p++) {
    total += dual[p] / slack[p];
    for (size_t q = 0; q < p; q++)
      sum += dual[p] / slack[p] * (dual[q] / slack[q]) *
             (coefficient(source, p, a) - coefficient(source, q, a)) *
             (coefficient(source, p, b) - coefficient(source, q, b));
  }
  return sum / total;
}

static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  pieces *self = (pieces *)base;
  const size_t scope = scope_begin(base->ctx);
  double *cross = NEW(base->ctx, double, self->rows.count);
  self->at = at;
  self->price = price;
  for (size_t k = 0; k < self->live; k++)
    hessian->diagonal[self->row[k]] += covariance(self, k, 0, 0);
  for (size_t d = 0; d < base->source->dim; d++) {
    for (size_t k = 0; k < self->live; k++) cross[self->row[k]] = covariance(self, k, 0, d + 1);
    hessian->add_cross(hessian, hessian->first + d, cross);
    for (size_t e = 0; e <= d; e++) {
      double sum = 0;
      for (size_t k = 0; k < self->live; k++) sum += covariance(self, k, d + 1, e + 1);
      hessian->add_own(hessian, hessian->first + d, hessian->first + e, sum);
    }
  }
  scope_end(base->ctx, scope);
}

// Steps are taken relative to the row's stiffest piece, whose own is then the accurate one.
static double respond_in_row(pieces *self, size_t k, term_vector step, double price_step,
                             double kept, term_vector gradient) {
  const risk_term *source = self->base.source;
  const size_t i = self->row[k], first = k * self->count;
  const pairs all = self->base.pairs;
  const double *slack = all.slack + first, *dual = all.dual + first, *target = all.target + first;
  size_t top = 0;
  for (size_t p = 0; p < self->count; p++) {
    self->change[p] = source->slope[p] * step.z[i];
    for (size_t d = 0; d < source->dim; d++)
      self->change[p] += source->tilt[p * source->dim + d] * step.y[d];
    if (dual[p] * slack[top] > dual[top] * slack[p]) top = p;
  }
  const double mass = mass_of(self->rows, i);
  double lift = -mass * price_step, total = 0, others = 0;
  for (size_t p = 0; p < self->count; p++) {
    lift += (kept * target[p] + dual[p] * (self->change[p] - self->change[top])) / slack[p];
    total += dual[p] / slack[p];
  }
  lift /= total;
  for (size_t p = 0; p < self->count; p++) {
    all.slack_step[first + p] = lift + (self->change[top] - self->change[p]);
    all.dual_step[first + p] = (kept * target[p] - dual[p] * all.slack_step[first + p]) / slack[p];
    others += p == top ? 0 : all.dual_step[first + p];
  }
  all.dual_step[first + top] = mass * price_step - others;
  for (size_t p = 0; p < self->count; p++) {
    const double weight = kept * dual[p] + all.dual_step[first + p];
    gradient.z[i] += weight * source->slope[p];
    for (size_t d = 0; d < source->dim; d++)
      gradient.y[d] += weight * source->tilt[p * source->dim + d];
  }
  return mass * (kept * (piece_at(source, top, self->at.z[i], self->at.y) + slack[top]) +
                 self->change[top] + lift);
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  pieces *self = (pieces *)base;
  fill(gradient.z, 0, self->rows.count);
  fill(gradient.y, 0, base->source->dim);
  double value = 0;
  for (size_t k = 0; k < self->live; k++)
    value += respond_in_row(self, k, step, price_step, whole, gradient);
  return value;
}

static bool refine(interior_term *base, term_vector at) {
  return find_pieces((pieces *)base, at.z, at.y, 0);
}

static double least_over_domain(const pieces *self, sized_sum *slopes) {
  context *ctx = self->base.ctx;
  const polyhedron *shape = &self->base.source->domain;
  const size_t dim = shape->rows.columns;
  double *slope = NEW(ctx, double, dim), *multipliers = NEW(ctx, double, shape->rows.rows);
  for (size_t d = 0; d < dim; d++) slope[d] = slopes[d].sum;
  polyhedron_solve(ctx, shape, NULL, slope, new_copy(ctx, self->at.y, dim), multipliers);
  return dual_bound((dual_setting){shape, shape->lower, shape->upper, NULL, NULL, self->at.y},
                    slopes, multipliers)
      .value;
}

// Any mix of a row's pieces lies below their greatest. The thresholds are then at their worst.
static double mix_pieces(interior_term *base, loss_table z, double *q) {
  const pieces *self = (pieces *)base;
  const risk_term *source = base->source;
  const size_t scope = scope_begin(base->ctx), count = self->count;
  careful_sum *share = NEW(base->ctx, careful_sum, count);
  fill(q, 0, z.count);
  for (size_t k = 0; k < self->live; k++) {
    double total = 0;
    for (size_t p = 0, at = k * count; p < count; p++, at++)
      total += self->change[p] = greater(base->pairs.dual[at] + base->pairs.dual_step[at], 0);
    for (size_t p = 0; p < count; p++) {
      const double weight = mass_of(z, self->row[k]) * (self->change[p] / total);
      careful_add(share + p, weight);
      q[self->row[k]] += weight * source->slope[p];
    }
  }
  sized_sum *tilt = NEW(base->ctx, sized_sum, source->dim);
  double constant = 0;
  for (size_t p = 0; p < count; p++) {
    constant += share[p].sum * source->intercept[p];
    for (size_t d = 0; d < source->dim; d++) {
      const double term = share[p].sum * source->tilt[p * source->dim + d];
      tilt[d] = (sized_sum){tilt[d].sum + term, tilt[d].size + fabs(term)};
    }
  }
  constant += least_over_domain(self, tilt);
  scope_end(base->ctx, scope);
  return constant;
}

interior_term *pieces_term_new(risk_term *source, loss_table rows) {
  pieces *self = NEW(source->ctx, pieces, 1);
  *self = (pieces){.base = {.ctx = source->ctx,
                            .domain = source->domain,
                            .linear = true,
                            .guess = source->dim > 0 ? guess : NULL,
                            .start = start,
                            .linearize = linearize,
                            .respond = respond,
                            .refine = refine,
                            .dual_point = mix_pieces},
                   .rows = rows,
                   .row = NEW(source->ctx, size_t, rows.count)};
  for (size_t i = 0; i < rows.count; i++)
    if (mass_of(rows, i) > 0) self->row[self->live++] = i;
  return &self->base;
}
