// The parts of a stoch file as R's samplers.
#ifndef SMDRISK_BIND_SMPS_SAMPLER_H
#define SMDRISK_BIND_SMPS_SAMPLER_H

#include "bind/bind.h"
#include "reader/parts.h"

// Fills every part. Gives the arguments of R's sampler_product().
SEXP smps_sampler(part_list *parts);

#endif
