// The border with R. Every routine takes one named list, and runs inside a context.
#ifndef SMDRISK_BIND_BIND_H
#define SMDRISK_BIND_BIND_H

#include "kernel/context.h"
#include "kernel/sparse.h"

#include <Rinternals.h>

// Runs `body`, and closes its context however it ends. Two fields of `args` are optional:
// `seconds` sets the deadline, and `progress` is a function of (samples, lower, upper).
SEXP run_in_context(SEXP (*body)(context *ctx, SEXP args), SEXP args);

// Defines the routine that R calls as C_name. `configure` lists it in routines.h.
#define ROUTINE(name)                                                                              \
  static SEXP name##_body(context *ctx, SEXP args);                                                \
  SEXP smdrisk_##name(SEXP args) {                                                                 \
    return run_in_context(name##_body, args);                                                      \
  }                                                                                                \
  static SEXP name##_body(context *ctx, SEXP args)

#define DECLARE_ROUTINE(name) SEXP smdrisk_##name(SEXP args);
#include "bind/routines.h"
#undef DECLARE_ROUTINE

// Fields of a list, borrowed. Each checks type and length, so an altered object is an error.
SEXP optional_field(SEXP list, const char *name); // R_NilValue if there is none
bool has_field(SEXP list, const char *name);
SEXP list_field(const context *ctx, SEXP list, const char *name);
size_t field_length(SEXP list, const char *name);
const double *doubles_field(const context *ctx, SEXP list, const char *name, size_t length);
const double *optional_doubles(const context *ctx, SEXP list, const char *name, size_t length);
const int *integers_field(const context *ctx, SEXP list, const char *name, size_t length);
double number_field(const context *ctx, SEXP list, const char *name); // never NaN
size_t count_field(const context *ctx, SEXP list, const char *name);
bool flag_field(const context *ctx, SEXP list, const char *name);
const char *text_field(const context *ctx, SEXP list, const char *name);
// R's positions 1 to `limit`, as a new array that counts from 0.
size_t *positions_field(context *ctx, SEXP list, const char *name, size_t length, size_t limit);
// What as_sparse() makes in R.
sparse sparse_field(const context *ctx, SEXP list, const char *name);

// A named list under construction. It is on R's protection stack from record_begin() to
// record_end(), which gives the list.
SEXP record_begin(void);
void record_add(SEXP record, const char *name, SEXP value);
// Adds a vector for the caller to fill. The record protects it.
SEXP record_vector(SEXP record, const char *name, SEXPTYPE type, size_t count);
void record_doubles(SEXP record, const char *name, const double *values, size_t count);
void record_number(SEXP record, const char *name, double value);
void record_flag(SEXP record, const char *name, bool value);
void record_text(SEXP record, const char *name, const char *value);
SEXP record_end(SEXP record);

// Calls a function of the package's namespace on two arguments, which the caller protects.
SEXP call_package(const char *function, SEXP first, SEXP second);

#endif
