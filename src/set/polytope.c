// Any polyhedron: linear minimisation by a simplex method, and projection by dual_newton.c.
#include "kernel/array.h"
#include "kernel/symmetric.h"
#include "lp/lp.h"
#include "set/dense_form.h"
#include "set/dual_bound.h"
#include "set/dual_newton.h"

// With more rows, GLPK's sparse method is the faster, where the build has it.
enum { MOST_DENSE_ROWS = 40 };
static const lp_method ACCURATE = {.tolerance = 1e-10};
// The share of its terms by which a point of GLPK's may miss a row.
static const double SOLVER_ERROR = 1e-9;

typedef struct {
  set base;
  const double *unit; // of each variable
  lp *program;        // NULL, or in those units, with each row divided by its `row_size`
  double *row_size, *multipliers, *vertex;
  projector *projection;
} polytope;

static bool project(set *base, double *x) {
  return projector_run(((polytope *)base)->projection, x);
}

static lp_outcome solve_sparse(const polytope *self, const double *slope) {
  const size_t n = self->base.n;
  double largest = 0;
  for (size_t j = 0; j < n; j++) largest = greater(largest, fabs(slope[j]) * self->unit[j]);
  const double scale = power_of_2_near(largest);
  for (size_t j = 0; j < n; j++) lp_set_cost(self->program, j, slope[j] * self->unit[j] / scale);
  const lp_outcome outcome = lp_solve(self->program, ACCURATE);
  lp_solution(self->program, self->vertex);
  for (size_t j = 0; j < n; j++) self->vertex[j] *= self->unit[j];
  lp_duals(self->program, self->multipliers);
  for (size_t i = 0; i < self->base.shape.rows.rows; i++)
    self->multipliers[i] *= scale / self->row_size[i];
  return outcome;
}

// Leaves a vertex and its multipliers. Any multipliers give a valid bound.
static lp_outcome solve(const polytope *self, const double *slope) {
  if (self->program) return solve_sparse(self, slope);
  fill(self->vertex, 0, self->base.n);
  const dense_outcome outcome = polyhedron_solve(self->base.ctx, &self->base.shape, self->unit,
                                                 slope, self->vertex, self->multipliers);
  return outcome == DENSE_INFEASIBLE ? LP_INFEASIBLE
         : outcome == DENSE_RAY      ? LP_UNBOUNDED
                                     : LP_OPTIMAL;
}

static double minimize(set *base, const double *slope, double *argmin) {
  const polytope *self = (polytope *)base;
  const lp_outcome outcome = solve(self, slope);
  if (outcome == LP_INFEASIBLE) fail(base->ctx, "The set is empty: its constraints conflict.");
  if (argmin) base->ctx->simd->clip(argmin, self->vertex, 0, base->lower, base->upper, base->n);
  if (outcome == LP_UNBOUNDED) return -INFINITY;
  return set_dual_bound(base, slope, self->multipliers, self->vertex, self->unit);
}

static void load_program(polytope *self) {
  context *ctx = self->base.ctx;
  const polyhedron *shape = &self->base.shape;
  self->program = lp_new(ctx);
  for (size_t j = 0; j < self->base.n; j++)
    lp_add_column(self->program, 0, shape->lower[j] / self->unit[j],
                  shape->upper[j] / self->unit[j], (entries){0});
  double *scaled = NEW(ctx, double, self->base.n);
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double size = self->row_size[i] = power_of_2_near(scaled_size(row, self->unit));
    for (size_t e = 0; e < row.count; e++)
      scaled[e] = row.value[e] * self->unit[row.index[e]] / size;
    lp_add_row(self->program, shape->row_lower[i] / size, shape->row_upper[i] / size,
               (entries){row.count, row.index, scaled});
  }
}

// Narrows the box by what sign * row'x >= side says of each variable, given the others' bounds.
static void narrow_by_row(entries row, double sign, double side, double *lower, double *upper) {
  double most = 0;
  size_t infinite = 0;
  for (size_t e = 0; e < row.count; e++) {
    const int j = row.index[e];
    const double term = -least_product(-sign * row.value[e], lower[j], upper[j]);
    if (isfinite(term))
      most += term;
    else
      infinite++;
  }
  for (size_t e = 0; isfinite(side) && infinite <= 1 && e < row.count; e++) {
    const int j = row.index[e];
    const double entry = sign * row.value[e], term = -least_product(-entry, lower[j], upper[j]);
    if (entry == 0 || (infinite == 1 && isfinite(term))) continue;
    // The margin covers the rounding of `most`, so no feasible point is cut off.
    const double margin = 1e-12 * (fabs(side) + fabs(most));
    const double limit = (side - (most - (infinite ? 0 : term)) - margin) / entry;
    if (entry > 0)
      lower[j] = clamp(limit, lower[j], upper[j]);
    else
      upper[j] = clamp(limit, lower[j], upper[j]);
  }
}

// Marks most of the variables that lie along a line of the set, which spares each two programs.
// They are the free ones whose column the other free ones span, so that its leverage is below 1.
static bool *find_lines(const polytope *self) {
  static const double DEPENDENT_ROW = 1e-12; // a share of its length that is rounding
  context *ctx = self->base.ctx;
  const size_t n = self->base.n;
  bool *on_line = NEW(ctx, bool, n);
  double *is_free = NEW(ctx, double, n), count = 0;
  for (size_t j = 0; j < n; j++)
    count += is_free[j] = !isfinite(self->base.lower[j]) && !isfinite(self->base.upper[j]);
  const size_t rows = self->base.shape.rows.rows;
  if (count <= 2 * (double)rows) return on_line;
  const dense_form *form = dense_form_new(ctx, &self->base.shape, self->unit, 0);
  symmetric *gram = symmetric_new(ctx, rows);
  symmetric_add_rows(gram, form->program.columns, rows, is_free, n);
  symmetric_factor(gram, DEPENDENT_ROW);
  for (size_t j = 0; j < n; j++) {
    symmetric_forward(gram, form->columns[j]);
    on_line[j] = is_free[j] > 0 && ctx->simd->dot(form->columns[j], form->columns[j], rows) < 0.5;
  }
  return on_line;
}

static void find_box(polytope *self, double *lower, double *upper) {
  context *ctx = self->base.ctx;
  const polyhedron *shape = &self->base.shape;
  for (int pass = 0; pass < 3; pass++) {
    for (size_t i = 0; i < shape->rows.rows; i++) {
      narrow_by_row(sparse_row(&shape->rows, i), 1, shape->row_lower[i], lower, upper);
      narrow_by_row(sparse_row(&shape->rows, i), -1, -shape->row_upper[i], lower, upper);
    }
  }
  // One row has told all that it can.
  if (shape->rows.rows == 1) return;
  const size_t scope = scope_begin(ctx);
  const bool *on_line = find_lines(self);
  double *slope = NEW(ctx, double, self->base.n);
  for (size_t j = 0; j < self->base.n; j++) {
    for (int sign = -1; sign <= 1 && !on_line[j]; sign += 2) {
      double *end = sign > 0 ? lower + j : upper + j;
      if (isfinite(*end)) continue;
      out_of_time(ctx);
      slope[j] = sign;
      *end = sign * minimize(&self->base, slope, NULL);
      slope[j] = 0;
    }
  }
  scope_end(ctx, scope);
}

// The simplex method takes this for granted.
static bool are_in_order(const double *lower, const double *upper, size_t count) {
  for (size_t k = 0; k < count; k++)
    if (!(lower[k] <= upper[k])) return false;
  return true;
}

set *set_polytope(context *ctx, polyhedron shape) {
  const size_t n = shape.rows.columns, rows = shape.rows.rows;
  if (rows == 0) return set_box(ctx, n, shape.lower, shape.upper);
  if (!are_in_order(shape.row_lower, shape.row_upper, rows) ||
      !are_in_order(shape.lower, shape.upper, n))
    return NULL;
  double *lower = new_copy(ctx, shape.lower, n), *upper = new_copy(ctx, shape.upper, n);
  polytope *self = NEW(ctx, polytope, 1);
  *self = (polytope){
      .base = {ctx, SET_POLYTOPE, n, lower, upper, shape, false, project, minimize, chord_reach},
      .unit = polyhedron_units(ctx, &shape),
      .row_size = NEW(ctx, double, rows),
      .multipliers = NEW(ctx, double, rows),
      .vertex = NEW(ctx, double, n),
      .projection = projector_new(ctx, &shape)};
  if (rows > MOST_DENSE_ROWS && lp_available()) load_program(self);
  if (solve(self, NEW(ctx, double, n)) == LP_INFEASIBLE) return NULL;
  // GLPK's last word on feasibility allows 1e-7, which is more than a solution may be off by.
  ctx->simd->clip(self->vertex, self->vertex, 0, lower, upper, n);
  if (self->program && polyhedron_violation(&shape, self->vertex) > SOLVER_ERROR &&
      !project(&self->base, self->vertex))
    return NULL;
  find_box(self, lower, upper);
  return &self->base;
}
