// Hinges and constraints are all terms multiplier * affine(w), with the multiplier in [0, 1],
// nonnegative or free. A primal-dual interior-point method looks for multipliers under which the
// slopes cancel. The bound comes from weak duality alone, so the search needs no accuracy.
#include "bound/hinges.h"

#include "kernel/array.h"
#include "kernel/symmetric.h"

// A full step of the multipliers cancels the slopes. After one, a slope below this share of the
// sizes of its terms is rounding, and counts as 0. Before, it may be a true fall that never ends.
static const double ROUNDING = 1e-11;
// A constraint that would cost this many times the model's own scale to reach is left out.
static const double FAR = 1e8;
// An equation is a spring that is this many times as stiff as the rest of the model along it.
static const double STIFFNESS = 1e4;
// A pivot below this share of its diagonal marks a direction in which the model does not bend.
static const double FLAT = 1e-13;
// Each step aims at this share of the complementarity, or more after a short step, which shows that
// the point has left the central path. It stops this short of the boundary.
static const double CENTERING = 0.15, BOUNDARY_SHARE = 0.95;
enum { MOST_STEPS = 80 };

typedef enum { HINGE, BOUND, INEQUALITY, EQUATION } term_kind;

// level + sign * row'(w - centre) = over - under. A hinge's row is in the model.
typedef struct {
  term_kind kind;
  entries row;
  double sign, level, value;
  double multiplier, over, under;
  double weight, aim; // a step changes the multiplier by weight * (the value's change + aim)
  double change, over_change, under_change;
} term;

typedef struct {
  context *ctx;
  hinge_model model;
  const polyhedron *domain;
  size_t count;
  term *terms;            // the hinges come first
  const double **columns; // of the hinges' slopes
  double *steepness;      // the size of the model's slopes in each variable
  symmetric *matrix;
  double *move, *step, *reduced, *by_hinge;
  bool cancelled; // the multipliers have taken a full step
} search;

static void add_term(search *self, term_kind kind, entries row, double sign, double level,
                     double barrier) {
  double steepness = 0, used = 0;
  for (size_t e = 0; e < row.count; e++) {
    if (row.value[e] == 0) continue;
    steepness += self->steepness[row.index[e]] / fabs(row.value[e]);
    used++;
  }
  if (used == 0 || !isfinite(level)) return;
  const double nearest = steepness > 0 ? barrier * used / steepness : 1;
  if (kind != EQUATION && -level > FAR * nearest * (double)(self->model.count + 1)) return;
  const double under = greater(-level, nearest);
  self->terms[self->count++] = (term){.kind = kind,
                                      .row = row,
                                      .sign = sign,
                                      .level = level,
                                      .value = level,
                                      .multiplier = kind == EQUATION ? 0 : barrier / under,
                                      .under = under,
                                      .weight = barrier / (under * under)};
}

static void add_constraints(search *self, double barrier) {
  static const double one = 1;
  const polyhedron *domain = self->domain;
  const double *center = self->model.center;
  int *index = NEW(self->ctx, int, self->model.size);
  for (size_t j = 0; j < self->model.size; j++) {
    index[j] = (int)j;
    const entries own = {1, index + j, &one};
    add_term(self, BOUND, own, -1, domain->lower[j] - center[j], barrier);
    add_term(self, BOUND, own, 1, center[j] - domain->upper[j], barrier);
  }
  for (size_t i = 0; i < domain->rows.rows; i++) {
    const entries row = sparse_row(&domain->rows, i);
    const double activity = entries_dot(row, center);
    const double low = domain->row_lower[i], high = domain->row_upper[i];
    add_term(self, low == high ? EQUATION : INEQUALITY, row, 1, activity - high, barrier);
    if (low != high) add_term(self, INEQUALITY, row, -1, low - activity, barrier);
  }
}

static search begin_search(context *ctx, hinge_model model, const polyhedron *domain,
                           double accuracy) {
  const size_t size = model.size, count = model.count;
  search self = {.ctx = ctx,
                 .model = model,
                 .domain = domain,
                 .count = count,
                 .terms = NEW(ctx, term, count + 2 * (size + domain->rows.rows)),
                 .columns = NEW(ctx, const double *, size),
                 .steepness = NEW(ctx, double, size),
                 .move = NEW(ctx, double, size),
                 .step = NEW(ctx, double, size),
                 .matrix = symmetric_new(ctx, size),
                 .reduced = NEW(ctx, double, size),
                 .by_hinge = NEW(ctx, double, count)};
  self.matrix->single = false;
  double *columns = NEW(ctx, double, (size * count)), depth = accuracy;
  for (size_t h = 0; h < count; h++) {
    for (size_t j = 0; j < size; j++) columns[j * count + h] = model.hinges[h][j];
    depth += fabs(model.hinges[h][size]);
  }
  for (size_t j = 0; j < size; j++) {
    const double *column = self.columns[j] = columns + j * count;
    self.steepness[j] = fabs(model.base[j] + 2 * model.ridge * model.center[j]) +
                        sqrt(ctx->simd->dot(column, column, count) + model.ridge * depth);
  }
  const double barrier = depth > 0 ? depth / (double)(count + 2 * size) / 4 : 1;
  for (size_t h = 0; h < count; h++) {
    const double level = model.hinges[h][size];
    const double over = greater(level, 0) + 2 * barrier, under = over - level;
    self.terms[h] = (term){.kind = HINGE,
                           .level = level,
                           .value = level,
                           .multiplier = over / (over + under),
                           .over = over,
                           .under = under};
  }
  add_constraints(&self, barrier);
  return self;
}

// The slope of the base and the ridge, with the hinges' under the factors in `by_hinge`.
static void model_slope(const search *self, double *slope) {
  const hinge_model *model = &self->model;
  self->ctx->simd->rows_dot(slope, self->columns, model->size, self->by_hinge, model->count);
  for (size_t j = 0; j < model->size; j++)
    slope[j] += model->base[j] + 2 * model->ridge * (model->center[j] + self->move[j]);
}

// The ridge is replaced by its tangent, and the bounds on the variables are kept as they are.
static double dual_bound(const search *self) {
  const hinge_model *model = &self->model;
  double bound = model->base[model->size], *size = self->step;
  for (size_t h = 0; h < model->count; h++) self->by_hinge[h] = self->terms[h].multiplier;
  model_slope(self, self->reduced);
  copy(size, self->steepness, model->size);
  for (size_t i = 0; i < self->count; i++) {
    const term *own = self->terms + i;
    if (own->kind == BOUND) continue;
    bound += own->multiplier * own->level;
    entries_add(self->reduced, own->sign * own->multiplier, own->row);
    for (size_t e = 0; e < own->row.count; e++)
      size[own->row.index[e]] += fabs(own->multiplier * own->row.value[e]);
  }
  for (size_t j = 0; j < model->size; j++) {
    const double center = model->center[j], slope = self->reduced[j];
    const double low = self->domain->lower[j] - center, high = self->domain->upper[j] - center;
    bound += model->ridge * (center * center - self->move[j] * self->move[j]);
    const bool vanishes = self->cancelled && fabs(slope) <= ROUNDING * size[j];
    bound += vanishes ? slope * self->move[j] : least_product(slope, low, high);
  }
  return isfinite(bound) ? bound : -INFINITY;
}

static double complementarity(const search *self, double *pairs) {
  double sum = 0;
  for (size_t i = 0; i < self->count; i++) {
    const term *own = self->terms + i;
    if (own->kind == EQUATION) continue;
    sum += own->multiplier * own->under + (1 - own->multiplier) * own->over;
    *pairs += own->kind == HINGE ? 2 : 1;
  }
  return sum;
}

static void add_outer_product(search *self, const term *own) {
  const entries row = own->row;
  for (size_t e = 0; e < row.count; e++) {
    double *to = symmetric_row(self->matrix, (size_t)row.index[e]);
    for (size_t f = 0; f < row.count; f++)
      if (row.index[f] <= row.index[e])
        to[row.index[f]] += own->weight * row.value[e] * row.value[f];
  }
}

static void stiffen_equation(search *self, term *own) {
  double compliance = 0;
  for (size_t e = 0; e < own->row.count; e++) {
    const size_t j = (size_t)own->row.index[e];
    const double diagonal = symmetric_row(self->matrix, j)[j];
    if (diagonal > 0) compliance += own->row.value[e] * own->row.value[e] / diagonal;
  }
  if (compliance > 0) own->weight = STIFFNESS / compliance;
  own->aim = own->value;
}

// Fills the lower triangle of Newton's matrix.
static void weigh_terms(search *self, double barrier) {
  const size_t size = self->model.size, count = self->model.count;
  for (size_t i = 0; i < self->count; i++) {
    term *own = self->terms + i;
    if (own->kind == EQUATION) continue;
    const double below = 1 / own->multiplier;
    const double above = own->kind == HINGE ? 1 / (1 - own->multiplier) : 0;
    own->weight = 1 / (own->under * below + own->over * above);
    own->aim = own->value + barrier * (below - above);
  }
  for (size_t h = 0; h < count; h++) self->by_hinge[h] = self->terms[h].weight;
  symmetric_clear(self->matrix, size);
  symmetric_add_columns(self->matrix, self->columns, size, self->by_hinge, count);
  for (size_t j = 0; j < size; j++) symmetric_row(self->matrix, j)[j] += 2 * self->model.ridge;
  for (size_t i = count; i < self->count; i++)
    if (self->terms[i].kind != EQUATION) add_outer_product(self, self->terms + i);
  for (size_t i = count; i < self->count; i++)
    if (self->terms[i].kind == EQUATION) stiffen_equation(self, self->terms + i);
  for (size_t i = count; i < self->count; i++)
    if (self->terms[i].kind == EQUATION) add_outer_product(self, self->terms + i);
}

static void find_step(search *self, double barrier) {
  const size_t count = self->model.count;
  weigh_terms(self, barrier);
  for (size_t h = 0; h < count; h++)
    self->by_hinge[h] = self->terms[h].multiplier + self->terms[h].weight * self->terms[h].aim;
  model_slope(self, self->step);
  for (size_t i = count; i < self->count; i++) {
    const term *own = self->terms + i;
    entries_add(self->step, own->sign * (own->multiplier + own->weight * own->aim), own->row);
  }
  for (size_t j = 0; j < self->model.size; j++) self->step[j] = -self->step[j];
  symmetric_factor(self->matrix, FLAT);
  symmetric_forward(self->matrix, self->step);
  symmetric_backward(self->matrix, self->step);
}

static double rise_of(const search *self, size_t i) {
  const term *own = self->terms + i;
  return own->kind == HINGE ? self->by_hinge[i] : own->sign * entries_dot(own->row, self->step);
}

// The multipliers and the point each go as far as they can. With a ridge they go together. Returns
// the shorter of their steps.
static double take_step(search *self, double barrier) {
  const hinge_model *model = &self->model;
  self->ctx->simd->rows_dot(self->by_hinge, model->hinges, model->count, self->step, model->size);
  double dual_fall = BOUNDARY_SHARE, primal_fall = BOUNDARY_SHARE;
  for (size_t i = 0; i < self->count; i++) {
    term *own = self->terms + i;
    const double change = own->change = own->weight * (rise_of(self, i) + own->aim);
    if (own->kind == EQUATION) continue;
    const double below = 1 / own->multiplier;
    own->under_change = (barrier - own->under * change) * below - own->under;
    dual_fall = greater(dual_fall, -change * below);
    if (-own->under_change > primal_fall * own->under)
      primal_fall = -own->under_change / own->under;
    if (own->kind != HINGE) continue;
    const double above = 1 / (1 - own->multiplier);
    own->over_change = (barrier + own->over * change) * above - own->over;
    dual_fall = greater(dual_fall, change * above);
    if (-own->over_change > primal_fall * own->over) primal_fall = -own->over_change / own->over;
  }
  if (model->ridge > 0) dual_fall = primal_fall = greater(dual_fall, primal_fall);
  const double dual = BOUNDARY_SHARE / dual_fall, primal = BOUNDARY_SHARE / primal_fall;
  for (size_t i = 0; i < self->count; i++) {
    term *own = self->terms + i;
    own->multiplier += dual * own->change;
    own->over += primal * own->over_change;
    own->under += primal * own->under_change;
    own->value += primal * rise_of(self, i);
  }
  self->ctx->simd->add_scaled(self->move, primal, self->step, model->size);
  self->cancelled |= dual == 1;
  return lesser(dual, primal);
}

static bool multipliers_are_valid(const search *self) {
  bool valid = true;
  for (size_t i = 0; i < self->count; i++) {
    const term *own = self->terms + i;
    valid &= own->kind == EQUATION ? isfinite(own->multiplier) != 0 : own->multiplier > 0;
    valid &= own->kind != HINGE || own->multiplier < 1;
  }
  return valid;
}

// The model at the search's point, which need not be in the domain.
static double primal_value(const search *self) {
  const hinge_model *model = &self->model;
  double value =
      model->base[model->size] + self->ctx->simd->dot(model->base, self->move, model->size);
  for (size_t h = 0; h < model->count; h++) value += greater(self->terms[h].value, 0);
  for (size_t j = 0; j < model->size; j++)
    value += model->ridge * (model->center[j] + self->move[j]) * (model->center[j] + self->move[j]);
  return value;
}

double least_of_hinges(context *ctx, hinge_model model, const polyhedron *domain, double accuracy) {
  const size_t scope = scope_begin(ctx);
  search self = begin_search(ctx, model, domain, accuracy);
  double best = -INFINITY, taken = 1;
  for (int steps = 0; steps < MOST_STEPS && !out_of_time(ctx); steps++) {
    double pairs = 0;
    const double gap = complementarity(&self, &pairs);
    const double centering = greater(CENTERING, (1 - taken) * (1 - taken));
    const double barrier = greater(centering * gap, accuracy / 4) / greater(pairs, 1);
    find_step(&self, barrier);
    taken = take_step(&self, barrier);
    if (!multipliers_are_valid(&self)) break;
    best = greater(dual_bound(&self), best);
    if (fabs(primal_value(&self) - best) <= accuracy) break;
  }
  scope_end(ctx, scope);
  return best;
}
