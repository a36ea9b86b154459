// Making a long table wide. It may have millions of rows, but has few dates and symbols.
#include "bind/bind.h"

#include <limits.h>
#include <string.h>

// Open addressing, at most half full. A code of 0 marks a free slot.
typedef struct {
  uint64_t *keys;
  int *codes;
  size_t size; // a power of 2
} code_table;

static code_table code_table_new(context *ctx, size_t size) {
  return (code_table){NEW(ctx, uint64_t, size), NEW(ctx, int, size), size};
}

static size_t slot_of(const code_table *known, uint64_t key) {
  const uint64_t mixed = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15U;
  size_t slot = (size_t)(mixed >> 32) & (known->size - 1);
  while (known->codes[slot] && known->keys[slot] != key) slot = (slot + 1) & (known->size - 1);
  return slot;
}

static code_table grown(context *ctx, const code_table *old) {
  const code_table known = code_table_new(ctx, 4 * old->size);
  for (size_t i = 0; i < old->size; i++) {
    if (!old->codes[i]) continue;
    const size_t slot = slot_of(&known, old->keys[i]);
    known.keys[slot] = old->keys[i];
    known.codes[slot] = old->codes[i];
  }
  return known;
}

// The `codes` 1, 2, ... of the entries of `x`, in order of appearance, and where each is `first`.
// Entries are equal if their bits are. R keeps one copy of each string of one encoding.
ROUTINE(distinct_codes) {
  SEXP x = optional_field(args, "x");
  const bool text = Rf_isString(x), whole = TYPEOF(x) == INTSXP;
  if ((!text && !whole && !Rf_isReal(x)) || XLENGTH(x) > INT_MAX) fail(ctx, "Not a column.");
  const SEXP *strings = text ? STRING_PTR_RO(x) : NULL;
  const int *integers = whole ? INTEGER(x) : NULL;
  const double *doubles = text || whole ? NULL : REAL(x);
  const size_t count = (size_t)XLENGTH(x);
  SEXP out = record_begin(), codes = Rf_allocVector(INTSXP, (R_xlen_t)count);
  record_add(out, "codes", codes);
  int *code = INTEGER(codes);
  code_table known = code_table_new(ctx, 1024);
  double *first = NEW(ctx, double, known.size);
  size_t distinct = 0;
  for (size_t i = 0; i < count; i++) {
    uint64_t key = 0;
    if (strings) key = (uintptr_t)strings[i];
    if (integers) key = (uint32_t)integers[i];
    if (doubles) memcpy(&key, doubles + i, sizeof key);
    const size_t slot = slot_of(&known, key);
    if (!known.codes[slot]) {
      first[distinct++] = (double)i + 1;
      known.keys[slot] = key;
      known.codes[slot] = (int)distinct;
    }
    code[i] = known.codes[slot];
    if (2 * distinct > known.size) {
      known = grown(ctx, &known);
      first = RESIZE(ctx, double, first, known.size);
    }
  }
  record_doubles(out, "first", first, distinct);
  return record_end(out);
}

// A matrix `data` that has each of `values` in its entry of `rows` and of `columns`, and else NA,
// and whether any cell `repeats`.
ROUTINE(widen) {
  const size_t count = field_length(args, "values");
  const size_t height = count_field(ctx, args, "height"), width = count_field(ctx, args, "width");
  if (height > INT_MAX || width > INT_MAX) fail(ctx, "The table is too large.");
  const double *values = doubles_field(ctx, args, "values", count);
  const int *rows = integers_field(ctx, args, "rows", count);
  const int *columns = integers_field(ctx, args, "columns", count);
  SEXP out = record_begin(), data = Rf_allocMatrix(REALSXP, (int)height, (int)width);
  record_add(out, "data", data);
  double *cells = REAL(data);
  const size_t size = height * width;
  bool *filled = NEW(ctx, bool, size), repeats = false;
  for (size_t k = 0; k < size; k++) cells[k] = NA_REAL;
  for (size_t i = 0; i < count; i++) {
    const size_t row = (size_t)rows[i] - 1, column = (size_t)columns[i] - 1;
    if (row >= height || column >= width) fail(ctx, "A value lies outside the table.");
    const size_t k = row + height * column;
    repeats = repeats || filled[k];
    filled[k] = true;
    cells[k] = values[i];
  }
  record_flag(out, "repeats", repeats);
  return record_end(out);
}
