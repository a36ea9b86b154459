# The plan of a sampled run's next round. It decides how fast the bounds close, not their level.

# `count` scenarios, cut into `batches`, with this `weight` in an asymptotic bound. `seen` counts
# the samples up to its middle, and `horizon` those that the whole run is likely to take. `batched`
# says that the run will rely on batches, and `forget` that the sums start anew with this round.
plan_round <- function(run, control, budget) {
  done <- run$samples
  plan <- list(batches = 0, batched = FALSE, forget = FALSE)
  if (done == 0) {
    # Nothing is known yet, so this round only finds a centre for the next.
    return(c(plan, count = min(16, ceiling(budget / 8)), seen = 1, horizon = Inf, weight = 0))
  }
  asymptotic <- run$certificate$asymptotic
  plan$batched <- asymptotic && wants_batches(run, control, budget)
  ahead <- forecast_samples(run, control, plan$batched)
  plan$count <- usual_count(run, control, ahead$needed)
  if (plan$batched) plan <- plan_batches(plan, run, control, budget, ahead$needed)
  if (done + 1.15 * plan$count >= budget) plan$count <- budget - done
  plan$seen <- done + plan$count / 2
  plan$horizon <- min(ahead$forecast, budget)
  early <- plan$seen < plan$horizon / 4
  # Early points are poor, so their weights start low. Equal weights then have the least variance.
  plan$weight <- run$weight * (plan$seen / run$seen)^if (early) 2 else 0.25
  # One rare loss looks like a poor point, so late in a run only clear evidence drops the past.
  plan$forget <- asymptotic && run$staleness >= (if (early) 1 else 2) && plan$count >= done / 4
  plan
}

# Each round of several chains costs a trip to the workers.
round_growth <- function(run, control) {
  if (control$chains > 1 && run$samples >= 64) 5 else 1
}

usual_count <- function(run, control, needed) {
  done <- run$samples
  # After a confinement the stakes still suit the set as it was, so a short round sets new ones.
  if (done == run$confined_at) {
    return(ceiling(done / 32))
  }
  ceiling(min(max(needed - done, 0.15 * done), round_growth(run, control) * done))
}

# The width of an asymptotic interval is at least this many times the noise of its upper end.
noises_in_width <- function(batched) {
  if (batched) 3.5 else 2
}

# The samples at which the tolerance should be met: by the latest round, and at the earliest.
forecast_samples <- function(run, control, batched) {
  done <- run$samples
  wanted <- allowed_gap(control, run$value, run$value)
  samples_for <- function(unit_width) if (wanted > 0) (unit_width / wanted)^2 else Inf
  unit_width <- run$unit_width
  if (batched) unit_width <- 1.2 * noises_in_width(TRUE) * run$noise * sqrt(done)
  forecast <- max(samples_for(unit_width), 1.3 * done)
  needed <- min(forecast, 1.05 * samples_for(diff(run$bounds) * sqrt(done)))
  if (run$certificate$asymptotic) needed <- max(needed, run$forgotten + samples_to_trust(run))
  list(forecast = forecast, needed = needed)
}

usual_batches <- 16
most_batches <- 256
# The part of a run that its last batches should cover.
batched_share <- 0.6

# Batches narrow the interval if the mean cut alone leaves a gap of several times the noise. Their
# small programs take time, so in a short run that gap must be far wider. On a simplex without
# shorts no variable has room to spare, and it must be wider still.
wants_batches <- function(run, control, budget) {
  if (length(run$certificate$minima) > 0) {
    return(TRUE)
  }
  ahead <- if (has_tolerance(control) || is.infinite(budget)) 3 * run$samples else budget
  cheap <- batched_share * ahead / usual_batches >= 200 * run$size^2
  least_gap <- if (cheap) 3 else if (run$entropy) 30 else 8
  run$bounds[1] == -Inf || run$value - run$bounds[1] > least_gap * run$noise
}

# Enough that Wilcoxon's limit stays finite if one of them gives no bound.
batches_for <- function(error) {
  batches <- usual_batches
  while (stats::psignrank(batches, batches) > error) batches <- batches + 1
  batches
}

# Only a round that may end the run is cut into batches, and it is made long enough for them.
plan_batches <- function(plan, run, control, budget, needed) {
  done <- run$samples
  error <- (1 - control$level) / 4 / if (has_tolerance(control)) prod(run$looks + 1:2) else 1
  batches <- batches_for(error)
  if (done + plan$count >= needed) {
    plan$count <- ceiling(max(plan$count, done, batches * max(100, 20 * run$size)))
    plan$batches <- batches
  } else if (time_is_short(run, control, min(needed, budget), plan$count)) {
    plan$batches <- batches
  }
  last_start <- floor((1 - batched_share) * budget)
  if (done >= 0.75 * last_start) {
    plan[c("count", "batches")] <- list(budget - done, batches)
  } else {
    plan$count <- min(plan$count, last_start - done)
    if (plan$count < done / 2) plan$batches <- 0
  }
  plan
}

# The clock counts only in a run that `max_time` is about to end.
time_is_short <- function(run, control, total, count) {
  next_rounds <- count * (round_growth(run, control) + 1)^2
  in_time <- seconds_left(control) * run$samples / (now() - control$started)
  in_time < min(1.5 * (total - run$samples), 2 * next_rounds)
}
