# Why a run stopped, in words. The solver names the reason: see src/solver/status.h. Fits of format
# 1 have no status, and then no reason is given.

has_no_feasible_point <- function(fit) {
  identical(fit[["status"]], "no feasible point")
}

# `control` adds the limit that was met.
describe_stop <- function(fit, control = NULL) {
  limit <- function(text) if (!is.null(control)) paste0(" (", text, ")")
  if (has_no_feasible_point(fit)) {
    return(paste(
      "The run stopped before it found a feasible point, so there is no solution. Raise `max_time`",
      "or `max_samples`, or give a feasible `start`."
    ))
  }
  reason <- switch(fit[["status"]] %||% "",
    time = c(" at `max_time`", limit(paste(number(control$max_time), "seconds")), ","),
    samples = c(" at `max_samples`", limit(whole_number(control$max_samples)), ","),
    "data used up" = c(
      " when its ", counted(nrow(fit$problem$sampler$data), "observed row"), " were used up,"
    ),
    "heavy tail" = " when its draws suggested that the risk is infinite,",
    rounding = " when rounding allowed no more progress,"
  )
  unmet <- if (isTRUE(fit[["too_few_draws"]])) {
    " before it had drawn enough scenarios for its bounds to count as converged."
  } else {
    c(" before the bounds were within `tol`", limit(number(control$tol)), ".")
  }
  paste(c("The run stopped", reason, unmet), collapse = "")
}

is_close_too_soon <- function(fit, control) {
  !fit$converged && fit$guarantee == "asymptotic" && has_tolerance(control) &&
    !identical(fit[["status"]], "heavy tail") && is_close_enough(control, fit$lower, fit$upper)
}

# A run that took more samples than ten passes over its list would have done better on all of it.
list_hint <- function(fit, control) {
  sampled <- control$any_guarantee && fit$guarantee != "exact"
  if (sampled && is.null(obstacle_to_exact(fit$problem, fit$samples / 10))) {
    " The scenarios are few enough to list, so `guarantee = \"exact\"` may reach `tol` sooner."
  }
}

warn_unless_converged <- function(fit, control) {
  if (has_no_feasible_point(fit)) {
    warn(describe_stop(fit, control))
  } else if (has_crossed(fit)) {
    warn(describe_crossing(fit))
  } else if (is_close_too_soon(fit, control)) {
    fit$too_few_draws <- TRUE
    warn(
      describe_stop(fit, control), " They are ", format_interval(fit$lower, fit$upper), ", but ",
      "asymptotic bounds from few draws can fall short of their level."
    )
  } else if (!fit$converged && has_tolerance(control)) {
    warn(
      describe_stop(fit, control), " They are still valid: ", format_interval(fit$lower, fit$upper),
      ".", if (fit$lower <= 0 && fit$upper >= 0 && is.finite(fit$upper - fit$lower)) {
        " The optimum may be zero, where a relative `tol` cannot be met: set `abs_tol`."
      },
      wide_set_hint(fit), list_hint(fit, control)
    )
  }
  fit
}
