#' The portfolio of highest return under a cap on risk
#'
#' Finds the weights of highest expected return among those whose risk is at most `max_risk`, and
#' that meet any further `caps`.
#'
#' On a table, the risk of the weights is within each cap, to nine digits, and the bounds on the
#' highest return are certain and within `tol` of each other. A message names a cap that does not
#' bind.
#'
#' On a sampler, the expected returns must be known or given. There are at most ten solves for
#' different target returns, each on new draws and with a tenth of the error probability. `max_time`
#' and `max_samples` are for all of them together. With confidence `level`, the true risk of
#' the weights is within the cap *and* the highest return lies within its bounds. Here `tol` is the
#' accuracy of the risk: the search ends once the upper bound on it is within `tol` of the cap, so
#' the bounds on the return can be further apart.
#'
#' @inheritParams min_risk_portfolio
#' @param max_risk The cap, as a positive loss: 0.02 allows a CVaR of two percent. It may be
#'   left out if there are `caps`.
#' @param ... The other arguments of [min_risk_portfolio()], but for `target_return`.
#' @return An [smdrisk_portfolio], which also holds `max_risk`, and `return_bounds`: the lower and
#'   upper bound on the highest expected return. As in every fit, `value`, `lower`, `upper` and
#'   `confint()` are about the loss that was minimised, which here is *minus* the expected return.
#' @examples
#' max_return_portfolio(returns_from_prices(EuStockMarkets), max_risk = 0.018)
#' @export
max_return_portfolio <- function(returns, max_risk, ...) {
  check_is_not_risk(max_risk, "max_risk")
  model <- portfolio_model(returns, ...)
  has_own_cap <- !missing(max_risk) || is.null(model[["caps"]])
  cap <- if (has_own_cap) {
    list(risk = model$risk, max = check_number(max_risk, "max_risk"), label = "`max_risk`")
  }
  control <- series_control(model, "max_return_portfolio()")
  solve <- if (control$guarantee == "exact") solve_within_cap else search_for_cap
  fit <- solve(model, control, cap)
  fit$max_risk <- cap$max
  fit$return_bounds <- c(lower = -fit$upper, upper = -fit$lower)
  fit$seconds <- now() - control$started
  if (!fit$converged && has_tolerance(control)) {
    warn(
      describe_stop(fit, control), " The weights meet each cap, and the highest return lies in ",
      format_interval(-fit$upper, -fit$lower), ".",
      if (fit$lower <= 0 && fit$upper >= 0) " If that return is near 0, set `abs_tol`."
    )
  }
  fit
}

solve_within_cap <- function(model, control, cap) {
  capped <- model
  capped$caps <- c(if (!is.null(cap)) list(cap), model[["caps"]])
  instead <- function(error) {
    if (is.null(cap)) stop(error)
    safest_as_highest(capped, control, error)
  }
  fit <- tryCatch(highest_within_caps(capped, control),
    smdrisk_narrow_miss = instead, smdrisk_cut_short = instead
  )
  # As a problem, it is that of least risk at the return which was reached.
  limits <- with_target(model$limits, model$expected, fit$expected_return)
  fit$problem <- portfolio_problem(model, portfolio_set(limits))
  fit$value <- -fit$expected_return
  with_slack_caps_said(fit)
}

# If the first cap leaves no room, or none was found in time, the safest portfolio may still meet
# it. Without that cap, or with a looser one, the highest return can only be higher.
safest_as_highest <- function(model, control, error) {
  cap <- model$caps[[1]]
  others <- replace(model, "caps", list(if (length(model$caps) > 1) model$caps[-1]))
  fit <- solve_next(others, control, list(), 1)
  if (fit$risk > cap$max) stop(error)
  fit$portfolio$caps <- caps_reached(fit$solution, model)
  least <- -highest_return(model$limits, model$expected)$bound
  for (room in zero_risk * c(1, 100, 1e4)) {
    model$caps[[1]]$max <- cap$max + room * abs(cap$max)
    looser <- tryCatch(highest_within_caps(model, control), smdrisk_error = function(error) NULL)
    least <- max(least, looser$lower)
    if (!is.null(looser)) break
  }
  bounds <- c(least, return_rounding(fit) - fit$expected_return)
  changes <- list(
    lower = bounds[1], upper = bounds[2], certificate = exact_certificate(bounds[1], bounds[2]),
    status = if (inherits(error, "smdrisk_cut_short")) spent_limit(control) else "rounding",
    trace = data.frame(samples = fit$samples, value = bounds[2], lower = least, upper = bounds[2])
  )
  fit[names(changes)] <- changes
  with_convergence(fit, is_close_enough(control, bounds[1], bounds[2]))
}

# For showing only: the bounds and the trace as returns, not as losses.
in_terms_of_return <- function(fit) {
  trace <- fit$trace
  fit$trace <- data.frame(samples = trace$samples, lower = -trace$upper, upper = -trace$lower)
  fit[c("lower", "upper")] <- as.list(fit$return_bounds)
  fit
}
