#include "solver/status.h"

#include "kernel/array.h"

const char *status_name(status reason) {
  static const char *const names[] = {
      [STATUS_CONVERGED] = "converged", [STATUS_TIME] = "time",
      [STATUS_SAMPLES] = "samples",     [STATUS_DATA_USED_UP] = "data used up",
      [STATUS_ROUNDING] = "rounding",   [STATUS_NO_FEASIBLE_POINT] = "no feasible point"};
  return names[reason];
}

static double finite_size(double bound) {
  return isfinite(bound) ? fabs(bound) : 0;
}

double allowed_gap(gap_tolerance tolerance, double lower, double upper) {
  return greater(tolerance.relative * greater(finite_size(lower), finite_size(upper)),
                 tolerance.absolute);
}

bool gap_is_closed(gap_tolerance tolerance, double lower, double upper) {
  const double gap = upper - lower;
  return isfinite(gap) && gap >= 0 && gap <= allowed_gap(tolerance, lower, upper);
}
