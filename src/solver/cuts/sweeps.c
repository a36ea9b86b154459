// A sweep visits every row once. Each row's cut lies below that row's cost wherever it was taken,
// so the mean cut of whole sweeps lies below the objective for certain.
#include "kernel/array.h"
#include "lp/check.h"
#include "solver/cuts/first_order.h"
#include "solver/sampled/descent.h"

// The bounds are taken each time that the sweeps have grown by the first factor. Early sweeps are
// far from the optimum, so a window that forgets them starts at each growth by the second.
static const double STOCK_GROWTH = 1.2, WINDOW_GROWTH = 4;

typedef struct {
  probe *table;
  descent *walker;
  size_t *order;
  const double **rows;
  double *mass, *gradient;
  // Sums over the sweeps of the current window, and of the sizes of their terms.
  double sweeps, *point, terms, *size;
  careful_sum intercept, *slope;
} sweeper;

// Row by row, as the rows of one block may cancel.
static void add_sizes(sweeper *self, const double *w, size_t count) {
  const problem *task = self->table->best->task;
  const answers *last = &task->last;
  const size_t n = task->n, dim = task->risk->dim;
  for (size_t k = 0; k < count; k++) {
    const double mass = self->mass[k] / (double)self->table->pass->count;
    const double weight = mass * last->slope[k] * last->cost.factor[k];
    double terms = mass * (fabs(last->value[k]) + fabs(last->slope[k] * last->cost.value[k]));
    for (size_t j = 0; j < (weight != 0 ? n : 0); j++) {
      const double size = fabs(weight * last->cost.direction[k][j]);
      self->size[j] += size;
      terms += size * fabs(w[j]);
    }
    for (size_t d = 0; d < dim; d++) {
      const double size = fabs(mass * last->tilt[k * dim + d]);
      self->size[n + d] += size;
      terms += size * fabs(w[n + d]);
    }
    self->terms += terms;
  }
}

static void visit(sweeper *self, const size_t *order, size_t count) {
  incumbent *best = self->table->best;
  const table_pass *pass = self->table->pass;
  problem *task = best->task;
  const kernels *simd = task->ctx->simd;
  const double rows = (double)pass->count, *w = descent_point(self->walker);
  for (size_t k = 0; k < count; k++) {
    self->rows[k] = pass->rows[order[k]];
    self->mass[k] = rows * pass->mass[order[k]];
  }
  problem_evaluate(task, w, self->rows, count);
  fill(self->gradient, 0, task->size);
  problem_add_gradient(task, 1 / rows, self->mass, self->gradient);
  careful_add(&self->intercept, simd->dot(self->mass, task->last.value, count) / rows -
                                    simd->dot(self->gradient, w, task->size));
  for (size_t j = 0; j < task->size; j++) careful_add(self->slope + j, self->gradient[j]);
  add_sizes(self, w, count);
  simd->add_scaled(self->point, (double)count / rows, w, task->size);
  descent_step(self->walker, self->mass);
  best->samples += (double)count;
}

// Returns false if time ran out in mid-sweep, which leaves the window's sums of no use.
static bool sweep(sweeper *self) {
  const problem *task = self->table->best->task;
  const size_t rows = self->table->pass->count;
  stream_shuffle(task->sampler->random, self->order, rows);
  for (size_t done = 0; done < rows;) {
    if (out_of_time(task->ctx)) return false;
    const size_t count = fewer(descent_block_size(self->walker), rows - done);
    visit(self, self->order + done, count);
    done += count;
  }
  self->sweeps++;
  return true;
}

static void take_stock(sweeper *self) {
  probe *table = self->table;
  const problem *task = table->best->task;
  context *ctx = task->ctx;
  const size_t scope = scope_begin(ctx);
  double *mean = NEW(ctx, double, task->size);
  ctx->simd->add_scaled(mean, 1 / self->sweeps, self->point, task->size);
  // Rounding in a long sum can carry the mean just outside the set.
  if (task->decisions->project(task->decisions, mean) && probe_run(table, mean) == PASS_COMPLETE &&
      probe_offer(table, mean))
    probe_raise(table);
  affine cut = affine_new(ctx, task->size);
  cut.rounding = SUM_ROUNDING * self->terms / self->sweeps;
  cut.value = self->intercept.sum / self->sweeps - cut.rounding;
  for (size_t j = 0; j < task->size; j++) {
    cut.slope[j] = self->slope[j].sum / self->sweeps;
    cut.size[j] = self->size[j] / self->sweeps;
  }
  probe_raise_by(table, cut, NEW(ctx, double, task->size));
  scope_end(ctx, scope);
}

static void start_window(sweeper *self) {
  const size_t size = self->table->best->task->size;
  self->sweeps = self->terms = 0;
  self->intercept = (careful_sum){0};
  for (size_t j = 0; j < size; j++) self->slope[j] = (careful_sum){0};
  fill(self->size, 0, size);
  fill(self->point, 0, size);
}

void run_sweeps(probe *table, double most) {
  incumbent *best = table->best;
  problem *task = best->task;
  context *ctx = task->ctx;
  const size_t rows = table->pass->count;
  sweeper self = {
      .table = table,
      .walker = descent_new(task, table->threshold_lower, table->threshold_upper, SHORT_STRIDE),
      .order = NEW(ctx, size_t, rows),
      .rows = NEW(ctx, const double *, rows),
      .mass = NEW(ctx, double, rows),
      .gradient = NEW(ctx, double, task->size),
      .slope = NEW(ctx, careful_sum, task->size),
      .size = NEW(ctx, double, task->size),
      .point = NEW(ctx, double, task->size)};
  for (size_t i = 0; i < rows; i++) self.order[i] = i;
  double done = 0, next_stock = 1, next_window = 1;
  while (done < most && incumbent_may_spend(best, 2 * (double)rows) && sweep(&self)) {
    done++;
    const bool last = done >= most || best->samples + 2 * (double)rows > best->max_samples;
    if (done < next_stock && done < next_window && !last) continue;
    take_stock(&self);
    next_stock = STOCK_GROWTH * done;
    if (done < next_window) continue;
    next_window = WINDOW_GROWTH * done;
    start_window(&self);
  }
}
