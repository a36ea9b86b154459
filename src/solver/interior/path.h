// Mehrotra's predictor-corrector method, for convex functions of the losses A x over a polyhedron.
#ifndef SMDRISK_SOLVER_INTERIOR_PATH_H
#define SMDRISK_SOLVER_INTERIOR_PATH_H

#include "kernel/columns.h"
#include "solver/interior/term.h"

// cost'x plus some terms: the objective, or a cap that keeps this at most `limit`.
typedef struct {
  const double *cost;
  size_t count;
  interior_term *const *terms;
  double limit;
  double scale; // about how much it varies near the start
} term_sum;

// All is borrowed. Arrays over the decision have table.count numbers.
typedef struct {
  column_matrix table;
  const double *prob; // of its rows, or NULL
  polyhedron shape;
  size_t caps;
  const term_sum *sums;     // the objective, and then the caps
  const double *log_shares; // NULL, or s for a further -sum(s log x) in the objective
  const double *center;     // a guess, which need not be feasible
  const double *unit;       // about how far each variable may be from its optimum
  double spread;            // the same for a loss
  double fence;             // variables stay within so many units of the centre
  bool wide;                // see newton_new()
  bool rough;               // a few digits will do, and all is in units of about 1
} interior_program;

typedef struct central_path central_path;

// Where the full step towards the optimum would lead. The arrays last until the next call.
typedef struct {
  double value, gap;    // the objective, and about how far it is from the optimum
  double infeasibility; // the share of the start's residuals that is left
  bool fenced;          // some variable closes in on the fence
  bool over_cap;        // some cap closes in on being exceeded
  const double *x;      // within the bounds
  // For each variable and then each row: -1 or 1 if it closes in on its lower or upper bound or on
  // the fence, else 0. Equations and fixed variables have -1.
  const signed char *side;
} prediction;

// The multipliers of the rows, signed as in set_dual_bound(), and the price of each sum.
typedef struct {
  const double *multipliers, *prices;
} path_duals;

central_path *path_new(context *ctx, const interior_program *program);
// A whole iteration of Newton's method on the barrier, with a line search that no term's pairs can
// block. Far from the path it does the work of several others. For a program of one term, which has
// center(). Returns the gap that it started from.
double path_descend(central_path *self);
// Begins an iteration, with one factorisation.
prediction path_predict(central_path *self);
// Ends it. Returns false if no step could be taken.
bool path_advance(central_path *self);
// Later steps aim at this gap or more, unless that would not halve the gap.
void path_aim_no_lower(central_path *self, double gap);
// Within an iteration: duals that meet their equations to rounding, where the fence is idle.
path_duals path_polish_duals(central_path *self);
// Of term t of a sum: the gradient that goes with those duals, and the present point.
term_vector path_gradient(const central_path *self, size_t sum, size_t t);
term_vector path_point(const central_path *self, size_t sum, size_t t);
const double *path_decision(const central_path *self);

#endif
