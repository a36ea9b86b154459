#include "reader/lines.h"

#include <errno.h>
#include <stdarg.h>
#include <stdint.h>

enum { CHUNK_BYTES = 1 << 16, LINES_BETWEEN_INTERRUPTS = 1 << 12 };

void refuse_at(const line_reader *file, int line, const char *format, ...) {
  char reason[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(reason, sizeof reason, format, arguments);
  va_end(arguments);
  fail(file->ctx, "%s, line %d: %s", file->name, line > 0 ? line : 1, reason);
}

__attribute__((noreturn)) static void fail_to_read(const line_reader *file) {
  fail(file->ctx, "%s cannot be read: %s.", file->name, strerror(errno));
}

static void close_stream(void *stream) {
  fclose(stream);
}

// Keeps what is unread, and ends the buffer with a zero, at which any scan stops.
static void refill(line_reader *file) {
  const size_t kept = file->end - file->begin;
  memmove(file->buffer, file->buffer + file->begin, kept);
  const size_t added = fread(file->buffer + kept, 1, CHUNK_BYTES, file->stream);
  if (ferror(file->stream)) fail_to_read(file);
  file->drained = added < CHUNK_BYTES;
  file->begin = 0;
  file->end = kept + added;
  file->buffer[file->end] = 0;
}

void rewind_lines(line_reader *file) {
  if (fseek(file->stream, 0, SEEK_SET) != 0) fail_to_read(file);
  file->begin = file->end = 0;
  file->number = 0;
  refill(file);
}

// A line ends with a line feed, a carriage return, or the two together.
static bool has_more_lines_than(line_reader *file, size_t most) {
  size_t count = 0;
  bool after_return = false;
  for (rewind_lines(file);; refill(file)) {
    const char *text = file->buffer, *end = text + file->end;
    count -= after_return && text[0] == '\n';
    for (const char *at = text; (at = memchr(at, '\n', (size_t)(end - at))); at++) count++;
    for (const char *at = text; (at = memchr(at, '\r', (size_t)(end - at))); at++)
      count += at[1] != '\n';
    if (count > most || file->drained) return count > most;
    after_return = end[-1] == '\r';
    file->begin = file->end;
    out_of_time(file->ctx);
  }
}

line_reader open_lines(context *ctx, const char *path, const char *name, size_t most_lines,
                       size_t width) {
  line_reader file = {.ctx = ctx,
                      .name = name,
                      .width = width,
                      .buffer = NEW(ctx, char, CHUNK_BYTES + width + 2),
                      .recoded = NEW(ctx, char, 2 * width + 1),
                      .spare = NEW(ctx, char, width + 1)};
  file.stream = fopen(path, "rb");
  if (!file.stream) fail_to_read(&file);
  defer(ctx, close_stream, file.stream);
  if (has_more_lines_than(&file, most_lines))
    fail(ctx, "%s is larger than the limit of %s lines for an SMPS file.", name,
         shown_count(most_lines).text);
  rewind_lines(&file);
  return file;
}

// The length of the character that starts `text`, or 0 if that is not valid UTF-8.
static size_t decode(const char *text, size_t available, uint32_t *code) {
  static const uint32_t LEAST_CODE[] = {0, 0, 0x80, 0x800, 0x10000};
  *code = (unsigned char)text[0];
  if (*code < 0x80) return 1;
  const size_t length = 1U + (*code >= 0xc0) + (*code >= 0xe0) + (*code >= 0xf0);
  if (length == 1 || length > available || *code >= 0xf8) return 0;
  *code &= 0x7fU >> length;
  for (size_t i = 1; i < length; i++) {
    if (!continues_character(text[i])) return 0;
    *code = *code << 6 | ((unsigned char)text[i] & 0x3fU);
  }
  const bool surrogate = *code >= 0xd800 && *code < 0xe000;
  return *code < LEAST_CODE[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

static bool is_utf8(slice line) {
  uint32_t code;
  for (size_t i = 0, length = 0; i < line.length; i += length) {
    length = decode(line.at + i, line.length - i, &code);
    if (length == 0) return false;
  }
  return true;
}

// Drops byte-order marks and spaces of no width, and makes a no-break space a plain one.
static slice recode(slice line, char *out) {
  const bool utf8 = is_utf8(line);
  size_t used = 0;
  for (size_t i = 0, length = 1; i < line.length; i += length) {
    uint32_t code = (unsigned char)line.at[i];
    if (utf8) length = decode(line.at + i, line.length - i, &code);
    if (code == 0xfeff || code == 0xfffe || code == 0xffff || code == 0x200b) continue;
    if (code == 0xa0) {
      out[used++] = ' ';
    } else if (utf8 || code < 0x80) {
      memcpy(out + used, line.at + i, length);
      used += length;
    } else {
      out[used++] = (char)(0xc0 | code >> 6);
      out[used++] = (char)(0x80 | (code & 0x3f));
    }
  }
  out[used] = 0;
  return (slice){out, used};
}

bool next_line(line_reader *file, slice *line) {
  // The longest line must be in the buffer, with both bytes of its end.
  while (!file->drained && file->end - file->begin < file->width + 2) refill(file);
  if (file->begin == file->end) return false;
  if (++file->number % LINES_BETWEEN_INTERRUPTS == 0) out_of_time(file->ctx);
  const char *text = file->buffer + file->begin;
  size_t length = 0;
  unsigned char bits = 0;
  for (;; length++) {
    const unsigned char byte = (unsigned char)text[length];
    if (byte <= '\r' && (byte == '\n' || byte == '\r' || byte == 0)) break;
    bits |= byte;
  }
  if (length > file->width)
    REFUSE(file, "it is longer than the limit of %s bytes.", shown_count(file->width).text);
  file->begin += length;
  if (file->begin < file->end) {
    if (text[length] == 0) REFUSE(file, "a zero byte. Save the file as plain text, in UTF-8.");
    file->begin += 1U + (text[length] == '\r' && text[length + 1] == '\n');
  }
  file->ascii = bits < 0x80;
  *line = file->ascii ? (slice){text, length} : recode((slice){text, length}, file->recoded);
  return true;
}
