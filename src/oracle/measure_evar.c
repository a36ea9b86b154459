// The entropic value at risk: the least over rates of (log E exp(rate Z) + log(1 / tail)) / rate.
// Its dual set holds the distributions whose divergence is at most log(1 / tail).
#include "kernel/array.h"
#include "kernel/root.h"
#include "oracle/measures.h"

// The share of the divergence that the weights may leave unused, which is near its rounding error.
static const double UNUSED_SHARE = 1e-13;

typedef struct {
  const context *ctx;
  loss_table z;
  double top, budget, *q;
} search;

// It rises with the rate, and is 0 at the best one.
static double excess_divergence(void *data, double rate) {
  const search *at = data;
  const gibbs found = gibbs_weights(at->ctx, at->z, at->top, rate, at->q);
  return rate * found.mean - found.log_mass - at->budget;
}

double evar_rate(const risk_term *term, loss_table z, double *work) {
  search at = {term->ctx, z, worst_weights(z, work), term->parameter, work};
  if (divergence(z, work) <= at.budget * (1 + UNUSED_SHARE)) return INFINITY;
  center_losses(z, work);
  // The first guess is the best rate for normal losses.
  interval rates = {0, sqrt(2 * at.budget) / root_mean_square(z, work)}, excess = {-at.budget, 0};
  while (isfinite(rates.high)) {
    excess.high = excess_divergence(&at, rates.high);
    if (excess.high >= 0)
      return root_from_below(excess_divergence, &at, rates, excess, UNUSED_SHARE * at.budget);
    rates = (interval){rates.high, 4 * rates.high};
    excess.low = excess.high;
  }
  return rates.low > 0 ? rates.low : INFINITY;
}

static double repair(risk_term *self, loss_table z, double *q) {
  make_distribution(z, q);
  const double used = divergence(z, q);
  if (used <= self->parameter) return 0;
  // The divergence is convex, and 0 at the probabilities.
  const double kept = self->parameter / used;
  for (size_t i = 0; i < z.count; i++) q[i] = kept * q[i] + (1 - kept) * mass_of(z, i);
  return 0;
}

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  const double rate = evar_rate(self, z, q), top = worst_weights(z, q);
  if (isinf(rate)) return (risk_tangent){top, repair(self, z, q)};
  const double below =
      (gibbs_weights(self->ctx, z, top, rate, q).log_mass + self->parameter) / rate;
  return (risk_tangent){top + lesser(below, 0), 0};
}

static void influence(risk_term *self, loss_table z, double *out) {
  const double rate = evar_rate(self, z, out);
  fill(out, 0, z.count);
  if (isfinite(rate)) gibbs_influence(self->ctx, z, rate, out);
}

risk_term *risk_term_evar(context *ctx, double weight, double tail) {
  if (!(tail < 1)) fail(ctx, "The tail of an EVaR must be below 1.");
  return measure_new(
      ctx, sizeof(risk_term),
      (risk_term){
          .kind = RISK_EVAR,
          .weight = weight,
          .parameter = -log(tail),
          .traits = {.monotone = true, .homogeneous = true, .samplable = true, .translation = 1},
          .support = support,
          .repair = repair,
          .influence = influence});
}
