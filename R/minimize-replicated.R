# Bounds for a cost that solves a subproblem. One averaged cut can be a weak lower bound there, so a
# short descent is followed by rounds of independent Latin hypercube tables. Their mean optimum
# bounds the true one from below (Mak, Morton and Wood, 1999), and fresh tables judge the mean of
# their solutions. Each bound gets its share of the error probability before its draws, so the best
# ones hold together.

least_replicated_samples <- 2000
least_round_samples <- 400

# Observed rows cannot be drawn again.
suits_tables <- function(problem, control) {
  cost_plan(problem$cost)$replicates && problem$sampler$kind != "observed" &&
    control$max_samples >= least_replicated_samples && smdrisk_capabilities()$glpk
}

solve_with_tables <- function(problem, control) {
  sample_budget(problem, control)
  if (control$guarantee == "asymptotic") {
    solve_replicated(problem, control)
  } else {
    descend_from_table(problem, control)
  }
}

# A few tables bound nothing at a finite sample size, but one gives the descent a far better start.
descend_from_table <- function(problem, control) {
  table <- solve_table(24, list(
    problem = problem, start = control[["start"]], seconds = seconds_left(control) / 5,
    plan = list(accuracy = 0, each = min(control$max_samples / 10, 1200))
  ))
  control$start <- table$point[seq_len(problem$set$n)]
  control$max_samples <- control$max_samples - table$samples
  fit <- add_effort(solve_sampled(problem, control), list(table))
  fit$trace$samples <- fit$trace$samples + table$samples
  fit
}

solve_replicated <- function(problem, control) {
  run <- begin_with_descent(problem, control)
  while (!run$converged && run$unspent > 0) {
    plan <- plan_tables(run, control)
    run$timed_out <- plan$timed_out
    if (plan$effort < least_round_samples) break
    run <- run_table_round(run, plan, problem, control)
  }
  new_fit(problem, run$point, run$value, run$certificate, "asymptotic", control$level,
    samples = run$samples, started = control$started, converged = run$converged, trace = run$trace,
    method = listed(c(run$method, if (run$tables > 0) counted(run$tables, "sampled table"))),
    notes = nonasymptotic_hint(problem), lp_seconds = run$lp_seconds, timed_out = run$timed_out
  )
}

begin_with_descent <- function(problem, control) {
  share <- 1 / 4
  budget <- control$max_samples
  short <- control
  short$level <- 1 - share * (1 - control$level)
  short$max_samples <- ceiling(min(budget / 4, max(2000, if (is.finite(budget)) budget / 20)))
  fit <- solve_sampled(problem, short)
  point <- unname(c(fit$solution, fit$thresholds))
  c(fit[c("value", "samples", "converged", "trace", "method", "lp_seconds")], list(
    point = point, candidate = point, bounds = c(fit$lower, fit$upper), unspent = 1 - share,
    certificate = structure(
      list(descent = fit$certificate, share = share, lower = list()),
      class = "smdrisk_replicated_bounds"
    ),
    pace = fit$samples / max(fit$seconds, 1e-3), tables = 0, effort = max(fit$samples, 500),
    passes = min(10 + problem$set$n / 2, 50), table_noise = 0, timed_out = FALSE
  ))
}

# The next round: its samples, its share of the error probability, and the number, size and accuracy
# of the tables to solve. The clock counts only near `max_time`.
plan_tables <- function(run, control) {
  in_time <- 0.85 * run$pace * seconds_left(control)
  left <- floor(min(control$max_samples - run$samples, in_time))
  # With no tolerance, all rounds but the last only improve the start and measure the tables.
  growth <- if (has_tolerance(control)) 3 else if (run$tables == 0) 2 else 30
  effort <- growth * run$effort
  if (run$tables == 0) effort <- min(effort, max(least_round_samples, ceiling(left / 5)))
  last <- 2 * effort > left
  if (last) effort <- left
  count <- max(10, ceiling(0.7 * effort / (run$passes * 20000)))
  each <- floor(0.9 * effort / count)
  # A table that is cut short has a far weaker bound, so each has passes to spare.
  rows <- max(2, floor(each / (1.7 * run$passes)))
  rough <- min(0.01 * diff(run$bounds), 1e-3 * abs(run$value))
  accuracy <- if (run$tables == 0) rough else 0.05 * run$table_noise / sqrt(rows)
  list(
    effort = effort, last = last, count = count, each = each, rows = rows,
    timed_out = last && in_time < control$max_samples - run$samples,
    share = run$unspent * if (last) 1 else if (has_tolerance(control)) 1 / 3 else 1 / 20,
    accuracy = max(accuracy, 0.05 * allowed_gap(control, run$value, 0))
  )
}

run_table_round <- function(run, plan, problem, control) {
  before <- list(samples = run$samples, time = now())
  solve <- list(start = run$candidate[seq_len(problem$set$n)], plan = plan)
  tables <- run_jobs(rep(plan$rows, plan$count), solve_table, solve, 0.8, problem, run, control)
  run <- learn_from_tables(add_effort(run, tables), tables, plan)
  left <- plan$effort - (run$samples - before$samples)
  if (!plan$last) left <- min(left, ceiling(0.3 * plan$effort))
  judged <- judge_candidate(run, left, problem, control)
  run <- judged$run
  lower <- replicated_estimate(gather(tables, "lower"), judged$deviation / plan$rows, plan$share)
  run$certificate$lower <- c(run$certificate$lower, list(lower))
  upper <- replicated_estimate(judged$values, judged$deviation / judged$rows, plan$share)
  if (estimate_bound(upper, (1 - control$level) / 2, 1) < run$bounds[2]) {
    run$certificate$upper <- upper
    run[c("point", "value")] <- list(run$candidate, upper$mean)
  }
  run$unspent <- run$unspent - plan$share
  run$effort <- plan$effort
  run$pace <- (run$samples - before$samples) / max(now() - before$time, 1e-3)
  run$bounds <- bounds_at(run$certificate, control$level)
  run$value <- min(max(run$value, run$bounds[1]), run$bounds[2])
  run$converged <- has_tolerance(control) && is_close_enough(control, run$bounds[1], run$bounds[2])
  run$trace[nrow(run$trace) + 1, ] <- c(run$samples, run$value, run$bounds)
  run
}

learn_from_tables <- function(run, tables, plan) {
  # The objective is convex, so the mean solution is at least as good as the average one.
  run$candidate <- Reduce(`+`, lapply(tables, `[[`, "point")) / plan$count
  run$table_noise <- stats::sd(gather(tables, "upper")) * sqrt(plan$rows)
  passes <- gather(tables, "samples") / plan$rows
  passes <- mean(ifelse(gather(tables, "converged"), passes, 1.5 * passes))
  # Later tables start much nearer their optimum than the first ones did.
  run$passes <- max(4, if (run$tables == 0) 0.75 * passes else passes)
  run$tables <- run$tables + plan$count
  run
}

# Spends `count` samples on the candidate. Small tables give poor thresholds, so it gets new ones.
judge_candidate <- function(run, count, problem, control) {
  judge <- function(rows, time_share) {
    run_jobs(rows, judge_on_table, list(point = run$candidate), time_share, problem, run, control)
  }
  decision <- seq_len(problem$set$n)
  if (length(run$candidate) > length(decision) && problem$ridge == 0) {
    pilot <- judge(min(ceiling(count / 8), 20000), 0.3)
    run <- add_effort(run, pilot)
    count <- count - pilot[[1]]$samples
    run$candidate[-decision] <- pilot[[1]]$thresholds %||% run$candidate[-decision]
  }
  batches <- max(20, ceiling(count / 20000))
  rows <- diff(round(count * (0:batches) / batches))
  results <- judge(rows, 1)
  values <- gather(results, "value")
  list(
    run = add_effort(run, results), rows = mean(rows),
    # The tables that ended in time need not be a fair sample.
    values = if (length(values) == batches) values,
    deviation = sqrt(mean(gather(results, "deviation")^2))
  )
}

add_effort <- function(run, results) {
  run$samples <- run$samples + sum(gather(results, "samples"))
  run$lp_seconds <- run$lp_seconds + sum(gather(results, "lp_seconds"))
  run
}

# One job for each entry of `rows`, all within `time_share` of the time that is left.
run_jobs <- function(rows, work, shared, time_share, problem, run, control) {
  if (!is.null(control$report)) control$report(run$samples, run$bounds[1], run$bounds[2])
  seconds <- seconds_for_each(rows, time_share * seconds_left(control))
  spread_over_workers(as.list(rows), work, c(shared, list(problem = problem, seconds = seconds)))
}

# Its lower bound is certain for the table, however early the solve is stopped.
solve_table <- function(rows, shared) {
  problem <- shared$problem
  problem$sampler <- table_of(summarize_columns(draw_scenarios(problem$sampler, rows, TRUE)))
  fit <- solve_exact(problem, list(
    tol = 1e-7, abs_tol = shared$plan$accuracy, max_samples = shared$plan$each, started = now(),
    max_time = shared$seconds
  ), shared$start)
  c(
    fit[c("lower", "upper", "samples", "converged", "lp_seconds")],
    list(point = unname(c(fit$solution, fit$thresholds)))
  )
}

judge_on_table <- function(rows, shared) {
  .Call(C_stratified_value, c(shared, list(count = rows, seed = stream_seed())))
}

# The mean of independent values, for Student's interval. Stratified tables can all agree and still
# be off by a part of one row, so their spread counts as at least what `one_row` typically moves.
replicated_estimate <- function(values, one_row, share) {
  if (length(values) < 2 || !all(is.finite(c(values, one_row)))) {
    return(NULL)
  }
  noise <- max(stats::sd(values), one_row) / sqrt(length(values))
  list(mean = mean(values), noise = noise, freedom = length(values) - 1, share = share)
}

# `side` is -1 for a lower bound and 1 for an upper one. The last term allows for rounding.
estimate_bound <- function(estimate, error, side) {
  if (is.null(estimate)) {
    return(side * Inf)
  }
  quantile <- stats::qt(estimate$share * error, estimate$freedom, lower.tail = FALSE)
  estimate$mean + side * (quantile * estimate$noise + 1e-12 * abs(estimate$mean))
}

# The upper bound is always that of the fit's own solution.
#' @export
bounds_at.smdrisk_replicated_bounds <- function(certificate, level) {
  error <- (1 - level) / 2
  own <- sampled_bounds(certificate$descent, certificate$share * error, certificate$share * error)
  sort(c(
    max(own[1], vapply(certificate$lower, estimate_bound, 0, error, -1)),
    if (is.null(certificate$upper)) own[2] else estimate_bound(certificate$upper, error, 1)
  ))
}
