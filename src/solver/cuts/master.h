// The master problem: minimises a cut model within a box around its centre. GLPK sees each variable
// and term as its distance from the centre, magnified, so its absolute tolerances shrink with the
// step. Moving the centre or the box then changes only bounds, and the basis carries over.
#ifndef SMDRISK_SOLVER_CUTS_MASTER_H
#define SMDRISK_SOLVER_CUTS_MASTER_H

#include "solver/cuts/bundle.h"
#include "solver/cuts/least.h"

typedef struct {
  cut_model *model;
  lp *program;
  double *unit;            // of each variable; after changing it, set `stale`
  bool stale;              // the program must be built anew, as after pruning
  bool center_is_feasible; // so a feasibility cut can exclude it only by rounding
  double radius, zoom;     // of the last solve
  double term_unit;        // of the terms that the objective sums
  // The last solution, whether it touches the box, and the multipliers of the shape's rows.
  double *point;
  bool at_edge;
  double *multipliers;
  size_t loaded, capacity; // the cuts in the program, and the room in the next two arrays
  double *row_unit, *duals;
  double *column_unit, *solution, *scaled;
  int *index;
  lp_place *places; // of the columns, and then of the rows before the cuts
} cut_master;

cut_master *master_new(cut_model *model);
// Variable j stays within radius * unit[j] of the centre, and `zoom` units are GLPK's 1. If the
// outcome is LP_OPTIMAL, it also sets each cut's multiplier and place.
lp_outcome master_solve(cut_master *self, double radius, double zoom);

// Follows a solve that gave LP_OPTIMAL. Refines it until GLPK's tolerances hide no slope, and the
// multipliers are right to rounding. Returns whether that worked.
bool master_refine(cut_master *self);

// A lower bound on the optimum from the last multipliers, which holds whatever they are (weak
// duality). An optimal point must lie within [lower, upper].
certain master_bound(cut_master *self, const double *lower, const double *upper);

#endif
