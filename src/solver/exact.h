#ifndef SMDRISK_SOLVER_EXACT_H
#define SMDRISK_SOLVER_EXACT_H

#include "solver/table/incumbent.h"

// Closes the gap with the methods that suit the problem. `start` is a decision, or NULL.
void solve_exact(incumbent *best, const double *start);

#endif
