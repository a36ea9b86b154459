#include "solver/paper/paper.h"

#include "kernel/array.h"
#include "solver/plan.h"

typedef struct {
  problem *task;
  prox *setup;
  history log;
  size_t done, logged;
  block drawn;
  size_t unused;        // draws of that block
  double *x, *gradient; // the latter is work space for call_oracle()
  // Sums over the stage, weighted by the steps. The cuts have no slope array unless asked for.
  double weight, *points, *cut_slope;
  careful_sum values, cut_heights;
} descent;

// Blocks that stay in the first cache, unless the sampler needs larger ones.
static size_t block_size(const sampler *scenarios) {
  const size_t cached = 1 + 1024 / scenarios->dim;
  return cached > scenarios->least_block ? cached : scenarios->least_block;
}

static block next_scenario(descent *self, size_t still_wanted) {
  if (self->unused == 0) {
    sampler *scenarios = self->task->sampler;
    self->unused = fewer(block_size(scenarios), still_wanted);
    self->drawn = scenarios->draw(scenarios, self->unused);
  }
  self->unused--;
  return self->drawn++;
}

// g(x, xi), and G(x, xi) as factor * direction.
typedef struct {
  double value, factor;
  const double *direction;
} answer;

static answer call_oracle(descent *self, block xi) {
  problem *task = self->task;
  const answers *last = &task->last;
  problem_evaluate(task, self->x, xi, 1);
  if (task->size == task->n && task->ridge == 0)
    return (answer){last->value[0], last->slope[0] * last->cost.factor[0], last->cost.direction[0]};
  memset(self->gradient, 0, task->size * sizeof(double));
  problem_add_gradient(task, 1, NULL, self->gradient);
  return (answer){last->value[0] + problem_ridge(task, self->x, self->gradient), 1, self->gradient};
}

static void accumulate(descent *self, double weight, answer at_x) {
  const kernels *simd = self->task->ctx->simd;
  const size_t size = self->task->size;
  self->weight += weight;
  careful_add(&self->values, weight * at_x.value);
  simd->add_scaled(self->points, weight, self->x, size);
  if (!self->cut_slope) return;
  simd->add_scaled(self->cut_slope, weight * at_x.factor, at_x.direction, size);
  const double rise = at_x.factor * simd->dot(at_x.direction, self->x, size);
  careful_add(&self->cut_heights, weight * (at_x.value - rise));
}

static void average_points(const descent *self, double *average) {
  for (size_t j = 0; j < self->task->size; j++) average[j] = self->points[j] / self->weight;
}

static void log_progress(descent *self) {
  const history *log = &self->log;
  const size_t row = self->logged, size = self->task->size;
  if (row == log->rows || (double)self->done < log->samples[row]) return;
  log->values[row] = self->values.sum / self->weight;
  if (log->iterates) {
    copy(log->iterates + row * size, self->x, size);
    average_points(self, log->averages + row * size);
  }
  self->logged++;
}

static void attend(descent *self) {
  // Reading the clock would take a tenth of a cheap iteration.
  if (self->task->cost->of_product && self->task->size < 1000 && self->done % 16 != 0) return;
  self->task->ctx->progress.samples = (double)self->done;
  out_of_time(self->task->ctx);
}

static void run_stage(descent *self, stage own) {
  const size_t size = self->task->size;
  self->weight = 0;
  self->values = self->cut_heights = (careful_sum){0};
  fill(self->points, 0, size);
  if (self->cut_slope) fill(self->cut_slope, 0, size);
  prox_start(self->setup, self->x, self->x, own.radius);
  for (size_t t = 0; t < own.samples; t++) {
    const double step = own.steps[own.steps_vary ? t : 0];
    const answer at_x = call_oracle(self, next_scenario(self, own.samples - t));
    accumulate(self, own.steps_vary ? step : 1, at_x);
    self->done++;
    log_progress(self);
    if (t + 1 < own.samples) prox_step(self->setup, step * at_x.factor, at_x.direction, self->x);
    attend(self);
  }
  average_points(self, self->x);
  if (!isfinite(self->task->ctx->simd->extremes(self->x, size).sum + self->values.sum))
    fail(self->task->ctx, "The run overflowed. Take smaller steps, or rescale the data.");
}

estimates mirror_descent(problem *task, prox *setup, const stage *stages, size_t count,
                         set *cut_domain, history log, double *point) {
  context *ctx = task->ctx;
  descent self = {.task = task,
                  .setup = setup,
                  .log = log,
                  .x = new_copy(ctx, point, task->size),
                  .gradient = NEW(ctx, double, task->size),
                  .points = NEW(ctx, double, task->size),
                  .cut_slope = cut_domain ? NEW(ctx, double, task->size) : NULL};
  for (size_t s = 0; s < count; s++) run_stage(&self, stages[s]);
  copy(point, self.x, task->size);
  const double least =
      cut_domain ? cut_domain->minimize(cut_domain, self.cut_slope, NULL) : -INFINITY;
  return (estimates){self.values.sum / self.weight, (self.cut_heights.sum + least) / self.weight};
}

double sample_mean(problem *task, const double *point, size_t samples) {
  sampler *scenarios = task->sampler;
  const size_t most = plan_for(task).batch;
  careful_sum total = {0};
  for (size_t done = 0; done < samples; done += most) {
    const size_t count = fewer(most, samples - done);
    problem_evaluate(task, point, scenarios->draw(scenarios, count), count);
    for (size_t k = 0; k < count; k++) careful_add(&total, task->last.value[k]);
    out_of_time(task->ctx);
  }
  return total.sum / (double)samples + problem_ridge(task, point, NULL);
}
