// The steps of a sampled run. R holds its state between them, so that any process can draw.
#include "bind/build.h"
#include "kernel/array.h"
#include "lp/lp.h"
#include "solver/sampled/round.h"
#include "solver/sampled/survey.h"
#include "solver/status.h"

static certificate build_certificate(context *ctx, SEXP args) {
  SEXP spec = list_field(ctx, args, "certificate");
  set *decisions = build_set(ctx, list_field(ctx, spec, "set"));
  const risk *measure = build_risk(ctx, list_field(ctx, spec, "risk"));
  const size_t size = RUN_TALLIES * tally_size(decisions->n, measure->dim);
  const double *limits = doubles_field(ctx, spec, "limits", 3);
  const double *reach = doubles_field(ctx, spec, "reach", 2);
  const size_t batches = has_field(spec, "minima") ? field_length(spec, "minima") : 0;
  const double *minima = batches > 0 ? doubles_field(ctx, spec, "minima", batches) : NULL;
  return (certificate){.where = {.decisions = decisions,
                                 .ridge = number_field(ctx, spec, "ridge"),
                                 .anchor = doubles_field(ctx, spec, "anchor", decisions->n),
                                 .reach = {reach[NORM_L1], reach[NORM_L2]}},
                       .risk = measure,
                       .limits = {{limits[0], limits[1]}, limits[2]},
                       .asymptotic = flag_field(ctx, spec, "asymptotic"),
                       .confined = has_field(spec, "confined") && flag_field(ctx, spec, "confined"),
                       .tallies = new_copy(ctx, doubles_field(ctx, spec, "book", size), size),
                       .minima = has_field(spec, "minima") ? new_copy(ctx, minima, batches) : NULL,
                       .batches = batches};
}

static predictable build_predictable(const context *ctx, SEXP args, size_t n, size_t dim) {
  SEXP spec = list_field(ctx, args, "predictable");
  predictable fixed = {.loss_share = number_field(ctx, spec, "loss_share"),
                       .lean = doubles_field(ctx, spec, "lean", n),
                       .pivot = doubles_field(ctx, spec, "pivot", dim),
                       .lower = doubles_field(ctx, spec, "lower", dim),
                       .upper = doubles_field(ctx, spec, "upper", dim)};
  copy(fixed.center, doubles_field(ctx, spec, "center", ROUND_TALLIES), ROUND_TALLIES);
  copy(fixed.depth, doubles_field(ctx, spec, "depth", SIDES), SIDES);
  copy(fixed.mean_square, doubles_field(ctx, spec, "mean_square", SIDES), SIDES);
  return fixed;
}

static SEXP predictable_record(const predictable *fixed, size_t n, size_t dim) {
  SEXP out = record_begin();
  record_doubles(out, "center", fixed->center, ROUND_TALLIES);
  record_doubles(out, "depth", fixed->depth, SIDES);
  record_doubles(out, "mean_square", fixed->mean_square, SIDES);
  record_number(out, "loss_share", fixed->loss_share);
  record_doubles(out, "lean", fixed->lean, n);
  record_doubles(out, "pivot", fixed->pivot, dim);
  record_doubles(out, "lower", fixed->lower, dim);
  record_doubles(out, "upper", fixed->upper, dim);
  return record_end(out);
}

// What a certificate needs before the first draw.
ROUTINE(sampled_begin) {
  problem *task = build_problem(ctx, args);
  set *decisions = task->decisions;
  const certificate empty = {.where = {.decisions = decisions, .ridge = task->ridge},
                             .risk = task->risk,
                             .limits = cost_find_limits(task->cost, decisions, task->sampler)};
  const cost_limits limits = empty.limits;
  const predictable first = predictable_first(&empty);
  const size_t size = RUN_TALLIES * tally_size(task->n, task->risk->dim);
  double *anchor = NEW(ctx, double, task->n);
  choose_anchor(decisions, anchor);
  const double reach[2] = {decisions->reach(decisions, anchor, NORM_L1),
                           decisions->reach(decisions, anchor, NORM_L2)};
  SEXP out = record_begin();
  record_doubles(out, "anchor", anchor, task->n);
  record_doubles(out, "reach", reach, 2);
  record_flag(out, "entropy", descent_uses_entropy(descent_new(task, first.lower, first.upper, 1)));
  record_doubles(out, "limits",
                 (const double[]){limits.value.low, limits.value.high, limits.least_cut}, 3);
  record_number(out, "least", survey_least_allowance(task->size));
  record_number(out, "pilot", survey_pilot_cost(task->size));
  record_doubles(out, "book", NEW(ctx, double, size), size);
  record_add(out, "predictable", predictable_record(&first, task->n, task->risk->dim));
  return record_end(out);
}

// Returns the samples so far.
static double resume_progress(context *ctx, SEXP args) {
  const double *shown = doubles_field(ctx, args, "shown", 3);
  ctx->progress.lower = shown[1];
  ctx->progress.upper = shown[2];
  return ctx->progress.samples = shown[0];
}

// One chain's part of a round. `state` is what its last part left, or NULL.
ROUTINE(sampled_round) {
  problem *task = build_problem(ctx, args);
  const predictable fixed = build_predictable(ctx, args, task->n, task->risk->dim);
  const double before = resume_progress(ctx, args);
  const double *start = optional_doubles(ctx, args, "start", task->n);
  const descent_style style = {start ? SHORT_STRIDE : LONG_STRIDE,
                               !flag_field(ctx, args, "asymptotic")};
  descent *walker = descent_in_style(task, fixed.lower, fixed.upper, style);
  const double *state = optional_doubles(ctx, args, "state", descent_state_size(walker));
  if (start && !state) descent_start_at(walker, start);
  if (state) descent_restore(walker, state);
  const size_t size = ROUND_TALLIES * tally_size(task->n, task->risk->dim);
  double *sums = NEW(ctx, double, size);
  const round_order order = {&fixed, doubles_field(ctx, args, "anchor", task->n),
                             number_field(ctx, args, "count"), count_field(ctx, args, "batches"),
                             flag_field(ctx, args, "free_probes")};
  double *minima = NEW(ctx, double, order.batches);
  const size_t ended = run_round(task, walker, order, sums, minima);
  SEXP out = record_begin();
  record_number(out, "samples", ctx->progress.samples - before);
  record_doubles(out, "sums", sums, size);
  record_doubles(out, "minima", minima, ended);
  record_doubles(out, "state", descent_state(walker), descent_state_size(walker));
  record_number(out, "lp_seconds", lp_seconds(ctx));
  return record_end(out);
}

// Tries to confine the optimum to a box around the point that `state` holds.
ROUTINE(sampled_survey) {
  problem *task = build_problem(ctx, args);
  const size_t n = task->n, dim = task->risk->dim;
  const predictable fixed = build_predictable(ctx, args, n, dim);
  const double before = resume_progress(ctx, args);
  descent *walker = descent_new(task, fixed.lower, fixed.upper, SHORT_STRIDE);
  descent_restore(walker, doubles_field(ctx, args, "state", descent_state_size(walker)));
  double *lower = NEW(ctx, double, task->size), *upper = NEW(ctx, double, task->size);
  copy(lower, task->decisions->lower, n);
  copy(upper, task->decisions->upper, n);
  copy(lower + n, fixed.lower, dim);
  copy(upper + n, fixed.upper, dim);
  const outpost *home = survey_optimum(task, walker, number_field(ctx, args, "allowance"),
                                       number_field(ctx, args, "attempt"), lower, upper);
  SEXP out = record_begin();
  record_flag(out, "confined", home != NULL);
  if (home) record_doubles(out, "margin", home->margin, task->size);
  record_doubles(out, "lower", lower, n);
  record_doubles(out, "upper", upper, n);
  record_number(out, "samples", ctx->progress.samples - before);
  record_number(out, "lp_seconds", lp_seconds(ctx));
  return record_end(out);
}

// The certificate's sums, for a part of its set that has this anchor.
ROUTINE(sampled_carry) {
  certificate run = build_certificate(ctx, args);
  const size_t n = run.where.decisions->n;
  certificate_move_anchor(&run, doubles_field(ctx, args, "anchor", n));
  SEXP out = record_begin();
  record_doubles(out, "book", run.tallies, RUN_TALLIES * tally_size(n, run.risk->dim));
  return record_end(out);
}

static size_t bet_with_least_upper(const certificate *run, double error) {
  const double planned = certificate_upper(run, BET_PLANNED, error);
  return certificate_upper(run, BET_ANY_LENGTH, error) < planned ? BET_ANY_LENGTH : BET_PLANNED;
}

static void record_solution(context *ctx, SEXP out, tally sums) {
  const size_t size = sums.n + sums.dim;
  double *point = NEW(ctx, double, size);
  for (size_t j = 0; j < size; j++) point[j] = sums.point[j] / sums.linear[TALLY_WEIGHT];
  record_doubles(out, "point", point, size);
  record_number(out, "value", tally_mean(sums, TALLY_VALUE) + tally_mean(sums, TALLY_RIDGE));
}

// The first variable, counting from 1, that the round had beyond all reason where the set is open.
static double runaway_variable(const set *decisions, tally round) {
  for (size_t j = 0; j < round.n; j++) {
    const double x = round.point[j] / round.linear[TALLY_WEIGHT];
    if (fabs(x) >= RUNAWAY && isinf(x > 0 ? decisions->upper[j] : decisions->lower[j]))
      return (double)j + 1;
  }
  return 0;
}

// Enters a round in the certificate. Gives the solution so far, and the predictable for the next
// round.
ROUTINE(sampled_review) {
  certificate run = build_certificate(ctx, args);
  const size_t n = run.where.decisions->n, dim = run.risk->dim, size = tally_size(n, dim);
  double *sums =
      new_copy(ctx, doubles_field(ctx, args, "sums", ROUND_TALLIES * size), ROUND_TALLIES * size);
  const predictable before = build_predictable(ctx, args, n, dim);
  const schedule plan = {number_field(ctx, args, "seen"), number_field(ctx, args, "horizon"),
                         number_field(ctx, args, "error"), number_field(ctx, args, "weight")};
  enter_round(&run, sums, &before, plan);
  const predictable next = predictable_after(&run, sums, plan);
  const size_t chosen = bet_with_least_upper(&run, plan.error);
  const tally upper_side = certificate_tally(&run, chosen, SIDE_UPPER);
  SEXP out = record_begin();
  record_doubles(out, "book", run.tallies, RUN_TALLIES * size);
  record_add(out, "predictable", predictable_record(&next, n, dim));
  record_number(out, "bet", (double)chosen + 1);
  record_number(out, "unit_width", expected_width(&run, &next, sums, plan.error));
  const bool fallen = round_is_below(&run, sums, number_field(ctx, args, "first_value"));
  record_number(
      out, "runaway",
      fallen ? runaway_variable(run.where.decisions, tally_view(sums, OF_OBJECTIVE, n, dim)) : 0);
  record_number(out, "staleness", staleness_after(&run, sums, &before));
  if (run.asymptotic) record_number(out, "noise", certificate_noise(&run, plan.error));
  record_solution(ctx, out,
                  upper_side.linear[TALLY_WEIGHT] > 0 ? upper_side
                                                      : tally_view(sums, OF_OBJECTIVE, n, dim));
  return record_end(out);
}

ROUTINE(sampled_bounds) {
  double spent = 0;
  certificate run = build_certificate(ctx, args);
  run.spent = &spent;
  const size_t chosen = count_field(ctx, list_field(ctx, args, "certificate"), "bet");
  if (chosen < 1 || chosen > BETS) fail(ctx, "The certificate of this fit has been altered.");
  const double *errors = doubles_field(ctx, args, "errors", 2);
  SEXP out = record_begin();
  const double lower = certificate_lower(&run, errors[0]);
  record_number(out, "lower", lesser(lower, certificate_lower_limit(&run, errors[0])));
  record_number(out, "upper", certificate_upper(&run, chosen - 1, errors[1]));
  record_number(out, "unlimited_lower", lower);
  record_number(out, "spent", spent);
  return record_end(out);
}

// Why a run stops after this round. NULL if it goes on.
ROUTINE(sampled_status) {
  const double *bounds = doubles_field(ctx, args, "bounds", 2);
  const gap_tolerance tolerance = {number_field(ctx, args, "tol"),
                                   number_field(ctx, args, "abs_tol")};
  const double samples = number_field(ctx, args, "samples");
  status reason = STATUS_TIME;
  if (flag_field(ctx, args, "may_converge") && gap_is_closed(tolerance, bounds[0], bounds[1]))
    reason = STATUS_CONVERGED;
  else if (samples >= number_field(ctx, args, "rows"))
    reason = STATUS_DATA_USED_UP;
  else if (samples >= number_field(ctx, args, "max_samples"))
    reason = STATUS_SAMPLES;
  else if (!flag_field(ctx, args, "timed_out"))
    return R_NilValue;
  return Rf_mkString(status_name(reason));
}
