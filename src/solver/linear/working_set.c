#include "solver/linear/working_set.h"

#include "kernel/array.h"
#include "kernel/select.h"

static context *context_of(const hinge_model *model) {
  return model->table->best->task->ctx;
}

static bool is_possible(const hinge_model *model, size_t i) {
  return !model->prob || model->prob[i] > 0;
}

// Adds about `wanted` hinges from `first` on: those of greatest urgency, unless that is -Inf.
static void add_most_urgent(hinge_model *model, size_t first, const double *urgency, size_t count,
                            double wanted) {
  const double bar = wanted < (double)count
                         ? upper_quantile(context_of(model), urgency, NULL, count, wanted)
                         : -INFINITY;
  // Ties can crowd the bar with any number.
  double ties = wanted;
  for (size_t k = 0; k < count; k++) {
    if (urgency[k] < bar || urgency[k] == -INFINITY || (urgency[k] == bar && ties-- <= 0)) continue;
    model->working_count += !model->working[first + k];
    model->working[first + k] = true;
  }
}

void add_band(hinge_model *model, double least, double per_root) {
  context *ctx = context_of(model);
  const size_t scope = scope_begin(ctx), rows = model->matrix.rows;
  double *nearness = NEW(ctx, double, rows);
  for (size_t f = 0; f < model->risk->families; f++) {
    const double kink = hinge_kink(model, model->risk->family + f, model->center);
    size_t above = 0;
    for (size_t i = 0; i < rows; i++) {
      nearness[i] = is_possible(model, i) ? -fabs(model->losses[i] - kink) : -INFINITY;
      above += model->losses[i] > kink;
    }
    const double thinner = (double)fewer(above, rows - above) / (double)rows;
    add_most_urgent(model, f * rows, nearness, rows, least + per_root * sqrt(thinner));
  }
  scope_end(ctx, scope);
}

size_t add_crossings(hinge_model *model, const double *point, const double *losses, size_t ignored,
                     size_t most) {
  context *ctx = context_of(model);
  const size_t scope = scope_begin(ctx), rows = model->matrix.rows;
  size_t crossed = 0;
  for (size_t f = 0; f < model->risk->families; f++) {
    const hinge_family *family = model->risk->family + f;
    const double before = hinge_kink(model, family, model->center),
                 after = hinge_kink(model, family, point);
    for (size_t i = 0; i < rows; i++)
      if ((model->losses[i] > before) != (losses[i] > after))
        crossed += !model->working[f * rows + i] && is_possible(model, i);
  }
  if (crossed <= ignored) return crossed;
  // The share of its distance from the kink that each hinge has gone: above 1 if it has crossed.
  double *gone = NEW(ctx, double, model->hinges);
  for (size_t f = 0, h = 0; f < model->risk->families; f++) {
    const hinge_family *family = model->risk->family + f;
    const double before = hinge_kink(model, family, model->center),
                 after = hinge_kink(model, family, point);
    for (size_t i = 0; i < rows; i++, h++) {
      const double was = model->losses[i] - before, is = losses[i] - after;
      const double share = was != 0 ? 1 - is / was : is > 0 ? INFINITY : 0;
      gone[h] = model->working[h] || !is_possible(model, i) ? -INFINITY : share;
    }
  }
  add_most_urgent(model, 0, gone, model->hinges,
                  (double)fewer(most, 2 * crossed + model->working_count / 8));
  scope_end(ctx, scope);
  return crossed;
}
