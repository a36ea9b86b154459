#include "solver/cuts/linearization.h"

#include "kernel/array.h"
#include "lp/check.h"

affine affine_new(context *ctx, size_t size) {
  return (affine){0, 0, NEW(ctx, double, size), NEW(ctx, double, size)};
}

static void clear(affine *cut, size_t size) {
  cut->value = cut->rounding = 0;
  fill(cut->slope, 0, size);
  fill(cut->size, 0, size);
}

linearization *linearization_new(const table_pass *pass, size_t most_groups) {
  const problem *task = pass->task;
  context *ctx = task->ctx;
  linearization *self = NEW(ctx, linearization, 1);
  *self = (linearization){.pass = pass,
                          .total = affine_new(ctx, task->size),
                          .predicted = NEW(ctx, double, pass->count),
                          .value = NEW(ctx, double, pass->count),
                          .weight = NEW(ctx, double, pass->count),
                          .coefficient = NEW(ctx, double, (pass->count * task->risk->dim))};
  risk_split(task->risk, &self->piecewise, &self->others);
  const bool is_constant = self->piecewise->count == 0 && self->piecewise->mean == 0;
  self->groups = is_constant ? 1 : fewer(pass->count, most_groups);
  self->count = self->groups + (self->others->count > 0);
  self->shares = NEW(ctx, affine, self->count);
  for (size_t s = 0; s < self->count; s++) self->shares[s] = affine_new(ctx, task->size);
  return self;
}

static void predict_losses(linearization *self, const double *x) {
  const table_pass *pass = self->pass;
  context *ctx = pass->task->ctx;
  const size_t n = pass->task->n, scope = scope_begin(ctx);
  double *step = new_copy(ctx, x, n);
  ctx->simd->add_scaled(step, -1, pass->x, n);
  copy(self->predicted, pass->loss, pass->count);
  if (largest_size(step, n) > 0) {
    ctx->simd->rows_dot(self->value, pass->direction, pass->count, step, n);
    for (size_t k = 0; k < pass->count; k++) self->predicted[k] += pass->factor[k] * self->value[k];
  }
  scope_end(ctx, scope);
}

// `terms` is the size of what the value sums. A cost's own terms are taken to be as large as its
// slopes times the decision, here and at the pass.
static void allow_for_rounding(const table_pass *pass, const double *point, double terms,
                               affine *cut) {
  for (size_t j = 0; j < pass->task->n; j++)
    terms += cut->size[j] * greater(fabs(point[j]), fabs(pass->x[j]));
  cut->rounding = SUM_ROUNDING * terms;
  cut->value -= cut->rounding;
}

static void cut_group(linearization *self, const double *point, size_t g) {
  const table_pass *pass = self->pass;
  const size_t n = pass->task->n, dim = pass->task->risk->dim;
  const size_t first = g * pass->count / self->groups, last = (g + 1) * pass->count / self->groups;
  affine *cut = self->shares + g;
  careful_sum value = {0};
  double terms = 0;
  for (size_t k = first; k < last; k++) {
    self->weight[k] *= pass->mass[k];
    careful_add(&value, pass->mass[k] * self->value[k]);
    terms += pass->mass[k] * fabs(self->value[k]) + fabs(self->weight[k] * self->predicted[k]);
  }
  cut->value = value.sum;
  table_pass_add_slopes(pass, self->weight, first, last, cut->slope, cut->size);
  for (size_t d = 0; d < dim; d++) {
    careful_sum slope = {0};
    for (size_t k = first; k < last; k++) {
      careful_add(&slope, pass->mass[k] * self->coefficient[k * dim + d]);
      cut->size[n + d] += fabs(pass->mass[k] * self->coefficient[k * dim + d]);
    }
    cut->slope[n + d] = slope.sum;
    terms += cut->size[n + d] * fabs(point[n + d]);
  }
  allow_for_rounding(pass, point, terms, cut);
}

// The cut constant + weight'loss.
static void cut_weighted(const table_pass *pass, const double *point, const double *loss,
                         const double *weight, double constant, affine *cut) {
  careful_sum value = {constant, 0};
  double terms = fabs(constant);
  for (size_t k = 0; k < pass->count; k++) {
    careful_add(&value, weight[k] * loss[k]);
    terms += fabs(weight[k] * loss[k]);
  }
  cut->value = value.sum;
  table_pass_add_slopes(pass, weight, 0, pass->count, cut->slope, cut->size);
  allow_for_rounding(pass, point, terms, cut);
}

static void sum_shares(linearization *self) {
  const problem *task = self->pass->task;
  const affine *end = self->shares + self->count;
  clear(&self->total, task->size);
  careful_sum value = {0};
  for (const affine *share = self->shares; share < end; share++) {
    careful_add(&value, share->value);
    self->total.rounding += share->rounding;
    task->ctx->simd->add_scaled(self->total.slope, 1, share->slope, task->size);
    task->ctx->simd->add_scaled(self->total.size, 1, share->size, task->size);
  }
  self->total.value = value.sum;
}

void linearize(linearization *self, const double *point) {
  const table_pass *pass = self->pass;
  const problem *task = pass->task;
  predict_losses(self, point);
  for (size_t s = 0; s < self->count; s++) clear(self->shares + s, task->size);
  risk_evaluate(self->piecewise, point + task->n, self->predicted, pass->count, self->value,
                self->weight, self->coefficient);
  for (size_t g = 0; g < self->groups; g++) cut_group(self, point, g);
  if (self->others->count > 0) {
    const risk_tangent tangent =
        risk_support(self->others, self->predicted, pass->mass, pass->count, self->weight);
    cut_weighted(pass, point, self->predicted, self->weight, tangent.constant,
                 self->shares + self->groups);
  }
  sum_shares(self);
}

void linearize_mean(const linearization *self, affine *out) {
  const table_pass *pass = self->pass;
  clear(out, pass->task->size);
  cut_weighted(pass, pass->x, pass->loss, pass->mass, 0, out);
}
