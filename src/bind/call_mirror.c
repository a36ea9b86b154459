// Routines of the paper's methods that need a problem or a set.
#include "bind/build.h"
#include "bound/constants.h"
#include "kernel/array.h"
#include "solver/paper/paper.h"

// From the field `prox`.
static prox *build_prox(context *ctx, SEXP args, set *domain) {
  static const struct {
    const char *kind;
    prox_kind code;
  } KINDS[] = {{"euclidean", PROX_EUCLIDEAN}, {"entropy", PROX_ENTROPY}, {"pnorm", PROX_PNORM}};
  return prox_new(domain, FIND_KIND(ctx, list_field(ctx, args, "prox"), KINDS)->code);
}

static set *build_domain(problem *task, SEXP args) {
  const double *stated = doubles_field(task->ctx, args, "threshold_range", 2);
  return joint_domain(task, (interval){stated[0], stated[1]});
}

// The minimiser of omega, with its first entries replaced by the field `start`.
static double *build_start(SEXP args, set *domain, prox *setup) {
  context *ctx = domain->ctx;
  const size_t n = domain->n, given = fewer(field_length(args, "start"), n);
  double *start = NEW(ctx, double, n);
  prox_center(setup, start);
  if (given == 0) return start;
  copy(start, doubles_field(ctx, args, "start", given), given);
  double *nearest = new_copy(ctx, start, n);
  set_project(domain, nearest);
  const double gap = distance(start, nearest, n);
  if (gap > 1e-8 * greater(largest_size(start, n), largest_size(nearest, n)))
    fail(ctx, "`start` must lie in the set%s, but it is %.3g away from it.",
         given == n && domain->kind == SET_PRODUCT ? " (any thresholds within their range)" : "",
         gap);
  return nearest;
}

// D is measured from the start if `from_start`.
ROUTINE(mirror_constants) {
  problem *task = build_problem(ctx, args);
  set *domain = build_domain(task, args);
  prox *setup = build_prox(ctx, args, domain);
  const double *start = build_start(args, domain, setup);
  const constants k =
      derive_constants(task, setup, flag_field(ctx, args, "from_start") ? start : NULL);
  SEXP out = record_begin();
  record_number(out, "L", k.L);
  record_number(out, "M1", k.M1);
  record_number(out, "M2", k.M2);
  record_number(out, "M_star", k.M_star);
  record_number(out, "D", k.D);
  record_number(out, "mu_omega", k.mu_omega);
  record_number(out, "M_omega", k.M_omega);
  record_number(out, "mu_f", k.mu_f);
  record_number(out, "rho", k.rho);
  return record_end(out);
}

static stage *build_stages(context *ctx, SEXP specs, size_t count) {
  stage *stages = NEW(ctx, stage, count);
  for (size_t s = 0; s < count; s++) {
    SEXP spec = VECTOR_ELT(specs, (R_xlen_t)s);
    const size_t samples = count_field(ctx, spec, "samples");
    const bool vary = field_length(spec, "step") > 1;
    stages[s] = (stage){samples, doubles_field(ctx, spec, "step", vary ? samples : 1), vary,
                        number_field(ctx, spec, "radius")};
  }
  return stages;
}

ROUTINE(mirror_descent) {
  problem *task = build_problem(ctx, args);
  set *domain = build_domain(task, args);
  prox *setup = build_prox(ctx, args, domain);
  double *point = build_start(args, domain, setup);
  const size_t count = field_length(args, "stages"), rows = field_length(args, "marks");
  const size_t kept = flag_field(ctx, args, "keep_points") ? rows * task->size : 0;
  const history log = {rows, doubles_field(ctx, args, "marks", rows), NEW(ctx, double, rows),
                       kept ? NEW(ctx, double, kept) : NULL, kept ? NEW(ctx, double, kept) : NULL};
  const estimates found =
      mirror_descent(task, setup, build_stages(ctx, list_field(ctx, args, "stages"), count), count,
                     flag_field(ctx, args, "keep_cuts") ? domain : NULL, log, point);
  SEXP out = record_begin();
  record_doubles(out, "point", point, task->size);
  record_number(out, "value", found.value);
  record_number(out, "least_cut", found.least_cut);
  record_doubles(out, "values", log.values, rows);
  if (kept) {
    record_doubles(out, "iterates", log.iterates, kept);
    record_doubles(out, "averages", log.averages, kept);
  }
  return record_end(out);
}

ROUTINE(sample_mean) {
  problem *task = build_problem(ctx, args);
  return Rf_ScalarReal(sample_mean(task, doubles_field(ctx, args, "point", task->size),
                                   count_field(ctx, args, "samples")));
}

// Steps from `point` against each column of `gradients` in turn, within `radius` of `center`.
ROUTINE(prox_steps) {
  set *domain = build_set(ctx, list_field(ctx, args, "set"));
  prox *setup = build_prox(ctx, args, domain);
  const size_t n = domain->n, steps = field_length(args, "gradients") / n;
  const double *gradients = doubles_field(ctx, args, "gradients", steps * n);
  double *x = new_copy(ctx, doubles_field(ctx, args, "point", n), n);
  prox_start(setup, x, doubles_field(ctx, args, "center", n), number_field(ctx, args, "radius"));
  for (size_t t = 0; t < steps; t++) prox_step(setup, 1, gradients + t * n, x);
  SEXP out = record_begin();
  record_doubles(out, "point", x, n);
  return record_end(out);
}
