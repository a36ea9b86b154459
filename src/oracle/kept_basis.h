// Solves one second stage after another from a stored basis and its inverse. A basis that is still
// feasible settles its scenario outright, and any other is a few cheap steps from one that does.
// The matrix must be the same in every scenario.
#ifndef SMDRISK_ORACLE_KEPT_BASIS_H
#define SMDRISK_ORACLE_KEPT_BASIS_H

#include "lp/check.h"

// The inverse then takes at most 18 MB.
enum { KEPT_BASIS_MOST_ROWS = 1500 };

typedef struct kept_basis kept_basis;

// It reads `data` at each solve. NULL if the program has no rows, or too many.
kept_basis *kept_basis_new(context *ctx, const lp_data *data);
// Returns true only with a `pair` that has passed lp_check(). Otherwise nothing is known. It seldom
// tries where it fails often, or the inverse is too dense to pay.
// `ticket` is NULL, or a number that is 0 at first and that the caller keeps for this scenario.
bool kept_basis_solve(kept_basis *self, size_t *ticket, lp_pair *pair);

#endif
