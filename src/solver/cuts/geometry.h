// What the cuts say about the space of decisions: the variables' units, and where the cost is
// finite.
#ifndef SMDRISK_SOLVER_CUTS_GEOMETRY_H
#define SMDRISK_SOLVER_CUTS_GEOMETRY_H

#include "solver/cuts/bundle.h"

// These give each entry of x a factor on its unit that brings its slopes near those of the others.
// The first goes by the sizes of n slopes.
void balance_sizes(const double *size, size_t n, double *factor);
// The second also goes by the rows and by the cuts, of the shares only those of the `groups`: the
// last share's weights may vanish. Its factor is 1 unless the slopes are far apart.
void model_balance(const cut_model *self, size_t groups, const double *steepness, double *factor);

// The size of x in the given units, or failing that the set's, or failing that 1.
double decision_size(const set *decisions, const double *x, const double *unit);
// A variable with no bound that has gone so far, from a start of this size, that nothing in the
// data could stop it any more. It is n if there is none.
size_t endless_variable(const set *decisions, const double *x, const double *unit, double size);

// The greatest distance from x to a feasibility cut that it breaks, in the given units.
double model_infeasibility(const cut_model *self, const double *unit, const double *x);
// Moves x to the nearest point of the set's `shape` that meets the feasibility cuts to rounding,
// which GLPK's tolerance does not. If that fails it returns false, and leaves x as it was.
// Each cut is met with `margin` times the size of its terms to spare.
bool model_project(const cut_model *self, const double *unit, double margin, double *x);

#endif
