// A whole risk's subgradients, dual points and influence function, from those of its terms.
#include "kernel/array.h"
#include "oracle/row_weights.h"

risk_tangent risk_support(const risk *self, const double *loss, const double *prob, size_t count,
                          double *q) {
  context *ctx = self->ctx;
  const loss_table z = {loss, prob, count};
  const size_t scope = scope_begin(ctx);
  for (size_t i = 0; i < count; i++) q[i] = self->mean * mass_of(z, i);
  risk_tangent total = {self->constant + weighted_sum(q, loss, count), self->constant};
  double *own = NEW(ctx, double, count);
  for (size_t t = 0; t < self->count; t++) {
    risk_term *term = self->terms[t];
    const risk_tangent found = term->support(term, z, own);
    total.value += term->weight * found.value;
    total.constant += term->weight * found.constant;
    ctx->simd->add_scaled(q, term->weight, own, count);
  }
  scope_end(ctx, scope);
  return total;
}

double risk_term_repair(risk_term *term, loss_table z, double *dual) {
  for (size_t i = 0; i < z.count; i++) {
    dual[i] /= term->weight;
    if (!isfinite(dual[i])) dual[i] = 0;
  }
  const double constant = term->repair(term, z, dual);
  for (size_t i = 0; i < z.count; i++) dual[i] *= term->weight;
  return term->weight * constant;
}

double risk_repair(const risk *self, const double *loss, const double *prob, size_t count,
                   double *dual, double *q) {
  const loss_table z = {loss, prob, count};
  for (size_t i = 0; i < count; i++) q[i] = self->mean * mass_of(z, i);
  double constant = self->constant;
  for (size_t t = 0; t < self->count; t++) {
    double *own = dual + self->terms[t]->block * count;
    constant += risk_term_repair(self->terms[t], z, own);
    self->ctx->simd->add_scaled(q, 1, own, count);
  }
  return constant;
}

// That of the piecewise terms is F at the best thresholds.
void risk_influence(const risk *self, const double *loss, const double *prob, size_t count,
                    double *out) {
  context *ctx = self->ctx;
  if (self->traits.ordered) fail(ctx, "A drawdown is a measure of one path, and not of draws.");
  const size_t scope = scope_begin(ctx);
  risk *piecewise = NULL, *others = NULL;
  risk_split(self, &piecewise, &others);
  double *y = NEW(ctx, double, self->dim), *own = NEW(ctx, double, count);
  double *sum = NEW(ctx, double, count);
  risk_best(piecewise, loss, prob, count, y);
  risk_evaluate(piecewise, y, loss, count, sum, own, NEW(ctx, double, (count * self->dim)));
  for (size_t t = 0; t < others->count; t++) {
    risk_term *term = others->terms[t];
    term->influence(term, (loss_table){loss, prob, count}, own);
    ctx->simd->add_scaled(sum, term->weight, own, count);
  }
  center_losses((loss_table){sum, prob, count}, out);
  scope_end(ctx, scope);
}
