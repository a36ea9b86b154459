#include "bound/predictable.h"

#include "kernel/array.h"

// Stakes that fall as 1 / sqrt(t) lose least if each is set for this many times the samples seen.
static const double ANY_LENGTH_HORIZON = 8;
// The planned stake rises over this first part of the run, whose points are still poor.
static const double RAMP = 0.06;
// A difference of this many standard errors is not chance.
static const double CLEAR = 5;

static tally of_round(const certificate *self, double *sums, size_t which) {
  return tally_view(sums, which, self->where.decisions->n, self->risk->dim);
}

predictable predictable_first(const certificate *self) {
  const risk *measure = self->risk;
  double *lower = NEW(measure->ctx, double, measure->dim);
  double *upper = NEW(measure->ctx, double, measure->dim);
  risk_threshold_box(measure, self->limits.value, self->where.ridge, lower, upper);
  return (predictable){.pivot = NEW(measure->ctx, double, measure->dim),
                       .lower = lower,
                       .upper = upper,
                       .lean = NEW(measure->ctx, double, self->where.decisions->n)};
}

// Any greater depth is valid too, and the margin covers values that rounding carries past a limit.
static double safe_depth(double depth, interval span) {
  const double size = greater(fabs(span.low), fabs(span.high));
  return greater(depth + 1e-8 * (span.high - span.low) + 1e-14 * size, 1e-100);
}

typedef struct {
  region where;
  tally cuts, round; // the run's mean cut so far, and the latest round for its penalties
  double depth, horizon, error;
} forecast;

// The lower bound that the run would end with, under the bet for this mean square. `lean` is NULL,
// or takes what the penalty would add to the slope of the mean cut.
static double foreseen_lower(const forecast *self, double mean_square, double *lean) {
  context *ctx = self->where.decisions->ctx;
  const size_t scope = scope_begin(ctx), n = self->cuts.n, dim = self->cuts.dim;
  const tally blend = tally_view(NEW(ctx, double, tally_size(n, dim)), 0, n, dim);
  const bet wager = bet_for(self->depth, mean_square, self->horizon, self->error);
  tally_add(blend, self->cuts, (bet){wager.stake / self->cuts.linear[TALLY_WEIGHT], 0});
  tally_add(blend, self->round, (bet){0, wager.penalty / self->round.linear[TALLY_WEIGHT]});
  double *penalty = NEW(ctx, double, n + 1);
  const double least = least_penalized_cut(self->where, blend, penalty);
  for (size_t j = 0; lean && j < n; j++) lean[j] = -penalty[j] / wager.stake;
  scope_end(ctx, scope);
  return least + log(self->error) / (wager.stake * self->horizon);
}

// The penalty counts where the bound is least, and that may be at a decision far more variable than
// those visited.
static double mean_square_to_bet_on(const forecast *self) {
  const double typical =
      typical_penalty(self->where, self->round) / self->round.linear[TALLY_WEIGHT];
  double guess = greater(typical, self->depth * self->depth / self->horizon);
  double lower = foreseen_lower(self, guess, NULL);
  for (int doubling = 0; doubling < 40; doubling++) {
    const double next = foreseen_lower(self, 2 * guess, NULL);
    if (!(next > lower)) return doubling > 0 ? guess : typical;
    guess *= 2;
    lower = next;
  }
  return guess;
}

static forecast forecast_of(const certificate *self, const predictable *next, size_t side,
                            region where, tally round, schedule plan) {
  const tally so_far = certificate_tally(self, BET_PLANNED, side);
  const double horizon = isfinite(plan.horizon) ? plan.horizon : ANY_LENGTH_HORIZON * plan.seen;
  return (forecast){where,
                    so_far.linear[TALLY_WEIGHT] > 0 ? so_far : round,
                    round,
                    next->depth[side],
                    (side == SIDE_LOSS ? next->loss_share : 1) * horizon,
                    plan.error};
}

static void fix_depths(const certificate *self, predictable *next, tally objective, tally loss,
                       schedule plan) {
  const region where = certificate_region(self, PLANNING_ERROR);
  if (where.thresholds) {
    next->lower = where.thresholds->lower;
    next->upper = where.thresholds->upper;
  }
  const interval z = {self->limits.least_cut, self->limits.value.high};
  const interval span = risk_span(self->risk, next->lower, next->upper, z);
  if (!isfinite(span.high - span.low)) return;
  const double center = next->center[OF_OBJECTIVE] =
      clamp(next->center[OF_OBJECTIVE], span.low, span.high);
  next->depth[SIDE_UPPER] = safe_depth(span.high - center, span);
  next->depth[SIDE_LOWER] = safe_depth(center - span.low, span);
  // The bound will be taken at an ordinary level, and so on a smaller box than the depths'.
  const forecast of_objective =
      forecast_of(self, next, SIDE_LOWER, certificate_region(self, 1e-3), objective, plan);
  next->mean_square[SIDE_LOWER] = mean_square_to_bet_on(&of_objective);
  double *lean = NEW(self->risk->ctx, double, objective.n);
  foreseen_lower(&of_objective, next->mean_square[SIDE_LOWER], lean);
  next->lean = lean;
  if (next->loss_share == 0) return;
  next->depth[SIDE_LOSS] = safe_depth(next->center[OF_LOSS] - z.low, z);
  forecast of_loss = forecast_of(self, next, SIDE_LOSS, self->where, loss, plan);
  of_loss.where.ridge = 0;
  next->mean_square[SIDE_LOSS] = mean_square_to_bet_on(&of_loss);
}

predictable predictable_after(const certificate *self, double *sums, schedule plan) {
  const tally objective = of_round(self, sums, OF_OBJECTIVE), loss = of_round(self, sums, OF_LOSS);
  const double count = objective.linear[TALLY_WEIGHT];
  predictable next = predictable_first(self);
  if (count == 0) return next;
  double *pivot = NEW(self->risk->ctx, double, objective.dim);
  for (size_t d = 0; d < objective.dim; d++) pivot[d] = objective.point[objective.n + d] / count;
  next.pivot = pivot;
  next.loss_share = loss.linear[TALLY_WEIGHT] / count;
  next.center[OF_OBJECTIVE] = tally_mean(objective, TALLY_VALUE);
  next.center[OF_LOSS] = next.loss_share > 0 ? tally_mean(loss, TALLY_VALUE) : 0;
  next.mean_square[SIDE_UPPER] = objective.quadratic[TALLY_VALUE_SQUARE] / count;
  next.mean_square[SIDE_LOWER] = next.mean_square[SIDE_UPPER];
  if (!self->asymptotic) fix_depths(self, &next, objective, loss, plan);
  return next;
}

double expected_width(const certificate *self, const predictable *next, double *sums,
                      double error) {
  const tally objective = of_round(self, sums, OF_OBJECTIVE);
  const double count = objective.linear[TALLY_WEIGHT];
  if (count == 0) return INFINITY;
  const double gap = set_is_bounded(self->where.decisions)
                         ? tally_mean(objective, TALLY_VALUE) + tally_mean(objective, TALLY_RIDGE) -
                               least_cut(certificate_region(self, 1e-3), objective)
                         : INFINITY;
  const double spread = sqrt(next->mean_square[SIDE_UPPER]) + sqrt(next->mean_square[SIDE_LOWER]);
  // A round's own gap overstates that of the run, in which later steps undo earlier noise.
  return 0.5 * greater(0, gap) * sqrt(count) + sqrt(-2 * log(error)) * spread;
}

static double objective_mean(tally sums) {
  return tally_mean(sums, TALLY_VALUE) + tally_mean(sums, TALLY_RIDGE);
}

// The variance of the weighted mean, or more if the rounds' centres were off.
static double mean_variance(tally sums) {
  return sums.quadratic[TALLY_VALUE_SQUARE] / sums.linear[TALLY_WEIGHT] / sums.linear[TALLY_WEIGHT];
}

staleness staleness_after(const certificate *self, double *sums, const predictable *before) {
  const tally run = certificate_tally(self, BET_PLANNED, SIDE_UPPER);
  const tally round = of_round(self, sums, OF_OBJECTIVE);
  const double count = round.linear[TALLY_WEIGHT];
  if (!(run.linear[TALLY_WEIGHT] > 0 && count > 0)) return FRESH;
  const double drift = objective_mean(run) - objective_mean(round);
  if (drift > CLEAR * sqrt(mean_variance(run) + mean_variance(round))) return STALE;
  const double shift = tally_mean(round, TALLY_VALUE) - before->center[OF_OBJECTIVE];
  const double own = greater(mean_variance(round) - shift * shift / count, 0);
  return drift > CLEAR * sqrt(own) || mean_variance(run) > 2 * own ? PERHAPS_STALE : FRESH;
}

bool round_is_below(const certificate *self, double *sums, double value) {
  const tally round = of_round(self, sums, OF_OBJECTIVE);
  return objective_mean(round) + CLEAR * sqrt(mean_variance(round)) < value;
}

static bet choose_bet(const certificate *self, const predictable *before, schedule plan,
                      size_t which_bet, size_t side) {
  if (self->asymptotic) {
    const double weight = which_bet == BET_PLANNED ? plan.weight : 0;
    return (bet){weight, weight * weight};
  }
  const double depth = before->depth[side];
  if (depth == 0) return (bet){0, 0};
  const double share = side == SIDE_LOSS ? before->loss_share : 1;
  double horizon = ANY_LENGTH_HORIZON * plan.seen;
  if (which_bet == BET_PLANNED && isfinite(plan.horizon)) {
    const double ramp = lesser(1, plan.seen / (RAMP * plan.horizon));
    horizon = plan.horizon / ramp;
  }
  // An extreme term that has not been seen yet may still come.
  const double mean_square = before->mean_square[side] + 0.02 * depth * depth / plan.seen;
  return bet_for(depth, mean_square, share * horizon,
                 plan.error * certificate_share(self, which_bet));
}

void enter_round(certificate *self, double *sums, const predictable *before, schedule plan) {
  for (size_t b = 0; b < BETS; b++) {
    for (size_t side = 0; side < SIDES; side++) {
      const bet wager = choose_bet(self, before, plan, b, side);
      const tally round = of_round(self, sums, side == SIDE_LOSS ? OF_LOSS : OF_OBJECTIVE);
      if (wager.stake > 0) tally_add(certificate_tally(self, b, side), round, wager);
    }
  }
}
