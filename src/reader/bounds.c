#include "reader/bounds.h"

static const bound_type TYPES[] = {
    {"UP", KEEPS, TO_VALUE, false},    {"LO", TO_VALUE, KEEPS, false},
    {"FX", TO_VALUE, TO_VALUE, false}, {"FR", TO_INFINITY, TO_INFINITY, false},
    {"MI", TO_INFINITY, KEEPS, false}, {"PL", KEEPS, TO_INFINITY, false},
    {"BV", TO_ZERO, TO_ONE, true},     {"UI", KEEPS, TO_VALUE, true},
    {"LI", TO_VALUE, KEEPS, true}};

typedef struct bound_line {
  int type, vector, col, line;
  double value;
} bound_line;

typedef struct marked_column {
  int col, line;
} marked_column;

const bound_type *find_bound_type(slice word) {
  for (size_t t = 0; word.length == 2 && t < sizeof TYPES / sizeof TYPES[0]; t++)
    if (is_keyword(word, TYPES[t].word)) return &TYPES[t];
  return NULL;
}

int read_vector_name(const deck *cards, name_table *names, slice field) {
  if (field.length == 0) return ABSENT;
  const int found = find_name(names, field);
  return found != ABSENT ? found : intern_name(cards->model->ctx, names, field);
}

void remark_on_vectors(smps_model *model, const name_table *names, const char *section, int line) {
  add_remark(model, false, CORE_FILE, line,
             "there are several %s vectors. Only the first, %s, is used.", section,
             shown(name_at(names, 0)).text);
}

static void require_relax(const smps_model *model, int col, int line) {
  if (model->relax) return;
  refuse_at(&model->files[CORE_FILE], line,
            "%s is an integer variable, and those are not supported. With `relax = TRUE` they may "
            "be fractional.",
            shown(column_word(model, col)).text);
}

void mark_integer(const deck *cards, pending_bounds *bounds, int col) {
  const size_t count = bounds->marked.count;
  if (count > 0 && bounds->marked.at[count - 1].col == col) return;
  require_relax(cards->model, col, cards->file->number);
  APPEND(cards->model->ctx, bounds->marked) = (marked_column){col, cards->file->number};
}

void read_bound(deck *cards, pending_bounds *bounds) {
  static const char LAYOUT[] = "a type, a name, a column and a value";
  smps_model *model = cards->model;
  const slice *field = cards->card.field;
  require_fields(cards, 2, 4, LAYOUT);
  const bound_type *type = find_bound_type(field[0]);
  if (is_keyword(field[0], "SC"))
    REFUSE(cards->file, "semicontinuous variables are not supported.");
  if (!type) REFUSE(cards->file, "unknown type of bound %s.", shown(field[0]).text);
  const bool valued = takes_value(type);
  const bool nameless =
      cards->card.count == 2 || (cards->card.count == 3 && is_number(field[2]) &&
                                 (valued || find_name(&model->columns, field[2]) == ABSENT));
  if (valued && cards->card.count + nameless < 4) refuse_fields(cards, LAYOUT);
  if (nameless) insert_field(&cards->card, 1);
  const int col = read_column(cards, field[2]);
  const int vector = read_vector_name(cards, &model->bound_names, field[1]);
  const double value = valued ? as_limit(read_number(cards, field[3])) : 0;
  APPEND(model->ctx, bounds->lines) =
      (bound_line){(int)(type - TYPES), vector, col, cards->file->number, value};
}

// Some files give each variable's bounds a name of their own. Those are not alternatives. This
// gives the line at which one variable gets a second name, or 0.
static int first_alternative(const smps_model *model, const pending_bounds *bounds) {
  if (model->bound_names.count < 2) return 0;
  int *named = NEW(model->ctx, int, model->columns.count), line = 0;
  for (size_t i = 0; i < bounds->lines.count && line == 0; i++) {
    const bound_line *own = &bounds->lines.at[i];
    if (own->vector == ABSENT) continue;
    if (named[own->col] && named[own->col] != own->vector + 1) line = own->line;
    named[own->col] = own->vector + 1;
  }
  discard(model->ctx, named);
  return line;
}

// Columns that a remark is about: the first of them, and how many there are.
typedef struct {
  int col, line;
  size_t count;
} mention;

static void mention_column(mention *about, int col, int line) {
  if (about->count++ == 0) *about = (mention){col, line, 1};
}

static void remark_on_columns(smps_model *model, mention about, const char *what) {
  if (about.count == 0) return;
  phrase others = {""};
  if (about.count > 1)
    snprintf(others.text, sizeof others.text, " The same goes for %.30s more.",
             shown_count(about.count - 1).text);
  add_remark(model, false, CORE_FILE, about.line, "%s %s%s",
             shown(column_word(model, about.col)).text, what, others.text);
}

static double bound_from(bound_effect effect, double value, double infinity) {
  if (effect == TO_VALUE) return value;
  return effect == TO_INFINITY ? infinity : effect == TO_ONE;
}

// The last lines that bound a column, from 1, or 0.
typedef struct {
  uint32_t lower, upper;
} deciding_lines;

static void add_bound_cells(smps_model *model, const bound_line *lines, deciding_lines last,
                            mention *freed) {
  cell lower = {LOWER_ROW, 0, 0, 0, 0}, upper = {UPPER_ROW, 0, 0, 0, INFINITY};
  if (last.upper) {
    const bound_line *own = &lines[last.upper - 1];
    upper = (cell){UPPER_ROW, own->col, own->line, 0,
                   bound_from(TYPES[own->type].upper, own->value, INFINITY)};
  }
  if (last.lower) {
    const bound_line *own = &lines[last.lower - 1];
    lower = (cell){LOWER_ROW, own->col, own->line, 0,
                   bound_from(TYPES[own->type].lower, own->value, -INFINITY)};
  } else if (upper.value < 0) {
    lower = (cell){LOWER_ROW, upper.col, upper.line, 0, -INFINITY};
    mention_column(freed, upper.col, upper.line);
  }
  const cell later = lower.line > upper.line ? lower : upper;
  check_bounds_meet(model, CORE_FILE, later.line, later.col, lower.value, upper.value);
  if (lower.value != 0) APPEND(model->ctx, model->cells) = lower;
  if (upper.value != INFINITY) APPEND(model->ctx, model->cells) = upper;
}

void apply_bounds(smps_model *model, pending_bounds *bounds) {
  context *ctx = model->ctx;
  const size_t columns = model->columns.count;
  const int alternative = first_alternative(model, bounds);
  if (alternative) remark_on_vectors(model, &model->bound_names, "BOUNDS", alternative);
  deciding_lines *last = NEW(ctx, deciding_lines, columns);
  bool *integer = NEW(ctx, bool, columns);
  for (size_t i = 0; i < bounds->lines.count; i++) {
    const bound_line *own = &bounds->lines.at[i];
    const bound_type *type = &TYPES[own->type];
    if (alternative && own->vector > 0) continue;
    if (type->integer) require_relax(model, own->col, own->line);
    integer[own->col] |= type->integer;
    if (type->lower != KEEPS) last[own->col].lower = (uint32_t)i + 1;
    if (type->upper != KEEPS) last[own->col].upper = (uint32_t)i + 1;
  }
  mention open = {0}, freed = {0};
  for (size_t i = 0; i < bounds->marked.count; i++) {
    const marked_column own = bounds->marked.at[i];
    if (!last[own.col].upper && !integer[own.col]) mention_column(&open, own.col, own.line);
    integer[own.col] = true;
  }
  for (size_t j = 0; j < columns; j++) {
    model->relaxed += integer[j];
    if (last[j].lower || last[j].upper) add_bound_cells(model, bounds->lines.at, last[j], &freed);
  }
  remark_on_columns(model, open,
                    "is marked as integer and has no upper bound. It is taken to have none, as in "
                    "[0, Inf). Some solvers take [0, 1]: for that, give it a bound of type BV.");
  remark_on_columns(model, freed,
                    "has a negative upper bound and no lower bound, which is taken to be -Inf.");
  discard(ctx, last);
  discard(ctx, integer);
  discard(ctx, bounds->lines.at);
  discard(ctx, bounds->marked.at);
}
