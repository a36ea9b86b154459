// Stands in for glpk.c in a build without GLPK.
#include "lp/lp.h"

#ifndef HAVE_GLPK
bool lp_available(void) {
  return false;
}

void lp_open(context *ctx) {
  ctx->lp_session = NULL;
}

double lp_seconds(const context *ctx) {
  (void)ctx;
  return 0;
}

lp *lp_new(context *ctx) {
  fail(ctx,
       "This needs a linear program, and smdrisk was built without GLPK. Install libglpk-dev "
       "(Debian, Ubuntu), glpk-devel (Fedora) or glpk (Homebrew), then install smdrisk again.");
}

// As lp_new() never returns, nothing can call the rest.
#define UNUSED __attribute__((unused))
#define NEVER_CALLED(type, name, ...)                                                              \
  type name(__VA_ARGS__) {                                                                         \
    __builtin_unreachable();                                                                       \
  }
NEVER_CALLED(void, lp_erase, UNUSED lp *p)
NEVER_CALLED(void, lp_save_basis, UNUSED lp *p, UNUSED unsigned char *b)
NEVER_CALLED(void, lp_load_basis, UNUSED lp *p, UNUSED const unsigned char *b)
NEVER_CALLED(size_t, lp_add_row, UNUSED lp *p, UNUSED double l, UNUSED double u, UNUSED entries row)
NEVER_CALLED(size_t, lp_add_column, UNUSED lp *p, UNUSED double c, UNUSED double l, UNUSED double u,
             UNUSED entries column)
NEVER_CALLED(void, lp_set_row, UNUSED lp *p, UNUSED size_t i, UNUSED entries row)
NEVER_CALLED(void, lp_bound_row, UNUSED lp *p, UNUSED size_t i, UNUSED double l, UNUSED double u)
NEVER_CALLED(void, lp_bound_column, UNUSED lp *p, UNUSED size_t j, UNUSED double l, UNUSED double u)
NEVER_CALLED(void, lp_set_cost, UNUSED lp *p, UNUSED size_t j, UNUSED double c)
NEVER_CALLED(lp_data, lp_contents, UNUSED lp *p)
NEVER_CALLED(void, lp_place_row, UNUSED lp *p, UNUSED size_t i, UNUSED lp_place place)
NEVER_CALLED(void, lp_place_column, UNUSED lp *p, UNUSED size_t j, UNUSED lp_place place)
NEVER_CALLED(lp_place, lp_row_place, UNUSED lp *p, UNUSED size_t i)
NEVER_CALLED(lp_place, lp_column_place, UNUSED lp *p, UNUSED size_t j)
NEVER_CALLED(lp_outcome, lp_solve, UNUSED lp *p, UNUSED lp_method method)
NEVER_CALLED(double, lp_value, UNUSED lp *p)
NEVER_CALLED(void, lp_solution, UNUSED lp *p, UNUSED double *x)
NEVER_CALLED(void, lp_duals, UNUSED lp *p, UNUSED double *duals)
NEVER_CALLED(void, lp_guess_basis, UNUSED lp *p)
NEVER_CALLED(void, lp_correct_solution, UNUSED lp *p, UNUSED const double *r, UNUSED double *x)
NEVER_CALLED(void, lp_correct_duals, UNUSED lp *p, UNUSED const double *r, UNUSED double *d)
#endif
