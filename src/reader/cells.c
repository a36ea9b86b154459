#include "reader/cells.h"

static size_t row_key(const void *cells, size_t i) {
  return (size_t)(((const cell *)cells)[i].row - LOWER_ROW);
}

static size_t column_key(const void *cells, size_t i) {
  return (size_t)(((const cell *)cells)[i].col - RHS_COLUMN);
}

void sort_cells(context *ctx, cell_list *cells, size_t rows, size_t columns) {
  discard_grouping(ctx, cells->by_row);
  const grouping by_column = group_by(ctx, cells->at, cells->count, NULL, column_key, columns + 2);
  discard(ctx, by_column.start);
  cells->by_row = group_by(ctx, cells->at, cells->count, by_column.order, row_key, rows + 2);
  discard(ctx, by_column.order);
}

cell_range cells_of_row(const cell_list *cells, int row) {
  const uint32_t *start = cells->by_row.start + (row - LOWER_ROW);
  return (cell_range){cells->by_row.order + start[0], cells->by_row.order + start[1]};
}

cell *find_cell(const cell_list *cells, int row, int col) {
  const cell_range own = cells_of_row(cells, row);
  const uint32_t *low = own.begin, *high = own.end;
  while (low < high) {
    const uint32_t *middle = low + (high - low) / 2;
    if (cells->at[*middle].col <= col)
      low = middle + 1;
    else
      high = middle;
  }
  return low > own.begin && cells->at[low[-1]].col == col ? &cells->at[low[-1]] : NULL;
}

double cell_value(const cell_list *cells, int row, int col) {
  const cell *found = find_cell(cells, row, col);
  if (found) return found->value;
  return row == UPPER_ROW ? INFINITY : 0;
}
