// The simplex method on a basis whose inverse is at hand: minimise cost'v over A v = 0 and
// lower <= v <= upper, where A = [matrix, identity]. The data must be scaled to a size of about 1.
#ifndef SMDRISK_ORACLE_TABLEAU_H
#define SMDRISK_ORACLE_TABLEAU_H

#include "oracle/basis_inverse.h"

typedef struct {
  context *ctx;
  size_t rows, columns, size;   // size = columns + rows variables, the slacks last
  sparse by_row, by_column;     // the matrix, borrowed, and its transpose
  double *cost, *lower, *upper; // of each variable; the caller writes them
  double accuracy;         // the breach of a bound that is let pass, relative to the greatest value
  double *value, *reduced; // of each variable; a slack's reduced cost is minus its row's multiplier
  double *move;            // 1 or -1, the way in which a variable may leave its bound; or 0
  int *basic, *place;      // the variable in each place of the basis, and back; -1 if it has none
  basis_inverse inverse;
  double *urgency;  // of each place: its squared infeasibility over its row's weight
  packed pivot_row; // a row of inverse * A, over the variables outside the basis
  double *sums;     // work space of `size` numbers, all 0 between steps
  int *candidates;  // work space for the ratio test, as is the next
  double *ratios;
  double tolerance, cost_tolerance;
  bool has_free, shifted; // a variable has no bound; `reduced` is not that of `cost`
  double pivots, work;    // so far; work counts the entries of the inverse that were updated
} tableau;

// Its basis is the slacks. Call tableau_rebuild() once the matrix has its values.
tableau *tableau_new(context *ctx, sparse matrix);
// Reads the matrix and computes the inverse anew, which clears the rounding that steps have
// gathered. Call tableau_price() next.
void tableau_rebuild(tableau *self);
// Computes the reduced costs, after a change of `cost` or of which bounds are finite.
void tableau_price(tableau *self);
// Solves from the basis in hand. Returns false if the program seems infeasible or unbounded, if
// `pivots` or `work` passes its limit, or at the deadline. The basis then stays valid.
bool tableau_solve(tableau *self, double most_pivots, double most_work);

#endif
