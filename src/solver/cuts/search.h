// The state of the cutting planes, shared by their loop and by the choice of the next trial.
#ifndef SMDRISK_SOLVER_CUTS_SEARCH_H
#define SMDRISK_SOLVER_CUTS_SEARCH_H

#include "solver/cuts/master.h"
#include "solver/cuts/probe.h"

typedef struct {
  incumbent *best;
  probe *table;
  cut_model *model;
  cut_master *master;
  pass_outcome outcome;     // of the last pass
  bool near_miss;           // it was infeasible, by next to nothing
  double value;             // at the centre; Inf until a feasible point is found
  double rounding;          // of that value
  double predicted;         // the fall from there that the last master problem promised
  double radius;            // of the box, in the master's units
  double *steepness;        // of the losses that matter at the centre, along each variable
  extremes losses;          // at the centre
  double *trial, *gradient; // like the next three, task->size numbers; the second is work space
  const double *start;
  double *last_optimum;  // NULL, or the decision at which the cost was last tightened
  double *lower, *upper; // as master_bound() takes them
  size_t null_steps, rises, misses, stalls; // since the centre last moved
} search;

// The gap that will be allowed at the end. An early bound may be huge, so neither has a say.
double search_final_gap(const search *self);
// Adds the tangents of the squares at `point`, and the `shares` unless they are NULL. Returns how
// many cuts were worth keeping.
size_t search_add_cuts(search *self, const double *point, const affine *shares);
// Sets the next trial. Returns false if there is none worth a pass. Fails if the feasibility cuts
// leave no point.
bool search_propose(search *self);
// The best bound that the cuts give, from a master problem with no trust region.
void search_bound_globally(search *self);
// Takes this share off the step from the centre to the trial.
void search_pull_back(search *self, double share);

#endif
