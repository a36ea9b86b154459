#include "solver/table/pass.h"

#include "kernel/array.h"
#include "solver/plan.h"

// The most that a cost may remember of all the scenarios together.
static const double MOST_BYTES = 5e8;
// Sums of this many terms are plain, and the sum of those sums is compensated.
enum { RUN = 64 };

table_pass *table_pass_new(problem *task, const table *scenarios) {
  context *ctx = task->ctx;
  size_t *order = NEW(ctx, size_t, scenarios->rows), count = 0;
  double *mass = NEW(ctx, double, scenarios->rows);
  for (size_t i = 0; i < scenarios->rows; i++) {
    order[count] = i;
    mass[count] = table_mass(scenarios, i);
    count += mass[count] > 0 || task->risk->traits.ordered;
  }
  if (count == 0) fail(ctx, "No scenario has a positive probability.");
  const size_t bytes = task->cost->memory_size;
  const bool remembers = bytes > 0 && (double)bytes * (double)count <= MOST_BYTES;
  table_pass *self = NEW(ctx, table_pass, 1);
  *self =
      (table_pass){.task = task,
                   .count = count,
                   .rows = table_block(ctx, scenarios, order, count),
                   .mass = mass,
                   .x = NEW(ctx, double, task->n),
                   .loss = NEW(ctx, double, count),
                   .error = NEW(ctx, double, count),
                   .factor = NEW(ctx, double, count),
                   .direction = NEW(ctx, const double *, count),
                   .infeasible = NEW(ctx, bool, count),
                   .memory = remembers ? allocate(ctx, count, bytes) : NULL,
                   .copies = task->cost->of_product ? NULL : NEW(ctx, double, (count * task->n))};
  return self;
}

static pass_outcome visit(table_pass *self, size_t first, size_t count, bool timed) {
  cost *loss = self->task->cost;
  bool late = out_of_time(loss->ctx) && timed;
  if (late) return PASS_OUT_OF_TIME;
  cost_evaluate(
      loss, self->x, self->rows + first, count,
      (cost_values){.value = self->loss + first,
                    .factor = self->factor + first,
                    .direction = self->direction + first,
                    .infeasible = self->infeasible + first,
                    .memory = self->memory ? self->memory + first * loss->memory_size : NULL,
                    .error = self->error + first,
                    .late = timed ? &late : NULL});
  if (late) return PASS_OUT_OF_TIME;
  pass_outcome outcome = PASS_COMPLETE;
  for (size_t k = first; self->copies && k < first + count; k++) {
    copy(self->copies + k * loss->n, self->direction[k], loss->n);
    self->direction[k] = self->copies + k * loss->n;
    if (isinf(self->error[k])) return PASS_UNPROVED;
    if (self->infeasible[k]) outcome = PASS_INFEASIBLE;
  }
  return outcome;
}

// After a failure, more scenarios give only more feasibility cuts. So the pass soon
// ends, and the next one starts with the scenarios that failed.
pass_outcome table_pass_run(table_pass *self, const double *x, bool timed, double *samples) {
  const plan how = plan_for(self->task);
  copy(self->x, x, self->task->n);
  memset(self->infeasible, 0, self->count);
  fill(self->error, 0, self->count);
  pass_outcome result = PASS_COMPLETE;
  size_t wanted = self->count, at = self->first;
  for (size_t done = 0; done < wanted;) {
    const size_t count = fewer(how.batch, fewer(self->count - at, wanted - done));
    const pass_outcome outcome = visit(self, at, count, timed);
    if (outcome == PASS_OUT_OF_TIME) return outcome;
    self->task->ctx->progress.samples = *samples += (double)count;
    if (outcome == PASS_UNPROVED) return outcome;
    if (outcome == PASS_INFEASIBLE && result == PASS_COMPLETE) {
      result = outcome;
      self->first = at;
      wanted = fewer(wanted, done + count + how.after_failure);
    }
    done += count;
    at = (at + count) % self->count;
  }
  return result;
}

// Four rows at a time, as the loop is bound by its loads and stores of `size`.
static void add_sizes(double *restrict size, const double *const *rows, const double *weight,
                      size_t count, size_t n) {
  size_t k = 0;
  for (; k + 4 <= count; k += 4) {
    const double *a = rows[k], *b = rows[k + 1], *c = rows[k + 2], *d = rows[k + 3],
                 *w = weight + k;
    for (size_t j = 0; j < n; j++)
      size[j] += (fabs(w[0] * a[j]) + fabs(w[1] * b[j])) + (fabs(w[2] * c[j]) + fabs(w[3] * d[j]));
  }
  for (; k < count; k++)
    for (size_t j = 0; j < n; j++) size[j] += fabs(weight[k] * rows[k][j]);
}

void table_pass_add_slopes(const table_pass *self, const double *weight, size_t first, size_t last,
                           double *slope, double *size) {
  context *ctx = self->task->ctx;
  const size_t n = self->task->n, scope = scope_begin(ctx);
  double *part = NEW(ctx, double, n), weights[RUN];
  careful_sum *total = NEW(ctx, careful_sum, n);
  const double *rows[RUN];
  for (size_t k = first; k < last;) {
    // Under a CVaR most scenarios have no weight, and their rows are never read.
    size_t kept = 0;
    for (; k < last && kept < RUN; k++) {
      rows[kept] = self->direction[k];
      weights[kept] = weight[k] * self->factor[k];
      kept += weights[kept] != 0;
    }
    fill(part, 0, n);
    ctx->simd->rows_add(part, rows, kept, weights, n);
    add_sizes(size, rows, weights, kept, n);
    for (size_t j = 0; j < n; j++) careful_add(total + j, part[j]);
  }
  for (size_t j = 0; j < n; j++) slope[j] += total[j].sum;
  scope_end(ctx, scope);
}
