// The loop of the predictor-corrector method: where each step aims, and how far it goes.
#include "kernel/array.h"
#include "solver/interior/path_state.h"

// A step stops short of the nearest bound by a share of its way, which is least near the optimum.
static const interval SHORTFALL = {1e-3, 5e-2};
static const double LEAST_STEP = 1e-8;

static double mean_product(const central_path *self, step_lengths step) {
  double sum = 0;
  for (size_t b = 0; b < self->block_count; b++) sum += pairs_sum(self->blocks[b], step);
  return sum / greater(self->pair_count, 1);
}

static void aim(central_path *self, double product, double correction) {
  for (size_t b = 0; b < self->block_count; b++) pairs_aim(self->blocks[b], product, correction);
  const pairs logs = self->logs.pairs;
  pairs_aim(logs, product, 0);
  for (size_t k = 0; k < logs.count; k++)
    logs.target[k] += self->program->log_shares[self->logs.item[k]];
}

// The longest step, up to 1, that goes `share` of the way to the nearest bound.
static step_lengths longest_step(central_path *self, double share) {
  step_lengths step = pairs_room(self->logs.pairs, (step_lengths){1 / share, 1 / share});
  for (size_t b = 0; b < self->block_count; b++) step = pairs_room(self->blocks[b], step);
  step = (step_lengths){share * step.primal, share * step.dual};
  if (self->linear) return step;
  double length = lesser(step.primal, step.dual);
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++)
    if (placed->term->room)
      length = lesser(
          length, placed->term->room(placed->term, vector_of(placed, self->loss_step, self->step)));
  return (step_lengths){length, length};
}

static void read_sides(central_path *self, prediction *found) {
  const bound_pairs *bounds = &self->bounds;
  for (size_t k = 0; k < self->items; k++) self->side[k] = (signed char)(self->fixed[k] ? -1 : 0);
  for (size_t j = 0; j < self->n; j++)
    self->predicted[j] =
        clamp(self->value[j] + self->step[j], self->shape.lower[j], self->shape.upper[j]);
  for (size_t k = 0; k < bounds->pairs.count; k++) {
    if (!pair_is_closing(bounds->pairs, k)) continue;
    self->side[bounds->item[k]] = (signed char)-bounds->sign[k];
    found->fenced |= bounds->fence[k];
  }
  memmove(self->side + self->n, self->side + self->variables, self->rows);
  for (size_t c = 0; c < self->caps; c++)
    found->over_cap |= !pair_is_closing(self->cap_pairs, self->caps + c);
}

// How far the logs' products are from their shares, in the units of the objective.
static double log_error(const central_path *self) {
  const pairs logs = self->logs.pairs;
  double error = 0;
  for (size_t k = 0; k < logs.count; k++) {
    const double share = self->program->log_shares[self->logs.item[k]];
    error += pow(logs.slack[k] * logs.dual[k] - share, 2) / share +
             share * pow(logs.slack_step[k] / logs.slack[k], 2);
  }
  return error;
}

prediction path_predict(central_path *self) {
  self->product = mean_product(self, (step_lengths){0, 0});
  self->polished = false;
  path_factor(self);
  aim(self, 0, 0);
  path_solve(self, 0);
  self->predicted_step = longest_step(self, 1);
  self->predicted_product = mean_product(self, self->predicted_step);
  prediction found = {.value = self->sum_value[0],
                      .gap = self->product * self->pair_count + log_error(self),
                      .infeasibility = greater(self->left.primal, self->left.dual),
                      .x = self->predicted,
                      .side = self->side};
  read_sides(self, &found);
  return found;
}

static void move(central_path *self, step_lengths step) {
  const kernels *simd = self->ctx->simd;
  for (size_t b = 0; b < self->block_count; b++) pairs_move(self->ctx, self->blocks[b], step);
  pairs_move(self->ctx, self->logs.pairs, step);
  for (size_t k = 0; k < self->term_count; k++)
    if (self->terms[k].term->move) self->terms[k].term->move(self->terms[k].term, step);
  simd->add_scaled(self->value, step.primal, self->step, self->items);
  simd->add_scaled(self->losses, step.primal, self->loss_step, self->program->table.rows);
  simd->add_scaled(self->price, step.dual, self->price_step, self->rows + 1 + self->caps);
  self->left =
      (step_lengths){self->left.primal * (1 - step.primal), self->left.dual * (1 - step.dual)};
}

static bool can_take(const central_path *self, step_lengths step) {
  return greater(step.primal, step.dual) >= LEAST_STEP &&
         isfinite(self->ctx->simd->extremes(self->step, self->variables).sum);
}

void path_aim_no_lower(central_path *self, double gap) {
  self->least_product = gap / greater(self->pair_count, 1);
}

// About where the barrier is least along the step, up to `most`.
static double search_line(const interior_term *term, double product, double most) {
  enum { HALVINGS = 5 };
  if (term->excess_slope(term, product, most) <= 0) return most;
  interval around = {0, most};
  for (int k = 0; k < HALVINGS; k++) {
    const double middle = (around.low + around.high) / 2;
    *(term->excess_slope(term, product, middle) > 0 ? &around.high : &around.low) = middle;
  }
  return (around.low + around.high) / 2;
}

double path_descend(central_path *self) {
  static const double FALL = 0.5, SHARE = 0.9;
  interior_term *term = self->terms[0].term;
  const step_lengths none = {0, 0};
  const double product = FALL * pairs_sum(term->pairs, none) / (double)term->pairs.count;
  const double gap = (self->product = mean_product(self, none)) * self->pair_count;
  path_factor(self);
  aim(self, product, 0);
  path_solve(self, 0);
  const step_lengths room = pairs_room(self->bounds.pairs, (step_lengths){1 / SHARE, 1 / SHARE});
  const step_lengths step = {search_line(term, product, SHARE * room.primal), SHARE * room.dual};
  if (!can_take(self, step)) return gap;
  move(self, step);
  term->center(term, product);
  return gap;
}

bool path_advance(central_path *self) {
  const double fall = self->predicted_product / self->product;
  const double centering = self->product > 0 ? clamp(fall * fall * fall, 0, 1) : 0;
  // After a short predictor, the product of its whole steps overstates the second-order error.
  const double trust = lesser(1, 2 * sqrt(self->predicted_step.primal * self->predicted_step.dual));
  if (self->polished) {
    aim(self, 0, 0);
    path_solve(self, 0);
  }
  aim(self, greater(centering * self->product, lesser(self->least_product, self->product / 2)),
      trust);
  path_solve(self, 0);
  const step_lengths step = longest_step(self, 1 - clamp(fall / 10, SHORTFALL.low, SHORTFALL.high));
  if (!can_take(self, step)) return false;
  move(self, step);
  return true;
}

// A step that keeps every product but those of the fence, whose duals it takes away. It is short,
// so it stays inside.
static void keep_products(central_path *self) {
  enum { REFINEMENTS = 1 };
  const pairs bounds = self->bounds.pairs;
  aim(self, 0, 0);
  for (size_t b = 0; b < self->block_count; b++)
    fill(self->blocks[b].target, 0, self->blocks[b].count);
  for (size_t k = 0; k < bounds.count; k++)
    if (self->bounds.fence[k]) bounds.target[k] = -bounds.slack[k] * bounds.dual[k];
  path_solve(self, REFINEMENTS);
}

static bool is_astray(central_path *self) {
  // The fence's duals go to 0 by design, so a sound step can be whole only just.
  static const double NEARLY_WHOLE = 0.99;
  if (!self->linear && longest_step(self, 1).dual < NEARLY_WHOLE) return true;
  for (const placed_term *placed = self->terms; placed < self->terms + self->term_count; placed++)
    if (placed->term->is_astray && placed->term->is_astray(placed->term)) return true;
  return false;
}

// Newton's method converges quadratically to the point of the path that has the present product.
static bool recenter(central_path *self) {
  aim(self, self->product, 0);
  path_solve(self, 0);
  const step_lengths step = longest_step(self, 1 - SHORTFALL.high);
  if (!can_take(self, step)) return false;
  move(self, step);
  path_factor(self);
  return true;
}

path_duals path_polish_duals(central_path *self) {
  enum { MOST_RECENTERINGS = 8, CORRECTIONS = 2 };
  keep_products(self);
  for (int tries = 0; tries < MOST_RECENTERINGS && is_astray(self); tries++) {
    const bool moved = recenter(self);
    keep_products(self);
    if (!moved) break;
  }
  for (int pass = 0; pass < CORRECTIONS; pass++) path_correct_gradients(self);
  self->polished = true;
  for (size_t k = 0; k < self->rows + 1 + self->caps; k++)
    self->multipliers[k] = (k < self->rows ? -1 : 1) * (self->price[k] + self->price_step[k]);
  return (path_duals){self->multipliers, self->multipliers + self->rows};
}

static const placed_term *find_term(const central_path *self, size_t sum, size_t t) {
  const placed_term *placed = self->terms;
  while (placed->sum < sum) placed++;
  return placed + t;
}

term_vector path_gradient(const central_path *self, size_t sum, size_t t) {
  return find_term(self, sum, t)->gradient;
}

term_vector path_point(const central_path *self, size_t sum, size_t t) {
  return vector_of(find_term(self, sum, t), self->losses, self->value);
}

const double *path_decision(const central_path *self) {
  return self->value;
}
