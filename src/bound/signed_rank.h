// Wilcoxon's lower confidence limit on the common centre of independent, symmetric variables. Their
// spreads may differ. The limit rises with each value, so it also holds for values below such ones.
#ifndef SMDRISK_BOUND_SIGNED_RANK_H
#define SMDRISK_BOUND_SIGNED_RANK_H

#include "kernel/context.h"

enum { MOST_RANKED_VALUES = 256 };

// Lies above the centre with probability at most `error`. It is -Inf if error < 2^-count, and
// values may be -Inf too. The work is of the order of count^3.
double signed_rank_lower(context *ctx, const double *values, size_t count, double error);

#endif
