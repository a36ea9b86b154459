// Which hinges the reduced program holds. The choice affects the speed alone.
#ifndef SMDRISK_SOLVER_LINEAR_WORKING_SET_H
#define SMDRISK_SOLVER_LINEAR_WORKING_SET_H

#include "solver/linear/hinge_model.h"

// Adds the hinges nearest to their kinks at the centre: for a family whose thinner side has the
// share s of the rows, `least` + `per_root` * sqrt(s) of them.
void add_band(hinge_model *model, double least, double per_root);

// Counts the hinges outside the set that have changed sides at `point`, whose losses are given. If
// there are more than `ignored`, adds up to `most` of them, first those that change soonest on the
// way from the centre, and then as many that have nearly changed.
size_t add_crossings(hinge_model *model, const double *point, const double *losses, size_t ignored,
                     size_t most);

#endif
