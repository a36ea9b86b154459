// The state of the predictor-corrector method, which its start, its steps and its loop share.
#ifndef SMDRISK_SOLVER_INTERIOR_PATH_STATE_H
#define SMDRISK_SOLVER_INTERIOR_PATH_STATE_H

#include "solver/interior/newton.h"
#include "solver/interior/path.h"

// Pairs that keep values on one side of a bound. The slack is sign * (value - bound).
typedef struct {
  pairs pairs;
  size_t *item;
  double *sign;
  bool *fence;
} bound_pairs;

typedef struct {
  interior_term *term;
  size_t sum, first; // the sum that it is in, and its first own variable
  term_vector gradient;
} placed_term;

// The variables are the decision and then the terms' own. The items are the variables and then the
// values of the rows, which equal rows times variables only in the limit.
struct central_path {
  context *ctx;
  const interior_program *program;
  size_t n, variables, rows, items, caps, term_count;
  placed_term *terms;
  polyhedron shape;  // of all the variables
  entries *all_rows; // its rows, and then each cap's gradient
  double *cap_rows;  // the values of the latter
  newton *system;
  bound_pairs bounds, logs; // the products of `logs` aim at their shares, and not at 0
  pairs cap_pairs;          // (room, price), and then (excess, greatest price - price)
  size_t block_count;
  pairs *blocks; // all the pairs but the logs
  double pair_count;
  bool linear;
  bool polished;                     // the steps are no longer the predictor's
  bool *fixed;                       // for each item
  double *value, *step;              // of the items
  double *losses, *loss_step;        // one for each row of the table
  double *price, *price_step;        // the rows' multipliers, and then the sums' prices
  double *stiffness, *compliance;    // of the items; of all_rows
  double *pull;                      // the gradient that an item's bounds give it at a step of 0
  double *residual, *row_residual;   // over the variables; over all_rows
  double *weights, *change, *zeros;  // over the table's rows; `zeros` also covers the variables
  double *sum_value;                 // of each sum, after the step
  double product, predicted_product; // the mean of the pairs', now and after the predictor
  double least_product;              // at which a step aims
  step_lengths predicted_step, left; // `left` is the share of the start's residuals
  double *predicted, *multipliers;
  signed char *side;
};

static inline term_vector vector_of(const placed_term *placed, double *rows, double *variables) {
  return (term_vector){rows, variables + placed->first};
}

// Linearises the terms, and factors the Newton system.
void path_factor(central_path *self);
// The step that meets the pairs' targets. Each refinement solves again for what rounding left.
void path_solve(central_path *self, int refinements);
// After it, makes the gradients and prices meet their equations better. The pairs' steps are lost.
void path_correct_gradients(central_path *self);

#endif
