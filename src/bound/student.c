#include "bound/student.h"

#include "kernel/array.h"

// Of a mean, relative to its size: a few thousand roundings.
static const double ROUNDING = 1e-12;

replicate_mean replicate_mean_of(const double *values, size_t count) {
  careful_sum total = {0};
  for (size_t i = 0; i < count; i++) careful_add(&total, values[i]);
  if (count < 2 || !isfinite(total.sum)) return (replicate_mean){0, INFINITY, 1};
  const double size = (double)count, mean = total.sum / size;
  double spread = 0;
  for (size_t i = 0; i < count; i++) spread = hypot(spread, values[i] - mean);
  const double deviation = spread / sqrt(size - 1);
  return (replicate_mean){mean, deviation / sqrt(size), size - 1};
}

static double margin(const context *ctx, replicate_mean estimate, double error) {
  if (isinf(estimate.noise) || error <= 0) return INFINITY;
  return -ctx->host.student_quantile(error, estimate.freedom) * estimate.noise;
}

double student_limit(const context *ctx, replicate_mean estimate, double error, double side) {
  return estimate.mean + side * (margin(ctx, estimate, error) + ROUNDING * fabs(estimate.mean));
}

interval table_round_bounds(const context *ctx, table_round round, double error) {
  const double value = round.value.mean;
  // The tables' spread understates a skewed tail. This much probability may lie beyond all rows.
  const double unseen = error > exp(-round.rows) ? -log(error) / round.rows : 1;
  const double fall = greater(round.gap.mean, 0) + greater(round.excess, 0) + unseen * round.below;
  const double noise = hypot(margin(ctx, round.value, error), margin(ctx, round.gap, error));
  return (interval){value - fall - noise - ROUNDING * (fabs(value) + fall),
                    student_limit(ctx, round.value, error, 1) + unseen * round.above +
                        round.undrawn};
}
