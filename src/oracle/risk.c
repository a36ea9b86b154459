#include "oracle/risk.h"

#include "kernel/array.h"

static risk_traits traits_of(const risk *self) {
  risk_traits all = {.monotone = true,
                     .homogeneous = self->constant == 0,
                     .samplable = true,
                     .translation = self->mean};
  for (size_t t = 0; t < self->count; t++) {
    const risk_traits own = self->terms[t]->traits;
    all.monotone &= own.monotone;
    all.homogeneous &= own.homogeneous;
    all.ordered |= own.ordered;
    all.samplable &= own.samplable;
    all.translation += self->terms[t]->weight * own.translation;
  }
  return all;
}

risk *risk_new(context *ctx, double mean, double constant, risk_term *const *terms, size_t count) {
  polyhedron *domains = NEW(ctx, polyhedron, count);
  risk *self = NEW(ctx, risk, 1);
  *self = (risk){ctx, mean, constant, .count = count, .terms = terms, .piecewise = true};
  for (size_t t = 0; t < count; t++) {
    risk_term *term = terms[t];
    term->offset = self->dim;
    term->block = self->blocks;
    term->blocks = 1 + (term->inner ? term->inner->blocks : 0);
    self->dim += term->dim;
    self->blocks += term->blocks;
    self->piecewise &= term->kind == RISK_PIECEWISE;
    domains[t] = term->domain;
  }
  self->domain = polyhedron_join(ctx, domains, count);
  self->traits = traits_of(self);
  return self;
}

static risk *part_of(const risk *whole, bool piecewise) {
  context *ctx = whole->ctx;
  risk_term **terms = NEW(ctx, risk_term *, whole->count);
  risk *part = NEW(ctx, risk, 1);
  *part = piecewise ? *whole : *risk_new(ctx, 0, 0, terms, 0);
  part->terms = terms;
  part->count = 0;
  for (size_t t = 0; t < whole->count; t++)
    if ((whole->terms[t]->kind == RISK_PIECEWISE) == piecewise)
      terms[part->count++] = whole->terms[t];
  part->piecewise = piecewise || part->count == 0;
  part->blocks = whole->blocks;
  part->traits = traits_of(part);
  return part;
}

void risk_split(const risk *self, risk **piecewise, risk **others) {
  *piecewise = part_of(self, true);
  *others = part_of(self, false);
}

static interval range_of(const risk *self, const double *loss, size_t count) {
  if (count == 1) return (interval){loss[0], loss[0]};
  const extremes found = self->ctx->simd->extremes(loss, count);
  return (interval){found.least, found.greatest};
}

void risk_evaluate(const risk *self, const double *y, const double *loss, size_t count,
                   double *value, double *slope, double *tilt) {
  if (!self->piecewise)
    fail(self->ctx, "This method needs a piecewise linear risk measure, such as a CVaR.");
  for (size_t k = 0; k < count; k++) {
    value[k] = self->mean * loss[k] + self->constant;
    slope[k] = self->mean;
  }
  if (self->count == 0) return;
  const interval z = range_of(self, loss, count);
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    const double *own = y + term->offset;
    const envelope pieces = term->envelope(term, own, z);
    for (size_t k = 0; k < count; k++) {
      const size_t p = pieces.piece[envelope_segment(pieces, loss[k])];
      value[k] += term->slope[p] * loss[k] + piece_at_zero(term, p, own);
      slope[k] += term->slope[p];
      for (size_t d = 0; d < term->dim; d++)
        tilt[k * self->dim + term->offset + d] = term->tilt[p * term->dim + d];
    }
  }
}

// E (Z - threshold)+, or E Z if `whole`. Summed in runs, which keeps the rounding error small.
static double mean_excess(const double *loss, const double *prob, size_t count, double threshold,
                          bool whole) {
  enum { RUN = 128 };
  const double floor = whole ? -INFINITY : 0;
  careful_sum total = {0};
  for (size_t first = 0; first < count; first += RUN) {
    double sum = 0;
    for (size_t i = first, last = fewer(count, first + RUN); i < last; i++)
      sum += (prob ? prob[i] : 1) * greater(loss[i] - threshold, floor);
    careful_add(&total, sum);
  }
  return prob ? total.sum : total.sum / (double)count;
}

static double value_of(risk_term *term, loss_table z) {
  const size_t scope = scope_begin(term->ctx);
  const double value = term->support(term, z, NEW(term->ctx, double, z.count)).value;
  scope_end(term->ctx, scope);
  return term->weight * value;
}

double risk_expectation(const risk *self, const double *y, const double *loss, const double *prob,
                        size_t count) {
  const interval z = range_of(self, loss, count);
  double total = self->constant, on_mean = self->mean;
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    if (term->kind != RISK_PIECEWISE) {
      total += value_of(term, (loss_table){loss, prob, count});
      continue;
    }
    const envelope pieces = term->envelope(term, y + term->offset, z);
    // The first piece that the losses reach, and a hinge at each later break.
    const size_t first = envelope_segment(pieces, z.low);
    on_mean += term->slope[pieces.piece[first]];
    total += piece_at_zero(term, pieces.piece[first], y + term->offset);
    for (size_t s = first; s + 1 < pieces.count; s++)
      total += (term->slope[pieces.piece[s + 1]] - term->slope[pieces.piece[s]]) *
               mean_excess(loss, prob, count, pieces.breaks[s], false);
  }
  return on_mean == 0 ? total : total + on_mean * mean_excess(loss, prob, count, 0, true);
}

void risk_best(const risk *self, const double *loss, const double *prob, size_t count, double *y) {
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    if (term->dim > 0) term->best(term, loss, prob, count, y + term->offset);
  }
}

double risk_of(const risk *self, const double *loss, const double *prob, size_t count, double *y) {
  risk_best(self, loss, prob, count, y);
  return risk_expectation(self, y, loss, prob, count);
}

interval risk_slopes(const risk *self) {
  interval slopes = {self->mean, self->mean};
  for (size_t t = 0; t < self->count; t++) {
    slopes.low += self->terms[t]->slopes.low;
    slopes.high += self->terms[t]->slopes.high;
  }
  return slopes;
}

// A ridge pulls a single threshold straight towards 0. Several that are coupled only grow shorter.
static void allow_for_ridge(const risk_term *term, double *lower, double *upper) {
  double length = 0;
  for (size_t d = 0; term->dim > 1 && d < term->dim; d++)
    length = hypot(length, greater(-lower[d], upper[d]));
  for (size_t d = 0; d < term->dim; d++) {
    lower[d] = lesser(lower[d], clamp(-length, term->domain.lower[d], term->domain.upper[d]));
    upper[d] = greater(upper[d], clamp(length, term->domain.lower[d], term->domain.upper[d]));
  }
}

void risk_threshold_box(const risk *self, interval z, double ridge, double *lower, double *upper) {
  copy(lower, self->domain.lower, self->dim);
  copy(upper, self->domain.upper, self->dim);
  for (size_t t = 0; t < self->count; t++) {
    const risk_term *term = self->terms[t];
    if (term->dim > 0) term->confine(term, z, lower + term->offset, upper + term->offset);
    if (ridge > 0) allow_for_ridge(term, lower + term->offset, upper + term->offset);
  }
}

set *risk_threshold_set(const risk *self, const double *lower, const double *upper) {
  polyhedron shape = self->domain;
  shape.lower = lower;
  shape.upper = upper;
  set *within = set_polytope(self->ctx, shape);
  // A box that misses the domain comes from a bound that has failed already.
  return within ? within : set_polytope(self->ctx, self->domain);
}

static double least_without(const risk *self, double z, const risk_term *left_out) {
  double total = self->mean * z + self->constant;
  for (size_t t = 0; t < self->count; t++)
    if (self->terms[t] != left_out) total += self->terms[t]->least(self->terms[t], z);
  return total;
}

double risk_least(const risk *self, double z) {
  return isfinite(z) ? least_without(self, z, NULL) : -INFINITY;
}

void risk_narrow(const risk *self, double mean_loss, double cap, double *lower, double *upper) {
  if (!isfinite(mean_loss) || !isfinite(cap)) return;
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    if (term->dim == 0) continue;
    term->narrow(term, mean_loss, cap - least_without(self, mean_loss, term), lower + term->offset,
                 upper + term->offset);
  }
}

interval risk_span(const risk *self, const double *lower, const double *upper, interval z) {
  bool finite = self->piecewise && isfinite(z.high - z.low);
  for (size_t d = 0; d < self->dim; d++) finite &= isfinite(upper[d] - lower[d]);
  if (!finite) return (interval){-INFINITY, INFINITY};
  interval total = {self->mean * z.low + self->constant, self->mean * z.high + self->constant};
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    const interval own = term->span(term, lower + term->offset, upper + term->offset, z);
    total.low += own.low;
    total.high += own.high;
  }
  return total;
}
