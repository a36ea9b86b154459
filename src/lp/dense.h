// A dense simplex method for sums of hinges under linear constraints. It needs no GLPK.
//   Minimise cost'x + the sum over hinges h of rise[h] * max(a[h]'x - kink[h], 0),
//   with row_lower[i] <= b[i]'x <= row_upper[i] and lower <= x <= upper.
// Hinges and rows are both called lines, the hinges first. Their entries should be about 1.
#ifndef SMDRISK_LP_DENSE_H
#define SMDRISK_LP_DENSE_H

#include "kernel/context.h"

// All is borrowed, and any bound may be infinite.
typedef struct {
  size_t variables, hinges, rows;
  const double *const *columns; // for each variable, its entry in each line
  const double *cost, *lower, *upper;
  const double *cost_size; // of the terms that each cost sums, which sets its rounding
  const double *rise, *kink;
  const double *jitter; // moves each kink a little, so that no two are met at once
  const double *row_lower, *row_upper;
  bool to_vertex;   // else variables that cost nothing stay where they start
  double reach;     // a step this many times longer than x counts as a ray
  double most_work; // in multiplications
  size_t most_basic;
} dense_program;

// `x` and `tight` hold any start, and then where the method stopped.
typedef struct {
  double *x;          // one for each variable
  signed char *tight; // for each line: 0 if loose, -1 for a row at its lower bound, else 1
  double *vertex;     // if optimal: x without the jitter. If there is a ray: its direction.
  double *weight;     // if optimal: the derivative of the objective in each line's value
} dense_solution;

typedef enum {
  DENSE_OPTIMAL,
  DENSE_INFEASIBLE,
  DENSE_RAY,
  DENSE_TOO_LARGE, // past `most_work` or `most_basic`
  DENSE_STOPPED    // by the deadline, or by rounding
} dense_outcome;

// Its start is 0, with no tight line.
dense_solution dense_solution_new(context *ctx, const dense_program *program);
// Loosens each tight line that the others imply. Returns false if the deadline passes.
bool dense_loosen(context *ctx, const dense_program *program, dense_solution solution);
dense_outcome dense_solve(context *ctx, const dense_program *program, dense_solution solution,
                          bool timed);

#endif
