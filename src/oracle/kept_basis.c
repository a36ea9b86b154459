#include "oracle/kept_basis.h"

#include "kernel/array.h"
#include "oracle/basis_store.h"

// The breach of a bound that is let pass, relative to the greatest value: at first, and once the
// check has failed.
static const double USUAL_ACCURACY = 2e-15, TIGHT_ACCURACY = 1e-16;
// A step of a sparse simplex code costs about as much as updating this many entries of the inverse,
// for each nonzero, row and column of the program.
static const double FAIR_WORK = 8;
// A solve that takes more steps than this for each row and column is cycling.
static const double PATIENCE = 2;
// It does not try while its failures pass this number and this share of the solves.
static const double FREE_FAILURES = 8, FAILURE_SHARE = 0.1;

enum { LEAST_STORED_ROWS = 32 };

struct kept_basis {
  const lp_data *data;
  tableau *steps;
  basis_store *store; // NULL if the program is so small that steps cost less than a look-up
  double solves, failures;
  bool built;
};

kept_basis *kept_basis_new(context *ctx, const lp_data *data) {
  if (data->rows.rows == 0 || data->rows.rows > KEPT_BASIS_MOST_ROWS) return NULL;
  kept_basis *self = NEW(ctx, kept_basis, 1);
  *self = (kept_basis){.data = data, .steps = tableau_new(ctx, data->rows)};
  if (data->rows.rows >= LEAST_STORED_ROWS) self->store = store_new(self->steps);
  return self;
}

// Returns whether anything changed.
static bool follow(double *held, const double *given, size_t count) {
  if (memcmp(held, given, count * sizeof(double)) == 0) return false;
  copy(held, given, count);
  return true;
}

// Returns whether more than the rows' bounds changed. A slack is minus its row.
static bool read_data(kept_basis *self) {
  const lp_data *data = self->data;
  tableau *steps = self->steps;
  for (size_t i = 0; i < steps->rows; i++) {
    steps->lower[steps->columns + i] = -data->row_upper[i];
    steps->upper[steps->columns + i] = -data->row_lower[i];
  }
  bool changed = follow(steps->cost, data->cost, steps->columns);
  changed |= follow(steps->lower, data->lower, steps->columns);
  return follow(steps->upper, data->upper, steps->columns) || changed;
}

static bool run(kept_basis *self, double accuracy) {
  tableau *steps = self->steps;
  const double most_pivots = steps->pivots + 100 + PATIENCE * (double)steps->size;
  const double step_cost = (double)steps->size + steps->by_row.start[steps->rows];
  steps->accuracy = accuracy;
  return tableau_solve(steps, most_pivots, FAIR_WORK * step_cost * most_pivots);
}

static void read_pair(const tableau *steps, lp_pair *pair) {
  copy(pair->x, steps->value, steps->columns);
  for (size_t i = 0; i < steps->rows; i++) pair->duals[i] = -steps->reduced[steps->columns + i];
}

// Tiny values are mostly rounded zeros, but need not be.
static bool passes_check(const kept_basis *self, lp_pair *pair) {
  read_pair(self->steps, pair);
  if (lp_check_without_noise(self->data, pair, RESIDUAL_ROUNDING)) return true;
  for (size_t j = 0; j < self->steps->columns; j++) {
    const double value = self->steps->value[j];
    pair->x[j] = fabs(value) > self->steps->tolerance ? value : 0;
  }
  return lp_check(self->data, pair, RESIDUAL_ROUNDING);
}

static void rebuild(kept_basis *self) {
  tableau_rebuild(self->steps);
  tableau_price(self->steps);
  self->built = true;
}

static bool solve_and_check(kept_basis *self, lp_pair *pair) {
  if (!run(self, USUAL_ACCURACY)) return false;
  if (passes_check(self, pair)) return true;
  // A second run mends the rounding of the values, and a new inverse that of the multipliers.
  if (run(self, TIGHT_ACCURACY) && passes_check(self, pair)) return true;
  rebuild(self);
  return run(self, USUAL_ACCURACY) && passes_check(self, pair);
}

bool kept_basis_solve(kept_basis *self, size_t *ticket, lp_pair *pair) {
  self->solves++;
  if (self->failures > FREE_FAILURES + FAILURE_SHARE * self->solves) return false;
  const bool changed = read_data(self);
  bool priced = !changed;
  if (self->store) {
    if (changed) store_outdate(self->store);
    if (self->built) priced = store_recall(self->store, ticket, priced);
  }
  if (!self->built)
    rebuild(self);
  else if (!priced)
    tableau_price(self->steps);
  const double pivots = self->steps->pivots;
  const bool solved = solve_and_check(self, pair);
  if (solved && self->store)
    store_keep(self->store, ticket, self->steps->pivots - pivots, !changed);
  self->failures += !solved;
  return solved;
}
