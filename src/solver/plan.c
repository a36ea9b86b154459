#include "solver/plan.h"

#include "kernel/array.h"

// Numbers that a block of scenarios may hold and still stay in the processor's cache.
static const double CACHED_NUMBERS = 1e5;

// Each evaluation solves a subproblem, so passes are dear and all else is cheap. Such programs
// often have bounds far wider than any decision, which puts the set's centre far out.
static plan for_subproblems(void) {
  return (plan){
      .start_at_0 = true, .cut_groups = 200, .batch = 8, .block_divisor = 8, .largest_block = 32};
}

plan plan_for(const problem *task) {
  const cost *loss = task->cost;
  if (loss->slow) return for_subproblems();
  const double cached_rows = CACHED_NUMBERS / (double)task->size;
  const double least_block = greater((double)loss->least_block, (double)task->sampler->least_block);
  return (plan){.linear = cost_is_linear(loss) && task->ridge == 0 && !task->decisions->curved,
                .first_order = true,
                .thin_tallies = true,
                .cut_groups = 64,
                .batch = (size_t)clamp(greater(cached_rows, least_block), 16, 1024),
                .block_divisor = 3,
                .largest_block = clamp(cached_rows, 8, 512),
                .least_block = least_block};
}
