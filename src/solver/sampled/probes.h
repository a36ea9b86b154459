// Hinges from second evaluations. Some scenarios are also evaluated at a random point near the
// descent's, and a hinge is that cut less the descent's own, summed over a few of them.
#ifndef SMDRISK_SOLVER_SAMPLED_PROBES_H
#define SMDRISK_SOLVER_SAMPLED_PROBES_H

#include "solver/sampled/descent.h"

typedef struct probes probes;

// For batches of about `draws` scenarios, whose hinges are measured from `center`, which is
// borrowed. It probes nothing if the cost is linear and every term of the risk has flips.
probes *probes_new(problem *task, const descent *walker, double draws, const double *center);
// The scenarios that each batch probes, and the most hinges that they give.
double probes_per_batch(const probes *self);
size_t probes_capacity(const probes *self);

// Claims the first scenarios of task->last, evaluated at w, that must be probed now if the batch
// has `left` more to draw. Returns their number.
size_t probes_claim(probes *self, const double *w, double left);
// What the hinges should cancel: the batch's sum of slopes so far, and the variance of each entry
// of its whole sum. Both are borrowed, and in the terms of descent_decouple().
typedef struct {
  const double *slope, *variance;
} probe_target;
// Evaluates the claimed scenarios of `xi` near w.
void probes_evaluate(probes *self, const double *w, block xi, probe_target target);
// Points `hinges` to the rows, as hinge_model wants them, and returns their number. They last until
// the next claim, which begins a new batch.
size_t probes_collect(probes *self, const double **hinges);
// Later probes go farther after a batch that they did not bound, and else a little less far.
void probes_learn(probes *self, bool bounded);

#endif
