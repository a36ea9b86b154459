# Bounds for a cost that solves a subproblem, in rounds that grow. Each round fixes a candidate, and
# measures two things on independent stratified tables: its objective, on large tables that are only
# evaluated, and its gap to the optimum, on small ones that are solved exactly. The mean of their
# solutions is the next candidate. vignette("methods") derives the bounds.

least_replicated_samples <- 2000

suits_tables <- function(problem, control) {
  cost_plan(problem$cost)$replicates
}

solve_with_tables <- function(problem, control) {
  sample_budget(problem, control)
  # Observed rows cannot be drawn again.
  affordable <- problem$sampler$kind != "observed" && smdrisk_capabilities()$glpk &&
    control$max_samples >= least_replicated_samples
  if (affordable && control$guarantee == "asymptotic") {
    return(solve_replicated(problem, control))
  }
  fit <- if (affordable) descend_from_table(problem, control) else solve_sampled(problem, control)
  fit$notes <- c(fit$notes, draws_alone_note(problem))
  fit
}

# A few tables bound nothing at a finite sample size, but one gives the descent a far better start.
descend_from_table <- function(problem, control) {
  run <- new_table_run(problem, control)
  run <- solve_one_table(run, 24, min(control$max_samples / 10, 1200), control)
  control$start <- run$candidate[seq_len(problem$set$n)]
  control$max_samples <- control$max_samples - run$samples
  fit <- add_effort(solve_sampled(problem, control), list(run))
  fit$trace$samples <- fit$trace$samples + run$samples
  fit
}

solve_replicated <- function(problem, control) {
  run <- find_first_candidate(new_table_run(problem, control), control)
  repeat {
    plan <- plan_table_round(run, control)
    if (plan$effort < least_round_samples) break
    run <- run_table_round(run, plan, control)
    if (run$converged || plan$last) break
  }
  fit_of_table_run(run, plan, control)
}

# `best` is the candidate with the narrowest interval so far, with its certificate.
new_table_run <- function(problem, control) {
  list(
    problem = problem, candidate = control[["start"]], best = NULL, bounds = c(-Inf, Inf),
    converged = FALSE, samples = 0, lp_seconds = 0, rounds = 0, tables = 0, unspent = 1,
    width = Inf, passes = min(10 + problem$set$n / 2, 40), unbounded = 0,
    trace = data.frame(samples = 0, value = 0, lower = 0, upper = 0)[0, ]
  )
}

# A descent does most with few samples, but cannot step around an infeasible or endless direction.
find_first_candidate <- function(run, control) {
  problem <- run$problem
  run$listed <- list_scenarios(problem$sampler)
  run$may_fail <- !is.null(run$listed) && !has_complete_recourse(problem$cost)
  budget <- ceiling(min(control$max_samples / 4, 1000))
  started <- now()
  if (run$may_fail || is_unbounded(problem$set)) {
    run <- solve_one_table(run, ceiling(budget / (2 * run$passes)), budget, control)
  } else {
    run <- descend_briefly(run, budget, control)
  }
  run$effort <- budget
  run$pace <- max(run$samples, 1) / max(now() - started, 1e-3)
  run
}

descend_briefly <- function(run, budget, control) {
  share <- 1 / 50
  short <- utils::modifyList(control, list(tol = 0, abs_tol = 0, max_samples = budget, chains = 1))
  fit <- solve_sampled(run$problem, short)
  run <- add_effort(run, list(fit))
  run$candidate <- unname(c(fit$solution, fit$thresholds))
  run$unspent <- run$unspent - share
  run$method <- fit$method
  offer_candidate(run, shared_certificate(fit$certificate, share), fit$value, FALSE, control)
}

solve_one_table <- function(run, rows, samples, control) {
  samples <- min(samples, control$max_samples - run$samples)
  table <- solve_table(rows, list(
    problem = run$problem, start = run$candidate[seq_len(run$problem$set$n)], hard = run$hard,
    tol = 1e-4, abs_tol = 0, each = samples, planned = samples, seconds = seconds_left(control) / 3
  ))
  run$candidate <- table$point
  add_effort(run, list(table))
}

run_table_round <- function(run, plan, control) {
  before <- list(samples = run$samples, time = now())
  run <- settle_candidate(run, plan, control)
  spent <- run$samples - before$samples - if (plan$whole) nrow(run$listed$data) else 0
  room <- min(plan$effort - spent, control$max_samples - run$samples)
  shared <- c(plan[c("tol", "abs_tol", "planned")], list(
    start = run$candidate[seq_len(run$problem$set$n)], point = if (run$settled) run$candidate,
    hard = run$hard, each = min(plan$each, floor(0.95 * room / plan$count))
  ))
  tables <- run_table_jobs(rep(plan$rows, plan$count), solve_table, shared, 0.85, run, control)
  run <- check_tables_bounded(add_effort(run, tables), tables, plan)
  run$pace <- (run$samples - before$samples) / max(now() - before$time, 1e-3)
  judged <- judge_candidate(run, plan, tables, room - sum(gather(tables, "samples")), control)
  run <- judged$run
  certificate <- NULL
  if (length(judged$batches) > 0) {
    factors <- independent_factors(run$problem$sampler)
    certificate <- round_certificate(tables, judged$batches, factors, plan$share)
    run <- offer_candidate(run, certificate, certificate$value$mean, plan$whole, control)
    run$converged <- has_tolerance(control) && is_trusted(run, judged$batches) &&
      is_close_enough(control, run$bounds[1], run$bounds[2])
  }
  learn_from_round(run, plan, tables, judged$batches, certificate)
}

# Makes the candidate feasible on a list, and gives it thresholds from more rows than a small table
# has. It is `settled` if it can be judged.
settle_candidate <- function(run, plan, control) {
  if (run$may_fail) {
    extremes <- utils::head(run$listed$extremes, ceiling(plan$effort / 20))
    run <- meet_rows(run, extremes, plan, control)
  }
  if (plan$whole) run <- meet_rows(run, run$listed$data, plan, control)
  run$settled <- !is.null(run$candidate) && (!is.null(run$loss) || !(run$may_fail || plan$whole))
  problem <- run$problem
  decision <- seq_len(problem$set$n)
  if (!run$settled || length(run$candidate) == length(decision) || problem$ridge > 0) {
    return(run)
  }
  pilot <- list(loss = run$loss, prob = run$listed$prob)
  if (!plan$whole) {
    rows <- min(ceiling(plan$effort / 16), 5 * most_table_rows)
    data <- draw_scenarios(problem$sampler, rows, TRUE)
    pilot <- table_losses(problem, run$candidate, data, seconds_left(control) / 4)
    run <- add_effort(run, list(pilot))
  }
  if (!is.null(pilot$loss)) {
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
  shared <- list(point = run$candidate, ceiling = max(gather(tables, "greatest"), -Inf))
  if (plan$whole) {
    score <- score_losses(run$problem, shared$point, run$loss, run$listed$prob, shared$ceiling)
    return(list(run = run, batches = list(c(score, rows = length(run$loss), whole = TRUE))))
  }
  in_time <- function() floor((run$judging_pace %||% run$pace) * seconds_left(control))
  if (plan$last) count <- control$max_samples - run$samples
  count <- max(min(count, in_time()), 0)
  size <- min(max(least_batches, ceiling(count / most_table_rows)), count)
  waiting <- diff(round(count * (0:size) / max(size, 1)))
  batches <- list()
  while (length(waiting) > 0 && 1.2 * waiting[1] < in_time()) {
    wave <- seq_len(max(1, sum(cumsum(waiting) <= 0.6 * in_time())))
    started <- now()
    results <- run_table_jobs(waiting[wave], judge_on_table, shared, 1, run, control)
    run <- add_effort(run, results)
    run$judging_pace <- sum(gather(results, "samples")) / max(now() - started, 1e-3)
    if (length(gather(results, "value")) == length(wave)) batches <- c(batches, results)
    waiting <- waiting[-wave]
  }
  list(run = run, batches = if (length(batches) > 1) batches)
}

independent_factors <- function(sampler) {
  switch(sampler$kind,
    product = length(sampler$parts),
    uniform = ,
    normal = ,
    signs = sampler$dim,
    1
  )
}

# The variance of a tail is understated until many draws have fallen in it.
is_trusted <- function(run, batches) {
  needed <- max(1000, 100 / .Call(C_thinnest_tail, run$problem["risk"]))
  isTRUE(batches[[1]]$whole) || sum(gather(batches, "rows")) >= needed
}

# Both ends always come from one candidate. One that was `checked` on a whole list beats any other.
offer_candidate <- function(run, certificate, value, checked, control) {
  bounds <- bounds_at(certificate, control$level)
  width <- if (bounds[1] <= bounds[2]) bounds[2] - bounds[1] else Inf
  rank <- if (run$may_fail) checked - isTRUE(run$best$checked) else 0
  if (is.null(run$best) || rank > 0 || (rank == 0 && width <= run$best$width)) {
    run$best <- list(
      point = run$candidate, value = value, certificate = certificate, width = width,
      checked = checked
    )
    run$bounds <- bounds
  }
  run$shares <- c(run$shares, certificate$share)
  run$trace[nrow(run$trace) + 1, ] <- c(run$samples, run$best$value, run$bounds)
  run
}

# A small table can be unbounded by chance. All the tables of a large round are not.
check_tables_bounded <- function(run, tables, plan) {
  run$unbounded <- sum(gather(tables, "unbounded"))
  if (run$unbounded == plan$count && (plan$last || plan$rows >= most_table_rows / 4)) {
    abort(
      "The problem is unbounded: its objective falls without end on each of ",
      counted(plan$count, "sampled table"), " of ", counted(plan$rows, "scenario"), ", so it has ",
      "no finite optimum. Bound the decisions, or add the missing constraint."
    )
  }
  run
}

fit_of_table_run <- function(run, plan, control) {
  problem <- run$problem
  status <- if (run$converged) "converged" else plan$limit
  best <- run$best
  if (is.null(best)) {
    # No plan was judged, so one counts as feasible only if no list says otherwise.
    if (is.null(run$candidate) || run$may_fail) status <- "no feasible point"
    size <- problem$set$n + length(threshold_names(problem$risk))
    best <- list(
      point = if (status == "no feasible point") rep(NA_real_, size) else run$candidate,
      value = NA_real_, certificate = exact_certificate(-Inf, Inf)
    )
  }
  notes <- c(
    nonasymptotic_hint(problem), if (!isTRUE(best$checked)) draws_alone_note(problem),
    if (run$unbounded > 0 && !is.finite(best$width %||% Inf)) {
      "Some sampled tables were unbounded, so the problem may have no finite optimum."
    }
  )
  new_fit(problem, best$point, best$value, best$certificate, "asymptotic", control$level,
    samples = run$samples, started = control$started, converged = run$converged, trace = run$trace,
    method = listed(c(
      run$method, if (run$tables > 0 || is.null(run$method)) counted(run$tables, "sampled table")
    )),
    notes = notes, lp_seconds = run$lp_seconds, status = status, shares = run$shares
  )
}
