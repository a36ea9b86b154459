#include "bound/moments.h"

#include "kernel/array.h"

// Powers are taken on a scale of 1, so that they neither overflow nor vanish.
moments moments_of(const context *ctx, const double *x, size_t count) {
  const extremes found = ctx->simd->extremes(x, count);
  const double n = (double)count, mean = found.sum / n, width = found.greatest - found.least;
  if (!isfinite(mean + width)) fail(ctx, "The losses or their range are too large. Rescale them.");
  if (width == 0) return (moments){found.least, 0, 0, 3, found.least, 0};
  double second = 0, third = 0, fourth = 0, next = found.greatest;
  size_t lowest = 0;
  for (size_t k = 0; k < count; k++) {
    const double gap = (x[k] - mean) / width, square = gap * gap;
    second += square;
    third += square * gap;
    fourth += square * square;
    lowest += x[k] == found.least;
    next = x[k] > found.least ? lesser(next, x[k]) : next;
  }
  const double variance = second / n;
  return (moments){mean,
                   width * sqrt(variance),
                   third / n / pow(variance, 1.5),
                   fourth / n / (variance * variance),
                   found.least,
                   lowest > 1 ? next - found.least : 0};
}

// Student's bound, widened for what a tail does to it. Satterthwaite's degrees of freedom allow for
// the noise in the variance, and the Cornish-Fisher term for skewness, on the side where it harms.
// A sum of rows on a lattice moves in steps, so half of one is the correction for continuity.
double mean_at_least(const context *ctx, moments rows, size_t count, double error) {
  const double n = (double)count, z = ctx->host.normal_quantile(error);
  const double freedom = lesser(n - 1, 2 * n / (rows.kurtosis - (n - 3) / (n - 1)));
  const double for_skew = greater(0, -rows.skewness) * (2 * z * z + 1) / (6 * sqrt(n));
  const double multiple = for_skew - ctx->host.student_quantile(error, freedom);
  return rows.mean - multiple * rows.deviation / sqrt(n - 1) - rows.step / (2 * n);
}
