// The dense primal-dual interior-point method, for a linear cost on a table.
#ifndef SMDRISK_SOLVER_INTERIOR_INTERIOR_H
#define SMDRISK_SOLVER_INTERIOR_INTERIOR_H

#include "set/dense_form.h"
#include "solver/table/linear_table.h"

// Solves on all the rows, under any risk, caps and logarithms. `center` is a guess.
void solve_by_interior(linear_table *table, const double *center);

// How far to take a sum of hinges from its start.
typedef struct {
  const double *unit; // about how far each variable is from its optimum, in the form's units
  double spread;      // the same for a hinge
  double fall;        // stop once the gap has fallen to this share of its first size
  bool to_basis;      // or once it is clear which lines are tight, and give those
} approach_plan;

// Moves the solution near the optimum of the form's program, for the simplex method to end it.
// Returns whether that has more tight lines than fix the point. The hinges then have their weights.
bool interior_approach(context *ctx, const dense_form *form, approach_plan plan,
                       dense_solution solution);

#endif
