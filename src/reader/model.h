// What the three files of an SMPS instance have said so far. The context owns every array.
#ifndef SMDRISK_READER_MODEL_H
#define SMDRISK_READER_MODEL_H

#include "reader/cells.h"
#include "reader/lines.h"
#include "reader/names.h"

typedef enum { CORE_FILE, TIME_FILE, STOCH_FILE, FILE_KINDS } file_kind;
typedef enum { NO_SENSE, MINIMIZE, MAXIMIZE } objective_sense;

typedef struct {
  const char *text;
  bool doubt; // a warning, and not just a message
} remark;

typedef struct {
  slice name;     // of length 0 if the time file gives none
  int line;       // of the time file
  slice spelling; // by the stoch file, once it has named the period
  int spelt_on;   // the line where it first did
} period;

typedef struct {
  // Set by the caller, with `files`.
  context *ctx;
  line_reader files[FILE_KINDS];
  double (*to_double)(const char *text, char **end); // as strtod(), whatever the locale
  bool relax;
  objective_sense sense; // NO_SENSE leaves it to the core file

  name_table rows, columns;
  name_table rhs_names, range_names, bound_names; // of the vectors, of which the first is used
  struct {
    char *at; // N, L, G or E
    size_t count, capacity;
  } row_types;
  int objective; // a row
  cell_list cells;
  size_t relaxed;     // integer variables
  bool fixed_format;  // some name has been seen to hold a blank
  bool bounds_as_row; // the stoch file has used the name of the bounds for a row

  period periods[2];
  bool spaced_periods;            // the name of one holds a blank
  bool *late_rows, *late_columns; // which belong to the second stage

  struct {
    remark *at;
    size_t count, capacity;
  } remarks;
} smps_model;

// Each needs those before it.
void read_core(smps_model *model);
void read_periods(smps_model *model);
// Refuses periods that do not make two stages. It is best left until the stoch file has been read,
// which may show the cause: a program with chance constraints has no second stage.
void check_stages(const smps_model *model);

static inline bool is_constraint(const smps_model *model, int row) {
  return row >= 0 && model->row_types.at[row] != 'N';
}

// A row of type N other than the objective, which is ignored.
static inline bool is_free_row(const smps_model *model, int row) {
  return row >= 0 && row != model->objective && !is_constraint(model, row);
}

// What turns a number of the files into one of a program that is minimised and adds its constant.
double cell_sign(const smps_model *model, int row, int col);
// A place is named by its column and then its row. These give the two words.
slice column_word(const smps_model *model, int col);
slice row_word(const smps_model *model, int row);
phrase shown_place(const smps_model *model, int row, int col);
// A copy that the context owns.
slice keep_text(context *ctx, slice text);
__attribute__((format(printf, 5, 6))) void add_remark(smps_model *model, bool doubt, file_kind file,
                                                      int line, const char *format, ...);

// Checks that the core file and the stoch file both need. Each blames a line of `file`.
__attribute__((noreturn)) void refuse_repeat(const smps_model *model, file_kind file, cell repeat,
                                             int first_line);
void check_bounds_meet(const smps_model *model, file_kind file, int line, int col, double lower,
                       double upper);
void check_staircase(const smps_model *model, file_kind file, cell given);

#endif
