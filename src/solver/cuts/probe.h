// What every method here does with a decision: passes over the table, offers the point, and bounds
// the optimum by one cut. None of it needs a linear program.
#ifndef SMDRISK_SOLVER_CUTS_PROBE_H
#define SMDRISK_SOLVER_CUTS_PROBE_H

#include "solver/cuts/linearization.h"
#include "solver/table/incumbent.h"

typedef struct {
  incumbent *best;
  table_pass *pass;
  linearization *cuts;
  bool has_run;
  // From probe_offer(): the decision with the thresholds that suit it, and the objective there.
  // That is the lower end, if the cost gives intervals.
  double *point, value;
  double *steepness; // the size of the losses' slopes in each variable, as the risk weighs them
  double mean_loss;  // at most the mean loss of any decision
  double *threshold_lower, *threshold_upper; // a box that holds optimal thresholds
} probe;

probe *probe_new(incumbent *best);
// One pass at the decision in w. PASS_OUT_OF_TIME also if the solve is over for another reason.
pass_outcome probe_run(probe *self, const double *w);

// These follow a complete pass.
// Sets `point` and `value`, and linearises there. The thresholds in w are only a suggestion.
// Returns false, and offers nothing, if the decision misses a row of the set by more than rounding.
bool probe_offer(probe *self, const double *w);
// Raises the lower bound by the cut at `point`, and by Jensen's inequality.
void probe_raise(probe *self);

// Raises the lower bound by a cut around `center`, which lies below the objective less its ridge.
void probe_raise_by(probe *self, affine cut, const double *center);
// The box of thresholds, narrowed by what is known now. Each array has risk->dim entries.
void probe_narrow(const probe *self, double *lower, double *upper);

#endif
