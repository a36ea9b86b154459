#include "bind/generator.h"

#include "bind/build.h"

#include <R_ext/Random.h>
#include <math.h>
#include <string.h>

// The layout of .Random.seed: a code for the kinds, for the twister a position, and then the words.
// Both codes draw normal numbers by inversion, which keeps no state outside .Random.seed.
enum {
  KINDS = 100,
  TWISTER_CODE = 10403,
  TWISTER_WORDS = 624,
  LECUYER_CODE = 10407,
  LECUYER_WORDS = 6
};
static const double WORD_VALUES = 0x1p32, LECUYER_MODULUS = 4294944443.0;

// R_NilValue if there is none.
static SEXP current_state(void) {
  if (!R_existsVarInFrame(R_GlobalEnv, R_SeedsSymbol)) return R_NilValue;
  return Rf_eval(R_SeedsSymbol, R_GlobalEnv);
}

// The caller's kind of generator is kept, so that set.seed() means the same in a callback as
// outside. The older kinds give way to the twister: their periods are too short for random starts.
// `spare` is an earlier result that may be written over, or R_NilValue.
static SEXP fresh_state(stream *random, SEXP callers, SEXP spare) {
  const bool lecuyer = TYPEOF(callers) == INTSXP && Rf_xlength(callers) > 0 &&
                       INTEGER_RO(callers)[0] % KINDS == LECUYER_CODE % KINDS;
  const size_t first = lecuyer ? 1 : 2, count = lecuyer ? LECUYER_WORDS : TWISTER_WORDS;
  const double values = lecuyer ? LECUYER_MODULUS : WORD_VALUES;
  const R_xlen_t length = (R_xlen_t)(first + count);
  SEXP state = Rf_xlength(spare) == length ? spare : Rf_allocVector(INTSXP, length);
  uint32_t *words = (uint32_t *)INTEGER(state);
  words[0] = lecuyer ? LECUYER_CODE : TWISTER_CODE;
  words[1] = TWISTER_WORDS;
  double uniforms[TWISTER_WORDS + STREAM_LANES];
  random->simd->uniforms(&random->state, uniforms, count);
  for (size_t i = 0; i < count; i++) words[first + i] = (uint32_t)(int64_t)(uniforms[i] * values);
  return state;
}

// A list of `count` values for .Random.seed, one for each job of a worker.
ROUTINE(generator_states) {
  stream *random = build_stream(ctx, args);
  if (!random) fail(ctx, "The field `seed` is missing.");
  const R_xlen_t count = (R_xlen_t)count_field(ctx, args, "count");
  SEXP states = PROTECT(Rf_allocVector(VECSXP, count));
  for (R_xlen_t i = 0; i < count; i++)
    SET_VECTOR_ELT(states, i, fresh_state(random, current_state(), R_NilValue));
  UNPROTECT(1);
  return states;
}

struct private_generator {
  context *ctx;
  stream random;
  SEXP kept; // preserved states: the caller's, the last that a call left, and the last given to one
  bool has_seed, is_in_call, was_seeded;
};

static void restore_caller(private_generator *self) {
  if (self->is_in_call && CAR(self->kept) != R_NilValue)
    Rf_defineVar(R_SeedsSymbol, CAR(self->kept), R_GlobalEnv);
  self->is_in_call = false;
}

static void release_generator(void *data) {
  private_generator *self = data;
  restore_caller(self);
  R_ReleaseObject(self->kept);
}

private_generator *private_generator_new(context *ctx) {
  private_generator *self = NEW(ctx, private_generator, 1);
  self->ctx = ctx;
  self->kept = Rf_list3(R_NilValue, R_NilValue, R_NilValue);
  R_PreserveObject(self->kept);
  defer(ctx, release_generator, self);
  return self;
}

static void take_seed(private_generator *self) {
  double seed[STREAM_SEED_WORDS];
  GetRNGstate();
  for (size_t i = 0; i < STREAM_SEED_WORDS; i++) seed[i] = floor(unif_rand() * WORD_VALUES);
  PutRNGstate();
  const size_t scope = scope_begin(self->ctx);
  self->random = *stream_new(self->ctx, seed);
  scope_end(self->ctx, scope);
  self->has_seed = true;
}

static bool are_same_states(SEXP a, SEXP b) {
  return TYPEOF(a) == INTSXP && TYPEOF(b) == INTSXP && Rf_xlength(a) == Rf_xlength(b) &&
         Rf_xlength(a) > 1 &&
         memcmp(INTEGER_RO(a), INTEGER_RO(b), (size_t)Rf_xlength(a) * sizeof(int)) == 0;
}

SEXP eval_with_generator(private_generator *self, SEXP call, SEXP frame) {
  if (!self->has_seed) take_seed(self);
  SETCAR(self->kept, current_state());
  self->is_in_call = true;
  // Allocating a state would take longer than a small callback does.
  SEXP given = CADDR(self->kept);
  given = fresh_state(&self->random, CAR(self->kept), MAYBE_SHARED(given) ? R_NilValue : given);
  SETCADDR(self->kept, given);
  Rf_defineVar(R_SeedsSymbol, given, R_GlobalEnv);
  SEXP result = PROTECT(Rf_eval(call, frame));
  SEXP left = current_state();
  self->was_seeded = left != given && are_same_states(left, CADR(self->kept));
  if (left != given) SETCADR(self->kept, left);
  restore_caller(self);
  UNPROTECT(1);
  return result;
}

bool generator_was_seeded(const private_generator *self) {
  return self->was_seeded;
}
