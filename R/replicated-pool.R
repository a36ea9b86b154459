# A control variate for a candidate's objective. The dual vertices of a pilot's second stages give a
# stand-in for its loss, which needs no solve and so can be averaged over far more draws.

least_pooled_effort <- 4000
most_pilot_vertices <- 4096
# How many times as long a scenario takes with the stand-in: see pool_draws().
pooled_slowdown <- 2

# Draws from an R function may be dear themselves. A round that cannot end the run tries the pool,
# and one that can uses it only if it paid in that trial.
wants_pool <- function(run, plan) {
  problem <- run$problem
  all(
    problem$cost$kind == "two_stage", problem$sampler$kind != "function", !plan$whole,
    plan$effort >= least_pooled_effort, !(plan$decisive && isFALSE(run$pool_paid))
  ) && pool_draws(problem, NULL) > 0
}

# The draws for the stand-in with each solve: as many as take about as long. 0 if they are too
# few to help. The costs are nanoseconds on a typical core, so that the clock has no say.
pool_draws <- function(problem, pool) {
  recourse <- problem$cost$stage$recourse
  solve <- 30 * (length(recourse$value) + recourse$nrow + recourse$ncol)
  draw <- 200 + 60 * problem$sampler$dim + 0.1 * length(pool)
  draws <- min(floor(solve / (2 * draw)), 32)
  if (draws >= 4) draws else 0
}

# Corrects the `score` of the rows `data` by the stand-in's error on them. The pool was fixed before
# all these draws, so the correction has mean 0.
correct_by_pool <- function(score, data, shared) {
  problem <- shared$problem
  stand_in <- function(data) {
    loss <- .Call(C_pool_losses, list(pool = shared$pool, data = data))$loss
    unlist(score_losses(problem, shared$point, loss, shared$ceiling)[c("value", "excess")])
  }
  draws <- nrow(data) * pool_draws(problem, shared$pool)
  tables <- ceiling(draws / most_table_rows)
  fresh <- replicate(tables, stand_in(draw_scenarios(problem$sampler, draws %/% tables, TRUE)))
  score$plain <- score$value
  score[c("value", "excess")] <- c(score$value, score$excess) + rowMeans(fresh) - stand_in(data)
  score
}

# It must cut the variance by more than it adds to the time. NULL if not tried.
pool_has_paid <- function(batches) {
  plain <- gather(batches, "plain")
  if (length(plain) > 1) stats::var(gather(batches, "value")) < stats::var(plain) / pooled_slowdown
}
