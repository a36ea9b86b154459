// The numbers of a linear program. Rows and columns count from 0, as the core file declares them.
// The two bounds are two more rows, and the right-hand side and the ranges two more columns, so
// that the stoch file can address any number in one way.
#ifndef SMDRISK_READER_CELLS_H
#define SMDRISK_READER_CELLS_H

#include "reader/lists.h"

#include <math.h>

enum { LOWER_ROW = -2, UPPER_ROW = -1, RHS_COLUMN = -2, RANGE_COLUMN = -1 };

typedef struct {
  int row, col, line;
  int entry; // of the scenario that replaces it, from 1, or 0
  double value;
} cell;

// A list, which the context owns.
typedef struct {
  cell *at;
  size_t count, capacity;
  grouping by_row; // of the cells that there were at the last sort_cells()
} cell_list;

// The cells of one row, by column, as positions in the list.
typedef struct {
  const uint32_t *begin, *end;
} cell_range;

void sort_cells(context *ctx, cell_list *cells, size_t rows, size_t columns);
cell_range cells_of_row(const cell_list *cells, int row);
// The last at that place, or NULL.
cell *find_cell(const cell_list *cells, int row, int col);
// Where there is no cell it is 0, or Inf for an upper bound.
double cell_value(const cell_list *cells, int row, int col);

// MPS writes a huge number for "no limit".
static inline double as_limit(double value) {
  const double huge = 1e20;
  return fabs(value) >= huge ? copysign(INFINITY, value) : value;
}

#endif
