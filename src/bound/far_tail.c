#include "bound/far_tail.h"

#include "kernel/array.h"
#include "kernel/order.h"
#include "kernel/select.h"

enum {
  LEAST_EXCESSES = 20, // fewer say nothing about a shape
  SCALE_EXCESSES = 32, // a scale from the very top, known to a fifth
  KEPT_ROWS = 4096,
  HALVINGS = 20 // the added tail ends at a millionth of one draw's probability
};

// The excesses of the `top` greatest losses over the next, falling. top < count.
static double *top_excesses(context *ctx, const double *loss, size_t count, size_t top) {
  const double threshold = upper_quantile(ctx, loss, NULL, count, (double)top);
  double *found = NEW(ctx, double, top), *sorted = NEW(ctx, double, top);
  for (size_t i = 0, k = 0; i < count && k < top; i++)
    if (loss[i] > threshold) found[k++] = loss[i] - threshold;
  const size_t *order = order_falling(ctx, found, top);
  for (size_t k = 0; k < top; k++) sorted[k] = found[order[k]];
  return sorted;
}

double far_tail_scale(context *ctx, const double *loss, size_t count) {
  const size_t scope = scope_begin(ctx), top = fewer(SCALE_EXCESSES, count - 1);
  const double sum =
      top > 0 ? ctx->simd->extremes(top_excesses(ctx, loss, count, top), top).sum : 0;
  scope_end(ctx, scope);
  return top > 0 ? sum / (double)top : 0;
}

// By probability-weighted moments. At an exponential tail, k excesses give a variance of 4 / (3 k).
tail_shape far_tail_shape(context *ctx, const double *loss, size_t count, double power) {
  size_t top = fewer((size_t)pow((double)count, power), count / 5);
  if (top < LEAST_EXCESSES) return (tail_shape){NAN, NAN};
  const size_t scope = scope_begin(ctx);
  const double *excess = top_excesses(ctx, loss, count, top);
  // Losses that tie with the threshold would make any tail above them look heavy.
  while (top > 0 && excess[top - 1] == 0) top--;
  double mean = 0, weighted = 0;
  size_t distinct = 0;
  for (size_t k = 0; k < top; k++) {
    mean += excess[k] / (double)top;
    weighted += excess[k] / (double)top * (double)k / (double)(top - 1);
    distinct += k == 0 || excess[k] < excess[k - 1];
  }
  scope_end(ctx, scope);
  if (top < LEAST_EXCESSES || 2 * distinct <= top) return (tail_shape){NAN, NAN};
  return (tail_shape){2 - mean / (mean - 2 * weighted), sqrt(4 / (3 * (double)top))};
}

// The allowance is a difference, so the rows below the greatest need only a rough likeness: evenly
// spaced ones. Returns the number of rows written, at most 2 * KEPT_ROWS.
static size_t thin_out(context *ctx, const double *loss, size_t count, double *kept, double *prob) {
  const double threshold = upper_quantile(ctx, loss, NULL, count, KEPT_ROWS);
  size_t size = 0;
  for (size_t i = 0; i < count && size < KEPT_ROWS; i++)
    if (loss[i] > threshold) kept[size++] = loss[i];
  const size_t top = size, stride = 1 + (count - top) / KEPT_ROWS;
  for (size_t i = 0, seen = 0; i < count; i++)
    if (loss[i] <= threshold && seen++ % stride == 0) kept[size++] = loss[i];
  fill(prob, 1 / (double)count, top);
  fill(prob + top, (double)(count - top) / (double)count / (double)(size - top), size - top);
  return size;
}

double far_tail_allowance(const risk *measure, const double *loss, size_t count, double limit) {
  context *ctx = measure->ctx;
  const size_t scope = scope_begin(ctx), room = 2 * KEPT_ROWS + HALVINGS;
  const double step = far_tail_scale(ctx, loss, count) * log(2);
  double *kept = NEW(ctx, double, room), *prob = NEW(ctx, double, room);
  double *y = NEW(ctx, double, measure->dim);
  const size_t size = thin_out(ctx, loss, count, kept, prob);
  const double before = risk_of(measure, kept, prob, size, y);
  size_t from = 0;
  for (size_t i = 1; i < size; i++) from = kept[i] > kept[from] ? i : from;
  // Each step up halves the probability of going further. Its mass sits at its far end.
  for (size_t k = size; k < size + HALVINGS; from = k++) {
    prob[k] = k == size ? 1 / (double)count : prob[from] / 2;
    prob[from] = greater(prob[from] - prob[k], 0);
    kept[k] = lesser(kept[from] + step, limit);
  }
  const double rise = risk_of(measure, kept, prob, size + HALVINGS, y) - before;
  scope_end(ctx, scope);
  return greater(rise, 0);
}
