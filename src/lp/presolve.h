// Finds the basis of a large program by solving a smaller one. Equations in one or two variables
// eliminate a variable each, and rows that are left with one become its bounds. An inequality
// that does not bind in the starting basis stays out until it is broken.
#ifndef SMDRISK_LP_PRESOLVE_H
#define SMDRISK_LP_PRESOLVE_H

#include "lp/lp.h"

// Starts from the program's basis and leaves the one that it reached, from which lp_solve() has
// little or nothing to do. Returns the smaller program's outcome, or LP_INACCURATE if too little
// could be removed to be worth a solve.
lp_outcome lp_presolve(context *ctx, lp *program, lp_method method);

#endif
