#include "reader/cards.h"

#include "reader/layouts.h"
#include "reader/sense.h"

enum { IN_CORE = 1 << CORE_FILE, IN_TIME = 1 << TIME_FILE, IN_STOCH = 1 << STOCH_FILE };
enum { IN_ANY = IN_CORE | IN_TIME | IN_STOCH };

static const section_keyword KEYWORDS[] = {
    {"NAME", TITLE, IN_ANY, NULL},
    {"TIME", TITLE, IN_TIME, NULL},
    {"STOCH", TITLE, IN_STOCH, NULL},
    {"OBJSENSE", OBJSENSE, IN_CORE, NULL},
    {"OBJSENS", OBJSENSE, IN_CORE, NULL},
    {"OBJSEN", OBJSENSE, IN_CORE, NULL},
    {"OBJNAME", OBJNAME, IN_CORE, NULL},
    {"ROWS", ROWS, IN_CORE, NULL},
    {"COLUMNS", COLUMNS, IN_CORE, NULL},
    {"RHS", RHS, IN_CORE, NULL},
    {"RANGES", RANGES, IN_CORE, NULL},
    {"BOUNDS", BOUNDS, IN_CORE, NULL},
    {"PERIODS", PERIODS, IN_TIME, NULL},
    {"ROWS", PERIOD_ROWS, IN_TIME, NULL},
    {"COLUMNS", PERIOD_COLUMNS, IN_TIME, NULL},
    {"COLS", PERIOD_COLUMNS, IN_TIME, NULL},
    {"INDEP", INDEP, IN_STOCH, NULL},
    {"INDEPENDENT", INDEP, IN_STOCH, NULL},
    {"BLOCKS", BLOCKS, IN_STOCH, NULL},
    {"SCENARIOS", SCENARIOS, IN_STOCH, NULL},
    {"ENDATA", ENDATA, IN_ANY, NULL},
    {"ENDDATA", ENDATA, IN_ANY, NULL},
    {"CHANCE", UNSUPPORTED, IN_ANY, "chance constraints"},
    {"ICC", UNSUPPORTED, IN_ANY, "integrated chance constraints"},
    {"SIMPLE", UNSUPPORTED, IN_ANY, "penalties for simple recourse"},
    {"ROBUST", UNSUPPORTED, IN_ANY, "quadratic penalties"},
    {"PLINQUAD", UNSUPPORTED, IN_ANY, "piecewise quadratic penalties"},
    {"NODES", UNSUPPORTED, IN_ANY, "trees or networks given by nodes"},
    {"ARCS", UNSUPPORTED, IN_ANY, "networks"},
    {"DISTRIB", UNSUPPORTED, IN_ANY, "distributions defined apart from their entries"},
    {"QUADOBJ", UNSUPPORTED, IN_ANY, "quadratic terms"},
    {"QMATRIX", UNSUPPORTED, IN_ANY, "quadratic terms"},
    {"QSECTION", UNSUPPORTED, IN_ANY, "quadratic terms"},
    {"QCMATRIX", UNSUPPORTED, IN_ANY, "quadratic constraints"},
    {"CSECTION", UNSUPPORTED, IN_ANY, "cones"},
    {"SOS", UNSUPPORTED, IN_ANY, "special ordered sets"},
    {"SETS", UNSUPPORTED, IN_ANY, "special ordered sets"},
    {"INDICATORS", UNSUPPORTED, IN_ANY, "indicator constraints"},
    {"LAZYCONS", UNSUPPORTED, IN_ANY, "lazy constraints"},
    {"USERCUTS", UNSUPPORTED, IN_ANY, "user cuts"},
    {NULL, NO_SECTION, 0, NULL}};

deck open_deck(smps_model *model, file_kind kind) {
  rewind_lines(&model->files[kind]);
  return (deck){.model = model, .kind = kind, .file = &model->files[kind]};
}

void end_card(card *fields, size_t count) {
  fields->count = count;
  for (size_t k = count; k < CARD_FIELDS; k++) fields->field[k] = (slice){"", 0};
}

void join_fields(card *fields, size_t first, size_t last) {
  slice *field = fields->field;
  field[first].length = (size_t)(field[last].at - field[first].at) + field[last].length;
  memmove(field + first + 1, field + last + 1, (fields->count - last - 1) * sizeof(slice));
  end_card(fields, fields->count - (last - first));
}

void insert_field(card *fields, size_t at) {
  memmove(fields->field + at + 1, fields->field + at, (CARD_FIELDS - at) * sizeof(slice));
  fields->field[at] = (slice){"", 0};
  fields->count++;
}

// 032 is how DOS ends a file.
static bool is_blank(char byte) {
  return byte == ' ' || ((unsigned char)byte < ' ' &&
                         (byte == '\t' || byte == '\f' || byte == '\v' || byte == '\032'));
}

// A comment mark with a blank on both sides ends the line.
static void split(slice line, card *fields) {
  const char *at = line.at, *end = at + line.length;
  size_t count = 0;
  for (;; count++) {
    while (is_blank(*at)) at++;
    if (at == end) break;
    const char *first = at;
    while ((unsigned char)*at > ' ' || (at < end && !is_blank(*at))) at++;
    if (at - first == 1 && is_comment_mark(*first)) break;
    if (count < MOST_WORDS) fields->field[count] = (slice){first, (size_t)(at - first)};
  }
  end_card(fields, count);
}

static const section_keyword *keyword_of(const deck *cards) {
  const slice word = cards->card.field[0];
  // These two rule out most lines: no keyword ends with a digit, and only a title holds a value.
  if (word.length < 3 || is_digit(word.at[word.length - 1])) return NULL;
  if (cards->section > TITLE && cards->model->rows.count > 0 && is_number(cards->card.field[2]) &&
      !starts_comment(cards, 1) && !starts_comment(cards, 2))
    return NULL;
  for (const section_keyword *known = KEYWORDS; known->word; known++)
    if ((known->files & 1 << cards->kind) && is_keyword(word, known->word)) return known;
  return NULL;
}

// A header should start in column 1 and data should not, but files break both rules, and a vector
// or a column may have a keyword for its name. Faulty data must not pass for a header either.
static bool is_header(const deck *cards, section named, const card *fields) {
  smps_model *model = cards->model;
  const slice *field = fields->field;
  if (fields->count == 1) return true;
  if (named == TITLE && (cards->section == NO_SECTION || model->rows.count == 0)) return true;
  if (named == OBJNAME) return !is_number(field[2]);
  if (is_number(field[2]) || is_keyword(unquoted(field[1]), "MARKER")) return false;
  const bool flush = field[0].at == cards->line.at;
  const bool names_row = find_name(&model->rows, field[1]) != ABSENT;
  if (cards->kind == CORE_FILE) {
    const bool plain = fields->count == 2 && !names_row;
    return named == cards->section ? flush && plain : flush || (plain && !is_number(field[1]));
  }
  if (flush) return true;
  if (find_exact_name(&model->columns, field[0]) != ABSENT) return false;
  if (cards->kind == TIME_FILE) return find_exact_name(&model->rows, field[0]) == ABSENT;
  return fields->count <= 3 && !is_number(field[1]);
}

static bool opens_section(deck *cards) {
  const section_keyword *keyword = keyword_of(cards);
  if (!keyword) return false;
  size_t count = 1;
  while (count < cards->card.count && count < MOST_WORDS && !starts_comment(cards, count)) count++;
  card fields = cards->card;
  end_card(&fields, count);
  // Within RHS, "RHS $R9 5" is data, and not the header again with a comment.
  if (count == 1 && cards->card.count > 1 && keyword->section == cards->section) return false;
  if (!is_header(cards, keyword->section, &fields)) return false;
  cards->card = fields;
  cards->keyword = keyword;
  cards->section = keyword->section;
  cards->opened = cards->file->number;
  return true;
}

static bool read_card(deck *cards) {
  while (next_line(cards->file, &cards->line)) {
    const bool comment = cards->line.at[0] == '*' || cards->line.at[0] == '#';
    split(comment ? slice_of("") : cards->line, &cards->card);
    cards->header = opens_section(cards);
    if (!cards->header && cards->card.count > 0) settle_layout(cards);
    if (cards->card.count > 0) return true;
    if (cards->on_comment) cards->on_comment(cards->reader, cards->line);
  }
  return false;
}

// With a comment after a backslash, or with the objective's sense.
static bool opens_lp_format(const card *fields) {
  return fields->field[0].at[0] == '\\' || sense_named(fields->field[0]) != NO_SENSE;
}

bool next_card(deck *cards) {
  static const char *const KINDS[] = {"core", "time", "stoch"};
  static const char *const FIRST[] = {"NAME or ROWS", "TIME or PERIODS",
                                      "STOCH, INDEP, BLOCKS or SCENARIOS"};
  if (!read_card(cards)) REFUSE(cards->file, "the file ends without ENDATA: it may be cut off.");
  if (cards->section == NO_SECTION && cards->kind == CORE_FILE && opens_lp_format(&cards->card))
    REFUSE(cards->file, "this looks like the LP format. Write the core file in the MPS format.");
  if (cards->section == NO_SECTION)
    REFUSE(cards->file,
           "a %s file starts with %s, not with %s. If that is a comment, start it with *.",
           KINDS[cards->kind], FIRST[cards->kind], shown(cards->card.field[0]).text);
  // Some writers put the header of such a section before no lines at all.
  if (cards->section == UNSUPPORTED && (!cards->header || cards->card.count > 2))
    refuse_at(cards->file, cards->opened, "%s (section %s) are not supported.",
              cards->keyword->subject, cards->keyword->word);
  if (cards->section != ENDATA) return true;
  while (read_card(cards))
    if (cards->section != ENDATA)
      REFUSE(cards->file, "a section follows ENDATA. Remove it, or the ENDATA before it.");
  return false;
}

void refuse_fields(const deck *cards, const char *layout) {
  const card *fields = &cards->card;
  REFUSE(cards->file, "a line of %s must hold %s. This one starts with %s and has %d field%s.",
         cards->keyword->word, layout, shown(fields->field[0]).text, (int)fields->count,
         fields->count == 1 ? "" : "s");
}

void require_fields(const deck *cards, size_t least, size_t most, const char *layout) {
  if (cards->card.count < least || cards->card.count > most) refuse_fields(cards, layout);
}

double read_number(const deck *cards, slice field) {
  if (!is_number(field))
    REFUSE(cards->file, "%s is not a number%s.", shown(field).text,
           memchr(field.at, ',', field.length) ? ": write decimals with a point" : "");
  char *text = cards->file->spare;
  for (size_t i = 0; i < field.length; i++)
    text[i] = (char)(upper_case(field.at[i]) == 'D' ? 'e' : field.at[i]);
  text[field.length] = 0;
  const double value = cards->model->to_double(text, NULL);
  if (isnan(value)) REFUSE(cards->file, "%s has too many digits.", shown(field).text);
  return value;
}

double read_finite(const deck *cards, slice field) {
  const double value = read_number(cards, field);
  if (isinf(value))
    REFUSE(cards->file, "a finite number is needed here, not %s.", shown(field).text);
  return value;
}

static int look_up(const deck *cards, name_table *known, slice field, const char *noun) {
  const int found = find_name(known, field);
  if (found == ABSENT)
    REFUSE(cards->file, "unknown %s %s: the core file does not declare it.", noun,
           shown(field).text);
  return found;
}

int read_row(const deck *cards, slice field) {
  return look_up(cards, &cards->model->rows, field, "row");
}

int read_column(const deck *cards, slice field) {
  return look_up(cards, &cards->model->columns, field, "column");
}
