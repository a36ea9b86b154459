#include "lp/lp.h"

#ifdef HAVE_GLPK
#include "kernel/array.h"

#include <float.h>
#include <glpk.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

// A value measured from a bound this far away has a rounding error near the tight tolerance.
static const double FAR_FROM_ZERO = 1e5;
// About half a second of pivots, counted in entries touched. Each slice factorises anew, so it is
// never very short.
static const double SLICE_WORK = 3e8, LEAST_SLICE = 200;
// A solve seems to cycle after this many pivots, and as many more for each row and column.
static const double CYCLING_PIVOTS = 1000, CYCLING_PIVOTS_EACH = 30;

// GLPK keeps all its problems in one environment, which it shares with other packages, and which
// any of them frees after an error. A session watches for that, so that nothing freed is touched.
typedef struct lp_session {
  context *ctx;
  bool lost;
  int blocks;             // GLPK's memory blocks that belong to this context
  int blocks_on_entering; // all its blocks
  int peak;               // their greatest number, which never falls within one environment
  double seconds;
  char complaint[256];
} lp_session;

struct lp {
  lp_session *session;
  glp_prob *problem;
  size_t capacity; // of the two arrays below, which count from 1 as GLPK's do
  int *index;
  double *value;
  bool has_far_bound;
};

static int keep_complaint(void *data, const char *text) {
  lp_session *session = data;
  if (strncmp(text, "Error detected", 14) != 0)
    snprintf(session->complaint, sizeof session->complaint, "%.*s", (int)strcspn(text, "\n"), text);
  return 1;
}

// GLPK aborts the process if this returns.
static void escape(void *data) {
  lp_session *session = data;
  session->lost = true;
  glp_free_env();
  fail(session->ctx, "GLPK failed: %s.", session->complaint);
}

static bool is_intact(lp_session *session) {
  if (session->lost) return false;
  int peak = 0;
  glp_mem_usage(&session->blocks_on_entering, &peak, NULL, NULL);
  session->lost = session->blocks > 0 &&
                  (session->blocks_on_entering < session->blocks || peak < session->peak);
  return !session->lost;
}

// The hooks are ours only between enter() and leave(): R code that uses GLPK may run at other
// times.
static glp_prob *enter(const lp *program) {
  lp_session *session = program->session;
  if (!is_intact(session))
    fail(session->ctx, "GLPK was reset during this solve, by a callback in which it failed.");
  glp_term_hook(keep_complaint, session);
  glp_error_hook(escape, session);
  return program->problem;
}

static void leave(const lp *program) {
  lp_session *session = program->session;
  int blocks = 0;
  glp_mem_usage(&blocks, &session->peak, NULL, NULL);
  session->blocks += blocks - session->blocks_on_entering;
  glp_term_hook(NULL, NULL);
  glp_error_hook(NULL, NULL);
}

static void delete_program(void *data) {
  const lp *program = data;
  if (!program->problem || !is_intact(program->session)) return;
  glp_delete_prob(program->problem);
  leave(program);
}

bool lp_available(void) {
  return true;
}

void lp_open(context *ctx) {
  ctx->lp_session = NEW(ctx, lp_session, 1);
  ctx->lp_session->ctx = ctx;
}

lp *lp_new(context *ctx) {
  lp *program = NEW(ctx, lp, 1);
  program->session = ctx->lp_session;
  program->index = NEW(ctx, int, 1);
  program->value = NEW(ctx, double, 1);
  defer(ctx, delete_program, program);
  if (glp_init_env() > 1) fail(ctx, "GLPK could not start.");
  enter(program);
  program->problem = glp_create_prob();
  leave(program);
  return program;
}

void lp_erase(lp *program) {
  glp_erase_prob(enter(program));
  leave(program);
}

static void reserve(lp *program, size_t count) {
  if (count <= program->capacity) return;
  context *ctx = program->session->ctx;
  program->index = RESIZE(ctx, int, program->index, 2 * count + 1);
  program->value = RESIZE(ctx, double, program->value, 2 * count + 1);
  program->capacity = 2 * count;
}

static int stage_entries(lp *program, entries given) {
  const context *ctx = program->session->ctx;
  reserve(program, given.count);
  for (size_t e = 0; e < given.count; e++) {
    if (!isfinite(given.value[e])) fail(ctx, "A linear program got an entry that is not finite.");
    program->index[e + 1] = given.index[e] + 1;
    program->value[e + 1] = given.value[e];
  }
  return (int)given.count;
}

static bool is_far(double bound) {
  return isfinite(bound) && fabs(bound) > FAR_FROM_ZERO;
}

static int note_bounds(lp *program, double lower, double upper) {
  program->has_far_bound |= is_far(lower) || is_far(upper);
  if (lower == -INFINITY) return upper == INFINITY ? GLP_FR : GLP_UP;
  if (upper == INFINITY) return GLP_LO;
  return lower == upper ? GLP_FX : GLP_DB;
}

size_t lp_add_row(lp *program, double lower, double upper, entries row) {
  const int count = stage_entries(program, row);
  glp_prob *problem = enter(program);
  const int i = glp_add_rows(problem, 1);
  glp_set_row_bnds(problem, i, note_bounds(program, lower, upper), lower, upper);
  glp_set_mat_row(problem, i, count, program->index, program->value);
  leave(program);
  return (size_t)i - 1;
}

size_t lp_add_column(lp *program, double cost, double lower, double upper, entries column) {
  const int count = stage_entries(program, column);
  glp_prob *problem = enter(program);
  const int j = glp_add_cols(problem, 1);
  glp_set_obj_coef(problem, j, cost);
  glp_set_col_bnds(problem, j, note_bounds(program, lower, upper), lower, upper);
  glp_set_mat_col(problem, j, count, program->index, program->value);
  leave(program);
  return (size_t)j - 1;
}

void lp_set_row(lp *program, size_t i, entries row) {
  const int count = stage_entries(program, row);
  glp_set_mat_row(enter(program), (int)i + 1, count, program->index, program->value);
  leave(program);
}

void lp_bound_row(lp *program, size_t i, double lower, double upper) {
  glp_set_row_bnds(enter(program), (int)i + 1, note_bounds(program, lower, upper), lower, upper);
  leave(program);
}

void lp_bound_column(lp *program, size_t j, double lower, double upper) {
  glp_set_col_bnds(enter(program), (int)j + 1, note_bounds(program, lower, upper), lower, upper);
  leave(program);
}

void lp_set_cost(lp *program, size_t j, double cost) {
  glp_set_obj_coef(enter(program), (int)j + 1, cost);
  leave(program);
}

static double bound_of(double stored) {
  return fabs(stored) == DBL_MAX ? stored * INFINITY : stored;
}

lp_data lp_contents(lp *program) {
  context *ctx = program->session->ctx;
  glp_prob *problem = enter(program);
  const size_t rows = (size_t)glp_get_num_rows(problem),
               columns = (size_t)glp_get_num_cols(problem);
  const size_t count = (size_t)glp_get_num_nz(problem);
  leave(program);
  // GLPK writes from place 1, so the entries have a spare place before them.
  int *start = NEW(ctx, int, rows + 1), *index = NEW(ctx, int, count + 1);
  double *value = NEW(ctx, double, count + 1), *cost = NEW(ctx, double, columns);
  double *lower = NEW(ctx, double, columns + rows), *upper = NEW(ctx, double, columns + rows);
  enter(program);
  for (int j = 0; j < (int)columns; j++) {
    cost[j] = glp_get_obj_coef(problem, j + 1);
    lower[j] = bound_of(glp_get_col_lb(problem, j + 1));
    upper[j] = bound_of(glp_get_col_ub(problem, j + 1));
  }
  for (size_t i = 0; i < rows; i++) {
    start[i + 1] =
        start[i] + glp_get_mat_row(problem, (int)i + 1, index + start[i], value + start[i]);
    lower[columns + i] = bound_of(glp_get_row_lb(problem, (int)i + 1));
    upper[columns + i] = bound_of(glp_get_row_ub(problem, (int)i + 1));
  }
  leave(program);
  for (size_t e = 1; e <= count; e++) index[e]--;
  return (lp_data){{rows, columns, start, index + 1, value + 1},
                   cost,
                   lower,
                   upper,
                   lower + columns,
                   upper + columns,
                   NULL};
}

static int status_of(lp_place place) {
  return place == LP_BASIC ? GLP_BS : place == LP_AT_UPPER ? GLP_NU : GLP_NL;
}

static lp_place leave_with_place(const lp *program, int status) {
  leave(program);
  return status == GLP_BS ? LP_BASIC : status == GLP_NU ? LP_AT_UPPER : LP_AT_LOWER;
}

void lp_place_row(lp *program, size_t i, lp_place place) {
  glp_set_row_stat(enter(program), (int)i + 1, status_of(place));
  leave(program);
}

void lp_place_column(lp *program, size_t j, lp_place place) {
  glp_set_col_stat(enter(program), (int)j + 1, status_of(place));
  leave(program);
}

lp_place lp_row_place(lp *program, size_t i) {
  return leave_with_place(program, glp_get_row_stat(enter(program), (int)i + 1));
}

lp_place lp_column_place(lp *program, size_t j) {
  return leave_with_place(program, glp_get_col_stat(enter(program), (int)j + 1));
}

void lp_save_basis(lp *program, unsigned char *basis) {
  glp_prob *problem = enter(program);
  for (int i = glp_get_num_rows(problem); i > 0; i--)
    *basis++ = (unsigned char)glp_get_row_stat(problem, i);
  for (int j = glp_get_num_cols(problem); j > 0; j--)
    *basis++ = (unsigned char)glp_get_col_stat(problem, j);
  leave(program);
}

void lp_load_basis(lp *program, const unsigned char *basis) {
  glp_prob *problem = enter(program);
  for (int i = glp_get_num_rows(problem); i > 0; i--) glp_set_row_stat(problem, i, *basis++);
  for (int j = glp_get_num_cols(problem); j > 0; j--) glp_set_col_stat(problem, j, *basis++);
  leave(program);
}

void lp_guess_basis(lp *program) {
  glp_adv_basis(enter(program), 0);
  leave(program);
}

// Runs the simplex method in slices, between which the user may interrupt. They count pivots and
// not time, so that the path does not depend on the machine's load. Returns GLPK's code: GLP_ETMLIM
// at the deadline, and GLP_EITLIM if it seems to cycle.
static int run_simplex(lp *program, glp_smcp *settings, bool timed) {
  lp_session *session = program->session;
  glp_prob *problem = enter(program);
  glp_set_it_cnt(problem, 0);
  const double size = glp_get_num_rows(problem) + glp_get_num_cols(problem);
  const double slice = greater(SLICE_WORK / (10 * size + glp_get_num_nz(problem)), LEAST_SLICE);
  leave(program);
  const double patience = lesser(INT_MAX, CYCLING_PIVOTS + CYCLING_PIVOTS_EACH * size);
  for (double done = 0;;) {
    const double started = clock_seconds(),
                 left = timed ? session->ctx->deadline - started : INFINITY;
    if (left <= 0) return GLP_ETMLIM;
    settings->tm_lim = (int)lesser(1000 * left + 1, INT_MAX);
    settings->it_lim = (int)lesser(slice, patience - done);
    const int code = glp_simplex(enter(program), settings);
    done = glp_get_it_cnt(problem);
    leave(program);
    session->seconds += clock_seconds() - started;
    if (code != GLP_EITLIM || done >= patience) return code;
    out_of_time(session->ctx);
  }
}

// GLPK 5.0 can fail an assertion on a basis that holds a column with no entries.
static void drop_hollow_basis(lp *program) {
  glp_prob *problem = enter(program);
  for (int j = glp_bf_exists(problem) ? 0 : glp_get_num_cols(problem); j > 0; j--)
    if (glp_get_col_stat(problem, j) == GLP_BS && glp_get_mat_col(problem, j, NULL, NULL) == 0)
      glp_std_basis(problem);
  leave(program);
}

lp_outcome lp_solve(lp *program, lp_method method) {
  drop_hollow_basis(program);
  glp_smcp settings;
  glp_init_smcp(&settings);
  const double usual = settings.tol_bnd;
  settings.msg_lev = GLP_MSG_OFF;
  // GLPK measures each variable from a bound, and so loses its digits if that one is far away.
  if (program->has_far_bound) settings.shift = GLP_OFF;
  settings.meth = method.dual ? GLP_DUALP : GLP_PRIMAL;
  if (method.dual && method.long_steps) settings.r_test = GLP_RT_FLIP;
  if (method.tolerance > 0) settings.tol_bnd = settings.tol_dj = method.tolerance;
  int code = 0;
  for (int attempt = 0; attempt < 5; attempt++) {
    code = run_simplex(program, &settings, method.timed);
    if (code == GLP_ETMLIM) return LP_OUT_OF_TIME;
    if (code == GLP_EBOUND) return LP_INFEASIBLE;
    const int status = glp_get_status(enter(program));
    if (code != 0) glp_std_basis(program->problem);
    leave(program);
    if (code == 0 && status == GLP_OPT) return LP_OPTIMAL;
    // Under a tight tolerance, rounding alone can look like infeasibility or a ray.
    const bool trusted = code == 0 && settings.tol_bnd >= usual;
    if ((trusted || (code == 0 && method.hasty)) && status == GLP_NOFEAS) return LP_INFEASIBLE;
    if (trusted && status == GLP_UNBND) return LP_UNBOUNDED;
    // A basis that was merely not valid says nothing about the method.
    if (attempt == 0 && (code == GLP_EBADB || code == GLP_ESING)) continue;
    settings.meth = settings.meth == GLP_PRIMAL && code != 0 ? GLP_DUALP : GLP_PRIMAL;
    settings.r_test = GLP_RT_HAR;
    settings.tol_bnd = settings.tol_dj = fmin(usual, 100 * settings.tol_bnd);
  }
  if (method.fallible) return LP_INACCURATE;
  fail(program->session->ctx,
       "GLPK could not solve a linear program (code %d). The data may be badly scaled.", code);
}

double lp_value(lp *program) {
  const double value = glp_get_obj_val(enter(program));
  leave(program);
  return value;
}

void lp_solution(lp *program, double *x) {
  glp_prob *problem = enter(program);
  for (int j = glp_get_num_cols(problem); j > 0; j--) x[j - 1] = glp_get_col_prim(problem, j);
  leave(program);
}

void lp_duals(lp *program, double *duals) {
  glp_prob *problem = enter(program);
  for (int i = glp_get_num_rows(problem); i > 0; i--) duals[i - 1] = glp_get_row_dual(problem, i);
  leave(program);
}

// Returns the number of rows, with room for them in program->value, or 0 if there are no factors.
static int prepare_to_correct(lp *program) {
  glp_prob *problem = enter(program);
  const int rows = glp_bf_exists(problem) ? glp_get_num_rows(problem) : 0;
  leave(program);
  reserve(program, (size_t)rows);
  return rows;
}

// GLPK's basis is made of columns of (I, -A), those of the rows first.
void lp_correct_solution(lp *program, const double *residual, double *x) {
  const int rows = prepare_to_correct(program);
  if (rows == 0) return;
  glp_prob *problem = enter(program);
  for (int i = 1; i <= rows; i++)
    program->value[i] = glp_get_row_stat(problem, i) == GLP_BS ? 0 : residual[i - 1];
  glp_ftran(problem, program->value);
  for (int i = 1; i <= rows; i++) {
    const int j = glp_get_bhead(problem, i) - rows - 1;
    if (j >= 0) x[j] += program->value[i];
  }
  leave(program);
}

void lp_correct_duals(lp *program, const double *reduced, double *duals) {
  const int rows = prepare_to_correct(program);
  if (rows == 0) return;
  glp_prob *problem = enter(program);
  for (int i = 1; i <= rows; i++) {
    const int j = glp_get_bhead(problem, i) - rows - 1;
    program->value[i] = j >= 0 ? reduced[j] : 0;
  }
  glp_btran(problem, program->value);
  for (int i = 1; i <= rows; i++)
    if (glp_get_row_stat(problem, i) != GLP_BS) duals[i - 1] -= program->value[i];
  leave(program);
}

double lp_seconds(const context *ctx) {
  return ctx->lp_session->seconds;
}
#endif
