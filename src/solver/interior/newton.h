// The Newton system of the interior-point method, in the variables w and the rows' multipliers:
//   (A'HA + diag(stiffness)) dw + E'dm = b  and  E dw - diag(compliance) dm = e.
// The table A covers the first variables, and the terms' own variables follow.
#ifndef SMDRISK_SOLVER_INTERIOR_NEWTON_H
#define SMDRISK_SOLVER_INTERIOR_NEWTON_H

#include "kernel/columns.h"
#include "solver/interior/term.h"

typedef struct newton newton;

// `rows` are those of E, borrowed: their values may change between factorisations. A `wide` system
// is solved over the rows instead of the variables. It takes only a diagonal H.
newton *newton_new(context *ctx, column_matrix table, size_t variables, const entries *rows,
                   size_t count, bool wide);
// Lets the table's product have single precision for as long as its condition allows.
void newton_allow_single(newton *self);
// Clears H, for the terms to fill.
curvature *newton_begin(newton *self);
// Stiffnesses are positive, and infinite for a fixed variable. A compliance is 0 for an equation.
// Both arrays are borrowed until the next factorisation.
void newton_factor(newton *self, const double *stiffness, const double *compliance);
// Replaces b by dw, and e by dm.
void newton_solve(newton *self, double *b, double *e);

#endif
