// Solves a model on its rows, by reduced programs on a working set that grows until none is wrong.
#ifndef SMDRISK_SOLVER_LINEAR_LEVEL_H
#define SMDRISK_SOLVER_LINEAR_LEVEL_H

#include "solver/linear/hinge_model.h"

// A pilot counts so many free variables even where all are on their bounds.
enum { LEAST_FREE = 2 };

// What is known of the optimum, which each level improves.
typedef struct {
  double *x;      // a decision near it
  double rows;    // x is as near as the optimum of so many random rows; 0 if it is a mere guess
  double free;    // about how many variables are off their bounds there
  bool many_free; // too many for the simplex method to be the faster
} pilot;

// A level is open only between its rounds.
typedef enum { LEVEL_OPEN, LEVEL_SOLVED, LEVEL_UNBOUNDED, LEVEL_STOPPED } level_outcome;

// With `table`, the model covers all of it, and the optimum goes to the certain bounds. With NULL
// a rough one will do.
level_outcome solve_level(hinge_model *model, pilot *known, linear_table *table);

#endif
