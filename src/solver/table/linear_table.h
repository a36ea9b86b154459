// A linear cost on a table, seen as a matrix: its units, and the certain bounds on its optimum.
#ifndef SMDRISK_SOLVER_TABLE_LINEAR_TABLE_H
#define SMDRISK_SOLVER_TABLE_LINEAR_TABLE_H

#include "kernel/columns.h"
#include "solver/table/incumbent.h"

typedef struct {
  incumbent *best;
  column_matrix matrix; // gives the losses of a decision
  // A move of unit[j] in variable j changes a loss by about loss_unit, and a decision is about n
  // such moves. All are powers of 2.
  double *unit, loss_unit;
} linear_table;

// x is any decision.
linear_table *linear_table_new(incumbent *best, const double *x);
// Takes the units from another decision.
void linear_table_rescale(linear_table *self, const double *x);

// The objective, plus each cap's excess at its price, is at least weights'losses + constant plus
// the linear term and the logarithms, at every decision.
typedef struct {
  const double *weights; // for each row of the table
  sized_sum constant;
  const double *multipliers; // of the set's rows, signed as in set_dual_bound(); NULL to find some
  const double *prices;      // of the caps; NULL for 0
} dual_point;

// Offers x if it is feasible, and the lower bound of the dual point, both from the full data.
void linear_certify(linear_table *self, const double *x, dual_point dual);
// The same, with the subgradient at x for a dual point.
void linear_certify_tangent(linear_table *self, const double *x);

// A piecewise term as threshold_cost * y + constant + slope * (z - y) + the sum over b of
// rise[b] * max(z - y - knot[b], 0), with y = 0 if it has no threshold.
typedef struct {
  size_t knots;
  const double *knot, *rise;
  bool has_threshold;
  double threshold_cost, constant, slope;
  bool by_row; // each row of positive probability counts as 1, and not by its probability
} hinge_form;

// False if the term is no such sum.
bool find_hinge_form(risk_term *term, hinge_form *form);

#endif
