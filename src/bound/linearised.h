// The asymptotic lower bound on R(first) - R(second), from losses whose rows are paired. Either
// sample may be NULL, and its risk is then 0. vignette("methods") derives it.
#ifndef SMDRISK_BOUND_LINEARISED_H
#define SMDRISK_BOUND_LINEARISED_H

#include "bound/band.h"

// The samples have at least two rows.
double linearised_lower(const risk *measure, const loss_sample *first, const loss_sample *second,
                        double error);

#endif
