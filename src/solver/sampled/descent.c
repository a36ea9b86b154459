#include "solver/sampled/descent.h"

#include "kernel/array.h"
#include "solver/plan.h"
#include "solver/sampled/steps.h"

static const tempo SEARCHING = {.widest_trusted = 100,
                                .stride = 1,
                                .reach = 1.5,
                                .shortest_stage = 20,
                                .stage_growth = 0.25,
                                .shortest_memory = 3};
static const tempo STEADY = {.widest_trusted = 250,
                             .stride = 0.5,
                             .reach = 0.4,
                             .shortest_stage = 60,
                             .stage_growth = 0.5,
                             .shortest_memory = 5};
static const double WIDEST_AROUND_0 = 10;
// A cost that wants large blocks still leaves this many steps while the samples grow by a factor e.
static const double STEPS_EACH_GROWTH = 96;
// A block that stands for the whole distribution needs a tail.
static const double RACING_BLOCK = 32;

static void lay_out_state(descent *self) {
  const size_t n = self->task->n, size = self->task->size, dim = size - n;
  const struct {
    double **array;
    size_t length;
  } parts[] = {{&self->point, size},
               {&self->radius, size},
               {&self->variation, size},
               {&self->origin, size},
               {&self->stage_variation, size},
               {&self->offset, size},
               {&self->offset_square, n},
               {&self->move_square, n},
               {&self->held, n},
               {&self->window_drift, dim},
               {&self->coupling, n},
               {&self->last_gradient, n},
               {&self->first_radius, n},
               {&self->stage_gradient, n},
               {&self->slope_product, n},
               {&self->slope_square, n},
               {&self->last_slope, n},
               {&self->smooth_gradient, n},
               {&self->reach, n},
               {&self->rate, n},
               {&self->log_prior, n},
               {&self->gradient_sum, n},
               {&self->threshold_drift, dim},
               {&self->recent, dim > 0 ? RECENT_LOSSES : 0}};
  const size_t count = sizeof parts / sizeof *parts;
  self->state_size = SCALARS;
  for (size_t p = 0; p < count; p++) self->state_size += parts[p].length;
  self->state = NEW(self->task->ctx, double, self->state_size);
  for (size_t p = 0, at = SCALARS; p < count; at += parts[p++].length)
    *parts[p].array = self->state + at;
}

static void begin_stage(descent *self) {
  const size_t n = self->task->n, size = self->task->size;
  copy(self->origin, self->point, size);
  fill(self->stage_variation, 0, size);
  fill(self->offset, 0, size);
  fill(self->offset_square, 0, n);
  fill(self->move_square, 0, n);
  fill(self->held, 0, n);
  copy(self->first_radius, self->radius, n);
  fill(self->stage_gradient, 0, n);
  fill(self->slope_product, 0, n);
  fill(self->slope_square, 0, n);
  fill(self->threshold_drift, 0, size - n);
  self->state[STAGE_STEPS] = 0;
  self->state[STAGE_LENGTH] =
      ceil(greater(self->pace->shortest_stage, self->pace->stage_growth * self->state[STEPS]));
}

// A range around 0 is often set wide on purpose, so it must be narrower to be trusted.
static bool tells_scale(const set *decisions) {
  bool tells = true;
  for (size_t j = 0; j < decisions->n; j++) {
    const double low = decisions->lower[j], high = decisions->upper[j];
    tells &= high - low <= (low < 0 && high > 0 ? WIDEST_AROUND_0 : STEADY.widest_trusted);
  }
  return tells;
}

static const tempo *tempo_of(const descent *self) {
  return self->state[IS_STEADY] != 0 ? &STEADY : &SEARCHING;
}

descent *descent_in_style(problem *task, const double *threshold_lower,
                          const double *threshold_upper, descent_style style) {
  context *ctx = task->ctx;
  descent *self = NEW(ctx, descent, 1);
  *self = (descent){.task = task,
                    .stride = style.stride,
                    .thresholds = risk_threshold_set(task->risk, threshold_lower, threshold_upper),
                    .projection = stepper_new(task->decisions),
                    .oracle_gradient = NEW(ctx, double, task->size),
                    .gradient = NEW(ctx, double, task->size),
                    .move = NEW(ctx, double, task->size),
                    .work = NEW(ctx, double, task->size)};
  lay_out_state(self);
  self->state[USES_ENTROPY] = entropy_begin(self);
  self->state[IS_STEADY] =
      style.steady && !descent_uses_entropy(self) && tells_scale(task->decisions);
  self->pace = tempo_of(self);
  if (!descent_uses_entropy(self)) scaled_begin(self);
  if (task->risk->dim > 0) set_project(self->thresholds, self->point + task->n);
  begin_stage(self);
  return self;
}

descent *descent_new(problem *task, const double *threshold_lower, const double *threshold_upper,
                     double first_stride) {
  return descent_in_style(task, threshold_lower, threshold_upper,
                          (descent_style){first_stride, false});
}

void descent_start_at(descent *self, const double *x) {
  if (descent_uses_entropy(self)) return;
  copy(self->point, x, self->task->n);
  set_project(self->task->decisions, self->point);
  for (size_t j = 0; j < self->task->n; j++)
    self->radius[j] = greater(self->radius[j], SHORT_STRIDE * fabs(self->point[j]));
  begin_stage(self);
}

void descent_lean(descent *self, const double *slope) {
  self->lean = slope;
}

bool descent_uses_entropy(const descent *self) {
  return self->state[USES_ENTROPY] != 0;
}

const double *descent_point(const descent *self) {
  return self->point;
}

const double *descent_radii(const descent *self) {
  return self->radius;
}

const double *descent_gradient(const descent *self) {
  return self->oracle_gradient;
}

// Blocks that grow as the root of the samples so far cost no accuracy, and spread the prox's cost.
size_t descent_block_size(const descent *self) {
  const plan way = plan_for(self->task);
  const double samples = self->state[SAMPLES];
  const double least = is_racing(self) ? RACING_BLOCK : 2;
  return (size_t)greater(
      greater(lesser(sqrt(samples) / way.block_divisor, way.largest_block), least),
      lesser(way.least_block, samples / STEPS_EACH_GROWTH));
}

static bool is_coupled(const descent *self) {
  return self->task->risk->dim > 0 && !is_racing(self);
}

static void restart(descent *self) {
  const size_t n = self->task->n;
  if (self->task->risk->dim > 0) threshold_restart(self);
  if (descent_uses_entropy(self)) {
    entropy_restart(self);
  } else {
    copy(self->move, self->point, n);
    scaled_restart(self);
    for (size_t j = 0; j < n; j++) self->move[j] = self->point[j] - self->move[j];
    if (is_coupled(self)) threshold_carry(self);
  }
  begin_stage(self);
}

void descent_step(descent *self, const double *mass) {
  problem *task = self->task;
  const double count = (double)task->last.count;
  fill(self->oracle_gradient, 0, task->size);
  problem_add_gradient(task, 1, mass, self->oracle_gradient);
  copy(self->gradient, self->oracle_gradient, task->size);
  if (task->ridge > 0)
    task->ctx->simd->add_scaled(self->gradient, 2 * task->ridge * count, self->point, task->size);
  if (self->lean) task->ctx->simd->add_scaled(self->gradient, count, self->lean, task->n);
  self->state[SAMPLES] += count;
  self->state[STEPS]++;
  self->state[STAGE_STEPS]++;
  if (task->risk->dim > 0) threshold_step(self);
  if (descent_uses_entropy(self)) {
    entropy_step(self);
  } else {
    if (is_coupled(self)) threshold_decouple(self);
    scaled_step(self);
    if (is_coupled(self)) threshold_carry(self);
  }
  if (self->state[STAGE_STEPS] >= self->state[STAGE_LENGTH]) restart(self);
}

size_t descent_state_size(const descent *self) {
  return self->state_size;
}

const double *descent_state(const descent *self) {
  return self->state;
}

void descent_restore(descent *self, const double *state) {
  set *decisions = self->task->decisions;
  copy(self->state, state, self->state_size);
  self->pace = tempo_of(self);
  if (self->thresholds->n > 0) set_project(self->thresholds, self->point + self->task->n);
  bool outside = false;
  for (size_t j = 0; j < decisions->n; j++)
    outside |=
        self->point[j] < decisions->shape.lower[j] || self->point[j] > decisions->shape.upper[j];
  if (!outside) return;
  set_project(decisions, self->point);
  begin_stage(self);
}
