#include "bind/build.h"
#include "lp/lp.h"
#include "solver/exact.h"
#include "solver/plan.h"

// The parts of a problem that only the exact solve of a linear cost knows.
static void add_linear_parts(problem *task, SEXP spec) {
  context *ctx = task->ctx;
  task->linear_term = optional_doubles(ctx, spec, "linear_term", task->n);
  task->log_shares = optional_doubles(ctx, spec, "log_shares", task->n);
  task->cap_count = has_field(spec, "caps") ? (size_t)Rf_xlength(list_field(ctx, spec, "caps")) : 0;
  risk_cap *caps = NEW(ctx, risk_cap, task->cap_count);
  for (size_t c = 0; c < task->cap_count; c++) {
    SEXP cap = VECTOR_ELT(list_field(ctx, spec, "caps"), (R_xlen_t)c);
    caps[c] =
        (risk_cap){build_risk(ctx, list_field(ctx, cap, "risk")), number_field(ctx, cap, "max")};
  }
  task->caps = caps;
  if ((task->linear_term || task->log_shares || task->cap_count > 0) && !plan_for(task).linear)
    fail(ctx,
         "Caps on risk, costs of trading and risk budgets need a linear cost on a polyhedron.");
}

ROUTINE(solve_exact) {
  problem *task = build_problem(ctx, args);
  add_linear_parts(task, list_field(ctx, args, "problem"));
  const gap_tolerance tolerance = {number_field(ctx, args, "tol"),
                                   number_field(ctx, args, "abs_tol")};
  incumbent *best = incumbent_new(task, tolerance, number_field(ctx, args, "max_samples"));
  best->cap_prices = NEW(ctx, double, task->cap_count);
  if (task->log_shares) best->row_weights = NEW(ctx, double, best->scenarios->rows);
  solve_exact(best, optional_doubles(ctx, args, "start", task->n));
  SEXP out = record_begin();
  record_doubles(out, "point", best->point, task->size);
  record_number(out, "value", best->value);
  record_number(out, "lower", best->lower);
  record_number(out, "upper", best->upper);
  record_number(out, "samples", best->samples);
  record_flag(out, "cut_short", best->out_of_samples || out_of_time(ctx));
  record_text(out, "status", status_name(incumbent_status(best)));
  record_doubles(out, "multipliers", best->multipliers, task->decisions->shape.rows.rows);
  if (task->cap_count > 0)
    record_doubles(out, "cap_multipliers", best->cap_prices, task->cap_count);
  if (best->row_weights)
    record_doubles(out, "scenario_weights", best->row_weights, best->scenarios->rows);
  record_doubles(out, "trace_samples", best->trace[0], best->traced);
  record_doubles(out, "trace_lower", best->trace[1], best->traced);
  record_doubles(out, "trace_upper", best->trace[2], best->traced);
  record_number(out, "lp_seconds", lp_seconds(ctx));
  return record_end(out);
}
