// What the cuts say about the space of decisions: the variables' units, and where the cost is
// finite.
#ifndef SMDRISK_SOLVER_CUTS_GEOMETRY_H
#define SMDRISK_SOLVER_CUTS_GEOMETRY_H

#include "solver/cuts/bundle.h"

// For each entry of x, a factor on its unit that brings its slopes near those of the others. It is
// 1 unless they are far apart.
void model_balance(const cut_model *self, double *factor);

// The greatest distance from x to a feasibility cut that it breaks, in the given units.
double model_infeasibility(const cut_model *self, const double *unit, const double *x);
// Moves x to the nearest point of the set's `shape` that meets the feasibility cuts to rounding,
// which GLPK's tolerance does not. If that fails it returns false, and leaves x as it was.
bool model_project(const cut_model *self, const double *unit, double *x);

#endif
