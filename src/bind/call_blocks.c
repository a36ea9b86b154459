// Routines that ask one building block a question.
#include "bind/build.h"
#include "bind/callback.h"
#include "kernel/array.h"
#include "lp/lp.h"

ROUTINE(capabilities) {
  (void)args;
  const kernels *supported[KERNEL_SETS];
  const size_t count = kernels_supported(supported);
  SEXP out = record_begin();
  record_text(out, "simd", ctx->simd->name);
  record_flag(out, "glpk", lp_available());
  SEXP names = Rf_allocVector(STRSXP, (R_xlen_t)count);
  record_add(out, "kernel_sets", names);
  for (size_t i = 0; i < count; i++)
    SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(supported[i]->name));
  return record_end(out);
}

ROUTINE(draw) {
  sampler *from = build_sampler(ctx, list_field(ctx, args, "sampler"), build_stream(ctx, args));
  const size_t count = count_field(ctx, args, "count");
  const bool stratified = flag_field(ctx, args, "stratified");
  const block rows = stratified ? sampler_stratified(from, count) : from->draw(from, count);
  SEXP draws = PROTECT(matrix_of_block(rows, count, from->dim));
  Rf_setAttrib(draws, R_DimNamesSymbol, scenario_dimnames(from, optional_field(args, "sampler")));
  UNPROTECT(1);
  return draws;
}

// The risk layer at `point`, on each row of `data`: the loss, F, and F's subgradient.
ROUTINE(oracle) {
  problem *task = build_problem(ctx, args);
  const table *data = build_table(ctx, args);
  if (data->dim != task->sampler->dim) fail(ctx, "The scenarios have the wrong width.");
  const size_t count = data->rows, thresholds = task->risk->dim;
  problem_evaluate(task, doubles_field(ctx, args, "point", task->size),
                   table_block(ctx, data, NULL, count), count);
  const answers *last = &task->last;
  row_buffer gradients = row_buffer_new(ctx, task->size);
  double *row = row_buffer_reserve(ctx, &gradients, count);
  for (size_t k = 0; k < count; k++, row += task->size) {
    for (size_t j = 0; j < task->n; j++)
      row[j] = last->slope[k] * last->cost.factor[k] * last->cost.direction[k][j];
    copy(row + task->n, last->tilt + k * thresholds, thresholds);
  }
  SEXP out = record_begin();
  record_doubles(out, "loss", last->cost.value, count);
  record_doubles(out, "value", last->value, count);
  record_add(out, "gradient", matrix_of_block(gradients.rows, count, task->size));
  return record_end(out);
}

ROUTINE(risk_value) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const size_t count = field_length(args, "losses");
  if (count == 0) fail(ctx, "There are no losses.");
  const double *losses = doubles_field(ctx, args, "losses", count);
  const double *prob = optional_doubles(ctx, args, "prob", count);
  double *thresholds = NEW(ctx, double, measure->dim);
  const double value = risk_of(measure, losses, prob, count, thresholds);
  SEXP out = record_begin();
  record_number(out, "value", value);
  record_doubles(out, "thresholds", thresholds, measure->dim);
  return record_end(out);
}

// NULL if the set is empty. Else its box, the projection of `point` and the least of slope'x, for
// those of the two that are given.
ROUTINE(set_query) {
  set *asked = try_build_set(ctx, list_field(ctx, args, "set"));
  if (!asked) return R_NilValue;
  const size_t n = asked->n;
  double *x = NEW(ctx, double, n);
  SEXP out = record_begin();
  record_doubles(out, "lower", asked->lower, n);
  record_doubles(out, "upper", asked->upper, n);
  if (has_field(args, "point")) {
    copy(x, doubles_field(ctx, args, "point", n), n);
    set_project(asked, x);
    record_doubles(out, "projection", x, n);
  }
  if (has_field(args, "slope")) {
    record_number(out, "least", asked->minimize(asked, doubles_field(ctx, args, "slope", n), x));
    record_doubles(out, "argmin", x, n);
  }
  return record_end(out);
}

ROUTINE(cost_limits) {
  const problem *task = build_problem(ctx, args);
  const cost_limits limits = cost_find_limits(task->cost, task->decisions, task->sampler);
  SEXP out = record_begin();
  record_number(out, "least", limits.value.low);
  record_number(out, "greatest", limits.value.high);
  record_number(out, "least_cut", limits.least_cut);
  return record_end(out);
}
