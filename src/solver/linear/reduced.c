#include "solver/linear/reduced.h"

#include "kernel/array.h"

// Fills the hinges' lines, and the weights that they have at the centre.
static void fill_hinges(reduced_program self, size_t *row, double *weight) {
  const hinge_model *model = self.model;
  dense_form *form = self.form;
  const size_t rows = model->matrix.rows, n = model->matrix.count;
  const double loss_unit = model->table->loss_unit;
  for (size_t f = 0, k = 0; f < model->risk->families; f++) {
    const hinge_family *family = model->risk->family + f;
    const double kink = hinge_kink(model, family, model->center);
    const bool *working = model->working + f * rows;
    for (const bool *at = working; (at = memchr(at, true, rows - (size_t)(at - working)));
         at++, k++) {
      const size_t i = row[k] = (size_t)(at - working);
      self.hinge[k] = f * rows + i;
      form->columns[n + family->term][k] = -1;
      form->rise[k] = hinge_rise(model, family, i);
      form->kink[k] = family->knot / loss_unit;
      form->jitter[k] = -model->jitter[i] / loss_unit;
      weight[k] = model->losses[i] > kink ? form->rise[k] : 0;
    }
  }
  for (size_t j = 0; j < n; j++) {
    const double factor = model->matrix.factor * form->unit[j] / loss_unit,
                 *from = model->matrix.columns[j];
    double *to = form->columns[j];
    for (size_t k = 0; k < model->working_count; k++) to[k] = factor * from[row[k]];
  }
}

reduced_program reduced_new(const hinge_model *model, basis start) {
  context *ctx = model->table->best->task->ctx;
  const size_t n = model->matrix.count, variables = n + model->risk->terms,
               count = model->working_count;
  const double loss_unit = model->table->loss_unit;
  double *unit = new_filled(ctx, loss_unit, variables), *weight = NEW(ctx, double, count);
  copy(unit, model->table->unit, n);
  dense_form *form = dense_form_new(ctx, &model->risk->shape, unit, count);
  const reduced_program self = {model, form, dense_solution_new(ctx, &form->program),
                                NEW(ctx, size_t, count)};
  fill_hinges(self, NEW(ctx, size_t, count), weight);
  sized_sum *own = NEW(ctx, sized_sum, variables);
  matrix_sized_sums(ctx, (column_matrix){count, variables, form->program.columns, 1}, weight, own);
  for (size_t j = 0; j < variables; j++) {
    form->cost[j] = model->slopes[j].sum * unit[j] / loss_unit - own[j].sum;
    form->cost_size[j] = model->slopes[j].size * unit[j] / loss_unit;
    self.solution.x[j] = start.point[j] / unit[j];
  }
  for (size_t k = 0; k < count; k++) self.solution.tight[k] = start.tight[self.hinge[k]];
  memcpy(self.solution.tight + count, start.tight + model->hinges, form->program.rows);
  return self;
}

static double *unscaled(reduced_program self, const double *scaled, double *out) {
  self.model->table->best->task->ctx->simd->multiply(out, scaled, self.form->unit,
                                                     self.form->program.variables);
  return out;
}

void reduced_read(reduced_program self, basis out) {
  const dense_program *program = &self.form->program;
  unscaled(self, self.solution.x, out.point);
  for (size_t k = 0; k < program->hinges; k++) out.tight[self.hinge[k]] = self.solution.tight[k];
  memcpy(out.tight + self.model->hinges, self.solution.tight + program->hinges, program->rows);
}

void reduced_certify(reduced_program self, linear_table *table) {
  context *ctx = table->best->task->ctx;
  const dense_program *program = &self.form->program;
  const double *point = unscaled(self, self.solution.vertex, NEW(ctx, double, program->variables));
  double *multipliers = NEW(ctx, double, program->rows);
  dense_form_multipliers(self.form, self.solution, table->loss_unit, multipliers);
  dual_point dual =
      hinge_model_dual(self.model, self.hinge, self.solution.weight, program->hinges, point);
  dual.multipliers = multipliers;
  linear_certify(table, point, dual);
}

// To break many ties would be a solve of its own. So only the hinges that fix the point stay
// hinges, and the others that tie with them keep their interior weights, as linear terms.
bool reduced_settle_ties(reduced_program self) {
  // Weights that are right need hardly a pivot.
  enum { MOST_PIVOTS = 100 };
  context *ctx = self.model->table->best->task->ctx;
  dense_program *program = &self.form->program;
  const dense_solution at = self.solution;
  double *kept = NEW(ctx, double, program->hinges);
  for (size_t k = 0; k < program->hinges; k++) kept[k] = at.tight[k] ? at.weight[k] : 0;
  if (!dense_loosen(ctx, program, at)) return false;
  for (size_t k = 0; k < program->hinges; k++) {
    kept[k] = at.tight[k] ? 0 : lesser(kept[k], self.form->rise[k]);
    if (kept[k] > 0) self.form->rise[k] = 0;
  }
  const column_matrix lines = {program->hinges, program->variables, program->columns, 1};
  sized_sum *sums = NEW(ctx, sized_sum, lines.count);
  matrix_sized_sums(ctx, lines, kept, sums);
  for (size_t j = 0; j < lines.count; j++) self.form->cost[j] += sums[j].sum;
  const double variables = (double)lines.count;
  program->most_work = variables * ((double)lines.rows + 2 * variables) * (variables + MOST_PIVOTS);
  if (dense_solve(ctx, program, at, true) != DENSE_OPTIMAL) return false;
  ctx->simd->add_scaled(at.weight, 1, kept, program->hinges);
  copy(at.x, at.vertex, program->variables);
  return true;
}
