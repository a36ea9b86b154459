// Distinct names, numbered from 0 in the order that they were added.
#ifndef SMDRISK_READER_NAMES_H
#define SMDRISK_READER_NAMES_H

#include "reader/lists.h"
#include "reader/words.h"

// What a search gives if it finds nothing. -1 and -2 are rows and columns: see cells.h.
enum { ABSENT = -3 };

// It starts as zeros, and the context owns its arrays.
typedef struct {
  size_t count;
  char *text;      // the names, end to end
  uint32_t *end;   // [count] where each ends in `text`
  uint32_t *slots; // [slot_count] an open hash table
  size_t text_capacity, end_capacity, slot_count;
  int last;           // the one found last: files mostly name it again, or the next
  bool initials[256]; // the bytes that a name starts with
} name_table;

// Borrowed, until the next name is added.
slice name_at(const name_table *names, int number);
int find_exact_name(name_table *names, slice name);
// Ignores case, if that leaves exactly one candidate.
int find_name(name_table *names, slice name);
// Adds the name unless it is there.
int intern_name(context *ctx, name_table *names, slice name);
// The same, for a table whose names are pairs of numbers from -2 to 2^27.
int intern_pair(context *ctx, name_table *names, int first, int second);
// Leaves only the count.
void discard_names(context *ctx, name_table *names);

#endif
