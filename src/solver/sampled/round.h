// One round of a sampled run: draw, ask the oracle, tally, step.
#ifndef SMDRISK_SOLVER_SAMPLED_ROUND_H
#define SMDRISK_SOLVER_SAMPLED_ROUND_H

#include "bound/predictable.h"
#include "solver/sampled/descent.h"

// Draws `count` scenarios, or fewer if time runs out, and fills the ROUND_TALLIES tallies in
// `sums`, which start at 0.
void run_round(problem *task, descent *walker, const predictable *fixed, const double *anchor,
               double count, double *sums);

#endif
