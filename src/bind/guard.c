// Runs the engine so that errors, interrupts and callbacks that jump all release its resources.
#include "bind/bind.h"
#include "lp/lp.h"

#include <R_ext/Utils.h>
#include <Rmath.h>

SEXP call_package(const char *function, SEXP first, SEXP second) {
  SEXP name = PROTECT(Rf_mkString("smdrisk"));
  SEXP package = PROTECT(R_FindNamespace(name));
  SEXP call = PROTECT(Rf_lang3(Rf_install(function), first, second));
  SEXP result = Rf_eval(call, package);
  UNPROTECT(3);
  return result;
}

static void raise_error(const char *message, const char *kind) {
  SEXP text = PROTECT(Rf_mkString(message));
  SEXP classes = PROTECT(kind ? Rf_mkString(kind) : R_NilValue);
  call_package("abort_from_engine", text, classes);
  UNPROTECT(2);
}

static void attend(const context *ctx) {
  R_CheckUserInterrupt();
  SEXP progress = (SEXP)ctx->host.data;
  if (!Rf_isFunction(progress)) return;
  SEXP samples = PROTECT(Rf_ScalarReal(ctx->progress.samples));
  SEXP lower = PROTECT(Rf_ScalarReal(ctx->progress.lower));
  SEXP upper = PROTECT(Rf_ScalarReal(ctx->progress.upper));
  SEXP call = PROTECT(Rf_lang4(progress, samples, lower, upper));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(4);
}

static double normal_quantile(double probability) {
  return Rf_qnorm5(probability, 0, 1, 1, 0);
}

static double student_quantile(double probability, double freedom) {
  return Rf_qt(probability, freedom, 1, 0);
}

typedef struct {
  context ctx;
  SEXP (*body)(context *ctx, SEXP args);
  SEXP args, result;
  PROTECT_INDEX kept;
} guarded;

static SEXP run_body(void *data) {
  guarded *call = data;
  if (has_field(call->args, "seconds"))
    call->ctx.deadline = clock_seconds() + number_field(&call->ctx, call->args, "seconds");
  lp_open(&call->ctx);
  // If it were returned, the continuation would refer to it, and R would copy it to give it names.
  REPROTECT(call->result = call->body(&call->ctx, call->args), call->kept);
  return R_NilValue;
}

static void release(void *data, Rboolean jumped) {
  (void)jumped;
  context_close(&((guarded *)data)->ctx);
}

SEXP run_in_context(SEXP (*body)(context *ctx, SEXP args), SEXP args) {
  guarded call = {.body = body, .args = args, .result = R_NilValue};
  PROTECT_WITH_INDEX(call.result, &call.kept);
  SEXP continuation = PROTECT(R_MakeUnwindCont());
  context_open(&call.ctx, (host){raise_error, attend, normal_quantile, student_quantile,
                                 optional_field(args, "progress")});
  R_UnwindProtect(run_body, &call, release, &call, continuation);
  UNPROTECT(2);
  return call.result;
}
