// One pass of the cost over a whole table. It keeps every scenario's loss and subgradient, so that
// cuts for other thresholds and nearby decisions need no further call of the cost.
#ifndef SMDRISK_SOLVER_TABLE_PASS_H
#define SMDRISK_SOLVER_TABLE_PASS_H

#include "oracle/problem.h"

typedef enum {
  PASS_COMPLETE,
  PASS_INFEASIBLE, // it stopped soon after a scenario in which the cost is infinite
  PASS_UNPROVED,   // the cost could not vouch for some value
  PASS_OUT_OF_TIME
} pass_outcome;

// Scenarios of probability 0 take no part, unless the risk reads the rows as a path. Each array has
// `count` entries, and the pass owns them all.
typedef struct {
  problem *task;
  size_t count;
  block rows;
  double *mass;
  double *x, *loss, *error, *factor; // as in cost_values, at the decision x
  const double **direction;
  bool *infeasible;
  unsigned char *memory;
  double *copies; // of the directions, unless they are the rows themselves
  size_t first;   // the scenario to visit first: where the last pass failed
} table_pass;

table_pass *table_pass_new(problem *task, const table *scenarios);
// Adds to `samples`. Only if it is `timed` does it stop at the deadline.
pass_outcome table_pass_run(table_pass *self, const double *x, bool timed, double *samples);

// Adds weight[k] times the subgradient of each scenario in [first, last) to `slope`, and the sizes
// of those terms to `size`. Both have n entries. The rounding does not grow with the range.
void table_pass_add_slopes(const table_pass *self, const double *weight, size_t first, size_t last,
                           double *slope, double *size);

#endif
