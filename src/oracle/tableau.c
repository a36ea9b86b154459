// A basis stays dual feasible when only right-hand sides change, so the dual method does nearly all
// the work, with steepest edges and Harris's ratio test. Where costs have changed, it runs on
// shifted ones, and the primal method ends the solve.
#include "oracle/tableau.h"

#include "kernel/array.h"

// The tolerance of a reduced cost, relative to the least cost.
static const double OPTIMAL = 1e-13;
// A residual below this, relative to its terms, is their rounding.
static const double ROUNDING = 1e-14;
// A smaller pivot would ruin the inverse.
static const double LEAST_PIVOT = 1e-7;

static void take_slack_basis(tableau *self) {
  for (size_t j = 0; j < self->columns; j++) self->place[j] = -1;
  for (size_t i = 0; i < self->rows; i++) {
    self->basic[i] = (int)(self->columns + i);
    self->place[self->columns + i] = (int)i;
  }
}

tableau *tableau_new(context *ctx, sparse matrix) {
  const size_t rows = matrix.rows, size = rows + matrix.columns;
  tableau *self = NEW(ctx, tableau, 1);
  *self = (tableau){.ctx = ctx,
                    .rows = rows,
                    .columns = matrix.columns,
                    .size = size,
                    .by_row = matrix,
                    .by_column = sparse_transpose(ctx, &matrix),
                    .cost = NEW(ctx, double, size),
                    .lower = NEW(ctx, double, size),
                    .upper = NEW(ctx, double, size),
                    .value = NEW(ctx, double, size),
                    .reduced = NEW(ctx, double, size),
                    .move = NEW(ctx, double, size),
                    .basic = NEW(ctx, int, rows),
                    .place = NEW(ctx, int, size),
                    .inverse = inverse_new(ctx, rows),
                    .urgency = NEW(ctx, double, rows),
                    .pivot_row = {0, NEW(ctx, int, size + 1), NEW(ctx, double, size + 1)},
                    .ratios = NEW(ctx, double, size),
                    .sums = NEW(ctx, double, size),
                    .candidates = NEW(ctx, int, size + 1)};
  take_slack_basis(self);
  return self;
}

static void find_column(tableau *self, size_t j) {
  const int row = (int)j - (int)self->columns;
  const double one = 1;
  inverse_times(&self->inverse,
                row < 0 ? sparse_row(&self->by_column, j) : (entries){1, &row, &one});
}

static void exchange(tableau *self, size_t r, size_t j) {
  self->work += (double)(self->inverse.row.count * self->inverse.column.count);
  inverse_exchange(&self->inverse, r);
  self->place[self->basic[r]] = -1;
  self->basic[r] = (int)j;
  self->place[j] = (int)r;
}

void tableau_rebuild(tableau *self) {
  const size_t scope = scope_begin(self->ctx);
  copy((double *)self->by_column.value, sparse_transpose(self->ctx, &self->by_row).value,
       (size_t)self->by_row.start[self->rows]);
  scope_end(self->ctx, scope);
  int *wanted = self->candidates;
  for (size_t j = 0; j < self->size; j++) wanted[j] = self->place[j] >= 0;
  take_slack_basis(self);
  inverse_make_identity(&self->inverse);
  for (size_t j = 0; j < self->columns; j++) {
    if (!wanted[j]) continue;
    find_column(self, j);
    const packed column = self->inverse.column;
    double largest = LEAST_PIVOT;
    int r = -1;
    for (size_t c = 0; c < column.count; c++) {
      if (wanted[self->basic[column.index[c]]] || fabs(column.value[c]) <= largest) continue;
      largest = fabs(column.value[c]);
      r = column.index[c];
    }
    // A column that depends on the others leaves its place to a slack.
    if (r < 0) continue;
    inverse_row(&self->inverse, (size_t)r);
    exchange(self, (size_t)r, j);
  }
  fill(self->value, 0, self->size);
}

static bool is_free(const tableau *self, size_t j) {
  return self->lower[j] == -INFINITY && self->upper[j] == INFINITY;
}

static void find_reduced_costs(tableau *self) {
  double *basic_cost = self->inverse.work, *slack = self->reduced + self->columns;
  for (size_t r = 0; r < self->rows; r++) basic_cost[r] = self->cost[self->basic[r]];
  for (size_t i = 0; i < self->rows; i++) {
    const bool priced = self->place[self->columns + i] < 0;
    slack[i] = priced ? -inverse_dot_column(&self->inverse, basic_cost, i) : 0;
    if (fabs(slack[i]) < self->cost_tolerance) slack[i] = 0;
  }
  for (size_t j = 0; j < self->columns; j++) {
    const double saving = -entries_dot(sparse_row(&self->by_column, j), slack);
    self->reduced[j] = self->place[j] < 0 ? clean_difference(self->cost[j], saving) : 0;
  }
  self->shifted = false;
}

// Each variable outside the basis takes the bound that its reduced cost asks for. If it has no such
// bound, its cost is shifted.
void tableau_price(tableau *self) {
  double least = INFINITY;
  for (size_t j = 0; j < self->columns; j++)
    if (self->cost[j] != 0) least = lesser(least, fabs(self->cost[j]));
  self->cost_tolerance = OPTIMAL * (isfinite(least) ? least : 1);
  find_reduced_costs(self);
  self->has_free = false;
  for (size_t j = 0; j < self->size; j++) {
    const bool up = isfinite(self->lower[j]), down = isfinite(self->upper[j]);
    const double reduced = self->reduced[j];
    self->has_free |= !up && !down;
    if (self->place[j] >= 0) {
      self->move[j] = 0;
      continue;
    }
    const bool nearer_0 = fabs(self->upper[j]) < fabs(self->lower[j]);
    self->move[j] = down && (!up || reduced < 0 || (reduced == 0 && nearer_0)) ? -1 : 1;
    if (self->lower[j] == self->upper[j]) self->move[j] = 0;
    if ((reduced > 0 && !up) || (reduced < 0 && !down)) {
      self->reduced[j] = 0;
      self->shifted = true;
    }
  }
}

static void rate_place(tableau *self, size_t r) {
  const int j = self->basic[r];
  const double breach = greater(self->lower[j] - self->value[j], self->value[j] - self->upper[j]);
  const double counted = breach > self->tolerance ? breach : 0;
  self->urgency[r] = counted * counted / self->inverse.weight[r];
}

// Moves the basic values by the residual of the rows, which also mends what rounding has left.
static void follow_bounds(tableau *self) {
  double *value = self->value, *step = self->inverse.work;
  for (size_t j = 0; j < self->size; j++) {
    const double bound = self->move[j] < 0 ? self->upper[j] : self->lower[j];
    if (self->place[j] < 0) value[j] = isfinite(bound) ? bound : 0;
  }
  fill(step, 0, self->rows);
  for (size_t i = 0; i < self->rows; i++) {
    const entries row = sparse_row(&self->by_row, i);
    double residual = value[self->columns + i], size = 0;
    for (size_t e = 0; e < row.count; e++) {
      const double term = row.value[e] * value[row.index[e]];
      residual += term;
      size += fabs(term);
    }
    if (fabs(residual) > ROUNDING * size) inverse_add_column(&self->inverse, step, residual, i);
  }
  for (size_t r = 0; r < self->rows; r++) value[self->basic[r]] -= step[r];
  self->tolerance = self->accuracy * largest_size(value, self->columns);
  for (size_t r = 0; r < self->rows; r++) rate_place(self, r);
}

static void find_pivot_row(tableau *self, size_t r) {
  inverse_row(&self->inverse, r);
  const packed row = self->inverse.row;
  const sparse matrix = self->by_row;
  double *restrict sums = self->sums, *restrict value = self->pivot_row.value;
  int *restrict index = self->pivot_row.index;
  size_t count = 0, terms = 0;
  for (size_t e = 0; e < row.count; e++) {
    const entries line = sparse_row(&matrix, (size_t)row.index[e]);
    entries_add(sums, row.value[e], line);
    terms += line.count;
  }
  // Collects the sums by whichever walk is shorter.
  const bool by_columns = terms > self->columns;
  for (size_t j = 0; by_columns && j < self->columns; j++) {
    index[count] = (int)j;
    value[count] = sums[j];
    count += fabs(sums[j]) > 0;
    sums[j] = 0;
  }
  for (size_t e = 0; e < row.count; e++) {
    const entries line = sparse_row(&matrix, (size_t)row.index[e]);
    for (size_t k = 0; !by_columns && k < line.count; k++) {
      index[count] = line.index[k];
      value[count] = sums[line.index[k]];
      count += fabs(value[count]) > 0;
      sums[line.index[k]] = 0;
    }
    index[count] = (int)self->columns + row.index[e];
    value[count++] = row.value[e];
  }
  self->pivot_row.count = count;
}

// The entry of the pivot row whose variable enters, as the leaving one moves in direction `way`.
// Of those that keep the reduced costs within their tolerance, it is the largest. -1 if none can.
static int choose_entering(tableau *self, double way) {
  const packed row = self->pivot_row;
  int *restrict candidates = self->candidates;
  double *restrict ratio = self->ratios;
  for (size_t e = 0; self->has_free && e < row.count; e++) {
    const size_t j = (size_t)row.index[e];
    if (self->place[j] < 0 && is_free(self, j)) self->move[j] = way * row.value[e] < 0 ? 1 : -1;
  }
  size_t count = 0;
  for (size_t e = 0; e < row.count; e++) {
    candidates[count] = (int)e;
    count += way * row.value[e] * self->move[row.index[e]] < -LEAST_PIVOT;
  }
  double longest = INFINITY, largest = 0;
  for (size_t c = 0; c < count; c++) {
    const int j = row.index[candidates[c]];
    const double inverse = 1 / fabs(row.value[candidates[c]]);
    ratio[c] = fabs(self->reduced[j]) * inverse;
    longest = lesser(longest, ratio[c] + self->cost_tolerance * inverse);
  }
  int chosen = -1;
  for (size_t c = 0; c < count; c++) {
    const double size = (ratio[c] <= longest) * fabs(row.value[candidates[c]]);
    chosen = size > largest ? candidates[c] : chosen;
    largest = greater(size, largest);
  }
  return chosen;
}

// Moves variable j, whose column is in hand, and the basic ones with it.
static void move_variable(tableau *self, size_t j, double step) {
  const packed column = self->inverse.column;
  for (size_t c = 0; c < column.count; c++)
    self->value[self->basic[column.index[c]]] -= step * column.value[c];
  self->value[j] += step;
}

// Variable j takes place r, whose variable goes to a bound. Their row and column are in hand.
static void pivot(tableau *self, size_t r, size_t j, bool to_lower) {
  const int leaving = self->basic[r];
  const double entry = self->inverse.work[r], price = self->reduced[j] / entry;
  const double bound = to_lower ? self->lower[leaving] : self->upper[leaving];
  const packed row = self->pivot_row;
  for (size_t e = 0; price != 0 && e < row.count; e++) {
    double *reduced = self->reduced + row.index[e];
    *reduced = (self->place[row.index[e]] < 0) * clean_difference(*reduced, price * row.value[e]);
  }
  move_variable(self, j, (self->value[leaving] - bound) / entry);
  self->value[leaving] = bound;
  self->reduced[leaving] = -price;
  self->move[leaving] = self->lower[leaving] == self->upper[leaving] ? 0 : to_lower ? 1 : -1;
  self->reduced[j] = self->move[j] = 0;
  exchange(self, r, j);
}

typedef enum { STEP_TAKEN, STEP_NONE_NEEDED, STEP_IMPOSSIBLE } step_outcome;

static step_outcome take_dual_step(tableau *self) {
  const double most = self->ctx->simd->extremes(self->urgency, self->rows).greatest;
  if (!(most > 0)) return STEP_NONE_NEEDED;
  size_t r = 0;
  while (r + 1 < self->rows && self->urgency[r] < most) r++;
  const bool to_lower = self->value[self->basic[r]] < self->lower[self->basic[r]];
  find_pivot_row(self, r);
  const int chosen = choose_entering(self, to_lower ? 1 : -1);
  if (chosen < 0) return STEP_IMPOSSIBLE;
  const size_t j = (size_t)self->pivot_row.index[chosen];
  find_column(self, j);
  if (!(fabs(self->inverse.work[r]) > LEAST_PIVOT / 2)) return STEP_IMPOSSIBLE;
  pivot(self, r, j, to_lower);
  const packed column = self->inverse.column;
  for (size_t c = 0; c < column.count; c++) rate_place(self, (size_t)column.index[c]);
  return STEP_TAKEN;
}

// How far a variable that moves at this rate is from its bound.
static double room_of(const tableau *self, int j, double rate) {
  return greater(rate < 0 ? self->value[j] - self->lower[j] : self->upper[j] - self->value[j], 0);
}

static step_outcome take_primal_step(tableau *self) {
  size_t j = self->size;
  double steepest = self->cost_tolerance;
  for (size_t k = 0; k < self->size; k++) {
    if (self->has_free && self->place[k] < 0 && is_free(self, k))
      self->move[k] = self->reduced[k] < 0 ? 1 : -1;
    if (-self->reduced[k] * self->move[k] > steepest) steepest = fabs(self->reduced[j = k]);
  }
  if (j == self->size) return STEP_NONE_NEEDED;
  find_column(self, j);
  const packed column = self->inverse.column;
  const double way = self->move[j], span = self->upper[j] - self->lower[j];
  double longest = span, largest = LEAST_PIVOT;
  for (size_t c = 0; c < column.count; c++) {
    const double rate = -way * column.value[c];
    const double room = room_of(self, self->basic[column.index[c]], rate) + self->tolerance;
    if (fabs(rate) > LEAST_PIVOT && room < longest * fabs(rate)) longest = room / fabs(rate);
  }
  if (isinf(longest)) return STEP_IMPOSSIBLE;
  if (longest == span) {
    move_variable(self, j, way * span);
    self->value[j] = way > 0 ? self->upper[j] : self->lower[j];
    self->move[j] = -way;
    return STEP_TAKEN;
  }
  int r = -1;
  for (size_t c = 0; c < column.count; c++) {
    const double rate = -way * column.value[c];
    if (fabs(rate) <= largest ||
        room_of(self, self->basic[column.index[c]], rate) / fabs(rate) > longest)
      continue;
    largest = fabs(rate);
    r = column.index[c];
  }
  if (r < 0) return STEP_IMPOSSIBLE;
  find_pivot_row(self, (size_t)r);
  pivot(self, (size_t)r, j, way * self->inverse.work[r] > 0);
  return STEP_TAKEN;
}

static bool run_steps(tableau *self, step_outcome (*take_step)(tableau *), double most_pivots,
                      double most_work) {
  enum { STEPS_BETWEEN_LOOKS = 128 };
  step_outcome outcome = STEP_TAKEN;
  size_t taken = 0;
  while (self->pivots < most_pivots && self->work < most_work &&
         (outcome = take_step(self)) == STEP_TAKEN) {
    self->pivots++;
    if (++taken % STEPS_BETWEEN_LOOKS == 0 && out_of_time(self->ctx)) break;
  }
  return outcome == STEP_NONE_NEEDED;
}

bool tableau_solve(tableau *self, double most_pivots, double most_work) {
  follow_bounds(self);
  if (!run_steps(self, take_dual_step, most_pivots, most_work)) return false;
  if (!self->shifted) return true;
  find_reduced_costs(self);
  if (run_steps(self, take_primal_step, most_pivots, most_work)) return true;
  tableau_price(self);
  return false;
}
