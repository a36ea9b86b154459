// For multipliers p, the nearest point of the box is x(p) = clip(v - A'p), and the dual function is
// concave and piecewise quadratic. Each step solves for the rows that are violated or have a
// multiplier, and then searches along that direction exactly, which makes the method converge.
#include "set/dual_newton.h"

#include "kernel/array.h"

// Tolerances are relative to the result, taken as at least this share of the point projected.
// A step often projects to 0, and its errors are small beside the point that it moves.
static const double POINT_SIZE_SHARE = 1e-15, STEP_SIZE_SHARE = 0.1;

struct projector {
  context *ctx;
  size_t n, m;
  sparse rows, columns; // each row scaled to length 1
  double *row_values, *column_values, *length, *row_lower, *row_upper;
  size_t *column_end;
  const double *lower, *upper;
  double least_share;
  double *multiplier;
  double *unclipped; // v - A'p
  double *change;    // A'direction
  size_t count;      // of working rows, which the next three arrays describe
  size_t *working;
  double *excess, *direction;
  ptrdiff_t *position; // of each row among the working ones, or -1
  size_t capacity;
  double *factor; // count x count
};

void projector_rescale(projector *self, const polyhedron *shape, const double *unit) {
  const sparse *rows = &shape->rows;
  for (size_t j = 0; j < self->n; j++) self->column_end[j] = (size_t)self->columns.start[j];
  for (size_t i = 0; i < self->m; i++) {
    const entries row = sparse_row(rows, i);
    double *value = self->row_values + rows->start[i];
    for (size_t e = 0; e < row.count; e++)
      value[e] = row.value[e] * (unit ? unit[row.index[e]] : 1);
    const double length = sqrt(self->ctx->simd->dot(value, value, row.count));
    for (size_t e = 0; e < row.count; e++) {
      if (length > 0) value[e] /= length;
      self->column_values[self->column_end[row.index[e]]++] = value[e];
    }
    self->row_lower[i] = length > 0 ? shape->row_lower[i] / length : -INFINITY;
    self->row_upper[i] = length > 0 ? shape->row_upper[i] / length : INFINITY;
    self->multiplier[i] *= self->length[i] > 0 ? length / self->length[i] : 0;
    self->length[i] = length;
  }
  self->lower = shape->lower;
  self->upper = shape->upper;
  self->least_share = unit ? STEP_SIZE_SHARE : POINT_SIZE_SHARE;
}

projector *projector_new(context *ctx, const polyhedron *shape) {
  const size_t n = shape->rows.columns, m = shape->rows.rows;
  const size_t filled = (size_t)shape->rows.start[m];
  projector *self = NEW(ctx, projector, 1);
  *self = (projector){.ctx = ctx,
                      .n = n,
                      .m = m,
                      .rows = shape->rows,
                      .columns = sparse_transpose(ctx, &shape->rows),
                      .row_values = NEW(ctx, double, filled),
                      .column_values = NEW(ctx, double, filled),
                      .column_end = NEW(ctx, size_t, n),
                      .length = NEW(ctx, double, m),
                      .row_lower = NEW(ctx, double, m),
                      .row_upper = NEW(ctx, double, m),
                      .multiplier = NEW(ctx, double, m),
                      .unclipped = NEW(ctx, double, n),
                      .change = NEW(ctx, double, n),
                      .working = NEW(ctx, size_t, m),
                      .excess = NEW(ctx, double, m),
                      .direction = NEW(ctx, double, m),
                      .position = NEW(ctx, ptrdiff_t, m),
                      .factor = NEW(ctx, double, 1)};
  self->rows.value = self->row_values;
  self->columns.value = self->column_values;
  projector_rescale(self, shape, NULL);
  return self;
}

static bool is_equation(const projector *self, size_t i) {
  return self->row_lower[i] == self->row_upper[i];
}

// Returns whether every row is within the tolerance of the bound that it should meet. If `strict`,
// that is also small beside the bound, which matters among variables of very different sizes.
static bool choose_working_rows(projector *self, const double *x, double tolerance, bool strict) {
  bool all_met = true;
  self->count = 0;
  for (size_t i = 0; i < self->m; i++) {
    const double activity = entries_dot(sparse_row(&self->rows, i), x), p = self->multiplier[i];
    const double low = self->row_lower[i], high = self->row_upper[i];
    const double bound = p > 0 ? high : p < 0 ? low : clamp(activity, low, high);
    const double excess = activity - bound;
    const bool met =
        fabs(excess) <= tolerance && (!strict || bound == 0 || fabs(excess) <= 1e-11 * fabs(bound));
    if (p == 0 && met && !is_equation(self, i)) continue;
    self->working[self->count] = i;
    self->excess[self->count++] = excess;
    all_met &= met;
  }
  return all_met;
}

// Cholesky's factor of A A' over the working rows and the variables inside their bounds. The small
// ridge turns a dependent row into a long step, which the search then cuts to size.
static void factorize(projector *self) {
  const size_t k = self->count;
  if (k > self->capacity) {
    self->factor = RESIZE(self->ctx, double, self->factor, (k * k));
    self->capacity = k;
  }
  double *factor = self->factor;
  fill(factor, 0, k * k);
  for (size_t i = 0; i < self->m; i++) self->position[i] = -1;
  for (size_t a = 0; a < k; a++) self->position[self->working[a]] = (ptrdiff_t)a;
  for (size_t j = 0; j < self->n; j++) {
    if (self->unclipped[j] < self->lower[j] || self->unclipped[j] > self->upper[j]) continue;
    const entries column = sparse_row(&self->columns, j);
    for (size_t e = 0; e < column.count; e++) {
      const ptrdiff_t a = self->position[column.index[e]];
      for (size_t f = 0; a >= 0 && f <= e; f++) {
        const ptrdiff_t b = self->position[column.index[f]];
        if (b >= 0) factor[a * (ptrdiff_t)k + b] += column.value[e] * column.value[f];
      }
    }
  }
  const double ridge = 1e-11;
  for (size_t a = 0; a < k; a++) {
    double *row = factor + a * k;
    for (size_t b = 0; b < a; b++)
      row[b] = (row[b] - self->ctx->simd->dot(row, factor + b * k, b)) / factor[b * k + b];
    row[a] = sqrt(greater(row[a] - self->ctx->simd->dot(row, row, a), 0) + ridge);
  }
}

static void solve_direction(projector *self) {
  const size_t k = self->count;
  const kernels *simd = self->ctx->simd;
  double *d = self->direction;
  for (size_t a = 0; a < k; a++)
    d[a] = (self->excess[a] - simd->dot(self->factor + a * k, d, a)) / self->factor[a * k + a];
  for (size_t a = k; a-- > 0;) {
    d[a] /= self->factor[a * k + a];
    simd->add_scaled(d, -d[a], self->factor + a * k, a);
  }
}

// Drops the new rows whose multipliers would start off with the wrong sign.
static bool drop_contrary_rows(projector *self) {
  size_t kept = 0;
  for (size_t a = 0; a < self->count; a++) {
    const size_t i = self->working[a];
    const bool contrary = self->direction[a] * self->excess[a] < 0;
    if (contrary && self->multiplier[i] == 0 && !is_equation(self, i)) continue;
    self->working[kept] = i;
    self->excess[kept++] = self->excess[a];
  }
  const bool dropped = kept < self->count;
  self->count = kept;
  return dropped;
}

// The root of the dual's slope along the direction, or `longest` if that comes first.
static double search(const projector *self, const double *x, double longest) {
  const double initial = self->ctx->simd->dot(self->excess, self->direction, self->count);
  interval bracket = {0, longest};
  double step = lesser(1, longest);
  for (int pass = 0; pass < 200; pass++) {
    double slope = initial, curvature = 0;
    for (size_t j = 0; j < self->n; j++) {
      const double w = self->change[j], moved = self->unclipped[j] - step * w;
      const double kept = clamp(moved, self->lower[j], self->upper[j]);
      slope += w * (kept - x[j]);
      curvature += kept == moved ? w * w : 0;
    }
    if (fabs(slope) <= 1e-6 * initial || (slope > 0 && step == longest)) break;
    if (slope > 0)
      bracket.low = step;
    else
      bracket.high = step;
    double next = lesser(step + slope / curvature, longest);
    if (!(next > bracket.low && (next < bracket.high || (next == longest && slope > 0))) ||
        next == INFINITY) {
      next = bracket.high == INFINITY ? 16 * step
             : bracket.low == 0       ? bracket.high / 16
                                      : sqrt(bracket.low * bracket.high);
    }
    if (next == step || bracket.high <= bracket.low * (1 + 1e-12)) break;
    step = next;
  }
  return step;
}

// The step at which working row a's multiplier would change sign.
static double sign_change(const projector *self, size_t a) {
  const double p = self->multiplier[self->working[a]], d = self->direction[a];
  return p * d < 0 && !is_equation(self, self->working[a]) ? -p / d : INFINITY;
}

static void take_step(projector *self, const double *x) {
  do {
    factorize(self);
    solve_direction(self);
  } while (drop_contrary_rows(self));
  double longest = INFINITY;
  fill(self->change, 0, self->n);
  for (size_t a = 0; a < self->count; a++) {
    entries_add(self->change, self->direction[a], sparse_row(&self->rows, self->working[a]));
    longest = lesser(longest, sign_change(self, a));
  }
  const double step = search(self, x, longest);
  for (size_t a = 0; a < self->count; a++) {
    double *p = self->multiplier + self->working[a];
    *p = sign_change(self, a) <= step ? 0 : *p + step * self->direction[a];
  }
  self->ctx->simd->add_scaled(self->unclipped, -step, self->change, self->n);
}

bool projector_run(projector *self, double *x) {
  const double start_size = largest_size(x, self->n);
  // Multipliers from a far larger point would drown this one's digits.
  if (largest_size(self->multiplier, self->m) > 1e3 * start_size)
    fill(self->multiplier, 0, self->m);
  copy(self->unclipped, x, self->n);
  for (size_t i = 0; i < self->m; i++)
    entries_add(self->unclipped, -self->multiplier[i], sparse_row(&self->rows, i));
  const size_t patience = 100 + 10 * (self->n + self->m);
  for (size_t pass = 0; pass < patience; pass++) {
    self->ctx->simd->clip(x, self->unclipped, 0, self->lower, self->upper, self->n);
    const double size =
        greater(sqrt(self->ctx->simd->dot(x, x, self->n)), self->least_share * start_size);
    const double tolerance = (pass < 50 ? 1e-13 : 1e-11) * size;
    if (!isfinite(size)) break;
    if (choose_working_rows(self, x, tolerance, pass < 25)) return true;
    take_step(self, x);
    if (self->count > 64 || pass > 16) out_of_time(self->ctx);
  }
  fill(self->multiplier, 0, self->m);
  return false;
}
