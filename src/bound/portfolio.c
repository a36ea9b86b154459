#include "bound/portfolio.h"

#include <float.h>
#include <math.h>

// Covers the rounding of the three operations, at most, behind a ratio.
static const double OUTWARDS = 4 * DBL_EPSILON;
// Over a chord shorter than this share of the target, rounding would decide the slope.
static const double SHORTEST_CHORD = 1e-7;

interval ratio_range(double excess, interval risk) {
  return (interval){risk.high > 0 ? excess / risk.high * (1 - OUTWARDS) : 0,
                    risk.low > 0 ? excess / risk.low * (1 + OUTWARDS) : INFINITY};
}

double ratio_ceiling(double price, double least, double least_risk) {
  if (!(least_risk > 0)) return INFINITY;
  return (1 + fmax(-least, 0) / least_risk) / price * (1 + OUTWARDS);
}

// By convexity, beyond the target the least risk rises at least as fast as along any chord that
// ends there.
double return_ceiling(double cap, double target, double least, const double *returns,
                      const double *risks, size_t count) {
  if (least > cap) return target;
  double ceiling = INFINITY;
  for (size_t k = 0; k < count; k++) {
    const double run = target - returns[k], rise = least - risks[k];
    if (run > SHORTEST_CHORD * fabs(target) && rise > 0)
      ceiling = fmin(ceiling, target + (cap - least) * run / rise);
  }
  return ceiling;
}
