#include "solver/sampled/survey.h"

#include "kernel/array.h"
#include "solver/plan.h"

// Draws that judge a distance, and the fewest that guess at the slopes of an outpost.
enum { RUNG_DRAWS = 64, PILOT_DRAWS = 256, USUAL_RUNGS = 4 };
// Slopes that nearly cancel need a better guess, so the pilot takes this share of the allowance.
static const double PILOT_SHARE = 0.01;
// An outpost moves out until the mean slope along its way is this share of the root mean square,
// or until it has gone this share of the way to the box's side.
static const double CLEAR_SLOPE = 0.4, FARTHEST = 0.25;
// Slopes are clearer still farther out. So in a box that is VAST times as wide as that move, an
// outpost goes FARTHER times as far, and leaves the rest to a later survey.
static const double VAST = 64, FARTHER = 4;
// The margins of all the variables add up, so the draws at an outpost grow as their number squared.
static const double LEAST_DRAWS_EACH = 20;
// A survey is made if it is foreseen to leave WORTHWHILE of the box, by passes that each leave at
// most BRISK of it. In the survey itself, a pass that leaves more than STALLED is the last.
static const double WORTHWHILE = 0.4, BRISK = 0.85, STALLED = 0.98;
enum { MOST_PASSES = 400 };
// Rounding may carry a slope past its limit by less than this share, and spoil as much of a sum.
static const double LEEWAY = 1e-8;

// What the pilot saw at an outpost. No slope is farther than `depth` from the centre.
typedef struct {
  double *center, *variance, *depth;
} guess;

typedef struct {
  problem *task;
  polyhedron domain;
  set *thresholds;
  const double *home, *lower, *upper;
  double left, pilot_draws, error;
  size_t count;
  outpost *outposts;
  guess *guesses;
  double *weight;       // the size of the slopes in each decision
  double *sum, *square; // of the slopes in the last draws
} survey;

static size_t most_outposts(size_t size) {
  return 2 * size + 2;
}

static double least_draws(size_t size) {
  return greater(PILOT_DRAWS, LEAST_DRAWS_EACH * (double)size * (double)size);
}

double survey_pilot_cost(size_t size) {
  return (double)most_outposts(size) * (USUAL_RUNGS * RUNG_DRAWS + PILOT_DRAWS);
}

double survey_least_allowance(size_t size) {
  return 2 * survey_pilot_cost(size) + (double)most_outposts(size) * least_draws(size);
}

static void evaluate(survey *self, const double *w, size_t count) {
  problem *task = self->task;
  problem_evaluate(task, w, task->sampler->draw(task->sampler, count), count);
  self->left -= (double)count;
  task->ctx->progress.samples += (double)count;
}

// Whether the objective clearly rises at w, on the way from home.
static bool rises_clearly(survey *self, const double *w, double *way) {
  const problem *task = self->task;
  const answers *last = &task->last;
  const kernels *simd = task->ctx->simd;
  const size_t n = task->n, dim = task->risk->dim;
  for (size_t j = 0; j < task->size; j++) way[j] = w[j] - self->home[j];
  evaluate(self, w, RUNG_DRAWS);
  const double of_ridge = 2 * task->ridge * simd->dot(w, way, task->size);
  double sum = 0, square = 0;
  for (size_t k = 0; k < RUNG_DRAWS; k++) {
    const double rise =
        of_ridge + simd->dot(last->tilt + k * dim, way + n, dim) +
        last->slope[k] * last->cost.factor[k] * simd->dot(last->cost.direction[k], way, n);
    sum += rise;
    square += rise * rise;
  }
  return sum > CLEAR_SLOPE * sqrt(RUNG_DRAWS * square);
}

// Leaves the sums of the slopes at w and of their squares. Returns false if time ran out.
static bool sum_slopes(survey *self, const double *w, double draws) {
  problem *task = self->task;
  context *ctx = task->ctx;
  const answers *last = &task->last;
  const size_t n = task->n, dim = task->risk->dim;
  const plan way = plan_for(task);
  const double block_size = clamp(way.least_block, floor(way.largest_block), PILOT_DRAWS * 2);
  fill(self->sum, 0, task->size);
  fill(self->square, 0, task->size);
  for (double left = draws; left > 0;) {
    if (out_of_time(ctx)) return false;
    const size_t count = (size_t)lesser(block_size, left);
    evaluate(self, w, count);
    left -= (double)count;
    for (size_t k = 0; k < count; k++) {
      const double factor = last->slope[k] * last->cost.factor[k];
      for (size_t j = factor == 0 ? n : 0; j < task->size; j++) {
        const double slope =
            j < n ? factor * last->cost.direction[k][j] : last->tilt[k * dim + j - n];
        self->sum[j] += slope;
        self->square[j] += slope * slope;
      }
    }
  }
  return true;
}

static void find_depths(const survey *self, const double *w, guess seen) {
  const problem *task = self->task;
  const risk *measure = task->risk;
  cost_slope_limits(task->cost, task->sampler, w, seen.depth);
  for (size_t j = 0; j < task->n; j++)
    seen.depth[j] = risk_slopes(measure).high * seen.depth[j] + fabs(seen.center[j]);
  for (size_t t = 0; t < measure->count; t++) {
    const risk_term *term = measure->terms[t];
    for (size_t d = 0, j = task->n + term->offset; d < term->dim; d++, j++)
      seen.depth[j] = greater(fabs(term->tilts[d].low), term->tilts[d].high) + fabs(seen.center[j]);
  }
}

static bool project(const survey *self, double *w) {
  set *decisions = self->task->decisions;
  return decisions->project(decisions, w) &&
         (self->thresholds->n == 0 ||
          self->thresholds->project(self->thresholds, w + decisions->n));
}

static bool go_out(const survey *self, size_t j, double move, double *w) {
  copy(w, self->home, self->task->size);
  w[j] += move;
  return project(self, w);
}

// Makes an outpost of the feasible point w, which it keeps.
static void add_outpost(survey *self, double *w) {
  context *ctx = self->task->ctx;
  const size_t size = self->task->size;
  const double draws = self->pilot_draws;
  if (self->left < draws || !sum_slopes(self, w, draws)) return;
  const guess seen = {NEW(ctx, double, size), NEW(ctx, double, size), NEW(ctx, double, size)};
  for (size_t j = 0; j < size; j++) {
    seen.center[j] = self->sum[j] / draws;
    seen.variance[j] = greater(self->square[j] / draws - seen.center[j] * seen.center[j], 0);
    if (j < self->task->n) self->weight[j] += sqrt(self->square[j]);
  }
  find_depths(self, w, seen);
  for (size_t j = 0; j < size; j++)
    if (!isfinite(seen.depth[j]) && self->lower[j] < self->upper[j]) return;
  self->guesses[self->count] = seen;
  self->outposts[self->count++] = (outpost){w, NEW(ctx, double, size), NEW(ctx, double, size)};
}

// Adds an outpost to one side of home in variable j, and returns its move. It adds none, and
// returns 0, if the box is tight there.
static double add_on_axis(survey *self, size_t j, double sign, double radius) {
  context *ctx = self->task->ctx;
  const size_t size = self->task->size;
  const double room = sign * ((sign > 0 ? self->upper[j] : self->lower[j]) - self->home[j]);
  double *w = NEW(ctx, double, size), *way = NEW(ctx, double, size), move = radius;
  if (!(move > 0 && move < FARTHEST * room)) return 0;
  while (2 * move < FARTHEST * room) {
    if (self->left < RUNG_DRAWS || out_of_time(ctx) || !go_out(self, j, sign * move, w)) return 0;
    if (rises_clearly(self, w, way)) break;
    move *= 2;
  }
  if (VAST * move < self->upper[j] - self->lower[j]) move = lesser(FARTHER * move, room);
  if (!go_out(self, j, sign * move, w)) return 0;
  add_outpost(self, w);
  return sign * move;
}

// Home is an outpost too. So is a point towards the box's far corner, which alone confines an
// optimum that lies near the opposite one.
static void place_outposts(survey *self, const double *radius) {
  context *ctx = self->task->ctx;
  const size_t size = self->task->size;
  double *corner = new_copy(ctx, self->home, size);
  add_outpost(self, new_copy(ctx, self->home, size));
  for (size_t j = 0; j < size; j++) {
    const double up = add_on_axis(self, j, 1, radius[j]),
                 down = add_on_axis(self, j, -1, radius[j]);
    if (j < self->task->n)
      corner[j] += self->upper[j] - self->home[j] > self->home[j] - self->lower[j] ? up : down;
  }
  if (self->task->n > 1 && project(self, corner)) add_outpost(self, corner);
}

// Fills in outpost i from the sums of `draws` new draws there, or else from what its pilot expects.
static void estimate_slopes(const survey *self, size_t i, double draws, bool drawn) {
  const outpost post = self->outposts[i];
  const guess seen = self->guesses[i];
  for (size_t j = 0; j < self->task->size; j++) {
    const double center = seen.center[j], depth = (1 + LEEWAY) * seen.depth[j];
    post.slope[j] = (drawn ? self->sum[j] / draws : center) + 2 * self->task->ridge * post.point[j];
    if (depth == 0 || self->lower[j] == self->upper[j]) continue;
    const double square =
        drawn ? (1 + LEEWAY) * self->square[j] + center * (draws * center - 2 * self->sum[j])
              : draws * seen.variance[j];
    const bet wager = bet_for(depth, seen.variance[j] + depth * depth / draws, draws, self->error);
    post.margin[j] = margin_of_mean(wager, square, draws, self->error);
  }
}

static double shrink(const survey *self, double *lower, double *upper) {
  return confine_box(self->task->ctx, &self->domain, self->outposts, self->count, self->weight,
                     lower, upper);
}

static bool is_worthwhile(const survey *self, double draws) {
  context *ctx = self->task->ctx;
  const size_t scope = scope_begin(ctx), size = self->task->size;
  double *lower = new_copy(ctx, self->lower, size), *upper = new_copy(ctx, self->upper, size);
  for (size_t i = 0; i < self->count; i++) estimate_slopes(self, i, draws, false);
  double share = 1;
  for (double last = 0; last <= BRISK && share > WORTHWHILE;)
    share *= last = shrink(self, lower, upper);
  scope_end(ctx, scope);
  return share <= WORTHWHILE;
}

// Twice the fewest that should do, since the pilot is rough. 0 if those that are left will not do.
static double draws_at_each(const survey *self) {
  const double least = least_draws(self->task->size);
  double draws = floor(self->left / (double)self->count);
  if (draws < least || !is_worthwhile(self, draws)) return 0;
  while (draws / 2 >= least && is_worthwhile(self, draws / 4)) draws = floor(draws / 2);
  return draws;
}

const outpost *survey_optimum(problem *task, const descent *walker, double allowance,
                              double attempt, double *lower, double *upper) {
  context *ctx = task->ctx;
  const size_t n = task->n, size = task->size;
  const polyhedron parts[2] = {task->decisions->shape, task->risk->domain};
  survey self = {.task = task,
                 .domain = polyhedron_join(ctx, parts, 2),
                 .thresholds = risk_threshold_set(task->risk, lower + n, upper + n),
                 .home = descent_point(walker),
                 .lower = new_copy(ctx, lower, size),
                 .upper = new_copy(ctx, upper, size),
                 .left = allowance,
                 .pilot_draws = greater(
                     PILOT_DRAWS, floor(PILOT_SHARE * allowance / (double)most_outposts(size))),
                 .error = margin_error(attempt, most_outposts(size), size),
                 .outposts = NEW(ctx, outpost, most_outposts(size)),
                 .guesses = NEW(ctx, guess, most_outposts(size)),
                 .weight = NEW(ctx, double, size),
                 .sum = NEW(ctx, double, size),
                 .square = NEW(ctx, double, size)};
  place_outposts(&self, descent_radii(walker));
  const double draws = self.count > 0 ? draws_at_each(&self) : 0;
  if (draws == 0) return NULL;
  for (size_t i = 0; i < self.count; i++) {
    if (!sum_slopes(&self, self.outposts[i].point, draws)) return NULL;
    estimate_slopes(&self, i, draws, true);
  }
  // Each pass shortens the chords of the next.
  for (int pass = 0; pass < MOST_PASSES; pass++)
    if (shrink(&self, lower, upper) > STALLED) break;
  for (size_t j = 0; j < size; j++) {
    lower[j] = lesser(lower[j], self.home[j]);
    upper[j] = greater(upper[j], self.home[j]);
  }
  return self.outposts;
}
