// The cost of a two-stage linear program: constant + first_cost'x + the least of second_cost'y over
//   rhs - below <= technology x + recourse y <= rhs + above,  lower <= y <= upper.
#ifndef SMDRISK_ORACLE_TWO_STAGE_H
#define SMDRISK_ORACLE_TWO_STAGE_H

#include "oracle/cost.h"

typedef enum {
  PART_RHS,
  PART_SECOND_COST,
  PART_TECHNOLOGY,
  PART_RECOURSE,
  PART_LOWER,
  PART_UPPER,
  PART_FIRST_COST,
  PART_CONSTANT,
  STAGE_PARTS
} stage_part;

typedef struct {
  sparse technology, recourse;
  const double *constant, *first_cost, *second_cost, *rhs, *below, *above, *lower, *upper;
} two_stage;

// Entry e of a scenario replaces number place[e] of the array that part[e] names, which for a
// matrix holds its stored values. Everything is borrowed, and left as it is.
cost *cost_two_stage(context *ctx, two_stage program, size_t dim, const size_t *part,
                     const size_t *place);

typedef struct {
  size_t count;
  const size_t *part, *place;
} random_entries;

// Whether the cost is convex in the numbers of this part.
bool is_convex_in(stage_part part);
// Writes its slope in each entry, all of which must be of such parts, given the rows' multipliers.
void two_stage_slope(context *ctx, const two_stage *program, const double *x, const double *duals,
                     random_entries random, double *slope);

#endif
