#include "solver/linear/model.h"

#include "kernel/array.h"

linear_model *linear_model_new(incumbent *best) {
  problem *task = best->task;
  context *ctx = task->ctx;
  const size_t rows = best->scenarios->rows, dim = task->risk->dim;
  double *lower = NEW(ctx, double, dim), *upper = NEW(ctx, double, dim);
  const interval range = cost_find_limits(task->cost, task->decisions, task->sampler).value;
  risk_threshold_box(task->risk, range, 0, lower, upper);
  set *const parts[] = {task->decisions, risk_threshold_set(task->risk, lower, upper)};
  linear_model *self = NEW(ctx, linear_model, 1);
  *self = (linear_model){.best = best,
                         .rows = rows,
                         .space = set_product(ctx, parts, 2),
                         .column_size = NEW(ctx, double, task->n),
                         .base = NEW(ctx, uint32_t, (rows * task->risk->count)),
                         .base_weight = NEW(ctx, double, rows),
                         .base_slope = NEW(ctx, double, task->size),
                         .fresh = true,
                         .scratch = NEW(ctx, double, (rows * (task->risk->count + 1)))};
  for (size_t j = 0; j < task->n; j++)
    self->column_size[j] = fabs(task->cost->linear) *
                           greater(fabs(task->sampler->lower[j]), fabs(task->sampler->upper[j]));
  const double far = greater(largest_size(self->column_size, task->n), 1e-100);
  self->total_slope = (risk_least(task->risk, far) - risk_least(task->risk, 0)) / far;
  if (!(self->total_slope > 0)) self->total_slope = 1;
  return self;
}

void linear_losses(linear_model *self, const double *x, double *losses) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx);
  const double **columns = NEW(task->ctx, const double *, task->n);
  double *weights = NEW(task->ctx, double, task->n), size = 0;
  size_t held = 0;
  for (size_t j = 0; j < task->n; j++) {
    columns[held] = self->best->scenarios->columns[j];
    weights[held] = task->cost->linear * x[j];
    held += x[j] != 0;
    size += fabs(x[j]) * self->column_size[j];
  }
  if (!(size < 1e290)) fail(task->ctx, "The losses are too large to compute. Rescale the data.");
  task->ctx->simd->columns_mix(losses, columns, held, weights, self->rows);
  scope_end(task->ctx, scope);
}

double linear_value(const linear_model *self, const double *losses, double *w) {
  const problem *task = self->best->task;
  const double *prob = self->best->scenarios->prob;
  return risk_of(task->risk, losses, prob, self->rows, w + task->n);
}

static void add_row(const linear_model *self, size_t i, double weight, double *slope) {
  const problem *task = self->best->task;
  const double *const *columns = self->best->scenarios->columns;
  for (size_t j = 0; j < task->n; j++) slope[j] += weight * task->cost->linear * columns[j][i];
}

// A few changed rows are cheaper to add than the whole table is to read again.
static void update_slope(linear_model *self, const double *weight, size_t changed) {
  const problem *task = self->best->task;
  if (!self->fresh && changed < self->rows / 64) {
    for (size_t i = 0; i < self->rows; i++)
      if (weight[i] != self->base_weight[i])
        add_row(self, i, weight[i] - self->base_weight[i], self->base_slope);
  } else {
    task->ctx->simd->rows_dot(self->base_slope, self->best->scenarios->columns, task->n, weight,
                              self->rows);
    for (size_t j = 0; j < task->n; j++) self->base_slope[j] *= task->cost->linear;
  }
  copy(self->base_weight, weight, self->rows);
  self->fresh = false;
}

// Adds one term's pieces to the rows' weights, to the intercept and to the thresholds' slope.
static size_t take_pieces(linear_model *self, size_t t, const double *losses, const double *y,
                          double *weight) {
  const problem *task = self->best->task;
  const size_t scope = scope_begin(task->ctx);
  risk_term *term = task->risk->terms[t];
  const extremes z = task->ctx->simd->extremes(losses, self->rows);
  const envelope pieces = term->envelope(term, y + term->offset, (interval){z.least, z.greatest});
  careful_sum *mass = NEW(task->ctx, careful_sum, pieces.count);
  size_t *members = NEW(task->ctx, size_t, pieces.count), changed = 0;
  uint32_t *base = self->base + t * self->rows;
  const double *prob = self->best->scenarios->prob, equal = 1 / (double)self->rows;
  for (size_t i = 0; i < self->rows; i++) {
    const size_t s = envelope_segment(pieces, losses[i]), p = pieces.piece[s];
    changed += base[i] != p;
    base[i] = (uint32_t)p;
    weight[i] += (prob ? prob[i] : equal) * term->slope[p];
    if (prob)
      careful_add(mass + s, prob[i]);
    else
      members[s]++;
  }
  for (size_t s = 0; s < pieces.count; s++) {
    const double share = prob ? mass[s].sum : (double)members[s] / (double)self->rows;
    const size_t p = pieces.piece[s];
    self->base_intercept += share * term->intercept[p];
    for (size_t d = 0; d < term->dim; d++)
      self->base_slope[task->n + term->offset + d] += share * term->tilt[p * term->dim + d];
  }
  scope_end(task->ctx, scope);
  return changed;
}

size_t linear_recenter(linear_model *self, const double *losses, const double *y) {
  const problem *task = self->best->task;
  const double *prob = self->best->scenarios->prob;
  double *weight = self->scratch;
  fill(weight, prob ? 0 : task->risk->mean / (double)self->rows, self->rows);
  if (prob) task->ctx->simd->add_scaled(weight, task->risk->mean, prob, self->rows);
  self->base_intercept = task->risk->constant;
  fill(self->base_slope + task->n, 0, task->risk->dim);
  size_t changed = 0;
  for (size_t t = 0; t < task->risk->count; t++) changed += take_pieces(self, t, losses, y, weight);
  update_slope(self, weight, changed);
  return changed;
}

double linear_cut(const linear_model *self, const alternative *mixed, size_t count, double *slope) {
  const problem *task = self->best->task;
  double intercept = self->base_intercept;
  copy(slope, self->base_slope, task->size);
  for (const alternative *a = mixed; a < mixed + count; a++) {
    if (a->share == 0) continue;
    const risk_term *term = task->risk->terms[a->term];
    const size_t from = self->base[a->term * self->rows + a->row], to = a->piece, dim = term->dim;
    const double mass = a->share * table_mass(self->best->scenarios, a->row);
    add_row(self, a->row, mass * (term->slope[to] - term->slope[from]), slope);
    intercept += mass * (term->intercept[to] - term->intercept[from]);
    for (size_t d = 0; d < dim; d++)
      slope[task->n + term->offset + d] +=
          mass * (term->tilt[to * dim + d] - term->tilt[from * dim + d]);
  }
  return intercept;
}
