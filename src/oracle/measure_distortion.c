// A distortion weighs the loss z by g(P(Z >= z)) - g(P(Z > z)). Its dual set holds the q of total
// g(1) that give no set of rows more than g of its probability.
#include "kernel/array.h"
#include "kernel/order.h"
#include "oracle/measures.h"

typedef struct {
  risk_term base;
  distortion_curve curve;
  // The levels for `kept` equally likely rows, which no order changes.
  double *even;
  size_t kept;
} distortion;

void distortion_levels(risk_term *term, loss_table z, const size_t *order, double *levels) {
  distortion *self = (distortion *)term;
  context *ctx = term->ctx;
  if (!z.prob && self->kept == z.count) {
    copy(levels, self->even, z.count);
    return;
  }
  const size_t scope = scope_begin(ctx);
  double *reached = NEW(ctx, double, z.count);
  careful_sum sum = {0};
  for (size_t k = 0; k < z.count; k++) {
    careful_add(&sum, z.prob ? z.prob[order[k]] : 1);
    reached[k] = greater(sum.sum, k > 0 ? reached[k - 1] : 0);
  }
  for (size_t k = 0; k < z.count; k++) reached[k] /= reached[z.count - 1];
  self->curve.at(ctx, self->curve.data, reached, z.count, levels);
  scope_end(ctx, scope);
  if (z.prob) return;
  self->even = RESIZE(ctx, double, self->even, z.count);
  copy(self->even, levels, z.count);
  self->kept = z.count;
}

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  const size_t *order = order_falling(self->ctx, z.loss, z.count);
  double *levels = NEW(self->ctx, double, z.count), *centered = NEW(self->ctx, double, z.count);
  distortion_levels(self, z, order, levels);
  double given = 0;
  for (size_t first = 0, last = 0; first < z.count; first = last) {
    careful_sum mass = {0};
    do careful_add(&mass, mass_of(z, order[last++]));
    while (last < z.count && z.loss[order[last]] == z.loss[order[first]]);
    const double rise = levels[last - 1] - given;
    const double share = self->traits.monotone ? greater(rise, 0) : rise;
    for (size_t k = first; k < last; k++)
      q[order[k]] = mass.sum > 0 ? share * (mass_of(z, order[k]) / mass.sum) : 0;
    given += mass.sum > 0 ? share : 0;
  }
  const double mean = center_losses(z, centered);
  const double value = self->traits.translation * mean + weighted_sum(q, centered, z.count);
  scope_end(self->ctx, scope);
  return (risk_tangent){value, 0};
}

// In falling order of density the partial sums of q are concave in those of the probabilities, and
// no set of rows lies above them. The lesser of them and g is concave too.
static double repair(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  shift_to_total(z, q, self->traits.translation);
  const size_t *order = order_falling(self->ctx, densities(self->ctx, z, q), z.count);
  double *levels = NEW(self->ctx, double, z.count), given = 0;
  distortion_levels(self, z, order, levels);
  careful_sum wanted = {0};
  for (size_t k = 0; k < z.count; k++) {
    const size_t i = order[k];
    careful_add(&wanted, q[i]);
    q[i] = mass_of(z, i) > 0 ? lesser(wanted.sum, levels[k]) - given : 0;
    if (self->traits.monotone) q[i] = greater(q[i], 0);
    given += q[i];
  }
  shift_to_total(z, q, self->traits.translation);
  if (self->traits.monotone) make_distribution(z, q);
  scope_end(self->ctx, scope);
  return 0;
}

// Its slope between two neighbouring losses is that of g at the share of the rows above them.
static void influence(risk_term *self, loss_table z, double *out) {
  const size_t scope = scope_begin(self->ctx);
  const size_t *order = order_falling(self->ctx, z.loss, z.count);
  double *levels = NEW(self->ctx, double, z.count + 1);
  distortion_levels(self, z, order, levels + 1);
  out[order[0]] = 0;
  for (size_t k = 1; k < z.count; k++) {
    const double slope =
        (levels[k + 1] - levels[k - 1]) / (mass_of(z, order[k - 1]) + mass_of(z, order[k]));
    out[order[k]] = out[order[k - 1]] - slope * (z.loss[order[k - 1]] - z.loss[order[k]]);
  }
  scope_end(self->ctx, scope);
}

risk_term *risk_term_distortion(context *ctx, double weight, distortion_curve curve) {
  const bool rises = curve.total > 0;
  distortion *self = (distortion *)measure_new(ctx, sizeof(distortion),
                                               (risk_term){.kind = RISK_DISTORTION,
                                                           .weight = weight,
                                                           .traits = {.monotone = rises,
                                                                      .homogeneous = true,
                                                                      .samplable = rises,
                                                                      .translation = curve.total},
                                                           .support = support,
                                                           .repair = repair,
                                                           .influence = influence});
  self->curve = curve;
  self->even = NEW(ctx, double, 1);
  return &self->base;
}
