// The exact finish for any cost, set, risk measure and ridge: cutting planes, with one model for
// each group of scenarios and a box as trust region (Linderoth and Wright, 2003).
#ifndef SMDRISK_SOLVER_CUTS_CUTTING_PLANES_H
#define SMDRISK_SOLVER_CUTS_CUTTING_PLANES_H

#include "solver/cuts/probe.h"

// Improves the incumbent until its gap closes, a limit is hit or rounding stops the progress.
// `start` has task->size numbers, with x in the set. Fails if the problem is infeasible or
// unbounded. It needs GLPK.
void cutting_planes(probe *table, const double *start);

#endif
