// How a convex function of the losses joins the Newton system.
//
// A term sees the losses z and a few variables y of its own, such as a threshold, which the method
// solves for along with the decision. Whatever it needs for each row, it keeps and eliminates
// itself. It counts `price` times: once in the objective, and by its multiplier in a cap.
#ifndef SMDRISK_SOLVER_INTERIOR_TERM_H
#define SMDRISK_SOLVER_INTERIOR_TERM_H

#include "kernel/columns.h"
#include "oracle/risk.h"
#include "solver/interior/pairs.h"

// One number for each row, and one for each of the term's own variables.
typedef struct {
  double *z, *y;
} term_vector;

// A linear map M from vectors over the rows to `count` entries. For each column u of the table,
// `apply` writes the `length` entries of M u from `first` on, one column after the other. It is
// called for each `stretch` of the entries in turn.
typedef struct {
  void (*apply)(void *data, column_matrix table, size_t first, size_t length, double *out);
  void *data;
  size_t count, stretch;
} row_map;

// The derivative H of a term's gradient, once its hidden variables are eliminated. A term adds its
// parts through these. It may give other terms a curvature of its own, and transform what they add.
typedef struct curvature curvature;
struct curvature {
  double *diagonal; // of H in z. Rows that stay at 0 are left out of the matrix product.
  size_t first;     // the number that the term's first own variable has below
  // H in z gains scale * u u'. This and the next take one pass over the table.
  void (*add_outer)(curvature *self, double scale, const double *u);
  // H between z and the variable `own` gains u.
  void (*add_cross)(curvature *self, size_t own, const double *u);
  // H between two own variables gains `value`, on both sides of the diagonal. row >= column.
  void (*add_own)(curvature *self, size_t row, size_t column, double value);
  // H in z gains M' diag(weight) M.
  void (*add_mapped)(curvature *self, row_map map, const double *weight);
};

// A term lasts for several solves. What start() allocates lasts for one.
typedef struct interior_term interior_term;
struct interior_term {
  context *ctx;
  polyhedron domain; // of its own variables
  bool linear;       // its equations are, so primal and dual steps may differ in length
  pairs pairs;       // the method aims, limits and moves them
  // Its own variables at their best for these losses, and how far each may be from its optimum.
  // `spread` is the same for a loss, and positive. NULL if it has none.
  void (*guess)(interior_term *self, const double *z, double spread, double *y, double *unit);
  // Makes and fills the pairs, well inside their bounds.
  void (*start)(interior_term *self, term_vector at, double price, double spread);
  // Begins an iteration. `at` stays as it is until the next move.
  void (*linearize)(interior_term *self, term_vector at, double price, curvature *hessian);
  // Takes a step in z, y and the price, and stores the steps of the pairs that meet their targets.
  // Writes the term's gradient, the price included, and returns its value, without the price, as
  // both are after the step to first order. If not `whole`, targets and residuals count as 0, and
  // it gives only the changes: then the gradient's is H step + g price_step, and the value's is
  // g'step - h price_step, with the same g and with h >= 0.
  double (*respond)(interior_term *self, term_vector step, double price_step, bool whole,
                    term_vector gradient);
  // The rest may be NULL.
  // The share of this step, the last one given to respond(), over which its model can be trusted.
  double (*room)(interior_term *self, term_vector step);
  // Whether the last whole gradient lies outside a curved dual set, which first order cannot see.
  bool (*is_astray)(interior_term *self);
  // Moves hidden variables that are in no pair along their last steps.
  void (*move)(interior_term *self, step_lengths step);
  // For path_descend(). Puts the pairs on the central path, at the losses that they stand for.
  void (*center)(interior_term *self, double product);
  // The slope of its barrier at `length` along the last step, less what the step expects at its
  // end.
  double (*excess_slope)(const interior_term *self, double product, double length);
  // How far its present model lies below it at this iteration's point, the price included. A solve
  // ends early once its own gap is small beside that.
  double (*shortfall)(interior_term *self);
  // After a solve that left a gap: whether it has grown a better model, worth another solve.
  bool (*refine)(interior_term *self, term_vector at);
  // q is the last whole gradient in z plus its changes since, over the price. Makes it certainly
  // dual feasible, and returns its constant. If NULL, `source` repairs it.
  double (*dual_point)(interior_term *self, loss_table z, double *q);
  risk_term *source;
};

// The term for one of a risk's, its weight included. `rows` has no losses yet. `variables` counts
// the entries of the decision.
interior_term *interior_term_new(risk_term *source, loss_table rows, size_t variables);
double interior_dual_point(interior_term *self, loss_table z, double *q);

// With r[i] = z[i] - y - shift[i], the function
//   threshold_cost * y + constant + the sum over i of mass[i] * (slope * r[i] +
//                                   the sum over b of rise[b] * max(r[i] - knot[b], 0)).
// Without a threshold y is 0. The arrays are borrowed.
typedef struct {
  size_t rows, knots;
  const double *mass, *shift; // `rows` numbers each; `shift` may be NULL
  const double *knot, *rise;  // `knots` numbers each; the rises are positive
  bool has_threshold;
  double threshold_cost, constant, slope;
  size_t variables; // of the decision, which sets how many rows shape each Newton step
} hinge_sum;

interior_term *hinge_term_new(context *ctx, hinge_sum shape);
// Whether the last step closes in on the kink of row i. For one knot and no row of mass 0.
bool hinge_is_closing(const interior_term *self, size_t i);
double hinge_weight(const interior_term *self, size_t i);

// The mean of the greatest of a piecewise term's pieces, which it finds as it goes.
interior_term *pieces_term_new(risk_term *source, loss_table rows);

#endif
