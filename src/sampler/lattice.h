// Rank-1 lattices: point k of `count` lies in stratum (k * step[f]) mod count of each factor f.
#ifndef SMDRISK_SAMPLER_LATTICE_H
#define SMDRISK_SAMPLER_LATTICE_H

#include "kernel/stream.h"

// One step for each factor, prime to `count`, so that each stratum gets one point. They are chosen
// so that the points also spread evenly over pairs of factors.
void lattice_steps(context *ctx, stream *random, size_t count, size_t factors, size_t *step);

#endif
