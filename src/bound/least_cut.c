// With d = x - anchor, the penalty at the pivot is V(x) = sum of (a + G'd)^2. Only its last part,
// the sum of (G'd)^2, is not known from the tally. Two bounds on it are tried, each affine in x.
#include "bound/least_cut.h"

#include "kernel/array.h"
#include "oracle/problem.h"

// V is a difference of large sums, so they are raised by more than their rounding.
static const double ROUNDED_UP = 1 + 1e-12;
// The search for the root of V starts no lower than this share of its greatest value.
static const double LEAST_ROOT_SHARE = 1e-3;

typedef struct {
  double *slope, intercept; // slope'x + intercept
} affine;

void choose_anchor(set *decisions, double *anchor) {
  set_center(decisions, anchor);
  if (!set_is_bounded(decisions)) return;
  const double from_corner = decisions->reach(decisions, decisions->lower, NORM_L1);
  if (from_corner <= 1.001 * decisions->reach(decisions, anchor, NORM_L1))
    copy(anchor, decisions->lower, decisions->n);
}

// Adds scale * the sum of weight[j] * |d[j]|, each bounded by its chord.
static void add_chords(affine *bound, region where, double scale, const double *weight) {
  const set *decisions = where.decisions;
  for (size_t j = 0; j < decisions->n; j++) {
    const line chord = distance_chord(where.anchor[j], decisions->lower[j], decisions->upper[j]);
    bound->slope[j] += scale * weight[j] * chord.slope;
    bound->intercept += scale * weight[j] * chord.intercept;
  }
}

// By the triangle inequality over the entries, or by Cauchy and Schwarz's in the l2 norm.
static double greatest_square(region where, tally sums) {
  set *decisions = where.decisions;
  double *spread = NEW(decisions->ctx, double, sums.n), total = 0;
  for (size_t j = 0; j < sums.n; j++) {
    spread[j] = sqrt(sums.square[j]);
    total += sums.square[j];
  }
  affine opposite = {NEW(decisions->ctx, double, sums.n), 0};
  add_chords(&opposite, where, -1, spread);
  const double widest = opposite.intercept + decisions->minimize(decisions, opposite.slope, NULL);
  return lesser(widest * widest, total * where.reach[NORM_L2] * where.reach[NORM_L2]);
}

typedef enum { BY_ENTRY, BY_CONSTANT, PENALTY_BOUNDS } penalty_bound;

// V without its last part.
static affine known_penalty(region where, tally sums) {
  context *ctx = where.decisions->ctx;
  const affine known = {NEW(ctx, double, sums.n),
                        ROUNDED_UP * sums.quadratic[TALLY_LEVEL_SQUARE] -
                            2 * ctx->simd->dot(sums.cross, where.anchor, sums.n)};
  ctx->simd->add_scaled(known.slope, 2, sums.cross, sums.n);
  return known;
}

// By entry, (G'd)^2 <= |d|_1 * the sum of |d[j]| G[j]^2, which is exact at a simplex's vertices.
static affine bound_penalty(region where, tally sums, penalty_bound kind) {
  affine bound = known_penalty(where, sums);
  if (kind == BY_ENTRY)
    add_chords(&bound, where, ROUNDED_UP * where.reach[NORM_L1], sums.square);
  else
    bound.intercept += ROUNDED_UP * greatest_square(where, sums);
  return bound;
}

static double root_at_mean_point(region where, tally sums, affine bound) {
  const double along = where.decisions->ctx->simd->dot(bound.slope, sums.point, sums.n);
  return sqrt(greater(0, bound.intercept + along / sums.linear[TALLY_WEIGHT]));
}

// The most that moving the thresholds off their pivots adds to the root of the penalty.
static double threshold_root(region where, tally sums) {
  double root = 0;
  for (size_t d = 0; where.thresholds && d < sums.dim; d++) {
    const double *moment = sums.tilt + TILT_MOMENTS * d;
    const double ends[2] = {where.thresholds->lower[d], where.thresholds->upper[d]};
    double worst = 0;
    for (size_t e = 0; moment[0] > 0 && e < 2; e++) {
      if (!isfinite(ends[e])) return INFINITY;
      worst = greater(worst, ROUNDED_UP * (moment[0] * ends[e] * ends[e] + moment[2]) -
                                 2 * moment[1] * ends[e]);
    }
    root += sqrt(worst);
  }
  return root;
}

// The least of (the sum of the cuts - scale * penalty) / weight + ridge. penalty may be NULL.
static double least_of(region where, tally sums, double scale, const affine *penalty) {
  context *ctx = where.decisions->ctx;
  const double weight = sums.linear[TALLY_WEIGHT];
  double *slope = NEW(ctx, double, (sums.n + sums.dim));
  ctx->simd->add_scaled(slope, 1 / weight, sums.slope, sums.n + sums.dim);
  double least = tally_mean(sums, TALLY_LEVEL) - ctx->simd->dot(slope, where.anchor, sums.n);
  if (penalty) {
    ctx->simd->add_scaled(slope, -scale / weight, penalty->slope, sums.n);
    least -= scale * penalty->intercept / weight;
  }
  if (!isfinite(ctx->simd->extremes(slope, sums.n + sums.dim).sum)) return -INFINITY;
  least += minimize_with_ridge(where.decisions, slope, where.ridge);
  if (where.thresholds) least += minimize_with_ridge(where.thresholds, slope + sums.n, where.ridge);
  return least;
}

double least_cut(region where, tally sums) {
  const size_t scope = scope_begin(where.decisions->ctx);
  const double least = least_of(where, sums, 0, NULL);
  scope_end(where.decisions->ctx, scope);
  return least;
}

// An affine function of x above the penalty at every threshold, which add this much to its root.
static affine joined_penalty(region where, tally sums, penalty_bound kind, double of_thresholds) {
  affine bound = bound_penalty(where, sums, kind);
  if (of_thresholds == 0) return bound;
  // (a + b)^2 <= (1 + k) a^2 + (1 + 1 / k) b^2 for every k > 0, with equality at k = b / a.
  const double k = clamp(of_thresholds / root_at_mean_point(where, sums, bound), 1e-3, 1e3);
  for (size_t j = 0; j < sums.n; j++) bound.slope[j] *= 1 + k;
  bound.intercept = (1 + k) * bound.intercept + (1 + 1 / k) * of_thresholds * of_thresholds;
  return bound;
}

double least_penalized_cut(region where, tally sums, double *penalty) {
  const size_t scope = scope_begin(where.decisions->ctx);
  const double of_thresholds = threshold_root(where, sums);
  double best = -INFINITY;
  for (penalty_bound kind = 0; isfinite(of_thresholds) && kind < PENALTY_BOUNDS; kind++) {
    const affine bound = joined_penalty(where, sums, kind, of_thresholds);
    const double least = least_of(where, sums, 1, &bound);
    if (!(least > best)) continue;
    best = least;
    if (!penalty) continue;
    copy(penalty, bound.slope, sums.n);
    penalty[sums.n] = bound.intercept;
  }
  scope_end(where.decisions->ctx, scope);
  return best;
}

void fold_penalty(region where, tally sums, const double *anchor) {
  if (!(sums.linear[TALLY_WEIGHT] > 0)) return;
  const size_t scope = scope_begin(where.decisions->ctx);
  double *penalty = NEW(where.decisions->ctx, double, sums.n + 1);
  if (!isfinite(least_penalized_cut(where, sums, penalty))) penalty[sums.n] = INFINITY;
  sums.linear[TALLY_LEVEL] -= penalty[sums.n];
  for (size_t j = 0; j < sums.n; j++) {
    sums.linear[TALLY_LEVEL] +=
        sums.slope[j] * (anchor[j] - where.anchor[j]) - penalty[j] * anchor[j];
    sums.slope[j] -= penalty[j];
    sums.cross[j] = sums.square[j] = 0;
  }
  sums.quadratic[TALLY_LEVEL_SQUARE] = 0;
  fill(sums.tilt, 0, TILT_MOMENTS * sums.dim);
  scope_end(where.decisions->ctx, scope);
}

// The root of the penalty V is at most (V / r + r) / 2, for any r > 0.
static double least_with_root(region where, tally sums, affine bound, double quantile, double r) {
  const size_t scope = scope_begin(where.decisions->ctx);
  const double least = least_of(where, sums, quantile / (2 * r), &bound);
  scope_end(where.decisions->ctx, scope);
  return least - quantile * r / (2 * sums.linear[TALLY_WEIGHT]);
}

// Every r gives a bound, and the bound has one peak in r, so the first fall ends the search.
static double least_over_roots(region where, tally sums, affine bound, double quantile) {
  const double widest = sqrt(sums.quadratic[TALLY_LEVEL_SQUARE] + greatest_square(where, sums));
  double r = greater(root_at_mean_point(where, sums, bound), LEAST_ROOT_SHARE * widest);
  double best = r > 0 ? -INFINITY : least_of(where, sums, 0, NULL);
  for (int step = 0; r > 0 && step < 30; step++) {
    const double least = least_with_root(where, sums, bound, quantile, r);
    if (!(least > best)) break;
    best = least;
    r *= 1.5;
  }
  return best;
}

double least_studentized_cut(region where, tally sums, double quantile) {
  const size_t scope = scope_begin(where.decisions->ctx);
  const double of_thresholds = threshold_root(where, sums);
  double best = -INFINITY;
  for (penalty_bound kind = 0; isfinite(of_thresholds) && kind < PENALTY_BOUNDS; kind++)
    best = greater(least_over_roots(where, sums, bound_penalty(where, sums, kind), quantile), best);
  scope_end(where.decisions->ctx, scope);
  return isfinite(best) ? best - quantile * of_thresholds / sums.linear[TALLY_WEIGHT] : -INFINITY;
}

// As if the slopes' entries were uncorrelated. At a simplex's vertices that changes nothing.
static affine estimate_penalty(region where, tally sums) {
  const set *decisions = where.decisions;
  double *weight = NEW(decisions->ctx, double, sums.n);
  for (size_t j = 0; j < sums.n; j++)
    weight[j] = sums.square[j] * greater(decisions->upper[j] - where.anchor[j],
                                         where.anchor[j] - decisions->lower[j]);
  affine estimate = known_penalty(where, sums);
  add_chords(&estimate, where, 1, weight);
  return estimate;
}

// About how many variables are off their bounds at the mean point, each weighted by its noise.
static double contested_variables(region where, tally sums) {
  const set *decisions = where.decisions;
  double sum = 0, square = 0;
  for (size_t j = 0; j < sums.n; j++) {
    const double x = sums.point[j] / sums.linear[TALLY_WEIGHT];
    const double noise =
        lesser(x - decisions->lower[j], decisions->upper[j] - x) * sqrt(sums.square[j]);
    sum += noise;
    square += noise * noise;
  }
  return square > 0 ? greater(1, sum * sum / square) : 1;
}

double least_cut_of_format_1(region where, tally sums, double quantile) {
  const size_t scope = scope_begin(where.decisions->ctx);
  affine penalty = estimate_penalty(where, sums);
  const double share = 1 / contested_variables(where, sums);
  for (size_t j = 0; j < sums.n; j++) penalty.slope[j] *= share;
  penalty.intercept = share * penalty.intercept + (1 - share) * sums.quadratic[TALLY_VALUE_SQUARE];
  const double least = least_over_roots(where, sums, penalty, quantile);
  scope_end(where.decisions->ctx, scope);
  return least;
}

double typical_penalty(region where, tally sums) {
  const size_t scope = scope_begin(where.decisions->ctx);
  double root = INFINITY;
  for (penalty_bound kind = 0; kind < PENALTY_BOUNDS; kind++)
    root = lesser(root_at_mean_point(where, sums, bound_penalty(where, sums, kind)), root);
  scope_end(where.decisions->ctx, scope);
  root += threshold_root(where, sums);
  return root * root;
}
