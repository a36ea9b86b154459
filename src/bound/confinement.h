// Where the optimum lies, from the mean slopes at a few points of the set. No point u is better
// than the optimum, so by convexity slope(u)'(optimum - u) <= 0. That needs no range of the cost.
#ifndef SMDRISK_BOUND_CONFINEMENT_H
#define SMDRISK_BOUND_CONFINEMENT_H

#include "bound/bet.h"
#include "set/set.h"

// All the confinements of a run together fail with this probability.
static const double CONFINEMENT_ERROR = 1e-10;

// Each array has an entry for each variable. Entry j of the mean slope at `point` is within
// margin[j] of slope[j].
typedef struct {
  double *point, *slope, *margin;
} outpost;

// The error probability of one side of one margin, in a run's attempt number 1, 2, ...
double margin_error(double attempt, size_t outposts, size_t size);
// How far the expectation can lie to one side of the mean of `count` draws. `square` sums their
// squared distances from a centre, which with the bet was fixed before them.
double margin_of_mean(bet wager, double square, double count, double error);

// Shrinks a finite box, so that it keeps every optimum within it and the rows of `domain`. The
// extent of a box is the sum of its widths times `weight`. Returns the share of it that is left.
double confine_box(context *ctx, const polyhedron *domain, const outpost *outposts, size_t count,
                   const double *weight, double *lower, double *upper);

#endif
