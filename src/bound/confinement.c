#include "bound/confinement.h"

#include "kernel/array.h"
#include "set/dense_form.h"
#include "set/dual_bound.h"

// A row's side is raised by this share of its terms, which is far more than their rounding.
static const double ROUNDING = 1e-12;

double margin_error(double attempt, size_t outposts, size_t size) {
  return CONFINEMENT_ERROR / (attempt * (attempt + 1)) / (2 * (double)outposts * (double)size);
}

double margin_of_mean(bet wager, double square, double count, double error) {
  return (wager.penalty * square - log(error)) / (wager.stake * count);
}

// slope'(w - point) <= the sum of margin * |w - point|, with each |w - point| replaced by its chord
// over the box. Writes the row, and returns its side.
static double write_row(outpost post, const polyhedron *box, double *row) {
  double side = 0;
  for (size_t j = 0; j < box->rows.columns; j++) {
    const line chord = distance_chord(post.point[j], box->lower[j], box->upper[j]);
    row[j] = post.slope[j] - post.margin[j] * chord.slope;
    side += post.slope[j] * post.point[j] + post.margin[j] * chord.intercept;
    side += ROUNDING * (fabs(post.slope[j]) + post.margin[j]) *
            greater(fabs(box->lower[j]), fabs(box->upper[j]));
  }
  return side;
}

static polyhedron with_outposts(context *ctx, polyhedron domain, const outpost *outposts,
                                size_t count) {
  const size_t size = domain.rows.columns, own = domain.rows.rows, rows = own + count;
  const size_t filled = own > 0 ? (size_t)domain.rows.start[own] : 0;
  int *start = NEW(ctx, int, rows + 1), *index = NEW(ctx, int, (filled + count * size));
  double *value = NEW(ctx, double, (filled + count * size));
  double *row_lower = new_filled(ctx, -INFINITY, rows), *row_upper = NEW(ctx, double, rows);
  for (size_t i = 1; i <= own; i++) start[i] = domain.rows.start[i];
  for (size_t e = 0; e < filled; e++) index[e] = domain.rows.index[e];
  copy(value, domain.rows.value, filled);
  copy(row_lower, domain.row_lower, own);
  copy(row_upper, domain.row_upper, own);
  for (size_t i = 0, at = filled; i < count; i++, at += size) {
    for (size_t j = 0; j < size; j++) index[at + j] = (int)j;
    row_upper[own + i] = write_row(outposts[i], &domain, value + at);
    start[own + i + 1] = (int)(at + size);
  }
  return (polyhedron){
      {rows, size, start, index, value}, row_lower, row_upper, domain.lower, domain.upper};
}

// At most the least of sign * w[j]. It rests on weak duality, and not on the solve from `w`.
static double least_entry(context *ctx, const polyhedron *shape, const double *unit, size_t j,
                          double sign, double *w) {
  const size_t scope = scope_begin(ctx), size = shape->rows.columns;
  double *slope = NEW(ctx, double, size), *multipliers = NEW(ctx, double, shape->rows.rows);
  sized_sum *slopes = NEW(ctx, sized_sum, size);
  slope[j] = sign / unit[j];
  slopes[j] = (sized_sum){slope[j], fabs(slope[j])};
  polyhedron_solve(ctx, shape, unit, slope, w, multipliers);
  const dual_setting at = {shape, shape->lower, shape->upper, unit, NULL, w};
  const double least = unit[j] * dual_bound(at, slopes, multipliers).value;
  scope_end(ctx, scope);
  return least;
}

double confine_box(context *ctx, const polyhedron *domain, const outpost *outposts, size_t count,
                   const double *weight, double *lower, double *upper) {
  const size_t scope = scope_begin(ctx), size = domain->rows.columns;
  const polyhedron box = {domain->rows, domain->row_lower, domain->row_upper,
                          new_copy(ctx, lower, size), new_copy(ctx, upper, size)};
  const polyhedron shape = with_outposts(ctx, box, outposts, count);
  double *unit = NEW(ctx, double, size), *w = new_copy(ctx, outposts[0].point, size);
  double before = 0, after = 0;
  for (size_t j = 0; j < size; j++) unit[j] = power_of_2_near(upper[j] - lower[j]);
  for (size_t j = 0; j < size; j++) {
    before += weight[j] * (upper[j] - lower[j]);
    if (lower[j] < upper[j] && !out_of_time(ctx)) {
      lower[j] = clamp(least_entry(ctx, &shape, unit, j, 1, w), lower[j], upper[j]);
      upper[j] = clamp(-least_entry(ctx, &shape, unit, j, -1, w), lower[j], upper[j]);
    }
    after += weight[j] * (upper[j] - lower[j]);
  }
  scope_end(ctx, scope);
  return before > 0 ? after / before : 1;
}
