# Bounds that hold for certain, from every scenario of a finite distribution.
solve_exact <- function(problem, control, start = NULL) {
  listed <- unclass(problem)
  listed$sampler <- enumerate_scenarios(listed$sampler)
  run <- run_exact(listed, control, start)
  if (!is.finite(run$upper) && !cost_plan(problem$cost)$may_be_infinite && !run$cut_short) {
    abort(
      "No point was found that meets the constraints. They conflict, if only by rounding.",
      class = "smdrisk_no_room"
    )
  }
  fit <- new_fit(problem, run$point, run$value, exact_certificate(run$lower, run$upper), "exact",
    level = 1, samples = run$samples, started = control$started, status = run$status,
    converged = run$status == "converged", trace = exact_trace(run),
    method = sprintf("an exact solve over %s", counted(listed$sampler$count, "scenario")),
    multipliers = run$multipliers, lp_seconds = run$lp_seconds
  )
  for (field in c("cap_multipliers", "scenario_weights")) {
    if (!is.null(run[[field]])) fit[[field]] <- run[[field]]
  }
  fit
}

# `problem` has a table for its sampler.
run_exact <- function(problem, control, start) {
  .Call(C_solve_exact, list(
    problem = problem, tol = control$tol, abs_tol = control$abs_tol,
    max_samples = control$max_samples, start = start, seed = stream_seed(),
    seconds = seconds_left(control), progress = control$report
  ))
}

exact_trace <- function(run) {
  trace <- list(
    samples = run$trace_samples, value = run$trace_upper, lower = run$trace_lower,
    upper = run$trace_upper
  )
  attr(trace, "row.names") <- c(NA, -length(run$trace_samples))
  class(trace) <- "data.frame"
  trace
}
