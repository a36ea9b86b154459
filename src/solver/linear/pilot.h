#ifndef SMDRISK_SOLVER_LINEAR_PILOT_H
#define SMDRISK_SOLVER_LINEAR_PILOT_H

#include "solver/table/incumbent.h"

// Mirror descent on some of the table's rows. Writes a decision near the optimum, and returns the
// number of rows that its accuracy is worth. The set must be bounded.
double warm_up(incumbent *best, double *x);

#endif
