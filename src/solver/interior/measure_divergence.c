// Measures whose dual weights q = price * p * d pay for a convex function f of their density d:
//   the least over y and t >= 0 of  y + t * budget + t * E f*((z - y) / t).
// For f = d log d - d + 1 that is the EVaR, or with t fixed, the entropic risk. For f = d^2 / 2 it
// is the standard deviation, or with d >= 0 and no y, the norm of the positive losses.
//
// The weights are variables of their own, tied to the losses by z - y + s = t f'(d), where (s, q)
// is a pair if d >= 0 is asked. Unlike Newton's method on f*, that stays sound as t nears 0.
#include "kernel/array.h"
#include "oracle/measures.h"
#include "solver/interior/measure_terms.h"

typedef struct {
  interior_term base;
  loss_table rows;
  bool entropy, has_y, has_t, paired;
  double y_cost, budget;
  size_t live, *row; // of positive probability
  // For each of those: q and its step, f'(d), t f''(d) / (price p), dq / dz, and the tie's
  // residual.
  double *weight, *weight_step, *slope, *compliance, *stiffness, *residual;
  double y, t, price; // the price includes the source's weight
  double t_cost;      // budget + E f*
  double growth;      // of the price in the last step, as a share of it
} divergence_term;

// How far a step may take the densities from their first-order values, in the mean.
static const double MOST_DRIFT = 0.25;

static double shift_in(const divergence_term *self, const double *own) {
  return self->has_y ? own[0] : 0;
}

static void read_point(divergence_term *self, term_vector at, double price) {
  self->y = shift_in(self, at.y);
  self->t = self->has_t ? at.y[self->has_y] : 1 / self->base.source->parameter;
  self->price = price * self->base.source->weight;
}

static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  const divergence_term *self = (divergence_term *)base;
  const loss_table losses = {z, self->rows.prob, self->rows.count};
  const size_t scope = scope_begin(base->ctx);
  double *work = NEW(base->ctx, double, losses.count);
  double shift = center_losses(losses, work), t = root_mean_square(losses, work) + spread;
  unit[0] = unit[self->has_y && self->has_t] = spread;
  if (self->entropy) {
    const double top = loss_range(losses).high;
    t = self->has_t ? greater(1 / evar_rate(base->source, losses, work), spread / 4)
                    : 1 / base->source->parameter;
    shift = top + t * gibbs_weights(base->ctx, losses, top, 1 / t, work).log_mass + spread;
  }
  if (self->has_y) y[0] = shift;
  if (self->has_t) y[self->has_y] = t;
  scope_end(base->ctx, scope);
}

// The u with u + log(u) = c, by Newton's method from below. A start needs few digits.
static double wright_omega(double c) {
  double u = c > 1 ? c - log(c) : exp(greater(c, -600) - 1);
  for (int pass = 0; c > -600 && pass < 4; pass++) u *= (1 + c - log(u)) / (1 + u);
  return u;
}

// Puts each row on the central path.
static void start(interior_term *base, term_vector at, double price, double spread) {
  divergence_term *self = (divergence_term *)base;
  context *ctx = base->ctx;
  read_point(self, at, price);
  base->pairs = pairs_new(ctx, self->paired ? self->live : 0);
  const double product = self->price * spread / (double)self->live, t = self->t;
  for (size_t k = 0; k < self->live; k++) {
    const double r = at.z[self->row[k]] - self->y;
    const double scale = self->price * mass_of(self->rows, self->row[k]);
    self->weight[k] = scale * r / t;
    if (!self->paired) continue;
    double slack = 0;
    if (self->entropy) {
      slack = t * wright_omega(log(product / t) - log(scale) - r / t);
    } else {
      const double width = sqrt(t / scale) * sqrt(product), far = hypot(r / 2, width) + fabs(r) / 2;
      slack = r > 0 ? width * (width / far) : far;
    }
    base->pairs.slack[k] = slack;
    base->pairs.dual[k] = product / slack;
  }
}

static void add_own_curvature(const divergence_term *self, curvature *hessian) {
  const size_t scope = scope_begin(self->base.ctx), y = hessian->first, t = y + self->has_y;
  double *with_y = NEW(self->base.ctx, double, self->rows.count);
  double *with_t = NEW(self->base.ctx, double, self->rows.count);
  double yy = 0, yt = 0, tt = 0;
  for (size_t k = 0; k < self->live; k++) {
    const double d = self->stiffness[k], slope = self->slope[k];
    with_y[self->row[k]] = -d;
    with_t[self->row[k]] = -d * slope;
    yy += d;
    yt += d * slope;
    tt += d * slope * slope;
  }
  if (self->has_y) {
    hessian->add_cross(hessian, y, with_y);
    hessian->add_own(hessian, y, y, yy);
  }
  if (self->has_t) {
    hessian->add_cross(hessian, t, with_t);
    hessian->add_own(hessian, t, t, tt);
  }
  if (self->has_y && self->has_t) hessian->add_own(hessian, t, y, yt);
  scope_end(self->base.ctx, scope);
}

static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  divergence_term *self = (divergence_term *)base;
  read_point(self, at, price);
  if (self->paired) copy(self->weight, base->pairs.dual, self->live);
  careful_sum conjugate = {0};
  for (size_t k = 0; k < self->live; k++) {
    const double p = mass_of(self->rows, self->row[k]), q = self->weight[k];
    const double d = q / self->price / p, slack = self->paired ? base->pairs.slack[k] : 0;
    self->slope[k] = self->entropy ? log(d) : d;
    self->compliance[k] = self->t / (self->entropy ? q : self->price * p);
    self->stiffness[k] = 1 / (self->compliance[k] + (self->paired ? slack / q : 0));
    self->residual[k] = at.z[self->row[k]] - self->y + slack - self->t * self->slope[k];
    careful_add(&conjugate, p * (self->entropy ? d - 1 : d * d / 2));
    hessian->diagonal[self->row[k]] += self->stiffness[k];
  }
  self->t_cost = self->budget + conjugate.sum;
  add_own_curvature(self, hessian);
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  divergence_term *self = (divergence_term *)base;
  const pairs both = base->pairs;
  const double kept = whole, weight = base->source->weight;
  const double dy = shift_in(self, step.y), dt = self->has_t ? step.y[self->has_y] : 0;
  const double growth = weight * price_step / self->price, price = self->price * (kept + growth);
  careful_sum total = {0}, tilted = {0};
  double bend = 0;
  self->growth = growth;
  fill(gradient.z, 0, self->rows.count);
  for (size_t k = 0; k < self->live; k++) {
    const double q = self->weight[k], give = self->compliance[k] * q;
    const double aim = self->paired ? kept * both.target[k] / q : 0;
    const double dq = self->stiffness[k] * (step.z[self->row[k]] - dy - self->slope[k] * dt +
                                            give * growth + kept * self->residual[k] + aim);
    self->weight_step[k] = dq;
    if (self->paired) {
      both.dual_step[k] = dq;
      both.slack_step[k] = aim - both.slack[k] * (dq / q);
    }
    gradient.z[self->row[k]] = kept * q + dq;
    careful_add(&total, kept * q + dq);
    careful_add(&tilted, self->slope[k] * (kept * q + dq));
    bend += give * (dq - q * growth);
  }
  if (self->has_y) gradient.y[0] = price * self->y_cost - total.sum;
  if (self->has_t) gradient.y[self->has_y] = price * self->t_cost - tilted.sum;
  return weight * (self->y_cost * (kept * self->y + dy) + self->t_cost * (kept * self->t + dt) +
                   bend / self->price);
}

// A density is a weight over the price, and is tied to a loss over t. So a step that changes it is
// off by a factor where either of those falls far.
static double room(interior_term *base, term_vector step) {
  const divergence_term *self = (divergence_term *)base;
  const double growths[] = {self->growth, self->has_t ? step.y[self->has_y] / self->t : 0};
  double size = 0;
  for (size_t k = 0; k < self->live; k++) {
    const double change = (self->weight_step[k] - self->growth * self->weight[k]) / self->price;
    size += self->entropy ? fabs(change) : change * change / mass_of(self->rows, self->row[k]);
  }
  double share = 1;
  for (size_t k = 0; k < 2; k++) {
    // The root of share^2 * drift = 1 + share * growth.
    const double g = growths[k], drift = (self->entropy ? size : sqrt(size)) * fabs(g) / MOST_DRIFT;
    if (g < 0) share = lesser(share, 2 / (sqrt(g * g + 4 * drift) - g));
  }
  return share;
}

// Whether the weights after the last step, a whole one, spend more than the budget.
static bool is_astray(interior_term *base) {
  const divergence_term *self = (divergence_term *)base;
  careful_sum spent = {0};
  for (size_t k = 0; self->has_t && k < self->live; k++) {
    const double p = mass_of(self->rows, self->row[k]);
    const double d =
        (self->weight[k] + self->weight_step[k]) / (self->price * (1 + self->growth)) / p;
    if (self->paired && d < 0) return true;
    careful_add(&spent, p * (self->entropy ? (d > 0 ? d * log(d) : 0) - d + 1 : d * d / 2));
  }
  return spent.sum > self->budget;
}

static void move(interior_term *base, step_lengths step) {
  divergence_term *self = (divergence_term *)base;
  base->ctx->simd->add_scaled(self->weight, step.dual, self->weight_step, self->live);
}

interior_term *divergence_term_new(risk_term *source, loss_table rows) {
  static const double lower[] = {-INFINITY, 0}, upper[] = {INFINITY, INFINITY};
  context *ctx = source->ctx;
  const risk_kind kind = source->kind;
  const bool entropy = kind == RISK_ENTROPIC || kind == RISK_EVAR;
  const bool has_y = kind != RISK_SEMIDEVIATION, has_t = kind != RISK_ENTROPIC;
  divergence_term *self = NEW(ctx, divergence_term, 1);
  *self = (divergence_term){
      .base = {.ctx = ctx,
               .domain = polyhedron_of_box(ctx, (size_t)has_y + has_t, lower + !has_y, upper),
               .guess = guess,
               .start = start,
               .linearize = linearize,
               .respond = respond,
               .room = room,
               .is_astray = is_astray,
               .move = move,
               .source = source},
      .rows = rows,
      .entropy = entropy,
      .has_y = has_y,
      .has_t = has_t,
      .paired = kind != RISK_SD,
      .y_cost = entropy,
      .budget = entropy ? has_t * source->parameter : 0.5,
      .row = NEW(ctx, size_t, rows.count),
      .weight = NEW(ctx, double, rows.count),
      .weight_step = NEW(ctx, double, rows.count),
      .slope = NEW(ctx, double, rows.count),
      .compliance = NEW(ctx, double, rows.count),
      .stiffness = NEW(ctx, double, rows.count),
      .residual = NEW(ctx, double, rows.count)};
  for (size_t i = 0; i < rows.count; i++)
    if (mass_of(rows, i) > 0) self->row[self->live++] = i;
  return &self->base;
}
