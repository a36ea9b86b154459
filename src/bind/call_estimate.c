// Risks from samples of losses, and the losses of one decision.
#include "bind/build.h"
#include "bound/paired.h"
#include "kernel/array.h"
#include "solver/plan.h"

// NULL if `args` has no such sample.
static const loss_sample *build_sample(const risk *measure, SEXP args, const char *name) {
  if (!has_field(args, name)) return NULL;
  context *ctx = measure->ctx;
  SEXP spec = list_field(ctx, args, name);
  const size_t count = count_field(ctx, args, "count");
  const double *range = doubles_field(ctx, spec, "range", 2);
  loss_sample *sample = NEW(ctx, loss_sample, 1);
  *sample = (loss_sample){count,
                          doubles_field(ctx, spec, "losses", count),
                          optional_doubles(ctx, spec, "sorted", count),
                          doubles_field(ctx, spec, "thresholds", measure->dim),
                          {range[0], range[1]}};
  return sample;
}

ROUTINE(paired_lower) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  return Rf_ScalarReal(paired_lower(
      measure, build_sample(measure, args, "first"), build_sample(measure, args, "second"),
      number_field(ctx, args, "band_error"), number_field(ctx, args, "bet_error")));
}

ROUTINE(paired_moments) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const moments found = paired_moments(measure, build_sample(measure, args, "first"),
                                       build_sample(measure, args, "second"));
  SEXP out = record_begin();
  record_number(out, "mean", found.mean);
  record_number(out, "deviation", found.deviation);
  record_number(out, "skewness", found.skewness);
  record_number(out, "kurtosis", found.kurtosis);
  return record_end(out);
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
