// The commonest spelling of dates, which R's own parsers take longer over than a solve.
#include "bind/bind.h"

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

// Days from 1 January 1970 to the first of a month, which may be the 13th of its year.
static int month_start(int year, int month) {
  static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  enum { LEAP_DAYS_TO_1970 = 477 };
  const int last = year - (month <= 2); // the last year whose February is over
  const int leap_days = last / 4 - last / 100 + last / 400 - LEAP_DAYS_TO_1970;
  return 365 * (year - 1970) + leap_days + before[month - 1];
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

// Writes the last `count` digits of `value`.
static void put_digits(char *text, int value, int count) {
  for (; count-- > 0; value /= 10) text[count] = (char)('0' + value % 10);
}

// `time` lies in a year of four digits.
static SEXP iso_string(double time, bool with_clock) {
  const int days = (int)floor(time / 86400), seconds = (int)(time - 86400.0 * days);
  int year = 1970 + (int)floor(days / 365.2425) + 1, month = 12;
  while (month_start(year, 1) > days) year--;
  while (month_start(year, month) > days) month--;
  char text[] = "0000-00-00 00:00:00";
  put_digits(text, year, 4);
  put_digits(text + 5, month, 2);
  put_digits(text + 8, days - month_start(year, month) + 1, 2);
  put_digits(text + 11, seconds / 3600, 2);
  put_digits(text + 14, seconds / 60 % 60, 2);
  put_digits(text + 17, seconds % 60, 2);
  return Rf_mkCharLen(text, (int)(with_clock ? strlen(text) : strlen("0000-00-00")));
}

// The reverse of iso_times, with the time of day if any of `times` has one.
ROUTINE(iso_text) {
  const size_t count = field_length(args, "times");
  const double *times = doubles_field(ctx, args, "times", count);
  const double first = 86400.0 * month_start(1, 1), last = 86400.0 * month_start(10000, 1);
  bool with_clock = false;
  for (size_t i = 0; i < count && !with_clock; i++) with_clock = fabs(fmod(times[i], 86400)) > 0;
  SEXP text = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (size_t i = 0; i < count; i++) {
    const bool known = times[i] >= first && times[i] < last;
    SET_STRING_ELT(text, (R_xlen_t)i, known ? iso_string(times[i], with_clock) : NA_STRING);
  }
  UNPROTECT(1);
  return text;
}
