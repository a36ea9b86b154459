// A monotone risk of the drawdowns D_t = max(0, D_{t-1} + z_t). If u are dual weights of that risk,
// then u'D >= q'z for every q with 0 <= q_t <= u_t + q_{t+1}.
#include "kernel/array.h"
#include "oracle/measures.h"

void drawdowns(const double *loss, size_t count, double *out) {
  double depth = 0;
  for (size_t t = 0; t < count; t++) out[t] = depth = greater(0, depth + loss[t]);
}

// A loss counts in every drawdown until the next peak.
static risk_tangent support(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  double *depth = NEW(self->ctx, double, z.count), later = 0;
  drawdowns(z.loss, z.count, depth);
  const risk_tangent found = risk_support(self->inner, depth, z.prob, z.count, q);
  for (size_t t = z.count; t-- > 0;) q[t] = later = depth[t] > 0 ? q[t] + later : 0;
  scope_end(self->ctx, scope);
  return found;
}

void drawdown_weights(const double *u, size_t count, double *q) {
  double later = 0;
  for (size_t t = count; t-- > 0;) q[t] = later = clamp(q[t], 0, u[t] + later);
}

static double repair(risk_term *self, loss_table z, double *q) {
  const size_t scope = scope_begin(self->ctx);
  double *depth = NEW(self->ctx, double, z.count), *u = NEW(self->ctx, double, z.count);
  drawdowns(z.loss, z.count, depth);
  const double constant = risk_repair(self->inner, depth, z.prob, z.count, q + z.count, u);
  drawdown_weights(u, z.count, q);
  scope_end(self->ctx, scope);
  return constant;
}

static double least(risk_term *self, double z) {
  (void)z;
  return self->weight * risk_least(self->inner, 0);
}

risk_term *risk_term_drawdown(context *ctx, double weight, const risk *inner) {
  if (!inner->traits.monotone || inner->traits.ordered)
    fail(ctx, "The risk of drawdowns must be monotone, and cannot be a drawdown itself.");
  risk_term *self = measure_new(
      ctx, sizeof(risk_term),
      (risk_term){
          .kind = RISK_DRAWDOWN,
          .weight = weight,
          .inner = inner,
          .traits = {.homogeneous = inner->traits.homogeneous, .ordered = true, .translation = NAN},
          .support = support,
          .repair = repair});
  self->least = least;
  return self;
}
