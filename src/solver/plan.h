// What a cost can do, turned into how the solvers use it. No solver asks the cost itself.
#ifndef SMDRISK_SOLVER_PLAN_H
#define SMDRISK_SOLVER_PLAN_H

#include "oracle/problem.h"

typedef struct {
  bool linear;       // the exact solve can treat the table as a matrix
  bool first_order;  // passes are cheap enough for sweeps and gradient steps
  bool start_at_0;   // an exact solve starts nearest to 0, and not at the set's centre
  bool thin_tallies; // a bound that may be rough is cheaper on part of each block
  bool
      ends_first_pass; // of an exact solve, however late, as no later one could find a point sooner
  size_t after_failure; // scenarios worth visiting once a pass has met an infeasible one
  size_t model_rounds;  // the most master problems between two passes
  size_t cut_groups;    // the most groups of scenarios that have cuts of their own
  size_t batch;         // scenarios to evaluate at one point between two looks at the clock
  // A descent's block is the root of its samples over `block_divisor`, up to `largest_block`.
  double block_divisor, largest_block;
  double least_block; // a smaller one wastes time in the cost or the sampler
} plan;

plan plan_for(const problem *task);

#endif
