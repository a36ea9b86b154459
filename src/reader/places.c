#include "reader/places.h"

bool starts_with_code(const deck *cards) {
  const slice *field = cards->card.field;
  return field[0].length == 2 && (find_exact_name(&cards->model->columns, field[0]) == ABSENT ||
                                  find_exact_name(&cards->model->rows, field[1]) == ABSENT);
}

const bound_type *take_bound_type(deck *cards) {
  slice *field = cards->card.field;
  const bound_type *type = find_bound_type(field[0]);
  if (!type || cards->card.count < 3 || !starts_with_code(cards)) return NULL;
  if (!takes_value(type) || type->integer)
    REFUSE(cards->file, "a random bound must be of type UP, LO or FX, not %s.", type->word);
  const slice code = field[0];
  if (find_name(&cards->model->columns, field[2]) != ABSENT || !is_number(field[2])) {
    field[1] = field[2];
    memmove(field + 2, field + 3, (CARD_FIELDS - 3) * sizeof(slice));
    end_card(&cards->card, cards->card.count - 1);
  }
  field[0] = field[1];
  field[1] = code;
  return type;
}

// RHS or RIGHT, and perhaps a number: many stoch files do not use the core file's name.
static bool is_usual_rhs_name(slice name) {
  size_t i = starts_with(name, "RHS") ? 3 : 5;
  if (i == 5 && !starts_with(name, "RIGHT")) return false;
  while (i < name.length && (is_digit(name.at[i]) || name.at[i] == '_')) i++;
  return i == name.length;
}

static int read_column_or_rhs(const deck *cards, slice name) {
  smps_model *model = cards->model;
  if (name.length == 0) return RHS_COLUMN;
  const int col = find_exact_name(&model->columns, name);
  if (col != ABSENT) {
    if (find_exact_name(&model->rhs_names, name) == 0)
      REFUSE(cards->file, "%s names both a column and the right-hand side. Rename one of them.",
             shown(name).text);
    return col;
  }
  const int vector = find_name(&model->rhs_names, name);
  if (vector == 0 || (vector == ABSENT && is_usual_rhs_name(name))) return RHS_COLUMN;
  if (find_name(&model->range_names, name) != ABSENT)
    REFUSE(cards->file, "random RANGES are not supported.");
  return read_column(cards, name);
}

// mpi-sppy writes a random upper bound as an entry in a row that has the name of the bounds.
static bool names_the_bounds(const deck *cards, slice name) {
  smps_model *model = cards->model;
  if (find_name(&model->bound_names, name) == ABSENT) return false;
  if (!model->bounds_as_row)
    add_remark(model, false, STOCH_FILE, cards->file->number,
               "%s names the bounds and not a row, so its values are taken as upper bounds. For "
               "others, start the line with LO or FX, and put that name before the column.",
               shown(name).text);
  model->bounds_as_row = true;
  return true;
}

place read_place(const deck *cards, const bound_type *bound, slice column, slice row) {
  if (bound)
    return (place){bound->lower == KEEPS ? UPPER_ROW : LOWER_ROW, read_column(cards, column),
                   bound->lower == bound->upper};
  int found = find_name(&cards->model->rows, row);
  if (found == ABSENT && column.length > 0 && names_the_bounds(cards, row))
    return (place){UPPER_ROW, read_column(cards, column), false};
  if (found == ABSENT) found = read_row(cards, row);
  return (place){found, read_column_or_rhs(cards, column), false};
}
