// Where the exact finish stands: the centre of its linear model, and the latest point tried.
#ifndef SMDRISK_SOLVER_LINEAR_CENTER_H
#define SMDRISK_SOLVER_LINEAR_CENTER_H

#include "solver/linear/working_set.h"

typedef struct {
  incumbent *best;
  linear_model *model;
  position center, trial;
  double value;      // at the centre
  double *reference; // feasible, near the centre, with the idle variables on their bounds
  double negligible; // a loss far below those of a risky decision, but above the LP's tolerance
  bool riskless;     // at the best point, every row has the same loss
} linear_center;

linear_center *center_new(incumbent *best);
// Puts the centre at the decision `start`, which is feasible.
void center_begin(linear_center *self, const double *start);
// Makes `point` the trial, and offers it if it is feasible. Returns its objective.
double center_try(linear_center *self, const double *point, bool keep_thresholds);
// Moves the centre towards the trial. Returns about how many rows that leaves in doubt.
double center_advance(linear_center *self, double trial_value);
// The variables that are off their bounds at the reference, and one more.
double center_free_variables(const linear_center *self);
// The range of the centre's losses, in the units of the objective.
double center_spread(const linear_center *self);

#endif
