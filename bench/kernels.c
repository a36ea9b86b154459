// Prints the gigaflops of the core, of the symmetric product and of the Cholesky factor, for each
// kernel set. kernels.R compiles it with src/kernel.
#include "kernel/array.h"
#include "kernel/symmetric.h"

#include <stdio.h>
#include <stdlib.h>

enum { ORDER = 500, ROWS = 2500, CHAINS = 12, STEPS = 20000000, TRIES = 9 };

// Independent multiply-adds on registers alone.
#define DEFINE_PEAK(name, bytes, attributes)                                                       \
  attributes static double name(void) {                                                            \
    double __attribute__((vector_size(bytes))) sums[CHAINS] = {{0}}, factor = {0};                 \
    volatile double seed = 0.5;                                                                    \
    for (int c = 0; c < CHAINS; c++) sums[c] += seed;                                              \
    factor += seed;                                                                                \
    const double started = clock_seconds();                                                        \
    for (int step = 0; step < STEPS; step++) {                                                     \
      _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) sums[c] =                          \
          sums[c] * factor + factor;                                                               \
    }                                                                                              \
    const double seconds = clock_seconds() - started;                                              \
    for (int c = 0; c < CHAINS; c++) seed = sums[c][0];                                            \
    return 2e-9 * STEPS * CHAINS * (bytes) / sizeof(double) / seconds;                             \
  }
DEFINE_PEAK(portable_peak, 16, )
#ifdef HAVE_X86_KERNELS
DEFINE_PEAK(avx2_peak, 32, __attribute__((target("avx2,fma"))))
DEFINE_PEAK(avx512_peak, 64, __attribute__((target("avx512f"))))
static double (*const peaks[])(void) = {portable_peak, avx2_peak, avx512_peak};
#else
static double (*const peaks[])(void) = {portable_peak};
#endif

static void attend(const context *ctx) {
  (void)ctx;
}

static void give_up(const char *message, const char *kind) {
  (void)kind;
  fputs(message, stderr);
  exit(1);
}

// The best of some tries, for the product and for the factor.
static void measure(context *ctx, const double *const *columns, bool single, double rates[2]) {
  symmetric *matrix = symmetric_new(ctx, ORDER);
  const double *weight = new_filled(ctx, 1, ROWS), square = 1e-9 * ORDER * ORDER;
  for (int try = 0; try < TRIES; try++) {
    symmetric_clear(matrix, ORDER);
    matrix->single = single;
    const double started = clock_seconds();
    symmetric_add_columns(matrix, columns, ORDER, weight, ROWS);
    const double multiplied = clock_seconds();
    symmetric_factor(matrix, 0);
    rates[0] = greater(rates[0], square * ROWS / (multiplied - started));
    rates[1] = greater(rates[1], square * ORDER / 3 / (clock_seconds() - multiplied));
  }
}

int main(void) {
  context ctx;
  context_open(&ctx, (host){.raise = give_up, .attend = attend});
  const double *columns[ORDER];
  for (size_t j = 0; j < ORDER; j++) {
    double *column = NEW(&ctx, double, ROWS);
    for (size_t i = 0; i < ROWS; i++) column[i] = rand() / (double)RAND_MAX - 0.5;
    columns[j] = column;
  }
  const kernels *sets[KERNEL_SETS];
  puts("kernels peak product single factor");
  for (size_t k = 0, count = kernels_supported(sets); k < count; k++) {
    double doubles[2] = {0}, singles[2] = {0};
    ctx.simd = sets[k];
    measure(&ctx, columns, false, doubles);
    measure(&ctx, columns, true, singles);
    printf("%s %g %g %g %g\n", sets[k]->name, greater(peaks[k](), peaks[k]()), doubles[0],
           singles[0], doubles[1]);
  }
  context_close(&ctx);
}
