#include "solver/cuts/least.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "oracle/problem.h"
#include "solver/far.h"

static certain least_along(double slope, double size, double ridge, double center,
                           interval within) {
  if (ridge > 0) {
    const double w = clamp(-slope / (2 * ridge), within.low, within.high);
    const double rounding = SUM_ROUNDING * (size * fabs(w - center) + ridge * w * w);
    return (certain){slope * (w - center) + ridge * w * w - rounding, rounding};
  }
  const double doubt = SUM_ROUNDING * size;
  const double side = slope > 0 ? within.low : within.high;
  // Such a slope is 0 for data that differ from the user's in their last digits. Along a missing
  // bound nothing else could give a finite answer.
  if (fabs(slope) <= (is_far(side) ? RESIDUAL_ROUNDING : 2 * SUM_ROUNDING) * size) {
    const double reach = lesser(within.high - within.low, fabs(center));
    const double rounding = (fabs(slope) + doubt) * reach;
    return (certain){-rounding, rounding};
  }
  if (isinf(side)) return (certain){-INFINITY, 0};
  const double rounding = doubt * fabs(side - center);
  return (certain){slope * (side - center) - rounding, rounding};
}

certain least_over_box(slopes cut, double ridge, const double *lower, const double *upper) {
  careful_sum sum = {0};
  double rounding = 0;
  for (size_t j = 0; j < cut.n; j++) {
    const certain own = least_along(cut.slope[j], cut.size[j], ridge, cut.center[j],
                                    (interval){lower[j], upper[j]});
    if (!isfinite(own.value)) return (certain){-INFINITY, 0};
    careful_add(&sum, own.value);
    rounding += own.rounding;
  }
  return (certain){sum.sum, rounding};
}

// Only the box can tell a level direction from a falling one, so an unbounded set gets no more.
certain least_over_set(slopes cut, double ridge, set *over) {
  const certain in_box = least_over_box(cut, ridge, over->lower, over->upper);
  if (over->kind == SET_BOX || !set_is_bounded(over)) return in_box;
  // Several rows take a linear program, which would not stop at the deadline.
  if (over->shape.rows.rows > 1 && out_of_time(over->ctx)) return in_box;
  double terms = 0;
  for (size_t j = 0; j < cut.n; j++) {
    const double reach = greater(fabs(over->lower[j]), fabs(over->upper[j]));
    terms += (cut.size[j] + ridge * fabs(cut.center[j])) * reach;
  }
  const double least = minimize_with_ridge(over, cut.slope, ridge);
  const double rounding = SUM_ROUNDING * (terms + fabs(least));
  const double value = least - over->ctx->simd->dot(cut.slope, cut.center, cut.n) - rounding;
  return value > in_box.value ? (certain){value, rounding} : in_box;
}
