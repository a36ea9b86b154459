// Iterative refinement. The solver's tolerances are absolute, so it overlooks what is small beside
// the largest number. A second program finds the correction: its origin is the point, its costs are
// the reduced costs, and both are magnified until the worst fault has size 1.
#include "kernel/array.h"
#include "lp/check.h"

// Each round gains about nine digits, at one scale of the data.
enum { MOST_ROUNDS = 8 };
// Beside the largest entry of a solution, one this small is likely to be a rounded zero.
static const double NOISE = 0x1p-44;
// Reduced costs that are far from changing sign are cut to this, so that they hide nothing.
static const double LARGEST_COST = 1e6;
// A ray may be the work of that cut, so it must outlast the highest cut that hides nothing.
static const double LARGEST_VISIBLE_COST = 1e9;
// Measured from a bound further away than this, a value loses the digits that the solver checks.
static const double LARGEST_BOUND = 1e5;
// A ray is believed if it gains this share of the smallest cost. One that is level may gain less.
static const double REAL_GAIN = 1e-9;

// A column, or the activity of a row, seen from the current pair.
typedef struct {
  double down, up; // its bounds less its value
  double cost;     // its reduced cost
  double leeway;   // the part of a row's accepted residual that a correction may use
  lp_place place;
} variable;

typedef struct {
  context *ctx;
  const lp_data *data;
  lp_pair *pair;
  double accuracy;
  size_t columns, count; // the columns come first among the `count` variables
  variable *variables;
  double primal_fault, dual_fault;
  lp *correction;
} refinement;

static void flush_noise(double *values, size_t count, double beside) {
  const double noise = NOISE * greater(largest_size(values, count), beside);
  for (size_t j = 0; j < count; j++)
    if (fabs(values[j]) <= noise) values[j] = 0;
}

static double beyond(double value, double rounding) {
  return fabs(value) <= rounding ? 0 : value;
}

// Residuals well within the accuracy are dropped, or magnifying them would drown the faults.
static void measure_variable(refinement *self, size_t v) {
  const lp_data *data = self->data;
  const lp_pair *pair = self->pair;
  variable *own = self->variables + v;
  if (v < self->columns) {
    own->down = data->lower[v] - pair->x[v];
    own->up = data->upper[v] - pair->x[v];
    own->cost = beyond(pair->reduced[v], self->accuracy / 2 * pair->column_size[v]);
    return;
  }
  const size_t i = v - self->columns;
  own->leeway = self->accuracy / 4 * pair->row_size[i];
  own->down = beyond(data->row_lower[i] - pair->activity[i], 2 * own->leeway);
  own->up = beyond(data->row_upper[i] - pair->activity[i], 2 * own->leeway);
  own->cost = pair->duals[i];
}

static void measure_faults(refinement *self) {
  self->primal_fault = self->dual_fault = 0;
  for (size_t v = 0; v < self->count; v++) {
    measure_variable(self, v);
    const variable own = self->variables[v];
    const double bound = own.place == LP_AT_UPPER ? own.up : own.down;
    const bool held = own.place != LP_BASIC && isfinite(bound);
    const double wrong_cost = !held                      ? fabs(own.cost)
                              : own.place == LP_AT_UPPER ? own.cost
                                                         : -own.cost;
    self->primal_fault =
        greater(self->primal_fault, held ? fabs(bound) : greater(own.down, -own.up));
    if (own.down < own.up) self->dual_fault = greater(self->dual_fault, wrong_cost);
  }
}

// The solver cannot price a row, so each row's activity is a column here.
static lp *correction_new(context *ctx, const sparse *rows) {
  lp *program = lp_new(ctx);
  for (size_t j = 0; j < rows->columns; j++) lp_add_column(program, 0, 0, 0, (entries){0});
  const double minus_one = -1;
  for (size_t i = 0; i < rows->rows; i++) {
    const int row = (int)lp_add_row(program, 0, 0, sparse_row(rows, i));
    lp_add_column(program, 0, 0, 0, (entries){1, &row, &minus_one});
  }
  return program;
}

static double unit_of(double fault) {
  return fault > 0 ? fault : 1;
}

// A bound that magnifying has moved far away is left out. The next round sees if that mattered.
static double magnified(const refinement *self, double bound) {
  if (self->primal_fault == 0) return bound;
  const double large = bound / self->primal_fault;
  return fabs(large) <= LARGEST_BOUND ? large : large * INFINITY;
}

static lp_outcome solve_correction(refinement *self, bool widened, double largest_cost,
                                   bool timed) {
  const double price = unit_of(self->dual_fault);
  for (size_t v = 0; v < self->count; v++) {
    const variable own = self->variables[v];
    const double leeway = widened ? lesser(own.leeway, LARGEST_BOUND / 2 * self->primal_fault) : 0;
    lp_bound_column(self->correction, v, magnified(self, own.down - leeway),
                    magnified(self, own.up + leeway));
    lp_set_cost(self->correction, v, clamp(own.cost / price, -largest_cost, largest_cost));
    lp_place_column(self->correction, v, own.place);
    if (v >= self->columns) lp_place_row(self->correction, v - self->columns, LP_AT_LOWER);
  }
  const lp_method method = {.dual = self->primal_fault > 0,
                            .timed = timed,
                            .fallible = true,
                            .tolerance = LP_TIGHT_TOLERANCE};
  return lp_solve(self->correction, method);
}

static void add_correction(double *values, double *change, size_t count, double unit) {
  flush_noise(change, count, 0);
  for (size_t j = 0; j < count; j++) {
    const double sum = values[j] + unit * change[j];
    values[j] = beyond(sum, RESIDUAL_ROUNDING * fabs(values[j]));
  }
}

static void apply_correction(refinement *self) {
  const lp_data *data = self->data;
  double *change = NEW(self->ctx, double, self->count), *x = self->pair->x;
  lp_solution(self->correction, change);
  add_correction(x, change, self->columns, unit_of(self->primal_fault));
  lp_duals(self->correction, change);
  add_correction(self->pair->duals, change, data->rows.rows, unit_of(self->dual_fault));
  for (size_t v = 0; v < self->count; v++) {
    lp_place place = lp_column_place(self->correction, v);
    if (v >= self->columns) {
      if (lp_row_place(self->correction, v - self->columns) == LP_BASIC) place = LP_BASIC;
    } else if (place != LP_BASIC) {
      const double bound = place == LP_AT_UPPER ? data->upper[v] : data->lower[v];
      if (isfinite(bound)) x[v] = bound;
    }
    self->variables[v].place = place;
  }
}

static double smallest_cost(const lp_data *data) {
  double smallest = INFINITY;
  for (size_t j = 0; j < data->rows.columns; j++)
    if (data->cost[j] != 0) smallest = lesser(smallest, fabs(data->cost[j]));
  return smallest;
}

static lp_outcome correct(refinement *self, bool timed) {
  measure_faults(self);
  if (self->primal_fault == 0 && self->dual_fault == 0) return LP_INACCURATE;
  lp_outcome outcome = solve_correction(self, false, LARGEST_COST, timed);
  if (outcome == LP_INFEASIBLE) outcome = solve_correction(self, true, LARGEST_COST, timed);
  if (outcome == LP_UNBOUNDED && self->primal_fault > 0) {
    // The step is long, so the costs are mended first, with every bound in place.
    self->primal_fault = 0;
    outcome = solve_correction(self, false, LARGEST_COST, timed);
  }
  if (outcome == LP_UNBOUNDED) outcome = solve_correction(self, false, LARGEST_VISIBLE_COST, timed);
  if (outcome == LP_UNBOUNDED && self->dual_fault < REAL_GAIN * smallest_cost(self->data))
    return LP_INACCURATE;
  if (outcome == LP_OPTIMAL) apply_correction(self);
  return outcome;
}

static lp_outcome refine(refinement *self, lp *program, bool timed) {
  const size_t columns = self->columns;
  for (size_t v = 0; v < self->count; v++)
    self->variables[v].place =
        v < columns ? lp_column_place(program, v) : lp_row_place(program, v - columns);
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const lp_outcome outcome = correct(self, timed);
    if (outcome != LP_OPTIMAL) return outcome;
    if (!lp_check(self->data, self->pair, self->accuracy)) continue;
    for (size_t v = 0; v < columns; v++) lp_place_column(program, v, self->variables[v].place);
    for (size_t v = columns; v < self->count; v++)
      lp_place_row(program, v - columns, self->variables[v].place);
    return LP_OPTIMAL;
  }
  return LP_INACCURATE;
}

bool lp_check_without_noise(const lp_data *data, lp_pair *pair, double accuracy) {
  const size_t rows = data->rows.rows;
  double moved = 0;
  for (size_t i = 0; data->side_size && i < rows; i++)
    if (pair->duals[i] != 0) moved = greater(moved, data->side_size[i]);
  flush_noise(pair->x, data->rows.columns, moved);
  flush_noise(pair->duals, rows, 0);
  return lp_check(data, pair, accuracy);
}

// Most faults are only the rounding that the factors of the basis have gathered.
static void correct_in_basis(lp *program, const lp_data *data, lp_pair *pair) {
  double *residual = pair->activity;
  for (size_t i = 0; i < data->rows.rows; i++) {
    const double from_lower = residual[i] - data->row_lower[i];
    const double from_upper = residual[i] - data->row_upper[i];
    residual[i] = fabs(from_lower) < fabs(from_upper) ? from_lower : from_upper;
    if (!isfinite(residual[i])) residual[i] = 0;
  }
  lp_correct_solution(program, residual, pair->x);
  lp_correct_duals(program, pair->reduced, pair->duals);
}

static void read_pair(lp *program, lp_pair *pair) {
  lp_solution(program, pair->x);
  lp_duals(program, pair->duals);
}

lp_outcome lp_certify(context *ctx, lp *program, const lp_data *data, lp_pair *pair,
                      double accuracy, bool timed) {
  read_pair(program, pair);
  if (lp_check_without_noise(data, pair, accuracy)) return LP_OPTIMAL;
  correct_in_basis(program, data, pair);
  if (lp_check_without_noise(data, pair, accuracy)) return LP_OPTIMAL;
  read_pair(program, pair);
  if (lp_check(data, pair, accuracy)) return LP_OPTIMAL;
  const size_t scope = scope_begin(ctx), count = data->rows.columns + data->rows.rows;
  refinement self = {.ctx = ctx,
                     .data = data,
                     .pair = pair,
                     .accuracy = accuracy,
                     .columns = data->rows.columns,
                     .count = count,
                     .variables = NEW(ctx, variable, count),
                     .correction = correction_new(ctx, &data->rows)};
  const lp_outcome outcome = refine(&self, program, timed);
  scope_end(ctx, scope);
  return outcome;
}
