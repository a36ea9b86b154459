#include "bind/build.h"
#include "kernel/array.h"
#include "oracle/eprm.h"
#include "oracle/measures.h"

static risk_term *build_utility_term(context *ctx, SEXP spec, bool shifted) {
  const size_t count = field_length(spec, "slopes");
  return risk_term_utility(ctx, number_field(ctx, spec, "weight"),
                           doubles_field(ctx, spec, "slopes", count),
                           doubles_field(ctx, spec, "knots", count - 1), count, shifted);
}

static risk_term *build_utility(context *ctx, SEXP spec) {
  return build_utility_term(ctx, spec, false);
}

static risk_term *build_oce(context *ctx, SEXP spec) {
  return build_utility_term(ctx, spec, true);
}

static risk_term *build_eprm(context *ctx, SEXP spec) {
  eprm_matrices given = {.first = build_polyhedron(ctx, list_field(ctx, spec, "first")),
                         .dual = build_polyhedron(ctx, list_field(ctx, spec, "dual")),
                         .A2 = sparse_field(ctx, spec, "A2"),
                         .B20 = sparse_field(ctx, spec, "B20"),
                         .B21 = sparse_field(ctx, spec, "B21")};
  given.c1 = doubles_field(ctx, spec, "c1", given.B21.columns);
  given.c2 = doubles_field(ctx, spec, "c2", given.B20.columns);
  given.a2 = doubles_field(ctx, spec, "a2", given.A2.rows);
  given.k2 = doubles_field(ctx, spec, "k2", given.B20.rows);
  given.k2_tilde = doubles_field(ctx, spec, "k2_tilde", given.B20.rows);
  return risk_term_eprm(ctx, number_field(ctx, spec, "weight"), given);
}

static double positive_field(const context *ctx, SEXP spec, const char *name) {
  const double value = number_field(ctx, spec, name);
  if (!(value > 0 && isfinite(value)))
    fail(ctx, "The field `%s` of a risk measure must be a finite number above 0.", name);
  return value;
}

static risk_term *build_worst(context *ctx, SEXP spec) {
  return risk_term_worst(ctx, positive_field(ctx, spec, "weight"));
}

static risk_term *build_entropic(context *ctx, SEXP spec) {
  return risk_term_entropic(ctx, positive_field(ctx, spec, "weight"),
                            positive_field(ctx, spec, "aversion"));
}

static risk_term *build_evar(context *ctx, SEXP spec) {
  return risk_term_evar(ctx, positive_field(ctx, spec, "weight"),
                        positive_field(ctx, spec, "tail"));
}

// R's distort() calls the user's function, and checks what it gives.
static void distort_in_r(context *ctx, void *function, const double *u, size_t count, double *out) {
  SEXP given = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)count));
  copy(REAL(given), u, count);
  SEXP levels = PROTECT(call_package("distort", function, given));
  if (TYPEOF(levels) != REALSXP || (size_t)Rf_xlength(levels) != count)
    fail(ctx, "`g` must give one number for each probability.");
  copy(out, REAL_RO(levels), count);
  UNPROTECT(2);
}

static risk_term *build_distortion(context *ctx, SEXP spec) {
  SEXP function = optional_field(spec, "g");
  if (!Rf_isFunction(function)) fail(ctx, "The field `g` must be a function.");
  return risk_term_distortion(ctx, positive_field(ctx, spec, "weight"),
                              (distortion_curve){distort_in_r, function, 1});
}

static risk_term *build_sd(context *ctx, SEXP spec) {
  return risk_term_sd(ctx, positive_field(ctx, spec, "weight"));
}

static risk_term *build_semideviation(context *ctx, SEXP spec) {
  return risk_term_semideviation(ctx, positive_field(ctx, spec, "weight"),
                                 count_field(ctx, spec, "order"));
}

// Deviations above and below the mean have the same mean size.
static risk_term *build_mad(context *ctx, SEXP spec) {
  return risk_term_semideviation(ctx, 2 * positive_field(ctx, spec, "weight"), 1);
}

static risk_term *build_gini(context *ctx, SEXP spec) {
  return risk_term_gini(ctx, positive_field(ctx, spec, "weight"));
}

static risk_term *build_drawdown(context *ctx, SEXP spec) {
  return risk_term_drawdown(ctx, positive_field(ctx, spec, "weight"),
                            build_risk(ctx, list_field(ctx, spec, "risk")));
}

static const struct {
  const char *kind;
  risk_term *(*build)(context *ctx, SEXP spec);
} KINDS[] = {
    {"cvar", build_oce},
    {"oce", build_oce},
    {"utility", build_utility},
    {"eprm", build_eprm},
    {"worst", build_worst},
    {"entropic", build_entropic},
    {"evar", build_evar},
    {"distortion", build_distortion},
    {"sd", build_sd},
    {"semideviation", build_semideviation},
    {"mad", build_mad},
    {"gini", build_gini},
    {"drawdown", build_drawdown},
};

risk *build_risk(context *ctx, SEXP spec) {
  SEXP specs = list_field(ctx, spec, "terms");
  const size_t count = (size_t)Rf_xlength(specs);
  risk_term **terms = NEW(ctx, risk_term *, count);
  for (size_t t = 0; t < count; t++) {
    SEXP term = VECTOR_ELT(specs, (R_xlen_t)t);
    terms[t] = FIND_KIND(ctx, term, KINDS)->build(ctx, term);
  }
  return risk_new(ctx, number_field(ctx, spec, "mean"), number_field(ctx, spec, "constant"), terms,
                  count);
}
