// Lower bounds on R(first) - R(second), from independent rows of losses: the choice of a method,
// and the shares of the error probability. Either sample may be NULL, and its risk is then 0.
#ifndef SMDRISK_BOUND_DIFFERENCE_H
#define SMDRISK_BOUND_DIFFERENCE_H

#include "bound/paired.h"

// `claims` differences among `columns` samples hold together, but for the probability `error`.
typedef struct {
  double error;
  size_t claims, columns;
  bool bounded; // every column has a finite range, so the bounds are nonasymptotic
  bool thin;    // some column has too few rows in its tail for a variance to be estimated
} loss_study;

typedef struct {
  double lower;
  error_shares spent;
} difference;

difference difference_lower(const risk *measure, const loss_sample *first,
                            const loss_sample *second, loss_study study);

// The number of rows on which the steepest part of the risk rests.
double tail_rows(const risk *measure, const double *loss, size_t count);

#endif
