#include "reader/words.h"

#include <math.h>
#include <stdio.h>

bool same_but_for_case(slice a, slice b) {
  if (a.length != b.length) return false;
  for (size_t i = 0; i < a.length; i++)
    if (upper_case(a.at[i]) != upper_case(b.at[i])) return false;
  return true;
}

static bool is_quote(char letter) {
  return letter == '\'' || letter == '"';
}

slice unquoted(slice word) {
  if (word.length > 0 && is_quote(word.at[0])) word = (slice){word.at + 1, word.length - 1};
  if (word.length > 0 && is_quote(word.at[word.length - 1])) word.length--;
  return word;
}

static size_t after_sign(slice word, size_t i) {
  return i + (i < word.length && (word.at[i] == '-' || word.at[i] == '+'));
}

static size_t after_digits(slice word, size_t i) {
  while (i < word.length && is_digit(word.at[i])) i++;
  return i;
}

bool is_number(slice word) {
  const size_t first = after_sign(word, 0);
  size_t end = after_digits(word, first);
  const bool point = end < word.length && word.at[end] == '.';
  if (point) end = after_digits(word, end + 1);
  if (end == first + point) {
    const slice rest = {word.at + first, word.length - first};
    return is_keyword(rest, "INF") || is_keyword(rest, "INFINITY");
  }
  if (end == word.length) return true;
  if (upper_case(word.at[end]) != 'E' && upper_case(word.at[end]) != 'D') return false;
  const size_t exponent = after_sign(word, end + 1);
  return exponent < word.length && after_digits(word, exponent) == word.length;
}

phrase shown(slice word) {
  enum { MOST_BYTES = 60 }; // each may take four when escaped
  size_t kept = word.length;
  if (kept > MOST_BYTES)
    for (kept = MOST_BYTES - 3; kept > 0 && continues_character(word.at[kept]);) kept--;
  phrase out = {"\""};
  size_t used = 1;
  for (size_t i = 0; i < kept; i++) {
    const unsigned char byte = (unsigned char)word.at[i];
    const size_t room = sizeof out.text - used;
    if (byte < ' ' || byte == 0x7f)
      used += (size_t)snprintf(out.text + used, room, "\\%03o", byte);
    else
      used += (size_t)snprintf(out.text + used, room, "%s%c", byte == '"' ? "\\" : "", byte);
  }
  snprintf(out.text + used, sizeof out.text - used, "%s\"", kept < word.length ? "..." : "");
  return out;
}

phrase shown_count(size_t count) {
  phrase out = count >= 1000 ? shown_count(count / 1000) : (phrase){""};
  const size_t used = strlen(out.text);
  snprintf(out.text + used, sizeof out.text - used, used ? ",%03d" : "%d", (int)(count % 1000));
  return out;
}

phrase shown_number(double value) {
  phrase out;
  if (isinf(value))
    snprintf(out.text, sizeof out.text, "%sInf", value < 0 ? "-" : "");
  else
    snprintf(out.text, sizeof out.text, "%.10g", value);
  return out;
}
