#include "reader/lists.h"

void *grow(context *ctx, void *items, size_t needed, size_t *capacity, size_t size) {
  // An allocator moves a large block by its pages, but copies a small one and keeps the old copy.
  // Pages that are never written cost nothing, so few large steps take the least memory.
  enum { SMALL_BYTES = 1 << 26 };
  *capacity = needed * (needed * size < SMALL_BYTES ? 8 : 2);
  return items ? reallocate(ctx, items, *capacity, size) : allocate(ctx, *capacity, size);
}

void discard(context *ctx, void *items) {
  if (items) reallocate(ctx, items, 0, 1);
}

grouping group_by(context *ctx, const void *items, size_t count, const uint32_t *before,
                  size_t (*key)(const void *items, size_t i), size_t groups) {
  const grouping sorted = {NEW(ctx, uint32_t, count), NEW(ctx, uint32_t, groups + 1)};
  for (size_t i = 0; i < count; i++) sorted.start[key(items, i)]++;
  for (size_t g = 0; g < groups; g++) sorted.start[g + 1] += sorted.start[g];
  for (size_t k = count; k-- > 0;) {
    const uint32_t i = before ? before[k] : (uint32_t)k;
    sorted.order[--sorted.start[key(items, i)]] = i;
  }
  out_of_time(ctx);
  return sorted;
}

void discard_grouping(context *ctx, grouping unused) {
  discard(ctx, unused.order);
  discard(ctx, unused.start);
}
