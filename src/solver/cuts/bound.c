// The multipliers mix each share's cuts into one, and price the rows. What is left is affine but
// for the ridge, and is minimised exactly over the box and the balls. All is relative to the
// centre.
#include "kernel/array.h"
#include "lp/check.h"
#include "solver/cuts/master.h"

typedef struct {
  careful_sum value, *slope;
  double terms, *size; // of the value, and of each entry of the slope
  double carried;      // the rounding that the cuts' values have lost already
} mixture;

static void add_affine(mixture *sum, double weight, double value, entries slope, entries size) {
  if (weight == 0) return;
  careful_add(&sum->value, weight * value);
  sum->terms += fabs(weight * value);
  for (size_t e = 0; e < slope.count; e++) {
    careful_add(sum->slope + slope.index[e], weight * slope.value[e]);
    sum->size[slope.index[e]] += fabs(weight * size.value[e]);
  }
}

// Returns false if some share has no multiplier.
static bool mix_cuts(const cut_model *model, mixture *sum) {
  double *total = NEW(model->task->ctx, double, model->shares);
  const cut *end = model->cuts + model->count;
  for (const cut *one = model->cuts; one < end; one++)
    if (one->term < model->shares) total[one->term] += one->multiplier;
  for (size_t s = 0; s < model->shares; s++)
    if (!(total[s] > 0)) return false;
  for (const cut *one = model->cuts; one < end; one++) {
    if (one->term != FEASIBILITY && one->term >= model->shares) continue;
    const double weight = one->multiplier / (one->term == FEASIBILITY ? 1 : total[one->term]);
    add_affine(sum, weight, one->value, cut_slope(model, one), cut_size(model, one));
    sum->carried += weight * one->rounding;
  }
  return true;
}

static void price_rows(const cut_master *master, mixture *sum) {
  const polyhedron *shape = &master->model->shape;
  const double *center = master->model->center;
  for (size_t i = 0; i < shape->rows.rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    const double multiplier = master->multipliers[i];
    const double side = multiplier > 0 ? shape->row_lower[i] : shape->row_upper[i];
    if (!isfinite(side)) continue;
    add_affine(sum, -multiplier, entries_dot(row, center) - side, row, row);
    sum->terms += fabs(multiplier) * entries_dot_size(row, center);
  }
}

static slopes part_of(slopes whole, size_t first, size_t count) {
  return (slopes){count, whole.slope + first, whole.size + first, whole.center + first};
}

// The balls are in the order of their variables, and boxes lie between them.
static certain least_of(const cut_model *model, slopes cut, const double *lower,
                        const double *upper) {
  const double ridge = model->task->ridge;
  certain total = {0};
  size_t done = 0;
  for (const ball_part *ball = model->balls; ball < model->balls + model->ball_count; ball++) {
    const slopes before = part_of(cut, done, ball->offset - done);
    const slopes own = part_of(cut, ball->offset, ball->part->n);
    total = certain_sum(total, least_over_box(before, ridge, lower + done, upper + done));
    total = certain_sum(total, least_over_set(own, ridge, ball->part));
    done = ball->offset + own.n;
  }
  return certain_sum(
      total, least_over_box(part_of(cut, done, cut.n - done), ridge, lower + done, upper + done));
}

certain master_bound(cut_master *self, const double *lower, const double *upper) {
  const cut_model *model = self->model;
  context *ctx = model->task->ctx;
  const size_t scope = scope_begin(ctx), size = model->task->size;
  mixture sum = {.slope = NEW(ctx, careful_sum, size), .size = NEW(ctx, double, size)};
  certain bound = {-INFINITY, 0};
  if (mix_cuts(model, &sum)) {
    price_rows(self, &sum);
    double *slope = NEW(ctx, double, size);
    for (size_t j = 0; j < size; j++) slope[j] = sum.slope[j].sum;
    const double rounding = SUM_ROUNDING * sum.terms;
    bound =
        certain_sum((certain){sum.value.sum - rounding, rounding + sum.carried},
                    least_of(model, (slopes){size, slope, sum.size, model->center}, lower, upper));
  }
  scope_end(ctx, scope);
  return bound;
}
