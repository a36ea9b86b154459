# Bounds that hold for certain, from every scenario of a finite distribution.
solve_exact <- function(problem, control, start = NULL) {
  listed <- replace(problem, "sampler", list(enumerate_scenarios(problem$sampler)))
  run <- .Call(C_solve_exact, list(
    problem = listed, tol = control$tol, abs_tol = control$abs_tol,
    max_samples = control$max_samples, start = start, seed = stream_seed(),
    seconds = seconds_left(control), progress = control$report
  ))
  if (!is.finite(run$upper) && !cost_plan(problem$cost)$may_be_infinite && !run$cut_short) {
    abort(
      "No point was found that meets the constraints. They conflict, if only by rounding.",
      class = "smdrisk_no_room"
    )
  }
  trace <- list2DF(list(
    samples = run$trace_samples, value = run$trace_upper, lower = run$trace_lower,
    upper = run$trace_upper
  ))
  fit <- new_fit(problem, run$point, run$value, exact_certificate(run$lower, run$upper), "exact",
    level = 1, samples = run$samples, started = control$started, status = run$status,
    converged = run$status == "converged",
    trace = trace, method = paste("an exact solve over", counted(listed$sampler$count, "scenario")),
    multipliers = run$multipliers, lp_seconds = run$lp_seconds
  )
  fit$cap_multipliers <- run[["cap_multipliers"]]
  fit$scenario_weights <- run[["scenario_weights"]]
  fit
}

solve_exact_within_reach <- solve_exact
