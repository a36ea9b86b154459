#include "oracle/scaled_stage.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "lp/presolve.h"
#include "lp/scaling.h"

#include <stdlib.h>

// Costs beyond a jump by this factor dwarf those before it. They start at HEADROOM times those.
static const double COST_JUMP = 0x1p14, HEADROOM = 0x1p8;
// The unit of amounts is at least this share of the typical one, which then keeps its digits.
static const double LEAST_AMOUNT = 0x1p-17;
// A smaller change of that unit is not worth sending every bound again.
static const double AMOUNT_DRIFT = 64;
// From this size on, pivots cost far more than a call of the solver.
enum { MANY_ROWS = 1000 };
// Files write this, or more, for a row with no limit.
static const double NO_LIMIT = 1e20;

static watch_list watch_list_new(context *ctx, size_t size) {
  return (watch_list){0, NEW(ctx, size_t, size), NEW(ctx, bool, size)};
}

static void watch(watch_list *list, size_t item) {
  if (!list->listed[item]) list->item[list->count++] = item;
  list->listed[item] = true;
}

// Only a row that the decision moves is worth relaxing.
static size_t elastic_columns(const two_stage *data, bool elastic, size_t i) {
  return elastic && sparse_row(&data->technology, i).count > 0 ? 2 : 0;
}

// Where the scaled matrix has entries. Only those of the elastic columns have their values yet.
static sparse matrix_pattern(scaled_stage *self) {
  const sparse *own = &self->data->recourse;
  const size_t most = (size_t)own->start[self->rows] + (self->elastic ? 2 * self->rows : 0);
  int *start = NEW(self->ctx, int, self->rows + 1), *index = NEW(self->ctx, int, most);
  self->entry = NEW(self->ctx, double, most);
  size_t columns = self->columns;
  for (size_t i = 0, at = 0; i < self->rows; start[++i] = (int)at) {
    const entries row = sparse_row(own, i);
    for (size_t e = 0; e < row.count; e++) index[at++] = row.index[e];
    for (size_t side = 0; side < elastic_columns(self->data, self->elastic, i); side++, at++) {
      index[at] = (int)columns++;
      self->entry[at] = side ? -1 : 1;
    }
  }
  return (sparse){self->rows, columns, start, index, self->entry};
}

scaled_stage *scaled_stage_new(context *ctx, const two_stage *data, bool elastic) {
  const size_t rows = data->recourse.rows, columns = data->recourse.columns;
  const size_t all = columns + (elastic ? 2 * rows : 0);
  scaled_stage *self = NEW(ctx, scaled_stage, 1);
  *self = (scaled_stage){.ctx = ctx,
                         .data = data,
                         .elastic = elastic,
                         .rows = rows,
                         .columns = columns,
                         .row_unit = NEW(ctx, double, rows),
                         .column_unit = NEW(ctx, double, columns),
                         .cost = new_filled(ctx, 1, all),
                         .lower = NEW(ctx, double, all),
                         .upper = new_filled(ctx, INFINITY, all),
                         .row_lower = NEW(ctx, double, rows),
                         .row_upper = NEW(ctx, double, rows),
                         .side_size = NEW(ctx, double, rows),
                         .cap = INFINITY,
                         .first_cap = INFINITY,
                         .used = NEW(ctx, double, rows),
                         .terms = NEW(ctx, double, rows),
                         .costs = watch_list_new(ctx, columns),
                         .unsent_costs = watch_list_new(ctx, columns),
                         .unsent_rows = watch_list_new(ctx, rows),
                         .bounds = watch_list_new(ctx, columns),
                         .matrix_rows = watch_list_new(ctx, rows),
                         .program = lp_new(ctx),
                         .sent_lower = NEW(ctx, double, rows),
                         .sent_upper = NEW(ctx, double, rows)};
  self->scaled = (lp_data){matrix_pattern(self), self->cost,      self->lower,    self->upper,
                           self->row_lower,      self->row_upper, self->side_size};
  return self;
}

static size_t row_of(const sparse *matrix, size_t place) {
  size_t low = 0;
  for (size_t high = matrix->rows; high - low > 1;) {
    const size_t middle = (low + high) / 2;
    if ((size_t)matrix->start[middle] <= place)
      low = middle;
    else
      high = middle;
  }
  return low;
}

void scaled_stage_watch(scaled_stage *self, stage_part part, size_t place) {
  if ((part == PART_SECOND_COST || part == PART_LOWER) && !self->elastic)
    watch(&self->costs, place);
  if (part == PART_LOWER || part == PART_UPPER) watch(&self->bounds, place);
  if (part == PART_RECOURSE) watch(&self->matrix_rows, row_of(&self->data->recourse, place));
}

static double full_cost(const scaled_stage *self, size_t j) {
  return self->elastic ? 0 : self->data->second_cost[j] * self->column_unit[j] / self->price;
}

double scaled_stage_discount(const scaled_stage *self, size_t j) {
  return full_cost(self, j) - self->cost[j];
}

static void update_cost(scaled_stage *self, size_t j) {
  self->cost[j] = lesser(full_cost(self, j), self->data->lower[j] == 0 ? self->cap : INFINITY);
  watch(&self->unsent_costs, j);
}

void scaled_stage_set_cap(scaled_stage *self, double cap) {
  if (cap == self->cap) return;
  self->cap = cap;
  for (size_t j = 0; j < self->columns; j++) update_cost(self, j);
}

static void update_bounds(scaled_stage *self, size_t j) {
  const double unit = self->amount * self->column_unit[j];
  self->lower[j] = self->data->lower[j] / unit;
  self->upper[j] = self->data->upper[j] / unit;
  lp_bound_column(self->program, j, self->lower[j], self->upper[j]);
}

// A new row costs GLPK its factorization, so an unchanged one is left alone.
static void update_row(scaled_stage *self, size_t i, bool is_new) {
  const entries row = sparse_row(&self->data->recourse, i);
  double *held = self->entry + self->scaled.rows.start[i];
  for (size_t e = 0; e < row.count; e++) {
    const double entry = row.value[e] * self->column_unit[row.index[e]] / self->row_unit[i];
    is_new |= entry != held[e];
    held[e] = entry;
  }
  if (is_new) watch(&self->unsent_rows, i);
}

static int by_size(const void *a, const void *b) {
  const double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

// Compares the costs of both stages, each for a unit of the rows that it moves.
static void choose_price(scaled_stage *self) {
  const two_stage *data = self->data;
  const size_t scope = scope_begin(self->ctx), n = data->technology.columns;
  const size_t count = n + self->columns;
  double *size = NEW(self->ctx, double, count);
  for (size_t i = 0; i < self->rows; i++) {
    const entries row = sparse_row(&data->technology, i);
    for (size_t e = 0; e < row.count; e++)
      size[row.index[e]] = greater(size[row.index[e]], fabs(row.value[e]) / self->row_unit[i]);
  }
  for (size_t j = 0; j < n; j++) size[j] = size[j] > 0 ? fabs(data->first_cost[j]) / size[j] : 0;
  for (size_t j = 0; j < self->columns; j++)
    size[n + j] = fabs(data->second_cost[j]) * self->column_unit[j];
  qsort(size, count, sizeof(double), by_size);
  typical_size ordinary = {0};
  size_t next = 0;
  while (next < count && (ordinary.count == 0 || size[next] < COST_JUMP * size[next - 1]))
    typical_add(&ordinary, size[next++]);
  self->price = typical_unit(ordinary, 1);
  if (next < count) self->first_cap = HEADROOM * size[next - 1] / self->price;
  scope_end(self->ctx, scope);
}

static void choose_units(scaled_stage *self) {
  const two_stage *data = self->data;
  scale_geometrically(self->ctx, &data->recourse, self->row_unit, self->column_unit);
  for (size_t i = 0; i < self->rows; i++) {
    const entries own = sparse_row(&data->recourse, i), first = sparse_row(&data->technology, i);
    if (largest_size(own.value, own.count) > 0) continue;
    typical_size mean = {0};
    for (size_t e = 0; e < first.count; e++) typical_add(&mean, first.value[e]);
    self->row_unit[i] = typical_unit(mean, 1);
  }
  typical_size lower = {0}, upper = {0};
  for (size_t j = 0; j < self->columns; j++) {
    typical_add(&lower, data->lower[j] / self->column_unit[j]);
    typical_add(&upper, data->upper[j] / self->column_unit[j]);
  }
  self->bound_unit = lesser(typical_unit(lower, INFINITY), typical_unit(upper, INFINITY));
  self->price = 1;
  if (!self->elastic) choose_price(self);
}

static void forget(watch_list *list) {
  while (list->count > 0) list->listed[list->item[--list->count]] = false;
}

static void send_prices(scaled_stage *self) {
  for (size_t c = 0; c < self->unsent_costs.count; c++) {
    const size_t j = self->unsent_costs.item[c];
    lp_set_cost(self->program, j, self->cost[j]);
  }
  for (size_t c = 0; c < self->unsent_rows.count; c++) {
    const size_t i = self->unsent_rows.item[c];
    lp_set_row(self->program, i, sparse_row(&self->scaled.rows, i));
  }
  forget(&self->unsent_costs);
  forget(&self->unsent_rows);
}

static void load(scaled_stage *self) {
  choose_units(self);
  for (size_t j = 0; j < self->scaled.rows.columns; j++) {
    lp_add_column(self->program, 1, 0, INFINITY, (entries){0});
    if (j < self->columns) update_cost(self, j);
  }
  for (size_t i = 0; i < self->rows; i++) {
    lp_add_row(self->program, 0, 0, (entries){0});
    update_row(self, i, true);
  }
  send_prices(self);
}

// A huge number that stands for "no limit" must not make the others look like rounding, so the unit
// leans to the smallest size.
static void choose_amount(scaled_stage *self) {
  typical_size sizes = {0};
  double smallest = self->bound_unit, largest_use = 0;
  for (size_t i = 0; i < self->rows; i++) {
    const double size = fabs(self->data->rhs[i]) / self->row_unit[i];
    if (size > 0 && size < NO_LIMIT) {
      typical_add(&sizes, size);
      smallest = lesser(smallest, size);
    }
    largest_use = greater(largest_use, fabs(self->used[i]) / self->row_unit[i]);
  }
  if (largest_use > 0) smallest = lesser(smallest, largest_use);
  if (sizes.count == 0) {
    typical_add(&sizes, largest_use);
    typical_add(&sizes, self->bound_unit);
  }
  const double typical = typical_unit(sizes, 1);
  const double amount = exp2(ilogb(clamp(smallest, LEAST_AMOUNT * typical, typical)));
  if (amount > self->amount / AMOUNT_DRIFT && amount < self->amount * AMOUNT_DRIFT) return;
  self->amount = amount;
  for (size_t j = 0; j < self->columns; j++) update_bounds(self, j);
}

static void update_sides(scaled_stage *self) {
  const two_stage *data = self->data;
  for (size_t i = 0; i < self->rows; i++) {
    const double inverse = 1 / (self->row_unit[i] * self->amount);
    if (!isfinite(data->rhs[i] - self->used[i]))
      fail(self->ctx, "Row %.0f of the second stage overflows.", (double)i + 1);
    // The ends first: a huge side less a huge width would have swallowed the decision's part.
    self->row_lower[i] = (data->rhs[i] - data->below[i] - self->used[i]) * inverse;
    self->row_upper[i] = (data->rhs[i] + data->above[i] - self->used[i]) * inverse;
    self->side_size[i] = self->terms[i] * inverse;
  }
}

void scaled_stage_update(scaled_stage *self, const double *x) {
  if (self->price == 0) load(self);
  for (size_t i = 0; i < self->rows; i++) {
    const entries row = sparse_row(&self->data->technology, i);
    self->used[i] = entries_dot(row, x);
    self->terms[i] = entries_dot_size(row, x);
  }
  choose_amount(self);
  for (size_t c = 0; c < self->costs.count; c++) update_cost(self, self->costs.item[c]);
  for (size_t c = 0; c < self->bounds.count; c++) update_bounds(self, self->bounds.item[c]);
  for (size_t c = 0; c < self->matrix_rows.count; c++)
    update_row(self, self->matrix_rows.item[c], false);
  update_sides(self);
}

static void send_sides(scaled_stage *self) {
  for (size_t i = 0; i < self->rows; i++) {
    // Where x is so large that its rounding passes GLPK's tolerance, that must not be a breach.
    const double rounding = RESIDUAL_ROUNDING / 4 * self->side_size[i];
    const double leeway = rounding > LP_TIGHT_TOLERANCE && !self->elastic ? rounding : 0;
    const double lower = self->row_lower[i] - leeway, upper = self->row_upper[i] + leeway;
    if (lower == self->sent_lower[i] && upper == self->sent_upper[i]) continue;
    lp_bound_row(self->program, i, self->sent_lower[i] = lower, self->sent_upper[i] = upper);
  }
}

// Brings the basis near to an optimal one. New sides leave a basis dual feasible, and new costs
// leave it primal feasible, as new entries of the matrix nearly do. Both at once leave it neither,
// which takes two or three times the pivots, so they go in one after the other.
static lp_outcome approach(scaled_stage *self, bool in_two_steps, lp_method *method) {
  if (in_two_steps) {
    lp_outcome outcome = lp_presolve(self->ctx, self->program, *method);
    if (outcome == LP_INACCURATE) outcome = lp_solve(self->program, *method);
    if (outcome == LP_INFEASIBLE && method->hasty) return outcome;
    method->dual = outcome != LP_OPTIMAL;
  }
  send_prices(self);
  const lp_outcome outcome = lp_presolve(self->ctx, self->program, *method);
  // Mending a few reduced costs would take the dual method far away.
  if (outcome == LP_OPTIMAL) method->dual = false;
  return outcome;
}

lp_outcome scaled_stage_solve(scaled_stage *self, const unsigned char *basis, lp_method method) {
  const bool repriced = self->unsent_costs.count + self->unsent_rows.count > 0;
  send_sides(self);
  if (basis) lp_load_basis(self->program, basis);
  method.dual = true;
  if (self->rows >= MANY_ROWS && approach(self, repriced && !basis, &method) == LP_INFEASIBLE &&
      method.hasty)
    return LP_INFEASIBLE;
  send_prices(self);
  return lp_solve(self->program, method);
}
