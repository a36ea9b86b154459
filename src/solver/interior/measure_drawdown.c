// A risk of drawdowns D, which are hidden variables with D_t >= 0 and D_t >= D_{t-1} + z_t. The
// pairs are (D, their multipliers), then (the second slacks, the row weights q), then those of the
// inner terms. The steps in D solve a tridiagonal system, by recursions that subtract nothing.
#include "kernel/array.h"
#include "oracle/measures.h"
#include "solver/interior/measure_terms.h"

enum { CACHED_ROWS = 512 };

// A part of the inner curvature, between the drawdowns and an own variable.
typedef struct {
  size_t own, first, count; // its entries within `index` and `value`
} cross_part;

typedef struct {
  curvature inner_hessian;
  curvature *outer;
  cross_part *parts;
  size_t part_count, filled, capacity, *index;
  double *value;
} collector;

typedef struct {
  interior_term base;
  collector seen;
  loss_table rows;
  const risk *inner;
  interior_term **terms;
  double **weights;            // each inner term's last whole gradient, and its changes since
  double price, weights_price; // of the inner terms: now, and for those gradients
  // For each row:
  double *depth;          // D
  double *ahead, *passed; // the stiffness of D_t with all later rows, and the share that z_t meets
  double *gain, *mapped;  // of the recursion that factors the curvature in z, and its weights
  double *residual;       // of the second slack
  double *force, *push, *still, *work;
  double *carried; // for each column of the table, from one stretch of rows to the next
} drawdown_term;

static size_t own_count(const interior_term *term) {
  return term->domain.rows.columns;
}

// Each row adds a slack that shrinks as the drawdown ages, as on the central path, where a row's
// weight grows with the length of its drawdown. Returns the mean depth, to which slacks are scaled.
static double lift_path(drawdown_term *self, const double *z, double spread) {
  const size_t rows = self->rows.count;
  drawdowns(z, rows, self->work);
  const double typical = total_of(self->work, rows) / (double)rows + spread;
  double length = 0, depth = 0;
  for (size_t t = rows; t-- > 0;) self->push[t] = length = self->work[t] > 0 ? length + 1 : 0;
  for (size_t t = 0; t < rows; t++) {
    length = t > 0 && self->work[t - 1] > 0 ? length : self->push[t];
    self->depth[t] = depth = greater(0, depth + z[t]) + lesser(spread, typical / (length + 1)) / 4;
  }
  return typical;
}

static void guess(interior_term *base, const double *z, double spread, double *y, double *unit) {
  drawdown_term *self = (drawdown_term *)base;
  const double typical = lift_path(self, z, spread);
  for (size_t k = 0, own = 0; k < self->inner->count; own += own_count(self->terms[k++]))
    if (self->terms[k]->guess)
      self->terms[k]->guess(self->terms[k], self->depth, typical, y + own, unit + own);
}

// Moves a term's pairs into `all`, from entry `first` on.
static void adopt_pairs(pairs all, size_t first, pairs *own) {
  copy(all.slack + first, own->slack, own->count);
  copy(all.dual + first, own->dual, own->count);
  *own = (pairs){own->count,
                 all.slack + first,
                 all.dual + first,
                 all.slack_step + first,
                 all.dual_step + first,
                 all.target + first};
}

static void start(interior_term *base, term_vector at, double price, double spread) {
  drawdown_term *self = (drawdown_term *)base;
  const size_t rows = self->rows.count;
  const double typical = lift_path(self, at.z, spread), inner_price = price * base->source->weight;
  size_t count = 2 * rows;
  for (size_t k = 0, own = 0; k < self->inner->count; own += own_count(self->terms[k++])) {
    self->terms[k]->start(self->terms[k], (term_vector){self->depth, at.y + own}, inner_price,
                          typical);
    count += self->terms[k]->pairs.count;
  }
  const pairs all = base->pairs = pairs_new(base->ctx, count);
  double slope = self->inner->mean;
  for (size_t k = 0, first = 2 * rows; k < self->inner->count; k++) {
    adopt_pairs(all, first, &self->terms[k]->pairs);
    first += self->terms[k]->pairs.count;
    slope += self->inner->terms[k]->weight;
  }
  const double product = inner_price * (slope > 0 ? slope : 1) * typical / (double)rows;
  for (size_t t = 0; t < rows; t++) {
    all.slack[t] = self->depth[t];
    all.slack[rows + t] = greater(self->depth[t] - (t > 0 ? self->depth[t - 1] : 0) - at.z[t],
                                  1e-9 * typical); // in case rounding swallowed it
    all.dual[t] = product / all.slack[t];
    all.dual[rows + t] = product / all.slack[rows + t];
  }
}

static void collect_cross(curvature *hessian, size_t own, const double *u) {
  collector *seen = (collector *)hessian;
  const drawdown_term *self = (drawdown_term *)((char *)seen - offsetof(drawdown_term, seen));
  context *ctx = self->base.ctx;
  if (seen->filled + self->rows.count > seen->capacity) {
    seen->capacity = 2 * (seen->filled + self->rows.count);
    seen->index = RESIZE(ctx, size_t, seen->index, seen->capacity);
    seen->value = RESIZE(ctx, double, seen->value, seen->capacity);
  }
  const size_t first = seen->filled;
  for (size_t t = 0; t < self->rows.count; t++) {
    seen->index[seen->filled] = t;
    seen->value[seen->filled] = u[t];
    seen->filled += u[t] != 0;
  }
  seen->parts = RESIZE(ctx, cross_part, seen->parts, seen->part_count + 1);
  seen->parts[seen->part_count++] = (cross_part){own, first, seen->filled - first};
}

static void forward_own(curvature *hessian, size_t row, size_t column, double value) {
  curvature *outer = ((collector *)hessian)->outer;
  outer->add_own(outer, row, column, value);
}

static double give_of(const drawdown_term *self, size_t t) {
  return self->base.pairs.slack[self->rows.count + t] / self->base.pairs.dual[self->rows.count + t];
}

// With E the stiffness of each D alone, and B the difference of neighbours, solves
// E dD + force = B'dq and give * dq = push - B dD. Replaces `force` by dD, and `push` by dq.
static void solve_path(const drawdown_term *self, double *force, double *push) {
  const size_t rows = self->rows.count;
  for (size_t t = rows - 1; t > 0; t--)
    force[t - 1] += self->passed[t] * (force[t] + self->ahead[t] * push[t]);
  double step = 0;
  for (size_t t = 0; t < rows; t++) {
    const double carried = step + push[t];
    push[t] = self->passed[t] * (self->ahead[t] * carried + force[t]);
    force[t] = step = self->passed[t] * (carried - give_of(self, t) * force[t]);
  }
}

// The curvature in z is the inverse of a tridiagonal matrix L diag(1 / mapped) L'. This solves by
// L. Each step waits for the last, so several columns go abreast.
static void solve_factor(void *data, column_matrix table, size_t first, size_t length,
                         double *out) {
  enum { ABREAST = 4 };
  drawdown_term *self = data;
  const double *gain = self->gain + first;
  if (first == 0) fill(self->carried, 0, table.count);
  for (size_t left = 0; left < table.count; left += ABREAST) {
    const double *from[ABREAST];
    double *to[ABREAST], carried[ABREAST];
    for (size_t k = 0; k < ABREAST; k++) {
      const size_t j = fewer(left + k, table.count - 1);
      from[k] = table.columns[j] + first;
      to[k] = out + j * length;
      carried[k] = self->carried[j];
    }
    for (size_t t = 0; t < length; t++) {
#pragma GCC unroll 4
      for (size_t k = 0; k < ABREAST; k++) {
        const double solved = to[k][t] = from[k][t] + carried[k];
        carried[k] = gain[t] * solved;
      }
    }
    copy(self->carried + left, carried, fewer(ABREAST, table.count - left));
  }
}

// `stiffness` holds E.
static void factor_path(drawdown_term *self, const double *stiffness) {
  double later = 0, earlier = 0;
  for (size_t t = self->rows.count; t-- > 0;) {
    self->ahead[t] = stiffness[t] + later;
    self->passed[t] = 1 / (1 + give_of(self, t) * self->ahead[t]);
    later = self->passed[t] * self->ahead[t];
  }
  for (size_t t = 0; t < self->rows.count; t++) {
    const double give = earlier + give_of(self, t);
    self->gain[t] = 1 / (1 + give * stiffness[t]);
    self->mapped[t] = self->gain[t] * stiffness[t];
    earlier = self->gain[t] * give;
  }
}

static void eliminate_crosses(drawdown_term *self, curvature *hessian) {
  const collector *seen = &self->seen;
  for (const cross_part *part = seen->parts; part < seen->parts + seen->part_count; part++) {
    fill(self->force, 0, self->rows.count);
    fill(self->push, 0, self->rows.count);
    for (size_t e = part->first; e < part->first + part->count; e++)
      self->force[seen->index[e]] = seen->value[e];
    solve_path(self, self->force, self->push);
    hessian->add_cross(hessian, part->own, self->push);
    for (const cross_part *other = seen->parts; other < seen->parts + seen->part_count; other++) {
      if (other->own < part->own) continue;
      double sum = 0;
      for (size_t e = other->first; e < other->first + other->count; e++)
        sum += seen->value[e] * self->force[seen->index[e]];
      hessian->add_own(hessian, other->own, part->own, sum);
    }
  }
}

static void linearize(interior_term *base, term_vector at, double price, curvature *hessian) {
  drawdown_term *self = (drawdown_term *)base;
  const size_t rows = self->rows.count;
  const pairs all = base->pairs;
  curvature *inner = &self->seen.inner_hessian;
  self->price = price * base->source->weight;
  self->seen.outer = hessian;
  self->seen.part_count = self->seen.filled = 0;
  for (size_t t = 0; t < rows; t++) {
    self->depth[t] = all.slack[t];
    self->residual[t] =
        all.slack[t] - (t > 0 ? all.slack[t - 1] : 0) - at.z[t] - all.slack[rows + t];
    inner->diagonal[t] = all.dual[t] / all.slack[t];
  }
  for (size_t k = 0, own = 0; k < self->inner->count; own += own_count(self->terms[k++])) {
    inner->first = hessian->first + own;
    self->terms[k]->linearize(self->terms[k], (term_vector){self->depth, at.y + own}, self->price,
                              inner);
  }
  factor_path(self, inner->diagonal);
  hessian->add_mapped(hessian, (row_map){solve_factor, self, rows, CACHED_ROWS}, self->mapped);
  eliminate_crosses(self, hessian);
}

// The inner risk's response to a step in D and its own variables, as respond() gives it.
static double respond_inside(drawdown_term *self, term_vector step, double price_step, bool whole,
                             term_vector gradient) {
  const size_t rows = self->rows.count;
  const double kept = whole, price = kept * self->price + price_step, mean = self->inner->mean;
  double value = kept * self->inner->constant;
  for (size_t t = 0; t < rows; t++) {
    gradient.z[t] = price * mean * mass_of(self->rows, t);
    value += mean * mass_of(self->rows, t) * (kept * self->depth[t] + step.z[t]);
  }
  for (size_t k = 0, own = 0; k < self->inner->count; own += own_count(self->terms[k++])) {
    double *weights = self->work;
    value += self->terms[k]->respond(self->terms[k], (term_vector){step.z, step.y + own},
                                     price_step, whole, (term_vector){weights, gradient.y + own});
    self->base.ctx->simd->add_scaled(gradient.z, 1, weights, rows);
    if (step.z == self->still) continue;
    if (whole) fill(self->weights[k], 0, rows);
    self->base.ctx->simd->add_scaled(self->weights[k], 1, weights, rows);
  }
  return value;
}

static double respond(interior_term *base, term_vector step, double price_step, bool whole,
                      term_vector gradient) {
  drawdown_term *self = (drawdown_term *)base;
  const size_t rows = self->rows.count;
  const pairs all = base->pairs;
  const double kept = whole, inner_step = base->source->weight * price_step, *q = all.dual + rows;
  const term_vector inner_gradient = {self->force, gradient.y};
  respond_inside(self, (term_vector){self->still, step.y}, inner_step, whole, inner_gradient);
  for (size_t t = 0; t < rows; t++) {
    const double held = all.dual[t] + (q[t] - (t + 1 < rows ? q[t + 1] : 0));
    self->force[t] -= kept * (held + all.target[t] / all.slack[t]);
    self->push[t] = step.z[t] + kept * (all.target[rows + t] / q[t] - self->residual[t]);
  }
  solve_path(self, self->force, self->push);
  for (size_t t = 0; t < rows; t++) {
    all.slack_step[t] = self->force[t];
    all.dual_step[t] = (kept * all.target[t] - all.dual[t] * self->force[t]) / all.slack[t];
    all.slack_step[rows + t] =
        kept * all.target[rows + t] / q[t] - give_of(self, t) * self->push[t];
    all.dual_step[rows + t] = self->push[t];
    gradient.z[t] = kept * q[t] + self->push[t];
  }
  self->weights_price = (whole ? self->price : self->weights_price) + inner_step;
  return base->source->weight * respond_inside(self, (term_vector){all.slack_step, step.y},
                                               inner_step, whole, inner_gradient);
}

static double room(interior_term *base, term_vector step) {
  drawdown_term *self = (drawdown_term *)base;
  double share = 1;
  for (size_t k = 0, own = 0; k < self->inner->count; own += own_count(self->terms[k++])) {
    const term_vector inner = {base->pairs.slack_step, step.y + own};
    if (self->terms[k]->room) share = lesser(share, self->terms[k]->room(self->terms[k], inner));
  }
  return share;
}

static bool is_astray(interior_term *base) {
  drawdown_term *self = (drawdown_term *)base;
  for (size_t k = 0; k < self->inner->count; k++)
    if (self->terms[k]->is_astray && self->terms[k]->is_astray(self->terms[k])) return true;
  return false;
}

static void move(interior_term *base, step_lengths step) {
  drawdown_term *self = (drawdown_term *)base;
  for (size_t k = 0; k < self->inner->count; k++)
    if (self->terms[k]->move) self->terms[k]->move(self->terms[k], step);
}

static double shortfall(interior_term *base) {
  drawdown_term *self = (drawdown_term *)base;
  double total = 0;
  for (size_t k = 0; k < self->inner->count; k++)
    if (self->terms[k]->shortfall) total += self->terms[k]->shortfall(self->terms[k]);
  return total;
}

static void join_domains(drawdown_term *self) {
  polyhedron *parts = NEW(self->base.ctx, polyhedron, self->inner->count);
  for (size_t k = 0; k < self->inner->count; k++) parts[k] = self->terms[k]->domain;
  self->base.domain = polyhedron_join(self->base.ctx, parts, self->inner->count);
}

static bool refine(interior_term *base, term_vector at) {
  drawdown_term *self = (drawdown_term *)base;
  bool grown = false;
  for (size_t k = 0, own = 0; k < self->inner->count; k++) {
    const term_vector inner = {self->depth, at.y + own};
    own += own_count(self->terms[k]);
    if (self->terms[k]->refine) grown |= self->terms[k]->refine(self->terms[k], inner);
  }
  if (grown) join_domains(self);
  return grown;
}

static double dual_point(interior_term *base, loss_table z, double *q) {
  drawdown_term *self = (drawdown_term *)base;
  const double weight = base->source->weight;
  double *u = self->force, constant = self->inner->constant;
  drawdowns(z.loss, z.count, self->push);
  for (size_t t = 0; t < z.count; t++) u[t] = weight * self->inner->mean * mass_of(z, t);
  for (size_t k = 0; k < self->inner->count; k++) {
    for (size_t t = 0; t < z.count; t++) self->work[t] = self->weights[k][t] / self->weights_price;
    constant +=
        interior_dual_point(self->terms[k], (loss_table){self->push, z.prob, z.count}, self->work);
    base->ctx->simd->add_scaled(u, weight, self->work, z.count);
  }
  drawdown_weights(u, z.count, q);
  return weight * constant;
}

interior_term *drawdown_term_new(risk_term *source, loss_table rows, size_t variables) {
  context *ctx = source->ctx;
  const risk *inner = source->inner;
  drawdown_term *self = NEW(ctx, drawdown_term, 1);
  *self = (drawdown_term){
      .base = {.ctx = ctx,
               .linear = true,
               .guess = guess,
               .start = start,
               .linearize = linearize,
               .respond = respond,
               .room = room,
               .is_astray = is_astray,
               .move = move,
               .shortfall = shortfall,
               .refine = refine,
               .dual_point = dual_point,
               .source = source},
      .seen = {{NEW(ctx, double, rows.count), .add_cross = collect_cross, .add_own = forward_own},
               .parts = NEW(ctx, cross_part, 1),
               .index = NEW(ctx, size_t, 1),
               .value = NEW(ctx, double, 1)},
      .rows = rows,
      .inner = inner,
      .carried = NEW(ctx, double, variables),
      .terms = NEW(ctx, interior_term *, inner->count),
      .weights = NEW(ctx, double *, inner->count)};
  double **arrays[] = {&self->depth,    &self->ahead, &self->passed, &self->gain,  &self->mapped,
                       &self->residual, &self->force, &self->push,   &self->still, &self->work};
  for (size_t a = 0; a < sizeof arrays / sizeof *arrays; a++)
    *arrays[a] = NEW(ctx, double, rows.count);
  for (size_t k = 0; k < inner->count; k++) {
    risk_term *term = inner->terms[k];
    self->terms[k] = term->kind == RISK_DISTORTION ? distortion_term_new(term, rows, true)
                                                   : interior_term_new(term, rows, variables);
    self->weights[k] = NEW(ctx, double, rows.count);
    self->base.linear &= self->terms[k]->linear;
  }
  join_domains(self);
  return &self->base;
}
