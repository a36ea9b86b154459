// The steps of a run on sampled tables, between its exact solves.
#include "bind/build.h"
#include "bound/student.h"
#include "lp/lp.h"
#include "solver/replicated/replicated.h"

// The `loss` of the decision `x` in each row of `data`. With `may_fail`, each row has a `violation`
// too. With `pooled`, there is a `pool` of their vertices if the cost has any. If time runs out
// first, there are only `samples` and `lp_seconds`.
ROUTINE(table_losses) {
  const problem *task = build_problem(ctx, args);
  const table *data = build_table(ctx, args);
  if (data->dim != task->sampler->dim) fail(ctx, "The scenarios have the wrong width.");
  double *loss = NEW(ctx, double, data->rows);
  double *violation = flag_field(ctx, args, "may_fail") ? NEW(ctx, double, data->rows) : NULL;
  const bool pooled = flag_field(ctx, args, "pooled") && !violation && task->cost->scenario_slope;
  pool_builder builder = pooled ? pool_builder_new(task->cost) : (pool_builder){0};
  const size_t done = table_losses(task->cost, doubles_field(ctx, args, "x", task->n), data, loss,
                                   violation, pooled ? &builder : NULL);
  SEXP out = record_begin();
  record_number(out, "samples", (double)done);
  record_number(out, "lp_seconds", lp_seconds(ctx));
  if (done < data->rows) return record_end(out);
  record_doubles(out, "loss", loss, done);
  if (violation) record_doubles(out, "violation", violation, done);
  if (builder.pool.count > 0)
    record_doubles(out, "pool", builder.planes, builder.pool.count * (data->dim + 1));
  return record_end(out);
}

ROUTINE(pool_losses) {
  const table *data = build_table(ctx, args);
  const size_t width = data->dim + 1, count = field_length(args, "pool") / width;
  if (count == 0) fail(ctx, "The pool is empty.");
  double *loss = NEW(ctx, double, data->rows);
  const vertex_pool pool = {data->dim, count, doubles_field(ctx, args, "pool", count * width)};
  pool_losses(ctx, pool, data, loss);
  SEXP out = record_begin();
  record_doubles(out, "loss", loss, data->rows);
  return record_end(out);
}

// The objective at `point`, whose decision has these losses.
ROUTINE(score_losses) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const size_t count = field_length(args, "loss"), size = field_length(args, "point");
  const table rows = {.rows = count, .prob = optional_doubles(ctx, args, "prob", count)};
  if (count == 0 || size < measure->dim) fail(ctx, "Nothing can be scored.");
  const double *point = doubles_field(ctx, args, "point", size);
  const loss_score score =
      score_losses(measure, point + size - measure->dim, doubles_field(ctx, args, "loss", count),
                   &rows, number_field(ctx, args, "ceiling"));
  const double ridge = number_field(ctx, args, "ridge");
  SEXP out = record_begin();
  record_number(out, "value",
                score.mean + (ridge > 0 ? ridge * ctx->simd->dot(point, point, size) : 0));
  record_number(out, "least", score.least);
  record_number(out, "greatest", score.greatest);
  record_number(out, "excess", score.excess);
  return record_end(out);
}

ROUTINE(replicate_mean) {
  const size_t count = field_length(args, "values");
  const replicate_mean estimate =
      replicate_mean_of(doubles_field(ctx, args, "values", count), count);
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
  const table_round round = {.value = estimate_field(ctx, args, "value"),
                             .gap = estimate_field(ctx, args, "gap"),
                             .excess = number_field(ctx, args, "excess"),
                             .undrawn = number_field(ctx, args, "undrawn"),
                             .below = number_field(ctx, args, "below"),
                             .above = number_field(ctx, args, "above"),
                             .rows = number_field(ctx, args, "rows")};
  const interval bounds = table_round_bounds(ctx, round, number_field(ctx, args, "error"));
  SEXP out = record_begin();
  record_number(out, "lower", bounds.low);
  record_number(out, "upper", bounds.high);
  return record_end(out);
}
