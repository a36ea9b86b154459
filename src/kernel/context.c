#include "kernel/context.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const double ATTENTION_SECONDS = 0.05;

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void context_open(context *ctx, host runs_in) {
  const double now = clock_seconds();
  *ctx = (context){.simd = kernels_choose(),
                   .host = runs_in,
                   .deadline = INFINITY,
                   .next_attention = now + ATTENTION_SECONDS,
                   .progress = {0, -INFINITY, INFINITY}};
}

void context_close(context *ctx) {
  scope_end(ctx, 0);
  free(ctx->resources);
  ctx->resources = NULL;
  ctx->resource_capacity = 0;
}

void fail(const context *ctx, const char *format, ...) {
  char message[2048];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  fail_as(ctx, NULL, message);
}

void fail_as(const context *ctx, const char *kind, const char *message) {
  for (;;) ctx->host.raise(message, kind);
}

void fail_unbounded(const context *ctx) {
  fail_as(ctx, "smdrisk_unbounded",
          "The problem is unbounded: the risk falls without end as the decision grows. Give the "
          "variables finite bounds.");
}

bool out_of_time(context *ctx) {
  const double now = clock_seconds();
  if (now >= ctx->next_attention) {
    ctx->next_attention = now + ATTENTION_SECONDS;
    ctx->host.attend(ctx);
  }
  return now >= ctx->deadline;
}

__attribute__((noreturn)) static void fail_to_allocate(const context *ctx, size_t count,
                                                       size_t size) {
  fail(ctx, "Out of memory: %.3g GB more were needed.", 1e-9 * (double)count * (double)size);
}

// Leaves a free slot at all times, so that registering a resource cannot lose it.
static void keep_a_slot_free(context *ctx) {
  if (ctx->resource_count < ctx->resource_capacity) return;
  const size_t capacity = 2 * ctx->resource_capacity + 64;
  resource *grown = realloc(ctx->resources, capacity * sizeof(resource));
  if (!grown) fail_to_allocate(ctx, capacity, sizeof(resource));
  ctx->resources = grown;
  ctx->resource_capacity = capacity;
}

void defer(context *ctx, void (*release)(void *data), void *data) {
  keep_a_slot_free(ctx);
  ctx->resources[ctx->resource_count++] = (resource){data, release};
  keep_a_slot_free(ctx);
}

void *allocate(context *ctx, size_t count, size_t size) {
  keep_a_slot_free(ctx);
  void *data = calloc(count ? count : 1, size);
  if (!data) fail_to_allocate(ctx, count, size);
  defer(ctx, free, data);
  return data;
}

void *reallocate(context *ctx, void *data, size_t count, size_t size) {
  if (count > SIZE_MAX / size) fail_to_allocate(ctx, count, size);
  for (size_t i = ctx->resource_count; i-- > 0;) {
    if (ctx->resources[i].data != data || ctx->resources[i].release != free) continue;
    void *resized = realloc(data, (count ? count : 1) * size);
    if (!resized) fail_to_allocate(ctx, count, size);
    ctx->resources[i].data = resized;
    return resized;
  }
  fail(ctx, "Internal error: an array was resized outside its scope.");
}

size_t scope_begin(const context *ctx) {
  return ctx->resource_count;
}

void scope_end(context *ctx, size_t scope) {
  while (ctx->resource_count > scope) {
    const resource last = ctx->resources[--ctx->resource_count];
    last.release(last.data);
  }
}
