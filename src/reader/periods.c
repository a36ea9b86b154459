// The time file, which splits the rows and columns into two stages.
#include "reader/periods.h"

static int find_declared(const smps_model *model, slice name) {
  for (int p = 0; p < 2; p++)
    if (same_text(model->periods[p].name, name)) return p;
  for (int p = 0; p < 2; p++)
    if (same_but_for_case(model->periods[p].name, unquoted(name))) return p;
  return ABSENT;
}

static double final_number(slice name, double otherwise) {
  size_t begin = name.length;
  while (begin > 0 && is_digit(name.at[begin - 1])) begin--;
  if (begin == name.length || (begin > 0 && is_number(name))) return otherwise;
  double number = 0;
  for (size_t i = begin; i < name.length; i++) number = 10 * number + (name.at[i] - '0');
  return number;
}

int find_period(const smps_model *model, slice name) {
  if (!model->periods[1].name.at) return ABSENT;
  const int declared = find_declared(model, name);
  if (declared != ABSENT) return declared;
  if (model->periods[1].name.length == 0) return 1;
  const double number = final_number(name, -1);
  for (int p = 1; p >= 0; p--)
    if (number == final_number(model->periods[p].name, p + 1)) return p;
  return ABSENT;
}

__attribute__((noreturn)) static void refuse_period(const deck *cards, slice name) {
  const period *periods = cards->model->periods;
  REFUSE(cards->file, "unknown period %s: the time file declares %s and %s.", shown(name).text,
         shown(periods[0].name).text, shown(periods[1].name).text);
}

int read_period(const deck *cards, slice name) {
  smps_model *model = cards->model;
  const int p = find_period(model, name);
  if (p == ABSENT) refuse_period(cards, name);
  period *own = &model->periods[p];
  if (own->name.length == 0) return p;
  if (!own->spelling.at) {
    own->spelling = keep_text(model->ctx, unquoted(name));
    own->spelt_on = cards->file->number;
    if (find_declared(model, name) == ABSENT)
      add_remark(model, false, STOCH_FILE, own->spelt_on,
                 "the period %s is taken, by its number, for the time file's %s.", shown(name).text,
                 shown(own->name).text);
  }
  if (same_but_for_case(own->spelling, unquoted(name))) return p;
  if (find_declared(model, name) == ABSENT) refuse_period(cards, name);
  cards->file->number = own->spelt_on;
  refuse_period(cards, own->spelling);
}

typedef struct {
  deck cards;
  size_t count; // of periods
  card starts[2];
  int lines[3]; // of the first periods
  // In the explicit form, the period of each row and column, from 1, or 0.
  unsigned char *row_periods, *column_periods;
} time_reader;

static const char PERIOD_LAYOUT[] =
    "a column, a row and the name of a period, or in the explicit form only that name";

static void declare_period(time_reader *self) {
  const deck *cards = &self->cards;
  smps_model *model = cards->model;
  require_fields(cards, 1, 3, PERIOD_LAYOUT);
  const size_t p = self->count++;
  if (p < 3) self->lines[p] = cards->file->number;
  if (p >= 2) return;
  self->starts[p] = cards->card;
  slice *field = self->starts[p].field;
  for (size_t k = 0; k < 3; k++) field[k] = keep_text(model->ctx, field[k]);
  model->periods[p].name = unquoted(field[cards->card.count == 1 ? 0 : 2]);
}

static void require_two_periods(time_reader *self) {
  const line_reader *file = self->cards.file;
  smps_model *model = self->cards.model;
  if (self->count == 0) REFUSE(file, "the file has no PERIODS.");
  if (self->count != 2)
    refuse_at(file, self->lines[self->count == 1 ? 0 : 2],
              "the program has %s stage%s. Only two-stage programs are supported.",
              self->count == 3 ? "three" : shown_count(self->count).text,
              self->count == 1 ? "" : "s");
  for (size_t p = 0; p < 2; p++) {
    const slice name = model->periods[p].name;
    model->spaced_periods |= memchr(name.at, ' ', name.length) != NULL;
  }
}

static void start_listing(time_reader *self) {
  smps_model *model = self->cards.model;
  require_two_periods(self);
  for (size_t p = 0; p < 2; p++)
    if (self->starts[p].count == 2) model->periods[p].name = self->starts[p].field[0];
  self->row_periods = NEW(model->ctx, unsigned char, model->rows.count);
  self->column_periods = NEW(model->ctx, unsigned char, model->columns.count);
}

static void list_in_period(time_reader *self) {
  const deck *cards = &self->cards;
  const bool of_row = cards->section == PERIOD_ROWS;
  require_fields(cards, 2, 2, of_row ? "a row and its period" : "a column and its period");
  const slice *field = cards->card.field;
  unsigned char *own = of_row ? &self->row_periods[read_row(cards, field[0])]
                              : &self->column_periods[read_column(cards, field[0])];
  const int p = find_declared(cards->model, field[1]);
  if (p == ABSENT) refuse_period(cards, field[1]);
  if (*own && *own != p + 1)
    REFUSE(cards->file, "the %s %s is in both periods.", of_row ? "row" : "column",
           shown(field[0]).text);
  *own = (unsigned char)(p + 1);
}

static bool is_listed_late(const deck *cards, int listed, const char *noun, slice name) {
  if (!listed) REFUSE(cards->file, "no period is given for the %s %s.", noun, shown(name).text);
  return listed == 2;
}

static void split_as_listed(const time_reader *self, smps_model *model) {
  const deck *cards = &self->cards;
  for (int i = 0; i < (int)model->rows.count; i++)
    model->late_rows[i] = is_constraint(model, i) &&
                          is_listed_late(cards, self->row_periods[i], "row", row_word(model, i));
  for (int j = 0; j < (int)model->columns.count; j++)
    model->late_columns[j] =
        is_listed_late(cards, self->column_periods[j], "column", column_word(model, j));
}

// A period runs from its first column and row to those of the next. The objective belongs to both,
// so its place says nothing about the order.
static void split_at_starts(time_reader *self, smps_model *model) {
  deck *cards = &self->cards;
  int row[2], col[2];
  for (size_t p = 0; p < 2; p++) {
    cards->file->number = self->lines[p];
    if (self->starts[p].count == 1)
      REFUSE(cards->file, "a line of PERIODS must hold %s.", PERIOD_LAYOUT);
    col[p] = read_column(cards, self->starts[p].field[0]);
    row[p] = read_row(cards, self->starts[p].field[1]);
  }
  if (col[1] <= col[0] || (is_constraint(model, row[0]) && row[1] < row[0]))
    REFUSE(cards->file,
           "the second period must start after the first, in the order of the core file.");
  for (int i = row[1]; i < (int)model->rows.count; i++)
    model->late_rows[i] = is_constraint(model, i);
  for (int j = col[1]; j < (int)model->columns.count; j++) model->late_columns[j] = true;
}

void read_periods(smps_model *model) {
  time_reader self = {.cards = open_deck(model, TIME_FILE)};
  while (next_card(&self.cards)) {
    const bool listing = self.cards.section == PERIOD_ROWS || self.cards.section == PERIOD_COLUMNS;
    if (listing && !self.row_periods) start_listing(&self);
    if (!self.cards.header) (listing ? list_in_period : declare_period)(&self);
  }
  require_two_periods(&self);
  model->late_rows = NEW(model->ctx, bool, model->rows.count);
  model->late_columns = NEW(model->ctx, bool, model->columns.count);
  if (self.row_periods)
    split_as_listed(&self, model);
  else
    split_at_starts(&self, model);
  for (size_t p = 0; p < 2; p++) model->periods[p].line = self.lines[p];
}

void check_stages(const smps_model *model) {
  size_t late = 0;
  for (size_t j = 0; j < model->columns.count; j++) late += model->late_columns[j];
  if (late == 0 || late == model->columns.count)
    refuse_at(&model->files[TIME_FILE], model->periods[late == 0].line,
              "this period has no columns.");
  for (size_t i = 0; i < model->cells.count; i++)
    check_staircase(model, CORE_FILE, model->cells.at[i]);
}
