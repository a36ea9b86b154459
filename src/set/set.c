// What can be said of any set through its interface.
#include "set/set.h"

#include "kernel/array.h"

bool set_is_bounded(const set *self) {
  for (size_t j = 0; j < self->n; j++)
    if (!isfinite(self->lower[j]) || !isfinite(self->upper[j])) return false;
  return true;
}

void set_project(set *self, double *x) {
  if (!self->project(self, x))
    fail(self->ctx, "The projection on the set did not converge. Its rows may be badly scaled.");
}

void set_center(set *self, double *x) {
  for (size_t j = 0; j < self->n; j++) {
    const double low = self->lower[j], high = self->upper[j];
    x[j] = isfinite(low) && isfinite(high) ? low / 2 + high / 2 : clamp(0, low, high);
  }
  if (self->project(self, x)) return;
  const size_t scope = scope_begin(self->ctx);
  self->minimize(self, NEW(self->ctx, double, self->n), x);
  scope_end(self->ctx, scope);
}

static double maximize(set *self, const double *slope) {
  const size_t scope = scope_begin(self->ctx);
  double *opposite = NEW(self->ctx, double, self->n);
  for (size_t j = 0; j < self->n; j++) opposite[j] = -slope[j];
  const double greatest = -self->minimize(self, opposite, NULL);
  scope_end(self->ctx, scope);
  return greatest;
}

interval set_linear_range(set *self, const double *slope) {
  return (interval){self->minimize(self, slope, NULL), maximize(self, slope)};
}

line distance_chord(double from, double low, double high) {
  if (from <= low) return (line){1, -from};
  if (from >= high) return (line){-1, from};
  const double slope = ((high - from) - (from - low)) / (high - low);
  return (line){slope, (from - low) - slope * low};
}

// With xi = middle + deviation, xi'x <= middle'x + the sum of radius[j] |x[j]|.
static double greatest_product(set *self, const double *lower, const double *upper, double sign) {
  const size_t scope = scope_begin(self->ctx), n = self->n;
  double *middle = NEW(self->ctx, double, n), *radius = NEW(self->ctx, double, n);
  double *slope = NEW(self->ctx, double, n), intercept = 0;
  const double *origin = NEW(self->ctx, double, n);
  for (size_t j = 0; j < n; j++) {
    if (self->lower[j] == 0 && self->upper[j] == 0) continue;
    middle[j] = sign * (lower[j] / 2 + upper[j] / 2);
    radius[j] = upper[j] / 2 - lower[j] / 2;
    const line chord = distance_chord(0, self->lower[j], self->upper[j]);
    slope[j] = middle[j] + radius[j] * chord.slope;
    intercept += radius[j] * chord.intercept;
  }
  const double by_chords = intercept + maximize(self, slope);
  const double by_length =
      maximize(self, middle) + distance(radius, origin, n) * self->reach(self, origin, NORM_L2);
  scope_end(self->ctx, scope);
  return lesser(by_chords, by_length);
}

interval set_bilinear_range(set *self, const double *lower, const double *upper) {
  bool known = set_is_bounded(self);
  for (size_t j = 0; j < self->n; j++)
    known &= isfinite(upper[j] - lower[j]) || (self->lower[j] == 0 && self->upper[j] == 0);
  if (!known) return (interval){-INFINITY, INFINITY};
  return (interval){-greatest_product(self, lower, upper, -1),
                    greatest_product(self, lower, upper, 1)};
}

double box_reach(set *self, const double *from, norm measure) {
  double sum = 0;
  for (size_t j = 0; j < self->n; j++) {
    const double far = greater(self->upper[j] - from[j], from[j] - self->lower[j]);
    sum += measure == NORM_L1 ? far : far * far;
  }
  return measure == NORM_L1 ? sum : sqrt(sum);
}

double chord_reach(set *self, const double *from, norm measure) {
  if (!set_is_bounded(self)) return INFINITY;
  const size_t scope = scope_begin(self->ctx);
  double *slope = NEW(self->ctx, double, self->n), intercept = 0;
  for (size_t j = 0; j < self->n; j++) {
    const double low = self->lower[j], high = self->upper[j];
    const double tilt = low + high - 2 * from[j];
    const line of_square = {tilt, (low - from[j]) * (low - from[j]) - tilt * low};
    const line chord = measure == NORM_L1 ? distance_chord(from[j], low, high) : of_square;
    slope[j] = chord.slope;
    intercept += chord.intercept;
  }
  const double greatest = greater(0, intercept + maximize(self, slope));
  scope_end(self->ctx, scope);
  return lesser(measure == NORM_L1 ? greatest : sqrt(greatest), box_reach(self, from, measure));
}
