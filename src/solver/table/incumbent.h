// The state of an exact solve: the best point so far, and bounds that hold for certain.
// Each method improves it for as long as it can, and leaves the rest to the next.
#ifndef SMDRISK_SOLVER_TABLE_INCUMBENT_H
#define SMDRISK_SOLVER_TABLE_INCUMBENT_H

#include "oracle/problem.h"
#include "solver/status.h"

enum { TRACE_CAPACITY = 128 };

typedef struct {
  problem *task;
  const table *scenarios;
  gap_tolerance tolerance;
  double max_samples;
  bool out_of_samples; // a method wanted more than `max_samples` allows
  double samples;      // scenarios evaluated so far; each method adds its own
  double lower, upper; // `upper` is the objective at `point`, or Inf while there is none
  double *point;       // task->size numbers, feasible once `upper` is finite
  double *multipliers; // of the set's rows, from the best lower bound; 0 unless a method sets them
  double scale;        // the size of the terms that the objective sums, which sets its rounding
  double bound_scale;  // the same for a lower bound
  double negligible;   // bounds that are both smaller than this show an optimum of zero
  double largest;      // the greatest size that `upper` has had
  double farthest;     // and that an entry of the best decision has had
  size_t traced;
  double trace[3][TRACE_CAPACITY]; // samples, lower, upper
} incumbent;

incumbent *incumbent_new(problem *task, gap_tolerance tolerance, double max_samples);
// A feasible point and its objective over all the scenarios. Returns whether it is the best yet.
bool incumbent_offer(incumbent *self, const double *point, double value);
// A certain lower bound. Returns whether it is the best yet. Bounds that cross by more than
// rounding show a cost that is not convex or a wrong gradient, which is an error.
bool incumbent_raise(incumbent *self, double lower);
// Sets the scales and `negligible` from the best decision, or one about to be: a far point must not
// count, or its rounding would pass for the optimum's. There the terms have the mean size `terms`,
// and change with x[j] at `factor` times steepness[j].
void incumbent_measure(incumbent *self, const double *x, double terms, const double *steepness,
                       double factor);
// Once a method has done what it can: lets the lower bound's own rounding count as no gap.
void incumbent_allow_for_rounding(incumbent *self);
// Once the decision has stopped moving. At a smooth optimum of zero the slopes vanish too, so only
// the values met on the way tell what is small.
void incumbent_allow_for_zero(incumbent *self);
// The gap that counts as closed: by the tolerances, or to rounding.
double incumbent_allowed_gap(const incumbent *self);
bool incumbent_converged(const incumbent *self);
// Whether the gap is open, time is left, and `samples` more evaluations are within the limit.
bool incumbent_may_spend(incumbent *self, double samples);
// Why the solve ended where it is.
status incumbent_status(const incumbent *self);

#endif
