// The core file: one linear program in MPS format.
#include "reader/bounds.h"
#include "reader/layouts.h"
#include "reader/sense.h"

typedef struct {
  deck cards;
  sense_evidence sense;
  pending_bounds bounds;
  slice objective_name;
  int objective_line;
  int col; // of the last line of COLUMNS
  bool between_markers;
} core_reader;

static void read_comment(void *reader, slice line) {
  core_reader *self = reader;
  if (self->cards.model->rows.count == 0)
    weigh_comment(&self->sense, line, self->cards.file->number);
}

// OBJSENSE and OBJNAME have one word, on the header's line or the next.
static void read_objective_option(core_reader *self) {
  const deck *cards = &self->cards;
  const size_t at = cards->header;
  require_fields(cards, 1, at + 1, "one word");
  const slice word = cards->card.field[at];
  if (word.length == 0) return;
  if (cards->section == OBJSENSE) {
    state_sense(cards, &self->sense, word);
    return;
  }
  if (self->objective_line) REFUSE(cards->file, "OBJNAME is given twice.");
  self->objective_name = keep_text(cards->model->ctx, word);
  self->objective_line = cards->file->number;
}

static void declare_row(core_reader *self) {
  const deck *cards = &self->cards;
  smps_model *model = cards->model;
  require_fields(cards, 2, 2, "a type and a name");
  const slice word = cards->card.field[0], name = cards->card.field[1];
  const bool has_sense = sense_named(word) != NO_SENSE;
  const char type = (char)(has_sense ? 'N' : upper_case(word.at[0]));
  if (!has_sense && (word.length > 1 || !strchr("NLGE", type)))
    REFUSE(cards->file, "the type of a row is N, L, G or E, not %s.", shown(word).text);
  const int row = intern_name(model->ctx, &model->rows, name);
  if ((size_t)row < model->row_types.count)
    REFUSE(cards->file, "the row %s is declared twice.", shown(name).text);
  APPEND(model->ctx, model->row_types) = type;
  if (type != 'N' || model->objective != ABSENT) return;
  model->objective = row;
  if (has_sense) state_sense(cards, &self->sense, word);
}

// The one or two pairs of a row and a value that follow the card's first field.
static void read_pairs(const deck *cards, int col, bool used) {
  const slice *field = cards->card.field;
  for (size_t k = 1; k < cards->card.count; k += 2) {
    const int row = read_row(cards, field[k]);
    const double value = (col < 0 ? read_number : read_finite)(cards, field[k + 1]);
    if (used)
      APPEND(cards->model->ctx, cards->model->cells) =
          (cell){row, col, cards->file->number, 0, value};
  }
}

static bool read_marker(core_reader *self) {
  const slice *field = self->cards.card.field;
  const size_t at = self->cards.card.count > 2 || is_keyword(unquoted(field[1]), "MARKER");
  if (!is_keyword(unquoted(field[at]), "MARKER") || is_number(field[at + 1])) return false;
  const slice kind = unquoted(field[at + 1]);
  self->between_markers = is_keyword(kind, "INTORG");
  if (!self->between_markers && !is_keyword(kind, "INTEND"))
    REFUSE(self->cards.file, "the marker %s is not supported.", shown(kind).text);
  return true;
}

static void read_column_entries(core_reader *self) {
  deck *cards = &self->cards;
  smps_model *model = cards->model;
  if (read_marker(self)) return;
  const slice first = cards->card.field[0];
  const size_t count = cards->card.count;
  if (count == 3 || count == 5)
    self->col = intern_name(model->ctx, &model->columns, first);
  else if ((count == 2 || count == 4) && self->col != ABSENT && continues_column(cards, first))
    insert_field(&cards->card, 0);
  else
    refuse_fields(cards, "a column, and one or two rows with values");
  if (self->between_markers) mark_integer(cards, &self->bounds, self->col);
  read_pairs(cards, self->col, true);
}

// Lines with no name belong to the first vector.
static void read_row_vector(deck *cards, name_table *names, int col) {
  require_fields(cards, 2, 5, "a name, and one or two rows with values");
  if (cards->card.count % 2 == 0) insert_field(&cards->card, 0);
  const size_t known = names->count;
  const int vector = read_vector_name(cards, names, cards->card.field[0]);
  if (known == 1 && names->count == 2)
    remark_on_vectors(cards->model, names, col == RHS_COLUMN ? "RHS" : "RANGES",
                      cards->file->number);
  read_pairs(cards, col, vector <= 0);
}

static void read_core_card(core_reader *self) {
  deck *cards = &self->cards;
  if (cards->section == OBJSENSE || cards->section == OBJNAME) {
    read_objective_option(self);
    return;
  }
  switch (cards->header ? NO_SECTION : cards->section) {
  case TITLE:
    REFUSE(cards->file, "a section such as ROWS must start here, not %s.",
           shown(cards->card.field[0]).text);
  case ROWS:
    declare_row(self);
    break;
  case COLUMNS:
    read_column_entries(self);
    break;
  case RHS:
    read_row_vector(cards, &cards->model->rhs_names, RHS_COLUMN);
    break;
  case RANGES:
    read_row_vector(cards, &cards->model->range_names, RANGE_COLUMN);
    break;
  case BOUNDS:
    read_bound(cards, &self->bounds);
    break;
  default:
    break;
  }
}

static bool has_names_for(const smps_model *model, section wanted) {
  if (wanted == BOUNDS) return model->columns.count > 0;
  return model->rows.count > 0 || (wanted != COLUMNS && wanted != RHS && wanted != RANGES);
}

// A section that comes before the names that it needs waits for another pass over the file.
static void read_sections(core_reader *self, smps_model *model) {
  enum { UNSEEN, READING, WAITING, READ } state[SECTION_KINDS] = {UNSEEN};
  for (bool again = true; again;) {
    self->cards = open_deck(model, CORE_FILE);
    self->cards.on_comment = read_comment;
    self->cards.reader = self;
    while (next_card(&self->cards)) {
      const section own = self->cards.section;
      if (state[own] == UNSEEN) state[own] = has_names_for(model, own) ? READING : WAITING;
      if (state[own] == READING) read_core_card(self);
    }
    again = false;
    for (section own = TITLE; own < SECTION_KINDS; own++) {
      again |= state[own] == WAITING && has_names_for(model, own);
      state[own] = state[own] == READING || state[own] == READ ? READ : UNSEEN;
    }
  }
}

static void choose_objective(const core_reader *self, smps_model *model) {
  const line_reader *file = self->cards.file;
  if (model->objective == ABSENT) REFUSE(file, "the file has no objective: a row of type N.");
  if (!self->objective_line) return;
  model->objective = find_name(&model->rows, self->objective_name);
  if (model->objective == ABSENT || is_constraint(model, model->objective))
    refuse_at(file, self->objective_line, "OBJNAME must name a row of type N, not %s.",
              shown(self->objective_name).text);
}

// Readers disagree on whether a repeated entry adds or replaces, so neither is assumed. A
// right-hand side or a range may be restated.
static void check_row(smps_model *model, int row) {
  // One that stands for "no limit" stays finite, because it may have to move.
  const double largest_rhs = 1e30;
  const cell_range own = cells_of_row(&model->cells, row);
  const cell *before = NULL;
  for (const uint32_t *i = own.begin; i < own.end; i++) {
    cell *given = &model->cells.at[*i];
    if (given->col == RHS_COLUMN && row == model->objective && isinf(given->value))
      refuse_at(&model->files[CORE_FILE], given->line, "the objective's constant must be finite.");
    if (given->col == RHS_COLUMN)
      given->value = fmin(fmax(given->value, -largest_rhs), largest_rhs);
    if (before && before->col == given->col && (given->col >= 0 || before->value != given->value))
      refuse_repeat(model, CORE_FILE, *given, before->line);
    before = given;
  }
}

void read_core(smps_model *model) {
  core_reader self = {.col = ABSENT};
  model->objective = ABSENT;
  read_sections(&self, model);
  choose_objective(&self, model);
  if (model->columns.count == 0) REFUSE(self.cards.file, "the file has no COLUMNS.");
  settle_sense(model, self.sense);
  apply_bounds(model, &self.bounds);
  sort_cells(model->ctx, &model->cells, model->rows.count, model->columns.count);
  for (int row = 0; row < (int)model->rows.count; row++)
    if (!is_free_row(model, row)) check_row(model, row);
}
