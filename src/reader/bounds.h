// The BOUNDS section of the core file, and which variables are integer.
#ifndef SMDRISK_READER_BOUNDS_H
#define SMDRISK_READER_BOUNDS_H

#include "reader/cards.h"

typedef enum { KEEPS, TO_VALUE, TO_ZERO, TO_ONE, TO_INFINITY } bound_effect;

typedef struct {
  const char *word;
  bound_effect lower, upper;
  bool integer;
} bound_type;

const bound_type *find_bound_type(slice word); // or NULL

static inline bool takes_value(const bound_type *type) {
  return type->lower == TO_VALUE || type->upper == TO_VALUE;
}

// The lines of the section, and the columns between integer markers. Which vector applies
// is known only once all are read. Both lists start as zeros, and the context owns them.
typedef struct {
  struct {
    struct bound_line *at;
    size_t count, capacity;
  } lines;
  struct {
    struct marked_column *at;
    size_t count, capacity;
  } marked;
} pending_bounds;

void read_bound(deck *cards, pending_bounds *bounds);
void mark_integer(const deck *cards, pending_bounds *bounds, int col);
// Adds the cells of the bounds, and gives the lists' memory back.
void apply_bounds(smps_model *model, pending_bounds *bounds);

// The number of a vector's name, in any case, or ABSENT if the field is empty.
int read_vector_name(const deck *cards, name_table *names, slice field);
void remark_on_vectors(smps_model *model, const name_table *names, const char *section, int line);

#endif
