// A distortion, through its model of windowed CVaRs. Each hinge has z - y = over - under and a
// weight q, with the pairs (over, price * c - q) and (under, q). A threshold meets only the hinges
// of its own window, so it is eliminated there.
#include "kernel/array.h"
#include "kernel/select.h"
#include "solver/interior/measure_chords.h"
#include "solver/interior/measure_terms.h"

// Exposed thresholds join the dense matrix, whose factor takes a time cubic in their number.
enum { MOST_EXPOSED = 1500 };

typedef struct {
  interior_term base;
  chord_model *model;
  bool exposed;
  double price;
  const double *z;                           // this iteration's losses
  double *threshold, *threshold_step, *give; // for each knot; -give is its hinges' total stiffness
  double *stiffness;                         // for each hinge: dq / dz
  double *loss, *step, *weights;             // in the model's order
} distortion_term;

static double *in_order(const chord_model *model, const double *z, double *out) {
  for (size_t r = 0; r < model->live; r++) out[r] = z[model->order[r]];
  return out;
}

static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  const distortion_term *self = (distortion_term *)base;
  const chord_model *model = self->model;
  in_order(model, z, self->loss);
  for (size_t k = 0; k < model->count; k++) {
    const chord_knot knot = model->knots[k];
    y[k] = upper_quantile(base->ctx, self->loss + knot.first, model->mass + knot.first, knot.count,
                          knot.share);
    unit[k] = spread;
  }
}

// The mean product of a hinge's weight and its distance from the kink.
static double first_product(const distortion_term *self, double spread) {
  const chord_model *model = self->model;
  double sum = 0;
  for (size_t k = 0; k < model->count; k++) {
    const chord_knot knot = model->knots[k];
    double total = 0, depth = 0;
    for (size_t r = knot.first; r < knot.first + knot.count; r++) {
      total += model->mass[r];
      depth += model->mass[r] * fabs(self->loss[r] - self->threshold[k]);
    }
    sum += knot.rise * lesser(knot.share, total - knot.share) * greater(depth / total, spread);
  }
  return sum / (double)model->hinges;
}

// Puts hinge h, of greatest weight `most`, on the central path at the distance r from its kink.
static void hinge_start(pairs both, size_t h, double r, double most, double product) {
  const double width = product / most, ratio = fabs(r) / (2 * width);
  const double near = width * (1 + 1 / (ratio + sqrt(ratio * ratio + 1)));
  for (size_t side = 0, k = h; side < 2; side++, k += both.count / 2) {
    both.slack[k] = near + greater(side ? -r : r, 0);
    both.dual[k] = product / both.slack[k];
  }
}

static void start(interior_term *base, term_vector at, double price, double spread) {
  distortion_term *self = (distortion_term *)base;
  const chord_model *model = self->model;
  context *ctx = base->ctx;
  const size_t count = model->hinges;
  const pairs both = base->pairs = pairs_new(ctx, 2 * count);
  self->stiffness = NEW(ctx, double, count);
  self->threshold = RESIZE(ctx, double, self->threshold, model->count + 1);
  self->weights = RESIZE(ctx, double, self->weights, model->live + model->count);
  self->threshold_step = NEW(ctx, double, model->count);
  self->give = NEW(ctx, double, model->count);
  guess(base, at.z, spread, self->threshold, self->give);
  if (self->exposed) copy(self->threshold, at.y, model->count);
  const double product = price * first_product(self, spread);
  for (size_t k = 0, h = 0; k < model->count; k++) {
    const chord_knot knot = model->knots[k];
    for (size_t r = knot.first; r < knot.first + knot.count; r++, h++)
      hinge_start(both, h, self->loss[r] - self->threshold[k], price * knot.rise * model->mass[r],
                  product);
  }
}

// Each window's mean of each column, weighted by the stiffness of its hinges. A column is put in
// order once, so all windows make one stretch.
static void window_means(void *data, column_matrix table, size_t first, size_t length,
                         double *out) {
  (void)first;
  const distortion_term *self = data;
  const chord_knot *knots = self->model->knots;
  for (size_t j = 0; j < table.count; j++) {
    const double *sorted = in_order(self->model, table.columns[j], self->step);
    for (size_t k = 0, h = 0; k < length; h += knots[k++].count)
      *out++ =
          self->base.ctx->simd->dot(self->stiffness + h, sorted + knots[k].first, knots[k].count) /
          -self->give[k];
  }
}

static void expose_thresholds(const distortion_term *self, curvature *hessian) {
  const chord_model *model = self->model;
  for (size_t k = 0, h = 0; k < model->count; k++) {
    const chord_knot knot = model->knots[k];
    fill(self->step, 0, model->rows.count);
    for (size_t r = knot.first; r < knot.first + knot.count; r++)
      self->step[model->order[r]] = -self->stiffness[h++];
    hessian->add_cross(hessian, hessian->first + k, self->step);
    hessian->add_own(hessian, hessian->first + k, hessian->first + k, -self->give[k]);
  }
}

static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  distortion_term *self = (distortion_term *)base;
  const chord_model *model = self->model;
  const size_t count = model->hinges;
  const pairs both = base->pairs;
  self->price = price;
  self->z = at.z;
  in_order(model, at.z, self->loss);
  if (self->exposed) copy(self->threshold, at.y, model->count);
  for (size_t k = 0, h = 0; k < model->count; k++) {
    const chord_knot knot = model->knots[k];
    self->give[k] = 0;
    for (size_t r = knot.first; r < knot.first + knot.count; r++, h++) {
      self->stiffness[h] =
          1 / (both.slack[h] / both.dual[h] + both.slack[count + h] / both.dual[count + h]);
      hessian->diagonal[model->order[r]] += self->stiffness[h];
      self->give[k] -= self->stiffness[h];
    }
  }
  if (self->exposed) {
    expose_thresholds(self, hessian);
  } else if (model->count > 0) {
    for (size_t k = 0; k < model->count; k++) self->weights[k] = ELIMINATED_SHARE * self->give[k];
    hessian->add_mapped(hessian, (row_map){window_means, self, model->count, model->count},
                        self->weights);
  }
}

// The hinges of knot k, which start at h. `kept` is 1 for a whole response, else 0. Returns their
// value. `unmet` is the gradient in the threshold, which a hidden threshold's step brings to 0.
static double respond_at(distortion_term *self, size_t k, size_t h, double price_step, double kept,
                         double *unmet) {
  const chord_model *model = self->model;
  const chord_knot knot = model->knots[k];
  const pairs both = self->base.pairs;
  const size_t count = model->hinges;
  const double *mass = model->mass + knot.first, *dz = self->step + knot.first;
  const double *over = both.slack + h, *under = over + count, *p = both.dual + h, *q = p + count;
  double *over_step = both.slack_step + h, *under_step = over_step + count;
  double *p_step = both.dual_step + h, *q_step = p_step + count;
  double left = (kept * self->price + price_step) * knot.rise * knot.share;
  for (size_t e = 0; e < knot.count; e++) {
    // The slacks' steps if q stood still, and then q's step if the threshold did.
    over_step[e] = (kept * both.target[h + e] - over[e] * knot.rise * mass[e] * price_step) / p[e];
    under_step[e] = kept * both.target[count + h + e] / q[e];
    left -= kept * q[e] + self->stiffness[h + e] * (under_step[e] - over_step[e] + dz[e]);
  }
  if (!self->exposed) self->threshold_step[k] = left / self->give[k];
  const double dy = self->threshold_step[k];
  *unmet = left - self->give[k] * dy;
  double value = knot.share * (kept * self->threshold[k] + dy);
  for (size_t e = 0; e < knot.count; e++) {
    const double dr = dz[e] - dy, dq = self->stiffness[h + e] * (under_step[e] - over_step[e] + dr);
    // The smaller slack's step is the accurate one.
    if (over[e] < under[e]) {
      over_step[e] += over[e] / p[e] * dq;
      under_step[e] = over_step[e] - dr;
    } else {
      under_step[e] -= under[e] / q[e] * dq;
      over_step[e] = under_step[e] + dr;
    }
    q_step[e] = dq;
    p_step[e] = knot.rise * mass[e] * price_step - dq;
    self->weights[knot.first + e] += kept * q[e] + dq;
    value += mass[e] * (kept * over[e] + over_step[e]);
  }
  return knot.rise * value;
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  distortion_term *self = (distortion_term *)base;
  const chord_model *model = self->model;
  const double kept = whole;
  double value = 0, unused = 0;
  in_order(model, step.z, self->step);
  if (self->exposed) copy(self->threshold_step, step.y, model->count);
  for (size_t r = 0; r < model->live; r++) {
    self->weights[r] = (kept * self->price + price_step) * model->linear[r];
    value += model->linear[r] * (kept * self->loss[r] + self->step[r]);
  }
  for (size_t k = 0, h = 0; k < model->count; h += model->knots[k++].count)
    value += respond_at(self, k, h, price_step, kept, self->exposed ? gradient.y + k : &unused);
  fill(gradient.z, 0, model->rows.count);
  for (size_t r = 0; r < model->live; r++) gradient.z[model->order[r]] = self->weights[r];
  return value;
}

static void move(interior_term *base, step_lengths step) {
  const distortion_term *self = (distortion_term *)base;
  base->ctx->simd->add_scaled(self->threshold, step.primal, self->threshold_step,
                              self->model->count);
}

static double shortfall(interior_term *base) {
  const distortion_term *self = (distortion_term *)base;
  return self->price * chords_shortfall(self->model, self->z, self->threshold);
}

static void set_domain(distortion_term *self) {
  context *ctx = self->base.ctx;
  const size_t count = self->exposed ? self->model->count : 0;
  self->base.domain = polyhedron_of_box(ctx, count, new_filled(ctx, -INFINITY, count),
                                        new_filled(ctx, INFINITY, count));
}

static bool refine(interior_term *base, term_vector at) {
  distortion_term *self = (distortion_term *)base;
  const bool grown = chords_refine(self->model, at.z, self->threshold);
  set_domain(self);
  return grown;
}

interior_term *distortion_term_new(risk_term *source, loss_table rows, bool exposed) {
  context *ctx = source->ctx;
  distortion_term *self = NEW(ctx, distortion_term, 1);
  *self = (distortion_term){.base = {.ctx = ctx,
                                     .linear = true,
                                     .guess = exposed ? guess : NULL,
                                     .start = start,
                                     .linearize = linearize,
                                     .respond = respond,
                                     .move = move,
                                     .shortfall = shortfall,
                                     .refine = refine,
                                     .source = source},
                            .model = chords_new(source, rows, exposed ? MOST_EXPOSED : SIZE_MAX),
                            .exposed = exposed,
                            .threshold = NEW(ctx, double, 1),
                            .loss = NEW(ctx, double, rows.count),
                            .step = NEW(ctx, double, rows.count),
                            .weights = NEW(ctx, double, rows.count)};
  set_domain(self);
  return &self->base;
}
