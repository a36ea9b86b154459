// log E exp(aversion Z) / aversion. Any distribution q is dual feasible, with the constant
// -divergence(q) / aversion. Exponents are taken from the greatest loss, so none is above 0.
#include "kernel/array.h"
#include "oracle/measures.h"

// The kernel gives 0 below exp(-600). That is rounding, unless the greatest loss is rarer than
// this.
static const double LEAST_FOR_KERNEL = 1e-200;

gibbs gibbs_weights(const context *ctx, loss_table z, double top, double rate, double *q) {
  enum { RUN = 256 };
  careful_sum mass = {0}, moment = {0}, shortfall = {0};
  for (int slowly = 0; slowly < 2 && mass.sum < LEAST_FOR_KERNEL; slowly++) {
    mass = moment = (careful_sum){0};
    for (size_t first = 0; first < z.count; first += RUN) {
      const size_t size = fewer(RUN, z.count - first);
      double below[RUN], *run = q + first;
      for (size_t k = 0; k < size; k++) below[k] = lesser(z.loss[first + k] - top, 0);
      ctx->simd->exp(run, below, 0, rate, size);
      for (size_t k = 0; slowly && k < size; k++) run[k] = exp(rate * below[k]);
      for (size_t k = 0; k < size; k++) run[k] *= mass_of(z, first + k);
      careful_add(&mass, ctx->simd->extremes(run, size).sum);
      careful_add(&moment, ctx->simd->dot(run, below, size));
    }
  }
  const double share = 1 / mass.sum;
  for (size_t i = 0; i < z.count; i++) q[i] *= share;
  if (mass.sum < 0.5) return (gibbs){log(mass.sum), moment.sum / mass.sum};
  // At a low rate the mass is nearly 1, and only its distance from 1 has digits.
  for (size_t i = 0; i < z.count; i++)
    careful_add(&shortfall, mass_of(z, i) * expm1(rate * lesser(z.loss[i] - top, 0)));
  return (gibbs){log1p(shortfall.sum), moment.sum / mass.sum};
}

void gibbs_influence(const context *ctx, loss_table z, double rate, double *out) {
  const double top = loss_range(z).high, log_mass = gibbs_weights(ctx, z, top, rate, out).log_mass;
  for (size_t i = 0; i < z.count; i++) out[i] = expm1(rate * (z.loss[i] - top) - log_mass) / rate;
}

// Each row adds p (d log d - d + 1) for its density d. None is negative, so nothing cancels.
double divergence(loss_table z, const double *q) {
  careful_sum total = {0};
  for (size_t i = 0; i < z.count; i++) {
    const double p = mass_of(z, i), excess = q[i] - p;
    if (q[i] == 0) {
      careful_add(&total, p);
    } else {
      const double log_density = fabs(excess) < p / 2 ? log1p(excess / p) : log(q[i]) - log(p);
      careful_add(&total, greater(0, q[i] * log_density - excess));
    }
  }
  return total.sum;
}

static risk_tangent support(risk_term *self, loss_table z, double *q) {
  const double top = loss_range(z).high;
  const gibbs found = gibbs_weights(self->ctx, z, top, self->parameter, q);
  const double below = found.log_mass / self->parameter;
  return (risk_tangent){top + below, lesser(0, below - found.mean)};
}

static double repair(risk_term *self, loss_table z, double *q) {
  make_distribution(z, q);
  return -divergence(z, q) / self->parameter;
}

static void influence(risk_term *self, loss_table z, double *out) {
  gibbs_influence(self->ctx, z, self->parameter, out);
}

risk_term *risk_term_entropic(context *ctx, double weight, double aversion) {
  return measure_new(ctx, sizeof(risk_term),
                     (risk_term){.kind = RISK_ENTROPIC,
                                 .weight = weight,
                                 .parameter = aversion,
                                 .traits = {.monotone = true, .samplable = true, .translation = 1},
                                 .support = support,
                                 .repair = repair,
                                 .influence = influence});
}
