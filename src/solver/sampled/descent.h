// Stochastic mirror descent with steps taken from the data. No bound depends on the step rule.
#ifndef SMDRISK_SOLVER_SAMPLED_DESCENT_H
#define SMDRISK_SOLVER_SAMPLED_DESCENT_H

#include "oracle/problem.h"

typedef struct descent descent;

// The scale of the first projected steps, as a share of the set's size. A sampled bound is as wide
// as the noise across the whole set anyway, so there long steps cost nothing and arrive sooner.
static const double SHORT_STRIDE = 0.01, LONG_STRIDE = 0.25;

// Starts at the centre of a bounded set. The thresholds stay within the box, which is borrowed.
descent *descent_new(problem *task, const double *threshold_lower, const double *threshold_upper,
                     double first_stride);
// Moves a new Euclidean descent to a point of the set that is thought to be near the optimum.
void descent_start_at(descent *self, const double *x);
// The current point, always feasible: task->size numbers.
const double *descent_point(const descent *self);
// How many scenarios the next block should have.
size_t descent_block_size(const descent *self);
// One step from task->last, evaluated at the current point. mass is NULL, or averages 1.
void descent_step(descent *self, const double *mass);

// All that a descent remembers, as numbers, so that another process can carry on.
size_t descent_state_size(const descent *self);
const double *descent_state(const descent *self);
void descent_restore(descent *self, const double *state);

#endif
