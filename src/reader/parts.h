// The independent parts of the stoch file, as the tables and parameters of a sampler.
#ifndef SMDRISK_READER_PARTS_H
#define SMDRISK_READER_PARTS_H

#include "reader/outcomes.h"

// The context owns its arrays.
typedef struct {
  randomness random;
  size_t count;             // of parts
  size_t dim;               // of a scenario
  uint32_t *sequence;       // [count] those of INDEP, then of BLOCKS, then of SCENARIOS
  grouping cells, outcomes; // by part
} part_list;

// A table has a row for each outcome that can happen, and a column for each second-stage cell, of
// which there may be none.
typedef struct {
  distribution distribution;
  size_t rows, width;
} part_shape;

// Checks and rescales the probabilities. Refuses tables of more than `most_numbers` in all.
part_list arrange_parts(randomness random, size_t most_numbers);
part_shape shape_of_part(const part_list *parts, size_t p);
// The cell behind column k of a part.
const random_cell *cell_of_part(const part_list *parts, size_t p, size_t k);
// Writes the table by columns, and `rows` probabilities. It must be called for every DISCRETE part.
void fill_table(part_list *parts, size_t p, double *table, double *prob);
// The two ends of UNIFORM, or the mean and the variance of NORMAL.
void fill_parameters(const part_list *parts, size_t p, double parameters[2]);
// Once all are filled: tells the model's cells which entry of the scenario replaces them, gives
// those of the first stage their values, and gives back the memory of `parts`.
void place_parts(part_list *parts);

#endif
