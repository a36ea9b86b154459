#include "oracle/row_weights.h"

#include "kernel/array.h"

double total_of(const double *q, size_t count) {
  careful_sum total = {0};
  for (size_t i = 0; i < count; i++) careful_add(&total, q[i]);
  return total.sum;
}

double weighted_sum(const double *q, const double *values, size_t count) {
  careful_sum total = {0};
  for (size_t i = 0; i < count; i++) careful_add(&total, q[i] * values[i]);
  return total.sum;
}

interval loss_range(loss_table z) {
  interval range = {INFINITY, -INFINITY};
  for (size_t i = 0; i < z.count; i++)
    if (!z.prob || z.prob[i] > 0)
      range = (interval){lesser(range.low, z.loss[i]), greater(range.high, z.loss[i])};
  return range;
}

double mean_of(loss_table z, const double *values) {
  careful_sum total = {0};
  for (size_t i = 0; i < z.count; i++) careful_add(&total, mass_of(z, i) * values[i]);
  return total.sum;
}

// The second pass takes out the first one's rounding, which matters if the losses barely differ.
double center_losses(loss_table z, double *centered) {
  const interval range = loss_range(z);
  const double rough = clamp(mean_of(z, z.loss), range.low, range.high);
  for (size_t i = 0; i < z.count; i++) centered[i] = mass_of(z, i) > 0 ? z.loss[i] - rough : 0;
  const double rest = mean_of(z, centered);
  for (size_t i = 0; i < z.count; i++) centered[i] -= mass_of(z, i) > 0 ? rest : 0;
  return rough + rest;
}

double root_mean_square(loss_table z, const double *values) {
  const double unit = largest_size(values, z.count);
  if (unit == 0) return 0;
  careful_sum total = {0};
  for (size_t i = 0; i < z.count; i++)
    careful_add(&total, mass_of(z, i) * (values[i] / unit) * (values[i] / unit));
  return unit * sqrt(total.sum);
}

double *densities(context *ctx, loss_table z, const double *q) {
  double *density = NEW(ctx, double, z.count);
  for (size_t i = 0; i < z.count; i++) density[i] = mass_of(z, i) > 0 ? q[i] / mass_of(z, i) : 0;
  return density;
}

void move_to_total(double *q, const double *limit, size_t count, double total) {
  careful_sum room = {0};
  for (size_t i = 0; i < count; i++) careful_add(&room, limit[i] - q[i]);
  if (room.sum == 0) return;
  const double share = clamp((total - total_of(q, count)) / room.sum, 0, 1);
  for (size_t i = 0; i < count; i++) q[i] += share * (limit[i] - q[i]);
}

void shift_to_total(loss_table z, double *q, double total) {
  for (size_t i = 0; i < z.count; i++) q[i] = mass_of(z, i) > 0 ? q[i] : 0;
  const double missing = total - total_of(q, z.count);
  for (size_t i = 0; i < z.count; i++) q[i] += missing * mass_of(z, i);
}

void make_distribution(loss_table z, double *q) {
  for (size_t i = 0; i < z.count; i++) q[i] = mass_of(z, i) > 0 ? greater(q[i], 0) : 0;
  const double total = total_of(q, z.count);
  for (size_t i = 0; i < z.count; i++) q[i] = total > 0 ? q[i] / total : mass_of(z, i);
}
