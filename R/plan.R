# What a cost can do, turned into how R uses it. src/solver/plan.c does the same for the engine.
#   most_listed  scenarios up to which "auto" solves exactly, from a table and from another sampler
#   shown_draws  draws on which a solution is summarised
#   replicates   whether sampled tables give its bounds
#   may_be_infinite  whether a decision of the set can have no finite cost
cost_plan <- function(cost) {
  if (cost$slow) {
    list(
      most_listed = c(table = 2000, other = 2000), shown_draws = 1000, replicates = TRUE,
      may_be_infinite = TRUE
    )
  } else {
    list(
      most_listed = c(table = Inf, other = 20000), shown_draws = 20000, replicates = FALSE,
      may_be_infinite = FALSE
    )
  }
}
