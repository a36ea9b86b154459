// Dual averaging with the entropy, on a simplex. Each stage measures it from the last average.
#include "kernel/array.h"
#include "solver/sampled/steps.h"

#include <float.h>

// No weight starts a stage below this share of an even one, so that it can come back.
static const double LEAST_PRIOR = 1e-4;
// Upper bounds can force weight on the worst entries, so under them no exponent falls below this.
static const double LEAST_EXPONENT = -560;
// Weights that are cut at their bounds meet the total to this relative error.
static const double TOTAL_TOLERANCE = 1e-14;

// The rate is a share, the pace, of the one that is safe against any gradients. The pace stays
// above SLOWEST_PACE, changes by at most PACE_CHANGE a stage, and aims at this memory over the
// stage.
static const double SLOWEST_PACE = 0.2, PACE_CHANGE = 1.5, MEMORY_SHARE = 0.6;
// The sum of the gradients is kept from stage to stage, so that the steps go on undoing it. It
// already leads to the average, which therefore enters the next stage at a power below 1.
static const double PRIOR_POWER = 0.75;

// The entropy suits a simplex that is not much larger than its points, so not one with shorts.
bool entropy_begin(descent *self) {
  set *decisions = self->task->decisions;
  if (decisions->kind != SET_SIMPLEX) return false;
  const extremes lower = decisions->ctx->simd->extremes(decisions->lower, decisions->n);
  self->slack = decisions->shape.row_lower[0] - lower.sum;
  if (!(self->slack > 0 && lower.least >= 0)) return false;
  for (size_t j = 0; j < decisions->n; j++)
    self->capped |= decisions->shape.upper[j] < decisions->lower[j] + self->slack;
  set_center(decisions, self->point);
  self->state[ENTROPY_PACE] = 1;
  fill(self->radius, SHORT_STRIDE * self->slack / (double)decisions->n, decisions->n);
  return true;
}

// x = lower + scale * weight, each entry cut at its upper bound, with the scale that meets the
// total.
static bool spread_slack(const descent *self, const double *weight, double weight_sum, double *x) {
  const set *decisions = self->task->decisions;
  const double *lower = decisions->lower, *upper = decisions->upper;
  double scale = self->slack / weight_sum;
  for (size_t pass = 0; self->capped && pass <= decisions->n; pass++) {
    double left = self->slack, open = 0;
    for (size_t j = 0; j < decisions->n; j++) {
      const bool full = scale * weight[j] >= upper[j] - lower[j];
      left -= full ? upper[j] - lower[j] : 0;
      open += full ? 0 : weight[j];
    }
    if (left - scale * open <= TOTAL_TOLERANCE * self->slack) break;
    if (open == 0) return false;
    scale = left / open;
  }
  for (size_t j = 0; j < decisions->n; j++) x[j] = lesser(lower[j] + scale * weight[j], upper[j]);
  return true;
}

// The rate falls with the variance of the gradients' entries under the current weights.
void entropy_step(descent *self) {
  const size_t n = self->task->n;
  const kernels *simd = self->task->ctx->simd;
  double *share = self->work, *square = self->move, *variation = self->state + ENTROPY_VARIATION;
  simd->add_scaled(self->gradient_sum, 1, self->gradient, n);
  simd->add_scaled(self->stage_gradient, 1, self->gradient, n);
  copy(share, self->point, n);
  simd->add_scaled(share, -1, self->task->decisions->lower, n);
  simd->add_scaled(self->offset, 1, share, n);
  const double mean = simd->dot(share, self->gradient, n) / self->slack;
  for (size_t j = 0; j < n; j++)
    square[j] = (self->gradient[j] - mean) * (self->gradient[j] - mean);
  const double added = simd->dot(share, square, n) / self->slack;
  *variation += added;
  self->stage_variation[0] += added;
  double rate = self->state[ENTROPY_PACE] * sqrt(log((double)n) / *variation);
  if (self->capped) {
    const extremes sums = simd->extremes(self->gradient_sum, n);
    rate = lesser(rate, LEAST_EXPONENT / (sums.least - sums.greatest - DBL_MIN));
  }
  if (!(*variation > 0) || !isfinite(rate)) return;
  copy(share, self->log_prior, n);
  simd->add_scaled(share, -rate, self->gradient_sum, n);
  const double weight_sum = simd->exp(share, share, simd->extremes(share, n).greatest, 1, n);
  if (spread_slack(self, share, weight_sum, self->move)) copy(self->point, self->move, n);
}

// Gradients that undo each other within the stage have a sum whose square is far below the sum of
// their squares. The quotient is about the share of the stage that the weights remember.
static double memory_share(const descent *self) {
  const size_t n = self->task->n;
  const double total = self->slack * self->state[STAGE_STEPS], *sum = self->stage_gradient;
  const double mean = self->task->ctx->simd->dot(self->offset, sum, n) / total;
  double square = 0;
  for (size_t j = 0; j < n; j++) square += self->offset[j] * (sum[j] - mean) * (sum[j] - mean);
  return square / total / self->stage_variation[0];
}

void entropy_restart(descent *self) {
  const size_t n = self->task->n;
  if (!(self->stage_variation[0] > 0)) return;
  const double change = clamp(memory_share(self) / MEMORY_SHARE, 1 / PACE_CHANGE, PACE_CHANGE);
  self->state[ENTROPY_PACE] = clamp(change * self->state[ENTROPY_PACE], SLOWEST_PACE, 1);
  const double even = self->slack * self->state[STAGE_STEPS] / (double)n;
  for (size_t j = 0; j < n; j++)
    self->log_prior[j] = PRIOR_POWER * log(greater(self->offset[j] / even, LEAST_PRIOR));
}
