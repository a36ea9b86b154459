// Bounds on the optimal value from the sums of a sampled run. vignette("methods") derives them.
#ifndef SMDRISK_BOUND_CERTIFICATE_H
#define SMDRISK_BOUND_CERTIFICATE_H

#include "bound/least_cut.h"
#include "oracle/cost.h"
#include "oracle/risk.h"

// Two bets run side by side: one for the planned length of the run, and one for any length.
enum { BET_PLANNED, BET_ANY_LENGTH, BETS };
enum { SIDE_UPPER, SIDE_LOWER, SIDE_LOSS, SIDES };
enum { RUN_TALLIES = BETS * SIDES };

// Bets on the lower side rely on a box for the thresholds that fails with this probability.
static const double PLANNING_ERROR = 1e-12;

typedef struct {
  region where; // without thresholds
  const risk *risk;
  cost_limits limits;
  bool asymptotic; // then only the planned bet is used, with the penalty stake^2
  bool confined;   // then the decisions are the part of the set in which surveys put the optimum
  double *tallies; // RUN_TALLIES of them
  // For each batch, at most its least mean objective. NULL in a fit from before there were batches.
  const double *minima;
  size_t batches;
  double *spent; // NULL, or where every bound adds the error probability that it uses
} certificate;

tally certificate_tally(const certificate *self, size_t which_bet, size_t side);
// The part of an error probability that a bet takes.
double certificate_share(const certificate *self, size_t which_bet);

// Each fails with probability at most `error`.
// On the objective at the mean point of a bet's upper side, and so on the optimal value.
double certificate_upper(const certificate *self, size_t which_bet, double error);
double certificate_lower(const certificate *self, double error);
// The region of the optimum. Its thresholds are new. Each of two bounds behind it takes `error`.
region certificate_region(const certificate *self, double error);
// How far noise alone moves an asymptotic upper bound.
double certificate_noise(const certificate *self, double error);
// The mean value less its noise. An asymptotic lower bound is reported no higher than this, so that
// the interval is never narrower than the noise of its ends. Infinite for any other.
double certificate_lower_limit(const certificate *self, double error);
// Measures the cuts from a new anchor, for a part of the set. Borrows it. The reach is then stale.
void certificate_move_anchor(certificate *self, const double *anchor);

#endif
