// The columns are the variables and then the terms. The rows are the shape's, one for each ball,
// and then the cuts.
#include "solver/cuts/master.h"

#include "kernel/array.h"
#include "lp/check.h"

// The terms' unit follows the slopes at the centre, down to this share of the slopes of all cuts.
static const double FLATTEST = 1e-6;
// The program is built anew once that unit is off by this factor.
static const double UNIT_DRIFT = 30;
// A step that ends this near a bound, for its length, ends on it.
static const double ON_BOUND = 1e-12;
// A step of this share of the radius touches the box.
static const double AT_EDGE = 0.999;
// A bound this many of GLPK's units away is left out: the simplex method might stop there on a
// level edge, and lose every digit.
static const double OUT_OF_SIGHT = 1e15;

static size_t fixed_rows(const cut_model *model) {
  return model->shape.rows.rows + model->ball_count;
}

static size_t columns_of(const cut_model *model) {
  return model->task->size + model->terms;
}

cut_master *master_new(cut_model *model) {
  context *ctx = model->task->ctx;
  const size_t size = model->task->size, columns = columns_of(model), rows = fixed_rows(model);
  cut_master *self = NEW(ctx, cut_master, 1);
  *self = (cut_master){.model = model,
                       .program = lp_new(ctx),
                       .unit = new_filled(ctx, 1, size),
                       .stale = true,
                       .point = NEW(ctx, double, size),
                       .multipliers = NEW(ctx, double, rows),
                       .row_unit = NEW(ctx, double, rows),
                       .duals = NEW(ctx, double, rows),
                       .column_unit = NEW(ctx, double, columns),
                       .solution = NEW(ctx, double, columns),
                       .scaled = NEW(ctx, double, size + 1),
                       .index = NEW(ctx, int, size + 1),
                       .places = NEW(ctx, lp_place, columns + rows)};
  for (size_t j = 0; j < columns; j++) self->places[j] = LP_AT_LOWER;
  return self;
}

// The mean slope of the terms at the centre, whose heights the model must hold.
static double fitting_term_unit(const cut_master *self) {
  const cut_model *model = self->model;
  double at_center = 0, anywhere = 0;
  for (const cut *one = model->cuts; one < model->cuts + model->count; one++) {
    if (one->term >= model->summed) continue;
    const double size = scaled_size(cut_slope(model, one), self->unit);
    anywhere += size / (double)model->count;
    if (one->value == model->height[one->term]) at_center += size / (double)model->summed;
  }
  return anywhere > 0 ? greater(at_center, FLATTEST * anywhere) : 1;
}

// Adds the row sign * slope'w + the term, divided by its largest entry, which it returns.
static double add_row(cut_master *self, entries slope, double sign, size_t term) {
  size_t count = 0;
  for (; count < slope.count; count++) {
    self->index[count] = slope.index[count];
    self->scaled[count] = sign * slope.value[count] * self->column_unit[slope.index[count]];
  }
  if (term != FEASIBILITY) {
    self->index[count] = (int)(self->model->task->size + term);
    self->scaled[count] = self->column_unit[self->index[count]];
    count++;
  }
  const double largest = largest_size(self->scaled, count), unit = largest > 0 ? largest : 1;
  // An entry below the rounding of the largest would only make the basis harder to factorize.
  for (size_t e = 0; e < count; e++)
    self->scaled[e] = fabs(self->scaled[e]) > DBL_EPSILON * unit ? self->scaled[e] / unit : 0;
  lp_add_row(self->program, 0, 1, (entries){count, self->index, self->scaled});
  return unit;
}

static void add_ball_row(cut_master *self, size_t b) {
  const ball_part *ball = self->model->balls + b;
  const size_t first = self->model->task->size + ball->first_term, n = ball->part->n;
  const double unit = ball->radius * largest_size(self->unit + ball->offset, n);
  for (size_t j = 0; j < n; j++) {
    self->index[j] = (int)(first + j);
    self->column_unit[first + j] = unit;
  }
  fill(self->scaled, 1, n);
  self->row_unit[lp_add_row(self->program, 0, 1, (entries){n, self->index, self->scaled})] = unit;
}

static void rebuild(cut_master *self, double term_unit) {
  const cut_model *model = self->model;
  const size_t size = model->task->size, columns = columns_of(model);
  lp_erase(self->program);
  self->term_unit = term_unit;
  for (size_t j = 0; j < columns; j++) {
    self->column_unit[j] = j < size ? self->unit[j] : term_unit;
    lp_add_column(self->program, j >= size && j < size + model->summed, 0, 1, (entries){0});
    lp_place_column(self->program, j, self->places[j]);
  }
  for (size_t i = 0; i < model->shape.rows.rows; i++)
    self->row_unit[i] = add_row(self, sparse_row(&model->shape.rows, i), 1, FEASIBILITY);
  for (size_t b = 0; b < model->ball_count; b++) add_ball_row(self, b);
  for (size_t i = 0; i < fixed_rows(model); i++)
    lp_place_row(self->program, i, self->places[columns + i]);
  self->loaded = 0;
  self->stale = false;
}

static void load_new_cuts(cut_master *self) {
  const cut_model *model = self->model;
  const size_t first = fixed_rows(model);
  if (model->count > self->capacity) {
    self->capacity = 2 * model->count;
    self->row_unit = RESIZE(model->task->ctx, double, self->row_unit, first + self->capacity);
    self->duals = RESIZE(model->task->ctx, double, self->duals, first + self->capacity);
  }
  for (; self->loaded < model->count; self->loaded++) {
    const cut *one = model->cuts + self->loaded;
    self->row_unit[first + self->loaded] = add_row(self, cut_slope(model, one), -1, one->term);
    if (one->place != LP_BASIC) lp_place_row(self->program, first + self->loaded, one->place);
  }
}

static double in_sight(double bound) {
  return fabs(bound) < OUT_OF_SIGHT ? bound : bound * INFINITY;
}

// A term with no cut yet stays out of the program.
static void bound_columns(cut_master *self, double radius, double zoom) {
  const cut_model *model = self->model;
  const size_t size = model->task->size;
  for (size_t j = 0; j < size; j++) {
    const double low = (model->shape.lower[j] - model->center[j]) / self->unit[j];
    const double high = (model->shape.upper[j] - model->center[j]) / self->unit[j];
    lp_bound_column(self->program, j, in_sight(clamp(low, -radius, 0) / zoom),
                    in_sight(clamp(high, 0, radius) / zoom));
  }
  for (size_t t = 0; t < model->terms; t++) {
    const double reach = isfinite(model->height[t]) ? INFINITY : 0;
    lp_bound_column(self->program, size + t, -reach, reach);
  }
}

// The centre is in the set, so what it seems to violate is rounding, which must not be magnified.
static void bound_rows(cut_master *self, double zoom) {
  const cut_model *model = self->model;
  const polyhedron *shape = &model->shape;
  size_t i = 0;
  for (; i < shape->rows.rows; i++) {
    const double activity = entries_dot(sparse_row(&shape->rows, i), model->center);
    const double scale =
        shape->row_lower[i] < shape->row_upper[i] ? 1 / (self->row_unit[i] * zoom) : 0;
    lp_bound_row(self->program, i, scale * lesser(shape->row_lower[i] - activity, 0),
                 scale * greater(shape->row_upper[i] - activity, 0));
  }
  for (const ball_part *ball = model->balls; i < fixed_rows(model); i++, ball++) {
    double slack = ball->radius * ball->radius;
    for (size_t j = 0; j < ball->part->n; j++) slack -= model->height[ball->first_term + j];
    lp_bound_row(self->program, i, -INFINITY, greater(slack, 0) / (self->row_unit[i] * zoom));
  }
  for (const cut *one = model->cuts; one < model->cuts + model->count; one++, i++) {
    const double side = one->term != FEASIBILITY ? one->value + one->lift - model->height[one->term]
                        : self->center_is_feasible ? lesser(one->value, 0)
                                                   : one->value;
    lp_bound_row(self->program, i, side / (self->row_unit[i] * zoom), INFINITY);
  }
}

static void read_point(cut_master *self) {
  const cut_model *model = self->model;
  const double radius = self->radius, zoom = self->zoom;
  self->at_edge = false;
  for (size_t j = 0; j < model->task->size; j++) {
    const double step = self->solution[j] * zoom * self->unit[j], moved = model->center[j] + step;
    const double near = ON_BOUND * greater(fabs(step), zoom * self->unit[j]);
    const double low = model->shape.lower[j], high = model->shape.upper[j];
    self->point[j] = moved <= low + near ? low : moved >= high - near ? high : moved;
    self->at_edge |= fabs(self->solution[j]) * zoom >= AT_EDGE * radius;
  }
}

static void read_basis(cut_master *self) {
  cut_model *model = self->model;
  const size_t columns = columns_of(model), first = fixed_rows(model);
  for (size_t j = 0; j < columns; j++) self->places[j] = lp_column_place(self->program, j);
  for (size_t i = 0; i < first + model->count; i++) {
    const double multiplier = self->duals[i] * self->term_unit / self->row_unit[i];
    const lp_place place = lp_row_place(self->program, i);
    if (i < first) {
      self->multipliers[i] = multiplier;
      self->places[columns + i] = place;
      continue;
    }
    cut *one = model->cuts + i - first;
    one->multiplier = greater(multiplier, 0);
    one->place = place;
    if (place != LP_BASIC) one->idle = 0;
  }
}

lp_outcome master_solve(cut_master *self, double radius, double zoom) {
  model_heights(self->model, self->model->center);
  const double term_unit = fitting_term_unit(self);
  if (self->stale || term_unit > UNIT_DRIFT * self->term_unit ||
      UNIT_DRIFT * term_unit < self->term_unit)
    rebuild(self, term_unit);
  load_new_cuts(self);
  bound_columns(self, radius, zoom);
  bound_rows(self, zoom);
  const lp_outcome outcome = lp_solve(
      self->program,
      (lp_method){.dual = true, .timed = true, .fallible = true, .tolerance = LP_TIGHT_TOLERANCE});
  if (outcome != LP_OPTIMAL) return outcome;
  self->radius = radius;
  self->zoom = zoom;
  lp_solution(self->program, self->solution);
  lp_duals(self->program, self->duals);
  read_point(self);
  read_basis(self);
  return outcome;
}

bool master_refine(cut_master *self) {
  context *ctx = self->model->task->ctx;
  const size_t scope = scope_begin(ctx);
  const lp_data data = lp_contents(self->program);
  lp_pair pair = lp_pair_new(ctx, data.rows.rows, data.rows.columns);
  const bool refined =
      lp_certify(ctx, self->program, &data, &pair, SUM_ROUNDING, true) == LP_OPTIMAL;
  if (refined) {
    copy(self->solution, pair.x, data.rows.columns);
    copy(self->duals, pair.duals, data.rows.rows);
    read_point(self);
    read_basis(self);
  }
  scope_end(ctx, scope);
  return refined;
}
