// Why a solver stopped. R keeps the name in `fit$status`, and words it.
#ifndef SMDRISK_SOLVER_STATUS_H
#define SMDRISK_SOLVER_STATUS_H

#include <stdbool.h>

typedef enum {
  STATUS_CONVERGED,
  STATUS_TIME,
  STATUS_SAMPLES,
  STATUS_DATA_USED_UP,
  STATUS_ROUNDING,
  STATUS_NO_FEASIBLE_POINT
} status;

const char *status_name(status reason);

// The gap between two bounds that the user accepts.
typedef struct {
  double relative, absolute;
} gap_tolerance;

// An infinite bound does not count towards the size.
double allowed_gap(gap_tolerance tolerance, double lower, double upper);
// False for bounds that cross, and for an infinite one.
bool gap_is_closed(gap_tolerance tolerance, double lower, double upper);

#endif
