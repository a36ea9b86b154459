// AdaGrad for the thresholds of a risk, each with a radius in the units of the recent losses.
#include "kernel/array.h"
#include "solver/sampled/steps.h"

// A threshold lags behind the losses if its slopes sum to this many of their standard errors.
static const double LAG_ERRORS = 2.5;
// It is far too high if within WINDOW steps they sum to this many of the most that those can be.
static const double FAR_ERRORS = 8;
enum { WINDOW = 8 };
// Losses that all agree still give a radius: this share of their size, or of what a move of the
// decisions could do to them.
static const double LEAST_SPREAD = 1e-6, LEAST_RESPONSE = 1e-2;
// A radius is this share of the spread of the losses.
static const double SPREAD_SHARE = 0.5;
// The losses of a stage's last steps stand for its end. In the first steps they come too thinly
// and change too fast to wait for that.
static const double FIRST_SAMPLES = 128;
// What a stage keeps of the squared slopes of those before it, so that a wild one is forgotten.
static const double KEPT_VARIATION = 0.75;

static double spread_of(const double *losses, size_t count) {
  double mean = 0, square = 0;
  for (size_t k = 0; k < count; k++) mean += losses[k] / (double)count;
  for (size_t k = 0; k < count; k++) square += (losses[k] - mean) * (losses[k] - mean);
  return greater(sqrt(square / (double)count), LEAST_SPREAD * fabs(mean));
}

static double response_of_loss(const descent *self) {
  const cost_values *cost = &self->task->last.cost;
  double response = 0;
  for (size_t j = 0; j < self->task->n; j++)
    response = greater(response, self->radius[j] * fabs(cost->factor[0] * cost->direction[0][j]));
  return response;
}

// Sets the radii from the recent losses. If `jump`, moves the thresholds to where those are.
static void follow_losses(descent *self, bool jump) {
  const problem *task = self->task;
  const size_t dim = task->risk->dim, samples = (size_t)self->state[SAMPLES];
  const size_t count =
      fewer(RECENT_LOSSES, self->state[SAMPLES] <= FIRST_SAMPLES ? (samples + 1) / 2 : samples / 4);
  const size_t scope = scope_begin(task->ctx);
  double *losses = NEW(task->ctx, double, count);
  for (size_t k = 0; k < count; k++) losses[k] = self->recent[(samples - 1 - k) % RECENT_LOSSES];
  // A ridge pulls the thresholds towards 0, which may be far from the losses.
  const double scale =
      greater(spread_of(losses, count), task->ridge > 0 ? largest_size(losses, count) : 0);
  fill(self->radius + task->n,
       SPREAD_SHARE * greater(scale, LEAST_RESPONSE * response_of_loss(self)), dim);
  if (jump && task->ridge == 0) {
    risk_best(task->risk, losses, NULL, count, self->work);
    if (self->thresholds->project(self->thresholds, self->work))
      copy(self->point + task->n, self->work, dim);
  }
  scope_end(task->ctx, scope);
}

// While the decisions race towards a scale that is yet unknown, thresholds that take steps would
// hold them back. So the block's own risk gives the gradient, and the thresholds are the block's.
static void follow_block(descent *self) {
  const problem *task = self->task;
  const cost_values *cost = &task->last.cost;
  const size_t count = task->last.count, scope = scope_begin(task->ctx);
  double *weight = NEW(task->ctx, double, count);
  risk_support(task->risk, cost->value, NULL, count, weight);
  for (size_t k = 0; k < count; k++) weight[k] *= (double)count * cost->factor[k];
  fill(self->gradient, 0, task->n);
  task->ctx->simd->rows_add(self->gradient, cost->direction, count, weight, task->n);
  risk_best(task->risk, cost->value, NULL, count, self->work);
  if (self->thresholds->project(self->thresholds, self->work))
    copy(self->point + task->n, self->work, task->risk->dim);
  scope_end(task->ctx, scope);
}

// Slopes of mean 0 within [low, high] have a variance of at most -low * high.
static void end_window(descent *self) {
  const risk *measure = self->task->risk;
  const double samples = self->state[SAMPLES] - self->state[WINDOW_START];
  bool far = false;
  for (size_t t = 0; t < measure->count; t++) {
    const risk_term *term = measure->terms[t];
    if (!term->shifted) continue;
    const double variance = -term->tilts[0].low * term->tilts[0].high;
    far |= variance > 0 && self->window_drift[term->offset] > FAR_ERRORS * sqrt(samples * variance);
  }
  if (far && self->task->ridge == 0) follow_losses(self, true);
  fill(self->window_drift, 0, measure->dim);
  self->state[WINDOW_START] = self->state[SAMPLES];
}

void threshold_step(descent *self) {
  const problem *task = self->task;
  const size_t dim = task->risk->dim, count = task->last.count;
  const size_t first = (size_t)self->state[SAMPLES] - count;
  for (size_t k = 0; k < count; k++)
    self->recent[(first + k) % RECENT_LOSSES] = task->last.cost.value[k];
  if (is_racing(self)) {
    follow_block(self);
    return;
  }
  for (size_t d = 0, j = task->n; d < dim; d++, j++) {
    const double slope = self->gradient[j];
    self->threshold_drift[d] += slope;
    self->window_drift[d] += slope;
    self->stage_variation[j] += slope * slope;
    self->work[d] = self->point[j];
    if (slope != 0)
      self->work[d] -=
          self->radius[j] * slope / sqrt(self->variation[j] + self->stage_variation[j]);
  }
  if (self->thresholds->project(self->thresholds, self->work))
    copy(self->point + task->n, self->work, dim);
  const size_t steps = (size_t)self->state[STEPS];
  if (steps % WINDOW == 0) end_window(self);
  if (self->state[SAMPLES] <= FIRST_SAMPLES && (steps & (steps - 1)) == 0)
    follow_losses(self, true);
}

void threshold_restart(descent *self) {
  bool lagging = self->state[SAMPLES] <= FIRST_SAMPLES || is_racing(self);
  for (size_t d = 0, j = self->task->n; j < self->task->size; d++, j++) {
    lagging |= fabs(self->threshold_drift[d]) > LAG_ERRORS * sqrt(self->stage_variation[j]);
    self->variation[j] = KEPT_VARIATION * self->variation[j] + self->stage_variation[j];
  }
  follow_losses(self, lagging);
}

static double shifted_sum(const descent *self, const double *w) {
  const risk *measure = self->task->risk;
  double sum = 0;
  for (size_t t = 0; t < measure->count; t++)
    if (measure->terms[t]->shifted) sum += w[self->task->n + measure->terms[t]->offset];
  return sum;
}

// The regression is on changes from block to block, and never uses the block that it corrects.
void threshold_decouple(descent *self) {
  const size_t n = self->task->n;
  double *state = self->state;
  const double slope = shifted_sum(self, self->gradient), change = slope - state[LAST_SHIFT];
  const double kept = 1 - 1 / state[STAGE_LENGTH];
  const double before = state[SHIFT_SQUARE] > 0 ? slope / state[SHIFT_SQUARE] : 0;
  for (size_t j = 0; j < n; j++) {
    const double own = self->gradient[j];
    self->gradient[j] += before * self->coupling[j];
    self->coupling[j] = kept * self->coupling[j] - change * (own - self->last_gradient[j]);
    self->last_gradient[j] = own;
  }
  state[SHIFT_SQUARE] = kept * state[SHIFT_SQUARE] + change * change;
  state[LAST_SHIFT] = slope;
}

void descent_decouple(const descent *self, double *gradient) {
  if (!(self->state[SHIFT_SQUARE] > 0)) return;
  const double factor = shifted_sum(self, gradient) / self->state[SHIFT_SQUARE];
  self->task->ctx->simd->add_scaled(gradient, factor, self->coupling, self->task->n);
}

void descent_carry(const descent *self, const double *move, double *thresholds) {
  const problem *task = self->task;
  if (!(self->state[SHIFT_SQUARE] > 0)) return;
  const double shift =
      task->ctx->simd->dot(self->coupling, move, task->n) / self->state[SHIFT_SQUARE];
  for (size_t t = 0; t < task->risk->count; t++)
    if (task->risk->terms[t]->shifted) thresholds[task->risk->terms[t]->offset] += shift;
}

void threshold_carry(descent *self) {
  double *thresholds = self->point + self->task->n;
  copy(self->work, thresholds, self->thresholds->n);
  descent_carry(self, self->move, self->work);
  if (self->thresholds->project(self->thresholds, self->work))
    copy(thresholds, self->work, self->thresholds->n);
}
