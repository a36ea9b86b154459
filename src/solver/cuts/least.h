// Certain lower bounds on one cut, plus the ridge, over a set. The cut is given around `center`.
#ifndef SMDRISK_SOLVER_CUTS_LEAST_H
#define SMDRISK_SOLVER_CUTS_LEAST_H

#include "set/set.h"

// `rounding` has been taken off the value, which may be -Inf.
typedef struct {
  double value, rounding;
} certain;

// n entries of a cut's slope, the sizes of the terms that each sums, and the centre.
typedef struct {
  size_t n;
  const double *slope, *size, *center;
} slopes;

static inline certain certain_sum(certain a, certain b) {
  return (certain){a.value + b.value, a.rounding + b.rounding};
}

// The least of slope'(w - center) + ridge * |w|^2.
certain least_over_box(slopes cut, double ridge, const double *lower, const double *upper);
certain least_over_set(slopes cut, double ridge, set *over);

#endif
