// Euclidean projection on a polyhedron, by Newton's method on the multipliers of its rows.
// Each run starts from the last one's multipliers, so nearby points take a step or two.
#ifndef SMDRISK_SET_DUAL_NEWTON_H
#define SMDRISK_SET_DUAL_NEWTON_H

#include "set/set.h"

typedef struct projector projector;

projector *projector_new(context *ctx, const polyhedron *shape);
// Takes new bounds, which it borrows, for the same rows. Their column j is multiplied by unit[j].
void projector_rescale(projector *self, const polyhedron *shape, const double *unit);
// Projects x in place. Returns false if that did not converge.
bool projector_run(projector *self, double *x);

#endif
