#include "reader/names.h"

// A slot holds a name's number plus 1, under some bits of its hash that spare most comparisons.
enum { NUMBER_BITS = 25, NUMBER_MASK = (1 << NUMBER_BITS) - 1 };

// FNV-1a, with its high bits folded down. Names that differ only in case get one hash.
static uint64_t hash_of(slice name) {
  uint64_t hash = 0xcbf29ce484222325U;
  for (size_t i = 0; i < name.length; i++) hash = (hash ^ upper_case(name.at[i])) * 0x100000001b3U;
  hash = (hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15U;
  return hash ^ (hash >> 32);
}

static uint32_t tag_of(uint64_t hash) {
  return (uint32_t)(hash >> 32) & ~(uint32_t)NUMBER_MASK;
}

slice name_at(const name_table *names, int number) {
  const uint32_t begin = number > 0 ? names->end[number - 1] : 0;
  return (slice){names->text + begin, names->end[number] - begin};
}

static int search(name_table *names, slice name, bool any_case) {
  if (names->count == 0) return ABSENT;
  for (int guess = names->last; guess <= names->last + 1 && guess < (int)names->count; guess++)
    if (same_text(name_at(names, guess), name)) return names->last = guess;
  const uint64_t hash = hash_of(name);
  const size_t mask = names->slot_count - 1;
  int alike = ABSENT, candidates = 0;
  for (size_t i = hash & mask; names->slots[i]; i = (i + 1) & mask) {
    if ((names->slots[i] & ~(uint32_t)NUMBER_MASK) != tag_of(hash)) continue;
    const int number = (int)(names->slots[i] & NUMBER_MASK) - 1;
    if (same_text(name_at(names, number), name)) return names->last = number;
    if (any_case && same_but_for_case(name_at(names, number), name)) {
      alike = number;
      candidates++;
    }
  }
  return candidates == 1 ? alike : ABSENT;
}

int find_exact_name(name_table *names, slice name) {
  return search(names, name, false);
}

int find_name(name_table *names, slice name) {
  return search(names, name, true);
}

static void give_slot(name_table *names, int number) {
  const uint64_t hash = hash_of(name_at(names, number));
  const size_t mask = names->slot_count - 1;
  size_t i = hash & mask;
  while (names->slots[i]) i = (i + 1) & mask;
  names->slots[i] = tag_of(hash) | (uint32_t)(number + 1);
}

static void double_slots(context *ctx, name_table *names) {
  names->slot_count = names->slot_count ? 2 * names->slot_count : 16;
  if (!names->slots) names->slots = NEW(ctx, uint32_t, 1);
  names->slots = RESIZE(ctx, uint32_t, names->slots, names->slot_count);
  memset(names->slots, 0, names->slot_count * sizeof(uint32_t));
  for (size_t i = 0; i < names->count; i++) give_slot(names, (int)i);
}

int intern_name(context *ctx, name_table *names, slice name) {
  const int found = find_exact_name(names, name);
  if (found != ABSENT) return found;
  const size_t count = names->count, used = count ? names->end[count - 1] : 0;
  if (count == NUMBER_MASK || used + name.length > UINT32_MAX)
    fail(ctx, "The SMPS files hold too many names.");
  if (4 * count >= 3 * names->slot_count) double_slots(ctx, names);
  names->text = with_room(ctx, names->text, used + name.length + 1, &names->text_capacity, 1);
  names->end = with_room(ctx, names->end, count + 1, &names->end_capacity, sizeof(uint32_t));
  memcpy(names->text + used, name.at, name.length);
  names->end[names->count++] = (uint32_t)(used + name.length);
  if (name.length > 0) names->initials[(unsigned char)name.at[0]] = true;
  give_slot(names, (int)count);
  return names->last = (int)count;
}

int intern_pair(context *ctx, name_table *names, int first, int second) {
  // Seven bits to a byte, above ASCII, so that none is a letter whose case the hash would ignore.
  const uint64_t bits = (uint64_t)(first + 2) << 28 | (uint64_t)(second + 2);
  char key[8];
  for (size_t i = 0; i < sizeof key; i++) key[i] = (char)(bits >> (7 * i) | 0x80);
  return intern_name(ctx, names, (slice){key, sizeof key});
}

void discard_names(context *ctx, name_table *names) {
  discard(ctx, names->text);
  discard(ctx, names->end);
  discard(ctx, names->slots);
  *names = (name_table){.count = names->count};
}
