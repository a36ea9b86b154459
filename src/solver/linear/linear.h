#ifndef SMDRISK_SOLVER_LINEAR_LINEAR_H
#define SMDRISK_SOLVER_LINEAR_LINEAR_H

#include "solver/table/incumbent.h"

// Solves a linear cost on a polyhedron, with no ridge, from the decision x in the set, which is
// overwritten. `given` says that x is thought to be near the optimum.
void solve_linear(incumbent *best, double *x, bool given);

#endif
