// Arrays that grow, and a sort in linear time.
#ifndef SMDRISK_READER_LISTS_H
#define SMDRISK_READER_LISTS_H

#include "kernel/context.h"

#include <stdint.h>

// A list is a struct of `at`, `count` and `capacity` that starts as zeros. The context owns `at`,
// which moves when the list grows. APPEND() gives the new last item, to be assigned.
#define APPEND(ctx, list)                                                                          \
  (*((list).at = with_room(ctx, (list).at, (list).count + 1, &(list).capacity, sizeof *(list).at), \
     &(list).at[(list).count++]))

__attribute__((returns_nonnull)) void *grow(context *ctx, void *items, size_t needed,
                                            size_t *capacity, size_t size);

static inline void *with_room(context *ctx, void *items, size_t needed, size_t *capacity,
                              size_t size) {
  return items && needed <= *capacity ? items : grow(ctx, items, needed, capacity, size);
}

// Gives an array's memory back before its scope ends. It may be NULL.
void discard(context *ctx, void *items);

// The items of group g are order[start[g]] to order[start[g + 1] - 1]. The context owns both.
typedef struct {
  uint32_t *order, *start;
} grouping;

// Groups `count` items by `key`, which is below `groups`. Within a group they keep the order that
// `before` lists them in, or their own if it is NULL.
grouping group_by(context *ctx, const void *items, size_t count, const uint32_t *before,
                  size_t (*key)(const void *items, size_t i), size_t groups);
void discard_grouping(context *ctx, grouping unused);

#endif
