#include "bind/build.h"
#include "lp/lp.h"
#include "solver/exact.h"

ROUTINE(solve_exact) {
  problem *task = build_problem(ctx, args);
  const gap_tolerance tolerance = {number_field(ctx, args, "tol"),
                                   number_field(ctx, args, "abs_tol")};
  incumbent *best = incumbent_new(task, tolerance, number_field(ctx, args, "max_samples"));
  solve_exact(best, optional_doubles(ctx, args, "start", task->n));
  SEXP out = record_begin();
  record_doubles(out, "point", best->point, task->size);
  record_number(out, "lower", best->lower);
  record_number(out, "upper", best->upper);
  record_number(out, "samples", best->samples);
  record_text(out, "status", status_name(incumbent_status(best)));
  record_doubles(out, "multipliers", best->multipliers, task->decisions->shape.rows.rows);
  record_doubles(out, "trace_samples", best->trace[0], best->traced);
  record_doubles(out, "trace_lower", best->trace[1], best->traced);
  record_doubles(out, "trace_upper", best->trace[2], best->traced);
  record_number(out, "lp_seconds", lp_seconds(ctx));
  return record_end(out);
}
