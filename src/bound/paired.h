// The difference of two risks, R(first) - R(second), from losses whose rows are paired.
// Either sample may be NULL, and its risk is then 0. vignette("methods") derives the bounds.
#ifndef SMDRISK_BOUND_PAIRED_H
#define SMDRISK_BOUND_PAIRED_H

#include "bound/band.h"

// The error probabilities of one side of one column's band, and of one difference's own bound.
typedef struct {
  double band, claim;
} error_shares;

// Whether the pairing can be used. Else the bound comes from the bands alone.
bool can_bet(const risk *measure);
// A lower bound at any sample size, whatever the order of the rows, if their ranges are finite. It
// fails only if a side of a band fails, or this pair's bet does. With no `claim`, it makes no bet.
double paired_lower(const risk *measure, const loss_sample *first, const loss_sample *second,
                    error_shares errors);

// The least part of the outcomes that lies on the steep side of a threshold. 1 if there is none.
double thinnest_tail(const risk *measure);

#endif
