#include "solver/plan.h"

#include "kernel/array.h"

// Numbers that a block of scenarios may hold and still stay in the processor's cache.
static const double CACHED_NUMBERS = 1e5;
// Subproblems with this many rows and columns in all take about as long as a master problem.
static const double MASTER_WORK = 1e4;

// Each evaluation solves a subproblem, so passes are dear and all else is cheap. Such programs
// often have bounds far wider than any decision, which puts the set's centre far out.
static plan for_subproblems(const cost *loss) {
  const double size = (double)loss->memory_size;
  return (plan){.start_at_0 = true,
                .after_failure = (size_t)(MASTER_WORK / greater(size, 1)),
                .model_rounds = 30,
                .cut_groups = 200,
                .batch = size > MASTER_WORK ? 1 : 8,
                .block_divisor = 8,
                .largest_block = 32};
}

plan plan_for(const problem *task) {
  const cost *loss = task->cost;
  if (loss->slow) return for_subproblems(loss);
  const double cached_rows = CACHED_NUMBERS / (double)task->size;
  const double least_block = greater((double)loss->least_block, (double)task->sampler->least_block);
  return (plan){.linear = cost_is_linear(loss) && task->ridge == 0 && !task->decisions->curved,
                .first_order = true,
                .thin_tallies = true,
                .ends_first_pass = true,
                .model_rounds = 12,
                .cut_groups = 64,
                .batch = (size_t)clamp(greater(cached_rows, least_block), 16, 1024),
                .block_divisor = 3,
                .largest_block = clamp(cached_rows, 8, 512),
                .least_block = least_block};
}
