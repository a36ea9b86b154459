#include "oracle/second_stage.h"

#include "kernel/array.h"
#include "lp/check.h"
#include "oracle/kept_basis.h"
#include "oracle/scaled_stage.h"

// Each cap is this much above the last: few are needed, and none hides the costs before it.
static const double CAP_GROWTH = 0x1p8;

struct second_stage {
  scaled_stage *stage;
  kept_basis *kept; // NULL where GLPK does all the work
  lp_pair pair;     // in the scaled units
  double *duals;
  double cap_factor; // on the stage's first cap
};

second_stage *second_stage_new(context *ctx, const two_stage *data, bool elastic) {
  second_stage *self = NEW(ctx, second_stage, 1);
  scaled_stage *stage = scaled_stage_new(ctx, data, elastic);
  *self = (second_stage){.stage = stage,
                         .kept = elastic ? NULL : kept_basis_new(ctx, &stage->scaled),
                         .pair = lp_pair_new(ctx, stage->rows, stage->scaled.rows.columns),
                         .duals = NEW(ctx, double, stage->rows),
                         .cap_factor = 1};
  return self;
}

void second_stage_watch(second_stage *self, stage_part part, size_t place) {
  scaled_stage_watch(self->stage, part, place);
  if (part == PART_RECOURSE) self->kept = NULL;
}

bool second_stage_tighten(second_stage *self) {
  scaled_stage *stage = self->stage;
  if (isinf(stage->cap)) return false;
  double largest = 0;
  for (size_t j = 0; j < stage->columns; j++)
    largest = greater(largest, scaled_stage_discount(stage, j));
  self->cap_factor *= largest > CAP_GROWTH * stage->cap ? CAP_GROWTH : INFINITY;
  scaled_stage_set_cap(stage, self->cap_factor * stage->first_cap);
  return true;
}

// From a pair that has been through lp_check(). The value is at the full costs.
static stage_answer answer_of_pair(second_stage *self, bool passed) {
  const scaled_stage *stage = self->stage;
  double upper = self->pair.upper;
  for (size_t j = 0; isfinite(stage->cap) && j < stage->columns; j++)
    upper += (1 + SUM_ROUNDING) * scaled_stage_discount(stage, j) * self->pair.x[j];
  for (size_t i = 0; i < stage->rows; i++)
    self->duals[i] = self->pair.duals[i] * stage->price / stage->row_unit[i];
  const double unit = stage->price * stage->amount;
  return (stage_answer){upper * unit, passed ? self->pair.lower * unit : -INFINITY, self->duals};
}

size_t second_stage_memory(const two_stage *data) {
  return data->recourse.rows + data->recourse.columns + sizeof(size_t);
}

// The scenario's ticket follows GLPK's basis in its memory, and need not be aligned.
static bool solve_from_kept_basis(second_stage *self, unsigned char *memory) {
  if (!memory) return kept_basis_solve(self->kept, NULL, &self->pair);
  size_t ticket = 0;
  memory += self->stage->rows + self->stage->columns;
  memcpy(&ticket, memory, sizeof ticket);
  const bool solved = kept_basis_solve(self->kept, &ticket, &self->pair);
  memcpy(memory, &ticket, sizeof ticket);
  return solved;
}

static lp_outcome solve_by_simplex(second_stage *self, stage_request request) {
  scaled_stage *stage = self->stage;
  if (self->kept && solve_from_kept_basis(self, request.basis)) return LP_OPTIMAL;
  lp *program = stage->program;
  lp_outcome outcome = scaled_stage_solve(
      stage, request.basis && request.basis[0] ? request.basis : NULL,
      (lp_method){.timed = request.timed, .hasty = request.hasty, .tolerance = LP_TIGHT_TOLERANCE});
  if (outcome != LP_OPTIMAL) return outcome;
  outcome = lp_certify(stage->ctx, program, &stage->scaled, &self->pair, RESIDUAL_ROUNDING,
                       request.timed);
  if (outcome == LP_INFEASIBLE && !request.exact) {
    lp_solution(program, self->pair.x);
    lp_duals(program, self->pair.duals);
    lp_check(&stage->scaled, &self->pair, RESIDUAL_ROUNDING);
    outcome = LP_INACCURATE;
  }
  if (request.basis) lp_save_basis(program, request.basis);
  return outcome;
}

lp_outcome second_stage_solve(second_stage *self, const double *x, stage_request request,
                              stage_answer *answer) {
  scaled_stage *stage = self->stage;
  scaled_stage_update(stage, x);
  scaled_stage_set_cap(stage, request.exact ? self->cap_factor * stage->first_cap : INFINITY);
  lp_outcome outcome = solve_by_simplex(self, request);
  while (outcome == LP_UNBOUNDED && second_stage_tighten(self))
    outcome = solve_by_simplex(self, request);
  if (outcome != LP_OPTIMAL && outcome != LP_INACCURATE) return outcome;
  *answer = answer_of_pair(self, outcome == LP_OPTIMAL);
  return LP_OPTIMAL;
}
