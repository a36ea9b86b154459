// The first point of the method: well inside every bound, near the program's centre.
#include "kernel/array.h"
#include "solver/interior/path_state.h"

// A cap may be exceeded, at this many times its first price. So the method always has an optimum.
static const double GREATEST_PRICE = 1e8;

static void place_terms(central_path *self) {
  const interior_program *program = self->program;
  context *ctx = self->ctx;
  for (size_t s = 0; s <= self->caps; s++) self->term_count += program->sums[s].count;
  self->terms = NEW(ctx, placed_term, self->term_count);
  polyhedron *shapes = NEW(ctx, polyhedron, 1 + self->term_count);
  shapes[0] = program->shape;
  self->variables = self->n;
  self->linear = !program->log_shares;
  for (size_t s = 0, k = 0; s <= self->caps; s++) {
    for (size_t t = 0; t < program->sums[s].count; t++, k++) {
      interior_term *term = program->sums[s].terms[t];
      const size_t own = term->domain.rows.columns;
      self->terms[k] = (placed_term){
          term, s, self->variables, {NEW(ctx, double, program->table.rows), NEW(ctx, double, own)}};
      shapes[k + 1] = term->domain;
      self->variables += own;
      self->linear &= term->linear;
    }
  }
  self->shape = polyhedron_join(ctx, shapes, 1 + self->term_count);
  self->rows = self->shape.rows.rows;
  self->items = self->variables + self->rows;
}

static void allocate_state(central_path *self) {
  context *ctx = self->ctx;
  const size_t m = self->program->table.rows, all = self->rows + self->caps, n = self->variables;
  double **over_items[] = {&self->value, &self->step,     &self->stiffness,
                           &self->pull,  &self->residual, &self->predicted};
  double **over_table[] = {&self->losses, &self->loss_step, &self->weights, &self->change};
  double **over_rows[] = {&self->price,        &self->price_step,  &self->compliance,
                          &self->row_residual, &self->multipliers, &self->sum_value};
  for (size_t k = 0; k < 6; k++) *over_items[k] = NEW(ctx, double, self->items);
  for (size_t k = 0; k < 4; k++) *over_table[k] = NEW(ctx, double, m);
  for (size_t k = 0; k < 6; k++) *over_rows[k] = NEW(ctx, double, all + 1);
  self->zeros = NEW(ctx, double, m + n);
  self->fixed = NEW(ctx, bool, self->items);
  self->side = NEW(ctx, signed char, self->items);
  self->all_rows = NEW(ctx, entries, all);
  self->cap_rows = NEW(ctx, double, (self->caps * n));
  int *every = NEW(ctx, int, n);
  for (size_t j = 0; j < n; j++) every[j] = (int)j;
  for (size_t i = 0; i < all; i++)
    self->all_rows[i] = i < self->rows ? sparse_row(&self->shape.rows, i)
                                       : (entries){n, every, self->cap_rows + (i - self->rows) * n};
  self->system = newton_new(ctx, self->program->table, n, self->all_rows, all, self->program->wide);
  if (self->program->rough) newton_allow_single(self->system);
}

static bound_pairs bound_pairs_new(context *ctx, size_t most) {
  bound_pairs self = {pairs_new(ctx, most), NEW(ctx, size_t, most), NEW(ctx, double, most),
                      NEW(ctx, bool, most)};
  self.pairs.count = 0;
  return self;
}

static void add_bound(bound_pairs *self, size_t item, double sign, double slack, bool fence) {
  if (!isfinite(slack)) return;
  const size_t k = self->pairs.count++;
  self->item[k] = item;
  self->sign[k] = sign;
  self->pairs.slack[k] = slack;
  self->fence[k] = fence;
}

// Puts an item near `wanted`, a unit inside `within` if there is room. `stated` has no fence.
static void place_item(central_path *self, size_t item, double wanted, double unit, interval within,
                       interval stated) {
  const double margin = lesser(unit, within.high / 4 - within.low / 4);
  const double value = self->value[item] = clamp(wanted, within.low + margin, within.high - margin);
  self->fixed[item] = !(within.low < value && value < within.high);
  if (self->fixed[item]) return;
  add_bound(&self->bounds, item, 1, value - within.low, within.low > stated.low);
  add_bound(&self->bounds, item, -1, within.high - value, within.high < stated.high);
}

// A unit that is lost in a variable's own digits would leave it no room.
static double usable_unit(double unit, double value) {
  return greater(unit, 1e-8 * fabs(value));
}

static void place_decision(central_path *self, interval *within, double *unit) {
  const interior_program *program = self->program;
  for (size_t j = 0; j < self->n; j++) {
    const bool logged = program->log_shares && program->log_shares[j] > 0;
    const interval stated = {self->shape.lower[j], self->shape.upper[j]};
    const double center =
        clamp(program->center[j], greater(stated.low, logged ? 0 : -INFINITY), stated.high);
    unit[j] = usable_unit(program->unit[j], center);
    within[j] = (interval){greater(stated.low, center - program->fence * unit[j]),
                           lesser(stated.high, center + program->fence * unit[j])};
    if (logged) within[j].low = greater(within[j].low, 0);
    place_item(self, j, center, unit[j], within[j],
               (interval){logged ? greater(stated.low, 0) : stated.low, stated.high});
    if (logged && !self->fixed[j]) add_bound(&self->logs, j, 1, self->value[j], false);
  }
  for (size_t k = 0; k < self->logs.pairs.count; k++)
    self->logs.pairs.dual[k] = program->log_shares[self->logs.item[k]] / self->logs.pairs.slack[k];
}

static void start_terms(central_path *self, interval *within, double *unit) {
  const interior_program *program = self->program;
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++) {
    interior_term *term = placed->term;
    const size_t first = placed->first;
    if (term->guess)
      term->guess(term, self->losses, program->spread, self->value + first, unit + first);
    for (size_t j = first; j < first + term->domain.rows.columns; j++) {
      within[j] = (interval){self->shape.lower[j], self->shape.upper[j]};
      place_item(self, j, self->value[j], usable_unit(unit[j], self->value[j]), within[j],
                 within[j]);
    }
    term->start(term, vector_of(placed, self->losses, self->value),
                self->price[self->rows + placed->sum], program->spread);
  }
}

// A side that the variables' bounds put out of reach needs no pair, and a far one would cost
// digits.
static void place_rows(central_path *self, const interval *within, const double *unit) {
  for (size_t i = 0; i < self->rows; i++) {
    const entries row = self->all_rows[i];
    interval reach = {0, 0}, sides = {self->shape.row_lower[i], self->shape.row_upper[i]};
    double own_unit = 0;
    for (size_t e = 0; e < row.count; e++) {
      const interval own = within[row.index[e]];
      reach.low += least_product(row.value[e], own.low, own.high);
      reach.high -= least_product(-row.value[e], own.low, own.high);
      own_unit = hypot(own_unit, row.value[e] * lesser(unit[row.index[e]], own.high - own.low));
    }
    if (sides.low <= reach.low) sides.low = -INFINITY;
    if (sides.high >= reach.high) sides.high = INFINITY;
    if (own_unit == 0) sides = (interval){-INFINITY, INFINITY};
    const double activity = entries_dot(row, self->value);
    place_item(self, self->variables + i, activity,
               usable_unit(own_unit, clamp(activity, sides.low, sides.high)), sides, sides);
  }
}

static void start_duals(central_path *self) {
  const interior_program *program = self->program;
  const pairs bounds = self->bounds.pairs;
  double sum = 0, count = 0;
  for (size_t k = 0; k < self->term_count; k++) {
    sum += pairs_sum(self->terms[k].term->pairs, (step_lengths){0, 0});
    count += (double)self->terms[k].term->pairs.count;
  }
  const double own = program->sums[0].scale / (double)self->n;
  const double product = sum > 0 ? greater(sum / count, sqrt(own * sum / count)) : own;
  for (size_t k = 0; k < bounds.count; k++) {
    bounds.dual[k] = product / bounds.slack[k];
    if (self->bounds.item[k] >= self->variables)
      self->price[self->bounds.item[k] - self->variables] -= self->bounds.sign[k] * bounds.dual[k];
  }
}

// A cap with room to spare starts at a low price.
static void start_caps(central_path *self) {
  const interior_program *program = self->program;
  const pairs caps = self->cap_pairs;
  self->price[self->rows] = 1;
  for (size_t c = 0, e = self->caps; c < self->caps; c++, e++) {
    const term_sum *sum = program->sums + 1 + c;
    double room = sum->limit - self->ctx->simd->dot(sum->cost, self->value, self->n);
    for (size_t t = 0; t < sum->count; t++) {
      risk_term *source = sum->terms[t]->source;
      const loss_table z = {self->losses, program->prob, program->table.rows};
      room -= source->weight * source->support(source, z, self->weights).value;
    }
    caps.slack[c] = greater(room, sum->scale);
    caps.dual[c] = self->price[self->rows + 1 + c] = program->sums[0].scale / caps.slack[c];
    caps.slack[e] = sum->scale / GREATEST_PRICE;
    caps.dual[e] = program->sums[0].scale / caps.slack[e];
  }
}

central_path *path_new(context *ctx, const interior_program *program) {
  central_path *self = NEW(ctx, central_path, 1);
  *self = (central_path){.ctx = ctx,
                         .program = program,
                         .n = program->table.count,
                         .caps = program->caps,
                         .left = {1, 1}};
  place_terms(self);
  allocate_state(self);
  self->bounds = bound_pairs_new(ctx, 2 * self->items);
  self->logs = bound_pairs_new(ctx, self->n);
  self->cap_pairs = pairs_new(ctx, 2 * self->caps);
  interval *within = NEW(ctx, interval, self->variables);
  double *unit = NEW(ctx, double, self->variables);
  place_decision(self, within, unit);
  matrix_times(ctx, program->table, self->value, self->losses);
  start_caps(self);
  start_terms(self, within, unit);
  place_rows(self, within, unit);
  start_duals(self);
  self->blocks = NEW(ctx, pairs, self->term_count + 2);
  for (size_t k = 0; k < self->term_count; k++)
    self->blocks[self->block_count++] = self->terms[k].term->pairs;
  self->blocks[self->block_count++] = self->bounds.pairs;
  self->blocks[self->block_count++] = self->cap_pairs;
  for (size_t b = 0; b < self->block_count; b++) self->pair_count += (double)self->blocks[b].count;
  return self;
}
