// The accounts of a backtest. `data` holds returns, with 0 for those that are missing, and `first`
// and `last` are rows of it, counted from 1.
#include "bind/build.h"
#include "kernel/array.h"
#include "kernel/select.h"

#include <math.h>

typedef struct {
  size_t from, count;
} row_range;

static row_range range_field(const context *ctx, SEXP args, const table *data) {
  const size_t first = count_field(ctx, args, "first"), last = count_field(ctx, args, "last");
  if (first < 1 || first > last || last > data->rows) fail(ctx, "The rows are outside the table.");
  return (row_range){first - 1, last - first + 1};
}

// A copy of those rows of `columns`, with their names and nothing else.
ROUTINE(backtest_window) {
  const table *data = build_table(ctx, args);
  const row_range rows = range_field(ctx, args, data);
  const size_t width = field_length(args, "columns");
  const size_t *columns = positions_field(ctx, args, "columns", width, data->dim);
  SEXP window = PROTECT(Rf_allocMatrix(REALSXP, (int)rows.count, (int)width));
  for (size_t j = 0; j < width; j++)
    copy(REAL(window) + j * rows.count, data->columns[columns[j]] + rows.from, rows.count);
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2)), labels = optional_field(args, "labels");
  if (Rf_isString(labels) && (size_t)XLENGTH(labels) == data->rows) {
    SEXP kept = SET_VECTOR_ELT(dimnames, 0, Rf_allocVector(STRSXP, (R_xlen_t)rows.count));
    const SEXP *all = STRING_PTR_RO(labels) + rows.from;
    for (size_t i = 0; i < rows.count; i++) SET_STRING_ELT(kept, (R_xlen_t)i, all[i]);
  }
  SET_VECTOR_ELT(dimnames, 1, optional_field(args, "assets"));
  Rf_setAttrib(window, R_DimNamesSymbol, dimnames);
  UNPROTECT(2);
  return window;
}

// Holds `weights` through one row, and gives their return. The rest of the fund is cash that earns
// nothing. A fund that has lost all holds nothing.
static double hold(const table *data, size_t row, double *weights) {
  double earned = 0;
  for (size_t j = 0; j < data->dim; j++) earned += weights[j] * data->columns[j][row];
  for (size_t j = 0; j < data->dim; j++)
    weights[j] = earned > -1 ? weights[j] * (1 + data->columns[j][row]) / (1 + earned) : 0;
  return earned;
}

// What `weights` drift to over those rows.
ROUTINE(drifted_weights) {
  const table *data = build_table(ctx, args);
  const row_range rows = range_field(ctx, args, data);
  const double *start = doubles_field(ctx, args, "weights", data->dim);
  SEXP weights = Rf_allocVector(REALSXP, (R_xlen_t)data->dim);
  copy(REAL(weights), start, data->dim);
  for (size_t i = 0; i < rows.count; i++) hold(data, rows.from + i, REAL(weights));
  return weights;
}

// The value at risk of weights over the `length` rows before a given one.
typedef struct {
  const table *data;
  size_t length;
  double tail_rows;
  double last;            // the value that was found last, or 0
  const double **columns; // room for each asset
  double *amounts;        // likewise
  double *losses, *large; // room for `length` each
} forecaster;

static double value_at_risk(context *ctx, forecaster *self, size_t row, const double *weights) {
  size_t held = 0, count = 0;
  for (size_t j = 0; j < self->data->dim; j++) {
    if (weights[j] == 0) continue;
    self->columns[held] = self->data->columns[j] + row - self->length;
    self->amounts[held++] = -weights[j];
  }
  if (held == 0) return 0;
  ctx->simd->columns_mix(self->losses, self->columns, held, self->amounts, self->length);
  // It seldom falls by a tenth from one row to the next, so few losses need to be ranked.
  const double least = 0.9 * self->last;
  for (size_t i = 0; i < self->length; i++) {
    self->large[count] = self->losses[i];
    count += self->losses[i] >= least;
  }
  const bool enough = (double)count > self->tail_rows;
  self->last = upper_quantile(ctx, enough ? self->large : self->losses, NULL,
                              enough ? count : self->length, self->tail_rows);
  return self->last;
}

// Moves `weights` to `target`. Gives the cost, and the amount traded in `turnover`.
static double trade(double *weights, const double *target, const double *costs, size_t assets,
                    double *turnover) {
  double cost = 0;
  for (size_t j = 0; j < assets; j++) {
    const double traded = fabs(target[j] - weights[j]);
    *turnover += traded;
    cost += costs[j] * traded;
    weights[j] = target[j];
  }
  return cost;
}

// For each row after the first `window`: the `weights` held, the `turnover` and its `costs`, the
// `returns` after them, and the `value_at_risk`. Before each of the rising rows `starts`, the fund
// trades to a column of `targets`, unless that is NaN. The accounts end if all is lost.
ROUTINE(backtest_accounts) {
  const table *data = build_table(ctx, args);
  const size_t n = data->dim, window = count_field(ctx, args, "window");
  if (window < 1 || window >= data->rows) fail(ctx, "The window leaves no row to hold.");
  const size_t rows = data->rows - window, trades = field_length(args, "starts");
  const size_t *starts = positions_field(ctx, args, "starts", trades, data->rows);
  const double *targets = doubles_field(ctx, args, "targets", n * trades);
  const double *prices = doubles_field(ctx, args, "costs", n);
  // A tail of exactly 50 rows may come out as 49.999...
  const double tail_rows = number_field(ctx, args, "tail") * (double)window * (1 + 1e-12);
  forecaster forecast = {.data = data,
                         .length = window,
                         .tail_rows = tail_rows,
                         .columns = NEW(ctx, const double *, n),
                         .amounts = NEW(ctx, double, n),
                         .losses = NEW(ctx, double, window),
                         .large = NEW(ctx, double, window)};
  double *weights = NEW(ctx, double, n), *returns = NEW(ctx, double, rows);
  double *turnover = NEW(ctx, double, rows), *costs = NEW(ctx, double, rows);
  double *at_risk = NEW(ctx, double, rows), *held = NEW(ctx, double, rows *n);
  for (size_t i = 0, k = 0; i < rows && (i == 0 || returns[i - 1] > -1); i++) {
    if (k < trades && starts[k] == window + i) {
      const double *target = targets + n * k++;
      if (!isnan(target[0])) costs[i] = trade(weights, target, prices, n, turnover + i);
    }
    for (size_t j = 0; j < n; j++) held[i + rows * j] = weights[j];
    at_risk[i] = value_at_risk(ctx, &forecast, window + i, weights);
    returns[i] = hold(data, window + i, weights) - costs[i];
    out_of_time(ctx);
  }
  SEXP out = record_begin();
  record_doubles(out, "returns", returns, rows);
  record_doubles(out, "weights", held, rows * n);
  record_doubles(out, "turnover", turnover, rows);
  record_doubles(out, "costs", costs, rows);
  record_doubles(out, "value_at_risk", at_risk, rows);
  return record_end(out);
}
