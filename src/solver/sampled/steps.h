// The state of a descent, and its three kinds of step. Each kind has a step, and a restart that
// ends a stage.
#ifndef SMDRISK_SOLVER_SAMPLED_STEPS_H
#define SMDRISK_SOLVER_SAMPLED_STEPS_H

#include "set/metric.h"
#include "solver/sampled/descent.h"

enum { RECENT_LOSSES = 1024 };

// The scalars of the state, which its arrays follow. BLIND says that the set did not tell the scale
// of every variable, and RACING that in the last stage one was still on its way to find it.
enum {
  SAMPLES,
  STEPS,
  STAGE_STEPS,
  STAGE_LENGTH,
  USES_ENTROPY,
  IS_STEADY,
  BLIND,
  RACING,
  WINDOW_START,
  LAST_SHIFT,
  SHIFT_SQUARE,
  ENTROPY_VARIATION,
  ENTROPY_PACE,
  SCALARS
};

typedef struct {
  double widest_trusted; // a wider range may say nothing of a variable's size
  double stride;         // multiplies the first radii
  double reach;          // a radius is at least this many times the distance travelled in the stage
  // A stage has `stage_growth` times the steps before it, but enough of them to judge their size.
  double shortest_stage, stage_growth;
  double shortest_memory; // a variable that forgets in fewer steps is jumping over the optimum
} tempo;

struct descent {
  problem *task;
  const tempo *pace;
  double stride; // as in descent_style
  set *thresholds;
  stepper *projection;
  bool capped;  // on a simplex, whether an upper bound can bind
  double slack; // on a simplex, its total less the sum of the lower bounds
  size_t state_size;
  double *state;
  // In the state, for decisions and thresholds. The rate of a step is radius / sqrt(variation).
  double *point, *radius, *variation;
  double *origin;          // where the stage began
  double *stage_variation; // the stage's own part of the sum of the squared projected gradients
  double *offset;          // the stage's sum of point - origin
  // In the state, for the decisions. A slope is a move over its rate.
  double *offset_square;                // the stage's sum of (point - origin)^2
  double *move_square;                  // of the squared moves, as they would be without momentum
  double *slope_square, *slope_product; // of slope^2, and of slope times the one before
  double *held;                         // the stage's steps at which the set held a variable still
  double *last_slope, *smooth_gradient; // the latter is a moving average
  double *first_radius;                 // of the stage
  double *reach; // a radius is at least this many times the distance travelled in the stage
  double *rate;
  double *log_prior, *gradient_sum, *stage_gradient; // for the entropy
  // In the state, for the thresholds.
  double *threshold_drift, *window_drift; // the sums of their slopes in the stage, and of late
  double *coupling, *last_gradient;       // for descent_decouple(): one entry for each decision
  double *recent;                         // a ring of the latest losses
  // Not in the state.
  double *oracle_gradient, *gradient; // without and with the ridge and the lean
  const double *lean;                 // NULL, or as in descent_lean()
  double *move, *work;
};

static inline bool is_racing(const descent *self) {
  return self->state[RACING] != 0 && self->task->risk->dim > 0 && self->task->ridge == 0;
}

void scaled_begin(descent *self);
void scaled_step(descent *self);
void scaled_restart(descent *self);

// False if the set is not one that the entropy suits.
bool entropy_begin(descent *self);
void entropy_step(descent *self);
void entropy_restart(descent *self);

void threshold_step(descent *self);
void threshold_restart(descent *self);
// As descent_decouple() and descent_carry(), for the descent's own gradient and move.
void threshold_decouple(descent *self);
void threshold_carry(descent *self);

#endif
