// The standard deviation. Its dual set holds the q of total 0 whose density has a mean square of at
// most 1.
#include "kernel/array.h"
#include "oracle/measures.h"

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  (void)self;
  center_losses(z, q);
  const double sd = root_mean_square(z, q);
  for (size_t i = 0; i < z.count; i++) q[i] = sd > 0 ? mass_of(z, i) * (q[i] / sd) : 0;
  return (risk_tangent){sd, 0};
}

static double repair(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  shift_to_total(z, q, 0);
  const double size = greater(1, root_mean_square(z, densities(self->ctx, z, q)));
  for (size_t i = 0; i < z.count; i++) q[i] /= size;
  scope_end(self->ctx, scope);
  return 0;
}

static void influence(risk_term *self, loss_table z, double *out) {
  (void)self;
  center_losses(z, out);
  const double sd = root_mean_square(z, out);
  for (size_t i = 0; i < z.count; i++) out[i] *= sd > 0 ? out[i] / sd / 2 : 0;
}

risk_term *risk_term_sd(context *ctx, double weight) {
  return measure_new(ctx, sizeof(risk_term),
                     (risk_term){.kind = RISK_SD,
                                 .weight = weight,
                                 .traits = {.homogeneous = true},
                                 .support = support,
                                 .repair = repair,
                                 .influence = influence});
}
