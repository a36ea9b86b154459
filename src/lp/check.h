// Checks a solver's answer against the data of a linear program, and repairs one that fails.
// Every test compares a residual with the terms that it sums, so none depends on units.
#ifndef SMDRISK_LP_CHECK_H
#define SMDRISK_LP_CHECK_H

#include "lp/lp.h"

#include <float.h>

// The allowance for rounding in a sum, as a share of the sizes of its terms.
static const double SUM_ROUNDING = 16 * DBL_EPSILON;
// What a stable factorisation leaves of a row or a reduced cost, on the same scale. Changing each
// number of the data by this share would make the residual vanish.
static const double RESIDUAL_ROUNDING = 0x1p-42;

// A point and multipliers for the rows, with what lp_check() found. It owns its arrays.
typedef struct {
  double *x, *duals;
  double *activity, *row_size;   // of each row: its value, and the sum of its terms' sizes
  double *reduced, *column_size; // likewise for each column's reduced cost
  double upper, lower;           // on the optimum, from x and from the duals
} lp_pair;

lp_pair lp_pair_new(context *ctx, size_t rows, size_t columns);
// Clips x to its bounds and the duals to their signs. Returns whether both are then feasible and
// complementary, with residuals of at most `accuracy`. Only then do `upper` and `lower` hold.
bool lp_check(const lp_data *data, lp_pair *pair, double accuracy);
// The same for a pair fresh from a solver: entries that look like rounded zeros become 0 first.
bool lp_check_without_noise(const lp_data *data, lp_pair *pair, double accuracy);

// Fills `pair` from a program that was solved to LP_OPTIMAL and holds `data`. While the check
// fails, it refines the pair and the program's basis. LP_INACCURATE if that does not help. Refining
// can also show that the program is infeasible or unbounded by less than the solver's tolerance.
lp_outcome lp_certify(context *ctx, lp *program, const lp_data *data, lp_pair *pair,
                      double accuracy, bool timed);

#endif
