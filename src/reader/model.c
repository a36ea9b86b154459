#include "reader/model.h"

#include <stdarg.h>

double cell_sign(const smps_model *model, int row, int col) {
  if (row != model->objective) return 1;
  return (model->sense == MAXIMIZE) == (col == RHS_COLUMN) ? 1 : -1;
}

slice column_word(const smps_model *model, int col) {
  if (col >= 0) return name_at(&model->columns, col);
  return slice_of(col == RHS_COLUMN ? "RHS" : "RANGES");
}

slice row_word(const smps_model *model, int row) {
  if (row >= 0) return name_at(&model->rows, row);
  return slice_of(row == UPPER_ROW ? "UP" : "LO");
}

phrase shown_place(const smps_model *model, int row, int col) {
  const slice first = column_word(model, col), second = row_word(model, row);
  phrase both;
  snprintf(both.text, sizeof both.text, "%.*s %.*s", (int)first.length, first.at,
           (int)second.length, second.at);
  return shown(slice_of(both.text));
}

slice keep_text(context *ctx, slice text) {
  char *kept = NEW(ctx, char, text.length + 1);
  memcpy(kept, text.at, text.length);
  return (slice){kept, text.length};
}

void add_remark(smps_model *model, bool doubt, file_kind file, int line, const char *format, ...) {
  char reason[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(reason, sizeof reason, format, arguments);
  va_end(arguments);
  const char *name = model->files[file].name;
  const size_t room = strlen(name) + sizeof reason + sizeof ", line 2147483647: ";
  char *text = NEW(model->ctx, char, room);
  snprintf(text, room, "%s, line %d: %s", name, line, reason);
  APPEND(model->ctx, model->remarks) = (remark){text, doubt};
}

void refuse_repeat(const smps_model *model, file_kind file, cell repeat, int first_line) {
  refuse_at(&model->files[file], repeat.line, "the entry %s was already given on line %d.",
            shown_place(model, repeat.row, repeat.col).text, first_line);
}

void check_bounds_meet(const smps_model *model, file_kind file, int line, int col, double lower,
                       double upper) {
  if (lower <= upper && lower < INFINITY && upper > -INFINITY) return;
  refuse_at(
      &model->files[file], line, "no number lies between the bounds of %s: they are %s and %s.",
      shown(column_word(model, col)).text, shown_number(lower).text, shown_number(upper).text);
}

void check_staircase(const smps_model *model, file_kind file, cell given) {
  if (!is_constraint(model, given.row) || model->late_rows[given.row]) return;
  if (given.col < 0 || !model->late_columns[given.col] || given.value == 0) return;
  refuse_at(&model->files[file], given.line,
            "the first-stage row %s holds the second-stage column %s. Check where the time file "
            "starts the second period.",
            shown(row_word(model, given.row)).text, shown(column_word(model, given.col)).text);
}
