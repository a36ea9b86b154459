// Which words of a data line are its fields. The fixed format allows blanks within names, and a
// comment may follow the fields, so a line can have several readings.
#ifndef SMDRISK_READER_LAYOUTS_H
#define SMDRISK_READER_LAYOUTS_H

#include "reader/cards.h"

static inline bool is_comment_mark(char byte) {
  return byte == '$' || byte == '*' || byte == '#';
}

// Whether a comment or a card's serial number may start at word k of the card.
bool starts_comment(const deck *cards, size_t k);
// Whether the card starts where the fixed format has its row, so that its column is the last one's.
bool continues_column(const deck *cards, slice first);
// Whether a field stands where the fixed format has its second number.
bool is_in_last_field(const deck *cards, slice field);

// Gives the card the reading that best fits its section. A line of comment is left with no fields.
void settle_layout(deck *cards);

#endif
