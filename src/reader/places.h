// Which number of the core file a line of the stoch file is about.
#ifndef SMDRISK_READER_PLACES_H
#define SMDRISK_READER_PLACES_H

#include "reader/bounds.h"

typedef struct {
  int row, col;
  bool both_bounds; // FX: `row` is the lower bound's, and the upper is set too
} place;

// Whether the card's first field is a code such as BL or UP. A column may have such a name, but
// then a row follows it.
bool starts_with_code(const deck *cards);
// Rewrites "UP name column value" as "column UP value", and gives the type. NULL for other cards.
const bound_type *take_bound_type(deck *cards);
// `column` is empty for the right-hand side. `row` is not read if there is a `bound`.
place read_place(const deck *cards, const bound_type *bound, slice column, slice row);

#endif
