// A file can have a million parts, too many for a call into R each. So R's constructor makes the
// first part of each shape, and the others are copies of the one before, with their own numbers.
#include "bind/smps_sampler.h"

#include "kernel/array.h"

typedef struct {
  context *ctx;
  part_list *parts;
  SEXP samplers, names;
  SEXP last_dim; // protected by its table
  double *lower, *upper, *mean, *counts;
  size_t made, entries; // so far
  name_table shapes;
  struct {
    size_t *at; // the last sampler of each shape
    size_t count, capacity;
  } latest;
  double *prob;
  size_t prob_capacity;
  char *text; // room for the name of an entry
} sampler_builder;

static void replace_field(SEXP list, const char *name, SEXP value) {
  PROTECT(value);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  R_xlen_t i = 0;
  while (i < Rf_xlength(names) && strcmp(CHAR(STRING_ELT(names, i)), name) != 0) i++;
  if (i < Rf_xlength(names)) SET_VECTOR_ELT(list, i, value);
  UNPROTECT(1);
}

// Parts often have the same probabilities or range, and then they share one vector.
static void replace_doubles(const context *ctx, SEXP list, const char *name, const double *values,
                            size_t count) {
  const double *held = doubles_field(ctx, list, name, count);
  size_t same = 0;
  while (same < count && held[same] == values[same]) same++;
  if (same == count) return;
  SEXP vector = Rf_allocVector(REALSXP, (R_xlen_t)count);
  copy(REAL(vector), values, count);
  replace_field(list, name, vector);
}

static void name_entries(const sampler_builder *self, size_t p, size_t width) {
  const smps_model *model = self->parts->random.model;
  for (size_t k = 0; k < width; k++) {
    const random_cell *own = cell_of_part(self->parts, p, k);
    const slice column = column_word(model, own->col), row = row_word(model, own->row);
    memcpy(self->text, column.at, column.length);
    self->text[column.length] = ' ';
    memcpy(self->text + column.length + 1, row.at, row.length);
    SET_STRING_ELT(self->names, (R_xlen_t)(self->entries + k),
                   Rf_mkCharLenCE(self->text, (int)(column.length + 1 + row.length), CE_UTF8));
  }
}

// Adds a copy of the last sampler of this shape, or else what R's `constructor` makes.
static SEXP add_sampler(sampler_builder *self, part_shape shape, const char *constructor,
                        SEXP first, SEXP second) {
  const int rows = shape.distribution == DISCRETE ? (int)shape.rows : -(int)shape.distribution;
  const size_t known = (size_t)intern_pair(self->ctx, &self->shapes, rows, (int)shape.width);
  const bool is_new = known == self->latest.count;
  if (is_new) APPEND(self->ctx, self->latest) = 0;
  SEXP added =
      is_new ? call_package(constructor, first, second)
             : Rf_shallow_duplicate(VECTOR_ELT(self->samplers, (R_xlen_t)self->latest.at[known]));
  SET_VECTOR_ELT(self->samplers, (R_xlen_t)self->made, added);
  self->latest.at[known] = self->made;
  self->counts[self->made++] = shape.distribution == DISCRETE ? (double)shape.rows : INFINITY;
  replace_doubles(self->ctx, added, "lower", self->lower + self->entries, shape.width);
  replace_doubles(self->ctx, added, "upper", self->upper + self->entries, shape.width);
  replace_doubles(self->ctx, added, "mean", self->mean + self->entries, shape.width);
  self->entries += shape.width;
  return added;
}

// It shares the vector of its dimensions with the last table, if they are the same.
static SEXP new_matrix(const sampler_builder *self, part_shape shape) {
  SEXP dim = self->last_dim;
  if (!dim || (size_t)INTEGER(dim)[0] != shape.rows || (size_t)INTEGER(dim)[1] != shape.width)
    return Rf_allocMatrix(REALSXP, (int)shape.rows, (int)shape.width);
  SEXP matrix = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)(shape.rows * shape.width)));
  Rf_setAttrib(matrix, R_DimSymbol, dim);
  UNPROTECT(1);
  return matrix;
}

static void add_table(sampler_builder *self, size_t p, part_shape shape) {
  context *ctx = self->ctx;
  const size_t rows = shape.rows;
  self->prob = with_room(ctx, self->prob, rows, &self->prob_capacity, sizeof(double));
  if (shape.width == 0) {
    fill_table(self->parts, p, NULL, self->prob);
    return;
  }
  SEXP data = PROTECT(new_matrix(self, shape));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)shape.width));
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
  fill_table(self->parts, p, REAL(data), self->prob);
  for (size_t k = 0, e = self->entries; k < shape.width; k++, e++) {
    const double *column = REAL(data) + k * rows;
    const extremes found = ctx->simd->extremes(column, rows);
    self->lower[e] = found.least;
    self->upper[e] = found.greatest;
    self->mean[e] = ctx->simd->dot(column, self->prob, rows);
    SET_STRING_ELT(names, (R_xlen_t)k, STRING_ELT(self->names, (R_xlen_t)e));
  }
  SET_VECTOR_ELT(dimnames, 1, names);
  Rf_setAttrib(data, R_DimNamesSymbol, dimnames);
  SEXP added = add_sampler(self, shape, "blank_smps_table", data, R_NilValue);
  replace_field(added, "data", data);
  self->last_dim = Rf_getAttrib(data, R_DimSymbol);
  replace_field(added, "names", names);
  replace_doubles(ctx, added, "prob", self->prob, rows);
  UNPROTECT(3);
}

static void add_continuous(sampler_builder *self, size_t p, part_shape shape) {
  double given[2];
  fill_parameters(self->parts, p, given);
  const bool uniform = shape.distribution == UNIFORM;
  const double spread = given[1] > 0 ? INFINITY : 0;
  self->lower[self->entries] = uniform ? given[0] : given[0] - spread;
  self->upper[self->entries] = uniform ? given[1] : given[0] + spread;
  self->mean[self->entries] = uniform ? given[0] / 2 + given[1] / 2 : given[0];
  SEXP zero = PROTECT(Rf_ScalarReal(0));
  SEXP added = add_sampler(self, shape, uniform ? "sampler_uniform" : "sampler_normal", zero, zero);
  UNPROTECT(1);
  if (uniform) return;
  const double root = sqrt(given[1]);
  replace_doubles(self->ctx, added, "root", &root, 1);
}

SEXP smps_sampler(part_list *parts) {
  const smps_model *model = parts->random.model;
  context *ctx = model->ctx;
  size_t count = 0;
  for (size_t p = 0; p < parts->count; p++) count += shape_of_part(parts, p).width > 0;
  // A name is no longer than its line, which recoding at most doubles.
  sampler_builder self = {
      .ctx = ctx, .parts = parts, .text = NEW(ctx, char, 4 * model->files[CORE_FILE].width + 16)};
  SEXP out = record_begin();
  self.samplers = record_vector(out, "parts", VECSXP, count);
  self.names = record_vector(out, "names", STRSXP, parts->dim);
  self.lower = REAL(record_vector(out, "lower", REALSXP, parts->dim));
  self.upper = REAL(record_vector(out, "upper", REALSXP, parts->dim));
  self.mean = REAL(record_vector(out, "mean", REALSXP, parts->dim));
  self.counts = REAL(record_vector(out, "counts", REALSXP, count));
  for (size_t p = 0; p < parts->count; p++) {
    const part_shape shape = shape_of_part(parts, p);
    name_entries(&self, p, shape.width);
    (shape.distribution == DISCRETE ? add_table : add_continuous)(&self, p, shape);
    if (p % 1024 == 0) out_of_time(ctx);
  }
  return record_end(out);
}
