// Adapters from R functions to costs and samplers. A result of the usual form is read here. Any
// other, and the first of each run, goes to R, which converts it or words the error.
#include "bind/callback.h"

#include "bind/generator.h"
#include "kernel/array.h"
#include "oracle/native.h"
#include "sampler/repeats.h"

// At this size, the call itself takes a small part of a vectorised function's time.
enum { R_BLOCK = 256 };

static SEXP function_field(const context *ctx, SEXP spec, const char *name) {
  SEXP function = optional_field(spec, name);
  if (!Rf_isFunction(function)) fail(ctx, "The field `%s` must be a function.", name);
  return function;
}

// Arguments are passed by name, so that an error does not print the data in its call. The function
// may keep them or their promises, so each call has a frame of its own.
static SEXP new_frame(void) {
  return R_NewEnv(R_BaseEnv, FALSE, 0);
}

static SEXP bound(SEXP frame, const char *name, SEXP value) {
  PROTECT(value);
  SEXP symbol = Rf_install(name);
  Rf_defineVar(symbol, value, frame);
  UNPROTECT(1);
  return symbol;
}

static bool is_finite_vector(const context *ctx, SEXP given, size_t length) {
  return TYPEOF(given) == REALSXP && !Rf_isObject(given) && (size_t)Rf_xlength(given) == length &&
         isfinite(ctx->simd->extremes(REAL_RO(given), length).sum);
}

static bool is_finite_matrix(const context *ctx, SEXP given, size_t rows, size_t columns) {
  return Rf_isMatrix(given) && (size_t)Rf_nrows(given) == rows &&
         is_finite_vector(ctx, given, rows * columns);
}

// From R's layout to one row after another.
static void copy_rows(context *ctx, const double *matrix, size_t count, size_t dim, double *out) {
  const size_t scope = scope_begin(ctx);
  const double **columns = NEW(ctx, const double *, dim);
  for (size_t j = 0; j < dim; j++) columns[j] = matrix + j * count;
  table_gather(&(table){count, dim, columns, NULL}, NULL, count, out);
  scope_end(ctx, scope);
}

typedef struct {
  sampler base;
  SEXP spec, function;
  SEXP kept; // a preserved pair: the column names of the first draws, and the last draws
  private_generator *generator;
  bool has_range;
  size_t last_count;
  double evidence; // summed over the calls that, one after another, repeated the one before
} function_sampler;

static void check_for_repeats(function_sampler *self, SEXP draws, size_t count) {
  context *ctx = self->base.ctx;
  if (self->last_count > 0) {
    const double found = repeat_evidence(ctx, REAL_RO(CADR(self->kept)), self->last_count,
                                         REAL_RO(draws), count, self->base.dim);
    self->evidence = found > 0 ? self->evidence + found : 0;
  }
  SETCADR(self->kept, draws);
  self->last_count = count;
  if (self->evidence > CONCLUSIVE_REPEAT || generator_was_seeded(self->generator))
    fail(
        ctx,
        "The function `draw` of sampler_function() gave the same draws twice, or set the same seed "
        "twice, so bounds would not hold. Do not set the seed inside it. For fixed data, use "
        "sampler_table() or sampler_observed().");
}

// Whether two calls of a `draw`, which gave the matrices `first` and `second`, surely replay.
ROUTINE(draws_repeat) {
  const size_t dim = count_field(ctx, args, "dim");
  if (dim == 0) fail(ctx, "The field `dim` must be positive.");
  const size_t rows_a = field_length(args, "first") / dim,
               rows_b = field_length(args, "second") / dim;
  const double *a = doubles_field(ctx, args, "first", rows_a * dim);
  const double *b = doubles_field(ctx, args, "second", rows_b * dim);
  return Rf_ScalarLogical(repeat_evidence(ctx, a, rows_a, b, rows_b, dim) > CONCLUSIVE_REPEAT);
}

static bool is_within_range(const sampler *self, const double *matrix, size_t count) {
  for (size_t j = 0; j < self->dim; j++) {
    const extremes found = self->ctx->simd->extremes(matrix + j * count, count);
    if (found.least < self->lower[j] || found.greatest > self->upper[j]) return false;
  }
  return true;
}

static void call_draw(function_sampler *self, size_t count, double *out) {
  if (count == 0) return;
  const sampler *base = &self->base;
  const bool is_first = self->last_count == 0;
  SEXP frame = PROTECT(new_frame());
  SEXP call = PROTECT(Rf_lang2(bound(frame, "draw", self->function),
                               bound(frame, "k", Rf_ScalarReal((double)count))));
  SEXP draws = PROTECT(eval_with_generator(self->generator, call, frame));
  if (is_first || !is_finite_matrix(base->ctx, draws, count, base->dim) ||
      (self->has_range && !is_within_range(base, REAL_RO(draws), count))) {
    bound(frame, "result", draws);
    draws = call_package("check_draws", frame, self->spec);
  }
  PROTECT(draws);
  if (is_first) SETCAR(self->kept, Rf_GetColNames(Rf_getAttrib(draws, R_DimNamesSymbol)));
  check_for_repeats(self, draws, count);
  copy_rows(base->ctx, REAL_RO(draws), count, base->dim, out);
  UNPROTECT(4);
}

// The first block starts with two calls of one size, so that a seed shows even if no other follows.
// No call is left with a single row, which many functions return in the wrong shape.
static block draw_in_r(sampler *base, size_t count) {
  function_sampler *self = (function_sampler *)base;
  double *out = row_buffer_reserve(base->ctx, &base->buffer, count);
  const size_t half = self->last_count > 0 || count < 6 ? 0 : count / 2 - count % 2;
  call_draw(self, half, out);
  call_draw(self, half, out + half * base->dim);
  call_draw(self, count - 2 * half, out + 2 * half * base->dim);
  return base->buffer.rows;
}

static void release_object(void *object) {
  R_ReleaseObject(object);
}

sampler *build_function_sampler(sampler base, SEXP spec) {
  function_sampler *self = NEW(base.ctx, function_sampler, 1);
  *self = (function_sampler){
      .base = base, .spec = spec, .function = function_field(base.ctx, spec, "draw")};
  self->base.draw = draw_in_r;
  self->base.least_block = R_BLOCK;
  for (size_t j = 0; j < base.dim; j++)
    self->has_range |= isfinite(base.lower[j]) || isfinite(base.upper[j]);
  self->generator = private_generator_new(base.ctx);
  self->kept = Rf_list2(R_NilValue, R_NilValue);
  R_PreserveObject(self->kept);
  defer(base.ctx, release_object, self->kept);
  return &self->base;
}

SEXP scenario_dimnames(const sampler *scenarios, SEXP spec) {
  SEXP names = optional_field(spec, "names");
  if (names == R_NilValue && scenarios->draw == draw_in_r)
    names = CAR(((const function_sampler *)scenarios)->kept);
  if (!Rf_isString(names) || (size_t)Rf_xlength(names) != scenarios->dim) return R_NilValue;
  SEXP dimnames = Rf_allocVector(VECSXP, 2);
  SET_VECTOR_ELT(dimnames, 1, names);
  return dimnames;
}

typedef struct {
  cost base;
  SEXP function, x_names, sampler_spec;
  const sampler *scenarios; // NULL unless it names the columns
  row_buffer gradients;
  private_generator *generator;
  bool has_run;
} function_cost;

static SEXP decision_argument(const function_cost *self, const double *x) {
  SEXP decision = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)self->base.n));
  copy(REAL(decision), x, self->base.n);
  if (self->x_names != R_NilValue) Rf_setAttrib(decision, R_NamesSymbol, self->x_names);
  UNPROTECT(1);
  return decision;
}

static SEXP scenario_argument(const function_cost *self, block xi, size_t count) {
  SEXP matrix = PROTECT(matrix_of_block(xi, count, self->base.dim));
  if (self->scenarios)
    Rf_setAttrib(matrix, R_DimNamesSymbol, scenario_dimnames(self->scenarios, self->sampler_spec));
  UNPROTECT(1);
  return matrix;
}

static void evaluate_in_r(cost *base, const double *x, block xi, size_t count, cost_values out) {
  function_cost *self = (function_cost *)base;
  context *ctx = base->ctx;
  if (count == 0) return;
  SEXP frame = PROTECT(new_frame());
  SEXP call = PROTECT(Rf_lang3(bound(frame, "f", self->function),
                               bound(frame, "x", decision_argument(self, x)),
                               bound(frame, "xi", scenario_argument(self, xi, count))));
  SEXP result = PROTECT(eval_with_generator(self->generator, call, frame));
  if (!self->has_run || !is_finite_vector(ctx, optional_field(result, "value"), count) ||
      !is_finite_matrix(ctx, optional_field(result, "gradient"), count, base->n)) {
    bound(frame, "result", result);
    result = call_package("check_cost_result", frame, self->x_names);
  }
  PROTECT(result);
  self->has_run = true;
  copy(out.value, doubles_field(ctx, result, "value", count), count);
  copy_rows(ctx, doubles_field(ctx, result, "gradient", count * base->n), count, base->n,
            row_buffer_reserve(ctx, &self->gradients, count));
  UNPROTECT(4);
  fill(out.factor, 1, count);
  for (size_t k = 0; k < count; k++) out.direction[k] = self->gradients.rows[k];
}

cost *build_function_cost(context *ctx, SEXP spec, size_t n, size_t dim) {
  function_cost *self = NEW(ctx, function_cost, 1);
  *self = (function_cost){
      .base = {.ctx = ctx, .n = n, .dim = dim, .evaluate = evaluate_in_r, .least_block = R_BLOCK},
      .function = function_field(ctx, spec, "evaluate"),
      .x_names = R_NilValue,
      .gradients = row_buffer_new(ctx, n),
      .generator = private_generator_new(ctx)};
  return &self->base;
}

void name_cost_arguments(cost *loss, const sampler *scenarios, SEXP spec) {
  if (loss->evaluate != evaluate_in_r) return;
  function_cost *self = (function_cost *)loss;
  SEXP names = optional_field(optional_field(spec, "set"), "names");
  if (names == R_NilValue) names = optional_field(optional_field(spec, "cost"), "names");
  if (Rf_isString(names) && (size_t)Rf_xlength(names) == loss->n) self->x_names = names;
  if (has_field(spec, "columns")) return;
  self->scenarios = scenarios;
  self->sampler_spec = optional_field(spec, "sampler");
}

cost *build_native_cost(context *ctx, SEXP spec, size_t n, size_t dim) {
  const size_t count = field_length(spec, "parameters");
  const smdrisk_input fixed = {.parameters = doubles_field(ctx, spec, "parameters", count),
                               .n = n,
                               .dim = dim,
                               .parameter_count = count};
  return cost_native(ctx, text_field(ctx, spec, "library"), text_field(ctx, spec, "symbol"), fixed);
}

ROUTINE(find_native) {
  native_find(ctx, text_field(ctx, args, "library"), text_field(ctx, args, "symbol"));
  return R_NilValue;
}
