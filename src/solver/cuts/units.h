// The units in which the master problem sees each variable and threshold.
#ifndef SMDRISK_SOLVER_CUTS_UNITS_H
#define SMDRISK_SOLVER_CUTS_UNITS_H

#include "solver/cuts/search.h"

// Chooses them all, from the cuts so far.
void units_choose(search *self);
// Keeps what they need of the last probe_offer(), which was at the centre.
void units_note_center(search *self);
// Chooses those that depend on the centre.
void units_follow_center(search *self);

#endif
