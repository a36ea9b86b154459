// Weak duality: any multipliers of a polyhedron's rows give a lower bound on a linear function.
// A multiplier is positive where it leans on a row's lower bound.
#ifndef SMDRISK_SET_DUAL_BOUND_H
#define SMDRISK_SET_DUAL_BOUND_H

#include "set/set.h"

// A number that is certainly not too high, and how much was taken off it to make that so.
typedef struct {
  double value, rounding;
} lower_estimate;

// The least of slope * v over `bounds`. No solver can cancel a slope exactly, so one that is 0 to
// the last digits of terms of size `terms` is followed no farther than `reach` from x.
lower_estimate least_over(sized_sum slope, double terms, double x, double reach, interval bounds);

// Arrays have an entry for each variable, and are borrowed.
typedef struct {
  const polyhedron *shape;
  const double *lower, *upper; // a box that holds it
  const double *unit;          // in which the variables are alike; NULL for 1
  const double *log_shares;    // NULL, or s for a further -sum(s log x)
  const double *x;             // near the minimiser
} dual_setting;

// The least of slopes'x. Overwrites the slopes, and clears multipliers that lean on no bound.
lower_estimate dual_bound(dual_setting at, sized_sum *slopes, double *multipliers);
// The same over a set, for slopes that are known exactly. `unit` may be NULL.
double set_dual_bound(const set *self, const double *slope, double *multipliers, const double *x,
                      const double *unit);

#endif
