// The one loop of Algorithms 1 to 4. A run is a list of stages, and RSA and SMD have one.
#ifndef SMDRISK_SOLVER_PAPER_PAPER_H
#define SMDRISK_SOLVER_PAPER_PAPER_H

#include "oracle/problem.h"
#include "set/prox.h"

typedef struct {
  size_t samples;
  const double *steps; // one for each sample if `steps_vary`, else one for all
  bool steps_vary;
  double radius; // of the ball around the stage's start; infinite for none
} stage;

// The state after each of `rows` sample counts, which rise. The caller owns the arrays.
typedef struct {
  size_t rows;
  const double *samples;
  double *values;              // the running estimate of the stage
  double *iterates, *averages; // one point of the problem's size for each row; or both NULL
} history;

// Of the last stage.
typedef struct {
  double value;     // g^N
  double least_cut; // the least of the mean cut over `cut_domain`
} estimates;

// Moves `point` from the start to x^N of the last stage. `cut_domain` may be NULL.
estimates mirror_descent(problem *task, prox *setup, const stage *stages, size_t count,
                         set *cut_domain, history log, double *point);

// The mean of the objective at one point over fresh draws.
double sample_mean(problem *task, const double *point, size_t samples);

#endif
