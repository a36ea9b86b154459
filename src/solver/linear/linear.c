// Near the optimum most rows stay on their side of the risk's kinks. So a sum of hinges is solved
// on ever larger samples of the table, each from the last one's optimum, and only the rows near a
// kink enter a program (Portnoy and Koenker). Any other risk goes to the interior-point method.
#include "solver/linear/linear.h"

#include "kernel/array.h"
#include "solver/interior/interior.h"
#include "solver/linear/level.h"

// Each level has this many times the rows of the one before. The first has at least LEAST_ROWS.
enum { GROWTH = 4, LEAST_ROWS = 200, RUN = 8 };
// With more variables that no bound stops near 0, the interior-point method is the faster.
enum { MOST_FREE = 60 };
// The jitter, as a share of a typical loss, in the first try and in those after it.
static const double JITTERS[] = {1e-11, 1e-14};

// A copy of `count` rows, of which any first part is spread evenly over the table. They come in
// runs that fill a cache line.
static table spread_sample(context *ctx, const table *whole, size_t count) {
  const double golden = (sqrt(5) - 1) / 2;
  const size_t runs = count / RUN, choices = whole->rows / RUN;
  size_t *first = NEW(ctx, size_t, runs);
  for (size_t r = 0; r < runs; r++) {
    const double turns = golden * (double)r;
    first[r] = RUN * (size_t)((turns - floor(turns)) * (double)choices);
  }
  const double **columns = NEW(ctx, const double *, whole->dim + 1);
  double *all = NEW(ctx, double, ((whole->dim + 1) * count));
  for (size_t j = 0; j < whole->dim + (whole->prob != NULL); j++) {
    const double *from = j < whole->dim ? whole->columns[j] : whole->prob;
    columns[j] = all + j * count;
    for (size_t r = 0; r < runs; r++)
      memcpy(all + j * count + r * RUN, from + first[r], RUN * sizeof(double));
  }
  return (table){count, whole->dim, columns, columns[whole->dim]};
}

// The first `rows` probabilities, scaled to sum to 1. Those that are all 0 become equal.
static const double *rescaled(context *ctx, const double *prob, size_t rows) {
  const double total = prob ? ctx->simd->extremes(prob, rows).sum : 0;
  if (!(total > 0)) return NULL;
  double *scaled = NEW(ctx, double, rows);
  ctx->simd->add_scaled(scaled, 1 / total, prob, rows);
  return scaled;
}

static size_t rows_of_level(size_t whole, int depth) {
  return (size_t)((double)whole / pow(GROWTH, depth)) / RUN * RUN;
}

// A sample tells little unless it has several rows for each free variable.
static bool is_worth_solving(const pilot *known, size_t rows) {
  enum { PER_FREE = 6 };
  return (double)rows >= greater(LEAST_ROWS, known->many_free ? PER_FREE * known->free : 0);
}

static void solve_samples(linear_table *data, const hinge_risk *risk, pilot *known) {
  incumbent *best = data->best;
  context *ctx = best->task->ctx;
  const size_t scope = scope_begin(ctx), whole = data->matrix.rows;
  int depth = 0;
  while (is_worth_solving(known, rows_of_level(whole, depth + 1))) depth++;
  if (depth == 0) return;
  const table sample = spread_sample(ctx, best->scenarios, rows_of_level(whole, 1));
  for (; depth > 0; depth--) {
    const size_t level = scope_begin(ctx), rows = rows_of_level(whole, depth);
    const column_matrix matrix = {rows, sample.dim, sample.columns, data->matrix.factor};
    for (bool tried = false, by_interior = false;
         is_worth_solving(known, rows) && (!tried || by_interior != known->many_free);
         tried = true) {
      by_interior = known->many_free;
      solve_level(hinge_model_new(data, risk, matrix, rescaled(ctx, sample.prob, rows), JITTERS[0]),
                  known, NULL);
    }
    scope_end(ctx, level);
  }
  scope_end(ctx, scope);
}

static pilot first_pilot(const linear_table *table, const double *center, bool given) {
  const problem *task = table->best->task;
  const polyhedron *shape = &task->decisions->shape;
  pilot known = {NEW(task->ctx, double, task->n), given ? (double)table->matrix.rows / GROWTH : 0,
                 LEAST_FREE, false};
  for (size_t j = 0; j < task->n; j++) {
    const double x = given ? center[j] : 0;
    known.free += x > shape->lower[j] && x < shape->upper[j];
  }
  known.many_free = known.free > MOST_FREE;
  // The simplex method is faster from few variables than from the centre.
  if (given || known.many_free)
    copy(known.x, center, task->n);
  else
    for (size_t j = 0; j < task->n; j++) known.x[j] = clamp(0, shape->lower[j], shape->upper[j]);
  return known;
}

static void solve_hinges(linear_table *table, const hinge_risk *risk, double *center, bool given) {
  incumbent *best = table->best;
  context *ctx = best->task->ctx;
  pilot known = first_pilot(table, center, given);
  if (!given && risk->families > 0) solve_samples(table, risk, &known);
  for (size_t attempt = 0; attempt < sizeof JITTERS / sizeof *JITTERS; attempt++) {
    const size_t scope = scope_begin(ctx);
    const level_outcome outcome = solve_level(
        hinge_model_new(table, risk, table->matrix, best->scenarios->prob, JITTERS[attempt]),
        &known, table);
    scope_end(ctx, scope);
    if (outcome == LEVEL_UNBOUNDED) fail_unbounded(ctx);
    if (known.rows > 0) copy(center, known.x, best->task->n);
    if (outcome != LEVEL_SOLVED || incumbent_converged(best)) return;
    linear_table_rescale(table, known.x);
  }
}

// The feasible point nearest to x, or if that cannot be found, one near it.
static void make_feasible(const problem *task, double *x) {
  double *nearest = new_copy(task->ctx, x, task->n);
  if (task->decisions->project(task->decisions, nearest))
    copy(x, nearest, task->n);
  else
    polyhedron_solve(task->ctx, &task->decisions->shape, NULL, NULL, x, NULL);
}

void solve_linear(incumbent *best, const double *start) {
  const problem *task = best->task;
  double *center = NEW(task->ctx, double, task->n);
  if (start) copy(center, start, task->n);
  make_feasible(task, center);
  linear_table *table = linear_table_new(best, center);
  hinge_risk risk;
  if (task->cap_count == 0 && !task->log_shares && hinge_risk_new(task, &risk))
    solve_hinges(table, &risk, center, start != NULL);
  if (incumbent_may_spend(best, 3 * (double)table->matrix.rows)) solve_by_interior(table, center);
  if (isfinite(best->upper - best->lower)) return;
  // A run that was cut short still has a point, and the cut there.
  make_feasible(task, center);
  linear_certify_tangent(table, center);
}
