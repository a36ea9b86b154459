# Nonasymptotic bounds carry the range and the noise of the cuts across the whole set. So between
# rounds, a survey tries to prove that the optimum lies in a small box, and the run goes on in that.

# The scenarios that a survey may evaluate now, or 0 if none is due.
survey_allowance <- function(run, control, budget) {
  spread <- sqrt(run$predictable$mean_square[2] / run$predictable$mean_square[1])
  # Only a lower side that is far noisier than the upper one has much to gain.
  if (run$certificate$asymptotic || run$entropy || !isTRUE(spread > 3)) {
    return(0)
  }
  done <- run$samples
  ahead <- min(forecast_samples(run, control, FALSE)$needed, budget) - done
  allowance <- floor(min(0.4 * ahead, 8 * done))
  due <- done >= 3 * run$surveyed && allowance >= run$survey_costs[["least"]] &&
    run$in_vain + run$survey_costs[["pilot"]] <= spread / 1000 * ahead
  if (due) allowance else 0
}

# Gives the `run` and its `chains`, in a smaller set if a survey was due and proved one.
confine_run <- function(run, chains, control, budget) {
  allowance <- survey_allowance(run, control, budget)
  if (allowance == 0) {
    return(list(run = run, chains = chains))
  }
  problem <- chains$problem
  if (!is.null(chains$order)) {
    problem$sampler$data <- observed_rows(chains, run$samples + c(0, allowance))
  }
  run$surveys <- run$surveys + 1
  found <- .Call(C_sampled_survey, list(
    problem = problem, predictable = run$predictable, state = chains$states[[1]],
    allowance = allowance, attempt = run$surveys, shown = c(run$samples, run$bounds),
    seconds = seconds_left(control), progress = control$report, seed = stream_seed()
  ))
  run$surveyed <- run$samples <- run$samples + found$samples
  run$lp_seconds <- run$lp_seconds + found$lp_seconds
  problem <- chains$problem
  if (found$confined) problem$set <- set_within(problem$set, found$lower, found$upper)
  if (!identical(problem$set, chains$problem$set)) {
    start <- .Call(C_sampled_begin, list(problem = problem))
    run$certificate$book <- .Call(C_sampled_carry, c(run["certificate"], start["anchor"]))$book
    kept <- c(problem["set"], start[c("anchor", "reach", "limits")], confined = TRUE)
    run$certificate[names(kept)] <- kept
    run$confined_at <- run$samples
    chains$problem <- problem
  } else {
    run$in_vain <- run$in_vain + found$samples
  }
  list(run = run, chains = chains)
}

# A part of the set that holds all of it that is within the box.
set_within <- function(set, lower, upper) {
  if (set$kind == "product") {
    part <- rep(seq_along(set$parts), vapply(set$parts, `[[`, 0, "n"))
    set$parts <- Map(set_within, set$parts, split(lower, part), split(upper, part))
  } else if (set$kind != "ball") {
    within <- function(x) pmin(pmax(x, set$lower), set$upper)
    set[c("lower", "upper")] <- list(within(lower), within(upper))
  } else if (sum(pmax(upper - set$center, set$center - lower)^2) <= set$radius^2) {
    set <- set_box(lower, upper)
  }
  set
}
