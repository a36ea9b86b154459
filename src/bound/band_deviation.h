// The measures of spread are not monotone, but each is built from parts that are.
#ifndef SMDRISK_BOUND_BAND_DEVIATION_H
#define SMDRISK_BOUND_BAND_DEVIATION_H

#include "oracle/risk.h"

// Holds the term, without its weight, for every distribution that lies between `below` and `above`
// in the stochastic order. Both have rising losses, and `above` starts at the second of `below`.
interval deviation_between(const risk_term *term, loss_table below, loss_table above);

#endif
