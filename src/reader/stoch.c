// The sections of the stoch file, as parts, outcomes and entries.
#include "reader/layouts.h"
#include "reader/outcomes.h"
#include "reader/periods.h"
#include "reader/places.h"

typedef enum { REPLACE, ADD, MULTIPLY } stoch_mode;

// In INDEP the period may be left out. Where periods are named by numbers, a line that lacks a
// number then looks like one that lacks its period, and only the other lines can tell.
typedef struct {
  bool given, left_out;
  int ends_in_period, value_is_period; // the first such lines, or 0
} period_habit;

// What a name of a block or a scenario stands for.
typedef struct {
  int *at;
  size_t count, capacity;
} outcome_list;

typedef struct {
  deck cards;
  randomness random;
  struct {
    distribution distribution;
    stoch_mode mode;
    bool has_outcome;
    period_habit habit;
  } section;
  name_table scenarios;
  outcome_list first_of_block, of_scenario; // ABSENT where several scenarios have the name
  int scenario_part;
  bool warned_of_period;
} stoch_reader;

static int keyword_among(slice word, const char *const keywords[3]) {
  for (int k = 0; k < 3; k++)
    if (is_keyword(word, keywords[k])) return k;
  return ABSENT;
}

static void close_section(const stoch_reader *self) {
  const period_habit habit = self->section.habit;
  const bool continuous = self->section.distribution != DISCRETE;
  int line = habit.given || (continuous && !habit.left_out) ? habit.ends_in_period : 0;
  const char *const SECOND_NUMBERS[] = {"probability", "upper end", "variance"};
  const char *lacking = line ? SECOND_NUMBERS[self->section.distribution] : "value";
  if (!line && habit.given) line = habit.value_is_period;
  if (line)
    refuse_at(self->cards.file, line,
              "the %s is missing, since one of the numbers here is the name of the second period. "
              "Give a column, a row, a value, the period and a second number.",
              lacking);
}

static void open_section(stoch_reader *self) {
  static const char *const DISTRIBUTIONS[] = {"DISCRETE", "UNIFORM", "NORMAL"};
  static const char *const MODES[] = {"REPLACE", "ADD", "MULTIPLY"};
  deck *cards = &self->cards;
  const slice *field = cards->card.field;
  close_section(self);
  memset(&self->section, 0, sizeof self->section);
  if (cards->section == TITLE || cards->section == UNSUPPORTED) return;
  require_fields(cards, 1, 3, "at most a distribution and a mode");
  if (cards->card.count == 2 && keyword_among(field[1], MODES) != ABSENT)
    insert_field(&cards->card, 1);
  const int law = field[1].length ? keyword_among(field[1], DISTRIBUTIONS) : DISCRETE;
  const int mode = field[2].length ? keyword_among(field[2], MODES) : REPLACE;
  if (law == ABSENT || (law != DISCRETE && cards->section != INDEP))
    REFUSE(cards->file, "the distribution %s is not supported. %s takes DISCRETE%s.",
           shown(field[1]).text, cards->keyword->word,
           cards->section == INDEP ? ", UNIFORM or NORMAL" : "");
  if (mode == ABSENT)
    REFUSE(cards->file, "the mode must be REPLACE, ADD or MULTIPLY, not %s.", shown(field[2]).text);
  self->section.distribution = (distribution)law;
  self->section.mode = (stoch_mode)mode;
}

static int add_part(stoch_reader *self, int label) {
  APPEND(self->cards.model->ctx, self->random.parts) =
      (part){self->cards.file->number, label, (unsigned char)self->cards.section,
             (unsigned char)self->section.distribution};
  return (int)self->random.parts.count - 1;
}

static int add_outcome(stoch_reader *self, int of_part, int parent, double weight) {
  if (weight < 0 && self->section.distribution == DISCRETE)
    REFUSE(self->cards.file, "a probability cannot be negative.");
  APPEND(self->cards.model->ctx, self->random.outcomes) = (outcome){
      of_part, self->cards.file->number, parent, (uint32_t)self->random.targets.count, weight};
  self->section.has_outcome = true;
  return (int)self->random.outcomes.count - 1;
}

// A random first-stage cost is fine: it is paid once the scenario is known.
static bool is_early(const smps_model *model, int row, int col) {
  if (row < 0) return !model->late_columns[col];
  return row != model->objective && !model->late_rows[row];
}

static int random_cell_at(stoch_reader *self, int row, int col) {
  smps_model *model = self->cards.model;
  const int number = intern_pair(model->ctx, &self->random.places, row, col);
  if ((size_t)number == self->random.cells.count)
    APPEND(model->ctx, self->random.cells) =
        (random_cell){.row = row,
                      .col = col,
                      .part = ABSENT,
                      .line = self->cards.file->number,
                      .outcome = ABSENT,
                      .early = is_early(model, row, col),
                      .base = cell_value(&model->cells, row, col)};
  return number;
}

static double new_value(const stoch_reader *self, const random_cell *own, double given) {
  if (self->section.mode == REPLACE) return given;
  return self->section.mode == ADD ? own->base + given : own->base * given;
}

// In the latest outcome.
static void set_cell(stoch_reader *self, int number, double given) {
  const smps_model *model = self->cards.model;
  randomness *random = &self->random;
  random_cell *own = &random->cells.at[number];
  const int latest = (int)random->outcomes.count - 1, line = self->cards.file->number;
  if (own->part == ABSENT) own->part = random->outcomes.at[latest].part;
  if (own->part != random->outcomes.at[latest].part)
    REFUSE(self->cards.file, "the entry %s already has a distribution, from line %d.",
           shown_place(model, own->row, own->col).text, own->line);
  const double value = new_value(self, own, given);
  if (own->outcome == latest && (self->section.mode != REPLACE || own->value != value))
    refuse_repeat(model, STOCH_FILE, (cell){.row = own->row, .col = own->col, .line = line},
                  own->set_on);
  own->outcome = latest;
  own->set_on = line;
  own->value = value;
  APPEND(model->ctx, random->targets) = number;
  APPEND(model->ctx, random->values) = value;
}

static void set_place(stoch_reader *self, place at, double given) {
  if (is_free_row(self->cards.model, at.row)) return;
  set_cell(self, random_cell_at(self, at.row, at.col), given);
  if (!at.both_bounds) return;
  const int upper = random_cell_at(self, UPPER_ROW, at.col);
  random_cell *own = &self->random.cells.at[upper];
  own->second_of_pair |= own->part == ABSENT;
  set_cell(self, upper, given);
}

// The first scenario starts in the first period, but nothing else that is random can.
static void read_period_of_outcome(stoch_reader *self, slice name, double weight) {
  const bool certain = self->section.distribution == DISCRETE && weight == 1;
  if (read_period(&self->cards, name) == 1 || certain || self->warned_of_period) return;
  self->warned_of_period = true;
  add_remark(self->cards.model, true, STOCH_FILE, self->cards.file->number,
             "%s is the first period, in which nothing is random. The outcome is taken to be "
             "revealed in the second.",
             shown(name).text);
}

static void note_missing_period(stoch_reader *self) {
  const deck *cards = &self->cards;
  const period *second = &cards->model->periods[1];
  const slice *field = cards->card.field;
  period_habit *habit = &self->section.habit;
  int *first = NULL;
  if (same_text(field[3], second->name) || same_text(field[3], second->spelling))
    first = &habit->ends_in_period;
  else if (same_text(field[2], second->name))
    first = &habit->value_is_period;
  if (first && is_in_last_field(cards, field[3])) first = NULL;
  if (first && !*first) *first = cards->file->number;
  habit->left_out |= first != &habit->ends_in_period;
}

// The second parameter, once the mode has been applied.
static double second_parameter(const stoch_reader *self, const random_cell *own, double first,
                               double second) {
  if (self->section.distribution == UNIFORM) {
    if (first > second) REFUSE(self->cards.file, "the lower end of UNIFORM must come first.");
    return new_value(self, own, second);
  }
  if (second < 0) REFUSE(self->cards.file, "the variance of NORMAL cannot be negative.");
  return self->section.mode == MULTIPLY ? own->base * own->base * second : second;
}

// Each line is an outcome. The names of the right-hand side and of the period may be missing.
static void read_independent(stoch_reader *self) {
  static const char LAYOUT[] = "a column, a row, a value, a period and a second number";
  deck *cards = &self->cards;
  const slice *field = cards->card.field;
  require_fields(cards, 3, 6, LAYOUT);
  const bound_type *bound = take_bound_type(cards);
  const bool row_comes_first =
      is_number(field[1]) && (cards->card.count == 3 || !is_number(field[2]) ||
                              find_name(&cards->model->rows, field[1]) == ABSENT);
  if (!bound && cards->card.count < 5 && row_comes_first) insert_field(&cards->card, 0);
  require_fields(cards, 4, 5, LAYOUT);
  const place at = read_place(cards, bound, field[0], field[1]);
  const bool has_period = cards->card.count == 5;
  if (!has_period && !is_number(field[3]) && find_period(cards->model, field[3]) != ABSENT)
    refuse_fields(cards, LAYOUT);
  const double value = read_finite(cards, field[2]);
  double weight = read_finite(cards, field[3 + has_period]);
  if (has_period)
    read_period_of_outcome(self, field[3], weight);
  else
    note_missing_period(self);
  self->section.habit.given |= has_period;
  if (is_free_row(cards->model, at.row)) return;

  const int number = random_cell_at(self, at.row, at.col);
  const random_cell *own = &self->random.cells.at[number];
  const bool discrete = self->section.distribution == DISCRETE;
  if (!discrete && at.both_bounds)
    REFUSE(cards->file, "a bound of type FX needs a DISCRETE distribution.");
  if (!discrete) weight = second_parameter(self, own, value, weight);
  const part *known = own->part == ABSENT ? NULL : &self->random.parts.at[own->part];
  const bool continues = known && discrete && known->section == INDEP &&
                         known->distribution == DISCRETE && known->label == number;
  add_outcome(self, continues ? own->part : add_part(self, number), ABSENT, weight);
  set_place(self, at, value);
}

static void open_block(stoch_reader *self) {
  const deck *cards = &self->cards;
  context *ctx = cards->model->ctx;
  const slice *field = cards->card.field;
  require_fields(cards, 3, 4, "BL, a name, a period and a probability");
  const double weight = read_finite(cards, field[cards->card.count - 1]);
  if (cards->card.count == 4) read_period_of_outcome(self, field[2], weight);
  const int block = intern_name(ctx, &self->random.blocks, field[1]);
  if ((size_t)block < self->first_of_block.count) {
    const int first = self->first_of_block.at[block];
    add_outcome(self, self->random.outcomes.at[first].part, first, weight);
    return;
  }
  const int first = add_outcome(self, add_part(self, block), ABSENT, weight);
  APPEND(ctx, self->first_of_block) = first;
}

static int read_parent(stoch_reader *self, slice name) {
  const int scenario = find_name(&self->scenarios, name);
  if (scenario == ABSENT && is_keyword(unquoted(name), "ROOT")) return ABSENT;
  if (scenario == ABSENT)
    REFUSE(self->cards.file, "the parent %s is neither ROOT nor an earlier scenario.",
           shown(name).text);
  if (self->of_scenario.at[scenario] == ABSENT)
    REFUSE(self->cards.file, "the parent %s is the name of several scenarios.", shown(name).text);
  return self->of_scenario.at[scenario];
}

// SCIP may add a lower bound on the scenario's cost, which is no part of the program.
static void open_scenario(stoch_reader *self) {
  const deck *cards = &self->cards;
  context *ctx = cards->model->ctx;
  const slice *field = cards->card.field;
  require_fields(cards, 4, is_number(field[5]) ? 6 : 5,
                 "SC, a name, a parent, a probability and a period");
  const int parent = read_parent(self, field[2]);
  const double weight = read_finite(cards, field[3]);
  if (cards->card.count > 4) read_period(cards, field[4]);
  if (self->scenario_part == ABSENT) self->scenario_part = add_part(self, 0);
  const int added = add_outcome(self, self->scenario_part, parent, weight);
  const int scenario = intern_name(ctx, &self->scenarios, field[1]);
  if ((size_t)scenario < self->of_scenario.count)
    self->of_scenario.at[scenario] = ABSENT;
  else
    APPEND(ctx, self->of_scenario) = added;
}

// A line of type BL or SC opens an outcome, and those after it give its entries.
static void read_listed(stoch_reader *self) {
  static const char LAYOUT[] = "a column, and one or two rows with values";
  deck *cards = &self->cards;
  const slice *field = cards->card.field;
  const char *code = cards->section == BLOCKS ? "BL" : "SC";
  if (is_keyword(field[0], code) && starts_with_code(cards)) {
    (cards->section == BLOCKS ? open_block : open_scenario)(self);
    return;
  }
  if (!self->section.has_outcome)
    REFUSE(cards->file, "%s must start with a line of type %s.", cards->keyword->word, code);
  require_fields(cards, 2, 5, LAYOUT);
  const bound_type *bound = take_bound_type(cards);
  if (bound) require_fields(cards, 3, 3, "a type of bound, a name, a column and a value");
  if (cards->card.count % 2 == 0) insert_field(&cards->card, 0);
  for (size_t k = 1; k < cards->card.count; k += 2) {
    const place at = read_place(cards, bound, field[0], field[k]);
    set_place(self, at, read_finite(cards, field[k + 1]));
  }
}

randomness read_stoch(smps_model *model) {
  stoch_reader self = {
      .cards = open_deck(model, STOCH_FILE), .random = {.model = model}, .scenario_part = ABSENT};
  while (next_card(&self.cards)) {
    if (self.cards.header)
      open_section(&self);
    else if (self.cards.section == TITLE)
      REFUSE(self.cards.file, "a section INDEP, BLOCKS or SCENARIOS must start here, not %s.",
             shown(self.cards.card.field[0]).text);
    else
      (self.cards.section == INDEP ? read_independent : read_listed)(&self);
  }
  close_section(&self);
  discard_names(model->ctx, &self.scenarios);
  discard_names(model->ctx, &self.random.places);
  discard(model->ctx, self.of_scenario.at);
  return self.random;
}
