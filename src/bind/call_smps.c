// From three SMPS files to the fields of a cost, a set and a sampler.
#include "bind/smps_sampler.h"
#include "reader/stages.h"

#include <R_ext/Utils.h>

static void open_files(smps_model *model, SEXP args) {
  static const char *const KINDS[] = {"core", "time", "stoch"};
  context *ctx = model->ctx;
  SEXP limits = list_field(ctx, args, "limits");
  for (size_t k = 0; k < FILE_KINDS; k++) {
    SEXP file = list_field(ctx, list_field(ctx, args, "files"), KINDS[k]);
    model->files[k] =
        open_lines(ctx, text_field(ctx, file, "path"), text_field(ctx, file, "name"),
                   count_field(ctx, limits, "lines"), count_field(ctx, limits, "width"));
  }
}

static SEXP first_stage_names(const smps_model *model, size_t count) {
  SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (int j = 0, k = 0; j < (int)model->columns.count; j++) {
    if (model->late_columns[j]) continue;
    const slice name = column_word(model, j);
    SET_STRING_ELT(names, k++, Rf_mkCharLenCE(name.at, (int)name.length, CE_UTF8));
  }
  UNPROTECT(1);
  return names;
}

static double *add_doubles(SEXP record, const char *name, size_t count) {
  return REAL(record_vector(record, name, REALSXP, count));
}

static void add_matrix(SEXP record, const char *name, matrix_kind m, stage_sizes sizes,
                       stage_arrays *arrays) {
  const size_t rows = sizes.rows[m != FIRST_MATRIX];
  SEXP matrix = record_begin();
  record_number(matrix, "nrow", (double)rows);
  record_number(matrix, "ncol", (double)sizes.columns[m == RECOURSE]);
  arrays->matrix[m].start = INTEGER(record_vector(matrix, "start", INTSXP, rows + 1));
  arrays->matrix[m].index = INTEGER(record_vector(matrix, "index", INTSXP, sizes.entries[m]));
  arrays->matrix[m].value = add_doubles(matrix, "value", sizes.entries[m]);
  record_add(record, name, record_end(matrix));
}

// These two allocate what write_stages() fills.
static SEXP blank_set(stage_sizes sizes, stage_arrays *arrays) {
  SEXP set = record_begin();
  add_matrix(set, "rows", FIRST_MATRIX, sizes, arrays);
  arrays->row_lower = add_doubles(set, "row_lower", sizes.rows[0]);
  arrays->row_upper = add_doubles(set, "row_upper", sizes.rows[0]);
  arrays->lower[0] = add_doubles(set, "lower", sizes.columns[0]);
  arrays->upper[0] = add_doubles(set, "upper", sizes.columns[0]);
  return record_end(set);
}

static SEXP blank_stage(stage_sizes sizes, size_t dim, stage_arrays *arrays) {
  SEXP stage = record_begin();
  arrays->cost[0] = add_doubles(stage, "first_cost", sizes.columns[0]);
  arrays->cost[1] = add_doubles(stage, "second_cost", sizes.columns[1]);
  add_matrix(stage, "technology", TECHNOLOGY, sizes, arrays);
  add_matrix(stage, "recourse", RECOURSE, sizes, arrays);
  arrays->constant = add_doubles(stage, "constant", 1);
  arrays->rhs = add_doubles(stage, "rhs", sizes.rows[1]);
  arrays->below = add_doubles(stage, "below", sizes.rows[1]);
  arrays->above = add_doubles(stage, "above", sizes.rows[1]);
  arrays->lower[1] = add_doubles(stage, "lower", sizes.columns[1]);
  arrays->upper[1] = add_doubles(stage, "upper", sizes.columns[1]);
  arrays->part = INTEGER(record_vector(stage, "part", INTSXP, dim));
  arrays->place = INTEGER(record_vector(stage, "place", INTSXP, dim));
  return record_end(stage);
}

static void add_remarks(SEXP record, const smps_model *model) {
  SEXP texts = record_vector(record, "remarks", STRSXP, model->remarks.count);
  SEXP doubts = record_vector(record, "doubts", LGLSXP, model->remarks.count);
  for (size_t i = 0; i < model->remarks.count; i++) {
    SET_STRING_ELT(texts, (R_xlen_t)i, Rf_mkChar(model->remarks.at[i].text));
    LOGICAL(doubts)[i] = model->remarks.at[i].doubt;
  }
}

ROUTINE(read_smps) {
  smps_model model = {.ctx = ctx, .to_double = R_strtod, .relax = flag_field(ctx, args, "relax")};
  if (has_field(args, "maximize"))
    model.sense = flag_field(ctx, args, "maximize") ? MAXIMIZE : MINIMIZE;
  open_files(&model, args);
  read_core(&model);
  read_periods(&model);
  const randomness random = read_stoch(&model);
  check_stages(&model);
  part_list parts =
      arrange_parts(random, count_field(ctx, list_field(ctx, args, "limits"), "numbers"));
  SEXP out = record_begin();
  record_add(out, "random", smps_sampler(&parts));
  place_parts(&parts);
  const stage_sizes sizes = measure_stages(&model);
  record_add(out, "names", first_stage_names(&model, sizes.columns[0]));
  discard_names(ctx, &model.rows);
  discard_names(ctx, &model.columns);
  stage_arrays arrays;
  record_add(out, "set", blank_set(sizes, &arrays));
  record_add(out, "stage", blank_stage(sizes, parts.dim, &arrays));
  write_stages(&model, sizes, &arrays);
  record_flag(out, "maximize", model.sense == MAXIMIZE);
  record_number(out, "relaxed", (double)model.relaxed);
  add_remarks(out, &model);
  return record_end(out);
}
