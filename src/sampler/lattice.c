// Each step is the best of a few random ones, given those before it. The measure is the sum over
// the points of the product over the factors of 1 + weight * wave(position), with Bernoulli's
// polynomial for a wave. Its Fourier coefficients 1 / h^2 fall as the squares of a jump's do, so it
// follows the variance for a cost that depends on discrete draws.
#include "sampler/lattice.h"

#include "kernel/array.h"

enum { TRIALS = 32 };

static bool are_coprime(size_t a, size_t b) {
  while (b > 0) {
    const size_t rest = a % b;
    a = b;
    b = rest;
  }
  return a == 1;
}

static size_t random_step(stream *random, size_t count) {
  for (;;) {
    const size_t step = cell_of(stream_uniform(random), count);
    if (are_coprime(step, count)) return step;
  }
}

// Points k and count - k mirror each other, so half of them tell all.
static void gather_wave(const double *wave, size_t count, size_t step, double *out) {
  for (size_t k = 0, at = 0; k < count / 2; k++) {
    at += step;
    at -= at >= count ? count : 0;
    out[k] = wave[at];
  }
}

void lattice_steps(context *ctx, stream *random, size_t count, size_t factors, size_t *step) {
  const size_t scope = scope_begin(ctx), half = count / 2;
  const double weight = 1 / (double)factors;
  double *wave = NEW(ctx, double, count), *product = new_filled(ctx, 1, half);
  double *own = NEW(ctx, double, half);
  for (size_t k = 0; k < count; k++) {
    const double u = (double)k / (double)count;
    wave[k] = 6 * u * (u - 1) + 1;
  }
  for (size_t f = 0; f < factors; f++) {
    double least = INFINITY;
    for (size_t trial = 0; trial < (f == 0 ? 1 : TRIALS); trial++) {
      const size_t candidate = random_step(random, count);
      gather_wave(wave, count, candidate, own);
      const double measure = ctx->simd->dot(product, own, half);
      if (measure >= least) continue;
      least = measure;
      step[f] = candidate;
    }
    gather_wave(wave, count, step[f], own);
    for (size_t k = 0; k < half; k++) product[k] *= 1 + weight * own[k];
    out_of_time(ctx);
  }
  scope_end(ctx, scope);
}
