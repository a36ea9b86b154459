#include "oracle/measures.h"

#include <math.h>

static double least(risk_term *self, double z) {
  return self->weight * self->traits.translation * z;
}

risk_term *measure_new(context *ctx, size_t size, risk_term given) {
  static const double unused = 0;
  risk_term *self = allocate(ctx, 1, size);
  *self = given;
  self->ctx = ctx;
  self->least = least;
  self->slopes = (interval){given.traits.monotone ? 0 : -INFINITY, INFINITY};
  self->domain = polyhedron_of_box(ctx, 0, &unused, &unused);
  return self;
}
