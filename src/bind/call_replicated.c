// The steps of a run on sampled tables, between its exact solves.
#include "bind/build.h"
#include "bound/student.h"
#include "kernel/array.h"
#include "lp/lp.h"

#include <float.h>

static const double QUICK_SECONDS = 0.01;

// The `loss` of the decision `x` in each row of `data`. With `may_fail`, a row that leaves it no
// feasible second stage gets a positive `violation`, and is no error. If time runs out first, there
// are only `samples` and `lp_seconds`.
ROUTINE(table_losses) {
  enum { BATCH = 64 };
  problem *task = build_problem(ctx, args);
  const double *x = doubles_field(ctx, args, "x", task->n);
  const table *data = build_table(ctx, args);
  if (data->dim != task->sampler->dim) fail(ctx, "The scenarios have the wrong width.");
  const bool may_fail = flag_field(ctx, args, "may_fail");
  double *loss = NEW(ctx, double, data->rows), *violation = NEW(ctx, double, data->rows);
  row_buffer rows = row_buffer_new(ctx, data->dim);
  size_t done = 0;
  // Batches grow only while they are quick, so that hard solves keep to the deadline.
  for (size_t batch = 1; done < data->rows && !out_of_time(ctx);) {
    const size_t count = fewer(batch, data->rows - done);
    size_t order[BATCH];
    double factor[BATCH];
    const double *direction[BATCH];
    bool infeasible[BATCH] = {false};
    for (size_t k = 0; k < count; k++) order[k] = done + k;
    table_gather(data, order, count, row_buffer_reserve(ctx, &rows, count));
    const double started = clock_seconds();
    cost_evaluate(task->cost, x, rows.rows, count,
                  (cost_values){.value = loss + done,
                                .factor = factor,
                                .direction = direction,
                                .infeasible = may_fail ? infeasible : NULL});
    for (size_t k = 0; k < count; k++, done++)
      if (infeasible[k]) violation[done] = greater(loss[done], DBL_MIN);
    if (clock_seconds() - started < QUICK_SECONDS) batch = fewer(2 * batch, BATCH);
  }
  SEXP out = record_begin();
  record_number(out, "samples", (double)done);
  record_number(out, "lp_seconds", lp_seconds(ctx));
  if (done == data->rows) {
    record_doubles(out, "loss", loss, done);
    record_doubles(out, "violation", violation, done);
  }
  return record_end(out);
}

// The terms of the objective at `point`, whose decision has these losses: their mean, standard
// deviation and greatest value, and their mean excess over `ceiling`.
ROUTINE(score_losses) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const size_t count = field_length(args, "loss"), size = field_length(args, "point");
  if (count == 0 || size < measure->dim) fail(ctx, "There is nothing to score.");
  const double *point = doubles_field(ctx, args, "point", size);
  const table masses = {.rows = count, .prob = optional_doubles(ctx, args, "prob", count)};
  const double ceiling = number_field(ctx, args, "ceiling");
  double *terms = NEW(ctx, double, count);
  risk_evaluate(measure, point + size - measure->dim, doubles_field(ctx, args, "loss", count),
                count, terms, NEW(ctx, double, count), NEW(ctx, double, (count * measure->dim)));
  careful_sum mean = {0};
  double excess = 0, variance = 0;
  for (size_t k = 0; k < count; k++) careful_add(&mean, table_mass(&masses, k) * terms[k]);
  for (size_t k = 0; k < count; k++) {
    excess += table_mass(&masses, k) * greater(terms[k] - ceiling, 0);
    variance += table_mass(&masses, k) * (terms[k] - mean.sum) * (terms[k] - mean.sum);
  }
  const double ridge = number_field(ctx, args, "ridge") * ctx->simd->dot(point, point, size);
  SEXP out = record_begin();
  record_number(out, "value", mean.sum + ridge);
  record_number(out, "deviation", sqrt(variance));
  record_number(out, "greatest", ctx->simd->extremes(terms, count).greatest);
  record_number(out, "excess", excess);
  return record_end(out);
}

ROUTINE(replicate_mean) {
  const size_t count = field_length(args, "values");
  const replicate_mean estimate = replicate_mean_of(
      doubles_field(ctx, args, "values", count), count, number_field(ctx, args, "least_deviation"));
  SEXP out = record_begin();
  record_number(out, "mean", estimate.mean);
  record_number(out, "noise", estimate.noise);
  record_number(out, "freedom", estimate.freedom);
  return record_end(out);
}

static replicate_mean estimate_field(const context *ctx, SEXP args, const char *name) {
  SEXP spec = list_field(ctx, args, name);
  return (replicate_mean){number_field(ctx, spec, "mean"), number_field(ctx, spec, "noise"),
                          number_field(ctx, spec, "freedom")};
}

ROUTINE(student_limit) {
  return Rf_ScalarReal(student_limit(ctx, estimate_field(ctx, args, "estimate"),
                                     number_field(ctx, args, "error"),
                                     number_field(ctx, args, "side")));
}

ROUTINE(table_round_bounds) {
  const table_round round = {estimate_field(ctx, args, "value"), estimate_field(ctx, args, "gap"),
                             number_field(ctx, args, "excess")};
  const interval bounds = table_round_bounds(ctx, round, number_field(ctx, args, "error"));
  SEXP out = record_begin();
  record_number(out, "lower", bounds.low);
  record_number(out, "upper", bounds.high);
  return record_end(out);
}
