// What the stoch file says: independent parts, each with outcomes that set some random cells.
// The context owns every array.
#ifndef SMDRISK_READER_OUTCOMES_H
#define SMDRISK_READER_OUTCOMES_H

#include "reader/cards.h"

typedef enum { DISCRETE, UNIFORM, NORMAL } distribution;

typedef struct {
  int row, col, part;
  int line;            // that first set it
  int outcome;         // that last set it
  int set_on;          // the line where that did
  int position;        // among the cells of its part: those of the second stage come first
  bool early;          // it belongs to the first stage, so it must have one value
  bool second_of_pair; // the upper bound, where FX sets both
  double base;         // its value in the core file
  double value;        // the last that it was set to
} random_cell;

typedef struct {
  int line;
  int label; // a block's name, or the cell of an entry of INDEP
  unsigned char section, distribution;
} part;

typedef struct {
  int part, line;
  int parent;           // the outcome that gives what this one leaves out, or ABSENT for the core
  uint32_t first_entry; // its entries run to the next outcome's first
  double weight;        // a probability, or a continuous distribution's second parameter
} outcome;

typedef struct {
  smps_model *model;
  name_table places; // the pairs of a row and a column of `cells`
  name_table blocks;
  struct {
    random_cell *at;
    size_t count, capacity;
  } cells;
  struct {
    part *at;
    size_t count, capacity;
  } parts;
  struct {
    outcome *at;
    size_t count, capacity;
  } outcomes;
  // The entries: a cell, and its new value. NORMAL has a mean and a variance, UNIFORM two ends.
  struct {
    int *at;
    size_t count, capacity;
  } targets;
  struct {
    double *at;
    size_t count, capacity;
  } values;
} randomness;

// Needs the core file and the periods.
randomness read_stoch(smps_model *model);

#endif
