#include "kernel/array.h"
#include "solver/replicated/replicated.h"

enum { MOST_VERTICES = 2048, MOST_NUMBERS = 1000000 };
// A vertex within this share of a loss's terms solves its scenario.
static const double SOLVED = 1e-10;

pool_builder pool_builder_new(const cost *loss) {
  const size_t width = loss->dim + 1, capacity = fewer(MOST_VERTICES, MOST_NUMBERS / width);
  double *planes = NEW(loss->ctx, double, (capacity * width));
  return (pool_builder){{loss->dim, 0, planes}, capacity, planes};
}

void pool_offer(pool_builder *self, const cost *loss, const double *x, const double *xi,
                double value) {
  const size_t dim = self->pool.dim;
  const kernels *simd = loss->ctx->simd;
  if (self->pool.count == self->capacity) return;
  double *plane = self->planes + self->pool.count * (dim + 1);
  loss->scenario_slope(loss, x, plane);
  plane[dim] = value - simd->dot(plane, xi, dim);
  const double reached = value - SOLVED * (fabs(value) + fabs(plane[dim]));
  for (const double *old = self->planes; old < plane; old += dim + 1)
    if (simd->dot(old, xi, dim) + old[dim] >= reached) return;
  self->pool.count++;
}

// Vertices share most of their slopes, so each is kept as its difference from the commonest ones.
static sparse differences(context *ctx, vertex_pool pool, double *common) {
  const size_t width = pool.dim + 1;
  for (size_t e = 0; e < pool.dim; e++) {
    // Boyer and Moore's vote finds a majority if there is one.
    for (size_t k = 0, lead = 0; k < pool.count; k++) {
      if (lead == 0) common[e] = pool.planes[k * width + e];
      lead = pool.planes[k * width + e] == common[e] ? lead + 1 : lead - 1;
    }
  }
  int *start = NEW(ctx, int, pool.count + 1), *index = NEW(ctx, int, (pool.count * pool.dim));
  double *value = NEW(ctx, double, (pool.count * pool.dim));
  for (size_t k = 0, at = 0; k < pool.count; start[++k] = (int)at) {
    for (size_t e = 0; e < pool.dim; e++) {
      const double slope = pool.planes[k * width + e];
      if (fabs(slope - common[e]) <= SOLVED * fabs(slope)) continue;
      index[at] = (int)e;
      value[at++] = slope - common[e];
    }
  }
  return (sparse){pool.count, pool.dim, start, index, value};
}

void pool_losses(context *ctx, vertex_pool pool, const table *data, double *out) {
  // A tile of the table stays in the cache while the vertices pass.
  enum { TILE = 128 };
  const size_t scope = scope_begin(ctx);
  double *common = NEW(ctx, double, pool.dim), *tile = NEW(ctx, double, (TILE * pool.dim));
  const sparse slopes = differences(ctx, pool, common);
  const double **columns = NEW(ctx, const double *, pool.dim);
  for (size_t first = 0; first < data->rows; first += TILE) {
    const size_t count = fewer(TILE, data->rows - first);
    double *best = out + first, own[TILE];
    for (size_t e = 0; e < pool.dim; e++) copy(tile + e * TILE, data->columns[e] + first, count);
    fill(best, -INFINITY, count);
    for (size_t k = 0; k < pool.count; k++) {
      const entries slope = sparse_row(&slopes, k);
      const double intercept = pool.planes[k * (pool.dim + 1) + pool.dim];
      for (size_t e = 0; e < slope.count; e++) columns[e] = tile + (size_t)slope.index[e] * TILE;
      ctx->simd->columns_mix(own, columns, slope.count, slope.value, count);
      for (size_t i = 0; i < count; i++) best[i] = greater(best[i], own[i] + intercept);
    }
    for (size_t e = 0; e < pool.dim; e++)
      ctx->simd->add_scaled(best, common[e], tile + e * TILE, count);
    out_of_time(ctx);
  }
  scope_end(ctx, scope);
}
