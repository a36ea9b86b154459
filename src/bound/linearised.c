// Near a distribution, a risk is the mean of its influence function. Where losses tie, that
// function jumps from one distribution to the next, and the sample's own can be far from the true
// one. So the bound is the worst over the sample and the reweightings of it that it cannot rule
// out.
#include "bound/linearised.h"

#include "bound/moments.h"
#include "kernel/array.h"

enum { MOST_REFERENCES = 4 };

// New: positive masses for the sorted losses. Above each lies the least probability that Wilson's
// interval allows at this error, or the greatest if `side` is 1.
static double *reference_masses(context *ctx, size_t count, double error, int side) {
  const double n = (double)count, z = ctx->host.normal_quantile(error), spread = z * z / n;
  // The binomial's quantile lies so many rows beyond the normal one, for skewness and continuity.
  const double shift = (z * z + 2) / 6;
  double *masses = NEW(ctx, double, count), reached = 0;
  for (size_t j = 1; j <= count; j++) {
    const double rows = (double)j, share = rows * rows / (rows + shift) / n;
    const double root = sqrt(spread * (spread + 4 * share * (1 - share)));
    const double limit = j == count ? 1 : 2 * share * share / (2 * share + spread + root);
    masses[side > 0 ? j - 1 : count - j] = limit - reached;
    reached = limit;
  }
  return masses;
}

// For each reference distribution, the rows whose mean is the risk to first order near it.
typedef struct {
  size_t count;
  double *rows[MOST_REFERENCES];
} tangents;

// NULL masses are the sample's own.
static void add_tangent(tangents *found, const risk *measure, const loss_sample *sample,
                        const double *masses) {
  context *ctx = measure->ctx;
  const size_t n = sample->count;
  double *rows = found->rows[found->count++] = NEW(ctx, double, n);
  const size_t scope = scope_begin(ctx);
  double *influence = NEW(ctx, double, n);
  const double value = risk_of(measure, sample->sorted, masses, n, NEW(ctx, double, measure->dim));
  risk_influence(measure, sample->sorted, masses, n, influence);
  for (size_t k = 0; k < n; k++) rows[sample->order[k]] = value + influence[k];
  scope_end(ctx, scope);
  out_of_time(ctx);
}

static tangents tangents_of(const risk *measure, const loss_sample *sample, size_t count,
                            double error, bool subtracted) {
  context *ctx = measure->ctx;
  if (!sample) return (tangents){1, {NEW(ctx, double, count)}};
  tangents found = {0};
  add_tangent(&found, measure, sample, NULL);
  if (measure->count == 0) return found;
  add_tangent(&found, measure, sample, reference_masses(ctx, count, error, -1));
  add_tangent(&found, measure, sample, reference_masses(ctx, count, error, 1));
  // If two thresholds are both best, the sample picks the one that looks better. A reference that
  // moves out as the sample grows takes the higher of them, with a probability that tends to 1.
  if (subtracted)
    add_tangent(&found, measure, sample,
                reference_masses(ctx, count, error / log((double)count + 1), 1));
  return found;
}

// If the greatest losses tie, their rows have no variance, and say nothing of the next value up.
// This is what that value adds to the risk, if it lies one more gap above them and has the most
// probability at which no row need have shown it.
static double unseen_step(const risk *measure, const loss_sample *sample, double error) {
  const size_t n = sample->count;
  const double top = sample->sorted[n - 1];
  size_t tied = 1;
  while (tied < n && sample->sorted[n - 1 - tied] == top) tied++;
  if (tied == 1 || tied == n) return 0;
  context *ctx = measure->ctx;
  const double unseen = -expm1(log(error) / (double)n);
  double *points = NEW(ctx, double, n + 1), *y = NEW(ctx, double, measure->dim);
  double *masses = new_filled(ctx, (1 - unseen) / (double)n, n + 1);
  copy(points, sample->sorted, n);
  masses[n] = unseen;
  points[n] = top;
  const double level = risk_of(measure, points, masses, n + 1, y);
  points[n] = lesser(top + (top - sample->sorted[n - 1 - tied]), sample->range.high);
  return risk_of(measure, points, masses, n + 1, y) - level;
}

double linearised_lower(const risk *measure, const loss_sample *first, const loss_sample *second,
                        double error) {
  context *ctx = measure->ctx;
  const size_t scope = scope_begin(ctx), n = (first ? first : second)->count;
  error = lesser(error, 0.5);
  const tangents added = tangents_of(measure, first, n, error, false);
  const tangents subtracted = tangents_of(measure, second, n, error, true);
  double *rows = NEW(ctx, double, n), lower = INFINITY;
  for (size_t a = 0; a < added.count; a++) {
    for (size_t s = 0; s < subtracted.count; s++) {
      for (size_t k = 0; k < n; k++) rows[k] = added.rows[a][k] - subtracted.rows[s][k];
      const moments found = moments_of(ctx, rows, n);
      lower = lesser(lower, mean_at_least(ctx, found, n, error));
      if (second && a == 0 && s == 0)
        lower = lesser(lower, found.mean - unseen_step(measure, second, error));
      out_of_time(ctx);
    }
  }
  scope_end(ctx, scope);
  return lower;
}
