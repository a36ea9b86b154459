// The least over the set of a tally's mean cut, with or without its penalty.
#ifndef SMDRISK_BOUND_LEAST_CUT_H
#define SMDRISK_BOUND_LEAST_CUT_H

#include "bound/tally.h"
#include "set/set.h"

// Where the optimum lies. All is borrowed.
typedef struct {
  set *decisions;
  set *thresholds; // NULL if the cuts do not depend on them
  double ridge;
  const double *anchor;
  double reach[2]; // from the anchor to the decisions, in each norm
} region;

// The point from which cuts are measured: the nearer all decisions are to it, the closer the bound.
void choose_anchor(set *decisions, double *anchor);

// At most the least over w of the mean cut at w, plus the ridge.
double least_cut(region where, tally sums);
// The same, less the sum of penalty * (cut - centre)^2 at w over the sum of the stakes. Unless
// the result is -Inf or `penalty` is NULL, writes the n slopes and the intercept of the affine
// function of x that stood in for that sum.
double least_penalized_cut(region where, tally sums, double *penalty);
// Takes that affine function off the tally's cuts, clears their penalty, and measures them from
// `anchor`. Within the region, the penalised sum does not rise.
void fold_penalty(region where, tally sums, const double *anchor);
// The least cut, less `quantile` times the root of that sum. The penalties are the stakes' squares.
double least_studentized_cut(region where, tally sums, double quantile);
// The same with that sum only estimated. No run uses it: it reproduces the intervals of old fits.
double least_cut_of_format_1(region where, tally sums, double quantile);
// About what the penalty's sum is where it matters, for choosing a bet.
double typical_penalty(region where, tally sums);

#endif
