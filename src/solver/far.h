// Bounds such as 1e30, which users and files write where they mean none.
#ifndef SMDRISK_SOLVER_FAR_H
#define SMDRISK_SOLVER_FAR_H

#include "set/set.h"

// A far bound holds like any other. It only says nothing about the size of the decision, so it has
// no say in where a search starts, in its first steps, or in what counts as rounding.
static inline bool is_far(double bound) {
  return !(fabs(bound) < 1e9);
}

// Infinite bounds are far too.
static inline bool has_far_bound(const set *decisions) {
  for (size_t j = 0; j < decisions->n; j++)
    if (is_far(decisions->lower[j]) || is_far(decisions->upper[j])) return true;
  return false;
}

#endif
