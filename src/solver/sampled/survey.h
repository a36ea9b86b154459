// A survey measures the mean slope at outposts around the descent's point, to confine the optimum.
// A pilot places them, and foresees whether enough draws can be had.
#ifndef SMDRISK_SOLVER_SAMPLED_SURVEY_H
#define SMDRISK_SOLVER_SAMPLED_SURVEY_H

#include "bound/confinement.h"
#include "solver/sampled/descent.h"

// Shrinks the finite box of all task->size variables, which must hold the descent's point, and
// keeps that point in it. Evaluates at most `allowance` scenarios. `attempt` counts the surveys of
// the run, from 1. Returns the outpost at that point, or NULL if it left the box as it was.
const outpost *survey_optimum(problem *task, const descent *walker, double allowance,
                              double attempt, double *lower, double *upper);
// The least allowance that a survey can use, and about what it spends if it gives up.
double survey_least_allowance(size_t size);
double survey_pilot_cost(size_t size);

#endif
