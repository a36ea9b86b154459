// Projected steps at a rate for each variable. Within a stage the rate is the distance travelled
// over the root of the squared projected gradients. Between stages it is set by how long the
// variable took to forget its past, which does not depend on its unit or on that of the loss.
#include "kernel/array.h"
#include "solver/sampled/steps.h"

// A variable whose range is not trusted starts nearest to 0, with a small radius, because radii
// grow much faster than they shrink.
static const double BLIND_RADIUS = 1e-4;
// The reach of a variable that is near to oscillating.
static const double STIFF_REACH = 0.15;
// A variable is still on its way if it travelled this many times as far as noise would carry it.
static const double RACING_DISTANCE = 4;
// How many times the points should forget their past within a stage. Longer steps make each point
// noisier, but undo more of the noise in the mean cut.
static const double MIXINGS = 20;
// The weight of the past in the moving average of the gradients. It lets rates be several times as
// high before correlated variables oscillate together.
static const double MOMENTUM = 0.8;
// Rates stay below this share of those at which the oscillation would grow.
static const double SAFE_STIFFNESS = 0.3;
// A restart multiplies a rate by a factor between these.
static const double LEAST_FACTOR = 1.0 / 64, GREATEST_FACTOR = 4;
// A variable that the set held still for this share of a stage forgets because of its bound, not
// its rate. Its rate falls slowly, so that it can still leave the bound.
static const double HELD_SHARE = 0.25, LEAST_HELD_FACTOR = 0.7;
// Smaller radii than this, beside the variable, would be lost in its rounding.
static const double LEAST_RELATIVE_RADIUS = 1e-13;
// Rows may take away nearly all of a gradient. The rate follows only down to this share of its
// square, or the projection would have to cancel more digits than it has.
static const double LEAST_PROJECTED = 1e-8;
// Squares of radii and rates must not underflow.
static const double TINY = 1e-140;

static double width_of(const descent *self, size_t j) {
  return self->task->decisions->upper[j] - self->task->decisions->lower[j];
}

static double sensible_radius(const descent *self, size_t j, double radius) {
  const double least = greater(LEAST_RELATIVE_RADIUS * fabs(self->point[j]), TINY);
  return greater(lesser(radius, lesser(width_of(self, j), RUNAWAY)), least);
}

void scaled_begin(descent *self) {
  set *decisions = self->task->decisions;
  for (size_t j = 0; j < decisions->n; j++) {
    const double low = decisions->lower[j], high = decisions->upper[j];
    const bool trusted = high - low <= self->pace->widest_trusted;
    self->point[j] = trusted ? low / 2 + high / 2 : clamp(0, low, high);
  }
  if (!decisions->project(decisions, self->point)) set_center(decisions, self->point);
  // A ball lets all its variables move only this share of their ranges together.
  const double together = decisions->kind == SET_BALL ? 1 / sqrt((double)decisions->n) : 1;
  const double stride = together * self->pace->stride * self->stride;
  fill(self->reach, self->pace->reach, decisions->n);
  for (size_t j = 0; j < decisions->n; j++) {
    const double width = width_of(self, j);
    if (width > self->pace->widest_trusted) self->state[BLIND] = self->state[RACING] = true;
    const double blind = greater(BLIND_RADIUS, SHORT_STRIDE * fabs(self->point[j]));
    self->radius[j] =
        sensible_radius(self, j, width <= self->pace->widest_trusted ? stride * width : blind);
  }
}

// Rows can move a variable that has had no gradient, so it borrows the others' scale of the loss.
static void guess_missing_rates(descent *self) {
  const size_t n = self->task->n;
  double loss = TINY;
  for (size_t j = 0; j < n; j++) loss = greater(loss, self->radius[j] * sqrt(self->variation[j]));
  for (size_t j = 0; j < n; j++)
    if (self->variation[j] == 0)
      self->rate[j] = greater(self->radius[j] / loss * self->radius[j], TINY);
}

// Takes the moves since the last call into the sums of the stage, and sets the rates anew.
static void refresh_rates(descent *self) {
  const double least_share = self->task->decisions->shape.rows.rows > 0 ? LEAST_PROJECTED : 0;
  bool missing = false;
  for (size_t j = 0; j < self->task->n; j++) {
    const double travelled = fabs(self->point[j] - self->origin[j]);
    self->radius[j] =
        sensible_radius(self, j, greater(self->radius[j], self->reach[j] * travelled));
    const double square = self->gradient[j] * self->gradient[j];
    self->variation[j] =
        self->variation[j] == 0 ? square : greater(self->variation[j], least_share * square);
    missing |= self->variation[j] == 0;
    self->rate[j] =
        greater(self->radius[j] / sqrt(self->variation[j] + self->stage_variation[j]), TINY);
  }
  if (missing) guess_missing_rates(self);
}

// The part of a gradient that only pushes against the set says nothing about noise, so the moves
// stand in for the gradients.
void scaled_step(descent *self) {
  const size_t n = self->task->n;
  const polyhedron *shape = &self->task->decisions->shape;
  const size_t period = 1 + (size_t)self->state[STAGE_LENGTH] / 64;
  if (((size_t)self->state[STAGE_STEPS] - 1) % period == 0) refresh_rates(self);
  for (size_t j = 0; j < n; j++)
    self->smooth_gradient[j] += (1 - MOMENTUM) * (self->gradient[j] - self->smooth_gradient[j]);
  stepper_move(self->projection,
               (step_request){self->point, self->smooth_gradient, self->rate, self->radius},
               self->move);
  for (size_t j = 0; j < n; j++) {
    const double move = self->move[j], slope = move / self->rate[j];
    const double unsmoothed = (slope - MOMENTUM * self->last_slope[j]) / (1 - MOMENTUM);
    self->point[j] = clamp(self->point[j] + move, shape->lower[j], shape->upper[j]);
    const double offset = self->point[j] - self->origin[j];
    self->offset[j] += offset;
    self->offset_square[j] += offset * offset;
    self->move_square[j] += (self->rate[j] * unsmoothed) * (self->rate[j] * unsmoothed);
    self->stage_variation[j] += unsmoothed * unsmoothed;
    self->slope_square[j] += slope * slope;
    self->slope_product[j] += slope * self->last_slope[j];
    self->last_slope[j] = slope;
    self->held[j] += (move == 0) & (self->gradient[j] * self->smooth_gradient[j] > 0);
  }
}

// Moves that answer noise alone have the correlation MOMENTUM with the next. Curvature lowers it,
// down to -1 where they begin to grow. This is the share of that way.
static double stiffness(const descent *self, size_t j) {
  if (self->slope_square[j] == 0) return 0;
  return (MOMENTUM - self->slope_product[j] / self->slope_square[j]) / (1 + MOMENTUM);
}

// A walk that is pulled back within `memory` steps has the variance memory * move^2 / 2, and its
// memory is inversely proportional to its rate.
static double rate_factor(const descent *self, size_t j) {
  const double steps = self->state[STAGE_STEPS], mean = self->offset[j] / steps;
  const double memory = 2 * (self->offset_square[j] - steps * mean * mean) / self->move_square[j];
  const double wanted = greater(self->pace->shortest_memory, steps / MIXINGS);
  const bool held = self->held[j] > HELD_SHARE * steps;
  const double safe = stiffness(self, j) > 0 ? SAFE_STIFFNESS / stiffness(self, j) : INFINITY;
  return clamp(lesser(memory / wanted, safe), held ? LEAST_HELD_FACTOR : LEAST_FACTOR,
               GREATEST_FACTOR);
}

void scaled_restart(descent *self) {
  set *decisions = self->task->decisions;
  double *average = self->work;
  bool racing = false;
  for (size_t j = 0; j < decisions->n; j++) {
    const double travelled = fabs(self->point[j] - self->origin[j]);
    racing |=
        travelled > RACING_DISTANCE * lesser(self->first_radius[j], sqrt(self->move_square[j]));
    average[j] = self->origin[j] + self->offset[j] / self->state[STAGE_STEPS];
    if (!(self->move_square[j] > 0 && self->stage_variation[j] > 0)) continue;
    self->radius[j] = rate_factor(self, j) * sqrt(self->move_square[j]);
    self->variation[j] = self->stage_variation[j];
    self->reach[j] =
        stiffness(self, j) > SAFE_STIFFNESS / GREATEST_FACTOR ? STIFF_REACH : self->pace->reach;
  }
  // The average is in the set but for the rounding of the moves, which must not build up.
  self->state[RACING] = racing && self->state[BLIND] != 0;
  if (decisions->project(decisions, average)) copy(self->point, average, decisions->n);
}
