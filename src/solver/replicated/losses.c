#include "kernel/array.h"
#include "solver/replicated/replicated.h"

#include <float.h>

enum { LARGEST_BATCH = 64 };
// Batches grow only while they take less than this, so that a slow callback keeps to the deadline.
static const double QUICK_SECONDS = 0.01;

size_t table_losses(cost *loss, const double *x, const table *data, double *value,
                    double *violation, pool_builder *builder) {
  context *ctx = loss->ctx;
  row_buffer rows = row_buffer_new(ctx, data->dim);
  size_t done = 0;
  for (size_t batch = 1; done < data->rows && !out_of_time(ctx);) {
    const size_t count = fewer(batch, data->rows - done);
    size_t order[LARGEST_BATCH];
    double factor[LARGEST_BATCH];
    const double *direction[LARGEST_BATCH];
    bool infeasible[LARGEST_BATCH] = {false}, late = false;
    for (size_t k = 0; k < count; k++) order[k] = done + k;
    table_gather(data, order, count, row_buffer_reserve(ctx, &rows, count));
    const double started = clock_seconds();
    cost_evaluate(loss, x, rows.rows, count,
                  (cost_values){.value = value + done,
                                .factor = factor,
                                .direction = direction,
                                .infeasible = violation ? infeasible : NULL,
                                .late = &late});
    if (late) break;
    if (builder) pool_offer(builder, loss, x, rows.rows[0], value[done]);
    for (size_t k = 0; k < count; k++, done++)
      if (violation && infeasible[k]) violation[done] = greater(value[done], DBL_MIN);
    if (!builder && clock_seconds() - started < QUICK_SECONDS)
      batch = fewer(2 * batch, LARGEST_BATCH);
  }
  return done;
}

loss_score score_losses(const risk *measure, const double *y, const double *loss, const table *data,
                        double ceiling) {
  context *ctx = measure->ctx;
  const size_t count = data->rows;
  double *terms = NEW(ctx, double, count), *work = NEW(ctx, double, count);
  risk_evaluate(measure, y, loss, count, terms, work, NEW(ctx, double, (count * measure->dim)));
  careful_sum mean = {0};
  double excess = 0;
  for (size_t k = 0; k < count; k++) {
    careful_add(&mean, table_mass(data, k) * terms[k]);
    excess += table_mass(data, k) * greater(terms[k] - ceiling, 0);
  }
  const extremes range = ctx->simd->extremes(terms, count);
  return (loss_score){mean.sum, range.least, range.greatest, excess};
}
