// The small linear program of the exact finish. It minimises a linear model plus the hinges of some
// doubtful rows, over some free variables; the others stay at a reference point.
// It is held in dual form, with one row for each free variable and one column for each hinge, so
// both can be added without losing the basis.
#ifndef SMDRISK_SOLVER_LINEAR_REDUCED_LP_H
#define SMDRISK_SOLVER_LINEAR_REDUCED_LP_H

#include "solver/linear/model.h"

typedef struct reduced_lp reduced_lp;

typedef struct {
  double *point;       // the minimiser, decisions and thresholds
  double *slope;       // of the cut that proves it
  double intercept;    // of that cut, which is below the objective if no hinge stands for several
  double *multipliers; // of the rows of the model's space
  bool fenced;         // the minimiser lies on a bound that stands in for an infinite one
} reduced_answer;

// `reference` is feasible, and its entries that are off their bounds start free. Infinite bounds
// are replaced by ones `fence` times the variables' size away.
reduced_lp *reduced_lp_new(linear_model *model, const double *reference, double fence);
size_t reduced_lp_hinge_count(const reduced_lp *self);
bool reduced_lp_has(const reduced_lp *self, alternative hinge);
// The hinge counts `copies` times, to stand for rows like it that are left out.
void reduced_lp_add(reduced_lp *self, alternative hinge, double copies);
// NULL if time ran out or GLPK lost its way. The answer lasts until the next call.
const reduced_answer *reduced_lp_solve(reduced_lp *self);
// Frees the fixed variables whose reduced cost is wrong, the worst first. Returns how many.
size_t reduced_lp_price(reduced_lp *self);

#endif
