// Closed convex sets of decisions. Constructors borrow their arguments.
#ifndef SMDRISK_SET_SET_H
#define SMDRISK_SET_SET_H

#include "kernel/context.h"
#include "kernel/sparse.h"

// row_lower <= rows x <= row_upper and lower <= x <= upper. Any bound may be infinite.
typedef struct {
  sparse rows;
  const double *row_lower, *row_upper, *lower, *upper;
} polyhedron;

typedef enum { SET_BOX, SET_SIMPLEX, SET_BALL, SET_POLYTOPE, SET_PRODUCT } set_kind;
typedef enum { NORM_L1, NORM_L2 } norm;

typedef struct set set;
struct set {
  context *ctx;
  set_kind kind;
  size_t n;
  const double *lower, *upper; // a box that holds the set; infinite only where the set is
  polyhedron shape;            // the set itself, or if it is `curved`, a polyhedron that holds it
  bool curved;
  // Moves x to the nearest point of the set. If that fails it returns false, and x is not feasible.
  bool (*project)(set *self, double *x);
  // The least of slope'x, never overstated; -Inf if there is none. Sets `argmin`, unless NULL.
  double (*minimize)(set *self, const double *slope, double *argmin);
  // At least the greatest distance from `from` to a point of the set. Exact for a box, a ball in
  // l2, a simplex whose upper bounds never bind, and their products.
  double (*reach)(set *self, const double *from, norm measure);
};

// A simplex's total is shape.row_lower[0].
set *set_simplex(context *ctx, size_t n, double total, const double *lower, const double *upper);
set *set_box(context *ctx, size_t n, const double *lower, const double *upper);
set *set_ball(context *ctx, size_t n, const double *center, double radius);
set *set_product(context *ctx, set *const *parts, size_t count);
// NULL if the polyhedron is empty.
set *set_polytope(context *ctx, polyhedron shape);

// A product's parts, or NULL for any other set.
set *const *set_parts(const set *self, size_t *count);

polyhedron polyhedron_of_box(context *ctx, size_t n, const double *lower, const double *upper);
// The product of `count` polyhedra.
polyhedron polyhedron_join(context *ctx, const polyhedron *parts, size_t count);
// The greatest violation of a row by x, relative to the size of that row's terms.
double polyhedron_violation(const polyhedron *shape, const double *x);

bool set_is_bounded(const set *self);
// Projects, or fails with an error.
void set_project(set *self, double *x);
// A point of the set, near the middle of its box.
void set_center(set *self, double *x);
// The range of slope'x over the set.
interval set_linear_range(set *self, const double *slope);
// An interval that holds xi'x for every x in the set and every xi in [lower, upper].
interval set_bilinear_range(set *self, const double *lower, const double *upper);
// The chord of |x - from| over [low, high], which lies above it there: slope * x + intercept.
typedef struct {
  double slope, intercept;
} line;
line distance_chord(double from, double low, double high);
// A `reach` from the box alone, and one that also uses `minimize`.
double box_reach(set *self, const double *from, norm measure);
double chord_reach(set *self, const double *from, norm measure);

#endif
