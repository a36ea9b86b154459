// One Newton step on the optimality conditions. Bounds, caps and terms each eliminate their pairs,
// which leaves the system of newton.h.
#include "kernel/array.h"
#include "solver/interior/path_state.h"

static void add_stiffness(central_path *self, const bound_pairs *bounds) {
  for (size_t k = 0; k < bounds->pairs.count; k++)
    self->stiffness[bounds->item[k]] += bounds->pairs.dual[k] / bounds->pairs.slack[k];
}

// Adds the terms' gradients, and the table's image of their weights, to a vector over variables.
static void add_gradients(central_path *self, size_t first_sum, size_t last_sum, double *out) {
  const size_t m = self->program->table.rows;
  bool any = false;
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++) {
    if (placed->sum < first_sum || placed->sum > last_sum) continue;
    if (any)
      self->ctx->simd->add_scaled(self->weights, 1, placed->gradient.z, m);
    else
      copy(self->weights, placed->gradient.z, m);
    any = true;
    for (size_t d = 0; d < placed->term->domain.rows.columns; d++)
      out[placed->first + d] += placed->gradient.y[d];
  }
  if (any) matrix_add_transposed(self->ctx, self->program->table, self->weights, out);
}

// A cap's row is the change of its gradient with its price.
static void linearize_cap(central_path *self, size_t c) {
  const pairs caps = self->cap_pairs;
  double *row = self->cap_rows + c * self->variables, softness = 0;
  fill(row, 0, self->variables);
  copy(row, self->program->sums[1 + c].cost, self->n);
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++)
    if (placed->sum == 1 + c)
      softness -= placed->term->respond(placed->term, vector_of(placed, self->zeros, self->zeros),
                                        1, false, placed->gradient);
  add_gradients(self, 1 + c, 1 + c, row);
  self->compliance[self->rows + c] = greater(softness, 0) + caps.slack[c] / caps.dual[c] +
                                     caps.slack[self->caps + c] / caps.dual[self->caps + c];
}

void path_factor(central_path *self) {
  const interior_program *program = self->program;
  curvature *hessian = newton_begin(self->system);
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++) {
    hessian->first = placed->first;
    placed->term->linearize(placed->term, vector_of(placed, self->losses, self->value),
                            self->price[self->rows + placed->sum], hessian);
  }
  for (size_t c = 0; c < self->caps; c++) linearize_cap(self, c);
  for (size_t k = 0; k < self->items; k++) self->stiffness[k] = self->fixed[k] ? INFINITY : 0;
  add_stiffness(self, &self->bounds);
  add_stiffness(self, &self->logs);
  for (size_t i = 0; i < self->rows; i++)
    self->compliance[i] = 1 / self->stiffness[self->variables + i];
  // The wide system divides by the stiffness. So every variable resists as if a bound were near.
  static const double NEAR_UNITS = 30;
  for (size_t j = 0; program->wide && j < self->n; j++)
    self->stiffness[j] =
        greater(self->stiffness[j], self->product / pow(NEAR_UNITS * program->unit[j], 2));
  newton_factor(self->system, self->stiffness, self->compliance);
}

static void add_pull(central_path *self, const bound_pairs *bounds) {
  const pairs own = bounds->pairs;
  for (size_t k = 0; k < own.count; k++)
    self->pull[bounds->item[k]] -= bounds->sign[k] * (own.dual[k] + own.target[k] / own.slack[k]);
}

static void follow_items(const central_path *self, const bound_pairs *bounds) {
  const pairs own = bounds->pairs;
  for (size_t k = 0; k < own.count; k++) {
    own.slack_step[k] = bounds->sign[k] * self->step[bounds->item[k]];
    own.dual_step[k] = (own.target[k] - own.dual[k] * own.slack_step[k]) / own.slack[k];
  }
}

static double price_after(const central_path *self, size_t k) {
  return self->price[k] + self->price_step[k];
}

// Gives every pair and every row's value the step that goes with those of variables and prices.
static void respond(central_path *self) {
  const kernels *simd = self->ctx->simd;
  const pairs caps = self->cap_pairs;
  for (size_t i = 0, k = self->variables; i < self->rows; i++, k++) {
    const entries row = self->all_rows[i];
    self->step[k] =
        isfinite(self->compliance[i])
            ? self->compliance[i] * (self->price[i] - self->pull[k] + self->price_step[i])
            : entries_dot(row, self->step) + entries_dot(row, self->value) - self->value[k];
  }
  follow_items(self, &self->bounds);
  follow_items(self, &self->logs);
  for (size_t k = 0; k < caps.count; k++) {
    const double *of_caps = self->price_step + self->rows + 1;
    caps.dual_step[k] = k < self->caps ? of_caps[k] : -of_caps[k - self->caps];
    caps.slack_step[k] = (caps.target[k] - caps.slack[k] * caps.dual_step[k]) / caps.dual[k];
  }
  for (size_t s = 0; s <= self->caps; s++) {
    const double *cost = self->program->sums[s].cost;
    self->sum_value[s] =
        simd->dot(cost, self->value, self->n) + simd->dot(cost, self->step, self->n);
  }
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++)
    self->sum_value[placed->sum] +=
        placed->term->respond(placed->term, vector_of(placed, self->loss_step, self->step),
                              self->price_step[self->rows + placed->sum], true, placed->gradient);
}

// What the present step leaves unmet, as the right-hand side for its correction.
static void find_residuals(central_path *self) {
  const pairs caps = self->cap_pairs;
  double *gradient = self->residual;
  for (size_t j = 0; j < self->variables; j++)
    gradient[j] = self->fixed[j] ? 0 : self->pull[j] + self->stiffness[j] * self->step[j];
  add_gradients(self, 0, self->caps, gradient);
  for (size_t s = 0; s <= self->caps; s++)
    self->ctx->simd->add_scaled(gradient, price_after(self, self->rows + s),
                                self->program->sums[s].cost, self->n);
  for (size_t i = 0, k = self->variables; i < self->rows; i++, k++) {
    const entries row = self->all_rows[i];
    entries_add(gradient, price_after(self, i), row);
    self->row_residual[i] = self->value[k] - entries_dot(row, self->value) +
                            (self->step[k] - entries_dot(row, self->step));
  }
  for (size_t c = 0, e = self->caps; c < self->caps; c++, e++)
    self->row_residual[self->rows + c] = self->program->sums[1 + c].limit - self->sum_value[1 + c] -
                                         (caps.slack[c] + caps.slack_step[c]) +
                                         (caps.slack[e] + caps.slack_step[e]);
  for (size_t j = 0; j < self->variables; j++) gradient[j] = -gradient[j];
}

// Adds the correction to the steps of variables and prices. Leaves it in place of the residuals,
// and its losses in `change`.
static void solve_for_residuals(central_path *self) {
  const kernels *simd = self->ctx->simd;
  newton_solve(self->system, self->residual, self->row_residual);
  simd->add_scaled(self->step, 1, self->residual, self->variables);
  simd->add_scaled(self->price_step, 1, self->row_residual, self->rows);
  simd->add_scaled(self->price_step + self->rows + 1, 1, self->row_residual + self->rows,
                   self->caps);
  matrix_times(self->ctx, self->program->table, self->residual, self->change);
}

void path_solve(central_path *self, int refinements) {
  const kernels *simd = self->ctx->simd;
  const column_matrix table = self->program->table;
  fill(self->pull, 0, self->items);
  add_pull(self, &self->bounds);
  add_pull(self, &self->logs);
  fill(self->step, 0, self->variables);
  fill(self->loss_step, 0, table.rows);
  fill(self->price_step, 0, self->rows + 1 + self->caps);
  respond(self);
  for (int pass = 0; pass <= refinements; pass++) {
    find_residuals(self);
    solve_for_residuals(self);
    simd->add_scaled(self->loss_step, 1, self->change, table.rows);
    respond(self);
  }
}

// A stiff row multiplies the rounding of a whole step. So this adds each term's response to the
// small correction alone, whose rounding is smaller in proportion.
void path_correct_gradients(central_path *self) {
  const kernels *simd = self->ctx->simd;
  const column_matrix table = self->program->table;
  const size_t scope = scope_begin(self->ctx);
  const term_vector change = {NEW(self->ctx, double, table.rows),
                              NEW(self->ctx, double, self->variables)};
  find_residuals(self);
  fill(self->row_residual, 0, self->rows + self->caps);
  solve_for_residuals(self);
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++) {
    const double price_step =
        placed->sum > 0 ? self->row_residual[self->rows + placed->sum - 1] : 0;
    placed->term->respond(placed->term, vector_of(placed, self->change, self->residual), price_step,
                          false, change);
    simd->add_scaled(placed->gradient.z, 1, change.z, table.rows);
    simd->add_scaled(placed->gradient.y, 1, change.y, placed->term->domain.rows.columns);
  }
  scope_end(self->ctx, scope);
}
