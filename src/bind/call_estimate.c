// Risks from samples of losses, and the losses of one decision.
#include "bind/build.h"
#include "bound/difference.h"
#include "kernel/array.h"
#include "solver/plan.h"

// NULL if `args` has no such sample.
static const loss_sample *build_sample(const risk *measure, SEXP args, const char *name) {
  if (!has_field(args, name)) return NULL;
  context *ctx = measure->ctx;
  SEXP spec = list_field(ctx, args, name);
  const size_t count = count_field(ctx, args, "count");
  if (count == 0) fail(ctx, "There are no losses.");
  const double *range = doubles_field(ctx, spec, "range", 2);
  loss_sample *sample = NEW(ctx, loss_sample, 1);
  *sample = (loss_sample){count,
                          doubles_field(ctx, spec, "losses", count),
                          doubles_field(ctx, spec, "sorted", count),
                          positions_field(ctx, spec, "order", count, count),
                          doubles_field(ctx, spec, "thresholds", measure->dim),
                          {range[0], range[1]}};
  return sample;
}

ROUTINE(difference_lower) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const loss_study study = {number_field(ctx, args, "error"), count_field(ctx, args, "claims"),
                            count_field(ctx, args, "columns"), flag_field(ctx, args, "bounded"),
                            flag_field(ctx, args, "thin")};
  const difference found = difference_lower(measure, build_sample(measure, args, "first"),
                                            build_sample(measure, args, "second"), study);
  SEXP out = record_begin();
  record_number(out, "lower", found.lower);
  record_number(out, "band_error", found.spent.band);
  record_number(out, "claim_error", found.spent.claim);
  return record_end(out);
}

ROUTINE(tail_rows) {
  const size_t count = field_length(args, "losses");
  if (count == 0) fail(ctx, "There are no losses.");
  return Rf_ScalarReal(tail_rows(build_risk(ctx, list_field(ctx, args, "risk")),
                                 doubles_field(ctx, args, "losses", count), count));
}

ROUTINE(thinnest_tail) {
  return Rf_ScalarReal(thinnest_tail(build_risk(ctx, list_field(ctx, args, "risk"))));
}

// The cost at `point` on `count` draws.
ROUTINE(losses_at) {
  problem *task = build_problem(ctx, args);
  const double *point = doubles_field(ctx, args, "point", task->size);
  const size_t count = count_field(ctx, args, "count");
  const size_t most = plan_for(task).batch;
  SEXP losses = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)count));
  for (size_t done = 0; done < count; done += most) {
    const size_t size = fewer(most, count - done);
    problem_evaluate(task, point, task->sampler->draw(task->sampler, size), size);
    copy(REAL(losses) + done, task->last.cost.value, size);
    ctx->progress.samples = (double)(done + size);
    out_of_time(ctx);
  }
  UNPROTECT(1);
  return losses;
}
