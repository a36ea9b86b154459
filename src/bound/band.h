// Bounds on a risk from a confidence band for the distribution of bounded, independent losses.
// vignette("methods") derives them.
#ifndef SMDRISK_BOUND_BAND_H
#define SMDRISK_BOUND_BAND_H

#include "oracle/risk.h"

// All is borrowed.
typedef struct {
  size_t count;
  const double *loss, *sorted; // as they are paired, and rising
  const size_t *order;         // the row of each sorted loss
  const double *thresholds;    // the best for the sample
  interval range;              // of the distribution
} loss_sample;

// What holds if both sides of the band do.
typedef struct {
  interval value;
  double *lower, *upper; // hold the least optimal threshold of each shifted term
} band;

// New: the count + 1 masses of the upper side of the band, which fails with probability `error`.
// They belong to the sorted losses, and last to the greatest possible loss.
double *band_masses(context *ctx, size_t count, double error);
band band_around(const risk *measure, loss_sample sample, const double *masses);

// New: the risk without the terms that are `dropped`, which must have no thresholds.
const risk *risk_without(const risk *measure, bool (*dropped)(const risk_term *term));

#endif
