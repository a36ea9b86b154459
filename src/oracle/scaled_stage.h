// A second stage in units in which its numbers are near 1, kept in step with its data and with a
// linear program. All units are powers of 2, so the scaled numbers are the user's, digit for digit.
#ifndef SMDRISK_ORACLE_SCALED_STAGE_H
#define SMDRISK_ORACLE_SCALED_STAGE_H

#include "lp/lp.h"
#include "oracle/two_stage.h"

typedef struct {
  size_t count;
  size_t *item;
  bool *listed;
} watch_list;

// The user's y[j] is amount * column_unit[j] times the scaled one, the user's multiplier of row i
// is price / row_unit[i] times the scaled one, and the user's value is amount * price times its
// own. An elastic stage minimises the violation of the rows in x: each has two more columns, after
// the user's, for its shortfall and its excess.
typedef struct {
  context *ctx;
  const two_stage *data;
  bool elastic;
  size_t rows, columns; // the user's
  double amount, price, *row_unit, *column_unit;
  lp_data scaled; // a view of the arrays below
  double *entry, *cost, *lower, *upper, *row_lower, *row_upper, *side_size;
  // A scaled cost above `cap`, of a variable with the lower bound 0, counts as `cap`. That is a
  // relaxation. `first_cap` is Inf unless a few costs dwarf the rest, as a huge penalty does.
  double cap, first_cap;
  double bound_unit;    // the typical size of the first scenario's bounds
  double *used, *terms; // technology x, and the sum of its terms' sizes
  watch_list costs, bounds, matrix_rows;
  lp *program;
  watch_list unsent_costs, unsent_rows; // which the program still has as they were
  double *sent_lower, *sent_upper;      // the rows' bounds as the program has them
} scaled_stage;

// It reads `data` at each update.
scaled_stage *scaled_stage_new(context *ctx, const two_stage *data, bool elastic);
// Names a number that may differ from one update to the next.
void scaled_stage_watch(scaled_stage *self, stage_part part, size_t place);
// Brings `scaled` in step with the data and the decision. The first call fixes the units.
void scaled_stage_update(scaled_stage *self, const double *x);
// After an update. Starts from `basis`, or if that is NULL from the last one. If the outcome is
// LP_OPTIMAL, `program` holds `scaled`.
lp_outcome scaled_stage_solve(scaled_stage *self, const unsigned char *basis, lp_method method);

// These two come after the first update.
void scaled_stage_set_cap(scaled_stage *self, double cap);
// What the cap takes off the scaled cost of column j.
double scaled_stage_discount(const scaled_stage *self, size_t j);

#endif
