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
  if (affordable) {
    run <- begin_table_run(problem, control)
    # A few tables bound nothing at a finite sample size, and slow solves leave time for too few.
    suited <- run$may_fail || samples_left(run, control) >= least_replicated_samples / 2
    if (control$guarantee == "asymptotic" && suited) {
      return(solve_replicated(run, control))
    }
  }
  fit <- if (affordable) descend_from_table(run, control) else solve_sampled(problem, control)
  fit$notes <- c(fit$notes, draws_alone_note(problem))
  fit
}

# The descent gains much from the start that one table gives.
descend_from_table <- function(run, control) {
  control$start <- run$candidate[seq_len(run$problem$set$n)]
  control$max_samples <- control$max_samples - run$samples
  fit <- add_effort(solve_sampled(run$problem, control), list(run))
  fit$trace$samples <- fit$trace$samples + run$samples
  fit
}

solve_replicated <- function(run, control) {
  repeat {
    plan <- plan_round_effort(run, control)
    if (plan$effort < least_round_samples) break
    run <- run_table_round(run, plan, control)
    if (run$converged || plan$last) break
  }
  limit <- if (run$samples >= control$max_samples) "samples" else plan$limit
  fit_of_table_run(run, if (run$converged) "converged" else limit, control)
}

# `best` is the candidate with the narrowest interval so far, with its certificate. A table of n
# rows takes about `passes` * n samples, and leaves a gap of about `gap_scale` / n.
begin_table_run <- function(problem, control) {
  listed <- list_scenarios(problem$sampler)
  run <- list(
    problem = problem, listed = listed,
    may_fail = !is.null(listed) && !has_complete_recourse(problem$cost),
    candidate = control[["start"]], rows_behind = 0, best = NULL, bounds = c(-Inf, Inf),
    converged = FALSE, samples = 0, lp_seconds = 0, rounds = 0, tables = 0, unspent = 1,
    effort = 1000, passes = min(10 + problem$set$n / 2, 40), gap_scale = 0, unbounded = 0,
    trace = data.frame(samples = 0, value = 0, lower = 0, upper = 0)[0, ]
  )
  samples <- min(control$max_samples / 5, run$effort)
  solve_for_candidate(run, ceiling(samples / (2.5 * run$passes)), samples, control)
}

run_table_round <- function(run, plan, control) {
  end <- run$samples + plan$effort + plan$reserve
  run <- improve_candidate(run, improving_share * plan$effort, control)
  before <- list(samples = run$samples, time = now())
  run <- settle_candidate(run, plan, control)
  room <- if (plan$last) Inf else end - run$samples
  room <- min(room, samples_left(run, control))
  if (room < least_round_samples / 2) {
    run$effort <- plan$effort
    return(run)
  }
  plan <- plan_tables(run, plan, room)
  shared <- list(
    start = run$candidate[seq_len(run$problem$set$n)], point = if (run$settled) run$candidate,
    hard = run$hard, tol = 1e-8, abs_tol = plan$abs_tol, planned = plan$rows * run$passes,
    each = floor(0.93 * min(2 * room, control$max_samples - run$samples) / plan$count)
  )
  tables <- run_table_jobs(rep(plan$rows, plan$count), solve_table, shared, 0.85, run, control)
  run <- check_tables_bounded(add_effort(run, tables), tables, plan)
  run$pace <- (run$samples - before$samples) / max(now() - before$time, 1e-3)
  left <- max(room - sum(gather(tables, "samples")), room / 4)
  judged <- judge_candidate(run, plan, tables, left, control)
  run <- judged$run
  certificate <- NULL
  if (length(judged$batches) > 0) {
    factors <- independent_factors(run$problem$sampler)
    certificate <- round_certificate(tables, judged$batches, factors, plan$share)
    run <- offer_candidate(run, certificate, plan$whole, control)
    run$converged <- has_tolerance(control) && is_trusted(run, judged$batches) &&
      is_close_enough(control, run$bounds[1], run$bounds[2])
  }
  learn_from_round(run, plan, tables, judged$batches, certificate)
}

# The variance of a tail is understated until many draws have fallen in it.
is_trusted <- function(run, batches) {
  needed <- max(1000, 100 / .Call(C_thinnest_tail, run$problem["risk"]))
  isTRUE(batches[[1]]$whole) || sum(gather(batches, "rows")) >= needed
}

# Both ends always come from one candidate. One that was `checked` on a whole list beats any other.
offer_candidate <- function(run, certificate, checked, control) {
  bounds <- bounds_at(certificate, control$level)
  width <- bounds[2] - bounds[1]
  rank <- if (run$may_fail) checked - isTRUE(run$best$checked) else 0
  if (is.null(run$best) || rank > 0 || (rank == 0 && width <= run$best$width)) {
    run$best <- list(
      point = run$candidate, value = certificate$value$mean, certificate = certificate,
      width = width, checked = checked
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
      "no finite optimum. Bound the decisions, or add the missing constraint.",
      class = "smdrisk_unbounded"
    )
  }
  run
}

fit_of_table_run <- function(run, status, control) {
  problem <- run$problem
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
    method = counted(run$tables, "sampled table"), notes = notes, lp_seconds = run$lp_seconds,
    status = status, shares = run$shares
  )
}
