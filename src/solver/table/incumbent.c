#include "solver/table/incumbent.h"

#include "kernel/array.h"
#include "solver/far.h"

// A gap of this many times the bounds' allowances is rounding too.
static const double ROUNDINGS = 8;
// A lower bound's allowance grows with the set. Past this multiple of the upper one's, it is the
// width of the set that keeps the gap open, and a better bound may yet be found.
static const double WIDEST_ROUNDING = 1e3;
// A cost that is computed by iterations may give cuts that are off by this share of its terms,
// whose size is at least TERMS_PER_ROUNDING times their allowance.
static const double INEXACT_COST = 1e-6, TERMS_PER_ROUNDING = 1e14;
// A square whose root has fallen by this share is zero, and values below that share are negligible.
static const double VANISHED = 1e-12;

incumbent *incumbent_new(problem *task, gap_tolerance tolerance, double max_samples) {
  context *ctx = task->ctx;
  if (!task->sampler->table) fail(ctx, "An exact solve needs a table of scenarios.");
  incumbent *self = NEW(ctx, incumbent, 1);
  *self = (incumbent){.task = task,
                      .scenarios = task->sampler->table,
                      .tolerance = tolerance,
                      .max_samples = max_samples,
                      .value = INFINITY,
                      .claimed = -INFINITY,
                      .lower = -INFINITY,
                      .upper = INFINITY,
                      .point = NEW(ctx, double, task->size),
                      .multipliers = NEW(ctx, double, task->decisions->shape.rows.rows)};
  return self;
}

static void add_to_trace(incumbent *self) {
  if (self->traced > 0 && self->trace[0][self->traced - 1] == self->samples) self->traced--;
  if (self->traced == TRACE_CAPACITY) {
    self->traced /= 2;
    for (size_t column = 0; column < 3; column++)
      for (size_t i = 1; i < self->traced; i++) self->trace[column][i] = self->trace[column][2 * i];
  }
  self->trace[0][self->traced] = self->samples;
  self->trace[1][self->traced] = self->lower;
  self->trace[2][self->traced++] = self->upper;
}

static void note_change(incumbent *self) {
  context *ctx = self->task->ctx;
  // At an optimum of zero, only the values met on the way tell how large rounding can be.
  if (isfinite(self->upper)) self->largest = greater(self->largest, fabs(self->upper));
  const double crossing = greater(self->claimed - self->upper, 0);
  const double terms = greater(TERMS_PER_ROUNDING * self->upper_rounding, fabs(self->upper));
  if (crossing > INEXACT_COST * terms + VANISHED * self->largest)
    fail(ctx,
         "The lower bound %.10g passed the upper bound %.10g. That happens when the cost is not "
         "convex in x or its gradient is wrong: see check_gradient().",
         self->claimed, self->upper);
  self->lower = self->claimed - 2 * crossing;
  ctx->progress.lower = self->lower;
  ctx->progress.upper = self->upper;
  add_to_trace(self);
}

bool incumbent_offer(incumbent *self, const double *point, double value, double rounding) {
  if (!(value + rounding < self->upper)) return false;
  if (point != self->point) copy(self->point, point, self->task->size);
  self->value = value;
  self->upper = value + rounding;
  self->upper_rounding = rounding;
  note_change(self);
  return true;
}

bool incumbent_raise(incumbent *self, double lower, double rounding) {
  if (!(lower > self->claimed)) return false;
  self->claimed = lower;
  self->lower_rounding = rounding;
  note_change(self);
  return true;
}

void incumbent_allow_for_zero(incumbent *self) {
  if (fabs(self->upper) <= VANISHED * VANISHED * self->largest)
    self->negligible = VANISHED * self->largest;
}

static double size_of_bounds(const incumbent *self) {
  return greater(fabs(self->upper), fabs(self->lower));
}

static double rounding_gap(const incumbent *self, bool across_set) {
  const double most = across_set ? INFINITY : WIDEST_ROUNDING * self->upper_rounding;
  return ROUNDINGS * (self->upper_rounding + lesser(self->lower_rounding, most));
}

// A decision near 0 has no size of its own, so there the set's is the measure, unless it has none.
static bool shows_zero(const incumbent *self) {
  const double size = size_of_bounds(self);
  if (size <= self->negligible) return true;
  if (self->lower > 0 || self->upper < 0 || isinf(size)) return false;
  if (size <= rounding_gap(self, false)) return true;
  return size <= rounding_gap(self, true) &&
         (self->upper == 0 || !has_far_bound(self->task->decisions));
}

double incumbent_allowed_gap(const incumbent *self) {
  const double most = self->persistent ? TEN_DIGITS * fabs(self->upper) : INFINITY;
  const double rounding =
      shows_zero(self) ? 2 * size_of_bounds(self) : lesser(rounding_gap(self, false), most);
  return greater(allowed_gap(self->tolerance, self->lower, self->upper), rounding);
}

bool incumbent_converged(const incumbent *self) {
  const double gap = self->upper - self->lower;
  return isfinite(gap) && gap <= incumbent_allowed_gap(self);
}

bool incumbent_may_spend(incumbent *self, double samples) {
  self->task->ctx->progress.samples = self->samples;
  if (out_of_time(self->task->ctx) || incumbent_converged(self)) return false;
  const bool affordable = self->samples + samples <= self->max_samples;
  self->out_of_samples |= !affordable;
  return affordable;
}

status incumbent_status(const incumbent *self) {
  if (!isfinite(self->upper)) return STATUS_NO_FEASIBLE_POINT;
  const gap_tolerance met = {greater(self->tolerance.relative, TEN_DIGITS),
                             self->tolerance.absolute};
  if (gap_is_closed(self->tolerance, self->lower, self->upper) || shows_zero(self))
    return STATUS_CONVERGED;
  const bool limited =
      !incumbent_converged(self) && (self->out_of_samples || out_of_time(self->task->ctx));
  if (!limited)
    return gap_is_closed(met, self->lower, self->upper) ? STATUS_CONVERGED : STATUS_ROUNDING;
  if (out_of_time(self->task->ctx)) return STATUS_TIME;
  return STATUS_SAMPLES;
}
