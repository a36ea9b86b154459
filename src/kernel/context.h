// What one call into the engine shares: memory, errors, the clock and the kernels.
// Any function that takes a context may jump out, through an error or an interrupt. So all that
// it acquires is registered here, and the binding releases it on every way out.
#ifndef SMDRISK_KERNEL_CONTEXT_H
#define SMDRISK_KERNEL_CONTEXT_H

#include "kernel/kernels.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  double low, high;
} interval;

typedef struct {
  void *data;
  void (*release)(void *data);
} resource;

typedef struct context context;

// What the engine needs from the program that it runs in. `raise` never returns.
typedef struct {
  void (*raise)(const char *message, const char *kind); // `kind` may be NULL
  void (*attend)(const context *ctx); // checks for an interrupt, and shows progress
  double (*normal_quantile)(double probability);
  double (*student_quantile)(double probability, double freedom);
  const void *data;
} host;

struct context {
  const kernels *simd;
  host host;
  double deadline; // on the scale of clock_seconds()
  double next_attention;
  struct {
    double samples, lower, upper;
  } progress;
  struct lp_session *lp_session; // owned by lp/
  resource *resources;
  size_t resource_count, resource_capacity;
};

double clock_seconds(void);
void context_open(context *ctx, host runs_in);
void context_close(context *ctx);

__attribute__((noreturn, format(printf, 2, 3))) void fail(const context *ctx, const char *format,
                                                          ...);

// An error of a kind that callers can tell from others. It becomes a class in R.
__attribute__((noreturn)) void fail_as(const context *ctx, const char *kind, const char *message);
__attribute__((noreturn)) void fail_unbounded(const context *ctx);

// Lets the host interrupt, and tells whether time is up. Cheap enough to call once a block.
bool out_of_time(context *ctx);

// Zeroed memory, never NULL, that lives until its scope ends or the context closes.
void *allocate(context *ctx, size_t count, size_t size);
// Resizes what allocate() gave, within its first scope. The added part is not zeroed.
void *reallocate(context *ctx, void *data, size_t count, size_t size);
void defer(context *ctx, void (*release)(void *data), void *data);
#define NEW(ctx, type, count) ((type *)allocate(ctx, count, sizeof(type)))
#define RESIZE(ctx, type, data, count) ((type *)reallocate(ctx, data, count, sizeof(type)))

// A scope releases everything acquired since it began, objects' lazily built parts included.
size_t scope_begin(const context *ctx);
void scope_end(context *ctx, size_t scope);

#endif
