// The bets are on X = F(t, first) - F(s, second) at the true thresholds t and s, whose mean is the
// difference sought. Nothing that defines a bet depends on the data. The data only bound its
// outcome from below, for every t and s that the bands allow.
#include "bound/paired.h"

#include "bound/bet.h"
#include "bound/moments.h"
#include "kernel/array.h"

enum { STAKES = 24, HALVINGS = 50 };

// One of the two risks. Its last row is not data, but the end of the range that makes X least.
typedef struct {
  double sign;
  const loss_sample *sample;
  double *loss;
  double *value, *gradient; // of F, and its gradient in the thresholds, at the sample's thresholds
  band box;
} operand;

typedef struct {
  const risk *measure;
  size_t count, operands;
  operand *operand;
  double *difference; // X at the samples' thresholds: count + 1 rows
  double *moved, *slope, *gradient;
} pairing;

static void add_operand(pairing *self, const loss_sample *sample, band box, double sign) {
  if (!sample) return;
  const risk *measure = self->measure;
  const size_t rows = self->count + 1;
  operand *added = self->operand + self->operands++;
  *added = (operand){.sign = sign,
                     .box = box,
                     .sample = sample,
                     .loss = NEW(measure->ctx, double, rows),
                     .value = NEW(measure->ctx, double, rows),
                     .gradient = NEW(measure->ctx, double, (rows * measure->dim))};
  copy(added->loss, sample->loss, self->count);
  added->loss[self->count] = sign > 0 ? sample->range.low : sample->range.high;
  risk_evaluate(measure, sample->thresholds, added->loss, rows, added->value, self->slope,
                added->gradient);
  measure->ctx->simd->add_scaled(self->difference, sign, added->value, rows);
  out_of_time(measure->ctx);
}

static pairing pair_up(const risk *measure, const loss_sample *first, const loss_sample *second,
                       const band boxes[2]) {
  context *ctx = measure->ctx;
  const size_t count = (first ? first : second)->count;
  pairing self = {.measure = measure,
                  .count = count,
                  .operand = NEW(ctx, operand, 2),
                  .difference = NEW(ctx, double, count + 1),
                  .moved = NEW(ctx, double, count + 1),
                  .slope = NEW(ctx, double, count + 1),
                  .gradient = NEW(ctx, double, ((count + 1) * measure->dim))};
  add_operand(&self, first, boxes[0], 1);
  add_operand(&self, second, boxes[1], -1);
  return self;
}

// What is sure of some numbers that lie below the rows of X. `depth` is their mean less the least.
typedef struct {
  double mean, deviation, depth;
  double floor; // of X, for any losses in range
} minorant;

static minorant minorant_of(const pairing *self, const double *rows) {
  const moments found = moments_of(self->measure->ctx, rows, self->count);
  return (minorant){found.mean, found.deviation, found.mean - found.least, rows[self->count]};
}

static minorant worse_of(minorant a, minorant b) {
  return (minorant){lesser(a.mean, b.mean), greater(a.deviation, b.deviation),
                    greater(a.depth, b.depth), lesser(a.floor, b.floor)};
}

// Takes threshold d to `end`, and magnifies the change in X by `lever`. F is convex, so all the way
// there it lies above its tangent and below its chord.
static minorant move_threshold(const pairing *self, const operand *of, size_t d, double end,
                               double lever) {
  const risk *measure = self->measure;
  const size_t rows = self->count + 1, dim = measure->dim;
  double *y = new_copy(measure->ctx, of->sample->thresholds, dim), *moved = self->moved;
  if (of->sign > 0) {
    for (size_t k = 0; k < rows; k++) moved[k] = of->gradient[k * dim + d] * (end - y[d]);
  } else {
    y[d] = end;
    risk_evaluate(measure, y, of->loss, rows, moved, self->slope, self->gradient);
    for (size_t k = 0; k < rows; k++) moved[k] = of->value[k] - moved[k];
  }
  for (size_t k = 0; k < rows; k++) moved[k] = self->difference[k] + lever * moved[k];
  out_of_time(measure->ctx);
  return minorant_of(self, moved);
}

// Moving all m thresholds at once is the average of moving each alone, m times as far. Each field
// of a minorant is convex or concave the right way, so the average of their worst cases holds.
static minorant worst_in_boxes(const pairing *self) {
  const minorant unmoved = minorant_of(self, self->difference);
  const double m = (double)(self->operands * self->measure->dim);
  if (m == 0) return unmoved;
  minorant total = {0};
  for (size_t o = 0; o < self->operands; o++) {
    const operand *of = self->operand + o;
    for (size_t d = 0; d < self->measure->dim; d++) {
      const minorant down = move_threshold(self, of, d, of->box.lower[d], m);
      const minorant up = move_threshold(self, of, d, of->box.upper[d], m);
      const minorant worst = worse_of(unmoved, worse_of(down, up));
      total = (minorant){total.mean + worst.mean / m, total.deviation + worst.deviation / m,
                         total.depth + worst.depth / m, total.floor + worst.floor / m};
    }
  }
  return total;
}

// The stakes depend on the ranges and the number of rows alone. False if the risks cannot vary.
static bool choose_stakes(const pairing *self, double stakes[STAKES]) {
  const risk *measure = self->measure;
  const double steepest = risk_slopes(measure).high;
  double width = 0, rise = 0;
  for (size_t o = 0; o < self->operands; o++) {
    const interval range = self->operand[o].sample->range;
    width += steepest * (range.high - range.low);
    rise += risk_least(measure, range.high) - risk_least(measure, range.low);
  }
  if (!(rise > 0 && width > 0)) return false;
  const double least = lesser(0.7, 4 * sqrt(width / rise / (double)self->count)) / width;
  for (int s = 0; s < STAKES; s++) stakes[s] = least * pow(4 / rise / least, s / (STAKES - 1.0));
  return true;
}

// At most the mean, over the stakes, of the product of 1 + stake * (X - guess) over the rows.
// A stake counts only if no possible row could make its factor negative.
static double wealth(minorant x, double n, const double stakes[STAKES], double guess) {
  double sum = 0;
  for (int s = 0; s < STAKES && stakes[s] * (guess - x.floor) <= 1; s++) {
    const double gain = stakes[s] * (x.mean - guess), about_mean = stakes[s] / (1 + gain);
    const double reach = about_mean * x.depth, spread = about_mean * x.deviation;
    if (reach < 1) sum += exp(n * (log1p(gain) - bet_penalty_factor(reach) * spread * spread));
  }
  return sum / STAKES;
}

// At the true mean the wealth has a mean of at most 1, and it is greater at any lower guess.
static double lower_by_betting(const pairing *self, double error) {
  double stakes[STAKES];
  if (!choose_stakes(self, stakes)) return -INFINITY;
  const minorant x = worst_in_boxes(self);
  interval guess = {x.floor, x.mean};
  for (int halving = 0; guess.low < guess.high && halving < HALVINGS; halving++) {
    const double middle = guess.low + (guess.high - guess.low) / 2;
    if (wealth(x, (double)self->count, stakes, middle) * error >= 1)
      guess.low = middle;
    else
      guess.high = middle;
  }
  return guess.low;
}

// Only the threshold of a shifted term is known to rise with the losses.
bool can_bet(const risk *measure) {
  for (size_t t = 0; t < measure->count; t++)
    if (measure->terms[t]->dim > 0 && !measure->terms[t]->shifted) return false;
  return measure->piecewise;
}

double paired_lower(const risk *measure, const loss_sample *first, const loss_sample *second,
                    error_shares errors) {
  const size_t scope = scope_begin(measure->ctx);
  const double *masses = band_masses(measure->ctx, (first ? first : second)->count, errors.band);
  band boxes[2] = {0};
  if (first) boxes[0] = band_around(measure, *first, masses);
  if (second) boxes[1] = band_around(measure, *second, masses);
  double lower = boxes[0].value.low - boxes[1].value.high;
  if (errors.claim > 0) {
    const pairing pair = pair_up(measure, first, second, boxes);
    lower = greater(lower_by_betting(&pair, errors.claim), lower);
  }
  scope_end(measure->ctx, scope);
  return lower;
}

double thinnest_tail(const risk *measure) {
  double tail = 1;
  for (size_t t = 0; t < measure->count; t++) {
    for (size_t d = 0; d < measure->terms[t]->dim; d++) {
      const interval tilt = measure->terms[t]->tilts[d];
      const double part = tilt.high / (tilt.high - tilt.low);
      if (part > 1e-13) tail = lesser(tail, part);
    }
  }
  return tail;
}
