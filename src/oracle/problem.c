#include "oracle/problem.h"

#include "kernel/array.h"

problem *problem_new(cost *loss, set *decisions, sampler *scenarios, risk *measure, double ridge) {
  context *ctx = loss->ctx;
  if (loss->n != decisions->n || loss->dim != scenarios->dim)
    fail(ctx, "The dimensions of the cost, the set and the sampler do not fit together.");
  problem *self = NEW(ctx, problem, 1);
  *self = (problem){.ctx = ctx,
                    .cost = loss,
                    .decisions = decisions,
                    .sampler = scenarios,
                    .risk = measure,
                    .ridge = ridge,
                    .n = decisions->n,
                    .size = decisions->n + measure->dim,
                    .last = {.cost = {.value = NEW(ctx, double, 1),
                                      .factor = NEW(ctx, double, 1),
                                      .direction = NEW(ctx, const double *, 1)},
                             .value = NEW(ctx, double, 1),
                             .slope = NEW(ctx, double, 1),
                             .tilt = NEW(ctx, double, 1)},
                    .rows = NEW(ctx, const double *, 1),
                    .weights = NEW(ctx, double, 1),
                    .flags = NEW(ctx, bool, 1)};
  return self;
}

static void reserve(problem *self, size_t count) {
  context *ctx = self->ctx;
  answers *last = &self->last;
  last->cost.value = RESIZE(ctx, double, last->cost.value, count);
  last->cost.factor = RESIZE(ctx, double, last->cost.factor, count);
  last->cost.direction = RESIZE(ctx, const double *, last->cost.direction, count);
  last->value = RESIZE(ctx, double, last->value, count);
  last->slope = RESIZE(ctx, double, last->slope, count);
  last->tilt = RESIZE(ctx, double, last->tilt, (count * self->risk->dim));
  self->rows = RESIZE(ctx, const double *, self->rows, count);
  self->weights = RESIZE(ctx, double, self->weights, count);
  self->flags = RESIZE(ctx, bool, self->flags, count);
  last->capacity = count;
}

void problem_evaluate(problem *self, const double *w, block xi, size_t count) {
  answers *last = &self->last;
  if (count > last->capacity) reserve(self, count);
  last->count = count;
  last->cost.infeasible = self->feasibility_cuts ? memset(self->flags, 0, count) : NULL;
  cost_evaluate(self->cost, w, xi, count, last->cost);
  risk_evaluate(self->risk, w + self->n, last->cost.value, count, last->value, last->slope,
                last->tilt);
}

void problem_add_gradient(problem *self, double scale, const double *mass, double *gradient) {
  const answers *last = &self->last;
  const size_t dim = self->risk->dim;
  // Under a CVaR most scenarios have no slope, and their rows are never read.
  size_t kept = 0;
  for (size_t k = 0; k < last->count; k++) {
    self->rows[kept] = last->cost.direction[k];
    self->weights[kept] = scale * (mass ? mass[k] : 1) * last->slope[k] * last->cost.factor[k];
    kept += self->weights[kept] != 0;
  }
  self->ctx->simd->rows_add(gradient, self->rows, kept, self->weights, self->n);
  for (size_t d = 0; d < dim; d++) {
    double sum = 0;
    for (size_t k = 0; k < last->count; k++) sum += (mass ? mass[k] : 1) * last->tilt[k * dim + d];
    gradient[self->n + d] += scale * sum;
  }
}

double problem_ridge(const problem *self, const double *w, double *gradient) {
  if (self->ridge == 0) return 0;
  if (gradient) self->ctx->simd->add_scaled(gradient, 2 * self->ridge, w, self->size);
  return self->ridge * self->ctx->simd->dot(w, w, self->size);
}

double minimize_with_ridge(set *over, const double *slope, double ridge) {
  if (ridge == 0) return over->minimize(over, slope, NULL);
  const size_t scope = scope_begin(over->ctx), n = over->n;
  // The tangent at any point is a lower bound, and at the minimiser it loses nothing.
  double *touch = NEW(over->ctx, double, n), *tangent = new_copy(over->ctx, slope, n);
  for (size_t j = 0; j < n; j++) touch[j] = -slope[j] / (2 * ridge);
  const double unconstrained = -ridge * over->ctx->simd->dot(touch, touch, n);
  if (!over->project(over, touch)) fill(touch, 0, n);
  over->ctx->simd->add_scaled(tangent, 2 * ridge, touch, n);
  const double least =
      over->minimize(over, tangent, NULL) - ridge * over->ctx->simd->dot(touch, touch, n);
  scope_end(over->ctx, scope);
  return greater(least, unconstrained);
}
