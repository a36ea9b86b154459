// A risk that is a sum of hinges, on some rows, seen from a centre. Each hinge stays on the side
// that it has there, unless it is in the working set. That model is nowhere above the objective.
#ifndef SMDRISK_SOLVER_LINEAR_HINGE_MODEL_H
#define SMDRISK_SOLVER_LINEAR_HINGE_MODEL_H

#include "solver/table/linear_table.h"

// One hinge for each row: rise * mass * max(z - threshold - knot, 0).
typedef struct {
  size_t term;
  double knot, rise;
} hinge_family;

// The variables are the decision and then one threshold for each term, fixed at 0 if it has none.
typedef struct {
  size_t terms, families;
  hinge_form *forms;
  hinge_family *family;
  polyhedron shape;
} hinge_risk;

// False if some term is no sum of hinges.
bool hinge_risk_new(const problem *task, hinge_risk *out);

// Hinge number h is that of family h / rows on row h % rows.
typedef struct {
  const linear_table *table;
  const hinge_risk *risk;
  column_matrix matrix;
  const double *prob;
  size_t hinges;
  double *jitter;    // added to each row's loss, so that none tie
  double *center;    // the variables
  double *losses;    // there, with the jitter
  double *weights;   // of the rows, with every hinge on its side
  sized_sum *slopes; // of that linear function, in each variable
  bool *working;     // for each hinge
  size_t working_count;
} hinge_model;

// `prob` sums to 1, or is NULL. The jitter is the share `jitter` of a typical loss.
hinge_model *hinge_model_new(const linear_table *table, const hinge_risk *risk,
                             column_matrix matrix, const double *prob, double jitter);
// Puts the centre at the decision x and its best thresholds, with an empty working set.
void hinge_model_center(hinge_model *self, const double *x);
// The losses at a point, with the jitter.
void hinge_model_losses(const hinge_model *self, const double *x, double *losses);

static inline double hinge_rise(const hinge_model *self, const hinge_family *family, size_t i) {
  const double mass = self->prob ? self->prob[i] : 1 / (double)self->matrix.rows;
  return family->rise * (self->risk->forms[family->term].by_row ? mass > 0 : mass);
}

// The loss above which a family's hinges rise, at a point.
static inline double hinge_kink(const hinge_model *self, const hinge_family *family,
                                const double *point) {
  return point[self->matrix.count + family->term] + family->knot;
}

// The dual point in which the `count` hinges in `listed`, ascending, have these weights, and the
// others those of their sides. Its constant is -Inf unless the thresholds, at `point`, are idle.
dual_point hinge_model_dual(const hinge_model *self, const size_t *listed, const double *weight,
                            size_t count, const double *point);

#endif
