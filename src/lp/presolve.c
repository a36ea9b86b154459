#include "lp/presolve.h"

#include "kernel/array.h"
#include "lp/check.h"

// Building the smaller program pays only if it loses this share of the rows.
static const double WORTHWHILE = 0.2;
// An equation whose two entries differ by more than this would spoil the scaling, and stays.
static const double WIDEST_RATIO = 1e3;
// Bounds that meet are kept this far apart, so that the solver says which of them binds.
static const double HAIR = 1e-14;
enum { NONE = -1 };

// factor * x[column] + offset, or just the offset if the column is NONE.
typedef struct {
  int column;
  double factor, offset;
} term;

// One bound of a column that stays, and the column or row of the whole program that it comes from.
typedef struct {
  double value;
  size_t source;  // columns first, then rows
  lp_place place; // of the source, when the bound holds
} limit;

typedef struct {
  context *ctx;
  lp *whole;
  lp_data data;
  size_t columns, rows;
  term *equals;  // for each column; one that stays equals itself
  bool *used_up; // for each row: it has eliminated a column
  limit *lower, *upper;
  lp_place *start; // for each column that stays
  int *position;   // in the smaller program, of each column and then each row, or NONE
  // One row in the columns that stay: its entries, its constant, and their terms' sizes.
  size_t count;
  int *index;
  double *value, *dense, *size, constant;
  size_t kept, *waiting, waiting_count; // rows in the smaller program, and those left out for now
  bool infeasible;
} reduction;

static term resolve(const reduction *self, int column) {
  term found = {column, 1, 0};
  while (found.column != NONE && self->equals[found.column].column != found.column) {
    const term next = self->equals[found.column];
    found =
        (term){next.column, found.factor * next.factor, found.offset + found.factor * next.offset};
  }
  return found;
}

static void reduce_row(reduction *self, size_t i) {
  const entries row = sparse_row(&self->data.rows, i);
  size_t touched = 0;
  self->count = 0;
  self->constant = 0;
  for (size_t e = 0; e < row.count; e++) {
    const term own = self->equals[row.index[e]] = resolve(self, row.index[e]);
    self->constant += row.value[e] * own.offset;
    if (own.column == NONE || row.value[e] * own.factor == 0) continue;
    if (self->size[own.column] == 0) self->index[touched++] = own.column;
    self->dense[own.column] += row.value[e] * own.factor;
    self->size[own.column] += fabs(row.value[e] * own.factor);
  }
  for (size_t e = 0; e < touched; e++) {
    const int j = self->index[e];
    if (fabs(self->dense[j]) > RESIDUAL_ROUNDING * self->size[j]) {
      self->index[self->count] = j;
      self->value[self->count++] = self->dense[j];
    }
    self->dense[j] = self->size[j] = 0;
  }
}

static bool eliminate_by(reduction *self, size_t i) {
  if (self->used_up[i] || self->data.row_lower[i] != self->data.row_upper[i]) return false;
  reduce_row(self, i);
  if (self->count == 0 || self->count > 2) return false;
  term equals = {NONE, 0, (self->data.row_lower[i] - self->constant) / self->value[0]};
  if (self->count == 2) {
    equals.column = self->index[1];
    equals.factor = -self->value[1] / self->value[0];
    if (greater(fabs(equals.factor), 1 / fabs(equals.factor)) > WIDEST_RATIO) return false;
  }
  self->equals[self->index[0]] = equals;
  return self->used_up[i] = true;
}

static bool exceeds(double low, double high) {
  return low - high > LP_TIGHT_TOLERANCE * greater(1, lesser(fabs(low), fabs(high)));
}

// Takes `within` as bounds on `own`, which is the value of `source`.
static void bound_by(reduction *self, term own, interval within, size_t source, lp_place place) {
  if (own.column == NONE) {
    self->infeasible |= exceeds(within.low, own.offset) || exceeds(own.offset, within.high);
    return;
  }
  const limit from_low = {(within.low - own.offset) / own.factor, source, LP_AT_LOWER};
  const limit from_high = {(within.high - own.offset) / own.factor, source, LP_AT_UPPER};
  const limit low = own.factor > 0 ? from_low : from_high,
              high = own.factor > 0 ? from_high : from_low;
  if (low.value > self->lower[own.column].value) self->lower[own.column] = low;
  if (high.value < self->upper[own.column].value) self->upper[own.column] = high;
  if (place != LP_BASIC) self->start[own.column] = place == low.place ? LP_AT_LOWER : LP_AT_UPPER;
}

static void add_columns(reduction *self, lp *small) {
  const lp_data *data = &self->data;
  double *cost = NEW(self->ctx, double, self->columns);
  for (size_t j = 0; j < self->columns; j++) {
    const term own = resolve(self, (int)j);
    if (own.column != NONE) cost[own.column] += data->cost[j] * own.factor;
    bound_by(self, own, (interval){data->lower[j], data->upper[j]}, j,
             lp_column_place(self->whole, j));
  }
  for (size_t j = 0; j < self->columns; j++)
    self->position[j] = self->equals[j].column == (int)j
                            ? (int)lp_add_column(small, cost[j], 0, 0, (entries){0})
                            : NONE;
}

// Follows reduce_row().
static void add_row(reduction *self, lp *small, size_t i) {
  for (size_t e = 0; e < self->count; e++) self->index[e] = self->position[self->index[e]];
  self->position[self->columns + i] = (int)lp_add_row(
      small, self->data.row_lower[i] - self->constant, self->data.row_upper[i] - self->constant,
      (entries){self->count, self->index, self->value});
  self->kept++;
}

// Returns how many of the rows added are not basic.
static size_t add_rows(reduction *self, lp *small) {
  size_t held = 0;
  for (size_t i = 0; i < self->rows; i++) {
    self->position[self->columns + i] = NONE;
    if (self->used_up[i]) continue;
    reduce_row(self, i);
    const interval within = {self->data.row_lower[i], self->data.row_upper[i]};
    const lp_place place = lp_row_place(self->whole, i);
    if (self->count < 2) {
      const term own = {self->count ? self->index[0] : NONE, self->value[0], self->constant};
      bound_by(self, own, within, self->columns + i, place);
    } else if (place == LP_BASIC && within.low < within.high) {
      self->waiting[self->waiting_count++] = i;
    } else {
      add_row(self, small, i);
      lp_place_row(small, self->kept - 1, place);
      held += place != LP_BASIC;
    }
  }
  return held;
}

// Adds the waiting rows that x breaks, or all of them if it is NULL. Returns whether there were
// any.
static bool add_waiting_rows(reduction *self, lp *small, const double *x) {
  const size_t before = self->waiting_count;
  self->waiting_count = 0;
  for (size_t w = 0; w < before; w++) {
    const size_t i = self->waiting[w];
    reduce_row(self, i);
    double activity = self->constant;
    for (size_t e = 0; x && e < self->count; e++)
      activity += self->value[e] * x[self->position[self->index[e]]];
    if (!x || exceeds(self->data.row_lower[i], activity) ||
        exceeds(activity, self->data.row_upper[i]))
      add_row(self, small, i);
    else
      self->waiting[self->waiting_count++] = i;
  }
  return self->waiting_count < before;
}

// Returns how many columns are basic.
static size_t bound_columns(reduction *self, lp *small) {
  size_t basic = 0;
  for (size_t j = 0; j < self->columns; j++) {
    if (self->position[j] == NONE) continue;
    const double low = self->lower[j].value, high = self->upper[j].value;
    self->infeasible |= exceeds(low, high);
    lp_bound_column(small, (size_t)self->position[j], low,
                    greater(high, isfinite(low) ? low + HAIR * greater(1, fabs(low)) : low));
    lp_place_column(small, (size_t)self->position[j], self->start[j]);
    basic += self->start[j] == LP_BASIC;
  }
  return basic;
}

// An eliminated column is basic and its equation is not. A column that stays and sits on a bound
// is basic too, and the source of that bound is not.
static void restore_basis(const reduction *self, lp *small) {
  for (size_t j = 0; j < self->columns; j++) lp_place_column(self->whole, j, LP_BASIC);
  for (size_t i = 0; i < self->rows; i++) {
    const int at = self->position[self->columns + i];
    lp_place_row(self->whole, i,
                 at != NONE         ? lp_row_place(small, (size_t)at)
                 : self->used_up[i] ? LP_AT_LOWER
                                    : LP_BASIC);
  }
  for (size_t j = 0; j < self->columns; j++) {
    if (self->position[j] == NONE) continue;
    const lp_place place = lp_column_place(small, (size_t)self->position[j]);
    if (place == LP_BASIC) continue;
    const limit held = place == LP_AT_UPPER ? self->upper[j] : self->lower[j];
    if (held.source < self->columns)
      lp_place_column(self->whole, held.source, held.place);
    else
      lp_place_row(self->whole, held.source - self->columns, held.place);
  }
}

static reduction reduction_new(context *ctx, lp *program) {
  const lp_data data = lp_contents(program);
  const size_t columns = data.rows.columns, rows = data.rows.rows;
  const reduction self = {.ctx = ctx,
                          .whole = program,
                          .data = data,
                          .columns = columns,
                          .rows = rows,
                          .equals = NEW(ctx, term, columns),
                          .waiting = NEW(ctx, size_t, rows),
                          .used_up = NEW(ctx, bool, rows),
                          .lower = NEW(ctx, limit, columns),
                          .upper = NEW(ctx, limit, columns),
                          .start = NEW(ctx, lp_place, columns),
                          .position = NEW(ctx, int, columns + rows),
                          .index = NEW(ctx, int, columns),
                          .value = NEW(ctx, double, columns),
                          .dense = NEW(ctx, double, columns),
                          .size = NEW(ctx, double, columns)};
  for (size_t j = 0; j < columns; j++) {
    self.equals[j] = (term){(int)j, 1, 0};
    self.lower[j] = (limit){-INFINITY, j, LP_AT_LOWER};
    self.upper[j] = (limit){INFINITY, j, LP_AT_UPPER};
    self.start[j] = LP_BASIC;
  }
  return self;
}

static lp_outcome solve_reduced(reduction *self, lp *small, lp_method method) {
  add_columns(self, small);
  const size_t held = add_rows(self, small), basic = bound_columns(self, small);
  if (self->kept == 0 || (double)self->kept > (1 - WORTHWHILE) * (double)self->rows)
    return LP_INACCURATE;
  if (self->infeasible) return LP_INFEASIBLE;
  if (held != basic) lp_guess_basis(small);
  method.fallible = true;
  double *x = NEW(self->ctx, double, self->columns);
  lp_outcome outcome = lp_solve(small, method);
  while (outcome == LP_OPTIMAL || outcome == LP_UNBOUNDED) {
    lp_solution(small, x);
    if (!add_waiting_rows(self, small, outcome == LP_OPTIMAL ? x : NULL)) break;
    method.dual = true;
    outcome = lp_solve(small, method);
  }
  if (outcome != LP_INACCURATE) restore_basis(self, small);
  return outcome;
}

lp_outcome lp_presolve(context *ctx, lp *program, lp_method method) {
  const size_t scope = scope_begin(ctx);
  reduction self = reduction_new(ctx, program);
  for (bool changed = true; changed;) {
    changed = false;
    for (size_t i = 0; i < self.rows; i++) changed |= eliminate_by(&self, i);
  }
  const lp_outcome outcome = solve_reduced(&self, lp_new(ctx), method);
  scope_end(ctx, scope);
  return outcome;
}
