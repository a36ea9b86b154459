// Reading and writing R's named lists.
#include "bind/bind.h"
#include "kernel/array.h"

__attribute__((noreturn)) static void fail_field(const context *ctx, const char *name) {
  fail(ctx,
       "The field `%s` is missing, or has the wrong type or size. Build the object with its "
       "constructor instead of altering it.",
       name);
}

SEXP optional_field(SEXP list, const char *name) {
  if (TYPEOF(list) != VECSXP) return R_NilValue;
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  return R_NilValue;
}

bool has_field(SEXP list, const char *name) {
  return optional_field(list, name) != R_NilValue;
}

size_t field_length(SEXP list, const char *name) {
  return (size_t)Rf_xlength(optional_field(list, name));
}

static SEXP typed_field(const context *ctx, SEXP list, const char *name, int type, size_t length) {
  SEXP value = optional_field(list, name);
  if (TYPEOF(value) != type || (size_t)Rf_xlength(value) != length) fail_field(ctx, name);
  return value;
}

SEXP list_field(const context *ctx, SEXP list, const char *name) {
  return typed_field(ctx, list, name, VECSXP, field_length(list, name));
}

const double *doubles_field(const context *ctx, SEXP list, const char *name, size_t length) {
  return REAL_RO(typed_field(ctx, list, name, REALSXP, length));
}

const double *optional_doubles(const context *ctx, SEXP list, const char *name, size_t length) {
  return has_field(list, name) ? doubles_field(ctx, list, name, length) : NULL;
}

const int *integers_field(const context *ctx, SEXP list, const char *name, size_t length) {
  return INTEGER_RO(typed_field(ctx, list, name, INTSXP, length));
}

double number_field(const context *ctx, SEXP list, const char *name) {
  const int type = TYPEOF(optional_field(list, name)) == INTSXP ? INTSXP : REALSXP;
  const double value = Rf_asReal(typed_field(ctx, list, name, type, 1));
  if (isnan(value)) fail_field(ctx, name);
  return value;
}

size_t count_field(const context *ctx, SEXP list, const char *name) {
  const double value = number_field(ctx, list, name);
  if (value < 0 || value > 0x1p53 || value != floor(value)) fail_field(ctx, name);
  return (size_t)value;
}

bool flag_field(const context *ctx, SEXP list, const char *name) {
  return LOGICAL_RO(typed_field(ctx, list, name, LGLSXP, 1))[0] == TRUE;
}

const char *text_field(const context *ctx, SEXP list, const char *name) {
  return CHAR(STRING_ELT(typed_field(ctx, list, name, STRSXP, 1), 0));
}

size_t *positions_field(context *ctx, SEXP list, const char *name, size_t length, size_t limit) {
  const int *given = integers_field(ctx, list, name, length);
  size_t *positions = NEW(ctx, size_t, length);
  for (size_t i = 0; i < length; i++) {
    if (given[i] < 1 || (size_t)given[i] > limit) fail_field(ctx, name);
    positions[i] = (size_t)given[i] - 1;
  }
  return positions;
}

sparse sparse_field(const context *ctx, SEXP list, const char *name) {
  SEXP given = list_field(ctx, list, name);
  const size_t rows = count_field(ctx, given, "nrow"), filled = field_length(given, "value");
  const sparse matrix = {
      rows, count_field(ctx, given, "ncol"), integers_field(ctx, given, "start", rows + 1),
      integers_field(ctx, given, "index", filled), doubles_field(ctx, given, "value", filled)};
  if (matrix.start[0] != 0 || (size_t)matrix.start[rows] != filled) fail_field(ctx, name);
  for (size_t i = 0; i < rows; i++)
    if (matrix.start[i + 1] < matrix.start[i]) fail_field(ctx, name);
  for (size_t i = 0; i < rows; i++) {
    const entries row = sparse_row(&matrix, i);
    for (size_t e = 0; e < row.count; e++)
      if (row.index[e] <= (e ? row.index[e - 1] : -1) || (size_t)row.index[e] >= matrix.columns)
        fail_field(ctx, name);
  }
  return matrix;
}

// A record is a pairlist behind an empty first cell.
SEXP record_begin(void) {
  return PROTECT(Rf_cons(R_NilValue, R_NilValue));
}

void record_add(SEXP record, const char *name, SEXP value) {
  SEXP last = record;
  while (CDR(last) != R_NilValue) last = CDR(last);
  SETCDR(last, Rf_cons(value, R_NilValue));
  SET_TAG(CDR(last), Rf_install(name));
}

SEXP record_vector(SEXP record, const char *name, SEXPTYPE type, size_t count) {
  SEXP vector = Rf_allocVector(type, (R_xlen_t)count);
  record_add(record, name, vector);
  return vector;
}

void record_doubles(SEXP record, const char *name, const double *values, size_t count) {
  copy(REAL(record_vector(record, name, REALSXP, count)), values, count);
}

void record_number(SEXP record, const char *name, double value) {
  record_add(record, name, Rf_ScalarReal(value));
}

void record_flag(SEXP record, const char *name, bool value) {
  record_add(record, name, Rf_ScalarLogical(value));
}

void record_text(SEXP record, const char *name, const char *value) {
  record_add(record, name, Rf_mkString(value));
}

SEXP record_end(SEXP record) {
  SEXP list = Rf_PairToVectorList(CDR(record));
  UNPROTECT(1);
  return list;
}
