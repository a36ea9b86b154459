// The exact solve for any cost on a table.
#ifndef SMDRISK_SOLVER_CUTS_CUTS_H
#define SMDRISK_SOLVER_CUTS_CUTS_H

#include "solver/table/incumbent.h"

// Starts from w, which has task->size numbers, lies in the set and is overwritten. `given` says
// that it is thought to be near the optimum.
void solve_by_cuts(incumbent *best, double *w, bool given);

#endif
