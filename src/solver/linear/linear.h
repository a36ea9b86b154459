#ifndef SMDRISK_SOLVER_LINEAR_LINEAR_H
#define SMDRISK_SOLVER_LINEAR_LINEAR_H

#include "solver/table/incumbent.h"

// Solves a linear cost on a table, over a polyhedron with any bounds. `start` is a decision near
// the optimum, which need not be feasible, or NULL.
void solve_linear(incumbent *best, const double *start);

#endif
