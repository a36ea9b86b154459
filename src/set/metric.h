// Projected steps in a diagonal metric, so that each variable moves in units of its own.
#ifndef SMDRISK_SET_METRIC_H
#define SMDRISK_SET_METRIC_H

#include "set/set.h"

typedef struct stepper stepper;

// Each array has one entry for each variable, and all are borrowed.
typedef struct {
  const double *from;     // a point of the set
  const double *gradient; //
  const double *rate;     // positive: without constraints the move is -rate * gradient
  const double *limit;    // on the size of each entry of the move
} step_request;

stepper *stepper_new(set *domain);
// Writes the move that minimises gradient'move + the sum of move^2 / (2 rate), within the limits
// and the set. On a ball the limits shorten it instead. If the search fails the move is 0.
void stepper_move(stepper *self, step_request step, double *move);

#endif
