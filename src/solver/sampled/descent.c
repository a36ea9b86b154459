#include "solver/sampled/descent.h"

#include "kernel/array.h"
#include "solver/plan.h"

enum { RECENT = 1024 };

// The scalars of the state, which its arrays follow.
enum { SAMPLES, VARIATION, RADIUS, LOSS_SCALE, NEXT_REVIEW, SCALARS };

struct descent {
  problem *task;
  set *thresholds;
  bool entropy, capped;
  double slack; // on a simplex, its total less the sum of the lower bounds
  size_t state_size;
  double *state;
  double *point;
  double *memory;       // for the entropy, the sum of the gradients; else the starting point
  double *tilt_squares; // for each threshold, over the blocks since it was last reset
  double *tilt_drift;   // since the last review
  double *recent;       // a ring of the latest losses
  double *gradient, *work;
};

// The entropy suits a simplex that is not much larger than its points, so not one with shorts.
static void choose_geometry(descent *self) {
  const set *decisions = self->task->decisions;
  if (decisions->kind != SET_SIMPLEX) return;
  const extremes lower = decisions->ctx->simd->extremes(decisions->lower, decisions->n);
  self->slack = decisions->shape.row_lower[0] - lower.sum;
  self->entropy = self->slack > 0 && lower.least >= 0;
  for (size_t j = 0; j < decisions->n; j++)
    self->capped |= decisions->shape.upper[j] < decisions->lower[j] + self->slack;
}

descent *descent_new(problem *task, const double *threshold_lower, const double *threshold_upper,
                     double first_stride) {
  context *ctx = task->ctx;
  const size_t n = task->n, dim = task->risk->dim;
  descent *self = NEW(ctx, descent, 1);
  self->task = task;
  self->thresholds = risk_threshold_set(task->risk, threshold_lower, threshold_upper);
  self->state_size = SCALARS + task->size + n + 2 * dim + (dim > 0 ? RECENT : 0);
  self->state = NEW(ctx, double, self->state_size);
  self->point = self->state + SCALARS;
  self->memory = self->point + task->size;
  self->tilt_squares = self->memory + n;
  self->tilt_drift = self->tilt_squares + dim;
  self->recent = self->tilt_drift + dim;
  self->gradient = NEW(ctx, double, task->size);
  self->work = NEW(ctx, double, task->size);
  choose_geometry(self);
  set_center(task->decisions, self->point);
  if (dim > 0) set_project(self->thresholds, self->point + n);
  if (!self->entropy) {
    copy(self->memory, self->point, n);
    self->state[RADIUS] =
        first_stride * task->decisions->reach(task->decisions, self->point, NORM_L2);
  }
  return self;
}

void descent_start_at(descent *self, const double *x) {
  if (self->entropy) return;
  const size_t n = self->task->n;
  copy(self->point, x, n);
  set_project(self->task->decisions, self->point);
  copy(self->memory, self->point, n);
}

const double *descent_point(const descent *self) {
  return self->point;
}

// Blocks that grow as the root of the samples so far cost no accuracy, and spread the prox's cost.
size_t descent_block_size(const descent *self) {
  const plan way = plan_for(self->task);
  const double samples = self->state[SAMPLES];
  return (size_t)greater(clamp(sqrt(samples) / way.block_divisor, 2, way.largest_block),
                         lesser(way.least_block, samples / 32));
}

// x = lower + scale * weight, each entry cut at its upper bound, with the scale that meets the
// total.
static bool spread_slack(const descent *self, const double *weight, double weight_sum, double *x) {
  const set *decisions = self->task->decisions;
  const double *lower = decisions->lower, *upper = decisions->upper;
  double scale = self->slack / weight_sum;
  for (size_t pass = 0; self->capped && pass <= decisions->n; pass++) {
    double left = self->slack, open = 0;
    for (size_t j = 0; j < decisions->n; j++) {
      const bool full = scale * weight[j] >= upper[j] - lower[j];
      left -= full ? upper[j] - lower[j] : 0;
      open += full ? 0 : weight[j];
    }
    if (left <= scale * open * (1 + 1e-14) || left <= 1e-15 * self->slack) break;
    if (open == 0) return false;
    scale = left / open;
  }
  for (size_t j = 0; j < decisions->n; j++) {
    x[j] = lower[j] + scale * weight[j];
    x[j] = lesser(x[j], upper[j]);
  }
  return true;
}

// Dual averaging. The step falls with the gradients' variance under the current weights.
static void entropy_step(descent *self) {
  const size_t n = self->task->n;
  const kernels *simd = self->task->ctx->simd;
  double *share = self->work, *gradient = self->gradient;
  simd->add_scaled(self->memory, 1, gradient, n);
  copy(share, self->point, n);
  simd->add_scaled(share, -1, self->task->decisions->lower, n);
  const double mean = simd->dot(share, gradient, n) / self->slack;
  for (size_t j = 0; j < n; j++) gradient[j] = (gradient[j] - mean) * (gradient[j] - mean);
  self->state[VARIATION] += simd->dot(share, gradient, n) / self->slack;
  if (!(self->state[VARIATION] > 0)) return;
  const extremes sums = simd->extremes(self->memory, n);
  // Upper bounds can force weight on the worst entries, so under them none may vanish.
  const double steepest = self->capped ? 590 / (sums.greatest - sums.least) : INFINITY;
  const double rate = lesser(sqrt(log((double)n) / self->state[VARIATION]), steepest);
  if (!isfinite(rate)) return;
  const double weight_sum = simd->exp(share, self->memory, sums.least, -rate, n);
  if (spread_slack(self, share, weight_sum, gradient)) copy(self->point, gradient, n);
}

// The step grows with the distance travelled, and falls with the projected gradients: the part of
// a gradient that only pushes against the set says nothing about noise.
static void euclidean_step(descent *self) {
  const size_t n = self->task->n;
  const kernels *simd = self->task->ctx->simd;
  double *state = self->state, *next = self->work;
  const double square = simd->dot(self->gradient, self->gradient, n);
  if (square == 0 || state[RADIUS] == 0) return;
  const double variation = state[VARIATION] > 0 ? greater(state[VARIATION], 1e-8 * square) : square;
  const double step = 0.3 * state[RADIUS] / sqrt(variation);
  copy(next, self->point, n);
  simd->add_scaled(next, -step, self->gradient, n);
  if (!self->task->decisions->project(self->task->decisions, next)) return;
  const double moved = distance(next, self->point, n);
  state[VARIATION] += (moved / step) * (moved / step);
  // A gradient far above all before it would otherwise throw the point across the set.
  const double share = lesser(1, 0.3 * state[RADIUS] / moved);
  if (share == 1) copy(self->point, next, n);
  for (size_t j = 0; share < 1 && j < n; j++) self->point[j] += share * (next[j] - self->point[j]);
  state[RADIUS] = greater(state[RADIUS], distance(self->point, self->memory, n));
}

static double spread_of(const double *losses, size_t count) {
  double mean = 0, square = 0;
  for (size_t k = 0; k < count; k++) mean += losses[k] / (double)count;
  for (size_t k = 0; k < count; k++) square += (losses[k] - mean) * (losses[k] - mean);
  return greater(sqrt(square / (double)count), 1e-6 * fabs(mean));
}

// Each time the samples double: thresholds that lag behind the losses jump to where those are now.
static void review_thresholds(descent *self) {
  const problem *task = self->task;
  const size_t dim = task->risk->dim, samples = (size_t)self->state[SAMPLES];
  const size_t count = fewer(RECENT, (samples + 1) / 2);
  const size_t scope = scope_begin(task->ctx);
  double *losses = NEW(task->ctx, double, count);
  for (size_t k = 0; k < count; k++) losses[k] = self->recent[(samples - 1 - k) % RECENT];
  self->state[LOSS_SCALE] = spread_of(losses, count);
  bool lagging = samples <= 128;
  for (size_t d = 0; d < dim; d++) {
    lagging |= fabs(self->tilt_drift[d]) > 2.5 * sqrt(self->tilt_squares[d]);
    // A ridge pulls the thresholds towards 0, which may be far from the losses.
    if (task->ridge > 0)
      self->state[LOSS_SCALE] = greater(self->state[LOSS_SCALE], largest_size(losses, count));
  }
  if (lagging && task->ridge == 0) {
    risk_best(task->risk, losses, NULL, count, self->work);
    if (self->thresholds->project(self->thresholds, self->work))
      copy(self->point + task->n, self->work, dim);
  }
  fill(self->tilt_drift, 0, dim);
  self->state[NEXT_REVIEW] = 2 * (double)samples;
  scope_end(task->ctx, scope);
}

// AdaGrad, in the units of the losses.
static void threshold_step(descent *self) {
  const problem *task = self->task;
  const size_t dim = task->risk->dim, count = task->last.count;
  const size_t first = (size_t)self->state[SAMPLES] - count;
  for (size_t k = 0; k < count; k++) self->recent[(first + k) % RECENT] = task->last.cost.value[k];
  double *y = self->point + task->n;
  for (size_t d = 0; d < dim; d++) {
    const double tilt = self->gradient[task->n + d];
    self->tilt_drift[d] += tilt;
    self->tilt_squares[d] += tilt * tilt;
    self->work[d] = y[d];
    if (tilt != 0)
      self->work[d] -= 0.5 * self->state[LOSS_SCALE] * tilt / sqrt(self->tilt_squares[d]);
  }
  if (self->thresholds->project(self->thresholds, self->work)) copy(y, self->work, dim);
  if (self->state[SAMPLES] >= self->state[NEXT_REVIEW]) review_thresholds(self);
}

void descent_step(descent *self, const double *mass) {
  problem *task = self->task;
  const double count = (double)task->last.count;
  fill(self->gradient, 0, task->size);
  if (task->ridge > 0)
    task->ctx->simd->add_scaled(self->gradient, 2 * task->ridge * count, self->point, task->size);
  problem_add_gradient(task, 1, mass, self->gradient);
  self->state[SAMPLES] += count;
  if (task->risk->dim > 0) threshold_step(self);
  if (self->entropy)
    entropy_step(self);
  else
    euclidean_step(self);
}

size_t descent_state_size(const descent *self) {
  return self->state_size;
}

const double *descent_state(const descent *self) {
  return self->state;
}

void descent_restore(descent *self, const double *state) {
  copy(self->state, state, self->state_size);
  if (self->thresholds->n > 0) set_project(self->thresholds, self->point + self->task->n);
}
