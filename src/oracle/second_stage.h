// Solves a second stage, each time from the last basis, and checks the answer against the data.
#ifndef SMDRISK_ORACLE_SECOND_STAGE_H
#define SMDRISK_ORACLE_SECOND_STAGE_H

#include "lp/lp.h"
#include "oracle/two_stage.h"

typedef struct second_stage second_stage;

typedef struct {
  // NULL, or second_stage_memory() bytes, 0 at first, that tell where this scenario last ended.
  unsigned char *basis;
  bool timed; // stops at the deadline
  // The caller uses the `bound`, so huge costs may be capped. And it can move x by a rounding
  // error, so a breach too small for the simplex method to see is LP_INFEASIBLE.
  bool exact;
  bool hasty; // returns LP_INFEASIBLE without a second opinion
} stage_request;

// `value` is the cost of a feasible recourse. `bound` is that of weak duality from `duals`: one for
// each row, in the user's units, kept until the next solve.
typedef struct {
  double value, bound;
  const double *duals;
} stage_answer;

size_t second_stage_memory(const two_stage *data);
// It reads `data` at each solve. An `elastic` one minimises the violation of the rows instead.
second_stage *second_stage_new(context *ctx, const two_stage *data, bool elastic);
// Names a number that may differ from one solve to the next. Call it before the first.
void second_stage_watch(second_stage *self, stage_part part, size_t place);
// Fills `answer` if the outcome is LP_OPTIMAL. Where the check fails for good, its bound is -Inf.
lp_outcome second_stage_solve(second_stage *self, const double *x, stage_request request,
                              stage_answer *answer);
// Raises the cap of exact solves. Returns false if there was none.
bool second_stage_tighten(second_stage *self);

#endif
