# The work on one sampled table, and how it is spread over the workers.

# One job for each entry of `rows`, all within `time_share` of the time that is left.
run_table_jobs <- function(rows, work, shared, time_share, run, control) {
  if (!is.null(control$report)) control$report(run$samples, run$bounds[1], run$bounds[2])
  seconds <- time_share * seconds_left(control)
  shared <- c(shared, list(
    problem = run$problem, seconds = seconds_for_each(rows, seconds), deadline = now() + seconds,
    node = Sys.info()[["nodename"]]
  ))
  if (length(rows) == 1) {
    return(list(work(rows, shared)))
  }
  spread_over_workers(as.list(rows), work, shared)
}

# A job may use what those before it have left over, if it reads the caller's clock.
seconds_to_deadline <- function(shared) {
  if (identical(shared$node, Sys.info()[["nodename"]])) shared$deadline - now() else shared$seconds
}

table_losses <- function(problem, point, data, seconds, may_fail = FALSE, pooled = FALSE) {
  .Call(C_table_losses, list(
    problem = problem, x = point[seq_len(problem$set$n)], data = data, seconds = seconds,
    may_fail = may_fail, pooled = pooled
  ))
}

score_losses <- function(problem, point, loss, ceiling = NULL, data = NULL, prob = NULL) {
  .Call(C_score_losses, list(
    risk = problem$risk, ridge = problem$ridge, point = point, loss = loss, prob = prob,
    data = data, ceiling = ceiling %||% Inf
  ))
}

# The objective at `shared$point` on a fresh table. It has no `value` if time ran out first.
judge_on_table <- function(rows, shared, data = draw_scenarios(problem$sampler, rows, TRUE)) {
  problem <- shared$problem
  pass <- table_losses(problem, shared$point, data, seconds_to_deadline(shared))
  effort <- c(pass[c("samples", "lp_seconds")], rows = rows)
  if (is.null(pass$loss)) {
    return(effort)
  }
  score <- score_losses(problem, shared$point, pass$loss, shared$ceiling, data)
  c(effort, if (is.null(shared$pool)) score else correct_by_pool(score, data, shared))
}

# Solves a fresh table from `shared$start`. If `shared$point` is given, `gap` is at least its excess
# over the table's optimum, however early the solve is stopped.
solve_table <- function(rows, shared) {
  started <- now()
  problem <- shared$problem
  data <- draw_scenarios(problem$sampler, rows, TRUE)
  judged <- list(samples = 0, lp_seconds = 0)
  if (!is.null(shared$point)) judged <- judge_on_table(rows, shared, data)
  problem$sampler <- table_with_hard_rows(data, shared$hard)
  control <- list(
    tol = shared$tol, abs_tol = shared$abs_tol, max_samples = shared$each - judged$samples,
    started = started, max_time = shared$seconds
  )
  fit <- tryCatch(solve_exact(problem, control, shared$start), smdrisk_error = function(error) {
    # A table can be unbounded where the problem is not, so the round decides what that means.
    if (!startsWith(conditionMessage(error), "The problem is unbounded")) stop(error)
    list(lower = -Inf, upper = Inf, samples = shared$planned, lp_seconds = 0, unbounded = TRUE)
  })
  list(
    rows = rows, samples = judged$samples + fit$samples, unbounded = isTRUE(fit[["unbounded"]]),
    lp_seconds = judged$lp_seconds + fit$lp_seconds, converged = isTRUE(fit$converged),
    gap = (judged$value %||% Inf) - fit$lower, greatest = judged$greatest,
    lower = fit$lower, first = c(fit$trace$upper, Inf)[1],
    point = if (is.finite(fit$upper)) unname(c(fit$solution, fit$thresholds))
  )
}

# The `hard` rows must be feasible, but weigh too little to move the objective.
table_with_hard_rows <- function(data, hard) {
  prob <- if (!is.null(hard)) rep(c(1 / nrow(data), 1e-30), c(nrow(data), nrow(hard)))
  table_of(summarize_columns(rbind(data, hard), prob))
}

add_effort <- function(run, results) {
  run$samples <- run$samples + sum(gather(results, "samples"))
  run$lp_seconds <- run$lp_seconds + sum(gather(results, "lp_seconds"))
  run
}
