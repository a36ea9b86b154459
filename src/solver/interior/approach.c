// The interior-point method on a working set of hinges, up to where its basis can be read.
#include "kernel/array.h"
#include "solver/interior/interior.h"
#include "solver/interior/path.h"

// A gap that has not halved in STALLED iterations is held up by rounding.
enum { DESCENTS = 2, STALLED = 15 };

// At a vertex, the tight lines are as many as the variables off their bounds. Returns the
// difference, and writes the lines.
static double read_basis(const dense_program *program, const interior_term *hinges, prediction next,
                         dense_solution solution) {
  double surplus = 0;
  for (size_t h = 0; h < program->hinges; h++) {
    surplus += solution.tight[h] = (signed char)hinge_is_closing(hinges, h);
    solution.weight[h] = hinge_weight(hinges, h);
  }
  for (size_t i = 0; i < program->rows; i++) {
    solution.tight[program->hinges + i] = next.side[program->variables + i];
    surplus += next.side[program->variables + i] != 0;
  }
  for (size_t j = 0; j < program->variables; j++) {
    const double bound = next.side[j] < 0 ? program->lower[j] : program->upper[j];
    solution.x[j] = next.side[j] != 0 && !next.fenced ? bound : next.x[j];
    surplus -= next.side[j] == 0;
  }
  return surplus;
}

// As at a riskless optimum, where a rough point says nothing of the hinges' sides.
static bool most_hinges_tie(const dense_program *program, const interior_term *hinges) {
  size_t closing = 0;
  for (size_t h = 0; h < program->hinges; h++) closing += hinge_is_closing(hinges, h);
  return 2 * closing > program->hinges && closing > 3 * program->variables;
}

bool interior_approach(context *ctx, const dense_form *form, approach_plan plan,
                       dense_solution solution) {
  // A basis is worth trying once the gap has fallen this far, and it is this near to square.
  // With ties it never is, and the gap falls on to the last share.
  static const double BASIS_FALL = 1e-4, BASIS_SURPLUS = 0.01, LAST_FALL = 1e-9;
  static const double zero = 0, one = 1;
  const dense_program *given = &form->program;
  const size_t scope = scope_begin(ctx), n = given->variables;
  double scale = 0;
  for (size_t j = 0; j < n; j++) scale += given->cost_size[j] * plan.unit[j];
  interior_term *hinges = hinge_term_new(ctx, (hinge_sum){.rows = given->hinges,
                                                          .knots = 1,
                                                          .mass = given->rise,
                                                          .shift = given->kink,
                                                          .knot = &zero,
                                                          .rise = &one,
                                                          .variables = n});
  const term_sum objective = {given->cost, 1, &hinges, 0, scale > 0 ? scale / sqrt((double)n) : 1};
  const interior_program program = {.table = {given->hinges, n, given->columns, 1},
                                    .shape = form->shape,
                                    .sums = &objective,
                                    .center = new_copy(ctx, solution.x, n),
                                    .unit = plan.unit,
                                    .spread = plan.spread,
                                    .fence = 100 * (double)n,
                                    .wide = 3 * (given->hinges + given->rows) < 2 * n,
                                    .rough = true};
  central_path *path = path_new(ctx, &program);
  double first_gap = 0;
  for (int k = 0; k < DESCENTS && !out_of_time(ctx); k++)
    first_gap = greater(first_gap, path_descend(path));
  const double square = BASIS_SURPLUS * (double)fewer(n, given->hinges);
  double halved_at = INFINITY, surplus = 0;
  for (int since = 0;; since++) {
    const prediction next = path_predict(path);
    first_gap = greater(first_gap, next.gap);
    const double fall = next.gap / first_gap;
    if (next.gap <= halved_at) {
      halved_at = next.gap / 2;
      since = 0;
    }
    if (fall <= plan.fall && most_hinges_tie(given, hinges)) plan.to_basis = true;
    bool done =
        fall <= (plan.to_basis ? LAST_FALL : plan.fall) || since == STALLED || out_of_time(ctx);
    if (plan.to_basis && isfinite(next.value)) {
      surplus = read_basis(given, hinges, next, solution);
      done |= fabs(surplus) <= square && fall <= BASIS_FALL;
    }
    if (done || !path_advance(path)) break;
  }
  if (!plan.to_basis) copy(solution.x, path_decision(path), n);
  scope_end(ctx, scope);
  return surplus > square;
}
