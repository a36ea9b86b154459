// Whether the core file asks for a minimum or a maximum. Plain MPS cannot say, so writers use an
// OBJSENSE section, the type of the objective's row, or a comment.
#ifndef SMDRISK_READER_SENSE_H
#define SMDRISK_READER_SENSE_H

#include "reader/cards.h"

// It starts as zeros.
typedef struct {
  objective_sense stated, commented;
  int comment_line; // of `commented`
  int hint_line;    // of a comment in free words that speaks of a maximum alone
} sense_evidence;

objective_sense sense_named(slice word); // NO_SENSE for any other word
void state_sense(const deck *cards, sense_evidence *evidence, slice word);
void weigh_comment(sense_evidence *evidence, slice line, int number);
// Sets the model's sense, unless the caller has.
void settle_sense(smps_model *model, sense_evidence evidence);

#endif
