// Samplers draw scenarios in blocks. A block is an array of pointers to rows of `dim` numbers.
#ifndef SMDRISK_SAMPLER_SAMPLER_H
#define SMDRISK_SAMPLER_SAMPLER_H

#include "kernel/context.h"
#include "kernel/stream.h"

typedef const double *const *block;

// A finite distribution, in R's layout. The arrays are borrowed.
typedef struct {
  size_t rows, dim;
  const double *const *columns; // dim pointers to `rows` numbers each
  const double *prob;           // sums to 1; NULL if the rows are equally likely
} table;

static inline double table_mass(const table *scenarios, size_t i) {
  return scenarios->prob ? scenarios->prob[i] : 1 / (double)scenarios->rows;
}

// Copies the rows order[0..count), or the first `count` if order is NULL, to `out`, row by row.
void table_gather(const table *scenarios, const size_t *order, size_t count, double *out);
// A new copy of those rows.
block table_block(context *ctx, const table *scenarios, const size_t *order, size_t count);

// Rows that a sampler or a cost writes to. It must be made in its owner's scope.
typedef struct {
  size_t dim, capacity;
  double *data; // row k starts at data + k * dim; STREAM_LANES spare numbers follow the last
  const double **rows;
} row_buffer;

row_buffer row_buffer_new(context *ctx, size_t dim);
// Makes room for `count` rows, and returns `data`.
double *row_buffer_reserve(context *ctx, row_buffer *buffer, size_t count);

typedef struct sampler sampler;
struct sampler {
  context *ctx;
  stream *random;
  size_t dim;
  const double *lower, *upper; // the range of each entry; may be infinite
  // `count` independent draws, valid until the next call.
  block (*draw)(sampler *self, size_t count);
  // The draw as a function of `factors` independent uniform numbers. NULL if it is not known as
  // one.
  void (*transform)(const sampler *self, const double *uniforms, double *row);
  size_t factors;
  const table *table; // the distribution itself, if it is given as one
  size_t least_block; // blocks smaller than this waste time
  row_buffer buffer;
};

// The part that all samplers share. It draws through `transform` unless `draw` is replaced.
sampler sampler_base(context *ctx, stream *random, size_t dim, const double *lower,
                     const double *upper);

// Each takes a base, and borrows its other arguments.
sampler *sampler_table(sampler base, const table *scenarios);
sampler *sampler_observed(sampler base, const table *scenarios); // each row once, in order
sampler *sampler_signs(sampler base, const double *prob);
sampler *sampler_uniform(sampler base);
sampler *sampler_normal(sampler base, const double *mean, const double *root); // row j of root:
                                                                               // entry j's loadings
// Independent parts, side by side.
sampler *sampler_product(sampler base, sampler *const *parts, size_t count);
// Entry j of a draw is entry source[j] of a draw of `inner`.
sampler *sampler_rearranged(sampler *inner, const size_t *source, size_t dim);

// A Latin hypercube on a lattice: each row is a fair draw, but the rows are not independent. A
// sampler with no `transform` gives independent rows. Valid until the next draw.
block sampler_stratified(sampler *self, size_t count);

#endif
