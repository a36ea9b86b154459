// With w = reference + unit * u, the primal is: minimise slope'w + the sum of max(0, a'u + b).
// Row j of the dual says that the cut's reduced cost in w[j] is met by the multipliers of its
// bounds, and that row's own dual value is u[j]. So the dual simplex starts at the reference.
#include "solver/linear/reduced_lp.h"

#include "kernel/array.h"
#include "kernel/select.h"
#include "lp/lp.h"

static const size_t NONE = SIZE_MAX;

typedef struct {
  size_t column, sibling; // sibling: an earlier hinge of the same row and term
  size_t shared_row;      // the LP's row that keeps siblings' shares within 1
  double limit;           // the column's value at a share of 1
} hinge_place;

struct reduced_lp {
  linear_model *model;
  const problem *task;
  lp *program;
  size_t lp_rows, lp_columns;
  double *reference, *unit, fence;
  double loss_unit, weight_unit; // what 1 means in a hinge, and in its column
  double *row_unit;              // for each row of the space
  sparse by_variable;            // the space's rows, transposed
  size_t free_count, *free_list;
  size_t *row_of; // each variable's row in the LP, or NONE
  size_t count, capacity;
  bool thinned; // some hinge has several copies
  alternative *hinges;
  hinge_place *places;
  uint32_t *latest; // 1 + the latest hinge of row i and term t, at [t * rows + i]; 0 for none
  int *index;
  double *value;
  reduced_answer answer;
};

static double slope_range(const risk_term *term) {
  return term->slopes.high > term->slopes.low ? term->slopes.high - term->slopes.low : 1;
}

// Units that bring the LP's numbers near 1, whatever those of the data.
static void choose_units(reduced_lp *self) {
  const problem *task = self->task;
  const set *space = self->model->space;
  double size = largest_size(self->reference, task->n), narrowest = INFINITY;
  for (size_t j = 0; j < task->n; j++)
    if (space->upper[j] > space->lower[j])
      narrowest = lesser(narrowest, space->upper[j] - space->lower[j]);
  size = greater(size, isfinite(narrowest) ? 1e-3 * narrowest : size > 0 ? 0 : 1);
  double log_sum = 0, counted = 0;
  for (size_t j = 0; j < task->n; j++) {
    const double width = space->upper[j] - space->lower[j];
    self->unit[j] = 0.1 * (width > 0 ? lesser(size, width) : size);
    if (self->unit[j] * self->model->column_size[j] == 0) continue;
    log_sum += log(self->unit[j] * self->model->column_size[j]);
    counted++;
  }
  self->loss_unit = counted > 0 ? 0.1 * exp(log_sum / counted) : 1;
  double steepest = task->risk->count > 0 ? 0 : 1;
  for (size_t t = 0; t < task->risk->count; t++) {
    const risk_term *term = task->risk->terms[t];
    steepest = greater(steepest, slope_range(term));
    for (size_t d = 0; d < term->dim; d++) {
      const double tilt = term->tilts[d].high - term->tilts[d].low;
      self->unit[task->n + term->offset + d] =
          self->loss_unit * (tilt > 0 ? slope_range(term) / tilt : 1);
    }
  }
  const double total = task->risk->count > 0 ? steepest : greater(task->risk->mean, 1e-300);
  self->weight_unit = total / (double)self->model->rows;
}

static size_t add_column(reduced_lp *self, double cost, double limit, entries column) {
  self->lp_columns++;
  return lp_add_column(self->program, cost, 0, limit, column);
}

// Row i of the space owns columns 2i and 2i + 1, the multipliers of its two bounds.
static void add_space_rows(reduced_lp *self) {
  const polyhedron *shape = &self->model->space->shape;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double size = scaled_size(row, self->unit);
    self->row_unit[i] = size > 0 ? size : 1;
    const double activity = entries_dot(row, self->reference);
    const double room[] = {activity - shape->row_lower[i], shape->row_upper[i] - activity};
    for (size_t side = 0; side < 2; side++) {
      const bool bounded = isfinite(room[side]);
      add_column(self, bounded ? greater(room[side], 0) / self->row_unit[i] : 0,
                 bounded ? INFINITY : 0, (entries){0});
    }
  }
}

static double hinge_entry(const reduced_lp *self, const alternative *hinge, size_t j) {
  const problem *task = self->task;
  const risk_term *term = task->risk->terms[hinge->term];
  const size_t from = self->model->base[hinge->term * self->model->rows + hinge->row];
  if (j < task->n)
    return (term->slope[hinge->piece] - term->slope[from]) * task->cost->linear *
           self->model->best->scenarios->columns[j][hinge->row];
  const size_t d = j - task->n - term->offset;
  return d < term->dim ? term->tilt[hinge->piece * term->dim + d] - term->tilt[from * term->dim + d]
                       : 0;
}

static double hinge_unit(const reduced_lp *self, const alternative *hinge) {
  return self->loss_unit * slope_range(self->task->risk->terms[hinge->term]);
}

// How far variable j may go below (side 0) or above (side 1) the reference, in its unit.
static double room_of(const reduced_lp *self, size_t j, size_t side) {
  const set *space = self->model->space;
  const double stated = side ? space->shape.upper[j] : space->shape.lower[j];
  const double implied = side ? space->upper[j] : space->lower[j];
  if (isfinite(stated)) return fabs(stated - self->reference[j]) / self->unit[j];
  // A bound that the rows imply is left to them, so that their multipliers tell the whole story.
  return isfinite(implied) ? INFINITY : self->fence;
}

static void free_variable(reduced_lp *self, size_t j) {
  size_t count = 0;
  const entries in_rows = sparse_row(&self->by_variable, j);
  for (size_t e = 0; e < in_rows.count; e++) {
    for (int side = 0; side < 2; side++) {
      self->index[count] = 2 * in_rows.index[e] + side;
      self->value[count++] =
          (side ? 1 : -1) * in_rows.value[e] * self->unit[j] / self->row_unit[in_rows.index[e]];
    }
  }
  for (size_t h = 0; h < self->count; h++) {
    self->index[count] = (int)self->places[h].column;
    self->value[count++] =
        hinge_entry(self, self->hinges + h, j) * self->unit[j] / hinge_unit(self, self->hinges + h);
  }
  const double side =
      -self->model->base_slope[j] * self->unit[j] / (self->loss_unit * self->weight_unit);
  self->row_of[j] = self->lp_rows++;
  lp_add_row(self->program, side, side, (entries){count, self->index, self->value});
  self->free_list[self->free_count++] = j;
  const int row = (int)self->row_of[j];
  for (size_t s = 0; s < 2; s++) {
    const double sign = s ? 1 : -1, room = room_of(self, j, s);
    if (isfinite(room)) add_column(self, room, INFINITY, (entries){1, &row, &sign});
  }
}

static void reserve_hinges(reduced_lp *self, size_t capacity) {
  context *ctx = self->task->ctx;
  const size_t longest = capacity + self->task->size + 2 * self->model->space->shape.rows.rows + 1;
  self->hinges = RESIZE(ctx, alternative, self->hinges, capacity);
  self->places = RESIZE(ctx, hinge_place, self->places, capacity);
  self->index = RESIZE(ctx, int, self->index, longest);
  self->value = RESIZE(ctx, double, self->value, longest);
  self->capacity = capacity;
}

reduced_lp *reduced_lp_new(linear_model *model, const double *reference, double fence) {
  const problem *task = model->best->task;
  context *ctx = task->ctx;
  const polyhedron *shape = &model->space->shape;
  const size_t size = task->size, rows = shape->rows.rows;
  reduced_lp *self = NEW(ctx, reduced_lp, 1);
  *self = (reduced_lp){.model = model,
                       .task = task,
                       .program = lp_new(ctx),
                       .reference = new_copy(ctx, reference, size),
                       .unit = NEW(ctx, double, size),
                       .fence = fence,
                       .row_unit = NEW(ctx, double, rows),
                       .by_variable = sparse_transpose(ctx, &shape->rows),
                       .free_list = NEW(ctx, size_t, size),
                       .row_of = NEW(ctx, size_t, size),
                       .hinges = NEW(ctx, alternative, 1),
                       .places = NEW(ctx, hinge_place, 1),
                       .latest = NEW(ctx, uint32_t, (model->rows * task->risk->count)),
                       .index = NEW(ctx, int, 1),
                       .value = NEW(ctx, double, 1),
                       .answer = {.point = NEW(ctx, double, size),
                                  .slope = NEW(ctx, double, size),
                                  .multipliers = NEW(ctx, double, rows)}};
  reserve_hinges(self, 256);
  choose_units(self);
  add_space_rows(self);
  for (size_t j = 0; j < size; j++) {
    self->row_of[j] = NONE;
    if (j >= task->n || (reference[j] > shape->lower[j] && reference[j] < shape->upper[j]))
      free_variable(self, j);
  }
  return self;
}

size_t reduced_lp_hinge_count(const reduced_lp *self) {
  return self->count;
}

static size_t latest_hinge(const reduced_lp *self, alternative hinge) {
  return (size_t)self->latest[hinge.term * self->model->rows + hinge.row] - 1;
}

bool reduced_lp_has(const reduced_lp *self, alternative hinge) {
  for (size_t h = latest_hinge(self, hinge); h != NONE; h = self->places[h].sibling)
    if (self->hinges[h].piece == hinge.piece) return true;
  return false;
}

// The row that a hinge shares with its siblings, made when the second one comes.
static size_t shared_row(reduced_lp *self, size_t sibling) {
  if (sibling == NONE) return NONE;
  hinge_place *place = self->places + sibling;
  if (place->shared_row == NONE) {
    const int column = (int)place->column;
    const double one = 1;
    place->shared_row = self->lp_rows++;
    lp_add_row(self->program, -INFINITY, place->limit, (entries){1, &column, &one});
  }
  return place->shared_row;
}

void reduced_lp_add(reduced_lp *self, alternative hinge, double copies) {
  if (self->count == self->capacity) reserve_hinges(self, 2 * self->capacity);
  const problem *task = self->task;
  const risk_term *term = task->risk->terms[hinge.term];
  const size_t from = self->model->base[hinge.term * self->model->rows + hinge.row];
  const double unit = hinge_unit(self, &hinge);
  double height = term->intercept[hinge.piece] - term->intercept[from];
  if (self->model->tie_break)
    height += (term->slope[hinge.piece] - term->slope[from]) * self->model->tie_break[hinge.row];
  size_t count = 0;
  for (size_t j = 0; j < task->size; j++) {
    if (self->reference[j] == 0 && self->row_of[j] == NONE) continue;
    const double entry = hinge_entry(self, &hinge, j);
    height += entry * self->reference[j];
    if (self->row_of[j] == NONE) continue;
    self->index[count] = (int)self->row_of[j];
    self->value[count++] = entry * self->unit[j] / unit;
  }
  hinge_place place = {.sibling = latest_hinge(self, hinge),
                       .limit = table_mass(self->model->best->scenarios, hinge.row) *
                                slope_range(term) / self->weight_unit};
  place.shared_row = shared_row(self, place.sibling);
  if (place.shared_row != NONE) {
    self->index[count] = (int)place.shared_row;
    self->value[count++] = 1;
  }
  place.column = add_column(self, -height / unit, copies * place.limit,
                            (entries){count, self->index, self->value});
  if (height > 0) lp_place_column(self->program, place.column, LP_AT_UPPER);
  self->thinned |= copies > 1;
  self->hinges[self->count] = hinge;
  self->places[self->count++] = place;
  self->latest[hinge.term * self->model->rows + hinge.row] = (uint32_t)self->count;
}

static void read_point(reduced_lp *self, const double *duals) {
  const polyhedron *shape = &self->model->space->shape;
  reduced_answer *answer = &self->answer;
  copy(answer->point, self->reference, self->task->size);
  answer->fenced = false;
  for (size_t f = 0; f < self->free_count; f++) {
    const size_t j = self->free_list[f];
    const double u = duals[self->row_of[j]], w = self->reference[j] + self->unit[j] * u;
    const double near = 1e-11 * self->unit[j];
    answer->point[j] = w <= shape->lower[j] + near   ? shape->lower[j]
                       : w >= shape->upper[j] - near ? shape->upper[j]
                       : fabs(w) <= near             ? 0
                                                     : w;
    answer->fenced |= room_of(self, j, u > 0) == self->fence && fabs(u) > 0.999 * self->fence;
  }
}

// The LP's tolerance can leave a share slightly out of range, and a cut must not inherit that.
static void read_shares(reduced_lp *self, const double *columns) {
  for (size_t h = 0; h < self->count; h++) {
    double left = self->thinned ? INFINITY : 1;
    for (size_t s = self->places[h].sibling; s != NONE; s = self->places[s].sibling)
      left -= self->hinges[s].share;
    self->hinges[h].share =
        clamp(columns[self->places[h].column] / self->places[h].limit, 0, greater(left, 0));
  }
}

const reduced_answer *reduced_lp_solve(reduced_lp *self) {
  context *ctx = self->task->ctx;
  const lp_outcome outcome =
      lp_solve(self->program,
               (lp_method){.dual = true, .long_steps = true, .timed = true, .tolerance = 1e-9});
  if (outcome != LP_OPTIMAL) return NULL;
  const size_t scope = scope_begin(ctx);
  double *duals = NEW(ctx, double, self->lp_rows), *columns = NEW(ctx, double, self->lp_columns);
  lp_duals(self->program, duals);
  lp_solution(self->program, columns);
  read_point(self, duals);
  read_shares(self, columns);
  reduced_answer *answer = &self->answer;
  answer->intercept = linear_cut(self->model, self->hinges, self->count, answer->slope);
  for (size_t i = 0; i < self->model->space->shape.rows.rows; i++)
    answer->multipliers[i] = (greater(columns[2 * i], 0) - greater(columns[2 * i + 1], 0)) *
                             self->loss_unit * self->weight_unit / self->row_unit[i];
  scope_end(ctx, scope);
  return answer;
}

size_t reduced_lp_price(reduced_lp *self) {
  const problem *task = self->task;
  const polyhedron *shape = &self->model->space->shape;
  const size_t scope = scope_begin(task->ctx), before = self->free_count;
  double *gain = NEW(task->ctx, double, task->n);
  for (size_t j = 0; j < task->n; j++) {
    if (self->row_of[j] != NONE || shape->lower[j] == shape->upper[j]) continue;
    const double reduced = self->answer.slope[j] -
                           entries_dot(sparse_row(&self->by_variable, j), self->answer.multipliers);
    gain[j] = self->unit[j] * (self->reference[j] <= shape->lower[j] ? -reduced : reduced);
  }
  const double bar = upper_quantile(task->ctx, gain, NULL, task->n, 10 + (double)before / 2);
  const double noise = 1e-13 * self->loss_unit * self->weight_unit;
  for (size_t j = 0; j < task->n; j++)
    if (gain[j] > noise && gain[j] >= bar) free_variable(self, j);
  scope_end(task->ctx, scope);
  return self->free_count - before;
}
