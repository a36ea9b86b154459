// A piecewise linear model below the objective, around a centre. It is made of terms, each the
// greatest of its cuts: one for each share of the linearisation, then one for each square of the
// ridge, and last one for each square of a ball's constraint. A square needs few tangents where a
// whole ball would need a great many.
#ifndef SMDRISK_SOLVER_CUTS_BUNDLE_H
#define SMDRISK_SOLVER_CUTS_BUNDLE_H

#include "lp/lp.h"
#include "solver/cuts/linearization.h"

#include <stdint.h>

// The term of a cut that is at most 0 wherever the cost is finite.
#define FEASIBILITY SIZE_MAX

typedef struct {
  size_t term;
  double value; // at the centre, less `rounding`
  double rounding;
  double lift;         // by which the master sees it higher, so that its points keep off a cliff
  size_t first, count; // of its slope's entries in the model's arrays
  double multiplier;   // in the last master problem
  lp_place place;      // likewise
  size_t idle;         // the rounds since it last held with equality
} cut;

// weight * (w[coordinate] - middle)^2
typedef struct {
  size_t coordinate;
  double weight, middle;
} square;

typedef struct {
  set *part;
  size_t offset, first_term; // of its variables, and of their squares
  double radius;
} ball_part;

typedef struct {
  problem *task;
  polyhedron shape; // holds every point (x, thresholds)
  double *center;
  size_t shares, summed, terms; // the objective is the sum of the first `summed` terms
  square *squares;              // of the terms after the shares
  ball_part *balls;
  size_t ball_count;
  cut *cuts;
  size_t count, capacity;
  int *index;
  double *slope, *size; // as in `affine`
  size_t filled, room;
  double *height, *step; // from model_heights(): each term's value, and the point less the centre
} cut_model;

cut_model *model_new(problem *task, size_t shares, const double *center);
void model_move_center(cut_model *self, const double *center);

static inline entries cut_slope(const cut_model *model, const cut *one) {
  return (entries){one->count, model->index + one->first, model->slope + one->first};
}

static inline entries cut_size(const cut_model *model, const cut *one) {
  return (entries){one->count, model->index + one->first, model->size + one->first};
}

// Fills `height`, with -Inf for a term that has no cut, and returns the model's value.
double model_heights(cut_model *self, const double *point);
// These add cuts at the point of the last model_heights(). The first takes the n entries of a
// violation's gradient. The others add what rises more than `margin` above its term, and count it.
void model_add_feasibility(cut_model *self, double violation, double *gradient);
size_t model_add_shares(cut_model *self, const affine *shares, double margin);
size_t model_add_tangents(cut_model *self, double margin);
// Adds every share, lifted by a few times its rounding.
void model_add_lifted(cut_model *self, const affine *shares);

// Drops the cuts idle for more than `age` rounds, if they are many. Returns whether it did.
bool model_prune(cut_model *self, size_t age);
// A cut that is over `ratio` times as steep as the whole model at the centre, in the given units,
// would drown the others in the master. It gives way to its mixture with its term's cut at the
// centre, which is a cut too and has the same kink. Each share needs a cut. Returns whether any
// did.
bool model_flatten(cut_model *self, const double *unit, double ratio);

#endif
