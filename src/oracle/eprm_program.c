// The linear program (2.2) on a few scenarios, each with a block of second-stage variables.
#include "kernel/array.h"
#include "kernel/order.h"
#include "lp/lp.h"
#include "oracle/eprm.h"
#include "oracle/row_weights.h"

static const lp_method ACCURATE = {.tolerance = 1e-11};

// Variables are in `unit`s and costs in `price`s, so that the data have a size of about 1.
typedef struct {
  const eprm_matrices *given;
  lp *solver;
  double unit, price;
  size_t dim, width, blocks; // width: of a block
  size_t first_rows;
  int *index; // room for a row
  double *value;
} program;

static double finite_size(const double *x, size_t n) {
  double largest = 0;
  for (size_t j = 0; j < n; j++) largest = isfinite(x[j]) ? greater(largest, fabs(x[j])) : largest;
  return largest;
}

static double choose_unit(const eprm_matrices *given, double loss_size) {
  const size_t equations = given->B20.rows;
  const double fixed =
      greater(finite_size(given->k2_tilde, equations), finite_size(given->a2, given->A2.rows));
  const double unit = greater(loss_size * finite_size(given->k2, equations), 1e-6 * fixed);
  return unit > 1e-100 ? unit : 1;
}

// The box of Y1 goes in as rows: the simplex method then starts from 0, not from a far corner.
static program program_new(context *ctx, const eprm_matrices *given, double loss_size) {
  const polyhedron *first = &given->first;
  const size_t dim = first->rows.columns, width = given->B20.columns;
  const double price = greater(finite_size(given->c1, dim), finite_size(given->c2, width));
  const program self = {.given = given,
                        .solver = lp_new(ctx),
                        .unit = choose_unit(given, loss_size),
                        .price = price > 0 ? price : 1,
                        .dim = dim,
                        .width = width,
                        .first_rows = dim + first->rows.rows,
                        .index = NEW(ctx, int, dim + width),
                        .value = NEW(ctx, double, dim + width)};
  for (size_t d = 0; d < dim; d++) {
    lp_add_column(self.solver, given->c1[d] / self.price, -INFINITY, INFINITY, (entries){0});
    lp_add_row(self.solver, first->lower[d] / self.unit, first->upper[d] / self.unit,
               (entries){1, (const int[]){(int)d}, (const double[]){1}});
  }
  for (size_t i = 0; i < first->rows.rows; i++)
    lp_add_row(self.solver, first->row_lower[i] / self.unit, first->row_upper[i] / self.unit,
               sparse_row(&first->rows, i));
  return self;
}

// A row with these entries for the thresholds, and for the block that starts at `column`.
static entries joined(const program *self, entries of_first, entries of_second, size_t column) {
  size_t count = 0;
  for (size_t e = 0; e < of_first.count; e++, count++) {
    self->index[count] = of_first.index[e];
    self->value[count] = of_first.value[e];
  }
  for (size_t e = 0; e < of_second.count; e++, count++) {
    self->index[count] = (int)column + of_second.index[e];
    self->value[count] = of_second.value[e];
  }
  return (entries){count, self->index, self->value};
}

static void add_block(program *self) {
  const eprm_matrices *given = self->given;
  const size_t column = self->dim + self->blocks++ * self->width;
  for (size_t j = 0; j < self->width; j++)
    lp_add_column(self->solver, 0, -INFINITY, INFINITY, (entries){0});
  for (size_t i = 0; i < given->B20.rows; i++)
    lp_add_row(self->solver, 0, 0,
               joined(self, sparse_row(&given->B21, i), sparse_row(&given->B20, i), column));
  for (size_t i = 0; i < given->A2.rows; i++)
    lp_add_row(self->solver, -INFINITY, given->a2[i] / self->unit,
               joined(self, (entries){0}, sparse_row(&given->A2, i), column));
}

static size_t first_row_of(const program *self, size_t which) {
  return self->first_rows + which * (self->given->B20.rows + self->given->A2.rows);
}

// Adds the block if it is the next new one.
static void set_scenario(program *self, size_t which, double mass, double z) {
  const eprm_matrices *given = self->given;
  if (which == self->blocks) add_block(self);
  const size_t row = first_row_of(self, which);
  for (size_t j = 0; j < self->width; j++)
    lp_set_cost(self->solver, self->dim + which * self->width + j,
                mass * given->c2[j] / self->price);
  for (size_t i = 0; i < given->B20.rows; i++) {
    const double side = (z * given->k2[i] + given->k2_tilde[i]) / self->unit;
    lp_bound_row(self->solver, row + i, side, side);
  }
}

static double solve(context *ctx, const program *self) {
  if (lp_solve(self->solver, ACCURATE) != LP_OPTIMAL)
    fail(ctx, "The linear program of risk_eprm() could not be solved. Rescale its matrices.");
  return lp_value(self->solver);
}

interval eprm_of_constant(context *ctx, const eprm_matrices *given, double z) {
  const size_t scope = scope_begin(ctx);
  program one = program_new(ctx, given, fabs(z));
  set_scenario(&one, 0, 1, z);
  const double value = solve(ctx, &one), rounding = 1e-13 * (fabs(value) + 1);
  scope_end(ctx, scope);
  return (interval){(value - rounding) * one.unit * one.price,
                    (value + rounding) * one.unit * one.price};
}

static void cap_objective(const program *self, double cap) {
  for (size_t j = 0; j < self->dim + self->width; j++) {
    self->index[j] = (int)j;
    self->value[j] =
        (j < self->dim ? self->given->c1[j] : self->given->c2[j - self->dim]) / self->price;
    lp_set_cost(self->solver, j, 0);
  }
  lp_add_row(self->solver, -INFINITY, cap / self->price / self->unit + 1e-10,
             (entries){self->dim + self->width, self->index, self->value});
}

void eprm_narrow(context *ctx, const eprm_matrices *given, double z, double cap, double *lower,
                 double *upper) {
  const size_t scope = scope_begin(ctx);
  program one = program_new(ctx, given, greater(fabs(z), 1e-3 * fabs(cap)));
  set_scenario(&one, 0, 1, z);
  cap_objective(&one, cap);
  for (size_t d = 0; d < one.dim; d++) {
    for (int sign = -1; sign <= 1; sign += 2) {
      lp_set_cost(one.solver, d, sign);
      if (lp_solve(one.solver, ACCURATE) != LP_OPTIMAL) continue;
      const double end = lp_value(one.solver), limit = end - 1e-9 * (fabs(end) + 1);
      (sign > 0 ? lower : upper)[d] = clamp(sign * limit * one.unit, lower[d], upper[d]);
    }
    lp_set_cost(one.solver, d, 0);
  }
  scope_end(ctx, scope);
}

typedef struct {
  double loss, mass;
  size_t row;
} outcome;

// Neighbouring losses, which the program sees as one scenario at their mean.
typedef struct {
  outcome *members;
  size_t count;
  interval range;
} group;

static group enter_group(program *self, size_t which, outcome *members, size_t count) {
  interval range = {INFINITY, -INFINITY};
  careful_sum mass = {0}, moment = {0};
  for (const outcome *o = members; o < members + count; o++) {
    range = (interval){lesser(range.low, o->loss), greater(range.high, o->loss)};
    careful_add(&mass, o->mass);
    careful_add(&moment, o->mass * o->loss);
  }
  set_scenario(self, which, mass.sum, clamp(moment.sum / mass.sum, range.low, range.high));
  return (group){members, count, range};
}

// Moves the losses up to `cut` to the front, and returns their number.
static size_t partition(group whole, double cut) {
  size_t below = 0;
  for (size_t i = 0; i < whole.count; i++) {
    const outcome moved = whole.members[i];
    whole.members[i] = whole.members[below];
    whole.members[below] = moved;
    below += moved.loss <= cut;
  }
  return below;
}

// Splits the group that `cut` falls within, if there is one. `groups` has room for one more.
static void split_at(program *self, group *groups, double cut) {
  const double rounding = 1e-14 * fabs(cut);
  for (size_t g = 0, fresh = self->blocks; g < fresh; g++) {
    const group whole = groups[g];
    if (!(whole.range.low < cut - rounding && cut + rounding < whole.range.high)) continue;
    const size_t below = partition(whole, cut);
    groups[g] = enter_group(self, g, whole.members, below);
    groups[fresh] = enter_group(self, fresh, whole.members + below, whole.count - below);
    return;
  }
}

// The multipliers of a group's equations give the derivative in its loss, which its rows share.
static void spread_multipliers(context *ctx, const program *self, const group *groups, double *q) {
  double *duals = NEW(ctx, double, first_row_of(self, self->blocks));
  lp_duals(self->solver, duals);
  for (size_t g = 0; g < self->blocks; g++) {
    const double slope = self->price * weighted_sum(duals + first_row_of(self, g), self->given->k2,
                                                    self->given->B20.rows);
    const outcome *members = groups[g].members;
    careful_sum mass = {0};
    for (size_t k = 0; k < groups[g].count; k++) careful_add(&mass, members[k].mass);
    for (size_t k = 0; k < groups[g].count; k++)
      q[members[k].row] = greater(0, slope) * members[k].mass / mass.sum;
  }
}

// By Jensen's inequality the program on groups is a lower bound. It is exact, and so solved, once
// the term is linear across each group. Each split about halves a group, so few are needed.
double eprm_best(risk_term *term, const eprm_matrices *given, loss_table z, double *y, double *q) {
  context *ctx = term->ctx;
  const size_t scope = scope_begin(ctx);
  outcome *outcomes = NEW(ctx, outcome, z.count);
  size_t kept = 0;
  double size = 0;
  for (size_t i = 0; i < z.count; i++) {
    outcomes[kept] = (outcome){z.loss[i], mass_of(z, i), i};
    size += outcomes[kept].mass * fabs(z.loss[i]);
    kept += outcomes[kept].mass > 0;
  }
  program grouped = program_new(ctx, given, size);
  group *groups = NEW(ctx, group, 1);
  groups[0] = enter_group(&grouped, 0, outcomes, kept);
  const interval range = groups[0].range;
  double *solution = NEW(ctx, double, 1), value = 0;
  for (size_t solved = 0; solved < grouped.blocks;) {
    solved = grouped.blocks;
    out_of_time(ctx);
    value = solve(ctx, &grouped) * grouped.unit * grouped.price;
    solution = RESIZE(ctx, double, solution, grouped.dim + solved * grouped.width);
    lp_solution(grouped.solver, solution);
    for (size_t d = 0; d < grouped.dim; d++)
      y[d] = clamp(solution[d] * grouped.unit, given->first.lower[d], given->first.upper[d]);
    const envelope pieces = term->envelope(term, y, range);
    groups = RESIZE(ctx, group, groups, solved + pieces.count);
    for (size_t b = 0; b + 1 < pieces.count; b++) split_at(&grouped, groups, pieces.breaks[b]);
  }
  if (q) {
    fill(q, 0, z.count);
    spread_multipliers(ctx, &grouped, groups, q);
  }
  scope_end(ctx, scope);
  return value;
}

// Makes the loss of a block a free variable, which earns `weight` a unit.
static void free_loss(context *ctx, const program *self, size_t which, double weight) {
  const size_t equations = self->given->B20.rows;
  int *index = NEW(ctx, int, equations);
  double *value = NEW(ctx, double, equations);
  size_t count = 0;
  for (size_t i = 0; i < equations; i++) {
    index[count] = (int)(first_row_of(self, which) + i);
    value[count] = -self->given->k2[i];
    count += value[count] != 0;
  }
  lp_add_column(self->solver, -weight / self->price, -INFINITY, INFINITY,
                (entries){count, index, value});
}

// The constant is the least of the risk less q'z. Rows of one density can share one loss there.
double eprm_conjugate(const risk_term *term, const eprm_matrices *given, loss_table z, double *q) {
  // Densities closer than this share of their range differ by no more than a solver's error.
  static const double SAME_DENSITY = 1e-9;
  enum { MOST_GROUPS = 1000 }; // keeps the program small, however rough the weights are
  context *ctx = term->ctx;
  const size_t scope = scope_begin(ctx);
  const double low = term->slopes.low / term->weight, high = term->slopes.high / term->weight;
  double *density = densities(ctx, z, q), *weights = NEW(ctx, double, z.count), size = 0;
  for (size_t i = 0; i < z.count; i++) {
    density[i] = clamp(density[i], low, high);
    size += mass_of(z, i) * fabs(z.loss[i]);
  }
  const size_t *order = order_falling(ctx, density, z.count);
  program grouped = program_new(ctx, given, size);
  for (size_t first = 0, last = 0; first < z.count; first = last) {
    const double width = high * (grouped.blocks < MOST_GROUPS ? SAME_DENSITY : 1.0 / MOST_GROUPS);
    careful_sum mass = {0}, weight = {0};
    for (; last < z.count && density[order[last]] >= density[order[first]] - width; last++) {
      careful_add(&mass, mass_of(z, order[last]));
      careful_add(&weight, mass_of(z, order[last]) * density[order[last]]);
    }
    for (size_t k = first; k < last; k++)
      q[order[k]] = mass.sum > 0 ? weight.sum * mass_of(z, order[k]) / mass.sum : 0;
    weights[grouped.blocks] = weight.sum;
    if (mass.sum > 0) set_scenario(&grouped, grouped.blocks, mass.sum, 0);
  }
  for (size_t g = 0; g < grouped.blocks; g++) free_loss(ctx, &grouped, g, weights[g]);
  const bool solved = lp_solve(grouped.solver, ACCURATE) == LP_OPTIMAL;
  const double least = solved ? lp_value(grouped.solver) * grouped.unit * grouped.price : -INFINITY;
  scope_end(ctx, scope);
  return least;
}
