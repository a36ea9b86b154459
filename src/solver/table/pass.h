// One pass of the cost over a whole table. It keeps every scenario's loss and subgradient, so that
// cuts for other thresholds and nearby decisions need no further call of the cost.
#ifndef SMDRISK_SOLVER_TABLE_PASS_H
#define SMDRISK_SOLVER_TABLE_PASS_H

#include "oracle/problem.h"

// Only scenarios of positive probability take part. Scenario k is in group k % groups.
typedef struct {
  problem *task;
  size_t count, groups;
  block rows;
  double *mass;
  double *x, *loss, *factor; // as in cost_values, at the decision x
  const double **direction;
  bool *infeasible;
  unsigned char *memory;
  size_t failures; // the number of infeasible scenarios
  double *copies;  // of the directions, unless they are the rows themselves
  double *predicted, *value, *slope, *tilt;
  // From table_pass_cuts(): each group's share of E F, and a subgradient of task->size numbers.
  double *share, *gradient;
} table_pass;

table_pass *table_pass_new(problem *task, const table *scenarios, size_t most_groups);
// Adds to `samples`. Returns false if it is `timed` and time ran out first.
bool table_pass_run(table_pass *self, const double *x, bool timed, double *samples);

// These need a pass with no infeasible scenario.
// The objective at the pass's decision and the thresholds of `point`, which must have that
// decision.
double table_pass_objective(const table_pass *self, const double *point);
// Linearises F at `point`, with each loss replaced by its own cut.
void table_pass_cuts(table_pass *self, const double *point);
// The mean size of each entry of the cost's subgradient, n numbers.
void table_pass_steepness(const table_pass *self, double *steepness);
// At most the mean loss of any decision in the set.
double table_pass_least_mean(const table_pass *self);

// The scenario of a group that is most infeasible, or `count` if none is.
size_t table_pass_worst(const table_pass *self, size_t group);

#endif
