#include "reader/stages.h"

#include "kernel/array.h"
#include "oracle/two_stage.h"

// A random entry keeps its place, even if the core file has a zero there.
static bool is_matrix_entry(const cell *own) {
  return own->col >= 0 && (own->value != 0 || own->entry);
}

static matrix_kind matrix_of(const smps_model *model, const cell *own) {
  if (!model->late_rows[own->row]) return FIRST_MATRIX;
  return model->late_columns[own->col] ? RECOURSE : TECHNOLOGY;
}

stage_sizes measure_stages(const smps_model *model) {
  stage_sizes sizes = {0};
  for (int i = 0; i < (int)model->rows.count; i++)
    sizes.rows[model->late_rows[i]] += is_constraint(model, i);
  for (size_t j = 0; j < model->columns.count; j++) sizes.columns[model->late_columns[j]]++;
  for (size_t i = 0; i < model->cells.count; i++) {
    const cell *own = &model->cells.at[i];
    if (is_constraint(model, own->row) && is_matrix_entry(own))
      sizes.entries[matrix_of(model, own)]++;
  }
  return sizes;
}

typedef struct {
  const smps_model *model;
  const stage_arrays *out;
  int *position;                  // of each column in its stage
  int rows[2], entries[MATRICES]; // written so far
} stage_writer;

static void place_entry(const stage_writer *self, const cell *own, stage_part part, int place) {
  if (!own->entry) return;
  self->out->part[own->entry - 1] = (int)part + 1;
  self->out->place[own->entry - 1] = place + 1;
}

// The costs or one of the bounds.
static void write_vector(const stage_writer *self, int row, double *const by_stage[2],
                         stage_part first, stage_part second) {
  const smps_model *model = self->model;
  const cell_range cells = cells_of_row(&model->cells, row);
  for (const uint32_t *i = cells.begin; i < cells.end; i++) {
    const cell *own = &model->cells.at[*i];
    const double value = cell_sign(model, row, own->col) * own->value;
    if (own->col == RHS_COLUMN) {
      *self->out->constant = value;
      place_entry(self, own, PART_CONSTANT, 0);
    } else if (own->col >= 0) {
      const bool late = model->late_columns[own->col];
      by_stage[late][self->position[own->col]] = value;
      place_entry(self, own, late ? second : first, self->position[own->col]);
    }
  }
}

static void write_sides(const stage_writer *self, int row, const cell *rhs, const cell *range) {
  const stage_arrays *out = self->out;
  const bool late = self->model->late_rows[row];
  const int i = self->rows[late];
  char type = self->model->row_types.at[row];
  // On an equality, the sign of a range says on which side of the right-hand side it lies.
  if (type == 'E' && range) type = range->value < 0 ? 'L' : 'G';
  const double width = range ? fabs(as_limit(range->value)) : INFINITY;
  const double side = rhs ? rhs->value : 0;
  const double below = type == 'L' ? width : 0, above = type == 'G' ? width : 0;
  const bool open_below = as_limit(side - below) == -INFINITY;
  const bool open_above = as_limit(side + above) == INFINITY;
  if (!late) {
    out->row_lower[i] = open_below ? -INFINITY : side - below;
    out->row_upper[i] = open_above ? INFINITY : side + above;
    return;
  }
  if (rhs) place_entry(self, rhs, PART_RHS, i);
  // A right-hand side of 1e30 would swamp the rest in floating point, so its row is left open.
  const bool open = open_below && open_above && !(rhs && rhs->entry);
  out->rhs[i] = open ? 0 : side;
  out->below[i] = open ? INFINITY : below;
  out->above[i] = open ? INFINITY : above;
}

static void write_constraint(stage_writer *self, int row) {
  const smps_model *model = self->model;
  const cell_range cells = cells_of_row(&model->cells, row);
  const cell *rhs = NULL, *range = NULL;
  for (const uint32_t *i = cells.begin; i < cells.end; i++) {
    const cell *own = &model->cells.at[*i];
    if (own->col == RHS_COLUMN) rhs = own;
    if (own->col == RANGE_COLUMN) range = own;
    if (!is_matrix_entry(own)) continue;
    const matrix_kind m = matrix_of(model, own);
    const int e = self->entries[m]++;
    self->out->matrix[m].index[e] = self->position[own->col];
    self->out->matrix[m].value[e] = own->value;
    place_entry(self, own, m == RECOURSE ? PART_RECOURSE : PART_TECHNOLOGY, e);
  }
  write_sides(self, row, rhs, range);
  const bool late = model->late_rows[row];
  const int next = ++self->rows[late];
  for (matrix_kind m = FIRST_MATRIX; m < MATRICES; m++)
    if (late == (m != FIRST_MATRIX)) self->out->matrix[m].start[next] = self->entries[m];
}

void write_stages(const smps_model *model, stage_sizes sizes, const stage_arrays *out) {
  stage_writer self = {
      .model = model, .out = out, .position = NEW(model->ctx, int, model->columns.count)};
  int seen[2] = {0, 0};
  for (size_t j = 0; j < model->columns.count; j++)
    self.position[j] = seen[model->late_columns[j]]++;
  for (size_t s = 0; s < 2; s++) {
    fill(out->cost[s], 0, sizes.columns[s]);
    fill(out->lower[s], 0, sizes.columns[s]);
    fill(out->upper[s], INFINITY, sizes.columns[s]);
  }
  *out->constant = 0;
  write_vector(&self, model->objective, out->cost, PART_FIRST_COST, PART_SECOND_COST);
  write_vector(&self, LOWER_ROW, out->lower, PART_LOWER, PART_LOWER);
  write_vector(&self, UPPER_ROW, out->upper, PART_UPPER, PART_UPPER);
  for (matrix_kind m = FIRST_MATRIX; m < MATRICES; m++) out->matrix[m].start[0] = 0;
  for (int row = 0; row < (int)model->rows.count; row++)
    if (is_constraint(model, row)) write_constraint(&self, row);
}
