#include "bound/difference.h"

#include "bound/far_tail.h"
#include "bound/linearised.h"
#include "kernel/array.h"

// Of the size of the losses: a risk is a sum of up to millions of rounded terms.
static const double ROUNDING = 1e-13;
// The least of fewer rows says too little of how low a loss can be.
enum { ROWS_FOR_A_LEAST_LOSS = 10 };

static bool is_worst_loss(const risk_term *term) {
  return term->kind == RISK_WORST;
}

// The entropic risk, the EVaR and a distortion may weigh a rare loss without limit.
static bool weighs_far_tail(const risk_term *term) {
  return term->kind != RISK_PIECEWISE && !is_worst_loss(term) && term->traits.monotone;
}

static interval seen_in(const loss_sample *sample) {
  return (interval){sample->sorted[0], sample->sorted[sample->count - 1]};
}

static bool is_constant(const loss_sample *sample) {
  return !sample || seen_in(sample).low == seen_in(sample).high;
}

static double risk_of_constant(const risk *measure, double loss) {
  return risk_of(measure, &loss, NULL, 1, NEW(measure->ctx, double, measure->dim));
}

// What the ranges alone prove. No deviation is negative, and none moves with the mean.
static double lower_from_ranges(const risk *measure, const loss_sample *first,
                                const loss_sample *second) {
  const bool is_level = measure->traits.translation == 0;
  double lower = 0;
  if (first) {
    if (!is_level && isinf(first->range.low)) return -INFINITY;
    lower = risk_of_constant(measure, is_level ? 0 : first->range.low);
  }
  if (second) {
    if (!measure->traits.monotone || (!is_level && isinf(second->range.high))) return -INFINITY;
    lower -= risk_of_constant(measure, is_level ? 0 : second->range.high);
  }
  return lower;
}

// The sample's extremes stand in for missing limits.
static const loss_sample *closed(context *ctx, const loss_sample *sample) {
  if (!sample) return NULL;
  loss_sample *changed = NEW(ctx, loss_sample, 1);
  *changed = *sample;
  if (isinf(sample->range.low)) changed->range.low = seen_in(sample).low;
  if (isinf(sample->range.high)) changed->range.high = seen_in(sample).high;
  return changed;
}

// Nothing stands in for the limit that the tail runs to.
static bool can_be_closed(const loss_sample *first, const loss_sample *second) {
  if (second && isinf(second->range.high)) return false;
  return !first || isfinite(first->range.low) ||
         (first->count >= ROWS_FOR_A_LEAST_LOSS && !is_constant(first));
}

static difference by_bands(const risk *measure, const loss_sample *first, const loss_sample *second,
                           loss_study study) {
  const double of_bets = can_bet(measure) ? 0.5 : 0;
  const error_shares spent = {.band = (1 - of_bets) * study.error / (double)(2 * study.columns),
                              .claim = of_bets * study.error / (double)study.claims};
  if (!can_be_closed(first, second)) return (difference){-INFINITY, spent};
  context *ctx = measure->ctx;
  return (difference){paired_lower(measure, closed(ctx, first), closed(ctx, second), spent), spent};
}

static double beyond_the_draws(const risk *measure, const loss_sample *sample) {
  for (size_t t = 0; sample && t < measure->count; t++)
    if (weighs_far_tail(measure->terms[t]))
      return far_tail_allowance(measure, sample->sorted, sample->count, sample->range.high);
  return 0;
}

static difference by_moments(const risk *measure, const loss_sample *first,
                             const loss_sample *second, loss_study study) {
  const error_shares spent = {.claim = study.error / (double)study.claims};
  // Constant losses have no scale by which to judge what was not drawn.
  if (is_constant(first) && is_constant(second)) return (difference){-INFINITY, spent};
  const double lower = linearised_lower(measure, first, second, spent.claim);
  return (difference){lower - beyond_the_draws(measure, second), spent};
}

static double size_of(const risk *measure, const loss_sample *sample) {
  if (!sample) return 0;
  const interval seen = seen_in(sample);
  return greater(greater(-seen.low, seen.high),
                 greater(fabs(risk_of_constant(measure, seen.low)),
                         fabs(risk_of_constant(measure, seen.high))));
}

difference difference_lower(const risk *measure, const loss_sample *first,
                            const loss_sample *second, loss_study study) {
  const size_t scope = scope_begin(measure->ctx);
  const risk *rest = risk_without(measure, is_worst_loss);
  difference found = study.bounded || study.thin ? by_bands(rest, first, second, study)
                                                 : by_moments(rest, first, second, study);
  found.lower -= ROUNDING * greater(size_of(measure, first), size_of(measure, second));
  found.lower = greater(found.lower, lower_from_ranges(rest, first, second));
  // The worst loss is at least the worst that was drawn, and at most the limit.
  const double worst = (first ? seen_in(first).high : 0) - (second ? second->range.high : 0);
  for (size_t t = 0; t < measure->count; t++)
    if (is_worst_loss(measure->terms[t])) found.lower += measure->terms[t]->weight * worst;
  scope_end(measure->ctx, scope);
  return found;
}

// A term without thresholds rests on as many rows as its greatest weight implies.
double tail_rows(const risk *measure, const double *loss, size_t count) {
  const size_t scope = scope_begin(measure->ctx);
  double tail = thinnest_tail(measure), *weights = NEW(measure->ctx, double, count);
  for (size_t t = 0; t < measure->count; t++) {
    risk_term *term = measure->terms[t];
    if (!weighs_far_tail(term)) continue;
    if (term->kind == RISK_EVAR) tail = lesser(tail, exp(-term->parameter));
    term->support(term, (loss_table){loss, NULL, count}, weights);
    tail = lesser(tail, 1 / (largest_size(weights, count) * (double)count));
  }
  scope_end(measure->ctx, scope);
  return tail * (double)count;
}
