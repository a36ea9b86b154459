# The work on one sampled table, and how it is spread over the workers.

fewest_timely_tables <- 3

# Splits `rows` over `count` tables. Stratified tables of one size can all round a probability the
# same way, and so agree on a wrong value. Random sizes bring that error into their spread.
uneven_sizes <- function(rows, count) {
  weights <- cumsum(stats::runif(count, 0.8, 1.2))
  spare <- rows - count
  1 + diff(round(spare * c(0, weights / weights[count])))
}

# One job for each entry of `rows`, all within `time_share` of the time that is left. `states` may
# give each job its state of R's generator.
run_table_jobs <- function(rows, work, shared, time_share, run, control, states = list(NULL)) {
  if (!is.null(control$report)) control$report(run$samples, run$bounds[1], run$bounds[2])
  seconds <- time_share * seconds_left(control)
  shared <- c(shared, list(
    problem = run$problem, seconds = seconds_for_each(rows, seconds), deadline = now() + seconds,
    node = Sys.info()[["nodename"]]
  ))
  optional <- seq_along(rows) > fewest_timely_tables & !is.null(shared$last_call)
  jobs <- Map(list, rows = rows, optional = optional, state = states, MoreArgs = list(work = work))
  if (length(jobs) == 1) {
    return(lapply(jobs, run_table_job, shared))
  }
  Filter(length, spread_over_workers(jobs, run_table_job, shared))
}

# A solve that is cut short bounds next to nothing. So an optional one is not begun within
# `shared$last_call` seconds of the deadline, and the round goes on with fewer tables.
run_table_job <- function(job, shared) {
  if (!is.null(job$state)) set_generator(job$state)
  late <- job$optional && on_callers_clock(shared) && shared$deadline - now() < shared$last_call
  if (!late) job$work(job$rows, shared)
}

on_callers_clock <- function(shared) {
  identical(shared$node, Sys.info()[["nodename"]])
}

# A job may use what those before it have left over, if it reads the caller's clock.
seconds_to_deadline <- function(shared) {
  if (on_callers_clock(shared)) shared$deadline - now() else shared$seconds
}

table_losses <- function(problem, point, data, seconds, may_fail = FALSE, pooled = FALSE) {
  .Call(C_table_losses, list(
    problem = problem, x = point[seq_len(problem$set$n)], data = data, seconds = seconds,
    may_fail = may_fail, pooled = pooled
  ))
}

score_losses <- function(problem, point, loss, ceiling = NULL, prob = NULL) {
  .Call(C_score_losses, list(
    risk = problem$risk, ridge = problem$ridge, point = point, loss = loss, prob = prob,
    ceiling = ceiling %||% Inf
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
  score <- score_losses(problem, shared$point, pass$loss, shared$ceiling)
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
    tol = shared$tol, abs_tol = shared$abs_tol,
    max_samples = floor(shared$most_passes * rows) - judged$samples,
    started = now(), max_time = seconds_to_deadline(shared)
  )
  # A table can be unbounded where the problem is not, so the round decides what that means.
  fit <- tryCatch(solve_exact(problem, control, shared$start), smdrisk_unbounded = function(error) {
    samples <- min(passes_to_infinity * rows, control$max_samples)
    list(lower = -Inf, upper = Inf, samples = samples, lp_seconds = 0, unbounded = TRUE)
  })
  list(
    rows = rows, samples = judged$samples + fit$samples, unbounded = isTRUE(fit[["unbounded"]]),
    lp_seconds = judged$lp_seconds + fit$lp_seconds, converged = isTRUE(fit$converged),
    gap = (judged$value %||% Inf) - fit$lower, greatest = judged$greatest,
    lower = fit$lower, gain = c(fit$trace$upper, Inf)[1] - fit$upper, seconds = now() - started,
    point = if (is.finite(fit$upper)) unname(c(fit$solution, fit$thresholds)),
    # It has no lower bound, and is far from its start: the table may be unbounded.
    adrift = fit$lower == -Inf && isTRUE(sum(fit$solution^2) > 1e6 * sum(shared$start^2))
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
