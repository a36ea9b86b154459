# Bounds for a cost that solves a subproblem, in rounds that grow. Each round fixes a candidate, and
# measures two things on independent stratified tables: its objective, on large tables that are only
# evaluated, and its gap to the optimum, on small ones that are solved exactly. The mean of their
# solutions is the next candidate. vignette("methods") derives the bounds.

least_replicated_samples <- 2000
least_trusted_rows <- 1000
least_unbounded_rows <- 100

suits_tables <- function(problem, control) {
  cost_plan(problem$cost)$replicates
}

solve_with_tables <- function(problem, control) {
  sample_budget(problem, control)
  # Observed rows cannot be drawn again.
  affordable <- problem$sampler$kind != "observed" && smdrisk_capabilities()$glpk &&
    control$max_samples >= least_replicated_samples
  run <- if (affordable) begin_table_run(problem, control)
  route <- if (affordable) choose_route(run, control) else "descent"
  if (route != "descent") {
    return(switch(route,
      rounds = solve_replicated(run, control),
      exact = finish_from_table(run, control, exact = TRUE),
      none = fit_of_table_run(run, "time", control)
    ))
  }
  fit <- if (affordable) finish_from_table(run, control) else solve_sampled(problem, control)
  fit$notes <- c(fit$notes, draws_alone_note(problem))
  fit
}

# A few tables bound nothing at a finite sample size, and slow solves leave time for too few.
choose_route <- function(run, control) {
  left <- samples_left(run, control)
  few <- least_replicated_samples / 2
  if (control$guarantee == "asymptotic" && left >= few) {
    "rounds"
  } else if (control$guarantee == "asymptotic" && run$may_fail) {
    # A descent would not keep to the feasible plans.
    if (nrow(run$listed$data) <= few) "exact" else "rounds"
  } else if (run$problem$cost$kind == "two_stage" && left < 20) {
    # Nor can it stop within a linear program.
    "none"
  } else {
    "descent"
  }
}

# The descent, or an `exact` solve, gains much from the start that one table gives.
finish_from_table <- function(run, control, exact = FALSE) {
  start <- next_start(run)
  control$start <- start
  control$max_samples <- control$max_samples - run$samples
  problem <- run$problem
  fit <- if (exact) solve_exact(problem, control, start) else solve_sampled(problem, control)
  fit$trace$samples <- fit$trace$samples + run$samples
  add_effort(fit, list(run))
}

solve_replicated <- function(run, control) {
  repeat {
    plan <- plan_round_effort(run, control)
    if (plan$effort < least_round_samples) break
    if (list_is_cheaper(run, plan, control)) {
      return(finish_from_table(run, control, exact = TRUE))
    }
    run <- run_table_round(run, plan, control)
    if (run$converged || plan$last) break
  }
  limit <- if (run$samples >= control$max_samples) "samples" else plan$limit
  fit_of_table_run(run, if (run$converged) "converged" else limit, control)
}

# `best` is the candidate to report, with its certificate. A table of n
# rows takes about `passes` * n samples, and leaves a gap of about `gap_scale` / n.
begin_table_run <- function(problem, control) {
  listed <- list_scenarios(problem$sampler)
  run <- list(
    problem = problem, listed = listed,
    may_fail = !is.null(listed) && !has_complete_recourse(problem$cost),
    start = control[["start"]], candidate = NULL, rows_behind = 0, best = NULL,
    bounds = c(-Inf, Inf), converged = FALSE, samples = 0, lp_seconds = 0, rounds = 0, tables = 0,
    unspent = 1, effort = 1000, passes = min(10 + problem$set$n / 2, 40), gap_scale = 0,
    opening_gain = 0, unbounded_rows = 0,
    trace = data.frame(samples = 0, value = 0, lower = 0, upper = 0)[0, ]
  )
  samples <- min(control$max_samples / 5, run$effort)
  seconds <- 0.85 * seconds_left(control)
  passes <- max(2.5 * run$passes, 1.2 * passes_to_infinity)
  rows <- ceiling(samples / passes)
  run <- solve_for_candidate(run, rows, samples, control)
  # The pace of a short first solve is that of R warming up, so another takes it again.
  if (run$samples < samples / 2 && run$rows_behind > 0 && seconds_left(control) >= seconds) {
    left <- samples - run$samples
    run <- solve_for_candidate(run, max(rows, left %/% (2 * run$passes)), left, control)
  }
  run
}

run_table_round <- function(run, plan, control) {
  end <- run$samples + plan$effort + plan$reserve
  run <- improve_candidate(run, plan, control)
  before <- list(samples = run$samples, time = now())
  run <- settle_candidate(run, plan, control)
  room <- min(if (!plan$last) end, control$max_samples) - run$samples
  if (room < least_round_samples / 2 || seconds_left(control) <= 0) {
    run$effort <- plan$effort
    return(run)
  }
  plan <- plan_tables(run, plan, room, control)
  shared <- list(
    start = next_start(run), point = if (run$settled) run$candidate,
    hard = run$hard, tol = 1e-8, abs_tol = plan$abs_tol,
    last_call = 0.25 * seconds_left(control),
    most_passes = 0.93 * min(2 * room, control$max_samples - run$samples) / plan$rows
  )
  sizes <- uneven_sizes(plan$rows, plan$count)
  tables <- run_table_jobs(sizes, solve_table, shared, 0.92, run, control)
  check_tables_bounded(tables, run$problem$risk, plan$last)
  run <- add_effort(run, tables)
  run$pace <- (run$samples - before$samples) / max(now() - before$time, 1e-3)
  left <- max(room - sum(gather(tables, "samples")), min(room, plan$effort) / 4)
  judged <- judge_candidate(run, plan, tables, left, control)
  run <- judged$run
  certificate <- NULL
  if (length(judged$batches) > 0) {
    undrawn <- undrawn_excess(run, judged$batches)
    certificate <- round_certificate(tables, judged$batches, plan$share, undrawn)
    run <- offer_candidate(run, certificate, tables, judged$batches, control)
    # The last round has no later one to wait for, so there a note tells of few solved rows.
    trusted <- all(run$best$shortfall[c("evaluated", if (!plan$last) "solved")] <= 1)
    run$converged <- has_tolerance(control) && trusted &&
      is_close_enough(control, run$bounds[1], run$bounds[2])
  }
  learn_from_round(run, plan, tables, judged$batches, certificate)
}

# By what factors a round's draws fall short of those that may end a run. The variance of a tail is
# understated until many draws have fallen in it, and the gap knows only the rows that were solved.
shortfall_of_draws <- function(run, tables, batches) {
  needed <- max(least_trusted_rows, 100 / .Call(C_thinnest_tail, run$problem["risk"]))
  evaluated <- if (isTRUE(batches[[1]]$whole)) Inf else sum(gather(batches, "rows"))
  c(evaluated = needed / evaluated, solved = least_trusted_rows / sum(gather(tables, "rows")))
}

# A small round may be narrow only because it has missed a rare scenario. So it outlives a later one
# only if that was cut short and agrees with it. A plan `checked` on a whole list beats any other.
replaces_best <- function(run, offer) {
  best <- run$best
  if (is.null(best) || (run$may_fail && offer$checked != best$checked)) {
    return(is.null(best) || offer$checked)
  }
  agrees <- offer$bounds[1] <= best$bounds[2] && best$bounds[1] <= offer$bounds[2]
  offer$complete || !agrees || diff(offer$bounds) <= diff(best$bounds)
}

# Both ends always come from one candidate.
offer_candidate <- function(run, certificate, tables, batches, control) {
  solved_rows <- sum(gather(tables, "rows"))
  ended <- all(gather(tables, "converged")) || any(gather(tables, "unbounded"))
  shortfall <- shortfall_of_draws(run, tables, batches)
  # Slow tables can leave a round too little time for its value.
  starved <- isTRUE(shortfall[["evaluated"]] > run$best$shortfall[["evaluated"]])
  offer <- list(
    point = run$candidate, value = certificate$value$mean, certificate = certificate,
    bounds = bounds_at(certificate, control$level), checked = isTRUE(batches[[1]]$whole),
    shortfall = shortfall, solved_rows = solved_rows,
    complete = ended && !starved && solved_rows > (run$best$solved_rows %||% 0)
  )
  if (replaces_best(run, offer)) run[c("best", "bounds")] <- list(offer, offer$bounds)
  run$shares <- c(run$shares, certificate$share)
  run$trace[nrow(run$trace) + 1, ] <- c(run$samples, run$best$value, run$bounds)
  run
}

# Tables can be unbounded by chance, if they are small or leave a tail empty. The last round needs
# fewer rows, as no later one can tell. A solve that was cut short counts for neither side.
check_tables_bounded <- function(tables, risk, last) {
  unbounded <- gather(tables, "unbounded")
  rows <- gather(tables, "rows")
  tail <- max(.Call(C_thinnest_tail, list(risk = risk)), 0.01)
  needed <- if (last) least_unbounded_rows else 100 * least_unbounded_rows
  telling <- sum(rows) >= needed && mean(rows) * tail >= 2
  if (telling && mean(unbounded) > 0.5 && !any(is.finite(gather(tables, "lower")))) {
    abort_unbounded_tables(sum(rows[unbounded]))
  }
}

abort_unbounded_tables <- function(rows) {
  abort(
    "The problem is unbounded: its objective falls without end on sampled tables of ",
    counted(rows, "scenario"), " in all, so it seems to have no finite optimum. Bound the ",
    "decisions, or add the missing constraint.",
    class = "smdrisk_unbounded"
  )
}

lower_bound_note <- function(run) {
  if (!is.finite(run$best$bounds[1] %||% -Inf)) {
    if (run$unbounded_rows > 0) {
      "Some sampled tables were unbounded, so the problem may have no finite optimum."
    }
  } else if (run$best$solved_rows < least_trusted_rows) {
    paste0(
      "The lower bound rests on tables of ", counted(run$best$solved_rows, "scenario"),
      " in all, and knows of no gain from one too rare to be among them."
    )
  }
}

fit_of_table_run <- function(run, status, control) {
  problem <- run$problem
  best <- run$best
  if (is.null(best)) {
    # No plan was judged, so one counts as feasible only if no list says otherwise.
    failed <- run$may_fail || is.null(run$candidate)
    unbounded <- if (is.null(run$candidate)) run$unbounded_rows else 0
    if (unbounded >= least_unbounded_rows) abort_unbounded_tables(unbounded)
    if (failed && unbounded == 0) status <- "no feasible point"
    size <- problem$set$n + length(threshold_names(problem$risk))
    best <- list(
      point = if (failed) rep(NA_real_, size) else run$candidate,
      value = NA_real_, certificate = exact_certificate(-Inf, Inf)
    )
  }
  notes <- c(
    nonasymptotic_hint(problem), lower_bound_note(run),
    if (!isTRUE(best$checked) && !anyNA(best$point)) draws_alone_note(problem)
  )
  new_fit(problem, best$point, best$value, best$certificate, "asymptotic", control$level,
    samples = run$samples, started = control$started, converged = run$converged, trace = run$trace,
    method = counted(run$tables, "sampled table"), notes = notes, lp_seconds = run$lp_seconds,
    status = status, shares = run$shares
  )
}
