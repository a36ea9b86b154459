// Hinges that cost no evaluation. A term of the risk with two pieces, such as a CVaR, has a cut for
// each, and the scenarios nearest to its break are those that change sides most cheaply.
#ifndef SMDRISK_SOLVER_SAMPLED_FLIPS_H
#define SMDRISK_SOLVER_SAMPLED_FLIPS_H

#include "oracle/problem.h"

typedef struct flips flips;

// Whether the term has two pieces.
bool term_flips(risk_term *term);

// For batches of `draws` scenarios, whose hinges are measured from `center`, which is borrowed.
flips *flips_new(problem *task, double draws, const double *center);
size_t flips_capacity(const flips *self);
// Looks through task->last, evaluated at w, from scenario `first` on.
void flips_enter(flips *self, const double *w, size_t first);
// Points `hinges` to the rows kept, as hinge_model wants them, and returns their number. They last
// until the next flips_enter(), which begins a new batch.
size_t flips_collect(flips *self, const double **hinges);

#endif
