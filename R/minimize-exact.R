# Bounds that hold for certain, from every scenario of a finite distribution.
solve_exact <- function(problem, control, start = NULL) {
  listed <- replace(problem, "sampler", list(enumerate_scenarios(problem$sampler)))
  run <- .Call(C_solve_exact, list(
    problem = listed, tol = control$tol, abs_tol = control$abs_tol,
    max_samples = control$max_samples, start = start, seed = stream_seed(),
    seconds = seconds_left(control), progress = control$report
  ))
  if (!is.finite(run$upper) && !cost_plan(problem$cost)$may_be_infinite) {
    abort(
      "No point was found that meets the constraints. They conflict, if only by rounding.",
      class = "smdrisk_no_room"
    )
  }
  trace <- list2DF(list(
    samples = run$trace_samples, value = run$trace_upper, lower = run$trace_lower,
    upper = run$trace_upper
  ))
  new_fit(problem, run$point, run$upper, exact_certificate(run$lower, run$upper), "exact",
    level = 1, samples = run$samples, started = control$started, status = run$status,
    converged = run$status == "converged",
    trace = trace, method = paste("an exact solve over", counted(listed$sampler$count, "scenario")),
    multipliers = run$multipliers, lp_seconds = run$lp_seconds
  )
}

# Bounds such as 1e30 stand in for none, and rounding across them would drown the gap. Dropping them
# can only lower the optimum, so a solution that meets them anyway solves the problem as stated.
solve_exact_within_reach <- function(problem, control, start = NULL) {
  set <- problem$set
  open <- without_far_bounds(set)
  if (identical(open, set) || !smdrisk_capabilities()$glpk) {
    return(solve_exact(problem, control, start))
  }
  relaxed <- tryCatch(solve_exact(replace(problem, "set", list(open)), control, start),
    smdrisk_error = function(error) list(solution = NA, samples = 0)
  )
  if (isTRUE(all(set$lower <= relaxed$solution & relaxed$solution <= set$upper))) {
    relaxed$problem <- problem
    return(relaxed)
  }
  control$max_samples <- max(control$max_samples - relaxed$samples, problem$sampler$count)
  fit <- solve_exact(problem, control, start)
  fit$samples <- fit$samples + relaxed$samples
  fit
}

without_far_bounds <- function(set) {
  if (!isTRUE(set$kind %in% c("box", "simplex", "polytope"))) {
    return(set)
  }
  set$lower[set$lower <= -1e9] <- -Inf
  set$upper[set$upper >= 1e9] <- Inf
  set
}
