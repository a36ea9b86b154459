# Several solves of one model for different target returns, under one budget of time and samples.

# `what` names the caller. The progress bar lasts as long as `frame`.
series_control <- function(model, what, frame = parent.frame()) {
  if (model$sampler$kind == "observed") {
    abort(
      what, " solves several problems, and sampler_observed() can use each row only once. To take ",
      "the rows as the distribution, pass the table itself."
    )
  }
  force(frame)
  check_expected_is_known(model, what)
  problem <- portfolio_problem(model, portfolio_set(model$limits))
  explaining_conflicts(model, model$limits, control_of(problem, model$settings, frame))
}

solve_under <- function(problem, control, start = NULL) {
  if (control$guarantee == "exact") {
    solve_exact(problem, control, start)
  } else {
    solve_by_sampling(problem, control)
  }
}

# For a fit whose bounds are not those of its last solve. If that solve closed its own gap, what is
# left of this one is rounding.
with_convergence <- function(fit, converged) {
  fit$converged <- converged
  fit$status <- if (converged) "converged" else sub("converged", "rounding", fit$status)
  fit
}

# Whether the least risk is 0 or less, or so near 0 that an exact solve cannot tell. `size` is that
# of the losses.
reaches_zero <- function(fit, size) {
  fit$upper <= 0 || (fit$guarantee == "exact" && fit$lower <= 0 && fit$upper <= zero_risk * size)
}

# A risk with a cone's tip at 0, such as the standard deviation, is minimised only to this share.
zero_risk <- 1e-8

# At least the size of any loss of these weights.
loss_size <- function(weights, model) {
  sum(abs(weights)) * max(abs(c(model$columns$lower, model$columns$upper)))
}

# The status of several solves that together met a limit.
spent_limit <- function(control) {
  if (seconds_left(control) <= 0) "time" else "samples"
}

return_rounding <- function(fit) {
  size <- if (any(fit$solution != 0)) sum(abs(fit$solution)) else 1
  dust_size$relative * size * max(abs(fit$portfolio$expected))
}

total_samples <- function(fits) {
  sum(vapply(fits, `[[`, 0, "samples"))
}

# A sampled solve may use all that it is given, so it gets an equal share of what `fits` have left.
solve_next <- function(model, control, fits, most_solves, target = NULL, start = NULL) {
  exact <- control$guarantee == "exact"
  parts <- if (exact) 1 else most_solves - length(fits)
  control$max_samples <- max(floor((control$max_samples - total_samples(fits)) / parts), 1)
  control$max_time <- max(seconds_left(control) / parts, 1e-3)
  control$started <- now()
  fit <- solve_portfolio(model, target, start, function(problem, start) {
    solve_under(problem, control, start)
  })
  fit$target <- target %||% fit$expected_return
  fit
}

# The weights on the line through those of two fits, at the return `target`. Optimal weights are
# piecewise linear in the target, so this is a close start.
start_between <- function(fits, target) {
  last <- fits[[length(fits)]]
  before <- fits[[max(length(fits) - 1, 1)]]
  part <- (target - last$expected_return) / (last$expected_return - before$expected_return)
  if (!isTRUE(abs(part) <= 4)) part <- 0
  last$solution + part * (last$solution - before$solution)
}
