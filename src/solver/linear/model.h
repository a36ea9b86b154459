// A linear cost on a table, seen from a centre: each row takes, for each term of the risk measure,
// the piece that holds there. That gives a linear function below the objective.
#ifndef SMDRISK_SOLVER_LINEAR_MODEL_H
#define SMDRISK_SOLVER_LINEAR_MODEL_H

#include "solver/table/incumbent.h"

#include <stdint.h>

// A row's other piece. `share` of the row's probability is moved to it in a cut.
typedef struct {
  size_t row, term, piece;
  double share;
} alternative;

typedef struct {
  incumbent *best;
  size_t rows;
  set *space;          // of decisions and thresholds together
  double *column_size; // the largest entry of each column, in the units of the cost
  double total_slope;  // about how much the risk rises with every loss
  uint32_t *base;      // the piece of row i for term t, at [t * rows + i]
  double *base_weight; // each row's probability times the slope of F there
  double *base_slope;  // of the linear function, in decisions and thresholds
  double base_intercept;
  bool fresh;              // whether the fields above are yet to be filled
  const double *tie_break; // NULL, or noise that the hinges add to each loss, and the cuts do not
  double *scratch;
} linear_model;

linear_model *linear_model_new(incumbent *best);
// The loss of every row at x, which need not be feasible.
void linear_losses(linear_model *self, const double *x, double *losses);
// The objective at the decision in w with these losses. Writes its best thresholds into w.
double linear_value(const linear_model *self, const double *losses, double *w);
// Takes the pieces at these losses and thresholds. Returns how many changed.
size_t linear_recenter(linear_model *self, const double *losses, const double *y);
// The slope of the cut that mixes in the alternatives. Returns its intercept.
double linear_cut(const linear_model *self, const alternative *mixed, size_t count, double *slope);

#endif
