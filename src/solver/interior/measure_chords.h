// A model of a distortion that is never above it, and has a size about linear in the rows.
//
// Chords of g make it a mix of CVaRs, one for each knot. Each CVaR has hinges only on a window of
// rows, which lie near its threshold in a reference order. Those before the window count as above
// the threshold, and those after it as below. The model is exact where the knots hold the order's
// cumulative probabilities and no row has crossed a window.
#ifndef SMDRISK_SOLVER_INTERIOR_MEASURE_CHORDS_H
#define SMDRISK_SOLVER_INTERIOR_MEASURE_CHORDS_H

#include "oracle/risk.h"

// It adds rise * (share * y + the sum over its window of mass * max(z - y, 0)), at its least y.
typedef struct {
  double at, level;   // a probability, and g there
  double rise, share; // the fall of g's slope, and what the rows before the window leave of `at`
  size_t reach;       // of the window, in rows to either side
  size_t first, count;
} chord_knot;

typedef struct {
  risk_term *source;
  loss_table rows;
  size_t live;
  // For the `live` rows of positive probability, in the reference order. `linear` weighs the
  // losses.
  size_t *order;
  double *mass, *linear, *loss;
  double *reached; // the probability before each of them, and then 1
  chord_knot *knots;
  size_t count, hinges, most_knots;
  double error;   // of the last model whose solution became the reference
  double caution; // widens windows, after some proved too narrow
} chord_model;

// It starts with a few knots, whose windows hold every row. Its arrays include the source's weight.
chord_model *chords_new(risk_term *source, loss_table rows, size_t most_knots);
// The source less the model, at the losses z and a threshold for each knot.
double chords_shortfall(const chord_model *self, const double *z, const double *thresholds);
// Adapts the model to its solution: the losses z, and a threshold for each knot. False if there is
// nothing to gain, or no room.
bool chords_refine(chord_model *self, const double *z, const double *thresholds);

#endif
