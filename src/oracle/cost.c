#include "oracle/cost.h"

#include "kernel/array.h"

// Rounding may carry a value this far past a stated limit, relative to the range's width.
static const double LEEWAY = 1e-9;

static void check_statements(const cost *self, size_t k, cost_values out) {
  const interval *range = self->stated_range;
  if (range) {
    const double width = range->high - range->low, size = fabs(out.value[k]);
    const double leeway = LEEWAY * (isfinite(width) ? width : size) + 4e-15 * size;
    const double error = out.error ? out.error[k] : 0;
    if (out.value[k] + error < range->low - leeway || out.value[k] > range->high + leeway)
      fail(self->ctx,
           "The cost took the value %.10g, outside its stated `range` of [%.10g, %.10g]. Bounds "
           "from that range would not hold: widen it, or leave it out.",
           out.value[k], range->low, range->high);
  }
  const double *limit = self->stated_lipschitz;
  for (size_t j = 0; limit && j < self->n; j++) {
    const double entry = out.factor[k] * out.direction[k][j];
    if (fabs(entry) > limit[j] * (1 + LEEWAY))
      fail(self->ctx,
           "Entry %.0f of the cost's gradient was %.10g, beyond its stated `lipschitz` of %.10g. "
           "Bounds from that limit would not hold: raise it, or leave it out.",
           (double)j + 1, entry, limit[j]);
  }
}

void cost_evaluate(cost *self, const double *x, block xi, size_t count, cost_values out) {
  self->evaluate(self, x, xi, count, out);
  if (out.late && *out.late) return;
  for (size_t k = 0; k < count; k++) {
    if (!isfinite(out.value[k]))
      fail(self->ctx, "The cost is not finite in some scenario. Rescale the data if it is huge.");
  }
  if (!self->stated_range && !self->stated_lipschitz) return;
  for (size_t k = 0; k < count; k++)
    if (!out.infeasible || !out.infeasible[k]) check_statements(self, k, out);
}

// The most that a cut can fall across the set.
static double greatest_fall(const cost *self, set *decisions) {
  double by_box = 0, steepest = 0;
  for (size_t j = 0; j < self->n; j++) {
    const double width = decisions->upper[j] - decisions->lower[j];
    const double limit = self->stated_lipschitz ? self->stated_lipschitz[j] : INFINITY;
    if (width == 0 || limit == 0) continue;
    by_box += limit * width;
    steepest = greater(steepest, limit);
  }
  if (by_box == 0 || !isfinite(by_box)) return by_box;
  const size_t scope = scope_begin(self->ctx);
  double *center = NEW(self->ctx, double, self->n);
  set_center(decisions, center);
  const double radius = lesser(decisions->reach(decisions, center, NORM_L1),
                               decisions->reach(decisions, decisions->lower, NORM_L1));
  scope_end(self->ctx, scope);
  return lesser(by_box, 2 * radius * steepest);
}

cost_limits cost_find_limits(const cost *self, set *decisions, const sampler *scenarios) {
  cost_limits limits = {{-INFINITY, INFINITY}, -INFINITY};
  if (self->derive_limits) limits = self->derive_limits(self, decisions, scenarios);
  if (self->stated_range) {
    limits.value.low = greater(limits.value.low, self->stated_range->low);
    limits.value.high = lesser(limits.value.high, self->stated_range->high);
  }
  limits.least_cut = greater(limits.least_cut, limits.value.low - greatest_fall(self, decisions));
  return limits;
}

// Of linear + quadratic * xi'x.
static double greatest_factor(const cost *self, const sampler *scenarios, const double *x) {
  interval factor = {self->linear, self->linear};
  for (size_t j = 0; j < self->n; j++) {
    const double slope = self->quadratic * x[j];
    factor.low += least_product(slope, scenarios->lower[j], scenarios->upper[j]);
    factor.high -= least_product(-slope, scenarios->lower[j], scenarios->upper[j]);
  }
  return greater(-factor.low, factor.high);
}

void cost_slope_limits(const cost *self, const sampler *scenarios, const double *x,
                       double *limits) {
  const double factor = self->of_product ? greatest_factor(self, scenarios, x) : INFINITY;
  for (size_t j = 0; j < self->n; j++) {
    limits[j] = self->stated_lipschitz ? self->stated_lipschitz[j] : INFINITY;
    if (!isfinite(factor)) continue;
    const double entry = greater(-scenarios->lower[j], scenarios->upper[j]);
    if (isfinite(entry)) limits[j] = lesser(limits[j], factor * entry);
  }
}
