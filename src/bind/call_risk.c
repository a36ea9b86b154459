// Routines that ask a risk measure for its traits, its dual points, and what draws say of it.
#include "bind/build.h"
#include "bound/far_tail.h"
#include "kernel/array.h"

static loss_table build_losses(const context *ctx, SEXP args) {
  const size_t count = field_length(args, "losses");
  if (count == 0) fail(ctx, "There are no losses.");
  return (loss_table){doubles_field(ctx, args, "losses", count),
                      optional_doubles(ctx, args, "prob", count), count};
}

ROUTINE(risk_traits) {
  const risk_traits traits = build_risk(ctx, list_field(ctx, args, "risk"))->traits;
  SEXP out = record_begin();
  record_flag(out, "monotone", traits.monotone);
  record_flag(out, "homogeneous", traits.homogeneous);
  record_flag(out, "ordered", traits.ordered);
  record_flag(out, "samplable", traits.samplable);
  record_number(out, "translation", isnan(traits.translation) ? NA_REAL : traits.translation);
  return record_end(out);
}

ROUTINE(risk_support) {
  const risk *measure = build_risk(ctx, list_field(ctx, args, "risk"));
  const loss_table z = build_losses(ctx, args);
  const size_t size = measure->blocks * z.count;
  const double *dual = optional_doubles(ctx, args, "dual", size);
  double *q = NEW(ctx, double, z.count);
  risk_tangent found = risk_support(measure, z.loss, z.prob, z.count, q);
  if (dual)
    found.constant = risk_repair(measure, z.loss, z.prob, z.count, new_copy(ctx, dual, size), q);
  SEXP out = record_begin();
  record_number(out, "value", found.value);
  record_doubles(out, "weights", q, z.count);
  record_number(out, "constant", found.constant);
  return record_end(out);
}

ROUTINE(risk_influence) {
  const loss_table z = build_losses(ctx, args);
  double *influence = NEW(ctx, double, z.count);
  risk_influence(build_risk(ctx, list_field(ctx, args, "risk")), z.loss, z.prob, z.count,
                 influence);
  SEXP out = record_begin();
  record_doubles(out, "influence", influence, z.count);
  return record_end(out);
}

ROUTINE(far_tail_fit) {
  const loss_table z = build_losses(ctx, args);
  const tail_shape wide = far_tail_shape(ctx, z.loss, z.count, 2.0 / 3);
  const tail_shape deep = far_tail_shape(ctx, z.loss, z.count, 0.5);
  SEXP out = record_begin();
  record_doubles(out, "shape", (const double[]){wide.shape, deep.shape}, 2);
  record_doubles(out, "error", (const double[]){wide.error, deep.error}, 2);
  record_number(out, "scale", far_tail_scale(ctx, z.loss, z.count));
  return record_end(out);
}

ROUTINE(far_tail_allowance) {
  const loss_table z = build_losses(ctx, args);
  return Rf_ScalarReal(far_tail_allowance(build_risk(ctx, list_field(ctx, args, "risk")), z.loss,
                                          z.count, number_field(ctx, args, "limit")));
}
