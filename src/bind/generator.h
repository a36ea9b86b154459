// R's generator, as a callback sees it. Each call of a callback starts from a state of its own, and
// the caller's state is put back after it. So no callback can reach the seeds of our streams.
#ifndef SMDRISK_BIND_GENERATOR_H
#define SMDRISK_BIND_GENERATOR_H

#include "bind/bind.h"

typedef struct private_generator private_generator;

// Its seed comes from R's generator, at the first call. It lives until the scope ends.
private_generator *private_generator_new(context *ctx);
// Rf_eval(call, frame). The result is not protected.
SEXP eval_with_generator(private_generator *self, SEXP call, SEXP frame);
// Whether the last two calls left R's generator in the same state, as set.seed() makes them do.
bool generator_was_seeded(const private_generator *self);

#endif
