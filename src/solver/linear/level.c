// The constants here affect the speed alone.
#include "solver/linear/level.h"

#include "kernel/array.h"
#include "solver/interior/interior.h"
#include "solver/linear/reduced.h"
#include "solver/linear/working_set.h"

// A step this many times longer than the point is checked against all rows before it is taken.
static const double FAR_STEP = 1e6;

typedef struct {
  hinge_model *model;
  pilot *known;
  linear_table *table;
  context *ctx;
  basis at;
  double *losses;
  double least, per_root; // the band, as add_band() takes it
  bool near_basis;        // the simplex method has little left to do
  int narrowings;         // at most two, and else the working set only grows
  bool tied;              // at the optimum
  bool far_allowed;
} level;

static double least_band(const level *self, double hinges) {
  enum { SPARE = 20 };
  return (SPARE + hinges) / sqrt((double)self->model->risk->families);
}

// The error of an optimum of r random rows with f free variables puts about rows * sqrt(f s / r)
// hinges on the wrong side, if the thinner side has the share s. A narrow band costs the
// interior-point method a whole solve, and the simplex method a few steps.
static void choose_band(level *self) {
  enum { PER_FREE = 3, SIMPLEX_MARGIN = 3, INTERIOR_MARGIN = 4 };
  const pilot *known = self->known;
  const double rows = (double)self->model->matrix.rows;
  const double margin = known->many_free ? INTERIOR_MARGIN : SIMPLEX_MARGIN;
  self->least = known->rows > 0 ? least_band(self, PER_FREE * known->free) : rows;
  self->per_root = known->rows > 0 ? margin * rows * sqrt(known->free / known->rows) : 0;
}

static void start_from_center(level *self) {
  const hinge_model *model = self->model;
  copy(self->at.point, model->center, model->risk->shape.rows.columns);
  memset(self->at.tight, 0, model->hinges + model->risk->shape.rows.rows);
  self->near_basis = false;
}

// In the simplex method's multiplications, which are about SLOWER times as slow.
static double interior_work(const dense_program *program) {
  enum { ITERATIONS = 15, SLOWER = 8, PER_HINGE = 250 };
  const double n = (double)program->variables, lines = (double)(program->hinges + program->rows);
  const double order = lesser(n, lines);
  return ITERATIONS * ((n * lines * order / 2 + order * order * order / 6) / SLOWER +
                       lines * (2 * n + PER_HINGE));
}

// The simplex method takes about PIVOTS steps for each basic variable.
static void limit_simplex(dense_program *program) {
  enum { PIVOTS = 6, LEAST_BASIC = 30 };
  const double work = interior_work(program), lines = (double)(program->hinges + program->rows);
  double basic = LEAST_BASIC;
  while (PIVOTS * basic * basic * (lines + 4 * basic) < work) basic *= 1.1;
  program->most_basic = (size_t)basic;
  program->most_work = 2 * work;
}

static bool approach(level *self, reduced_program reduced, bool to_basis) {
  // In the table's units: how far a pilot is from the optimum, and how far that moves a loss.
  static const double PILOT_ERROR = 0.3, SPREAD = 0.1;
  // How far the gap must fall: for a narrower band, and for the next level's start.
  static const double BAND_FALL = 0.02, PILOT_FALL = 0.05;
  const size_t n = self->model->matrix.count;
  double *unit = new_filled(self->ctx, sqrt((double)n), reduced.form->program.variables);
  fill(unit, self->known->rows > 0 ? PILOT_ERROR : 1, n);
  const double fall = self->table ? BAND_FALL : PILOT_FALL;
  return interior_approach(self->ctx, reduced.form, (approach_plan){unit, SPREAD, fall, to_basis},
                           reduced.solution);
}

static dense_outcome run_simplex(level *self, reduced_program reduced) {
  dense_program *program = &reduced.form->program;
  program->reach = self->far_allowed ? INFINITY : FAR_STEP;
  if (!self->near_basis && program->hinges > 0) limit_simplex(program);
  return dense_solve(self->ctx, program, reduced.solution, true);
}

// Checks the point, or for a ray a point far along it, against every hinge.
static size_t check_rows(level *self, reduced_program reduced, bool ray, size_t ignored) {
  static const double RAY_LENGTH = 1e9;
  hinge_model *model = self->model;
  const size_t variables = reduced.form->program.variables;
  if (model->working_count == model->hinges) return 0;
  double *point = new_copy(self->ctx, self->at.point, variables);
  const double length = ray ? RAY_LENGTH * greater(largest_size(reduced.solution.x, variables), 1) /
                                  largest_size(reduced.solution.vertex, variables)
                            : 0;
  for (size_t j = 0; ray && j < variables; j++)
    point[j] += length * reduced.solution.vertex[j] * reduced.form->unit[j];
  hinge_model_losses(model, point, self->losses);
  return add_crossings(model, point, self->losses, ray ? 0 : ignored,
                       20 + model->working_count / 2);
}

static void widen_band(level *self) {
  const double growth = self->narrowings > 0 ? 4 : 2;
  self->least *= growth;
  self->per_root *= growth;
  add_band(self->model, self->least, self->per_root);
  start_from_center(self);
}

static double count_free(const level *self) {
  const polyhedron *shape = &self->model->risk->shape;
  double count = 1;
  for (size_t j = 0; j < shape->rows.columns; j++) {
    const double x = self->at.point[j];
    count += x != 0 && x > shape->lower[j] && x < shape->upper[j];
  }
  return lesser(count, (double)self->model->hinges);
}

// Moves the centre to the present point, which needs only `per_free` hinges for each free variable.
static void narrow_band(level *self, double per_free) {
  self->least = least_band(self, per_free * count_free(self));
  self->per_root = 0;
  hinge_model_center(self->model, self->at.point);
  add_band(self->model, self->least, 0);
}

static void keep_point(level *self) {
  copy(self->known->x, self->at.point, self->model->matrix.count);
  self->known->rows = (double)self->model->matrix.rows;
}

// A run that ends here returns the feasible point nearest to the present one.
static level_outcome stop_at_point(level *self) {
  keep_point(self);
  return LEVEL_STOPPED;
}

// Hinges that tie may seem to have crossed, so the certain bounds are the judge.
static bool finish_ties(level *self, reduced_program reduced) {
  if (!reduced_settle_ties(reduced)) return false;
  if (self->table) reduced_certify(reduced, self->table);
  if (self->table && !incumbent_converged(self->table->best)) return false;
  reduced_read(reduced, self->at);
  self->tied = true;
  return true;
}

// A wide band is first solved roughly, and then again as a narrow one.
static level_outcome interior_round(level *self, reduced_program reduced) {
  enum { WIDE_BAND = 8, NARROW_BAND = 4, BASIS_BAND = 2, FEW_CROSSINGS = 5 };
  const size_t held = self->model->working_count;
  const bool to_basis =
      self->table && (self->narrowings > 0 || (double)held <= WIDE_BAND * self->known->free);
  const bool tied = approach(self, reduced, to_basis);
  reduced_read(reduced, self->at);
  if (tied && finish_ties(self, reduced)) return LEVEL_SOLVED;
  if (out_of_time(self->ctx)) return stop_at_point(self);
  // The simplex method mends a few wrong hinges faster than another approach.
  const size_t few = to_basis ? FEW_CROSSINGS : held / (self->table ? 30 : 8);
  const size_t crossed = check_rows(self, reduced, false, few);
  if (crossed > held / 4) {
    widen_band(self);
  } else if (crossed > few) {
    start_from_center(self);
  } else if (!self->table) {
    return LEVEL_SOLVED;
  } else if (!to_basis) {
    narrow_band(self, NARROW_BAND);
    self->narrowings = 1;
    start_from_center(self);
  } else {
    if (!tied && self->narrowings < 2) narrow_band(self, BASIS_BAND);
    self->narrowings = 2;
    self->near_basis = true;
  }
  return LEVEL_OPEN;
}

static level_outcome simplex_round(level *self, reduced_program reduced) {
  const size_t held = self->model->working_count, ignored = self->table ? 0 : held / 8;
  const dense_outcome outcome = run_simplex(self, reduced);
  if (outcome == DENSE_TOO_LARGE) {
    self->known->many_free = true;
    self->known->free = greater(self->known->free, (double)self->model->matrix.count / 2);
    start_from_center(self);
    return self->table ? LEVEL_OPEN : LEVEL_STOPPED;
  }
  if (outcome != DENSE_OPTIMAL && outcome != DENSE_RAY)
    return self->near_basis && self->narrowings > 0 ? stop_at_point(self) : LEVEL_STOPPED;
  reduced_read(reduced, self->at);
  const size_t crossed = check_rows(self, reduced, outcome == DENSE_RAY, ignored);
  if (outcome == DENSE_OPTIMAL && crossed <= ignored) {
    if (self->table) reduced_certify(reduced, self->table);
    return LEVEL_SOLVED;
  }
  if (crossed == 0) {
    if (self->far_allowed) return LEVEL_UNBOUNDED;
    self->far_allowed = self->near_basis = true;
  } else if (outcome == DENSE_RAY || crossed > held) {
    self->far_allowed = false;
    widen_band(self);
  }
  return LEVEL_OPEN;
}

// Where tight caps spread the decision over many variables, each would take pivots of its own to
// reach its cap. A few steps of Frank and Wolfe's method tell most of them apart: x becomes the
// vertex of their mean slope.
static void guess_vertex(hinge_model *model, double *x) {
  enum { STEPS = 8, MANY_HELD = 30 };
  incumbent *best = model->table->best;
  const problem *task = best->task;
  const size_t n = task->n;
  const double work = (STEPS + 2) * (double)model->matrix.rows + (double)best->scenarios->rows;
  if (n < MANY_HELD || !incumbent_may_spend(best, work)) return;
  double *slope = NEW(task->ctx, double, n), *mean = NEW(task->ctx, double, n);
  if (!isfinite(task->decisions->minimize(task->decisions, slope, mean))) return;
  size_t held = 0;
  for (size_t j = 0; j < n; j++) held += mean[j] != x[j];
  if (held < MANY_HELD) return;
  double *vertex = NEW(task->ctx, double, n);
  for (int k = 0; k < STEPS; k++) {
    hinge_model_center(model, mean);
    for (size_t j = 0; j < n; j++) slope[j] += (k + 1) * model->slopes[j].sum;
    if (!isfinite(task->decisions->minimize(task->decisions, slope, vertex))) return;
    copy(x, vertex, n);
    for (size_t j = 0; j < n; j++) mean[j] += (vertex[j] - mean[j]) * 2 / (k + 2);
  }
}

level_outcome solve_level(hinge_model *model, pilot *known, linear_table *table) {
  incumbent *best = model->table->best;
  context *ctx = best->task->ctx;
  const polyhedron *shape = &model->risk->shape;
  const double rows = (double)model->matrix.rows, reserve = (double)best->scenarios->rows;
  if (!incumbent_may_spend(best, 2 * rows + reserve)) return LEVEL_STOPPED;
  level self = {.model = model,
                .known = known,
                .table = table,
                .ctx = ctx,
                .at = {NEW(ctx, double, shape->rows.columns),
                       NEW(ctx, signed char, model->hinges + shape->rows.rows)},
                .losses = NEW(ctx, double, model->matrix.rows)};
  if (known->rows == 0 && known->free <= LEAST_FREE) guess_vertex(model, known->x);
  hinge_model_center(model, known->x);
  choose_band(&self);
  add_band(model, self.least, self.per_root);
  start_from_center(&self);
  level_outcome outcome = LEVEL_OPEN;
  while (outcome == LEVEL_OPEN) {
    const size_t scope = scope_begin(ctx);
    const reduced_program reduced = reduced_new(model, self.at);
    const bool by_interior = known->many_free && !self.near_basis && model->working_count > 0;
    outcome = (by_interior ? interior_round : simplex_round)(&self, reduced);
    scope_end(ctx, scope);
    if (outcome == LEVEL_OPEN && !incumbent_may_spend(best, rows + reserve))
      outcome = LEVEL_STOPPED;
  }
  if (outcome != LEVEL_SOLVED) return outcome;
  keep_point(&self);
  if (!self.tied) known->free = count_free(&self);
  return LEVEL_SOLVED;
}
