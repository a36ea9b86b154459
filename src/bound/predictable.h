// What is fixed before a round of draws, from the rounds before it. The bounds hold only because
// nothing here depends on the round itself.
#ifndef SMDRISK_BOUND_PREDICTABLE_H
#define SMDRISK_BOUND_PREDICTABLE_H

#include "bound/certificate.h"

typedef struct {
  double center[ROUND_TALLIES];
  double depth[SIDES];       // how far a term can fall on the wrong side of its centre; 0: no bet
  double mean_square[SIDES]; // a guess
  double loss_share;         // a guess at the part of the draws that the loss's tally sees
  const double *pivot, *lower, *upper; // for the thresholds; the descent keeps within the box
  // What the lower bound's penalty adds to the slope of the mean cut. A descent that adds it too
  // levels the very function whose least is the bound.
  const double *lean;
} predictable;

// How long the run is and is meant to be, also fixed before the round.
typedef struct {
  double seen, horizon; // samples up to the middle of the round, and in all
  double error;         // of each side
  double weight;        // of the round in an asymptotic bound
} schedule;

predictable predictable_first(const certificate *self);
// From the round just entered in the certificate, whose tallies lie end to end in `sums`.
predictable predictable_after(const certificate *self, double *sums, schedule plan);
// About the width of the interval, times the root of the number of samples.
double expected_width(const certificate *self, const predictable *next, double *sums, double error);
// Whether the rounds so far hold points much worse than the latest round's: by that round's noise
// alone, or even by the noise of both.
typedef enum { FRESH, PERHAPS_STALE, STALE } staleness;
staleness staleness_after(const certificate *self, double *sums, const predictable *before);
// Whether the round's mean objective lies clearly below `value`.
bool round_is_below(const certificate *self, double *sums, double value);
// Adds a round to the certificate, under the bets that `before` and `plan` fix.
void enter_round(certificate *self, double *sums, const predictable *before, schedule plan);

#endif
