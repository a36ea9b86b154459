// The multipliers mix each group's cuts into one, and price the rows. What is left is affine but
// for the ridge, and is minimised exactly over the box and the balls. All is relative to the
// centre.
#include "kernel/array.h"
#include "solver/cuts/master.h"

// A slope this small beside the terms that it sums is rounding. Along an unbounded direction it
// would void the bound, so there it may be as large as the master's own tolerance.
static const double ROUNDING = 1e-13, UNBOUNDED_ROUNDING = 1e-9;

typedef struct {
  careful_sum value;
  double *slope, *size;
} affine;

static void add_affine(affine *sum, double weight, double value, entries slope) {
  if (weight == 0) return;
  careful_add(&sum->value, weight * value);
  entries_add(sum->slope, weight, slope);
  for (size_t e = 0; e < slope.count; e++)
    sum->size[slope.index[e]] += fabs(weight * slope.value[e]);
}

// Returns false if some group has no multiplier.
static bool mix_cuts(const cut_model *model, affine *sum) {
  double *total = NEW(model->task->ctx, double, model->groups);
  const cut *end = model->cuts + model->count;
  for (const cut *one = model->cuts; one < end; one++)
    if (one->term < model->groups) total[one->term] += one->multiplier;
  for (size_t g = 0; g < model->groups; g++)
    if (!(total[g] > 0)) return false;
  for (const cut *one = model->cuts; one < end; one++) {
    if (one->term == FEASIBILITY)
      add_affine(sum, one->multiplier, one->value, cut_slope(model, one));
    else if (one->term < model->groups)
      add_affine(sum, one->multiplier / total[one->term], one->value, cut_slope(model, one));
  }
  return true;
}

static void price_rows(const cut_master *master, affine *sum) {
  const polyhedron *shape = &master->model->shape;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double multiplier = master->multipliers[i];
    const double side = multiplier > 0 ? shape->row_lower[i] : shape->row_upper[i];
    if (isfinite(side))
      add_affine(sum, -multiplier, entries_dot(row, master->model->center) - side, row);
  }
}

// The least of slope * (w - center) + ridge * w^2 over `within`.
static double least_along(double slope, double size, double ridge, double center, interval within) {
  if (ridge > 0) {
    const double w = clamp(-slope / (2 * ridge), within.low, within.high);
    return slope * (w - center) + ridge * w * w;
  }
  const double least = least_product(slope, within.low - center, within.high - center);
  return fabs(slope) <= (isfinite(least) ? ROUNDING : UNBOUNDED_ROUNDING) * size ? 0 : least;
}

double master_bound(cut_master *self, const double *lower, const double *upper,
                    const double *steepness) {
  const cut_model *model = self->model;
  const problem *task = model->task;
  context *ctx = task->ctx;
  const size_t scope = scope_begin(ctx);
  affine sum = {.slope = NEW(ctx, double, task->size),
                .size = new_copy(ctx, steepness, task->size)};
  bool *in_ball = NEW(ctx, bool, task->size), bounded = mix_cuts(model, &sum);
  price_rows(self, &sum);
  for (const ball_part *ball = model->balls; ball < model->balls + model->ball_count; ball++) {
    const double *slope = sum.slope + ball->offset;
    careful_add(&sum.value, minimize_with_ridge(ball->part, slope, task->ridge) -
                                ctx->simd->dot(slope, model->center + ball->offset, ball->part->n));
    memset(in_ball + ball->offset, true, ball->part->n);
  }
  for (size_t j = 0; bounded && j < task->size; j++) {
    if (in_ball[j]) continue;
    const double least = least_along(sum.slope[j], sum.size[j], task->ridge, model->center[j],
                                     (interval){lower[j], upper[j]});
    bounded = isfinite(least);
    careful_add(&sum.value, least);
  }
  scope_end(ctx, scope);
  return bounded ? sum.value.sum : -INFINITY;
}
