#include "bound/band_deviation.h"

#include "kernel/array.h"

// The norm of this order, 1 or 2, of the excess over `center`, or if `side` is -1, of the
// shortfall.
static double partial_norm(loss_table z, double center, double side, double order) {
  const double unit = greater(fabs(z.loss[0] - center), fabs(z.loss[z.count - 1] - center));
  if (unit == 0) return 0;
  careful_sum total = {0};
  for (size_t k = 0; k < z.count; k++) {
    const double excess = greater(0, side * (z.loss[k] - center) / unit);
    careful_add(&total, z.prob[k] * (order == 1 ? excess : excess * excess));
  }
  return unit * (order == 1 ? total.sum : sqrt(total.sum));
}

static double mean_of(loss_table z) {
  return z.loss[0] + partial_norm(z, z.loss[0], 1, 1);
}

// Twice the integral of F (1 - F), where the distribution function F lies between the two.
static interval gini_between(loss_table below, loss_table above) {
  interval total = {0, 0}, reached = {0, 0};
  for (size_t k = 0; k < below.count; k++) {
    reached.high += below.prob[k];
    const double width = 2 * (above.loss[k] - below.loss[k]);
    const double farthest = greater(fabs(reached.low - 0.5), fabs(reached.high - 0.5));
    const double nearest = clamp(0.5, reached.low, reached.high) - 0.5;
    total.low += width * greater(0, 0.25 - farthest * farthest);
    total.high += width * (0.25 - nearest * nearest);
    reached.low += above.prob[k];
  }
  return total;
}

interval deviation_between(const risk_term *term, loss_table below, loss_table above) {
  const interval mean = {mean_of(below), mean_of(above)};
  const double middle = mean.low + (mean.high - mean.low) / 2;
  switch (term->kind) {
  case RISK_SEMIDEVIATION:
    return (interval){partial_norm(below, mean.high, 1, term->parameter),
                      partial_norm(above, mean.low, 1, term->parameter)};
  case RISK_SD: // the mean square about any other centre is greater than the variance
    return (interval){
        hypot(partial_norm(below, mean.high, 1, 2), partial_norm(above, mean.low, -1, 2)),
        hypot(partial_norm(above, middle, 1, 2), partial_norm(below, middle, -1, 2))};
  case RISK_DISTORTION: // the only one that falls is Gini's
    return gini_between(below, above);
  default:
    fail(term->ctx, "No interval from a sample is defined for this risk measure.");
  }
}
