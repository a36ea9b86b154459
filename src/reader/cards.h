// A file as a deck of cards: its lines, split into fields and sorted into sections.
#ifndef SMDRISK_READER_CARDS_H
#define SMDRISK_READER_CARDS_H

#include "reader/model.h"

typedef enum {
  NO_SECTION,
  TITLE,
  OBJSENSE,
  OBJNAME,
  ROWS,
  COLUMNS,
  RHS,
  RANGES,
  BOUNDS,
  PERIODS,
  PERIOD_ROWS,
  PERIOD_COLUMNS,
  INDEP,
  BLOCKS,
  SCENARIOS,
  UNSUPPORTED,
  ENDATA,
  SECTION_KINDS
} section;

typedef struct {
  const char *word;
  section section;
  int files;           // a bit for each kind of file that may have it
  const char *subject; // of a section that is not supported
} section_keyword;

// No card has more than six fields, but before they are joined a name may be several words.
enum { CARD_FIELDS = 6, MOST_WORDS = 24 };

// Its fields point into the line. Those from `count` to CARD_FIELDS are empty.
typedef struct {
  slice field[MOST_WORDS];
  size_t count; // words beyond MOST_WORDS are counted, but not kept
} card;

typedef struct {
  smps_model *model;
  file_kind kind;
  line_reader *file;
  void (*on_comment)(void *reader, slice line); // may be NULL
  void *reader;

  // Of the card last read.
  slice line;
  card card;
  bool header;
  section section;
  const section_keyword *keyword; // of that section
  int opened;                     // the line of its header
} deck;

deck open_deck(smps_model *model, file_kind kind);
// False at ENDATA, once the rest of the file has been checked.
bool next_card(deck *cards);

void end_card(card *fields, size_t count);
// Makes one field of `first` to `last`, with the blanks between them.
void join_fields(card *fields, size_t first, size_t last);
// Puts an empty field in, for a name that was left out.
void insert_field(card *fields, size_t at);

// Refuses a card with too few or too many fields. `layout` says what it should hold.
void require_fields(const deck *cards, size_t least, size_t most, const char *layout);
__attribute__((noreturn)) void refuse_fields(const deck *cards, const char *layout);
double read_number(const deck *cards, slice field); // it may be infinite
double read_finite(const deck *cards, slice field);
int read_row(const deck *cards, slice field);
int read_column(const deck *cards, slice field);

#endif
