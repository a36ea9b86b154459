// A polyhedron as a program for the dense simplex method, in units that bring its entries near 1.
#ifndef SMDRISK_SET_DENSE_FORM_H
#define SMDRISK_SET_DENSE_FORM_H

#include "lp/dense.h"
#include "set/set.h"

// The program's variable j is x[j] / unit[j], and its row i is the polyhedron's over row_unit[i].
// The units are powers of 2, so scaling rounds nothing. The costs and the hinges start as zeros.
typedef struct {
  dense_program program;
  polyhedron shape; // in those units
  const double *unit, *row_unit;
  double **columns;
  double *cost, *cost_size, *rise, *kink, *jitter;
} dense_form;

double power_of_2_near(double size);
// `unit` holds powers of 2, and is borrowed.
dense_form *dense_form_new(context *ctx, const polyhedron *shape, const double *unit,
                           size_t hinges);
// The multipliers of an optimal solution, signed as in set_dual_bound(), if the program's objective
// is in units of `cost_unit`.
void dense_form_multipliers(const dense_form *self, dense_solution solved, double cost_unit,
                            double *multipliers);

// Units that bring the entries of the rows near 1.
double *polyhedron_units(context *ctx, const polyhedron *shape);
// Lowers the units that are infinite, or far larger than those of the variables that they share a
// row with. Units that no row settles stay infinite.
void balance_units(const polyhedron *shape, double *unit);

// Minimises slope'x from the start in x. With no slope, it only moves x until it is feasible. The
// units may be NULL. Writes the rows' multipliers, unless that is NULL.
dense_outcome polyhedron_solve(context *ctx, const polyhedron *shape, const double *unit,
                               const double *slope, double *x, double *multipliers);

#endif
