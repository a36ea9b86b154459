// A lower bound on the least value of a sum of hinges, from a point of its dual.
#ifndef SMDRISK_BOUND_HINGES_H
#define SMDRISK_BOUND_HINGES_H

#include "set/set.h"

// An affine function of w is a row of size + 1 numbers: its slope, then its value at the centre.
// The model is base(w) + the sum of max(0, hinge(w)) + ridge * |w|^2. All is borrowed.
typedef struct {
  size_t size, count;
  const double *center;        // within the domain
  const double *base;          // one row
  const double *const *hinges; // `count` rows
  double ridge;
} hinge_model;

// At most the least of the model over the domain, and -Inf if no finite bound is found. The search
// ends once the bound is within about `accuracy` of that least, or when time is up.
double least_of_hinges(context *ctx, hinge_model model, const polyhedron *domain, double accuracy);

#endif
