// Scans of a user's table, made before anything is solved.
#include "bind/build.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

// Whether `x` rises or falls, but for a few restarts such as a long table has. Ordinary data is
// told apart within its first rows.
static bool runs_one_way(const double *x, size_t rows) {
  enum { FREE_TURNS = 2, ROWS_PER_TURN = 8 };
  size_t rises = 0, falls = 0;
  double last = NAN;
  for (size_t i = 0; i < rows; i++) {
    if (isnan(x[i])) continue;
    rises += x[i] > last;
    falls += x[i] < last;
    last = x[i];
    if ((rises < falls ? rises : falls) > FREE_TURNS + i / ROWS_PER_TURN) return false;
  }
  return rises + falls > 0 && (rises < falls ? rises : falls) <= rows / ROWS_PER_TURN;
}

static bool is_whole(const double *x, size_t rows) {
  for (size_t i = 0; i < rows; i++)
    if (!isnan(x[i]) && x[i] != floor(x[i])) return false;
  return true;
}

// `words` are in lower case.
static bool mentions(const char *name, SEXP words) {
  char lower[128] = {0};
  for (size_t i = 0; name[i] && i + 1 < sizeof lower; i++)
    lower[i] = (char)tolower((unsigned char)name[i]);
  for (R_xlen_t k = 0; k < XLENGTH(words); k++)
    if (strstr(lower, CHAR(STRING_ELT(words, k)))) return true;
  return false;
}

// The columns that deserve a closer look: those that run one way, those of whole numbers, and those
// with one of `words` in their name. A clean table has none, and is hardly read.
ROUTINE(suspect_columns) {
  const table *data = build_table(ctx, args);
  SEXP names = optional_field(args, "names"), words = optional_field(args, "words");
  const bool named =
      Rf_isString(names) && Rf_isString(words) && (size_t)XLENGTH(names) == data->dim;
  double *found = NEW(ctx, double, data->dim);
  size_t count = 0;
  for (size_t j = 0; j < data->dim; j++) {
    if (runs_one_way(data->columns[j], data->rows) || is_whole(data->columns[j], data->rows) ||
        (named && mentions(CHAR(STRING_ELT(names, (R_xlen_t)j)), words)))
      found[count++] = (double)j + 1;
    out_of_time(ctx);
  }
  SEXP positions = Rf_allocVector(REALSXP, (R_xlen_t)count);
  for (size_t k = 0; k < count; k++) REAL(positions)[k] = found[k];
  return positions;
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
  double *lower = NEW(ctx, double, data->dim), *upper = NEW(ctx, double, data->dim);
  double *mean = NEW(ctx, double, data->dim), *count = NEW(ctx, double, data->dim);
  for (size_t j = 0; j < data->dim; j++) {
    size_t known = data->rows;
    extremes found = ctx->simd->extremes(data->columns[j], data->rows);
    if (!isfinite(found.sum)) found = known_extremes(data->columns[j], data->rows, &known);
    lower[j] = found.least;
    upper[j] = found.greatest;
    count[j] = (double)known;
    mean[j] = found.sum / count[j];
    out_of_time(ctx);
  }
  SEXP out = record_begin();
  record_doubles(out, "lower", lower, data->dim);
  record_doubles(out, "upper", upper, data->dim);
  record_doubles(out, "mean", mean, data->dim);
  record_doubles(out, "count", count, data->dim);
  return record_end(out);
}
