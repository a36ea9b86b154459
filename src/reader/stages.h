// The model's cells as the arrays of a two-stage program that is minimised.
#ifndef SMDRISK_READER_STAGES_H
#define SMDRISK_READER_STAGES_H

#include "reader/model.h"

// The rows of the first stage, and those of the second in the columns of each stage.
typedef enum { FIRST_MATRIX, TECHNOLOGY, RECOURSE, MATRICES } matrix_kind;

typedef struct {
  size_t rows[2], columns[2]; // of each stage
  size_t entries[MATRICES];
} stage_sizes;

// The caller owns these, and need not clear them. Those with an index have one for each stage.
typedef struct {
  double *cost[2], *lower[2], *upper[2]; // [columns]
  struct {
    int *start, *index; // as in kernel/sparse.h
    double *value;
  } matrix[MATRICES];
  double *row_lower, *row_upper; // [rows[0]]
  double *rhs, *below, *above;   // [rows[1]] each row lies in [rhs - below, rhs + above]
  double *constant;              // [1]
  int *part, *place; // [entries of a scenario] its stage_part, and its place there, both from 1
} stage_arrays;

stage_sizes measure_stages(const smps_model *model);
void write_stages(const smps_model *model, stage_sizes sizes, const stage_arrays *out);

#endif
