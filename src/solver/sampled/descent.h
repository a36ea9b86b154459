// Multistep stochastic mirror descent. Each stage restarts from the average of the one before, with
// radii and steps taken from the data. No bound depends on the step rule.
#ifndef SMDRISK_SOLVER_SAMPLED_DESCENT_H
#define SMDRISK_SOLVER_SAMPLED_DESCENT_H

#include "oracle/problem.h"

typedef struct descent descent;

// The first radii, as a share of the set's widths. Long steps arrive sooner in a tight set.
static const double SHORT_STRIDE = 0.01, LONG_STRIDE = 0.25;
// No step is longer than this. A variable that gets so far is taken to be running away.
static const double RUNAWAY = 1e30;

typedef struct {
  double stride;
  // Whether every point counts in a bound for good. Then a set of moderate width is taken to tell
  // the scale, and the descent spends fewer poor points on searching for it.
  bool steady;
} descent_style;

// The thresholds stay within the box, which is borrowed.
descent *descent_in_style(problem *task, const double *threshold_lower,
                          const double *threshold_upper, descent_style style);
descent *descent_new(problem *task, const double *threshold_lower, const double *threshold_upper,
                     double first_stride);
// Moves a new descent to a point that is thought to be near the optimum, unless it uses the
// entropy.
void descent_start_at(descent *self, const double *x);
// Adds slope'x to the objective that the steps follow. Borrows the task->n numbers.
void descent_lean(descent *self, const double *slope);
bool descent_uses_entropy(const descent *self);
// The current point, always feasible: task->size numbers.
const double *descent_point(const descent *self);
// The scale of each of its entries within this stage: task->size numbers.
const double *descent_radii(const descent *self);
// How many scenarios the next block should have.
size_t descent_block_size(const descent *self);
// One step from task->last, evaluated at the current point. mass is NULL, or averages 1.
void descent_step(descent *self, const double *mass);
// The sum of the subgradients behind the last step, without the ridge: task->size numbers.
const double *descent_gradient(const descent *self);

// A threshold such as a CVaR's must follow the losses near it. Where many of those tie, the
// objective has a narrow valley across the decisions and the threshold. So the descent measures the
// thresholds from an affine function of the decisions, whose slope comes from regressing their
// gradient on the thresholds'. The first call puts a gradient (task->size numbers) in those terms.
// The second adds to the thresholds what goes with a move of the decisions.
void descent_decouple(const descent *self, double *gradient);
void descent_carry(const descent *self, const double *move, double *thresholds);

// All that a descent remembers, as numbers, so that another process can carry on. The set and the
// box of the thresholds may have shrunk since.
size_t descent_state_size(const descent *self);
const double *descent_state(const descent *self);
void descent_restore(descent *self, const double *state);

#endif
