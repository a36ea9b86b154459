#include "sampler/sampler.h"

#include "sampler/lattice.h"

row_buffer row_buffer_new(context *ctx, size_t dim) {
  return (row_buffer){dim, 0, NEW(ctx, double, STREAM_LANES), NEW(ctx, const double *, 1)};
}

double *row_buffer_reserve(context *ctx, row_buffer *buffer, size_t count) {
  if (count <= buffer->capacity) return buffer->data;
  buffer->data = RESIZE(ctx, double, buffer->data, (count * buffer->dim) + STREAM_LANES);
  buffer->rows = RESIZE(ctx, const double *, buffer->rows, count);
  for (size_t k = 0; k < count; k++) buffer->rows[k] = buffer->data + k * buffer->dim;
  buffer->capacity = count;
  return buffer->data;
}

static block draw_by_transform(sampler *self, size_t count) {
  double *out = row_buffer_reserve(self->ctx, &self->buffer, count);
  const size_t scope = scope_begin(self->ctx);
  double *uniforms = NEW(self->ctx, double, stream_padded(self->factors));
  for (size_t k = 0; k < count; k++) {
    self->ctx->simd->uniforms(&self->random->state, uniforms, self->factors);
    self->transform(self, uniforms, out + k * self->dim);
  }
  scope_end(self->ctx, scope);
  return self->buffer.rows;
}

sampler sampler_base(context *ctx, stream *random, size_t dim, const double *lower,
                     const double *upper) {
  return (sampler){.ctx = ctx,
                   .random = random,
                   .dim = dim,
                   .lower = lower,
                   .upper = upper,
                   .draw = draw_by_transform,
                   .least_block = 1,
                   .buffer = row_buffer_new(ctx, dim)};
}

block sampler_stratified(sampler *self, size_t count) {
  if (!self->transform) return self->draw(self, count);
  double *out = row_buffer_reserve(self->ctx, &self->buffer, count);
  const size_t scope = scope_begin(self->ctx);
  double *uniforms = NEW(self->ctx, double, stream_padded(self->factors));
  size_t *step = NEW(self->ctx, size_t, self->factors);
  size_t *stratum = NEW(self->ctx, size_t, self->factors);
  if (count > 0) lattice_steps(self->ctx, self->random, count, self->factors, step);
  // A random first stratum makes each row a fair draw, whatever the steps are.
  for (size_t f = 0; count > 0 && f < self->factors; f++)
    stratum[f] = cell_of(stream_uniform(self->random), count);
  for (size_t k = 0; k < count; k++) {
    self->ctx->simd->uniforms(&self->random->state, uniforms, self->factors);
    for (size_t f = 0; f < self->factors; f++) {
      const double u = ((double)stratum[f] + uniforms[f]) / (double)count;
      uniforms[f] = u < 1 ? u : 1 - 0x1p-53;
      stratum[f] += step[f];
      stratum[f] -= stratum[f] >= count ? count : 0;
    }
    self->transform(self, uniforms, out + k * self->dim);
  }
  scope_end(self->ctx, scope);
  return self->buffer.rows;
}
