// Scans of a user's table, made before anything is solved.
#include "bind/build.h"
#include "kernel/array.h"
#include "kernel/order.h"
#include "kernel/select.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

// Whether `x` never turns, but for a few restarts such as a long table has. Ordinary data is told
// apart within its first rows.
static bool runs_one_way(const double *x, size_t rows) {
  enum { FREE_TURNS = 2, MOVES_PER_TURN = 8 };
  size_t rises = 0, falls = 0;
  double last = NAN;
  for (size_t i = 0; i < rows; i++) {
    if (isnan(x[i])) continue;
    rises += x[i] > last;
    falls += x[i] < last;
    last = x[i];
    if (fewer(rises, falls) > FREE_TURNS + (rises + falls) / MOVES_PER_TURN) return false;
  }
  return MOVES_PER_TURN * fewer(rises, falls) <= rises + falls;
}

// Whether `x` may be dates out of order, as in a sheet sorted by another column: whole numbers that
// never repeat, and of which most are one same step from the next. Data so dense would repeat.
static bool is_shuffled_series(context *ctx, const double *x, size_t rows) {
  enum { LEAST_ROWS = 30, LEAST_SERIAL = 1600 };
  for (size_t i = 0; i < rows; i++)
    if (!isfinite(x[i]) || x[i] != floor(x[i]) || x[i] < LEAST_SERIAL) return false;
  if (rows < LEAST_ROWS) return false;
  const size_t scope = scope_begin(ctx), *order = order_falling(ctx, x, rows);
  double *steps = NEW(ctx, double, rows - 1);
  for (size_t i = 1; i < rows; i++) steps[i - 1] = x[order[i - 1]] - x[order[i]];
  const double median = upper_quantile(ctx, steps, NULL, rows - 1, (double)(rows - 1) / 2);
  size_t alike = 0, repeats = 0;
  for (size_t i = 0; i + 1 < rows; i++) {
    alike += steps[i] == median;
    repeats += steps[i] == 0;
  }
  scope_end(ctx, scope);
  return repeats == 0 && 2 * alike >= rows;
}

// `words` are in lower case.
static bool mentions(const char *name, SEXP words) {
  char lower[128] = {0};
  for (size_t i = 0; name[i] && i + 1 < sizeof lower; i++)
    lower[i] = (char)tolower((unsigned char)name[i]);
  const SEXP *entries = STRING_PTR_RO(words);
  const R_xlen_t count = XLENGTH(words);
  for (R_xlen_t k = 0; k < count; k++)
    if (strstr(lower, CHAR(entries[k]))) return true;
  return false;
}

// The names of the rows (side 0) or of the columns (1) of `data`, or R_NilValue.
static SEXP side_names(SEXP args, int side) {
  SEXP names = Rf_getAttrib(optional_field(args, "data"), R_DimNamesSymbol);
  return Rf_isNull(names) ? names : VECTOR_ELT(names, side);
}

static bool is_suspect(context *ctx, const table *data, size_t j, SEXP names, SEXP words) {
  return runs_one_way(data->columns[j], data->rows) ||
         is_shuffled_series(ctx, data->columns[j], data->rows) ||
         (Rf_isString(names) && Rf_isString(words) &&
          mentions(CHAR(STRING_ELT(names, (R_xlen_t)j)), words));
}

// Whether each column deserves a closer look, by its numbers or for one of `words` in its name.
ROUTINE(suspect_columns) {
  const table *data = build_table(ctx, args);
  SEXP names = side_names(args, 1), words = optional_field(args, "words");
  SEXP suspect = PROTECT(Rf_allocVector(LGLSXP, (R_xlen_t)data->dim));
  for (size_t j = 0; j < data->dim; j++)
    LOGICAL(suspect)[j] = is_suspect(ctx, data, j, names, words);
  UNPROTECT(1);
  return suspect;
}

// How many nines x consists of, as 4 for -99.99, or else 0.
static double nines_in(double x) {
  // Single precision leaves the last of four nines off by a part in 5,000, and holds no tenth.
  static const double slack = 1e-3, most = 9;
  const double size = fabs(x), nines = -log10(1 - size / pow(10, ceil(log10(size))));
  return nines < most + slack && fabs(nines - round(nines)) <= slack ? round(nines) : 0;
}

ROUTINE(count_nines) {
  const size_t count = field_length(args, "x");
  const double *x = doubles_field(ctx, args, "x", count);
  SEXP nines = Rf_allocVector(REALSXP, (R_xlen_t)count);
  for (size_t i = 0; i < count; i++) REAL(nines)[i] = nines_in(x[i]);
  return nines;
}

// Text that rises cannot repeat.
static bool text_rises(SEXP text) {
  if (!Rf_isString(text)) return true;
  const SEXP *entries = STRING_PTR_RO(text);
  const R_xlen_t count = XLENGTH(text);
  const char *last = "";
  for (R_xlen_t i = 0; i < count; i++) {
    const char *next = CHAR(entries[i]);
    if (strcmp(last, next) >= 0) return false;
    last = next;
  }
  return true;
}

// Each array has a number for each column. Only a summary of known entries has a `count`.
typedef struct {
  double *lower, *upper, *mean, *count;
} summary;

static summary summary_new(context *ctx, size_t dim) {
  return (summary){NEW(ctx, double, dim), NEW(ctx, double, dim), NEW(ctx, double, dim), NULL};
}

static void summarize_column(context *ctx, const table *data, size_t j, summary out) {
  const extremes found = ctx->simd->extremes(data->columns[j], data->rows);
  out.lower[j] = found.least;
  out.upper[j] = found.greatest;
  out.mean[j] = data->prob ? ctx->simd->dot(data->columns[j], data->prob, data->rows)
                           : found.sum / (double)data->rows;
  out_of_time(ctx);
}

static SEXP record_summary(summary found, size_t dim) {
  SEXP out = record_begin();
  record_doubles(out, "lower", found.lower, dim);
  record_doubles(out, "upper", found.upper, dim);
  record_doubles(out, "mean", found.mean, dim);
  if (found.count) record_doubles(out, "count", found.count, dim);
  return record_end(out);
}

// Each column's least, greatest and mean. The mean is not finite if any entry is not.
ROUTINE(column_summary) {
  const table *data = build_table(ctx, args);
  const summary found = summary_new(ctx, data->dim);
  for (size_t j = 0; j < data->dim; j++) summarize_column(ctx, data, j, found);
  return record_summary(found, data->dim);
}

// As column_summary, if no check could find fault with the table, and else NULL. Each column is
// finite, has entries of both signs, has no code for a missing value at either end, and is no
// suspect.
ROUTINE(plain_summary) {
  const table *data = build_table(ctx, args);
  SEXP names = side_names(args, 1), words = optional_field(args, "words");
  if (!text_rises(side_names(args, 0))) return R_NilValue;
  const summary found = summary_new(ctx, data->dim);
  for (size_t j = 0; j < data->dim; j++) {
    summarize_column(ctx, data, j, found);
    if (!isfinite(found.mean[j]) || found.lower[j] >= 0 || found.upper[j] <= 0 ||
        nines_in(found.lower[j]) >= 2 || nines_in(found.upper[j]) >= 2 ||
        is_suspect(ctx, data, j, names, words))
      return R_NilValue;
  }
  return record_summary(found, data->dim);
}

static extremes known_extremes(const double *x, size_t rows, size_t *known) {
  extremes found = {INFINITY, -INFINITY, 0};
  *known = 0;
  for (size_t i = 0; i < rows; i++) {
    if (isnan(x[i])) continue;
    found.least = x[i] < found.least ? x[i] : found.least;
    found.greatest = x[i] > found.greatest ? x[i] : found.greatest;
    found.sum += x[i];
    ++*known;
  }
  return found;
}

// As column_summary, over the entries that are not missing, and with their `count`.
ROUTINE(known_summary) {
  const table *data = build_table(ctx, args);
  summary out = summary_new(ctx, data->dim);
  out.count = NEW(ctx, double, data->dim);
  for (size_t j = 0; j < data->dim; j++) {
    size_t known = data->rows;
    extremes found = ctx->simd->extremes(data->columns[j], data->rows);
    if (!isfinite(found.sum)) found = known_extremes(data->columns[j], data->rows, &known);
    out.lower[j] = found.least;
    out.upper[j] = found.greatest;
    out.count[j] = (double)known;
    out.mean[j] = found.sum / out.count[j];
    out_of_time(ctx);
  }
  return record_summary(out, data->dim);
}

// Each row of prices over the row before it, less 1.
ROUTINE(simple_returns) {
  const table *prices = build_table(ctx, args);
  const size_t rows = prices->rows - 1;
  SEXP returns = Rf_allocMatrix(REALSXP, (int)rows, (int)prices->dim);
  double *out = REAL(returns);
  for (size_t j = 0; j < prices->dim; j++, out += rows) {
    const double *price = prices->columns[j];
    for (size_t i = 0; i < rows; i++) out[i] = price[i + 1] / price[i] - 1;
  }
  return returns;
}
