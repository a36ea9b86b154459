// Exact bounds from whole passes over a table, for any cost and with no linear program.
#ifndef SMDRISK_SOLVER_CUTS_PASSES_H
#define SMDRISK_SOLVER_CUTS_PASSES_H

#include "solver/table/incumbent.h"

typedef struct {
  incumbent *best;
  block rows;
  double *losses;
  double mean_loss;                          // at most the mean loss of any decision
  double *threshold_lower, *threshold_upper; // a box that holds optimal thresholds
  double *loss_gradient, *candidate;
} passes;

// Needs a bounded set, and copies the table.
passes *passes_new(incumbent *best);
// Raises the lower bound by the cut intercept + slope'w, which must lie below the objective less
// its ridge.
void passes_cut(passes *self, double intercept, const double *slope);
// Evaluates every scenario at w, offers the point, and uses its cut. Returns the objective there,
// and writes its gradient. NaN if time ran out first.
double passes_evaluate(passes *self, const double *w, double *gradient);

// Mirror descent in shuffled sweeps: at most `most` of them.
void run_sweeps(passes *table, double most);
// Projected gradient steps from the best point, for as long as they close the gap quickly.
void run_gradient_steps(passes *table);

#endif
