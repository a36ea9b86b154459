// The commonest spelling of dates, which R's own parsers take longer over than a solve.
#include "bind/date_labels.h"

#include <math.h>
#include <string.h>

// In `shape`, a 9 stands for any digit.
static bool starts_like(const char *text, const char *shape) {
  for (; *shape; text++, shape++)
    if (*shape == '9' ? *text < '0' || *text > '9' : *text != *shape) return false;
  return true;
}

static int two_digits(const char *text) {
  return 10 * (text[0] - '0') + (text[1] - '0');
}

// Seconds into the day for "", " 16:00", "T16:00:30" or "T16:00:30Z", and else NaN.
static double clock_time(const char *text) {
  if (!*text) return 0;
  if (!starts_like(text, " 99:99") && !starts_like(text, "T99:99")) return NAN;
  int seconds = 3600 * two_digits(text + 1) + 60 * two_digits(text + 4);
  text += strlen(" 99:99");
  if (starts_like(text, ":99")) {
    seconds += two_digits(text + 1);
    text += strlen(":99");
  }
  return !*text || strcmp(text, "Z") == 0 ? (double)seconds : NAN;
}

static double iso_time(const char *text) {
  if (!starts_like(text, "9999-99-99")) return NAN;
  const int year = 100 * two_digits(text) + two_digits(text + 2);
  const int month = two_digits(text + 5), day = two_digits(text + 8);
  if (year < 1 || month < 1 || month > 12 || day < 1) return NAN;
  const int days = month_start(year, month) + day - 1;
  if (days >= month_start(year, month + 1)) return NAN;
  return 86400.0 * days + clock_time(text + strlen("9999-99-99"));
}

// Seconds since 1970 for each of `text`, or NULL unless all are like 2024-01-31 16:00:00.
ROUTINE(iso_times) {
  SEXP text = optional_field(args, "text");
  if (!Rf_isString(text)) fail(ctx, "The dates are not text.");
  if (!Rf_isNull(times_of_labels(text))) return times_of_labels(text);
  const R_xlen_t count = XLENGTH(text);
  SEXP times = PROTECT(Rf_allocVector(REALSXP, count));
  double *seconds = REAL(times);
  R_xlen_t read = 0;
  for (; read < count; read++) {
    seconds[read] = iso_time(CHAR(STRING_ELT(text, read)));
    if (isnan(seconds[read])) break;
  }
  UNPROTECT(1);
  return read == count ? times : R_NilValue;
}

// The reverse of iso_times, with the time of day if any of `times` has one.
ROUTINE(iso_text) {
  SEXP times = optional_field(args, "times");
  if (!Rf_isReal(times)) fail(ctx, "The times are not numbers.");
  return date_labels(times);
}
