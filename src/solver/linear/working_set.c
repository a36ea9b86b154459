#include "solver/linear/working_set.h"

#include "kernel/array.h"
#include "kernel/select.h"

static envelope whole_envelope(const linear_model *model, risk_term *term, position at) {
  const problem *task = model->best->task;
  const extremes z = task->ctx->simd->extremes(at.losses, model->rows);
  return term->envelope(term, at.point + task->n + term->offset, (interval){z.least, z.greatest});
}

// The break nearest to z. The envelope has at least one.
static size_t nearest_break(envelope pieces, double z) {
  size_t b = 0;
  while (b + 2 < pieces.count && z - pieces.breaks[b] > pieces.breaks[b + 1] - z) b++;
  return b;
}

static void add_term_band(reduced_lp *program, linear_model *model, size_t t, position center,
                          double band, double most) {
  const problem *task = model->best->task;
  const double *prob = model->best->scenarios->prob;
  const envelope pieces = whole_envelope(model, task->risk->terms[t], center);
  if (pieces.count < 2) return;
  double *nearness = model->scratch;
  for (size_t i = 0; i < model->rows; i++) {
    const double z = center.losses[i];
    nearness[i] =
        prob && prob[i] == 0 ? -INFINITY : -fabs(z - pieces.breaks[nearest_break(pieces, z)]);
  }
  const double edge = upper_quantile(task->ctx, nearness, NULL, model->rows, band);
  const double rate = lesser(1, most / band), farthest = rate < 1 ? 4 * edge : edge;
  // Ties can crowd a band with any number of rows.
  const size_t limit = reduced_lp_hinge_count(program) + (size_t)(4 * lesser(band, most));
  double due = stream_uniform(task->sampler->random);
  for (size_t i = 0; i < model->rows; i++) {
    if (nearness[i] < farthest || nearness[i] == -INFINITY) continue;
    const double ratio = nearness[i] >= edge ? 1 : edge / nearness[i];
    // A likely row weighs too much to be left to chance.
    const double weight = prob && rate < 1 ? prob[i] * (double)model->rows : 1;
    const double chance = lesser(1, weight * rate * ratio * ratio * ratio);
    // Taking a row each time the chances add up to 1 spreads the picks evenly.
    due += chance;
    if (due < 1) continue;
    due -= 1;
    const size_t b = nearest_break(pieces, center.losses[i]);
    const size_t piece = pieces.piece[center.losses[i] > pieces.breaks[b] ? b : b + 1];
    reduced_lp_add(program, (alternative){i, t, piece, 0}, 1 / chance);
    if (reduced_lp_hinge_count(program) >= limit) return;
  }
}

void add_band(reduced_lp *program, linear_model *model, position center, double band, double most) {
  const size_t terms = model->best->task->risk->count;
  for (size_t t = 0; t < terms; t++)
    add_term_band(program, model, t, center, band / sqrt((double)terms),
                  most / sqrt((double)terms));
}

// How far piece `to` lies above piece `from`, for row i.
static double lead(const risk_term *term, size_t to, size_t from, position at, size_t n, size_t i) {
  const double *y = at.point + n + term->offset;
  return (term->slope[to] - term->slope[from]) * at.losses[i] +
         (piece_at_zero(term, to, y) - piece_at_zero(term, from, y));
}

size_t add_crossings(reduced_lp *program, linear_model *model, position center, position trial,
                     size_t most) {
  const problem *task = model->best->task;
  const size_t scope = scope_begin(task->ctx);
  size_t count = 0, capacity = 1024;
  alternative *crossed = NEW(task->ctx, alternative, capacity);
  double *earliness = model->scratch;
  for (size_t t = 0; t < task->risk->count; t++) {
    risk_term *term = task->risk->terms[t];
    const envelope pieces = whole_envelope(model, term, trial);
    const uint32_t *base = model->base + t * model->rows;
    const double noise = 0.1 * term->slopes.high * model->best->upper_rounding;
    for (size_t i = 0; i < model->rows; i++) {
      const alternative hinge = {i, t, pieces.piece[envelope_segment(pieces, trial.losses[i])], 0};
      if (hinge.piece == base[i] || table_mass(model->best->scenarios, i) == 0) continue;
      const double after = lead(term, hinge.piece, base[i], trial, task->n, i);
      if (after <= noise || reduced_lp_has(program, hinge)) continue;
      if (count == capacity) crossed = RESIZE(task->ctx, alternative, crossed, capacity *= 2);
      const double before = lesser(0, lead(term, hinge.piece, base[i], center, task->n, i));
      earliness[count] = before / (after - before);
      crossed[count++] = hinge;
    }
  }
  const double bar =
      count > most ? upper_quantile(task->ctx, earliness, NULL, count, (double)most) : -INFINITY;
  for (size_t c = 0, added = 0; c < count && added < 2 * most; c++) {
    if (earliness[c] < bar) continue;
    reduced_lp_add(program, crossed[c], 1);
    if (++added % 1024 == 0) out_of_time(task->ctx);
  }
  scope_end(task->ctx, scope);
  return count;
}
