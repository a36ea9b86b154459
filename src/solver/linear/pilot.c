#include "solver/linear/pilot.h"

#include "kernel/array.h"
#include "solver/sampled/descent.h"

// The descent works on a copy of some rows. Past this size the copy costs more than it saves.
static const double POOL_NUMBERS = 3.5e6, VISITS_EACH = 2.5;

// Rows in ascending order, spread over the table in proportion to their probabilities. Equally
// likely rows come in runs, which memory serves faster.
static size_t *spread_rows(const table *scenarios, stream *random, context *ctx, size_t count) {
  enum { RUN = 32 };
  size_t *picks = NEW(ctx, size_t, count);
  if (scenarios->prob) {
    double passed = scenarios->prob[0];
    for (size_t k = 0, i = 0; k < count; k++) {
      const double u = ((double)k + stream_uniform(random)) / (double)count;
      while (passed < u && i + 1 < scenarios->rows) passed += scenarios->prob[++i];
      picks[k] = i;
    }
    return picks;
  }
  const double stride = (double)scenarios->rows / (double)count;
  for (size_t k = 0; k < count; k += RUN) {
    const double first = (double)k * stride + stream_uniform(random) * RUN * (stride - 1);
    for (size_t r = 0; r < RUN && k + r < count; r++)
      picks[k + r] = fewer((size_t)first + r, scenarios->rows - 1);
  }
  return picks;
}

double warm_up(incumbent *best, double *x) {
  problem *task = best->task;
  context *ctx = task->ctx;
  stream *random = task->sampler->random;
  const size_t scope = scope_begin(ctx), dim = task->risk->dim, rows = best->scenarios->rows;
  const size_t count = fewer(rows, (size_t)clamp(POOL_NUMBERS / (double)task->n, 2048, 32768));
  const double visits = lesser(lesser(VISITS_EACH * (double)count + 4000, 50 * (double)rows),
                               (best->max_samples - 2 * (double)rows) / 4);
  const block pool =
      table_block(ctx, best->scenarios, spread_rows(best->scenarios, random, ctx, count), count);
  double *lower = NEW(ctx, double, dim), *upper = NEW(ctx, double, dim);
  risk_threshold_box(task->risk, (interval){-INFINITY, INFINITY}, 0, lower, upper);
  descent *walker = descent_new(task, lower, upper, SHORT_STRIDE);
  size_t *order = NEW(ctx, size_t, count);
  const double **batch = NEW(ctx, const double *, count);
  for (size_t k = 0; k < count; k++) order[k] = k;
  stream_shuffle(random, order, count);
  copy(x, descent_point(walker), task->n);
  double done = 0, averaged = 0;
  for (size_t at = 0; done + (double)descent_block_size(walker) <= visits && !out_of_time(ctx);) {
    const size_t size = fewer(descent_block_size(walker), count - at);
    for (size_t k = 0; k < size; k++) batch[k] = pool[order[at + k]];
    problem_evaluate(task, descent_point(walker), batch, size);
    descent_step(walker, NULL);
    at = at + size < count ? at + size : 0;
    done += (double)size;
    if (done < visits / 3) continue;
    if (averaged == 0) fill(x, 0, task->n);
    averaged += (double)size;
    ctx->simd->add_scaled(x, (double)size, descent_point(walker), task->n);
  }
  for (size_t j = 0; averaged > 0 && j < task->n; j++) x[j] /= averaged;
  best->samples += done;
  scope_end(ctx, scope);
  return lesser((double)count, averaged + 1);
}
