# A round's candidate: what is fixed about it before the round's draws, and its objective.

# Makes the candidate feasible on a list, and gives it thresholds from more rows than a small table
# has. It is `settled` if it can be judged.
settle_candidate <- function(run, plan, control) {
  if (!is.null(run$listed)) {
    extremes <- utils::head(run$listed$extremes, ceiling(plan$effort / 20))
    run <- meet_rows(run, run$listed$data[extremes, , drop = FALSE], control)
  }
  if (plan$whole) run <- meet_rows(run, run$listed$data, control)
  run$settled <- !is.null(run$candidate) && (!is.null(run$loss) || !(run$may_fail || plan$whole))
  run["pool"] <- list(NULL)
  if (run$settled) run_pilot(run, plan, control) else run
}

# Under a ridge the tables' thresholds stay, since those of the risk measure alone are not the best.
run_pilot <- function(run, plan, control) {
  problem <- run$problem
  decision <- seq_len(problem$set$n)
  has_thresholds <- length(run$candidate) > length(decision) && problem$ridge == 0
  pooled <- wants_pool(run, plan)
  pilot <- if (plan$whole) list(loss = run$loss, prob = run$listed$prob)
  if (!plan$whole && (has_thresholds || pooled)) {
    most <- if (has_thresholds) 5 * most_table_rows else most_pilot_vertices
    data <- draw_scenarios(problem$sampler, min(ceiling(plan$effort / 16), most), TRUE)
    pilot <- table_losses(problem, run$candidate, data, seconds_left(control) / 4, pooled = pooled)
    run <- add_effort(run, list(pilot))
    if (pooled && pool_draws(problem, pilot$pool) > 0) run["pool"] <- list(pilot$pool)
  }
  if (has_thresholds && !is.null(pilot$loss)) {
    run$candidate[-decision] <- risk_and_thresholds(pilot$loss, problem$risk, pilot$prob)$thresholds
  }
  run
}

# Spends `count` samples on the candidate's objective, in `batches`. Near `max_time` they come in
# waves, each within the time that is left. The batches that ended in time need not be a fair
# sample, so a wave counts only if all of it did.
judge_candidate <- function(run, plan, tables, count, control) {
  if (!run$settled) {
    return(list(run = run))
  }
  shared <- list(
    point = run$candidate, pool = run$pool, ceiling = max(gather(tables, "greatest"), -Inf)
  )
  if (plan$whole) {
    score <- score_losses(run$problem, shared$point, run$loss, shared$ceiling, run$listed$prob)
    return(list(run = run, batches = list(c(score, rows = length(run$loss), whole = TRUE))))
  }
  # The first wave is short, since its pace is only a guess from the solved tables.
  pace <- run$pace / if (is.null(run$pool)) 1 else pooled_slowdown
  time_share <- 0.3
  in_time <- function() floor(pace * seconds_left(control))
  count <- max(floor(min(if (!plan$last) count, control$max_samples - run$samples, in_time())), 0)
  size <- min(max(least_batches, ceiling(count / most_table_rows)), count)
  waiting <- uneven_sizes(count, size)
  # Each batch has its draws from the start, so that the clock's choice of waves changes nothing.
  states <- generator_states(size)
  batches <- list()
  while (length(waiting) > 0 && 1.2 * waiting[1] < in_time()) {
    wave <- seq_len(max(1, sum(cumsum(waiting) <= time_share * in_time())))
    started <- now()
    results <- keeping_generator(
      run_table_jobs(waiting[wave], judge_on_table, shared, 1, run, control, states[wave])
    )
    run <- add_effort(run, results)
    pace <- sum(gather(results, "samples")) / max(now() - started, 1e-3)
    time_share <- 0.6
    if (length(gather(results, "value")) == length(wave)) batches <- c(batches, results)
    waiting <- waiting[-wave]
    # The last round fills the time that it turns out to have with more batches of the same size.
    spare <- min(control$max_samples - run$samples, in_time()) - sum(waiting)
    more <- plan$last * max(floor(spare * size / count), 0)
    waiting <- c(waiting, uneven_sizes(floor(more * count / size), more))
    states <- c(states[-wave], generator_states(more))
  }
  list(run = run, batches = if (length(batches) > 1) batches)
}

# What the extreme rows of a list add to the objective beyond the worst row of the `batches`.
undrawn_excess <- function(run, batches) {
  if (is.null(run$loss) || isTRUE(batches[[1]]$whole)) {
    return(0)
  }
  prob <- run$listed$prob[run$listed$extremes[seq_along(run$loss)]]
  score_losses(run$problem, run$candidate, run$loss, max(gather(batches, "greatest")), prob)$excess
}
