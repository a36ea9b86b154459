// A text file, one line at a time, so that it is never in memory whole.
#ifndef SMDRISK_READER_LINES_H
#define SMDRISK_READER_LINES_H

#include "kernel/context.h"
#include "reader/words.h"

#include <stdio.h>

// The context owns the stream and the buffers.
typedef struct {
  context *ctx;
  const char *name; // in messages; borrowed
  int number;       // of the line last read, from 1
  bool ascii;       // whether that line has one byte to a character
  FILE *stream;
  size_t width; // the most bytes in a line
  char *buffer, *recoded;
  char *spare;       // [width + 1] for the caller
  size_t begin, end; // what is unread in `buffer`
  bool drained;
} line_reader;

// Refuses a file of more than `most_lines` before reading any.
line_reader open_lines(context *ctx, const char *path, const char *name, size_t most_lines,
                       size_t width);
void rewind_lines(line_reader *file);
// False at the end. The line is in UTF-8, lasts until the next call, and is followed by a byte
// that may be read. A line that is not valid UTF-8 is taken for Latin-1.
bool next_line(line_reader *file, slice *line);

// An error that starts with the file's name and a line.
__attribute__((noreturn, format(printf, 3, 4))) void refuse_at(const line_reader *file, int line,
                                                               const char *format, ...);
#define REFUSE(file, ...) refuse_at(file, (file)->number, __VA_ARGS__)

#endif
