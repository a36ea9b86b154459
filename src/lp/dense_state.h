// The state of the dense simplex method. It pivots on a subset of the variables, and the others
// keep their values. An item is a line, or `lines` + k for the subset's variable k. As many items
// as the subset has variables are held at their values, and fix the point.
#ifndef SMDRISK_LP_DENSE_STATE_H
#define SMDRISK_LP_DENSE_STATE_H

#include "lp/dense.h"

typedef struct {
  double length;
  size_t item;
} breakpoint;

typedef struct {
  context *ctx;
  const dense_program *program;
  dense_solution at;
  size_t lines;
  // For each line.
  double *value;  // of a hinge, how far it is above its kink
  double *toward; // 1 for a hinge below its kink, -1 above it, and 0 if it is tight
  double *rate;   // along the present edge
  breakpoint *breakpoints;
  // For each line and then each variable of the subset: -1 or 1 if it is below or above its bounds.
  signed char *violation;
  size_t violations; // while there are any, their sum is the objective
  double tolerance;  // on a violation, relative to the terms that cause it
  // For each variable.
  bool *basic; // it is in the subset, and not held
  double *error;
  // The subset, with one entry for each of its variables or of the held items.
  size_t size, *chosen, *held;
  const double **columns;
  double **edges;       // edges[p] raises held[p] by 1, and keeps the other held items
  double *norm, *slope; // the edges' squared lengths, and the objective's slope along them
  double *gradient, *gradient_size; // of the objective, without the held lines
  double *direction, *entries, *products;
  double last_length, work;
  size_t stalls; // steps of length 0 in a row
} dense_state;

// A rate below this share of the direction is rounding, or would make the basis all but singular.
static const double LEAST_PIVOT = 1e-11;

interval dense_bounds(const dense_state *self, size_t item);
// Makes the subset from `chosen`, with its tight lines held in the place of its basic variables.
// Returns false if it is `timed` and the deadline passes.
bool dense_factor(dense_state *self, bool timed);
// Holds `item` in the place of held[leaving].
void dense_exchange(dense_state *self, size_t leaving, size_t item);
// Moves the basic variables of x to where the tight lines are met, with `jitter` times the jitter.
void dense_solve_point(dense_state *self, double *x, double jitter);
// Computes the point, the lines' values and the gradient afresh.
void dense_refresh(dense_state *self);
void dense_find_gradient(dense_state *self);
// Gives the held lines their multipliers in at.weight.
void dense_find_multipliers(dense_state *self);

typedef enum { PIVOT_DONE, PIVOT_NONE, PIVOT_RAY } pivot_outcome;
pivot_outcome dense_pivot(dense_state *self);

#endif
