// Bases that solves have ended on, each with its inverse, to start later solves from.
// A scenario that is solved again starts from its own. Any other starts from the best of a pool of
// dual vertices: while costs stay the same, each is dual feasible for every scenario and decision,
// and the one of greatest dual value is nearest to the optimum.
#ifndef SMDRISK_ORACLE_BASIS_STORE_H
#define SMDRISK_ORACLE_BASIS_STORE_H

#include "oracle/tableau.h"

// Past this, no more bases are kept.
enum { STORE_MOST_MEGABYTES = 256 };

typedef struct basis_store basis_store;

basis_store *store_new(tableau *steps);
// Call it when a cost or a column's bound has changed. It empties the pool.
void store_outdate(basis_store *self);
// Loads the basis to start from, if there is one, once the tableau has the scenario's data.
// `ticket` is NULL, or the scenario's own number, 0 at first. Returns whether the reduced costs in
// hand are current, which `priced` tells of those that the tableau had.
bool store_recall(basis_store *self, const size_t *ticket, bool priced);
// Keeps the tableau's optimal basis, for the scenario, and if it `may_pool`, now and then for all.
// It is this many `steps` from the one that was recalled.
void store_keep(basis_store *self, size_t *ticket, double steps, bool may_pool);

#endif
