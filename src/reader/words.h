// The fields of a line, as keywords, numbers and parts of messages.
#ifndef SMDRISK_READER_WORDS_H
#define SMDRISK_READER_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

// Borrowed text in UTF-8, with no terminator. A field that is missing has length 0.
typedef struct {
  const char *at;
  size_t length;
} slice;

static inline slice slice_of(const char *text) {
  return (slice){text, strlen(text)};
}

// Not the C library's, which depend on the locale.
static inline unsigned char upper_case(char letter) {
  return (unsigned char)(letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
}

static inline bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

static inline bool continues_character(char byte) {
  return ((unsigned char)byte & 0xc0) == 0x80;
}

static inline bool same_text(slice a, slice b) {
  return a.length == b.length && (a.length == 0 || memcmp(a.at, b.at, a.length) == 0);
}

// Keywords are given in upper case, and match either case.
static inline bool starts_with(slice word, const char *keyword) {
  for (size_t i = 0; keyword[i]; i++)
    if (i == word.length || upper_case(word.at[i]) != (unsigned char)keyword[i]) return false;
  return true;
}

static inline bool is_keyword(slice word, const char *keyword) {
  return starts_with(word, keyword) && word.length == strlen(keyword);
}

bool same_but_for_case(slice a, slice b);
slice unquoted(slice word);
// Decimal, with an exponent after E or Fortran's D, or Inf or Infinity.
bool is_number(slice word);

// Text for a message. As a temporary, it lasts to the end of the call that it is an argument of.
typedef struct {
  char text[256];
} phrase;

// In quotes, and cut short: a damaged file can hold a field of any length.
phrase shown(slice word);
// A whole number, with commas between the thousands.
phrase shown_count(size_t count);
phrase shown_number(double value);

#endif
