// The upper semideviation of order 1 or 2. Its dual set holds q = p (h - E h) for every h >= 0 that
// is at most 1 (order 1), or has a mean square of at most 1 (order 2).
#include "kernel/array.h"
#include "oracle/measures.h"

// Turns centred losses into the h that attains the value, which it returns.
static double attaining(const risk_term *self, loss_table z, double *h) {
  for (size_t i = 0; i < z.count; i++) h[i] = greater(h[i], 0);
  const double value = self->parameter == 1 ? mean_of(z, h) : root_mean_square(z, h);
  for (size_t i = 0; i < z.count; i++)
    if (h[i] > 0 && value > 0) h[i] = self->parameter == 1 ? 1 : h[i] / value;
  return value;
}

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  center_losses(z, q);
  const double value = attaining(self, z, q);
  for (size_t i = 0; i < z.count; i++) q[i] *= mass_of(z, i);
  shift_to_total(z, q, 0);
  return (risk_tangent){value, 0};
}

// The least h that gives q is its density less the least density.
static double repair(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  shift_to_total(z, q, 0);
  double *h = densities(self->ctx, z, q);
  const interval range = loss_range((loss_table){h, z.prob, z.count});
  for (size_t i = 0; i < z.count; i++) h[i] -= range.low;
  const double size = self->parameter == 1 ? range.high - range.low : root_mean_square(z, h);
  for (size_t i = 0; i < z.count; i++) q[i] /= greater(1, size);
  scope_end(self->ctx, scope);
  return 0;
}

// A draw acts through its own excess, and through the mean from which all excesses are taken.
static void influence(risk_term *self, loss_table z, double *out) {
  const size_t scope = scope_begin(self->ctx);
  center_losses(z, out);
  double *h = new_copy(self->ctx, out, z.count);
  attaining(self, z, h);
  const double mean = mean_of(z, h);
  for (size_t i = 0; i < z.count; i++) out[i] *= h[i] / self->parameter - mean;
  scope_end(self->ctx, scope);
}

risk_term *risk_term_semideviation(context *ctx, double weight, size_t order) {
  if (order != 1 && order != 2) fail(ctx, "The order of a semideviation must be 1 or 2.");
  return measure_new(ctx, sizeof(risk_term),
                     (risk_term){.kind = RISK_SEMIDEVIATION,
                                 .weight = weight,
                                 .parameter = (double)order,
                                 .traits = {.homogeneous = true},
                                 .support = support,
                                 .repair = repair,
                                 .influence = influence});
}
