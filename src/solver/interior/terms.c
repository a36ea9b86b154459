// Which Newton term serves each term of a risk.
#include "kernel/array.h"
#include "oracle/row_weights.h"
#include "solver/interior/measure_terms.h"
#include "solver/table/linear_table.h"

static interior_term *of_hinges(context *ctx, hinge_form form, loss_table rows, size_t variables) {
  double *mass = NEW(ctx, double, rows.count);
  for (size_t i = 0; i < rows.count; i++)
    mass[i] = form.by_row ? mass_of(rows, i) > 0 : mass_of(rows, i);
  return hinge_term_new(ctx, (hinge_sum){.rows = rows.count,
                                         .knots = form.knots,
                                         .mass = mass,
                                         .knot = form.knot,
                                         .rise = form.rise,
                                         .has_threshold = form.has_threshold,
                                         .threshold_cost = form.threshold_cost,
                                         .constant = form.constant,
                                         .slope = form.slope,
                                         .variables = variables});
}

static interior_term *choose_term(risk_term *source, loss_table rows, size_t variables) {
  hinge_form form;
  if (find_hinge_form(source, &form)) return of_hinges(source->ctx, form, rows, variables);
  switch (source->kind) {
  case RISK_PIECEWISE:
    return pieces_term_new(source, rows);
  case RISK_SEMIDEVIATION:
    return semideviation_term_new(source, rows, variables);
  case RISK_DISTORTION:
    return distortion_term_new(source, rows, false);
  case RISK_DRAWDOWN:
    return drawdown_term_new(source, rows, variables);
  case RISK_ENTROPIC:
  case RISK_EVAR:
  case RISK_SD:
    return divergence_term_new(source, rows);
  default:
    fail(source->ctx, "This risk measure cannot be minimised exactly.");
  }
}

interior_term *interior_term_new(risk_term *source, loss_table rows, size_t variables) {
  interior_term *self = choose_term(source, rows, variables);
  self->source = source;
  return self;
}

double interior_dual_point(interior_term *self, loss_table z, double *q) {
  return self->dual_point ? self->dual_point(self, z, q) : risk_term_repair(self->source, z, q);
}
