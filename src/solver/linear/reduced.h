// A model's working set as a dense program, in the table's units.
#ifndef SMDRISK_SOLVER_LINEAR_REDUCED_H
#define SMDRISK_SOLVER_LINEAR_REDUCED_H

#include "set/dense_form.h"
#include "solver/linear/hinge_model.h"

// A point of a model, and the hinges and rows that are tight there. Its owner makes it.
typedef struct {
  double *point;
  signed char *tight; // for each hinge, and then each row of the set
} basis;

typedef struct {
  const hinge_model *model;
  dense_form *form;
  dense_solution solution;
  size_t *hinge; // the model's number for each of the program's
} reduced_program;

reduced_program reduced_new(const hinge_model *model, basis start);
// Where its solution stands.
void reduced_read(reduced_program self, basis out);
// Takes an interior solution with ties to an optimal one, or returns false. It spoils the program.
bool reduced_settle_ties(reduced_program self);
// Hands an optimal solution to the certain bounds. The model must cover the whole table.
void reduced_certify(reduced_program self, linear_table *table);

#endif
