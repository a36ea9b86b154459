#include "kernel/order.h"

#include <string.h>

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

typedef struct {
  uint64_t key;
  size_t position;
} keyed;

// Bits that rise as the value falls. Adding 0 turns -0 into 0.
static uint64_t key_of(double value) {
  const double plain = value + 0.0;
  uint64_t bits;
  memcpy(&bits, &plain, sizeof bits);
  return bits >> 63 ? bits : bits ^ (UINT64_MAX >> 1);
}

// A radix sort, from the last digit to the first.
size_t *order_falling(context *ctx, const double *values, size_t count) {
  size_t *order = NEW(ctx, size_t, count);
  const size_t scope = scope_begin(ctx);
  keyed *from = NEW(ctx, keyed, count), *to = NEW(ctx, keyed, count);
  for (size_t i = 0; i < count; i++) from[i] = (keyed){key_of(values[i]), i};
  for (int shift = 0; shift < 64; shift += DIGIT_BITS) {
    size_t next[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++) next[(from[i].key >> shift) % DIGITS + 1]++;
    for (size_t d = 0; d < DIGITS; d++) next[d + 1] += next[d];
    for (size_t i = 0; i < count; i++) to[next[(from[i].key >> shift) % DIGITS]++] = from[i];
    keyed *const sorted = to;
    to = from;
    from = sorted;
  }
  for (size_t i = 0; i < count; i++) order[i] = from[i].position;
  scope_end(ctx, scope);
  return order;
}
