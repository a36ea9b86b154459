// Gini's mean difference. Two copies lie on either side of z with probability 2 u (1 - u), where
// u = P(Z > z), so it is the distortion by that curve.
#include "oracle/measures.h"

static void curve(context *ctx, void *data, const double *u, size_t count, double *out) {
  (void)ctx;
  (void)data;
  for (size_t k = 0; k < count; k++) out[k] = 2 * u[k] * (1 - u[k]);
}

risk_term *risk_term_gini(context *ctx, double weight) {
  return risk_term_distortion(ctx, weight, (distortion_curve){curve, NULL, 0});
}
