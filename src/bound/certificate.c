#include "bound/certificate.h"

#include "bound/confinement.h"
#include "bound/signed_rank.h"
#include "kernel/array.h"

// Of the lower bound's error probability, what each of the two bounds that narrow the box takes.
static const double NARROWING_SHARE = 0.04;
// Of an asymptotic lower bound's error probability on a bounded set, what the batches take.
static const double BATCH_SHARE = 0.5;
// Sums of many terms are trusted to this relative error.
static const double ROUNDING = 1e-13;

tally certificate_tally(const certificate *self, size_t which_bet, size_t side) {
  return tally_view(self->tallies, which_bet * SIDES + side, self->where.decisions->n,
                    self->risk->dim);
}

double certificate_share(const certificate *self, size_t which_bet) {
  const double planned = self->asymptotic ? 1 : 0.9;
  return which_bet == BET_PLANNED ? planned : 1 - planned;
}

static double spend(const certificate *self, double error) {
  if (self->spent) *self->spent += error;
  return error;
}

static double confidence_cost(const certificate *self, size_t which_bet, tally sums, double error) {
  return -log(spend(self, error * certificate_share(self, which_bet))) / sums.linear[TALLY_WEIGHT];
}

static double student_quantile(const certificate *self, tally sums, double error) {
  const double weight = sums.linear[TALLY_WEIGHT];
  const double freedom = weight * weight / sums.quadratic[TALLY_PENALTY] - 1;
  if (!(freedom >= 0.99) || error <= 0) return INFINITY;
  return greater(0, -self->risk->ctx->host.student_quantile(error, freedom));
}

static double noise_of(const certificate *self, tally sums, double error) {
  const double quantile = student_quantile(self, sums, error);
  if (!isfinite(quantile)) return INFINITY;
  return quantile * sqrt(sums.quadratic[TALLY_VALUE_SQUARE]) / sums.linear[TALLY_WEIGHT];
}

double certificate_noise(const certificate *self, double error) {
  return noise_of(self, certificate_tally(self, BET_PLANNED, SIDE_UPPER), error);
}

double certificate_lower_limit(const certificate *self, double error) {
  const tally sums = certificate_tally(self, BET_PLANNED, SIDE_UPPER);
  if (!self->asymptotic || !self->minima || !(sums.linear[TALLY_WEIGHT] > 0)) return INFINITY;
  const double mean = tally_mean(sums, TALLY_VALUE) + tally_mean(sums, TALLY_RIDGE);
  return greater(mean - noise_of(self, sums, error) - ROUNDING * fabs(mean),
                 risk_least(self->risk, self->limits.value.low));
}

// The noise that counts is the cuts' at the optimum, which can far exceed that of the values.
static double asymptotic_lower(const certificate *self, region where, tally sums, double error) {
  const double quantile = student_quantile(self, sums, spend(self, error));
  if (!isfinite(quantile)) return -INFINITY;
  if (self->minima) return least_studentized_cut(where, sums, quantile);
  return lesser(least_cut_of_format_1(where, sums, quantile),
                least_cut(where, sums) - noise_of(self, sums, error));
}

// What the range of the cost says by itself of the objective at the decision x.
static double upper_by_range(const certificate *self, tally sums) {
  const double worst = self->limits.value.high, weight = sums.linear[TALLY_WEIGHT];
  // The mean point may lie outside a confined set, where the range was not taken.
  if (!isfinite(worst) || self->confined) return INFINITY;
  context *ctx = self->risk->ctx;
  const size_t scope = scope_begin(ctx);
  double *y = NEW(ctx, double, sums.dim);
  const double worst_risk = risk_of(self->risk, &worst, NULL, 1, y);
  const double length = self->where.reach[NORM_L2] +
                        sqrt(ctx->simd->dot(self->where.anchor, self->where.anchor, sums.n));
  const double of_x = weight > 0 ? ctx->simd->dot(sums.point, sums.point, sums.n) / weight / weight
                                 : length * length;
  const double upper = worst_risk + self->where.ridge * (of_x + ctx->simd->dot(y, y, sums.dim));
  scope_end(ctx, scope);
  return upper;
}

double certificate_upper(const certificate *self, size_t which_bet, double error) {
  const tally sums = certificate_tally(self, which_bet, SIDE_UPPER);
  const double weight = sums.linear[TALLY_WEIGHT], by_range = upper_by_range(self, sums);
  if (!(weight > 0)) return by_range;
  const double deviation = self->asymptotic ? noise_of(self, sums, spend(self, error))
                                            : sums.quadratic[TALLY_VALUE_SQUARE] / weight +
                                                  confidence_cost(self, which_bet, sums, error);
  const double upper = tally_mean(sums, TALLY_VALUE) + tally_mean(sums, TALLY_RIDGE) + deviation;
  return lesser(upper + ROUNDING * fabs(upper), by_range);
}

static double lower_on_side(const certificate *self, region where, size_t side, double error) {
  double best = -INFINITY;
  for (size_t b = 0; b < BETS && set_is_bounded(where.decisions); b++) {
    const tally sums = certificate_tally(self, b, side);
    if (!(sums.linear[TALLY_WEIGHT] > 0)) continue;
    const double lower = self->asymptotic ? asymptotic_lower(self, where, sums, error)
                                          : least_penalized_cut(where, sums, NULL) -
                                                confidence_cost(self, b, sums, error);
    best = greater(lower - ROUNDING * fabs(lower), best);
  }
  return best;
}

static double least_mean_loss(const certificate *self, double error) {
  region where = self->where;
  where.ridge = 0;
  return greater(lower_on_side(self, where, SIDE_LOSS, error), self->limits.value.low);
}

static region narrowed_region(const certificate *self, double mean_loss, double error) {
  const risk *measure = self->risk;
  region where = self->where;
  if (measure->dim == 0) return where;
  double *lower = NEW(measure->ctx, double, measure->dim);
  double *upper = NEW(measure->ctx, double, measure->dim);
  risk_threshold_box(measure, self->limits.value, where.ridge, lower, upper);
  double cap = INFINITY;
  for (size_t b = 0; b < BETS; b++) cap = lesser(certificate_upper(self, b, error), cap);
  risk_narrow(measure, mean_loss, cap, lower, upper);
  where.thresholds = risk_threshold_set(measure, lower, upper);
  return where;
}

region certificate_region(const certificate *self, double error) {
  return narrowed_region(self, least_mean_loss(self, error), error);
}

static double lower_by_mean_cut(const certificate *self, double error) {
  if (self->risk->dim == 0)
    return greater(lower_on_side(self, self->where, SIDE_LOWER, error),
                   risk_least(self->risk, self->limits.value.low));
  const double narrowing = NARROWING_SHARE * error;
  // The box that the bets relied on holds whenever this one does, unless this one is surer.
  if (narrowing < PLANNING_ERROR) return risk_least(self->risk, self->limits.value.low);
  const size_t scope = scope_begin(self->risk->ctx);
  const double mean_loss = least_mean_loss(self, narrowing);
  const region where = narrowed_region(self, mean_loss, narrowing);
  const double lower = lower_on_side(self, where, SIDE_LOWER, error - 2 * narrowing);
  scope_end(self->risk->ctx, scope);
  return greater(lower, risk_least(self->risk, mean_loss));
}

double certificate_lower(const certificate *self, double error) {
  if (self->confined) {
    error -= spend(self, CONFINEMENT_ERROR);
    if (!(error > 0)) return -INFINITY;
  }
  if (!self->asymptotic || !self->minima) return lower_by_mean_cut(self, error);
  const bool bounded = set_is_bounded(self->where.decisions);
  const double of_batches = (bounded ? BATCH_SHARE : 1) * error;
  const double lower =
      signed_rank_lower(self->risk->ctx, self->minima, self->batches, spend(self, of_batches));
  return greater(lower - ROUNDING * fabs(lower),
                 bounded ? lower_by_mean_cut(self, error - of_batches)
                         : risk_least(self->risk, self->limits.value.low));
}

void certificate_move_anchor(certificate *self, const double *anchor) {
  const region planned = certificate_region(self, PLANNING_ERROR);
  for (size_t b = 0; b < BETS; b++) {
    fold_penalty(planned, certificate_tally(self, b, SIDE_LOWER), anchor);
    fold_penalty(self->where, certificate_tally(self, b, SIDE_LOSS), anchor);
  }
  self->where.anchor = anchor;
}
