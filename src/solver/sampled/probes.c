#include "solver/sampled/probes.h"

#include "kernel/array.h"
#include "set/metric.h"
#include "solver/sampled/flips.h"

// The last scenarios of a batch are probed, when most of its slope is known. That slope is noise of
// about sqrt(draws * size) of one draw's. Probes number this many times that, within these shares
// of the evaluations.
static const double PROBES_PER_NOISE = 6, LEAST_PROBED = 0.25, MOST_PROBED = 0.42;
// The most hinges of a batch, roughly: so many a variable, and some more.
static const double HINGES_EACH = 150, MORE_HINGES = 100;
// Hinges in random directions cancel a slope if the sum of their sizes is this many times its own.
static const double SPARE = 3;
// A probe's radius stays between these multiples of the descent's, and starts at the middle one.
static const double NEAREST = 0.3, FIRST = 2, FARTHEST = 1e3;
// A threshold strays by about this share of its radius, which is that of the losses.
static const double THRESHOLD_SHARE = 0.02;
// After each pair a radius moves a part of the way to its target, in the logarithm. The part falls
// from 1 to this, and the way counts as at most MOST_MISFIT.
static const double LEAST_GAIN = 0.1, MOST_MISFIT = 4;
// A slope counts as at most this many of its standard deviations, since a bound may hold it.
static const double STEEPEST = 2;
// How a failed and a successful batch change the target, and its greatest rise. A failure costs far
// more than a long probe, so the first batches, which know the noise least, go farther.
static const double AFTER_FAILURE = 3, AFTER_SUCCESS = 0.9, FIRST_BOOST = 3, MOST_BOOST = 64;

// A probe goes `spread` radii in a random direction, and `aim` radii for each standard deviation of
// the batch's slope against it. Directions come in pairs, whose random parts are opposite.
typedef struct {
  double share, spread, aim;
} phase;

// Aimed probes cancel most of the slope at a low price. Random ones cancel the rest, whatever its
// direction. Far ones do so at a high price, but cost nothing if they are not needed.
enum { RANDOM, FAR, AIMED, PHASES };
static const phase PHASE[] = {
    [RANDOM] = {0.35, 1, 0}, [FAR] = {0.15, 16, 0}, [AIMED] = {0.5, 0.5, 1.2}};
static const double AIMED_PAIRS = 3;

struct probes {
  problem *task;
  const descent *walker;
  const double *center;
  stepper *projection;
  set *thresholds;
  // In scenarios: a hinge, a direction of each phase, where each phase ends, and the progress.
  size_t group, turn[PHASES], end[PHASES], done, claimed;
  double boost, adaptations;
  double *radius, *direction, *rows;
  double *point, *pull, *rate, *limit, *to_center, *square;
};

static bool needs_probes(const problem *task) {
  bool movable = task->risk->dim > 0, curved = !cost_is_linear(task->cost);
  for (size_t t = 0; t < task->risk->count; t++) curved |= !term_flips(task->risk->terms[t]);
  for (size_t j = 0; j < task->n; j++)
    movable |= task->decisions->lower[j] < task->decisions->upper[j];
  return curved && movable;
}

static void lay_out(probes *self, double draws) {
  const double size = (double)self->task->size;
  const double probed =
      clamp(PROBES_PER_NOISE * sqrt(draws * size), LEAST_PROBED * draws, MOST_PROBED * draws);
  const double group = greater(1, round(probed / (HINGES_EACH * size + MORE_HINGES)));
  self->group = (size_t)group;
  for (size_t p = 0, end = 0; p < PHASES; p++) {
    const double hinge_pairs = floor(PHASE[p].share * probed / group / 2);
    // Somewhat more random pairs than variables span the space well.
    const double pairs = lesser(p == AIMED ? AIMED_PAIRS : ceil(1.2 * size + 2), hinge_pairs);
    self->turn[p] = pairs > 0 ? self->group * (size_t)floor(hinge_pairs / pairs + 0.15) : 0;
    self->end[p] = end += 2 * (size_t)pairs * self->turn[p];
  }
}

static size_t total_of(const probes *self) {
  return self->end[PHASES - 1];
}

static double walk_radius(const probes *self, size_t j) {
  return (j < self->task->n ? 1 : THRESHOLD_SHARE) * descent_radii(self->walker)[j];
}

probes *probes_new(problem *task, const descent *walker, double draws, const double *center) {
  context *ctx = task->ctx;
  const size_t size = task->size;
  probes *self = NEW(ctx, probes, 1);
  *self = (probes){.task = task,
                   .walker = walker,
                   .center = center,
                   .projection = stepper_new(task->decisions),
                   .thresholds = set_polytope(ctx, task->risk->domain),
                   .group = 1,
                   .boost = FIRST_BOOST,
                   .square = NEW(ctx, double, size),
                   .radius = NEW(ctx, double, size),
                   .direction = NEW(ctx, double, size),
                   .point = NEW(ctx, double, size),
                   .pull = NEW(ctx, double, size),
                   .rate = NEW(ctx, double, size),
                   .limit = new_filled(ctx, INFINITY, size),
                   .to_center = NEW(ctx, double, size)};
  if (needs_probes(task)) lay_out(self, draws);
  self->rows = NEW(ctx, double, (probes_capacity(self) * (size + 1)));
  for (size_t j = 0; j < size; j++) self->radius[j] = self->boost * FIRST * walk_radius(self, j);
  return self;
}

double probes_per_batch(const probes *self) {
  return (double)total_of(self);
}

size_t probes_capacity(const probes *self) {
  return total_of(self) / self->group;
}

// Adds sign times the cuts of the first `count` scenarios of task->last, evaluated at w, to the
// hinges of the probes from `self->done` on.
static void add_cuts(probes *self, double sign, const double *w, size_t count) {
  const problem *task = self->task;
  const answers *last = &task->last;
  const kernels *simd = task->ctx->simd;
  const size_t n = task->n, dim = task->risk->dim;
  for (size_t j = 0; j < task->size; j++) self->to_center[j] = self->center[j] - w[j];
  for (size_t k = 0; k < count; k++) {
    double *row = self->rows + (self->done + k) / self->group * (task->size + 1);
    const double factor = sign * last->slope[k] * last->cost.factor[k];
    double level = sign * last->value[k];
    if (factor != 0) {
      simd->add_scaled(row, factor, last->cost.direction[k], n);
      level += factor * simd->dot(last->cost.direction[k], self->to_center, n);
    }
    for (size_t d = 0; d < dim; d++) {
      row[n + d] += sign * last->tilt[k * dim + d];
      level += sign * last->tilt[k * dim + d] * self->to_center[n + d];
    }
    row[task->size] += level;
  }
}

size_t probes_claim(probes *self, const double *w, double left) {
  self->claimed = 0;
  if (left >= (double)(total_of(self) - self->done)) return 0;
  if (self->done == 0) fill(self->rows, 0, probes_capacity(self) * (self->task->size + 1));
  self->claimed = total_of(self) - self->done - (size_t)left;
  add_cuts(self, -1, w, self->claimed);
  return self->claimed;
}

// A pair of random directions moves either the decisions or the thresholds, each in proportion to
// their number. So the radius of one is not set by the response to the other.
static bool is_moved(const probes *self, size_t j, size_t pair) {
  const problem *task = self->task;
  return (pair * task->risk->dim % task->size < task->risk->dim) == (j >= task->n);
}

// From the hinges of the pair of random directions that has just ended.
static void adapt_radii(probes *self, const double *variance) {
  const size_t size = self->task->size, count = 2 * self->turn[RANDOM] / self->group;
  const double *rows = self->rows + (self->done / self->group - count) * (size + 1);
  const double share = SPARE * self->boost / (double)probes_capacity(self);
  const double gain = greater(LEAST_GAIN, 1 / sqrt(++self->adaptations));
  fill(self->square, 0, size);
  for (size_t h = 0; h < count; h++) {
    copy(self->pull, rows + h * (size + 1), size);
    descent_decouple(self->walker, self->pull);
    for (size_t j = 0; j < size; j++) self->square[j] += self->pull[j] * self->pull[j];
  }
  for (size_t j = 0; j < size; j++) {
    if (!is_moved(self, j, self->done / (2 * self->turn[RANDOM]) - 1)) continue;
    const double square = self->square[j];
    const double wanted = share * share * (double)size * variance[j] * (double)count;
    const double misfit = square > 0 ? sqrt(wanted / square) : MOST_MISFIT;
    self->radius[j] =
        clamp(self->radius[j] * pow(clamp(misfit, 1 / MOST_MISFIT, MOST_MISFIT), gain),
              NEAREST * self->boost * walk_radius(self, j), FARTHEST * walk_radius(self, j));
  }
}

static void turn_direction(probes *self, size_t number) {
  for (size_t j = 0; j < self->task->size; j++) {
    if (number % 2 == 1 || !is_moved(self, j, number / 2)) {
      self->direction[j] = number % 2 == 1 ? -self->direction[j] : 0;
      continue;
    }
    // Signs are even, and sizes between 1 / 2 and 3 / 2, so that no two directions coincide.
    const double u = stream_uniform(self->task->sampler->random);
    self->direction[j] = u < 0.5 ? -0.5 - 2 * u : 2 * u - 0.5;
  }
}

static void place_probe(probes *self, const double *w, phase way, probe_target target) {
  const problem *task = self->task;
  const polyhedron *shape = &task->decisions->shape;
  for (size_t j = 0; j < task->size; j++) {
    const double noise = sqrt(target.variance[j]);
    const double uphill = noise > 0 ? clamp(target.slope[j] / noise, -STEEPEST, STEEPEST) : 0;
    self->rate[j] = self->radius[j] * self->radius[j];
    self->pull[j] = self->radius[j] > 0
                        ? (way.aim * uphill - way.spread * self->direction[j]) / self->radius[j]
                        : 0;
  }
  stepper_move(self->projection, (step_request){w, self->pull, self->rate, self->limit},
               self->point);
  for (size_t j = task->n; j < task->size; j++)
    self->point[j] = w[j] - self->rate[j] * self->pull[j];
  descent_carry(self->walker, self->point, self->point + task->n);
  for (size_t j = 0; j < task->n; j++)
    self->point[j] = clamp(w[j] + self->point[j], shape->lower[j], shape->upper[j]);
  if (!self->thresholds->project(self->thresholds, self->point + task->n))
    copy(self->point + task->n, w + task->n, task->risk->dim);
}

void probes_evaluate(probes *self, const double *w, block xi, probe_target target) {
  for (size_t first = 0; first < self->claimed;) {
    size_t p = 0;
    while (self->done >= self->end[p]) p++;
    const size_t turn = self->turn[p], within = self->done - (p > 0 ? self->end[p - 1] : 0);
    if (within % turn == 0) turn_direction(self, within / turn);
    const size_t count = fewer(self->claimed - first, turn - within % turn);
    place_probe(self, w, PHASE[p], target);
    problem_evaluate(self->task, self->point, xi + first, count);
    add_cuts(self, 1, self->point, count);
    first += count;
    self->done += count;
    if (p == RANDOM && self->done % (2 * turn) == 0) adapt_radii(self, target.variance);
  }
}

size_t probes_collect(probes *self, const double **hinges) {
  const size_t size = self->task->size;
  size_t count = 0;
  for (size_t h = 0; h < self->done / self->group; h++) {
    const double *row = self->rows + h * (size + 1);
    if (largest_size(row, size) > 0) hinges[count++] = row;
  }
  self->done = 0;
  return count;
}

void probes_learn(probes *self, bool bounded) {
  self->boost = clamp(self->boost * (bounded ? AFTER_SUCCESS : AFTER_FAILURE), 1, MOST_BOOST);
}
