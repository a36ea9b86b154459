// Text such as 2024-01-31 16:00:00 for times in seconds since 1970.
#ifndef SMDRISK_BIND_DATE_LABELS_H
#define SMDRISK_BIND_DATE_LABELS_H

#include "bind/bind.h"

#include <R_ext/Rdynload.h>

void register_date_labels(DllInfo *dll);

// Days from 1 January 1970 to the first of a month, which may be the 13th of its year.
int month_start(int year, int month);

// The labels of `times`, a vector of doubles. They have the time of day if any of the times has.
SEXP date_labels(SEXP times);

// The times of `text` if they are known without reading it, and else R_NilValue.
SEXP times_of_labels(SEXP text);

#endif
