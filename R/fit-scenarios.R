# The scenarios on which a solution is summarised and drawn: `data`, `prob`, and whether `drawn`.

# A finite sampler is listed if `whole`. Any other gives its rows if it has some, or else new draws.
scenarios_from <- function(sampler, whole, count = 20000) {
  if (whole) sampler <- enumerate_scenarios(sampler)
  if (is.null(sampler[["data"]])) {
    return(list(data = draw_scenarios(sampler, count), drawn = TRUE))
  }
  list(data = sampler$data, prob = sampler[["prob"]], drawn = FALSE)
}

scenarios_of <- function(fit) {
  problem <- fit$problem
  whole <- identical(fit$guarantee, "exact") && is.finite(problem$sampler$count)
  scenarios_from(problem$sampler, whole, cost_plan(problem$cost)$shown_draws)
}
