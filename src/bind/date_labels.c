// Half a million strings cost R more than reading the numbers beside them. So a long vector of
// labels keeps its times, and writes each label when it is first asked for (ALTREP).
#include "bind/date_labels.h"

#include <R_ext/Altrep.h>
#include <math.h>
#include <string.h>

enum { MOST_WRITTEN_AT_ONCE = 50000 };

// Its first datum holds the times, until every label is written. Its second holds the labels, with
// "" for those that are still to write or NULL for all, and whether they have a time of day.
static R_altrep_class_t deferred_labels;

int month_start(int year, int month) {
  static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  enum { LEAP_DAYS_TO_1970 = 477 };
  const int last = year - (month <= 2); // the last year whose February is over
  const int leap_days = last / 4 - last / 100 + last / 400 - LEAP_DAYS_TO_1970;
  return 365 * (year - 1970) + leap_days + before[month - 1];
}

// Writes the last `count` digits of `value`.
static void put_digits(char *text, int value, int count) {
  for (; count-- > 0; value /= 10) text[count] = (char)('0' + value % 10);
}

static bool has_label(double time) {
  return time >= 86400.0 * month_start(1, 1) && time < 86400.0 * month_start(10000, 1);
}

static SEXP label_of(double time, bool with_clock) {
  if (!has_label(time)) return NA_STRING;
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

static R_xlen_t labels_length(SEXP self) {
  SEXP times = R_altrep_data1(self);
  return XLENGTH(Rf_isNull(times) ? CAR(R_altrep_data2(self)) : times);
}

static SEXP written(SEXP self) {
  SEXP state = R_altrep_data2(self);
  if (Rf_isNull(CAR(state))) {
    PROTECT(self);
    SETCAR(state, Rf_allocVector(STRSXP, labels_length(self)));
    UNPROTECT(1);
  }
  return CAR(state);
}

static SEXP labels_element(SEXP self, R_xlen_t i) {
  SEXP times = R_altrep_data1(self), text = written(self);
  if (!Rf_isNull(times) && STRING_ELT(text, i) == R_BlankString) {
    PROTECT(self);
    SET_STRING_ELT(text, i, label_of(REAL_ELT(times, i), Rf_asLogical(CDR(R_altrep_data2(self)))));
    UNPROTECT(1);
  }
  return STRING_ELT(text, i);
}

static SEXP all_written(SEXP self) {
  if (!Rf_isNull(R_altrep_data1(self))) {
    for (R_xlen_t i = 0, count = labels_length(self); i < count; i++) labels_element(self, i);
    R_set_altrep_data1(self, R_NilValue);
  }
  return written(self);
}

static void *labels_pointer(SEXP self, Rboolean writeable) {
  (void)writeable;
  return (void *)STRING_PTR_RO(all_written(self));
}

static void set_label(SEXP self, R_xlen_t i, SEXP value) {
  PROTECT(value);
  SET_STRING_ELT(all_written(self), i, value);
  UNPROTECT(1);
}

void register_date_labels(DllInfo *dll) {
  deferred_labels = R_make_altstring_class("date_labels", "smdrisk", dll);
  R_set_altrep_Length_method(deferred_labels, labels_length);
  R_set_altvec_Dataptr_method(deferred_labels, labels_pointer);
  R_set_altstring_Elt_method(deferred_labels, labels_element);
  R_set_altstring_Set_elt_method(deferred_labels, set_label);
}

SEXP date_labels(SEXP times) {
  const R_xlen_t count = XLENGTH(times);
  const double *seconds = REAL_RO(times);
  bool with_clock = false, deferred = count > MOST_WRITTEN_AT_ONCE && !Rf_isObject(times);
  for (R_xlen_t i = 0; i < count; i++) {
    with_clock = with_clock || fabs(fmod(seconds[i], 86400)) > 0;
    // Only then do the labels say all that the times do.
    deferred = deferred && has_label(seconds[i]) && seconds[i] == floor(seconds[i]);
  }
  if (deferred) {
    MARK_NOT_MUTABLE(times);
    SEXP state = PROTECT(Rf_cons(R_NilValue, Rf_ScalarLogical(with_clock)));
    SEXP labels = R_new_altrep(deferred_labels, times, state);
    UNPROTECT(1);
    return labels;
  }
  SEXP text = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; i++) SET_STRING_ELT(text, i, label_of(seconds[i], with_clock));
  UNPROTECT(1);
  return text;
}

SEXP times_of_labels(SEXP text) {
  return R_altrep_inherits(text, deferred_labels) ? R_altrep_data1(text) : R_NilValue;
}
