// A convex function below the sum of a batch's objectives: the descent's cuts, and hinges that give
// some scenarios a second cut. Hinges make it rise in every direction, so that its least value does
// not depend on the width of the set.
#ifndef SMDRISK_SOLVER_SAMPLED_BATCH_H
#define SMDRISK_SOLVER_SAMPLED_BATCH_H

#include "solver/sampled/descent.h"

typedef struct batch batch;

// For batches that each evaluate `effort` scenarios. Second evaluations count towards that, unless
// `free_probes`.
batch *batch_new(problem *task, descent *walker, double effort, bool free_probes);
// The scenarios that the open batch still has to draw.
double batch_left(const batch *self);
// Takes the descent's step from task->last, the answers for `xi`, and enters them. Returns the
// number of second evaluations, which overwrite task->last.
double batch_step(batch *self, block xi);
// At most the least over w of the batch's mean objective. Opens the next batch.
double batch_close(batch *self);

#endif
