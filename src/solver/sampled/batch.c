#include "solver/sampled/batch.h"

#include "bound/hinges.h"
#include "kernel/array.h"
#include "solver/sampled/flips.h"
#include "solver/sampled/probes.h"

// The dense program for the hinges takes time as the cube of the variables. Above this it is left.
enum { MOST_HINGED_VARIABLES = 400 };
// The least is wanted to this share of the standard deviation of the batch's sum, or of the sum.
static const double ACCURACY = 0.3, LEAST_ACCURACY = 1e-10;
// Hinges have failed if the bound lies this many of those deviations below the model's centre.
static const double FAILED = 30;

struct batch {
  problem *task;
  descent *walker;
  polyhedron domain;
  flips *flips; // both NULL if there are too many variables
  probes *probes;
  const double **hinges;
  double draws, drawn;
  double *center, *base;                       // as in hinge_model
  double *point;                               // of the block
  double value_sum, value_square, first_value; // of the values less the first
  // Over all the batches: the blocks and their draws, and the sums of g and of g^2 / its draws.
  double blocks, all_drawn, *slope_sum, *slope_square;
  double *slope, *variance; // as in probe_target
};

batch *batch_new(problem *task, descent *walker, double effort, bool free_probes) {
  context *ctx = task->ctx;
  const size_t size = task->size;
  polyhedron parts[2] = {task->decisions->shape, task->risk->domain};
  if (task->decisions->curved) {
    parts[0].lower = task->decisions->lower;
    parts[0].upper = task->decisions->upper;
  }
  batch *self = NEW(ctx, batch, 1);
  *self = (batch){.task = task,
                  .walker = walker,
                  .domain = polyhedron_join(ctx, parts, 2),
                  .draws = effort,
                  .center = new_copy(ctx, descent_point(walker), size),
                  .base = NEW(ctx, double, size + 1),
                  .point = NEW(ctx, double, size),
                  .slope_sum = NEW(ctx, double, size),
                  .slope_square = NEW(ctx, double, size),
                  .slope = NEW(ctx, double, size),
                  .variance = NEW(ctx, double, size)};
  if (size > MOST_HINGED_VARIABLES) return self;
  self->flips = flips_new(task, effort, self->center);
  self->probes = probes_new(task, walker, effort, self->center);
  self->hinges =
      NEW(ctx, const double *, flips_capacity(self->flips) + probes_capacity(self->probes));
  if (!free_probes) self->draws -= probes_per_batch(self->probes);
  return self;
}

double batch_left(const batch *self) {
  return self->draws - self->drawn;
}

static void add_values(batch *self) {
  const answers *last = &self->task->last;
  if (self->drawn == 0) self->first_value = last->value[0];
  double sum = 0, square = 0;
  for (size_t k = 0; k < last->count; k++) {
    const double value = last->value[k] - self->first_value;
    sum += value;
    square += value * value;
  }
  self->value_sum += sum;
  self->value_square += square;
}

static void add_slopes(batch *self, double count) {
  const size_t size = self->task->size;
  const double *slope = descent_gradient(self->walker);
  double rise = 0, *own = self->slope;
  copy(own, slope, size);
  descent_decouple(self->walker, own);
  for (size_t j = 0; j < size; j++) {
    self->base[j] += slope[j];
    rise += slope[j] * (self->center[j] - self->point[j]);
    self->slope_sum[j] += own[j];
    self->slope_square[j] += own[j] * own[j] / count;
  }
  self->base[size] += rise;
  self->blocks++;
  self->all_drawn += count;
}

static probe_target target_of_probes(batch *self) {
  for (size_t j = 0; j < self->task->size; j++) {
    const double mean_part = self->slope_sum[j] * self->slope_sum[j] / self->all_drawn;
    const double variance =
        greater(self->slope_square[j] - mean_part, 0) / greater(self->blocks - 1, 1);
    self->variance[j] = self->draws * variance;
    self->slope[j] = self->base[j] + 2 * self->task->ridge * self->drawn * self->point[j];
  }
  descent_decouple(self->walker, self->slope);
  return (probe_target){self->slope, self->variance};
}

double batch_step(batch *self, block xi) {
  const double count = (double)self->task->last.count;
  copy(self->point, descent_point(self->walker), self->task->size);
  add_values(self);
  self->drawn += count;
  // A scenario has a probe or flips, never both: their sum need not lie below its objective.
  size_t probed = 0;
  if (self->flips) {
    probed = probes_claim(self->probes, self->point, batch_left(self));
    flips_enter(self->flips, self->point, probed);
  }
  descent_step(self->walker, NULL);
  add_slopes(self, count);
  if (probed > 0) probes_evaluate(self->probes, self->point, xi, target_of_probes(self));
  return (double)probed;
}

// The set's own minimisation, without hinges, is exact on a ball too.
static double least_of_base(const batch *self) {
  const problem *task = self->task;
  if (task->risk->dim > 0) return -INFINITY;
  const double least = minimize_with_ridge(task->decisions, self->base, self->drawn * task->ridge);
  return self->base[task->n] - task->ctx->simd->dot(self->base, self->center, task->n) + least;
}

static double least_with_hinges(batch *self) {
  const problem *task = self->task;
  size_t count = flips_collect(self->flips, self->hinges);
  count += probes_collect(self->probes, self->hinges + count);
  if (count == 0 && task->risk->dim == 0 && probes_per_batch(self->probes) == 0) return -INFINITY;
  const double at_center = self->base[task->size];
  const double deviation = greater(
      sqrt(greater(self->value_square - self->value_sum * self->value_sum / self->drawn, 0)),
      LEAST_ACCURACY * fabs(at_center));
  const hinge_model model = {task->size, count,        self->center,
                             self->base, self->hinges, self->drawn * task->ridge};
  const double least = least_of_hinges(task->ctx, model, &self->domain, ACCURACY * deviation);
  probes_learn(self->probes, least > at_center - FAILED * sqrt((double)task->size) * deviation);
  return least;
}

double batch_close(batch *self) {
  const size_t size = self->task->size;
  self->base[size] += self->value_sum + self->drawn * self->first_value;
  double least = least_of_base(self);
  if (self->flips) least = greater(least, least_with_hinges(self));
  least /= self->drawn;
  copy(self->center, descent_point(self->walker), size);
  fill(self->base, 0, size + 1);
  self->drawn = self->value_sum = self->value_square = 0;
  return isfinite(least) ? least : -INFINITY;
}
