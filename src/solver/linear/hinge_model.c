#include "solver/linear/hinge_model.h"

#include "kernel/array.h"
#include "kernel/select.h"
#include "set/dual_bound.h"

bool hinge_risk_new(const problem *task, hinge_risk *out) {
  context *ctx = task->ctx;
  const size_t terms = task->risk->count;
  *out = (hinge_risk){.terms = terms, .forms = NEW(ctx, hinge_form, terms)};
  double *lower = NEW(ctx, double, terms), *upper = NEW(ctx, double, terms);
  for (size_t t = 0; t < terms; t++) {
    if (!find_hinge_form(task->risk->terms[t], out->forms + t)) return false;
    out->families += out->forms[t].knots;
    if (out->forms[t].has_threshold) lower[t] = -(upper[t] = INFINITY);
  }
  out->family = NEW(ctx, hinge_family, out->families);
  for (size_t t = 0, f = 0; t < terms; t++)
    for (size_t b = 0; b < out->forms[t].knots; b++)
      out->family[f++] = (hinge_family){t, out->forms[t].knot[b], out->forms[t].rise[b]};
  const polyhedron parts[] = {task->decisions->shape, polyhedron_of_box(ctx, terms, lower, upper)};
  out->shape = polyhedron_join(ctx, parts, 2);
  return true;
}

hinge_model *hinge_model_new(const linear_table *table, const hinge_risk *risk,
                             column_matrix matrix, const double *prob, double jitter) {
  context *ctx = table->best->task->ctx;
  const size_t rows = matrix.rows, variables = matrix.count + risk->terms;
  hinge_model *self = NEW(ctx, hinge_model, 1);
  *self = (hinge_model){.table = table,
                        .risk = risk,
                        .matrix = matrix,
                        .prob = prob,
                        .hinges = rows * risk->families,
                        .jitter = NEW(ctx, double, rows),
                        .center = NEW(ctx, double, variables),
                        .losses = NEW(ctx, double, rows),
                        .weights = NEW(ctx, double, rows),
                        .slopes = NEW(ctx, sized_sum, variables),
                        .working = NEW(ctx, bool, (rows * risk->families))};
  const double size = jitter * table->loss_unit * (double)matrix.count * 0x1p-31;
  uint64_t state = 0;
  for (size_t i = 0; i < rows; i++) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    self->jitter[i] = size * (double)(int32_t)(state >> 32);
  }
  return self;
}

void hinge_model_losses(const hinge_model *self, const double *x, double *losses) {
  const context *ctx = self->table->best->task->ctx;
  matrix_times(ctx, self->matrix, x, losses);
  ctx->simd->add_scaled(losses, 1, self->jitter, self->matrix.rows);
  self->table->best->samples += (double)self->matrix.rows;
}

static double best_threshold(const hinge_model *self, size_t t) {
  const problem *task = self->table->best->task;
  risk_term *term = task->risk->terms[t];
  double y = 0;
  if (self->risk->forms[t].by_row)
    y = upper_quantile(task->ctx, self->losses, self->prob, self->matrix.rows, 0);
  else if (term->dim > 0)
    term->best(term, self->losses, self->prob, self->matrix.rows, &y);
  return y;
}

// The rows' weights, each term's total weight, and the constant, if the listed hinges have the
// weights given and the others those of their sides.
static sized_sum weigh_rows(const hinge_model *self, const size_t *listed, const double *given,
                            size_t count, double *weights, sized_sum *threshold_slopes) {
  const risk *measure = self->table->best->task->risk;
  const size_t rows = self->matrix.rows;
  double slope = measure->mean;
  sized_sum constant = {measure->constant, fabs(measure->constant)};
  for (size_t t = 0; t < self->risk->terms; t++) {
    const hinge_form *form = self->risk->forms + t;
    slope += form->slope;
    constant = (sized_sum){constant.sum + form->constant, constant.size + fabs(form->constant)};
    threshold_slopes[t] =
        (sized_sum){form->threshold_cost - form->slope, form->threshold_cost + form->slope};
  }
  fill(weights, self->prob ? 0 : slope / (double)rows, rows);
  if (self->prob) self->table->best->task->ctx->simd->add_scaled(weights, slope, self->prob, rows);
  for (size_t f = 0, next = 0; f < self->risk->families; f++) {
    const hinge_family *family = self->risk->family + f;
    const double kink = hinge_kink(self, family, self->center);
    careful_sum total = {0};
    for (size_t i = 0; i < rows; i++) {
      const bool is_listed = next < count && listed[next] == f * rows + i;
      if (!is_listed && !(self->losses[i] > kink)) continue;
      const double weight = is_listed ? given[next++] : hinge_rise(self, family, i);
      weights[i] += weight;
      careful_add(&total, weight);
    }
    threshold_slopes[family->term].sum -= total.sum;
    threshold_slopes[family->term].size += total.sum;
    constant = (sized_sum){constant.sum - total.sum * family->knot,
                           constant.size + total.sum * fabs(family->knot)};
  }
  return constant;
}

void hinge_model_center(hinge_model *self, const double *x) {
  const problem *task = self->table->best->task;
  copy(self->center, x, task->n);
  hinge_model_losses(self, x, self->losses);
  for (size_t t = 0; t < self->risk->terms; t++)
    self->center[task->n + t] = best_threshold(self, t);
  weigh_rows(self, NULL, NULL, 0, self->weights, self->slopes + task->n);
  matrix_sized_sums(task->ctx, self->matrix, self->weights, self->slopes);
  for (size_t j = 0; task->linear_term && j < task->n; j++) {
    self->slopes[j].sum += task->linear_term[j];
    self->slopes[j].size += fabs(task->linear_term[j]);
  }
  memset(self->working, 0, self->hinges * sizeof(bool));
  self->working_count = 0;
}

dual_point hinge_model_dual(const hinge_model *self, const size_t *listed, const double *weight,
                            size_t count, const double *point) {
  context *ctx = self->table->best->task->ctx;
  const size_t n = self->matrix.count;
  double *weights = NEW(ctx, double, self->matrix.rows);
  sized_sum *slopes = NEW(ctx, sized_sum, self->risk->terms);
  sized_sum constant = weigh_rows(self, listed, weight, count, weights, slopes);
  for (size_t t = 0; t < self->risk->terms; t++) {
    const double y = point[n + t];
    const interval bounds = {self->risk->shape.lower[n + t], self->risk->shape.upper[n + t]};
    const lower_estimate least = least_over(slopes[t], slopes[t].size, y, fabs(y), bounds);
    constant = (sized_sum){constant.sum + least.value, constant.size + slopes[t].size * fabs(y)};
  }
  return (dual_point){weights, constant, NULL, NULL};
}
