#include "solver/sampled/round.h"

#include "kernel/array.h"
#include "solver/plan.h"
#include "solver/sampled/batch.h"

// Under a risk with terms, a batch's memory grows as the root of its size. So a longer one is cut
// into parts, and the mean of their minima is below its own.
static const double LONGEST_PART = 0x1p19;
// The mean of a shorter batch is too far from normal.
static const double SHORTEST_BATCH = 32;
// The slopes of a batch cancel only if the descent takes many steps in it.
static const double LEAST_BLOCKS = 64;

typedef struct {
  problem *task;
  round_order order;
  tally objective, loss;
  bool bounded;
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
    const double shift = self->order.fixed->pivot[d] - y[d];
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

static void tally_block(recorder *self, const double *w) {
  const tally objective = self->objective, loss = self->loss;
  const problem *task = self->task;
  const answers *last = &task->last;
  const kernels *simd = task->ctx->simd;
  reserve(self, last->count);
  tally_values(self, objective, last->value, last->count, self->order.fixed->center[OF_OBJECTIVE]);
  tally_tilts(self, objective, w + task->n, last->count);
  tally_slopes(self, objective, last->slope, last->count);
  objective.linear[TALLY_RIDGE] += (double)last->count * problem_ridge(task, w, NULL);
  simd->add_scaled(objective.point, (double)last->count, w, task->size);
  if (task->risk->dim == 0 || !self->bounded) return;
  // A rough bound on the mean loss is enough, and every one of its cuts has a slope.
  const size_t part =
      plan_for(task).thin_tallies && last->count > 16 ? 12 + last->count / 4 : last->count;
  tally_values(self, loss, last->cost.value, part, self->order.fixed->center[OF_LOSS]);
  tally_slopes(self, loss, NULL, part);
  simd->add_scaled(loss.point, (double)part, w, task->n);
}

// Draws a block of at most `most` scenarios, enters it and steps. Returns the evaluations counted.
static double run_block(recorder *self, descent *walker, batch *open, double most) {
  problem *task = self->task;
  const size_t size = (size_t)lesser((double)descent_block_size(walker), most);
  const double *w = descent_point(walker);
  const block xi = task->sampler->draw(task->sampler, size);
  problem_evaluate(task, w, xi, size);
  for (size_t j = 0; j < task->n; j++) self->to_anchor[j] = self->order.anchor[j] - w[j];
  tally_block(self, w);
  const double probed = open ? batch_step(open, xi) : 0;
  if (!open) descent_step(walker, NULL);
  const double counted = (double)size + (self->order.free_probes ? 0 : probed);
  task->ctx->progress.samples += counted;
  return counted;
}

static size_t run_batches(recorder *self, descent *walker, double *left, double *minima) {
  const double effort = floor(*left / (double)self->order.batches);
  if (effort < SHORTEST_BATCH) return 0;
  const size_t parts = self->task->risk->count > 0 ? (size_t)ceil(effort / LONGEST_PART) : 1;
  batch *open =
      batch_new(self->task, walker, floor(effort / (double)parts), self->order.free_probes);
  const double largest_block = greater(2, ceil(effort / LEAST_BLOCKS));
  for (size_t part = 0; part < parts * self->order.batches; part++) {
    while (batch_left(open) > 0) {
      *left -= run_block(self, walker, open, lesser(batch_left(open), largest_block));
      if (out_of_time(self->task->ctx)) return part / parts;
    }
    minima[part / parts] += batch_close(open) / (double)parts;
    if (out_of_time(self->task->ctx)) return part / parts;
  }
  return self->order.batches;
}

size_t run_round(problem *task, descent *walker, round_order order, double *sums, double *minima) {
  context *ctx = task->ctx;
  recorder writer = {.task = task,
                     .order = order,
                     .objective = tally_view(sums, OF_OBJECTIVE, task->n, task->risk->dim),
                     .loss = tally_view(sums, OF_LOSS, task->n, task->risk->dim),
                     .bounded = set_is_bounded(task->decisions),
                     .to_anchor = NEW(ctx, double, task->n),
                     .rows = NEW(ctx, const double *, 1),
                     .scenario = NEW(ctx, size_t, 1),
                     .weight = NEW(ctx, double, 1),
                     .level = NEW(ctx, double, 1),
                     .rise = NEW(ctx, double, 1)};
  // Only curvature lets a move of the points change the mean cut.
  const bool curved = task->risk->count > 0 || !cost_is_linear(task->cost);
  if (curved && descent_uses_entropy(walker)) descent_lean(walker, order.fixed->lean);
  double left = order.count;
  fill(minima, 0, order.batches);
  const size_t ended = order.batches > 0 ? run_batches(&writer, walker, &left, minima) : 0;
  while (left > 0 && (left == order.count || !out_of_time(ctx)))
    left -= run_block(&writer, walker, NULL, left);
  close_tally(writer.objective, order.fixed->center[OF_OBJECTIVE], order.fixed->pivot);
  close_tally(writer.loss, order.fixed->center[OF_LOSS], order.fixed->pivot);
  const size_t size = ROUND_TALLIES * tally_size(task->n, task->risk->dim);
  if (!isfinite(ctx->simd->extremes(sums, size).sum))
    fail(ctx, "The costs or their gradients are too large to be squared. Rescale the data.");
  return ended;
}
