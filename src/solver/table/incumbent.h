// The state of an exact solve: the best point so far, and bounds that hold for certain.
// Each method improves it for as long as it can, and leaves the rest to the next.
#ifndef SMDRISK_SOLVER_TABLE_INCUMBENT_H
#define SMDRISK_SOLVER_TABLE_INCUMBENT_H

#include "oracle/problem.h"
#include "solver/status.h"

enum { TRACE_CAPACITY = 128 };
// Once only rounding is left, bounds this close, for their size, meet even a tolerance of 0.
static const double TEN_DIGITS = 1e-10;

typedef struct {
  problem *task;
  const table *scenarios;
  gap_tolerance tolerance;
  double max_samples;
  bool out_of_samples; // a method wanted more than `max_samples` allows
  bool persistent;     // another point may have less rounding, so a wide gap never counts as closed
  double samples;      // scenarios evaluated so far; each method adds its own
  double value;        // the objective at `point`, or Inf while there is none
  double lower, upper; // each with its allowance for rounding, which follows
  double lower_rounding, upper_rounding;
  double *point;       // task->size numbers, feasible once `upper` is finite
  double *multipliers; // of the set's rows, from the best lower bound; 0 unless a method sets them
  // NULL, or where a method writes the prices of the caps and the row weights of that bound.
  double *cap_prices, *row_weights;
  double claimed;    // the greatest lower bound that was raised
  double negligible; // bounds that are both smaller than this show an optimum of zero
  double largest;    // the greatest size that `upper` has had
  size_t traced;
  double trace[3][TRACE_CAPACITY]; // samples, lower, upper
} incumbent;

incumbent *incumbent_new(problem *task, gap_tolerance tolerance, double max_samples);
// A feasible point, whose objective over all the scenarios is at most value + rounding. Returns
// whether it is the best yet.
bool incumbent_offer(incumbent *self, const double *point, double value, double rounding);
// A certain lower bound, from which `rounding` has been taken already. Returns whether it is the
// best yet. One that passes the upper bound shows a cost whose cuts are wrong by that much. If that
// is little, the lower bound is cut by twice as much. Otherwise it is an error.
bool incumbent_raise(incumbent *self, double lower, double rounding);
// Once the decision has stopped moving. At a smooth optimum of zero the slopes vanish too, so only
// the values met on the way tell what is small.
void incumbent_allow_for_zero(incumbent *self);
// The gap at which there is no more to do: within the tolerances, or down to rounding.
double incumbent_allowed_gap(const incumbent *self);
bool incumbent_converged(const incumbent *self);
// Whether the gap is open, time is left, and `samples` more evaluations are within the limit.
bool incumbent_may_spend(incumbent *self, double samples);
// Why the solve ended where it is. A gap that is down to rounding, and yet too wide for the
// tolerances, gives STATUS_ROUNDING unless the bounds agree to ten digits or show an optimum of 0.
status incumbent_status(const incumbent *self);

#endif
