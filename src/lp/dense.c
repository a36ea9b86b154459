// The rounds of the dense simplex method. Each pivots on the basic variables and on a few that
// promise most, and then prices all the others (sifting).
#include "kernel/array.h"
#include "kernel/columns.h"
#include "kernel/select.h"
#include "lp/dense_state.h"

// Constraints are met to the first share of their terms. Those that conflict by less than the
// second were meant to agree, and differ by the rounding of whoever wrote them.
static const interval FEASIBILITY = {1e-14, 1e-11};
// A reduced cost below this share of its terms is rounding.
static const double LEAST_REDUCED_COST = 1e-14;

dense_solution dense_solution_new(context *ctx, const dense_program *program) {
  const size_t n = program->variables, lines = program->hinges + program->rows;
  return (dense_solution){NEW(ctx, double, n), NEW(ctx, signed char, lines), NEW(ctx, double, n),
                          NEW(ctx, double, lines)};
}

static dense_state state_new(context *ctx, const dense_program *program, dense_solution at) {
  const size_t n = program->variables, lines = program->hinges + program->rows;
  double *by_line = NEW(ctx, double, (3 * lines)), *by_variable = NEW(ctx, double, (8 * n));
  return (dense_state){.ctx = ctx,
                       .program = program,
                       .at = at,
                       .lines = lines,
                       .value = by_line,
                       .toward = by_line + lines,
                       .rate = by_line + 2 * lines,
                       .breakpoints = NEW(ctx, breakpoint, program->hinges),
                       .violation = NEW(ctx, signed char, lines + n),
                       .tolerance = FEASIBILITY.low,
                       .basic = NEW(ctx, bool, n),
                       .error = by_variable,
                       .chosen = NEW(ctx, size_t, n),
                       .held = NEW(ctx, size_t, n),
                       .columns = NEW(ctx, const double *, n),
                       .edges = NEW(ctx, double *, n),
                       .norm = by_variable + n,
                       .slope = by_variable + 2 * n,
                       .gradient = by_variable + 3 * n,
                       .gradient_size = by_variable + 4 * n,
                       .direction = by_variable + 5 * n,
                       .entries = by_variable + 6 * n,
                       .products = by_variable + 7 * n};
}

// Whether the variable is where no vertex would leave it without a line to hold it.
static bool is_loose(const dense_state *self, size_t j) {
  const double x = self->at.x[j];
  return self->basic[j] || (x != 0 && x > self->program->lower[j] && x < self->program->upper[j]);
}

// How fast the objective would fall as each variable moved, or a negative number for how far it is
// from doing so. Returns how many would gain.
static size_t price(dense_state *self, double *gain) {
  const dense_program *program = self->program;
  const size_t scope = scope_begin(self->ctx), n = program->variables;
  sized_sum *sums = NEW(self->ctx, sized_sum, n);
  dense_find_multipliers(self);
  matrix_sized_sums(self->ctx, (column_matrix){self->lines, n, program->columns, 1},
                    self->at.weight, sums);
  self->work += (double)self->lines * (double)n;
  for (size_t j = 0; j < n; j++) {
    const double reduced = sums[j].sum + (self->violations ? 0 : program->cost[j]),
                 x = self->at.x[j];
    const double size = sums[j].size + (self->violations ? 0 : program->cost_size[j]);
    gain[j] = greater(x < program->upper[j] ? -reduced : -INFINITY,
                      x > program->lower[j] ? reduced : -INFINITY) -
              LEAST_REDUCED_COST * size;
  }
  // The subset has had its chance.
  for (size_t k = 0; k < self->size; k++) gain[self->chosen[k]] = lesser(gain[self->chosen[k]], 0);
  size_t gaining = 0;
  for (size_t j = 0; j < n; j++) gaining += gain[j] > 0;
  scope_end(self->ctx, scope);
  return gaining;
}

// The loose variables, and of the others those that gain most or lose least. Where many rounds have
// not been enough, each takes more.
static void choose_subset(dense_state *self, double *gain, size_t rounds) {
  enum { LEAST_MORE = 10, USUAL_ROUNDS = 8, MOST_EXTRA = 50 };
  const size_t n = self->program->variables;
  size_t loose = 0;
  for (size_t j = 0; j < n; j++) {
    if (is_loose(self, j)) gain[j] = -INFINITY;
    loose += is_loose(self, j);
  }
  const size_t more =
      LEAST_MORE + (size_t)(lesser((double)loose / 3, 4 * sqrt((double)loose)) +
                            clamp(4 * ((double)rounds - USUAL_ROUNDS), 0, MOST_EXTRA));
  const double bar = upper_quantile(self->ctx, gain, NULL, n, (double)more);
  size_t ties = more;
  for (size_t j = 0; j < n; j++) ties -= ties > 0 && gain[j] > bar;
  self->size = 0;
  for (size_t j = 0; j < n; j++) {
    const bool tied = gain[j] == bar && isfinite(bar) && ties > 0;
    ties -= tied;
    if (is_loose(self, j) || gain[j] > bar || tied) self->chosen[self->size++] = j;
  }
}

static size_t count_basic(const dense_state *self) {
  size_t count = 0;
  for (size_t p = 0; p < self->size; p++) count += self->held[p] < self->lines;
  return count;
}

// Pivots on the subset until it is optimal by fresh numbers, or the inverse is due for renewal.
// Returns DENSE_OPTIMAL in both cases, and tells them apart by `settled`.
static dense_outcome pivot_on_subset(dense_state *self, bool timed, size_t *pivots, bool *settled) {
  const dense_program *program = self->program;
  double looked = self->work;
  bool fresh = true;
  for (size_t left = 100 + 4 * self->size; left > 0; left--) {
    const pivot_outcome outcome = dense_pivot(self);
    if (outcome == PIVOT_RAY) return self->violations ? DENSE_STOPPED : DENSE_RAY;
    *settled = outcome == PIVOT_NONE && fresh;
    if (*settled) break;
    fresh = outcome == PIVOT_NONE;
    if (fresh) dense_refresh(self);
    *pivots += !fresh;
    if (self->work < looked + 1e5) continue;
    looked = self->work;
    if (out_of_time(self->ctx) && timed) return DENSE_STOPPED;
    if (self->work > program->most_work || count_basic(self) > program->most_basic)
      return DENSE_TOO_LARGE;
  }
  if (!fresh) dense_refresh(self);
  return DENSE_OPTIMAL;
}

static void read_optimum(dense_state *self) {
  const dense_program *program = self->program;
  double *weight = self->at.weight;
  copy(self->at.vertex, self->at.x, program->variables);
  if (program->hinges > 0) dense_solve_point(self, self->at.vertex, 0);
  for (size_t h = 0; h < program->hinges; h++) weight[h] = clamp(weight[h], 0, program->rise[h]);
  for (size_t i = program->hinges; i < self->lines; i++) {
    const interval bounds = dense_bounds(self, i);
    if (bounds.low < bounds.high && weight[i] * self->at.tight[i] < 0) weight[i] = 0;
  }
}

static void read_ray(const dense_state *self) {
  fill(self->at.vertex, 0, self->program->variables);
  for (size_t k = 0; k < self->size; k++) self->at.vertex[self->chosen[k]] = self->direction[k];
}

static void begin(dense_state *self) {
  const dense_program *program = self->program;
  for (size_t j = 0; j < program->variables; j++) {
    self->at.x[j] = clamp(self->at.x[j], program->lower[j], program->upper[j]);
    self->basic[j] = is_loose(self, j);
  }
  // Nearly all the variables are cheaper to take at once than to add by a second round.
  size_t loose = 0;
  for (size_t j = 0; j < program->variables; j++) loose += self->basic[j];
  for (size_t j = 0; j < program->variables; j++)
    if (self->basic[j] || program->variables <= loose + loose / 8 + 12)
      self->chosen[self->size++] = j;
}

bool dense_loosen(context *ctx, const dense_program *program, dense_solution solution) {
  const size_t scope = scope_begin(ctx);
  dense_state self = state_new(ctx, program, solution);
  begin(&self);
  const bool in_time = dense_factor(&self, true);
  scope_end(ctx, scope);
  return in_time;
}

dense_outcome dense_solve(context *ctx, const dense_program *program, dense_solution solution,
                          bool timed) {
  const size_t scope = scope_begin(ctx), n = program->variables;
  dense_state self = state_new(ctx, program, solution);
  double *gain = NEW(ctx, double, n);
  begin(&self);
  dense_outcome outcome = DENSE_OPTIMAL;
  // Far more pivots than any program needs unless rounding makes it cycle.
  const size_t most_pivots = 2000 + 100 * (n + program->rows);
  for (size_t pivots = 0, rounds = 0, idle_rounds = 0;;) {
    const size_t round = scope_begin(ctx), before = pivots;
    bool settled = false;
    outcome = DENSE_STOPPED;
    if (!dense_factor(&self, timed)) break;
    dense_refresh(&self);
    outcome = pivot_on_subset(&self, timed, &pivots, &settled);
    if (outcome == DENSE_RAY) read_ray(&self);
    if (outcome != DENSE_OPTIMAL) break;
    idle_rounds = pivots > before ? 0 : idle_rounds + 1;
    if ((price(&self, gain) == 0 || idle_rounds > 2) && settled) {
      if (self.violations == 0) {
        read_optimum(&self);
        break;
      }
      outcome = DENSE_INFEASIBLE;
      if (self.tolerance == FEASIBILITY.high) break;
      self.tolerance = FEASIBILITY.high;
    }
    outcome = DENSE_STOPPED;
    if (++pivots > most_pivots) break;
    choose_subset(&self, gain, rounds++);
    scope_end(ctx, round);
  }
  for (size_t j = 0; j < n; j++) {
    solution.x[j] = clamp(solution.x[j], program->lower[j], program->upper[j]);
    if (outcome == DENSE_OPTIMAL)
      solution.vertex[j] = clamp(solution.vertex[j], program->lower[j], program->upper[j]);
  }
  scope_end(ctx, scope);
  return outcome;
}
