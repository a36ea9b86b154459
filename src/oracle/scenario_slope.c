// While the recourse matrix and its costs are fixed, one set of multipliers is dual feasible in
// every scenario. Its dual value is affine in all the other numbers, and is at most the cost.
#include "kernel/array.h"
#include "oracle/two_stage.h"

bool is_convex_in(stage_part part) {
  return part != PART_SECOND_COST && part != PART_RECOURSE;
}

void two_stage_slope(context *ctx, const two_stage *program, const double *x, const double *duals,
                     random_entries random, double *slope) {
  const size_t scope = scope_begin(ctx), rows = program->recourse.rows;
  const sparse *technology = &program->technology;
  double *reduced = new_copy(ctx, program->second_cost, program->recourse.columns);
  double *of_technology = NEW(ctx, double, (size_t)technology->start[rows]);
  for (size_t i = 0; i < rows; i++) {
    entries_add(reduced, -duals[i], sparse_row(&program->recourse, i));
    for (int at = technology->start[i]; at < technology->start[i + 1]; at++)
      of_technology[at] = -duals[i] * x[technology->index[at]];
  }
  const double one = 1;
  const double *const of_part[STAGE_PARTS] = {
      [PART_RHS] = duals,     [PART_TECHNOLOGY] = of_technology,
      [PART_LOWER] = reduced, [PART_UPPER] = reduced,
      [PART_FIRST_COST] = x,  [PART_CONSTANT] = &one};
  for (size_t e = 0; e < random.count; e++) {
    slope[e] = of_part[random.part[e]][random.place[e]];
    if (random.part[e] == PART_LOWER) slope[e] = greater(slope[e], 0);
    if (random.part[e] == PART_UPPER) slope[e] = lesser(slope[e], 0);
  }
  scope_end(ctx, scope);
}
