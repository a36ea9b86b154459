// A sweep visits every row once. Each row's cut lies below that row's cost wherever it was taken,
// so the mean cut of whole sweeps lies below the objective for certain.
#include "kernel/array.h"
#include "solver/cuts/passes.h"
#include "solver/sampled/descent.h"

typedef struct {
  passes *table;
  descent *walker;
  size_t *order;
  const double **rows;
  double *mass, *gradient;
  // Sums over the sweeps of the current window.
  double sweeps, intercept, *slope, *point;
} sweeper;

static void visit(sweeper *self, const size_t *order, size_t count) {
  incumbent *best = self->table->best;
  problem *task = best->task;
  const kernels *simd = task->ctx->simd;
  const double rows = (double)best->scenarios->rows, *w = descent_point(self->walker);
  for (size_t k = 0; k < count; k++) {
    self->rows[k] = self->table->rows[order[k]];
    self->mass[k] = best->scenarios->prob ? rows * best->scenarios->prob[order[k]] : 1;
  }
  problem_evaluate(task, w, self->rows, count);
  fill(self->gradient, 0, task->size);
  problem_add_gradient(task, 1 / rows, self->mass, self->gradient);
  self->intercept += simd->dot(self->mass, task->last.value, count) / rows -
                     simd->dot(self->gradient, w, task->size);
  simd->add_scaled(self->slope, 1, self->gradient, task->size);
  simd->add_scaled(self->point, (double)count / rows, w, task->size);
  descent_step(self->walker, self->mass);
  best->samples += (double)count;
}

// Returns false if time ran out in mid-sweep, which leaves the window's sums of no use.
static bool sweep(sweeper *self) {
  const problem *task = self->table->best->task;
  const size_t rows = self->table->best->scenarios->rows;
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
  problem *task = self->table->best->task;
  const size_t scope = scope_begin(task->ctx);
  double *mean = NEW(task->ctx, double, task->size), *slope = NEW(task->ctx, double, task->size);
  task->ctx->simd->add_scaled(mean, 1 / self->sweeps, self->point, task->size);
  task->ctx->simd->add_scaled(slope, 1 / self->sweeps, self->slope, task->size);
  // Rounding in a long sum can carry the mean just outside the set.
  if (task->decisions->project(task->decisions, mean))
    passes_evaluate(self->table, mean, self->gradient);
  passes_cut(self->table, self->intercept / self->sweeps, slope);
  scope_end(task->ctx, scope);
}

void run_sweeps(passes *table, double most) {
  incumbent *best = table->best;
  problem *task = best->task;
  context *ctx = task->ctx;
  const size_t rows = best->scenarios->rows;
  sweeper self = {
      .table = table,
      .walker = descent_new(task, table->threshold_lower, table->threshold_upper, SHORT_STRIDE),
      .order = NEW(ctx, size_t, rows),
      .rows = NEW(ctx, const double *, rows),
      .mass = NEW(ctx, double, rows),
      .gradient = NEW(ctx, double, task->size),
      .slope = NEW(ctx, double, task->size),
      .point = NEW(ctx, double, task->size)};
  for (size_t i = 0; i < rows; i++) self.order[i] = i;
  double done = 0, next_stock = 1, next_window = 1;
  while (done < most && incumbent_may_spend(best, 2 * (double)rows) && sweep(&self)) {
    done++;
    const bool last = done >= most || best->samples + 2 * (double)rows > best->max_samples;
    if (done < next_stock && done < next_window && !last) continue;
    take_stock(&self);
    next_stock = 1.2 * done;
    if (done < next_window) continue;
    // Early sweeps are far from the optimum, so each window forgets those before it.
    next_window = 4 * done;
    self.sweeps = self.intercept = 0;
    fill(self.slope, 0, task->size);
    fill(self.point, 0, task->size);
  }
}
