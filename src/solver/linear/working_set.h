// Which rows of a linear model get a hinge in the reduced linear program.
#ifndef SMDRISK_SOLVER_LINEAR_WORKING_SET_H
#define SMDRISK_SOLVER_LINEAR_WORKING_SET_H

#include "solver/linear/reduced_lp.h"

// The losses of every row at a point, and that point: decisions, then thresholds.
typedef struct {
  double *losses, *point;
} position;

// Adds hinges for the `band` rows nearest to a change of piece at the model's centre. If that is
// more than `most`, adds a random `most` of them, and a few farther ones, to stand for the rest.
void add_band(reduced_lp *program, linear_model *model, position center, double band, double most);

// Adds hinges for rows whose piece at `trial` is not yet in the program: at most `most`, and first
// those that change soonest on the way from the centre. Returns how many there were in all.
size_t add_crossings(reduced_lp *program, linear_model *model, position center, position trial,
                     size_t most);

#endif
