// The two periods of the time file, as the stoch file names them. They count from 0.
#ifndef SMDRISK_READER_PERIODS_H
#define SMDRISK_READER_PERIODS_H

#include "reader/cards.h"

// By its name, or else by the number that ends the name: PySP declares TIME2 and writes PERIOD2.
// ABSENT for any other name, unless the time file leaves the second period unnamed.
int find_period(const smps_model *model, slice name);
// Refuses a name that is not found, and a second spelling of one period.
int read_period(const deck *cards, slice name);

#endif
