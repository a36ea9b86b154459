// What the greatest of many draws say about the losses that none of them reached.
#ifndef SMDRISK_BOUND_FAR_TAIL_H
#define SMDRISK_BOUND_FAR_TAIL_H

#include "oracle/risk.h"

// The shape of a generalised Pareto tail, and its standard error. It is 0 for an exponential tail,
// and above 0 for a heavier one. Both are NAN if there are too few draws, or too many tie.
typedef struct {
  double shape, error;
} tail_shape;

// From the count^power greatest losses.
tail_shape far_tail_shape(context *ctx, const double *loss, size_t count, double power);
// The mean excess of the few greatest losses over the next.
double far_tail_scale(context *ctx, const double *loss, size_t count);
// How much the risk rises if the greatest draw is spread over an exponential tail that starts
// there, and ends at `limit`, the greatest possible loss.
double far_tail_allowance(const risk *measure, const double *loss, size_t count, double limit);

#endif
