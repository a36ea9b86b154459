// The greatest loss of positive probability. Its dual set holds every distribution on those rows.
#include "kernel/array.h"
#include "oracle/measures.h"

double worst_weights(loss_table z, double *q) {
  const double top = loss_range(z).high;
  for (size_t i = 0; i < z.count; i++) q[i] = z.loss[i] == top ? mass_of(z, i) : 0;
  make_distribution(z, q);
  return top;
}

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  (void)self;
  return (risk_tangent){worst_weights(z, q), 0};
}

static double repair(risk_term *self, loss_table z, double *q) {
  (void)self;
  make_distribution(z, q);
  return 0;
}

// More mass on a loss that is already possible does not move the greatest.
static void influence(risk_term *self, loss_table z, double *out) {
  (void)self;
  fill(out, 0, z.count);
}

risk_term *risk_term_worst(context *ctx, double weight) {
  return measure_new(
      ctx, sizeof(risk_term),
      (risk_term){.kind = RISK_WORST,
                  .weight = weight,
                  .traits = {.monotone = true, .homogeneous = true, .translation = 1},
                  .support = support,
                  .repair = repair,
                  .influence = influence});
}
