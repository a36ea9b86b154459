#include "solver/sampled/round.h"

#include "kernel/array.h"
#include "solver/plan.h"

typedef struct {
  problem *task;
  const predictable *fixed;
  double *to_anchor;   // anchor - x
  const double **rows; // of the scenarios whose cut has a slope in x
  size_t *scenario;    // the number of each of those
  double *weight, *level, *rise;
  size_t capacity;
} recorder;

static void reserve(recorder *self, size_t count) {
  if (count <= self->capacity) return;
  context *ctx = self->task->ctx;
  self->rows = RESIZE(ctx, const double *, self->rows, count);
  self->scenario = RESIZE(ctx, size_t, self->scenario, count);
  self->weight = RESIZE(ctx, double, self->weight, count);
  self->level = RESIZE(ctx, double, self->level, count);
  self->rise = RESIZE(ctx, double, self->rise, count);
  self->capacity = count;
}

static void tally_values(const recorder *self, tally sums, const double *value, size_t count,
                         double center) {
  for (size_t k = 0; k < count; k++) self->level[k] = value[k] - center;
  const kernels *simd = self->task->ctx->simd;
  sums.linear[TALLY_WEIGHT] += (double)count;
  sums.linear[TALLY_VALUE] += simd->extremes(self->level, count).sum;
  sums.quadratic[TALLY_VALUE_SQUARE] += simd->dot(self->level, self->level, count);
}

// Moves each cut in `level` from the thresholds y to their pivots.
static void tally_tilts(const recorder *self, tally sums, const double *y, size_t count) {
  const double *tilt = self->task->last.tilt;
  for (size_t d = 0; d < sums.dim; d++) {
    const double shift = self->fixed->pivot[d] - y[d];
    double sum = 0, square = 0;
    for (size_t k = 0; k < count; k++) {
      const double own = tilt[k * sums.dim + d];
      self->level[k] += own * shift;
      sum += own;
      square += own * own;
    }
    sums.slope[sums.n + d] += sum;
    sums.tilt[TILT_MOMENTS * d] += square;
  }
}

// Moves each cut in `level` from x to the anchor. `slope` is that of the risk layer, or NULL for 1.
static void tally_slopes(const recorder *self, tally sums, const double *slope, size_t count) {
  const kernels *simd = self->task->ctx->simd;
  const cost_values *cost = &self->task->last.cost;
  size_t kept = 0;
  for (size_t k = 0; k < count; k++) {
    self->rows[kept] = cost->direction[k];
    self->scenario[kept] = k;
    self->weight[kept] = (slope ? slope[k] : 1) * cost->factor[k];
    kept += self->weight[kept] != 0;
  }
  simd->rows_dot(self->rise, self->rows, kept, self->to_anchor, sums.n);
  for (size_t i = 0; i < kept; i++)
    self->rise[i] = self->level[self->scenario[i]] += self->weight[i] * self->rise[i];
  simd->rows_moments(sums.slope, sums.cross, sums.square, self->rows, kept, self->weight,
                     self->rise, sums.n);
  sums.linear[TALLY_LEVEL] += simd->extremes(self->level, count).sum;
  sums.quadratic[TALLY_LEVEL_SQUARE] += simd->dot(self->level, self->level, count);
}

// Sums are kept about the centre and the pivots, which saves digits, until the round ends.
static void close_tally(tally sums, double center, const double *pivot) {
  const double count = sums.quadratic[TALLY_PENALTY] = sums.linear[TALLY_WEIGHT];
  sums.linear[TALLY_VALUE] += count * center;
  sums.linear[TALLY_LEVEL] += count * center;
  for (size_t d = 0; d < sums.dim; d++) {
    double *moment = sums.tilt + TILT_MOMENTS * d;
    sums.linear[TALLY_LEVEL] -= sums.slope[sums.n + d] * pivot[d];
    moment[1] = moment[0] * pivot[d];
    moment[2] = moment[1] * pivot[d];
  }
}

static void tally_block(recorder *self, tally objective, tally loss, const double *w) {
  const problem *task = self->task;
  const answers *last = &task->last;
  const kernels *simd = task->ctx->simd;
  reserve(self, last->count);
  tally_values(self, objective, last->value, last->count, self->fixed->center[OF_OBJECTIVE]);
  tally_tilts(self, objective, w + task->n, last->count);
  tally_slopes(self, objective, last->slope, last->count);
  objective.linear[TALLY_RIDGE] += (double)last->count * problem_ridge(task, w, NULL);
  simd->add_scaled(objective.point, (double)last->count, w, task->size);
  if (task->risk->dim == 0) return;
  // A rough bound on the mean loss is enough, and every one of its cuts has a slope.
  const size_t part =
      plan_for(task).thin_tallies && last->count > 16 ? 12 + last->count / 4 : last->count;
  tally_values(self, loss, last->cost.value, part, self->fixed->center[OF_LOSS]);
  tally_slopes(self, loss, NULL, part);
  simd->add_scaled(loss.point, (double)part, w, task->n);
}

void run_round(problem *task, descent *walker, const predictable *fixed, const double *anchor,
               double count, double *sums) {
  context *ctx = task->ctx;
  const tally objective = tally_view(sums, OF_OBJECTIVE, task->n, task->risk->dim);
  const tally loss = tally_view(sums, OF_LOSS, task->n, task->risk->dim);
  recorder writer = {.task = task,
                     .fixed = fixed,
                     .to_anchor = NEW(ctx, double, task->n),
                     .rows = NEW(ctx, const double *, 1),
                     .scenario = NEW(ctx, size_t, 1),
                     .weight = NEW(ctx, double, 1),
                     .level = NEW(ctx, double, 1),
                     .rise = NEW(ctx, double, 1)};
  while (objective.linear[TALLY_WEIGHT] < count) {
    const double left = count - objective.linear[TALLY_WEIGHT];
    const size_t size = (size_t)lesser((double)descent_block_size(walker), left);
    const double *w = descent_point(walker);
    problem_evaluate(task, w, task->sampler->draw(task->sampler, size), size);
    for (size_t j = 0; j < task->n; j++) writer.to_anchor[j] = anchor[j] - w[j];
    tally_block(&writer, objective, loss, w);
    descent_step(walker, NULL);
    ctx->progress.samples += (double)size;
    if (out_of_time(ctx)) break;
  }
  close_tally(objective, fixed->center[OF_OBJECTIVE], fixed->pivot);
  close_tally(loss, fixed->center[OF_LOSS], fixed->pivot);
  if (!isfinite(ctx->simd->extremes(sums, ROUND_TALLIES * tally_size(loss.n, loss.dim)).sum))
    fail(ctx, "The costs or their gradients are too large to be squared. Rescale the data.");
}
