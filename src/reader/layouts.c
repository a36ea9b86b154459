#include "reader/layouts.h"

#include "reader/bounds.h"
#include "reader/periods.h"

// Columns of the fixed format, from 1.
static const struct { size_t first, last; } NAME_FIELDS[] = {{5, 12}, {15, 22}, {40, 47}};
enum { FIRST_NUMBER = 25, SERIAL_FIRST = 73, SERIAL_LAST = 80 };

// What a card of each section may hold, with a letter for each field:
//   n any name      w one with no comment's mark    v a number     p a period
//   r a row         k a row that continues a column  c a column    m 'MARKER'
//   B BL            S SC                            b a type of bound   u one that needs no value
static const char *const LAYOUTS[SECTION_KINDS] = {
    [OBJSENSE] = "w",
    [OBJNAME] = "n",
    [ROWS] = "wn",
    [COLUMNS] = "nrv nrvrv kv kvrv nmw mw",
    [RHS] = "nrv nrvrv rv rvrv",
    [RANGES] = "nrv nrvrv rv rvrv",
    [BOUNDS] = "bncv bcv unc uc",
    [PERIODS] = "crw cr w",
    [PERIOD_ROWS] = "rp",
    [PERIOD_COLUMNS] = "cp",
    [INDEP] = "nrvpv nrvv rvpv rvv bncvpv bncvv bcvpv bcvv",
    [BLOCKS] = "nrv nrvrv rv rvrv Bnpv Bnv bncv bcv",
    [SCENARIOS] = "nrv nrvrv rv rvrv Snnvp Snnv Snnvpv bncv bcv"};

typedef enum { MISSHAPEN, UNKNOWN_NAME, FITS } fitness;

static size_t column_at(const deck *cards, const char *at) {
  size_t column = (size_t)(at - cards->line.at) + 1;
  if (!cards->file->ascii)
    for (const char *byte = cards->line.at; byte < at; byte++) column -= continues_character(*byte);
  return column;
}

static size_t last_column(const deck *cards, slice word) {
  return column_at(cards, word.at + word.length) - 1;
}

bool continues_column(const deck *cards, slice first) {
  return column_at(cards, first.at) == NAME_FIELDS[1].first;
}

bool is_in_last_field(const deck *cards, slice field) {
  const size_t column = column_at(cards, field.at);
  return column > NAME_FIELDS[2].last && field.at[-1] == ' ' && field.at[-2] == ' ';
}

bool starts_comment(const deck *cards, size_t k) {
  const slice word = cards->card.field[k];
  if (!is_comment_mark(word.at[0]))
    return k > 0 && k + 1 == cards->card.count && cards->line.length >= SERIAL_FIRST &&
           column_at(cards, word.at) >= SERIAL_FIRST && last_column(cards, word) <= SERIAL_LAST &&
           word.at[-1] == ' ' && word.at[-2] == ' ';
  return find_name(&cards->model->rows, word) == ABSENT &&
         find_name(&cards->model->columns, word) == ABSENT;
}

static fitness declared(bool found) {
  return found ? FITS : UNKNOWN_NAME;
}

static fitness shaped(bool right) {
  return right ? FITS : MISSHAPEN;
}

static fitness fit_field(const deck *cards, char letter, slice field) {
  smps_model *model = cards->model;
  const bound_type *bound = letter == 'b' || letter == 'u' ? find_bound_type(field) : NULL;
  if (letter == 'k' && !continues_column(cards, field)) return MISSHAPEN;
  switch (letter) {
  case 'w':
    return shaped(!is_comment_mark(field.at[0]));
  case 'v':
    return shaped(is_number(field));
  case 'p':
    return declared(find_period(model, field) != ABSENT);
  case 'r':
  case 'k':
    return declared(find_name(&model->rows, field) != ABSENT ||
                    (cards->kind == STOCH_FILE && find_name(&model->bound_names, field) != ABSENT));
  case 'c':
    return declared(find_name(&model->columns, field) != ABSENT);
  case 'm':
    return shaped(is_keyword(unquoted(field), "MARKER"));
  case 'B':
    return shaped(is_keyword(field, "BL"));
  case 'S':
    return shaped(is_keyword(field, "SC"));
  case 'b':
  case 'u':
    return shaped(bound && (letter == 'b' || !takes_value(bound)));
  default:
    return FITS;
  }
}

static fitness fit_card(const deck *cards, const card *fields) {
  const bool periods = cards->kind == TIME_FILE && cards->section == TITLE;
  const char *layout = LAYOUTS[periods ? PERIODS : cards->section];
  fitness best = MISSHAPEN;
  while (layout && *layout && best != FITS) {
    const size_t count = strcspn(layout, " ");
    fitness worst = shaped(count == fields->count);
    for (size_t k = 0; k < count && worst > best; k++) {
      const fitness own = fit_field(cards, layout[k], fields->field[k]);
      if (own < worst) worst = own;
    }
    if (worst > best) best = worst;
    layout += count + (layout[count] == ' ');
  }
  return best;
}

static size_t gap_before(const card *fields, size_t k) {
  const slice *field = fields->field;
  return (size_t)(field[k].at - field[k - 1].at) - field[k - 1].length;
}

// The last word of the name that starts at word k, by the fixed format. A period's name ends the
// time file's line, so it may run over.
static size_t end_of_name(const deck *cards, const card *fields, size_t k) {
  const size_t column = column_at(cards, fields->field[k].at);
  size_t last = k;
  if (cards->kind == TIME_FILE && column >= FIRST_NUMBER && (k == 0 || gap_before(fields, k) > 1)) {
    while (last + 1 < fields->count && gap_before(fields, last + 1) == 1) last++;
    if (last + 1 == fields->count) return last;
    last = k;
  }
  for (size_t f = 0; f < sizeof NAME_FIELDS / sizeof NAME_FIELDS[0]; f++) {
    if (column < NAME_FIELDS[f].first || column > NAME_FIELDS[f].last) continue;
    while (last + 1 < fields->count &&
           last_column(cards, fields->field[last + 1]) <= NAME_FIELDS[f].last)
      last++;
  }
  return last + 1 == fields->count || gap_before(fields, last + 1) > 1 ? last : k;
}

// False if the fixed format has the same fields.
static bool read_as_fixed(const deck *cards, const card *words, card *fixed) {
  size_t k = 0;
  while (k + 1 < words->count && end_of_name(cards, words, k) == k) k++;
  if (k + 1 >= words->count || cards->line.at[0] != ' ') return false;
  const slice last = words->field[words->count - 1];
  if (memchr(cards->line.at, '\t', (size_t)(last.at - cards->line.at))) return false;
  for (*fixed = *words; k + 1 < fixed->count; k++)
    join_fields(fixed, k, end_of_name(cards, fixed, k));
  return true;
}

// A declared period is one field wherever it stands.
static void join_period(card *fields, slice name) {
  if (!memchr(name.at, ' ', name.length)) return;
  for (size_t first = 1; first < fields->count; first++)
    for (size_t last = first + 1; last < fields->count; last++) {
      const slice from = fields->field[first], to = fields->field[last];
      if (!same_but_for_case((slice){from.at, (size_t)(to.at - from.at) + to.length}, name))
        continue;
      join_fields(fields, first, last);
      break;
    }
}

typedef struct {
  card fields;
  fitness fit;
  bool fixed;
} reading;

// Tries the first `count` words in both formats, and keeps what beats `best`. The free format wins
// a tie until the files have shown that they need the fixed one.
static void try_words(const deck *cards, size_t count, reading *best) {
  card words = cards->card, fixed;
  end_card(&words, count);
  const bool differs = read_as_fixed(cards, &words, &fixed);
  if (cards->model->spaced_periods)
    for (size_t p = 0; p < 2; p++) join_period(&words, cards->model->periods[p].name);
  const fitness as_free = fit_card(cards, &words);
  const fitness as_fixed = differs ? fit_card(cards, &fixed) : MISSHAPEN;
  if (as_fixed > best->fit && as_fixed + cards->model->fixed_format > as_free)
    *best = (reading){fixed, as_fixed, true};
  else if (as_free > best->fit)
    *best = (reading){words, as_free, false};
}

// A line that starts with a mark is data if it looks at all like data.
static bool is_comment_line(const deck *cards) {
  return starts_comment(cards, 0) && find_name(&cards->model->rows, cards->card.field[1]) == ABSENT;
}

// Where names start with this mark, a word that does so too is a slip in a name, if the line has
// the shape for it.
static bool may_be_misspelt(const deck *cards, slice word, fitness whole) {
  const unsigned char mark = (unsigned char)word.at[0];
  return whole == UNKNOWN_NAME && is_comment_mark(word.at[0]) &&
         (cards->model->rows.initials[mark] || cards->model->columns.initials[mark]);
}

// Most lines have one reading, and this finds that out without looking up any name.
static bool has_other_readings(const deck *cards) {
  const card *words = &cards->card;
  if (words->count > MOST_WORDS || cards->model->spaced_periods) return true;
  for (size_t k = 0; k < words->count; k++)
    if (is_comment_mark(words->field[k].at[0])) return true;
  card fixed;
  return starts_comment(cards, words->count - 1) || read_as_fixed(cards, words, &fixed);
}

void settle_layout(deck *cards) {
  if (!has_other_readings(cards)) return;
  const size_t count = cards->card.count;
  reading best = {.fields = cards->card, .fit = MISSHAPEN};
  if (count <= MOST_WORDS) try_words(cards, count, &best);
  const fitness whole = best.fit;
  // "N  COST $x" has a comment, though the fixed format would take it into the name.
  const bool guessed = best.fixed && !cards->model->fixed_format;
  for (size_t k = 1; k < count && k < MOST_WORDS && (best.fit != FITS || guessed); k++) {
    if (!starts_comment(cards, k) || may_be_misspelt(cards, cards->card.field[k], whole)) continue;
    reading shorter = {.fit = MISSHAPEN};
    try_words(cards, k, &shorter);
    if (shorter.fit > best.fit || shorter.fit == FITS) best = shorter;
    if (shorter.fit == FITS) break;
  }
  if (best.fit != FITS && is_comment_line(cards)) end_card(&best.fields, 0);
  cards->model->fixed_format |= best.fixed && cards->kind == CORE_FILE;
  cards->card = best.fields;
}
