// With the second stage's multipliers p, the subgradient is first_cost - technology'p
// (section 2.2).
#include "oracle/two_stage.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "oracle/second_stage.h"

#include <stdio.h>

typedef struct {
  cost base;
  two_stage now;   // the program in the current scenario
  double **target; // where in `now` each entry of a scenario goes
  random_entries random;
  bool random_bounds;
  const double *duals; // of the last solve
  second_stage *cheapest, *least_violation;
  double *priced_size; // work space for subtract_prices()
  row_buffer gradients;
} staged_cost;

// The first entries of a vector, for a message.
typedef struct {
  char text[400];
} excerpt;

static excerpt excerpt_of(const double *values, size_t count) {
  enum { SHOWN = 12 };
  excerpt out = {""};
  size_t length = 0;
  for (size_t e = 0; e < fewer(count, SHOWN); e++)
    length += (size_t)snprintf(out.text + length, sizeof out.text - length, "%s%.7g", e ? ", " : "",
                               values[e]);
  if (count > SHOWN)
    snprintf(out.text + length, sizeof out.text - length, " and %.0f more",
             (double)(count - SHOWN));
  return out;
}

__attribute__((noreturn)) static void fail_in(const cost *self, const double *x, const double *xi,
                                              const char *fault, const char *advice) {
  fail(self->ctx, "The second stage is %s in the scenario (%s), at the decision (%s). %s", fault,
       excerpt_of(xi, self->dim).text, excerpt_of(x, self->n).text, advice);
}

static void enter_scenario(staged_cost *self, const double *x, const double *xi) {
  const two_stage *now = &self->now;
  for (size_t e = 0; e < self->base.dim; e++) *self->target[e] = xi[e];
  for (size_t j = 0; self->random_bounds && j < now->recourse.columns; j++)
    if (now->lower[j] > now->upper[j])
      fail_in(&self->base, x, xi, "infeasible",
              "A variable's `lower` bound is above its `upper` one, which no decision and no "
              "`penalty` can mend. State that bound as a row, which a `penalty` can relax.");
}

// What is left of a cancellation becomes 0: along an unbounded variable it would pass for a slope.
static void subtract_prices(const staged_cost *self, const double *duals, double *gradient) {
  const size_t n = self->base.n;
  fill(self->priced_size, 0, n);
  for (size_t i = 0; i < self->now.technology.rows; i++) {
    const entries row = sparse_row(&self->now.technology, i);
    for (size_t e = 0; duals[i] != 0 && e < row.count; e++) {
      gradient[row.index[e]] -= duals[i] * row.value[e];
      self->priced_size[row.index[e]] += fabs(duals[i] * row.value[e]);
    }
  }
  for (size_t j = 0; j < n; j++)
    if (fabs(gradient[j]) <= RESIDUAL_ROUNDING * self->priced_size[j]) gradient[j] = 0;
}

static void add_first_stage(const staged_cost *self, const double *x, stage_answer *answer) {
  careful_sum sum = {*self->now.constant, 0};
  double size = fabs(sum.sum);
  for (size_t j = 0; j < self->base.n; j++) {
    careful_add(&sum, self->now.first_cost[j] * x[j]);
    size += fabs(self->now.first_cost[j] * x[j]);
  }
  answer->value += sum.sum + SUM_ROUNDING * size;
  answer->bound += sum.sum - SUM_ROUNDING * size;
}

// For a caller that takes feasibility cuts. LP_INFEASIBLE comes with the violation as its answer.
// The bound on the violation is the proof, so the simplex method's own verdict may be hasty.
static lp_outcome solve_or_separate(staged_cost *self, const double *x, stage_request request,
                                    stage_answer *answer) {
  request.hasty = true;
  lp_outcome outcome = second_stage_solve(self->cheapest, x, request, answer);
  if (outcome != LP_INFEASIBLE) return outcome;
  outcome =
      second_stage_solve(self->least_violation, x,
                         (stage_request){.timed = request.timed, .exact = request.exact}, answer);
  if (outcome == LP_OUT_OF_TIME) return outcome;
  if (outcome == LP_OPTIMAL && answer->bound > 0) return LP_INFEASIBLE;
  request.hasty = false;
  return second_stage_solve(self->cheapest, x, request, answer);
}

// Fills entry k of `out`, all but its direction.
static void solve_scenario(staged_cost *self, const double *x, const double *xi, cost_values out,
                           size_t k, double *gradient) {
  const cost *base = &self->base;
  const stage_request request = {.basis = out.memory ? out.memory + k * base->memory_size : NULL,
                                 .timed = out.late != NULL,
                                 .exact = out.error != NULL};
  stage_answer answer = {0, -INFINITY, NULL};
  enter_scenario(self, x, xi);
  const lp_outcome outcome = out.infeasible
                                 ? solve_or_separate(self, x, request, &answer)
                                 : second_stage_solve(self->cheapest, x, request, &answer);
  if (outcome == LP_OUT_OF_TIME && out.late) {
    *out.late = true;
    return;
  }
  if (outcome == LP_UNBOUNDED)
    fail_in(base, x, xi, "unbounded",
            "Its cost falls without end: bound its variables with `lower` and `upper`, or add the "
            "missing row. If there is a `penalty` on violations, it may be too low.");
  if (outcome != LP_OPTIMAL && out.infeasible && !answer.duals)
    fail(base->ctx,
         "The problem is infeasible: in the scenario (%s), the second-stage rows that hold no "
         "decision conflict. Check them, or give a `penalty` on their violation.",
         excerpt_of(xi, base->dim).text);
  if (outcome != LP_OPTIMAL && !out.infeasible)
    fail_in(base, x, xi, "infeasible",
            "Give a `penalty`, the price of each unit by which a second-stage row is violated, "
            "or rule out such decisions in the set. If the scenarios can be listed, "
            "`guarantee = \"exact\"` avoids such decisions by itself.");
  if (outcome == LP_OPTIMAL) {
    add_first_stage(self, x, &answer);
    copy(gradient, self->now.first_cost, base->n);
  } else {
    out.infeasible[k] = true;
    fill(gradient, 0, base->n);
  }
  self->duals = answer.duals;
  subtract_prices(self, answer.duals, gradient);
  out.value[k] = isfinite(answer.bound) && out.error ? answer.bound : answer.value;
  if (out.error) out.error[k] = answer.value - answer.bound;
}

static void evaluate(cost *base, const double *x, block xi, size_t count, cost_values out) {
  staged_cost *self = (staged_cost *)base;
  double *gradient = row_buffer_reserve(base->ctx, &self->gradients, count);
  for (size_t k = 0; k < count && !(out.late && *out.late); k++, gradient += base->n) {
    solve_scenario(self, x, xi[k], out, k, gradient);
    out.factor[k] = 1;
    out.direction[k] = gradient;
    out_of_time(base->ctx);
  }
}

static void scenario_slope(const cost *base, const double *x, double *slope) {
  const staged_cost *self = (const staged_cost *)base;
  two_stage_slope(base->ctx, &self->now, x, self->duals, self->random, slope);
}

static bool tighten(cost *base) {
  return second_stage_tighten(((staged_cost *)base)->cheapest);
}

// Copies each array that a scenario may write to, and points the scenario's entries into them.
static void aim_entries(staged_cost *self, const size_t *part, const size_t *place) {
  context *ctx = self->base.ctx;
  two_stage *now = &self->now;
  const size_t rows = now->recourse.rows, columns = now->recourse.columns;
  const struct {
    const double **array;
    size_t length;
  } parts[STAGE_PARTS] = {
      [PART_RHS] = {&now->rhs, rows},
      [PART_SECOND_COST] = {&now->second_cost, columns},
      [PART_TECHNOLOGY] = {&now->technology.value, (size_t)now->technology.start[rows]},
      [PART_RECOURSE] = {&now->recourse.value, (size_t)now->recourse.start[rows]},
      [PART_LOWER] = {&now->lower, columns},
      [PART_UPPER] = {&now->upper, columns},
      [PART_FIRST_COST] = {&now->first_cost, self->base.n},
      [PART_CONSTANT] = {&now->constant, 1}};
  double *own[STAGE_PARTS];
  for (size_t p = 0; p < STAGE_PARTS; p++)
    *parts[p].array = own[p] = new_copy(ctx, *parts[p].array, parts[p].length);
  for (size_t e = 0; e < self->base.dim; e++) {
    if (part[e] >= STAGE_PARTS || place[e] >= parts[part[e]].length)
      fail(ctx, "A random entry lies outside the two-stage program.");
    self->target[e] = own[part[e]] + place[e];
    self->random_bounds |= part[e] == PART_LOWER || part[e] == PART_UPPER;
    if (!is_convex_in((stage_part)part[e])) self->base.scenario_slope = NULL;
    second_stage_watch(self->cheapest, (stage_part)part[e], place[e]);
    second_stage_watch(self->least_violation, (stage_part)part[e], place[e]);
  }
}

cost *cost_two_stage(context *ctx, two_stage program, size_t dim, const size_t *part,
                     const size_t *place) {
  const size_t n = program.technology.columns, rows = program.recourse.rows;
  if (program.technology.rows != rows) fail(ctx, "The two stages have different numbers of rows.");
  staged_cost *self = NEW(ctx, staged_cost, 1);
  *self = (staged_cost){.base = {.ctx = ctx,
                                 .n = n,
                                 .dim = dim,
                                 .evaluate = evaluate,
                                 .tighten = tighten,
                                 .scenario_slope = scenario_slope,
                                 .memory_size = second_stage_memory(&program),
                                 .least_block = 1,
                                 .slow = true},
                        .now = program,
                        .random = {dim, part, place},
                        .target = NEW(ctx, double *, dim),
                        .priced_size = NEW(ctx, double, n),
                        .gradients = row_buffer_new(ctx, n)};
  self->cheapest = second_stage_new(ctx, &self->now, false);
  self->least_violation = second_stage_new(ctx, &self->now, true);
  aim_entries(self, part, place);
  return &self->base;
}
