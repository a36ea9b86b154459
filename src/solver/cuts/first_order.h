// Methods that need only passes over the table and projections, for a cost that is always finite.
#ifndef SMDRISK_SOLVER_CUTS_FIRST_ORDER_H
#define SMDRISK_SOLVER_CUTS_FIRST_ORDER_H

#include "solver/cuts/probe.h"

// Mirror descent in shuffled sweeps: at most `most` of them. Needs a bounded set and a piecewise
// risk, and follows a probe_offer().
void run_sweeps(probe *table, double most);
// Projected gradient steps from the last probe_offer(), for as long as they make quick progress.
// The risk must have no thresholds.
void run_gradient_steps(probe *table);

#endif
