#include "lp/check.h"

#include "kernel/array.h"

lp_pair lp_pair_new(context *ctx, size_t rows, size_t columns) {
  return (lp_pair){.x = NEW(ctx, double, columns),
                   .duals = NEW(ctx, double, rows),
                   .activity = NEW(ctx, double, rows),
                   .row_size = NEW(ctx, double, rows),
                   .reduced = NEW(ctx, double, columns),
                   .column_size = NEW(ctx, double, columns)};
}

// By weak duality the optimum is at least cost'x - gap, where the gap sums each multiplier and
// reduced cost times the distance to the bound that its sign picks.
typedef struct {
  bool feasible;
  double gap, priced_breach, priced_size;
} findings;

static void check_row(const lp_data *data, lp_pair *pair, size_t i, double accuracy,
                      findings *found) {
  const entries row = sparse_row(&data->rows, i);
  const double low = data->row_lower[i], high = data->row_upper[i];
  double activity = 0, size = data->side_size ? data->side_size[i] : 0;
  for (size_t e = 0; e < row.count; e++) {
    const double term = row.value[e] * pair->x[row.index[e]];
    activity += term;
    size += fabs(term);
  }
  pair->activity[i] = activity;
  pair->row_size[i] = size;
  const double breach = fabs(activity - clamp(activity, low, high));
  found->feasible &= breach <= accuracy * size;
  const double side = pair->duals[i] > 0 ? low : high;
  if (isinf(side)) pair->duals[i] = 0;
  const double dual = pair->duals[i];
  if (dual == 0) return;
  found->gap += dual * (activity - side);
  found->priced_breach += fabs(dual) * breach;
  found->priced_size += fabs(dual) * size;
  for (size_t e = 0; e < row.count; e++) {
    pair->reduced[row.index[e]] -= dual * row.value[e];
    pair->column_size[row.index[e]] += fabs(dual * row.value[e]);
  }
}

bool lp_check(const lp_data *data, lp_pair *pair, double accuracy) {
  const size_t columns = data->rows.columns;
  for (size_t j = 0; j < columns; j++) {
    pair->x[j] = clamp(pair->x[j], data->lower[j], data->upper[j]);
    pair->reduced[j] = data->cost[j];
    pair->column_size[j] = fabs(data->cost[j]);
  }
  findings found = {.feasible = true};
  for (size_t i = 0; i < data->rows.rows; i++) check_row(data, pair, i, accuracy, &found);
  careful_sum value = {0};
  double size = 0;
  for (size_t j = 0; j < columns; j++) {
    const double x = pair->x[j], reduced = pair->reduced[j], term = data->cost[j] * x;
    if (term != 0) careful_add(&value, term);
    size += fabs(term);
    const double away = fabs(x - (reduced > 0 ? data->lower[j] : data->upper[j]));
    const bool is_rounding = fabs(reduced) <= accuracy * pair->column_size[j];
    found.gap += fabs(reduced) * (is_rounding ? lesser(away, fabs(x)) : away);
  }
  pair->upper = value.sum + found.priced_breach + SUM_ROUNDING * size;
  pair->lower = value.sum - found.gap - SUM_ROUNDING * (size + found.priced_size);
  return found.feasible && found.gap <= 2 * accuracy * (size + found.priced_size);
}
