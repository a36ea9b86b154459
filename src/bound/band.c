#include "bound/band.h"

#include "bound/band_deviation.h"
#include "kernel/array.h"

// If N(t) of n uniform numbers are at most t, then (1 + rate / t)^N(t) is a martingale as t falls,
// with mean (1 + rate)^n. By Ville's inequality it stays below exp(budget) for a fitting budget,
// so that the k-th smallest number is above this, for every k at once.
static double order_floor(double rate, double budget, size_t k) {
  return rate / expm1(budget / (double)k);
}

// Each rate suits one part of the distribution, and they share the error probability.
double *band_masses(context *ctx, size_t count, double error) {
  enum { MOST_RATES = 64 };
  const double n = (double)count;
  const size_t rates = fewer(MOST_RATES, (size_t)log2(n) + 5);
  double rate[MOST_RATES] = {0}, budget[MOST_RATES] = {0};
  for (size_t r = 0; r < rates; r++) {
    rate[r] = ldexp(1 / n, (int)r);
    budget[r] = n * log1p(rate[r]) + log((double)rates / error);
  }
  double *masses = NEW(ctx, double, count + 1), reached = 0;
  for (size_t k = 1, r = 0; k <= count; k++) {
    double best = order_floor(rate[r], budget[r], k);
    for (; r + 1 < rates; r++) {
      const double next = order_floor(rate[r + 1], budget[r + 1], k);
      if (next <= best) break;
      best = next;
    }
    masses[k - 1] = greater(0, best - reached);
    reached = greater(best, reached);
    if (k % 65536 == 0) out_of_time(ctx);
  }
  masses[count] = 1 - reached;
  return masses;
}

const risk *risk_without(const risk *measure, bool (*dropped)(const risk_term *term)) {
  risk_term **kept = NEW(measure->ctx, risk_term *, measure->count);
  size_t count = 0;
  for (size_t t = 0; t < measure->count; t++)
    if (!dropped(measure->terms[t])) kept[count++] = measure->terms[t];
  if (count == measure->count) return measure;
  return risk_new(measure->ctx, measure->mean, measure->constant, kept, count);
}

static bool is_deviation(const risk_term *term) {
  return !term->traits.monotone;
}

// The distribution lies between two others in the stochastic order, and so do its quantiles and
// the monotone part of its risk.
band band_around(const risk *measure, loss_sample sample, const double *masses) {
  context *ctx = measure->ctx;
  band found = {.lower = NEW(ctx, double, measure->dim), .upper = NEW(ctx, double, measure->dim)};
  const size_t scope = scope_begin(ctx), n = sample.count;
  double *points = NEW(ctx, double, n + 2), *mirrored = NEW(ctx, double, n + 1);
  points[0] = sample.range.low;
  copy(points + 1, sample.sorted, n);
  points[n + 1] = sample.range.high;
  for (size_t k = 0; k <= n; k++) mirrored[k] = masses[n - k];
  const loss_table below = {points, mirrored, n + 1}, above = {points + 1, masses, n + 1};
  const risk *monotone = risk_without(measure, is_deviation);
  found.value = (interval){risk_of(monotone, below.loss, below.prob, n + 1, found.lower),
                           risk_of(monotone, above.loss, above.prob, n + 1, found.upper)};
  for (size_t t = 0; t < measure->count; t++) {
    const risk_term *term = measure->terms[t];
    if (!is_deviation(term)) continue;
    const interval own = deviation_between(term, below, above);
    found.value.low += term->weight * own.low;
    found.value.high += term->weight * own.high;
  }
  scope_end(ctx, scope);
  return found;
}
