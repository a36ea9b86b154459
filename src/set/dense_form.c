#include "set/dense_form.h"

#include "kernel/array.h"
#include "lp/scaling.h"

double power_of_2_near(double size) {
  return size > 0 && isfinite(size) ? ldexp(1, ilogb(size)) : 1;
}

static double *new_quotients(context *ctx, const double *values, const double *unit, size_t count) {
  double *out = NEW(ctx, double, count);
  for (size_t k = 0; k < count; k++) out[k] = values[k] / unit[k];
  return out;
}

dense_form *dense_form_new(context *ctx, const polyhedron *shape, const double *unit,
                           size_t hinges) {
  const size_t n = shape->rows.columns, rows = shape->rows.rows, stride = (hinges + rows) | 4;
  double *row_unit = NEW(ctx, double, rows), *all = NEW(ctx, double, (n * stride));
  double *scaled = NEW(ctx, double, (size_t)shape->rows.start[rows]);
  double **columns = NEW(ctx, double *, n);
  for (size_t j = 0; j < n; j++) columns[j] = all + j * stride;
  for (size_t i = 0; i < rows; i++) {
    const entries row = sparse_row(&shape->rows, i);
    row_unit[i] = power_of_2_near(scaled_size(row, unit));
    for (size_t e = 0; e < row.count; e++)
      scaled[(size_t)shape->rows.start[i] + e] = columns[row.index[e]][hinges + i] =
          row.value[e] * unit[row.index[e]] / row_unit[i];
  }
  dense_form *self = NEW(ctx, dense_form, 1);
  *self = (dense_form){.shape = {{rows, n, shape->rows.start, shape->rows.index, scaled},
                                 new_quotients(ctx, shape->row_lower, row_unit, rows),
                                 new_quotients(ctx, shape->row_upper, row_unit, rows),
                                 new_quotients(ctx, shape->lower, unit, n),
                                 new_quotients(ctx, shape->upper, unit, n)},
                       .unit = unit,
                       .row_unit = row_unit,
                       .columns = columns,
                       .cost = NEW(ctx, double, n),
                       .cost_size = NEW(ctx, double, n),
                       .rise = NEW(ctx, double, hinges),
                       .kink = NEW(ctx, double, hinges),
                       .jitter = NEW(ctx, double, hinges)};
  self->program = (dense_program){.variables = n,
                                  .hinges = hinges,
                                  .rows = rows,
                                  .columns = (const double *const *)columns,
                                  .cost = self->cost,
                                  .lower = self->shape.lower,
                                  .upper = self->shape.upper,
                                  .cost_size = self->cost_size,
                                  .rise = self->rise,
                                  .kink = self->kink,
                                  .jitter = self->jitter,
                                  .row_lower = self->shape.row_lower,
                                  .row_upper = self->shape.row_upper,
                                  .to_vertex = true,
                                  .reach = INFINITY,
                                  .most_work = INFINITY,
                                  .most_basic = n};
  return self;
}

void dense_form_multipliers(const dense_form *self, dense_solution solved, double cost_unit,
                            double *multipliers) {
  for (size_t i = 0; i < self->program.rows; i++)
    multipliers[i] = -solved.weight[self->program.hinges + i] * cost_unit / self->row_unit[i];
}

// The geometric mean of a row's terms, at the units that are known. Infinite if none is.
static double typical_term(entries row, const double *unit) {
  typical_size mean = {0};
  for (size_t e = 0; e < row.count; e++) typical_add(&mean, row.value[e] * unit[row.index[e]]);
  return typical_unit(mean, INFINITY);
}

void balance_units(const polyhedron *shape, double *unit) {
  enum { PASSES = 3, LARGEST_RATIO = 64 };
  bool changed = true;
  for (int pass = 0; changed && pass < PASSES; pass++) {
    changed = false;
    for (size_t i = 0; i < shape->rows.rows; i++) {
      const entries row = sparse_row(&shape->rows, i);
      const double typical = typical_term(row, unit);
      for (size_t e = 0; e < row.count; e++) {
        double *own = unit + row.index[e];
        const double even = typical / fabs(row.value[e]);
        if (!(*own > LARGEST_RATIO * even)) continue;
        *own = isfinite(*own) ? LARGEST_RATIO * even : even;
        changed = true;
      }
    }
  }
}

double *polyhedron_units(context *ctx, const polyhedron *shape) {
  double *unit = NEW(ctx, double, shape->rows.columns);
  scale_geometrically(ctx, &shape->rows, NEW(ctx, double, shape->rows.rows), unit);
  return unit;
}

dense_outcome polyhedron_solve(context *ctx, const polyhedron *shape, const double *unit,
                               const double *slope, double *x, double *multipliers) {
  const size_t scope = scope_begin(ctx), n = shape->rows.columns;
  dense_form *form = dense_form_new(ctx, shape, unit ? unit : polyhedron_units(ctx, shape), 0);
  const dense_solution solved = dense_solution_new(ctx, &form->program);
  form->program.to_vertex = slope != NULL;
  for (size_t j = 0; j < n; j++) {
    form->cost[j] = slope ? slope[j] * form->unit[j] : 0;
    form->cost_size[j] = fabs(form->cost[j]);
    solved.x[j] = x[j] / form->unit[j];
  }
  const dense_outcome outcome = dense_solve(ctx, &form->program, solved, false);
  for (size_t j = 0; j < n; j++) x[j] = solved.x[j] * form->unit[j];
  if (multipliers && outcome == DENSE_OPTIMAL) dense_form_multipliers(form, solved, 1, multipliers);
  scope_end(ctx, scope);
  return outcome;
}
