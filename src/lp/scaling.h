// Units for rows and columns that bring the entries of a matrix near 1.
#ifndef SMDRISK_LP_SCALING_H
#define SMDRISK_LP_SCALING_H

#include "kernel/sparse.h"

// A geometric mean of sizes. It leaves out 0 and infinity.
typedef struct {
  double exponents, count;
} typical_size;

void typical_add(typical_size *mean, double value);
// A power of 2, or `otherwise` if nothing was counted.
double typical_unit(typical_size mean, double otherwise);

// Geometric scaling (Curtis and Reid, 1972): entry * column_unit[j] / row_unit[i] is near 1. The
// units are powers of 2, so they round nothing. That of an empty row or column is 1.
void scale_geometrically(context *ctx, const sparse *matrix, double *row_unit, double *column_unit);

#endif
