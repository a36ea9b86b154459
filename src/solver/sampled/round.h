// One round of a sampled run: draw, ask the oracle, tally, step.
#ifndef SMDRISK_SOLVER_SAMPLED_ROUND_H
#define SMDRISK_SOLVER_SAMPLED_ROUND_H

#include "bound/predictable.h"
#include "solver/sampled/descent.h"

typedef struct {
  const predictable *fixed;
  const double *anchor;
  double count;     // the scenarios to evaluate
  size_t batches;   // of equal size, that the round is cut into. May be 0.
  bool free_probes; // whether a scenario's second evaluation is left out of the count
} round_order;

// Evaluates the scenarios, or fewer if time runs out. Fills the ROUND_TALLIES tallies in `sums`,
// which start at 0. For each batch that it ends, writes to `minima` a lower bound on the least mean
// objective of that batch, and returns their number.
size_t run_round(problem *task, descent *walker, round_order order, double *sums, double *minima);

#endif
