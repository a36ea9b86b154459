// A sum of hinges c max(r, 0). Each has r = over - under, and a weight q with q + p = price * c.
// Its two pairs are (over, p) and (under, q).
#include "kernel/array.h"
#include "kernel/select.h"
#include "solver/interior/term.h"

// A hinge this many of the last steps away from its kink is quiet: its weight ignores the step in
// its loss, which keeps it out of the matrix product. That errs in its products alone, and little.
static const double QUIET_STEPS = 2;
// So many hinges for each variable are never quiet.
static const double LOUD_HINGES = 2;

typedef struct {
  interior_term base;
  hinge_sum shape;
  size_t live, count, *row; // rows of positive mass, hinges, and the former's numbers
  double *stiffness;        // dq / dr
  double *loud;             // the same, or 0 for a quiet hinge
  double *over_p, *over_q;  // 1 / p and 1 / q
  double last_step;         // the root mean square of the last step in r
  double price;
  term_vector at;
} hinges;

static double offset_of(const hinges *self, term_vector at, size_t i) {
  const hinge_sum *shape = &self->shape;
  return at.z[i] - (shape->has_threshold ? at.y[0] : 0) - (shape->shift ? shape->shift[i] : 0);
}

// The threshold at which the hinges above their kinks just pay for it.
static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  const hinges *self = (hinges *)base;
  const hinge_sum *shape = &self->shape;
  const size_t scope = scope_begin(base->ctx);
  double *values = NEW(base->ctx, double, self->count), *mass = NEW(base->ctx, double, self->count);
  double above = shape->threshold_cost;
  for (size_t k = 0; k < self->live; k++) {
    const size_t i = self->row[k];
    above -= shape->slope * shape->mass[i];
    for (size_t b = 0; b < shape->knots; b++) {
      values[b * self->live + k] = z[i] - shape->knot[b];
      mass[b * self->live + k] = shape->rise[b] * shape->mass[i];
    }
  }
  y[0] = upper_quantile(base->ctx, values, mass, self->count, above);
  unit[0] = spread + largest_size(shape->knot, shape->knots);
  scope_end(base->ctx, scope);
}

// The product that smooths the hinges about as widely as their thinner side is deep.
static double first_product(const hinges *self, term_vector at, double spread) {
  const hinge_sum *shape = &self->shape;
  double sum = 0;
  for (size_t b = 0; b < shape->knots; b++) {
    double total = 0, above = 0, depth = 0;
    for (size_t k = 0; k < self->live; k++) {
      const size_t i = self->row[k];
      const double r = offset_of(self, at, i) - shape->knot[b];
      total += shape->mass[i];
      above += r > 0 ? shape->mass[i] : 0;
      depth += shape->mass[i] * fabs(r);
    }
    const double thin = greater(lesser(above, total - above), total / (double)self->live);
    sum += shape->rise[b] * thin * greater(depth / total, spread);
  }
  return sum / (double)self->count;
}

// On the central path, the smaller slack of a hinge that is r above its kink and can weigh c.
static double central_slack(double r, double c, double product) {
  const double width = product / c, ratio = fabs(r) / (2 * width);
  return width * (1 + 1 / (ratio + sqrt(ratio * ratio + 1)));
}

static void put_on_path(pairs both, size_t h, double r, double c, double product) {
  const size_t count = both.count / 2;
  const double near = central_slack(r, c, product);
  both.slack[h] = near + greater(r, 0);
  both.slack[count + h] = near + greater(-r, 0);
  both.dual[h] = product / both.slack[h];
  both.dual[count + h] = product / both.slack[count + h];
}

static void center(interior_term *base, double product) {
  const pairs both = base->pairs;
  for (size_t h = 0, under = both.count / 2; under < both.count; h++, under++)
    put_on_path(both, h, both.slack[h] - both.slack[under], both.dual[h] + both.dual[under],
                product);
}

static double excess_slope(const interior_term *base, double product, double length) {
  const pairs both = base->pairs;
  double slope = 0;
  for (size_t h = 0, under = both.count / 2; under < both.count; h++, under++) {
    const double dr = both.slack_step[h] - both.slack_step[under];
    const double r = both.slack[h] - both.slack[under] + length * dr;
    const double near = central_slack(r, both.dual[h] + both.dual[under], product);
    slope += (product / (near + greater(-r, 0)) - both.dual[under] - both.dual_step[under]) * dr;
  }
  return slope;
}

static void start(interior_term *base, term_vector at, double price, double spread) {
  hinges *self = (hinges *)base;
  const size_t count = self->count;
  const pairs both = base->pairs = pairs_new(base->ctx, 2 * count);
  self->stiffness = NEW(base->ctx, double, count);
  self->loud = NEW(base->ctx, double, count);
  self->over_p = NEW(base->ctx, double, count);
  self->over_q = NEW(base->ctx, double, count);
  self->last_step = INFINITY;
  const double product = price * first_product(self, at, spread);
  for (size_t b = 0, h = 0; b < self->shape.knots; b++) {
    for (size_t k = 0; k < self->live; k++, h++) {
      const size_t i = self->row[k];
      const double r = offset_of(self, at, i) - self->shape.knot[b];
      put_on_path(both, h, r, price * self->shape.rise[b] * self->shape.mass[i], product);
    }
  }
}

// How far from its kink a hinge is quiet. Uses `loud` for scratch.
static double quiet_distance(hinges *self) {
  const double least = LOUD_HINGES * (double)self->shape.variables + 50;
  if (!isfinite(self->last_step) || (double)self->count <= least) return INFINITY;
  const double *over = self->base.pairs.slack, *under = over + self->count;
  const double distance = QUIET_STEPS * self->last_step;
  double within = 0;
  for (size_t h = 0; h < self->count; h++) {
    self->loud[h] = -fabs(over[h] - under[h]);
    within += self->loud[h] >= -distance;
  }
  return within >= least ? distance
                         : -upper_quantile(self->base.ctx, self->loud, NULL, self->count, least);
}

static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  hinges *self = (hinges *)base;
  const size_t count = self->count, scope = scope_begin(base->ctx);
  const pairs both = base->pairs;
  const double quiet = quiet_distance(self);
  double *cross = self->shape.has_threshold ? NEW(base->ctx, double, self->shape.rows) : NULL;
  double total = 0;
  self->at = at;
  self->price = price;
  for (size_t b = 0, h = 0; b < self->shape.knots; b++) {
    for (size_t k = 0; k < self->live; k++, h++) {
      const double over = both.slack[h], under = both.slack[count + h];
      self->over_p[h] = 1 / both.dual[h];
      self->over_q[h] = 1 / both.dual[count + h];
      self->stiffness[h] = 1 / (over * self->over_p[h] + under * self->over_q[h]);
      const double last = fabs(both.slack_step[h] - both.slack_step[count + h]);
      const double distance = fabs(over - under) - 2 * lesser(over, under);
      const double d = self->loud[h] =
          self->stiffness[h] * (double)(distance <= greater(quiet, QUIET_STEPS * last));
      hessian->diagonal[self->row[k]] += d;
      if (cross) cross[self->row[k]] -= d;
      total += d;
    }
  }
  if (cross) {
    hessian->add_cross(hessian, hessian->first, cross);
    hessian->add_own(hessian, hessian->first, hessian->first, total);
  }
  scope_end(base->ctx, scope);
}

// The hinges at knot b. `kept` is 1 for a whole response, else 0. Returns their value.
static double respond_at(hinges *self, size_t b, term_vector step, double price_step, double kept,
                         double *weights) {
  const size_t count = self->count;
  const pairs both = self->base.pairs;
  const double dy = self->shape.has_threshold ? step.y[0] : 0, rise = self->shape.rise[b];
  double value = 0, squares = 0;
  for (size_t k = 0, h = b * self->live; k < self->live; k++, h++) {
    const size_t i = self->row[k];
    const double c = rise * self->shape.mass[i], dr = step.z[i] - dy;
    const double over = both.slack[h], under = both.slack[count + h];
    // The slacks' steps if q stood still.
    const double free_over = (kept * both.target[h] - over * c * price_step) * self->over_p[h];
    const double free_under = kept * both.target[count + h] * self->over_q[h];
    const double pull = self->stiffness[h] * (free_under - free_over);
    const double dq = pull + self->stiffness[h] * dr, taken = pull + self->loud[h] * dr;
    // The smaller slack's step is the accurate one.
    const double steps[] = {free_under - under * self->over_q[h] * dq,
                            free_over + over * self->over_p[h] * dq};
    const double near = steps[over < under], sign = (double)(over < under);
    both.slack_step[h] = near + (1 - sign) * dr;
    both.slack_step[count + h] = near - sign * dr;
    both.dual_step[h] = c * price_step - taken;
    both.dual_step[count + h] = taken;
    weights[i] += kept * both.dual[count + h] + taken;
    value += c * (kept * over + both.slack_step[h]);
    squares += dr * dr;
  }
  if (squares > 0) self->last_step = sqrt(squares / (double)self->live);
  return value;
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  hinges *self = (hinges *)base;
  const hinge_sum *shape = &self->shape;
  const double kept = whole, price = kept * self->price + price_step;
  const double dy = shape->has_threshold ? step.y[0] : 0;
  double value = kept * shape->constant;
  fill(gradient.z, 0, shape->rows);
  for (size_t i = 0; shape->slope != 0 && i < shape->rows; i++) {
    const double slope = shape->slope * shape->mass[i];
    gradient.z[i] = price * slope;
    value += slope * (kept * offset_of(self, self->at, i) + step.z[i] - dy);
  }
  for (size_t b = 0; b < shape->knots; b++)
    value += respond_at(self, b, step, price_step, kept, gradient.z);
  if (!shape->has_threshold) return value;
  careful_sum total = {0};
  for (size_t i = 0; i < shape->rows; i++) careful_add(&total, gradient.z[i]);
  gradient.y[0] = price * shape->threshold_cost - total.sum;
  return value + shape->threshold_cost * (kept * self->at.y[0] + dy);
}

interior_term *hinge_term_new(context *ctx, hinge_sum shape) {
  static const double no_lower = -INFINITY, no_upper = INFINITY;
  hinges *self = NEW(ctx, hinges, 1);
  *self =
      (hinges){.base = {.ctx = ctx,
                        .domain = polyhedron_of_box(ctx, shape.has_threshold, &no_lower, &no_upper),
                        .linear = true,
                        .guess = shape.has_threshold ? guess : NULL,
                        .start = start,
                        .linearize = linearize,
                        .respond = respond,
                        .center = center,
                        .excess_slope = excess_slope},
               .shape = shape,
               .row = NEW(ctx, size_t, shape.rows)};
  for (size_t i = 0; i < shape.rows; i++)
    if (shape.mass[i] > 0) self->row[self->live++] = i;
  self->count = self->live * shape.knots;
  return &self->base;
}

bool hinge_is_closing(const interior_term *self, size_t i) {
  return pair_is_closing(self->pairs, i) && pair_is_closing(self->pairs, self->pairs.count / 2 + i);
}

double hinge_weight(const interior_term *self, size_t i) {
  return self->pairs.dual[self->pairs.count / 2 + i];
}
