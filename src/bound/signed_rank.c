#include "bound/signed_rank.h"

#include "kernel/array.h"

#include <stdlib.h>

// The number of pairs i <= j whose mean is below the centre is distributed as the sum of a random
// subset of 1, ..., count. Gives the greatest r at which P(that number < r) <= error.
static size_t critical_rank(context *ctx, size_t count, double error) {
  const size_t pairs = count * (count + 1) / 2, middle = pairs / 2;
  double *chance = NEW(ctx, double, middle + 1);
  chance[0] = 1;
  for (size_t k = 1; k <= count; k++)
    for (size_t sum = middle + 1; sum-- > 0;)
      chance[sum] = (chance[sum] + (sum >= k ? chance[sum - k] : 0)) / 2;
  size_t rank = 0;
  for (double below = 0; rank <= middle && below + chance[rank] <= error; rank++)
    below += chance[rank];
  return rank;
}

static int ascending(const void *first, const void *second) {
  const double a = *(const double *)first, b = *(const double *)second;
  return (a > b) - (a < b);
}

double signed_rank_lower(context *ctx, const double *values, size_t count, double error) {
  if (count == 0) return -INFINITY;
  if (count > MOST_RANKED_VALUES) fail(ctx, "The certificate of this fit has been altered.");
  const size_t scope = scope_begin(ctx), rank = critical_rank(ctx, count, error);
  double *means = NEW(ctx, double, (count * (count + 1) / 2));
  size_t pairs = 0;
  for (size_t i = 0; i < count; i++) {
    for (size_t j = i; j < count; j++) {
      const double mean = values[i] / 2 + values[j] / 2;
      means[pairs++] = isnan(mean) ? -INFINITY : mean;
    }
  }
  qsort(means, pairs, sizeof *means, ascending);
  const double lower = rank > 0 ? means[rank - 1] : -INFINITY;
  scope_end(ctx, scope);
  return lower;
}
