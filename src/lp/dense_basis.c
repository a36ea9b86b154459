// The basis of the dense simplex method, as an explicit inverse, and all that is solved from it.
#include "kernel/array.h"
#include "kernel/columns.h"
#include "lp/dense_state.h"

// The error of a solved variable is at most this share of the terms that fix it.
static const double SOLVE_ROUNDING = 2e-15;
// Where those terms are all 0, refinement leaves less than this share of the largest variable.
static const double DUST = 1e-26;

interval dense_bounds(const dense_state *self, size_t item) {
  const dense_program *program = self->program;
  if (item < self->lines)
    return (interval){program->row_lower[item - program->hinges],
                      program->row_upper[item - program->hinges]};
  const size_t j = self->chosen[item - self->lines];
  return (interval){program->lower[j], program->upper[j]};
}

// How fast each edge changes the item.
static void find_products(dense_state *self, size_t item) {
  if (item >= self->lines) {
    for (size_t p = 0; p < self->size; p++) self->products[p] = self->edges[p][item - self->lines];
    return;
  }
  for (size_t k = 0; k < self->size; k++) self->entries[k] = self->columns[k][item];
  self->ctx->simd->rows_dot(self->products, (const double *const *)self->edges, self->size,
                            self->entries, self->size);
}

void dense_exchange(dense_state *self, size_t leaving, size_t item) {
  if (self->held[leaving] == item) return;
  const kernels *simd = self->ctx->simd;
  const size_t size = self->size;
  find_products(self, item);
  double *pivot = self->edges[leaving];
  const double inverse = 1 / self->products[leaving];
  for (size_t k = 0; k < size; k++) pivot[k] *= inverse;
  for (size_t p = 0; p < size; p++) {
    if (self->products[p] == 0) continue;
    if (p != leaving) simd->add_scaled(self->edges[p], -self->products[p], pivot, size);
    // A held variable must not drift.
    if (item >= self->lines) self->edges[p][item - self->lines] = p == leaving;
    self->norm[p] = simd->dot(self->edges[p], self->edges[p], size);
  }
  self->held[leaving] = item;
  self->work += 2 * (double)size * (double)size;
}

// How far some tight lines' values are below where they are held, and the sizes of their terms.
typedef struct {
  size_t count, *line;
  const double **edge;
  careful_sum *sum;
  double *size;
} shortfalls;

static void subtract_column(shortfalls of, const double *column, double x) {
  for (size_t t = 0; x != 0 && t < of.count; t++) {
    const double term = column[of.line[t]] * x;
    careful_add(of.sum + t, -term);
    of.size[t] += fabs(term);
  }
}

// With every basic variable at 0.
static shortfalls first_shortfalls(const dense_state *self, const double *x, double jitter) {
  const dense_program *program = self->program;
  context *ctx = self->ctx;
  shortfalls of = {0, NEW(ctx, size_t, self->size), NEW(ctx, const double *, self->size),
                   NEW(ctx, careful_sum, self->size), NEW(ctx, double, self->size)};
  for (size_t p = 0; p < self->size; p++) {
    const size_t line = self->held[p];
    if (line >= self->lines) continue;
    const double level = line < program->hinges
                             ? program->kink[line] + jitter * program->jitter[line]
                         : self->at.tight[line] < 0 ? dense_bounds(self, line).low
                                                    : dense_bounds(self, line).high;
    of.line[of.count] = line;
    of.edge[of.count] = self->edges[p];
    of.sum[of.count].sum = level;
    of.size[of.count++] = fabs(level);
  }
  for (size_t j = 0; j < program->variables; j++)
    if (!self->basic[j]) subtract_column(of, program->columns[j], x[j]);
  return of;
}

static void snap(const dense_state *self, double *x, size_t j) {
  const double targets[] = {self->program->lower[j], self->program->upper[j], 0};
  for (size_t t = 0; t < 3; t++) {
    if (fabs(x[j] - targets[t]) > self->error[j]) continue;
    x[j] = targets[t];
    return;
  }
}

void dense_solve_point(dense_state *self, double *x, double jitter) {
  enum { PASSES = 3 };
  const size_t scope = scope_begin(self->ctx), size = self->size, n = self->program->variables;
  const shortfalls first = first_shortfalls(self, x, jitter);
  shortfalls left = first;
  left.sum = NEW(self->ctx, careful_sum, first.count);
  left.size = NEW(self->ctx, double, first.count);
  for (size_t k = 0; k < size; k++)
    if (self->basic[self->chosen[k]]) x[self->chosen[k]] = 0;
  for (int pass = 0; pass < PASSES; pass++) {
    memcpy(left.sum, first.sum, first.count * sizeof(careful_sum));
    copy(left.size, first.size, first.count);
    for (size_t k = 0; k < size; k++)
      if (self->basic[self->chosen[k]]) subtract_column(left, self->columns[k], x[self->chosen[k]]);
    for (size_t t = 0; t < left.count; t++) self->products[t] = left.sum[t].sum;
    fill(self->entries, 0, size);
    self->ctx->simd->rows_add(self->entries, left.edge, left.count, self->products, size);
    for (size_t k = 0; k < size; k++) x[self->chosen[k]] += self->entries[k];
  }
  fill(self->entries, 0, size);
  for (size_t t = 0; t < left.count; t++)
    for (size_t k = 0; k < size; k++) self->entries[k] += left.size[t] * fabs(left.edge[t][k]);
  fill(self->error, 0, n);
  const double dust = DUST * largest_size(x, n);
  for (size_t k = 0; k < size; k++) {
    const size_t j = self->chosen[k];
    if (!self->basic[j]) continue;
    self->error[j] = SOLVE_ROUNDING * self->entries[k] + dust;
    snap(self, x, j);
  }
  scope_end(self->ctx, scope);
}

static void flag(dense_state *self, size_t item, double value, double error) {
  const interval bounds = dense_bounds(self, item);
  const double allowed = error * self->tolerance / SOLVE_ROUNDING;
  self->violation[item] =
      (signed char)((value > bounds.high + allowed) - (value < bounds.low - allowed));
  self->violations += self->violation[item] != 0;
}

static void find_violations(dense_state *self) {
  const dense_program *program = self->program;
  const double *x = self->at.x;
  double *error = self->rate;
  fill(error, 0, self->lines);
  for (size_t j = 0; j < program->variables; j++) {
    const double own = self->error[j] + SOLVE_ROUNDING * fabs(x[j]);
    for (size_t i = program->hinges; own > 0 && i < self->lines; i++)
      error[i] += own * fabs(program->columns[j][i]);
  }
  self->violations = 0;
  for (size_t i = program->hinges; i < self->lines; i++)
    flag(self, i, self->value[i], self->at.tight[i] ? INFINITY : error[i]);
  for (size_t k = 0; k < self->size; k++)
    flag(self, self->lines + k, x[self->chosen[k]], self->error[self->chosen[k]]);
}

void dense_find_gradient(dense_state *self) {
  const dense_program *program = self->program;
  const bool feasible = self->violations == 0;
  double *weight = self->at.weight;
  for (size_t h = 0; h < program->hinges; h++)
    weight[h] = feasible && self->toward[h] < 0 ? program->rise[h] : 0;
  for (size_t i = program->hinges; i < self->lines; i++) weight[i] = self->violation[i];
  const size_t first = feasible ? 0 : program->hinges;
  for (size_t k = 0; k < self->size; k++) {
    const size_t j = self->chosen[k];
    const sized_sum lines =
        self->ctx->simd->sized_dot(self->columns[k] + first, weight + first, self->lines - first);
    self->gradient[k] =
        lines.sum + (feasible ? program->cost[j] : self->violation[self->lines + k]);
    self->gradient_size[k] =
        lines.size + (feasible ? program->cost_size[j] : self->violation[self->lines + k] != 0);
  }
}

void dense_refresh(dense_state *self) {
  const dense_program *program = self->program;
  dense_solve_point(self, self->at.x, 1);
  matrix_times(self->ctx, (column_matrix){self->lines, program->variables, program->columns, 1},
               self->at.x, self->value);
  double noise = 0;
  for (size_t j = 0; j < program->variables; j++) noise += SOLVE_ROUNDING * fabs(self->at.x[j]);
  for (size_t h = 0; h < program->hinges; h++) {
    const double above = self->value[h] -= program->kink[h] + program->jitter[h];
    // A hinge that is at its kink to rounding may be on either side, and keeps the one it has.
    if (self->at.tight[h])
      self->toward[h] = 0;
    else if (fabs(above) > noise || self->toward[h] == 0)
      self->toward[h] = above > 0 ? -1 : 1;
  }
  find_violations(self);
  dense_find_gradient(self);
}

// They cancel the gradient in the basic variables. The second pass removes the inverse's error.
void dense_find_multipliers(dense_state *self) {
  const size_t scope = scope_begin(self->ctx);
  sized_sum *sums = NEW(self->ctx, sized_sum, self->size);
  double *left = new_copy(self->ctx, self->gradient, self->size);
  for (int pass = 0; pass < 2; pass++) {
    if (pass > 0) {
      matrix_sized_sums(self->ctx, (column_matrix){self->lines, self->size, self->columns, 1},
                        self->at.weight, sums);
      for (size_t k = 0; k < self->size; k++)
        left[k] = sums[k].sum + (self->violations ? self->violation[self->lines + k]
                                                  : self->program->cost[self->chosen[k]]);
    }
    self->ctx->simd->rows_dot(self->slope, (const double *const *)self->edges, self->size, left,
                              self->size);
    for (size_t p = 0; p < self->size; p++)
      if (self->held[p] < self->lines) self->at.weight[self->held[p]] -= self->slope[p];
  }
  scope_end(self->ctx, scope);
}
