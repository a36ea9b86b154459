// A semideviation is a term of the centred losses C z = z - E z: a sum of hinges for order 1, and
// the norm of their positive parts for order 2.
#include "kernel/array.h"
#include "oracle/row_weights.h"
#include "solver/interior/measure_terms.h"

typedef struct {
  interior_term base;
  interior_term *inner;
  loss_table rows;
  double *mass, *centered, *step, *diagonal, *work; // one number for each row
  double *weights, price,
      weights_price; // the inner term's gradient; the price now, and for that
} centered_term;

// What the inner term adds to, on its way to `outer`.
typedef struct {
  curvature base;
  centered_term *term;
  curvature *outer;
} centered_curvature;

static term_vector center(const centered_term *self, term_vector given, double *out) {
  const double mean = self->base.ctx->simd->dot(self->mass, given.z, self->rows.count);
  for (size_t i = 0; i < self->rows.count; i++) out[i] = given.z[i] - mean;
  return (term_vector){out, given.y};
}

// Applies C' in place.
static double *pull_back(const centered_term *self, double *u) {
  const size_t rows = self->rows.count;
  self->base.ctx->simd->add_scaled(u, -total_of(u, rows), self->mass, rows);
  return u;
}

static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  centered_term *self = (centered_term *)base;
  center_losses((loss_table){z, self->rows.prob, self->rows.count}, self->centered);
  self->inner->guess(self->inner, self->centered, spread, y, unit);
}

static void start(interior_term *base, term_vector at, double price, double spread) {
  centered_term *self = (centered_term *)base;
  self->inner->start(self->inner, center(self, at, self->centered), price, spread);
  base->pairs = self->inner->pairs;
}

static void add_cross(curvature *hessian, size_t own, const double *u) {
  const centered_curvature *self = (centered_curvature *)hessian;
  copy(self->term->work, u, self->term->rows.count);
  self->outer->add_cross(self->outer, own, pull_back(self->term, self->term->work));
}

static void add_own(curvature *hessian, size_t row, size_t column, double value) {
  curvature *outer = ((centered_curvature *)hessian)->outer;
  outer->add_own(outer, row, column, value);
}

// For a diagonal d of total s, C' diag(d) C = diag(d) - d d' / s + (C'd)(C'd)' / s.
static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  centered_term *self = (centered_term *)base;
  const size_t rows = self->rows.count;
  centered_curvature inner = {
      {self->diagonal, hessian->first, .add_cross = add_cross, .add_own = add_own}, self, hessian};
  self->price = price;
  fill(self->diagonal, 0, rows);
  self->inner->linearize(self->inner, center(self, at, self->centered), price, &inner.base);
  const double total = total_of(self->diagonal, rows);
  if (total == 0) return;
  base->ctx->simd->add_scaled(hessian->diagonal, 1, self->diagonal, rows);
  hessian->add_outer(hessian, -ELIMINATED_SHARE / total, self->diagonal);
  hessian->add_outer(hessian, 1 / total, pull_back(self, self->diagonal));
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  centered_term *self = (centered_term *)base;
  const double value = self->inner->respond(self->inner, center(self, step, self->step), price_step,
                                            whole, gradient);
  if (whole) fill(self->weights, 0, self->rows.count);
  base->ctx->simd->add_scaled(self->weights, 1, gradient.z, self->rows.count);
  self->weights_price = (whole ? self->price : self->weights_price) + price_step;
  pull_back(self, gradient.z);
  return value;
}

// For order 1. Each hinge's own weight is clipped, so the error of a rare row stays in that row.
static double dual_point(interior_term *base, loss_table z, double *q) {
  const centered_term *self = (centered_term *)base;
  for (size_t i = 0; i < z.count; i++)
    q[i] = lesser(greater(self->weights[i] / self->weights_price, 0),
                  base->source->weight * self->mass[i]);
  pull_back(self, q);
  return 0;
}

static double room(interior_term *base, term_vector step) {
  const centered_term *self = (centered_term *)base;
  return self->inner->room(self->inner, center(self, step, self->step));
}

static bool is_astray(interior_term *base) {
  interior_term *inner = ((centered_term *)base)->inner;
  return inner->is_astray(inner);
}

static interior_term *positive_part(const centered_term *self, size_t variables) {
  static const double knot = 0;
  risk_term *source = self->base.source;
  if (source->parameter == 2) return divergence_term_new(source, self->rows);
  return hinge_term_new(source->ctx, (hinge_sum){.rows = self->rows.count,
                                                 .knots = 1,
                                                 .mass = self->mass,
                                                 .knot = &knot,
                                                 .rise = &source->weight,
                                                 .variables = variables});
}

interior_term *semideviation_term_new(risk_term *source, loss_table rows, size_t variables) {
  context *ctx = source->ctx;
  centered_term *self = NEW(ctx, centered_term, 1);
  *self = (centered_term){.base = {.ctx = ctx,
                                   .start = start,
                                   .linearize = linearize,
                                   .respond = respond,
                                   .source = source},
                          .rows = rows,
                          .mass = NEW(ctx, double, rows.count),
                          .centered = NEW(ctx, double, rows.count),
                          .step = NEW(ctx, double, rows.count),
                          .diagonal = NEW(ctx, double, rows.count),
                          .work = NEW(ctx, double, rows.count),
                          .weights = NEW(ctx, double, rows.count)};
  for (size_t i = 0; i < rows.count; i++) self->mass[i] = mass_of(rows, i);
  self->inner = positive_part(self, variables);
  self->base.domain = self->inner->domain;
  self->base.linear = self->inner->linear;
  self->base.guess = self->inner->guess ? guess : NULL;
  self->base.room = self->inner->room ? room : NULL;
  self->base.is_astray = self->inner->is_astray ? is_astray : NULL;
  self->base.dual_point = source->parameter == 1 ? dual_point : NULL;
  return &self->base;
}
