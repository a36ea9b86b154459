#include "solver/interior/newton.h"

#include "kernel/array.h"
#include "kernel/select.h"
#include "kernel/symmetric.h"

struct newton {
  curvature hessian;
  context *ctx;
  column_matrix table;
  size_t variables, count;
  const entries *rows;
  bool wide;
  const double *stiffness, *compliance;
  symmetric *matrix;
  double *of_terms; // its diagonal, before the stiffnesses join it
  // A row of E adds its `weight` to the matrix. That is all of 1 / compliance unless the row is
  // stiff, and then a Schur complement enforces the rest.
  double *weight;
  size_t stiff_count, *stiff;
  double *images; // of the stiff rows, under the inverse of the factor
  symmetric *complement;
  size_t capacity; // of those two
  double *over_rows, *over_variables;
};

static double *transposed_times(newton *self, const double *u) {
  fill(self->over_variables, 0, self->table.count);
  matrix_add_transposed(self->ctx, self->table, u, self->over_variables);
  return self->over_variables;
}

static void add_outer(curvature *hessian, double scale, const double *u) {
  newton *self = (newton *)hessian;
  const double *v = transposed_times(self, u);
  for (size_t j = 0; j < self->table.count; j++)
    self->ctx->simd->add_scaled(symmetric_row(self->matrix, j), scale * v[j], v, j + 1);
}

static void add_cross(curvature *hessian, size_t own, const double *u) {
  newton *self = (newton *)hessian;
  matrix_add_transposed(self->ctx, self->table, u, symmetric_row(self->matrix, own));
}

static void add_own(curvature *hessian, size_t row, size_t column, double value) {
  symmetric_row(((newton *)hessian)->matrix, row)[column] += value;
}

static void add_columns(newton *self, const double *const *columns, const double *weight,
                        size_t count) {
  const size_t scope = scope_begin(self->ctx);
  const double square = self->table.factor * self->table.factor;
  double *scaled = square == 1 ? NULL : NEW(self->ctx, double, count);
  if (scaled) self->ctx->simd->add_scaled(scaled, square, weight, count);
  symmetric_add_columns(self->matrix, columns, self->table.count, scaled ? scaled : weight, count);
  scope_end(self->ctx, scope);
}

static void add_mapped(curvature *hessian, row_map map, const double *weight) {
  newton *self = (newton *)hessian;
  const size_t scope = scope_begin(self->ctx), n = self->table.count;
  double *images = NEW(self->ctx, double, (n * fewer(map.stretch, map.count)));
  const double **columns = NEW(self->ctx, const double *, n);
  for (size_t first = 0; first < map.count; first += map.stretch) {
    const size_t length = fewer(map.stretch, map.count - first);
    map.apply(map.data, self->table, first, length, images);
    for (size_t j = 0; j < n; j++) columns[j] = images + j * length;
    add_columns(self, columns, weight + first, length);
  }
  scope_end(self->ctx, scope);
}

newton *newton_new(context *ctx, column_matrix table, size_t variables, const entries *rows,
                   size_t count, bool wide) {
  const size_t capacity = wide || count == 0 ? 0 : 1;
  newton *self = NEW(ctx, newton, 1);
  *self = (newton){
      .hessian = {NEW(ctx, double, table.rows), 0, add_outer, add_cross, add_own, add_mapped},
      .ctx = ctx,
      .table = table,
      .variables = variables,
      .count = count,
      .rows = rows,
      .wide = wide,
      .matrix = symmetric_new(ctx, wide ? table.rows + count : variables),
      .of_terms = NEW(ctx, double, variables),
      .weight = NEW(ctx, double, count),
      .stiff = NEW(ctx, size_t, count),
      .images = NEW(ctx, double, (capacity * variables)),
      .complement = symmetric_new(ctx, capacity),
      .capacity = capacity,
      .over_rows = NEW(ctx, double, table.rows + count),
      .over_variables = NEW(ctx, double, variables)};
  return self;
}

void newton_allow_single(newton *self) {
  self->matrix->single = !self->wide;
}

curvature *newton_begin(newton *self) {
  symmetric_clear(self->matrix, self->matrix->order);
  fill(self->hessian.diagonal, 0, self->table.rows);
  return &self->hessian;
}

// How far a row yields through a typical variable, against the terms alone. Infinite if they hold
// none of its variables.
static double typical_give(const newton *self, entries row) {
  const size_t scope = scope_begin(self->ctx);
  double *holds = NEW(self->ctx, double, row.count);
  size_t count = 0;
  for (size_t e = 0; e < row.count; e++) {
    holds[count] = self->of_terms[row.index[e]] / row.value[e] / row.value[e];
    count += holds[count] > 0 && isfinite(holds[count]);
  }
  const double hold =
      count > 0 ? upper_quantile(self->ctx, holds, NULL, count, (double)(count - 1) / 2) : 0;
  scope_end(self->ctx, scope);
  return 1 / hold;
}

// The weight at which a row is about as stiff as its variables are without it. Less would leave
// the matrix singular where only the row holds the variables, and more would cost digits.
static double matching_weight(const newton *self, entries row) {
  // A variable that nothing holds, such as cash, counts as only so much softer than the others.
  // Otherwise it would swamp every row that it is in, and they would seem to repeat each other.
  static const double SOFTEST = 1e4;
  const double most = SOFTEST * typical_give(self, row);
  double give = 0;
  for (size_t e = 0; e < row.count; e++) {
    const size_t j = (size_t)row.index[e];
    give += lesser(row.value[e] * row.value[e] / symmetric_row(self->matrix, j)[j], most);
  }
  return give > 0 ? (double)row.count / give : 0;
}

// A row within this factor of its matching weight goes into the matrix whole.
static const double STIFF_RATIO = 100;

static void choose_weights(newton *self) {
  self->stiff_count = 0;
  for (size_t i = 0; i < self->count; i++) {
    const double matching = matching_weight(self, self->rows[i]), compliance = self->compliance[i];
    const bool stiff = STIFF_RATIO * matching * compliance < 1;
    self->weight[i] = stiff ? matching : 1 / compliance;
    if (stiff) self->stiff[self->stiff_count++] = i;
  }
  if (self->stiff_count <= self->capacity) return;
  self->capacity = fewer(2 * self->stiff_count, self->count);
  self->images = RESIZE(self->ctx, double, self->images, (self->capacity * self->variables));
  symmetric_reserve(self->complement, self->capacity);
}

static void add_weighted_rows(newton *self) {
  enum { BATCH = 64, SPARSE_RATIO = 4 };
  const size_t scope = scope_begin(self->ctx), n = self->variables;
  double *dense = NEW(self->ctx, double, (fewer(BATCH, self->count) * n)), weights[BATCH];
  const double *rows[BATCH];
  size_t held = 0;
  for (size_t i = 0; i < self->count; i++) {
    const entries row = self->rows[i];
    if (SPARSE_RATIO * row.count < n) {
      for (size_t a = 0; a < row.count; a++)
        for (size_t b = 0; b < row.count; b++)
          if (row.index[b] <= row.index[a])
            symmetric_row(self->matrix, (size_t)row.index[a])[row.index[b]] +=
                self->weight[i] * row.value[a] * row.value[b];
      continue;
    }
    fill(dense + held * n, 0, n);
    entries_add(dense + held * n, 1, row);
    rows[held] = dense + held * n;
    weights[held++] = self->weight[i];
    if (held < BATCH) continue;
    symmetric_add_rows(self->matrix, rows, n, weights, held);
    held = 0;
  }
  symmetric_add_rows(self->matrix, rows, n, weights, held);
  scope_end(self->ctx, scope);
}

// The share of a row's stiffness that is not in the matrix.
static double share_left(const newton *self, size_t i) {
  return 1 - self->weight[i] * self->compliance[i];
}

// A row that keeps less than this share of its length beside the earlier ones repeats them. Its
// multiplier would grow without end, on rounding alone.
static const double DEPENDENT_ROW = 1e-11;

static void factor_complement(newton *self) {
  const size_t scope = scope_begin(self->ctx), n = self->variables, count = self->stiff_count;
  const double **images = NEW(self->ctx, const double *, count);
  for (size_t s = 0; s < count; s++) {
    double *image = self->images + s * n;
    fill(image, 0, n);
    entries_add(image, 1, self->rows[self->stiff[s]]);
    symmetric_forward(self->matrix, image);
    images[s] = image;
  }
  symmetric_clear(self->complement, count);
  symmetric_add_columns(self->complement, images, count, new_filled(self->ctx, 1, n), n);
  for (size_t s = 0; s < count; s++)
    symmetric_row(self->complement, s)[s] +=
        self->compliance[self->stiff[s]] / share_left(self, self->stiff[s]);
  symmetric_factor(self->complement, DEPENDENT_ROW);
  scope_end(self->ctx, scope);
}

static void factor_tall(newton *self) {
  add_columns(self, self->table.columns, self->hessian.diagonal, self->table.rows);
  for (size_t j = 0; j < self->variables; j++) {
    self->of_terms[j] = symmetric_row(self->matrix, j)[j];
    symmetric_row(self->matrix, j)[j] += self->stiffness[j];
  }
  choose_weights(self);
  add_weighted_rows(self);
  symmetric_factor(self->matrix, 0);
  factor_complement(self);
}

static void solve_tall(newton *self, double *b, double *e) {
  const size_t n = self->variables;
  for (size_t i = 0; i < self->count; i++) entries_add(b, self->weight[i] * e[i], self->rows[i]);
  symmetric_forward(self->matrix, b);
  double *rest = self->over_rows;
  for (size_t s = 0; s < self->stiff_count; s++)
    rest[s] = self->ctx->simd->dot(self->images + s * n, b, n) - e[self->stiff[s]];
  symmetric_forward(self->complement, rest);
  symmetric_backward(self->complement, rest);
  for (size_t s = 0; s < self->stiff_count; s++)
    self->ctx->simd->add_scaled(b, -rest[s], self->images + s * n, n);
  symmetric_backward(self->matrix, b);
  for (size_t i = 0; i < self->count; i++)
    e[i] = self->weight[i] * (entries_dot(self->rows[i], b) - e[i]);
  for (size_t s = 0; s < self->stiff_count; s++) e[self->stiff[s]] += rest[s];
}

// With M the table over E, the matrix is M diag(1 / stiffness) M' + diag(1 / H, compliance).
static void factor_wide(newton *self) {
  const size_t scope = scope_begin(self->ctx), n = self->variables, m = self->table.rows;
  double *give = NEW(self->ctx, double, n), *scaled = NEW(self->ctx, double, n);
  for (size_t j = 0; j < n; j++)
    give[j] = self->table.factor * self->table.factor / self->stiffness[j];
  symmetric_add_rows(self->matrix, self->table.columns, m, give, n);
  for (size_t i = 0; i < m; i++) symmetric_row(self->matrix, i)[i] += 1 / self->hessian.diagonal[i];
  for (size_t i = 0; i < self->count; i++) {
    double *row = symmetric_row(self->matrix, m + i);
    fill(scaled, 0, n);
    entries_add(scaled, 1, self->rows[i]);
    for (size_t j = 0; j < n; j++) scaled[j] /= self->stiffness[j];
    matrix_times(self->ctx, self->table, scaled, row);
    for (size_t k = 0; k <= i; k++) row[m + k] = entries_dot(self->rows[k], scaled);
    row[m + i] += self->compliance[i];
  }
  symmetric_factor(self->matrix, 0);
  scope_end(self->ctx, scope);
}

static void solve_wide(newton *self, double *b, double *e) {
  const size_t n = self->variables, m = self->table.rows;
  double *u = self->over_rows, *scaled = self->over_variables;
  for (size_t j = 0; j < n; j++) scaled[j] = b[j] / self->stiffness[j];
  matrix_times(self->ctx, self->table, scaled, u);
  for (size_t i = 0; i < self->count; i++) u[m + i] = entries_dot(self->rows[i], scaled) - e[i];
  symmetric_forward(self->matrix, u);
  symmetric_backward(self->matrix, u);
  double *pushed = transposed_times(self, u);
  for (size_t i = 0; i < self->count; i++) entries_add(pushed, e[i] = u[m + i], self->rows[i]);
  for (size_t j = 0; j < n; j++) b[j] = (b[j] - pushed[j]) / self->stiffness[j];
}

void newton_factor(newton *self, const double *stiffness, const double *compliance) {
  self->stiffness = stiffness;
  self->compliance = compliance;
  (self->wide ? factor_wide : factor_tall)(self);
}

void newton_solve(newton *self, double *b, double *e) {
  (self->wide ? solve_wide : solve_tall)(self, b, e);
}
