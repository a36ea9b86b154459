#' The portfolio of highest return under a cap on risk
#'
#' Finds the weights of highest expected return among those whose risk is at most `max_risk`. It
#' needs GLPK: see [smdrisk_capabilities()].
#'
#' The least risk is a convex function of the target return, so a few solves of
#' [min_risk_portfolio()]'s problem find the target at which it meets the cap. `max_time` and
#' `max_samples` are for all of them together.
#'
#' On a table, the risk of the weights is within the cap, to rounding, and the bounds on the highest
#' return are certain and within `tol` of each other.
#'
#' On a sampler, the expected returns must be known or given. There are at most ten solves, each on
#' new draws and with a tenth of the error probability. With confidence `level`, the true risk of
#' the weights is within the cap *and* the highest return lies within its bounds. Here `tol` is the
#' accuracy of the risk: the search ends once the upper bound on it is within `tol` of the cap, so
#' the bounds on the return can be further apart.
#'
#' @inheritParams min_risk_portfolio
#' @param max_risk The cap, as a positive loss: 0.02 allows a CVaR of two percent.
#' @param ... The other arguments of [min_risk_portfolio()], but for `target_return`.
#' @return An [smdrisk_portfolio], which also holds `max_risk`, and `return_bounds`: the lower and
#'   upper bound on the highest expected return. As in every fit, `value`, `lower`, `upper` and
#'   `confint()` are about the loss that was minimised, which here is *minus* the expected return.
#' @examples
#' if (smdrisk_capabilities()$glpk) {
#'   max_return_portfolio(returns_from_prices(EuStockMarkets), max_risk = 0.018)
#' }
#' @export
max_return_portfolio <- function(returns, max_risk, ...) {
  max_risk <- check_number(max_risk, "max_risk")
  model <- portfolio_model(returns, ...)
  control <- series_control(model, "max_return_portfolio()")
  search <- search_for_cap(model, control, max_risk)
  fit <- dress_search(search, control)
  if (search$best$expected_return >= search$top$reached - return_rounding(fit) &&
        search$best$upper < max_risk - 1e-6 * abs(max_risk)) {
    fit$notes <- c(fit$notes, report_slack_cap("`max_risk`", model$risk, max_risk, fit$risk))
  }
  if (!fit$converged && has_tolerance(control)) {
    warn(
      "The search for the highest return stopped after ", counted(length(search$fits), "solve"),
      ", before it was within `tol` (", number(control$tol), "). The weights meet `max_risk`, and ",
      "the highest return lies in ", format_interval(-fit$upper, -fit$lower), ". Allow more ",
      "`max_time` or `max_samples`, or if that return is near 0, set `abs_tol`."
    )
  }
  fit
}

# The state of the search: all its `fits`, the `best` one within the cap, a `ceiling` on the return,
# and the `trace` of those two.
search_for_cap <- function(model, control, cap) {
  exact <- control$guarantee == "exact"
  most <- if (exact) 60 else 10
  each <- control
  if (exact) {
    each[c("tol", "abs_tol")] <- list(control$tol / 100, 0)
  } else {
    each$level <- check_level(1 - (1 - control$level) / most)
  }
  safest <- solve_next(model, each, list(), most, start = model[["start"]])
  check_cap_is_reachable(safest, cap)
  top <- highest_return(model$limits, model$expected)
  search <- list(cap = cap, exact = exact, top = top, best = safest, ceiling = top$bound)
  search <- add_to_search(search, safest)
  while (length(search$fits) < most && should_go_on(search, control)) {
    target <- next_target(search, control, max(abs(model$expected)))
    # A target within rounding of the best return would settle nothing.
    least <- search$best$expected_return + return_rounding(search$best) / 2
    target <- max(target, min(least, top$reached))
    start <- if (target == top$reached) top$weights else start_between(search$fits, target)
    search <- add_to_search(search, solve_next(model, each, search$fits, most, target, start))
  }
  search
}

should_go_on <- function(search, control) {
  !is_settled(search, control) && seconds_left(control) > 0 &&
    total_samples(search$fits) < control$max_samples
}

check_cap_is_reachable <- function(safest, cap) {
  exact <- safest$guarantee == "exact"
  if (safest$upper <= cap + exact * 1e-13 * abs(cap)) {
    return(invisible())
  }
  least <- format_interval(safest$lower, safest$upper, 10)
  if (safest$lower <= cap) {
    abort(
      "No portfolio could be shown to meet `max_risk` (", number(cap, 10), "): the least risk ",
      "lies in ", least, ". Raise the cap, or allow a smaller `tol` and a longer run."
    )
  }
  known <- exact && safest$converged
  abort(
    "No portfolio meets `max_risk` (", number(cap, 10), "): the least risk that can be reached ",
    if (known) paste("is", safe_number(safest$upper, 1)) else paste("lies in", least),
    ".", if (cap < 0) " Risk is a loss, so the cap is usually positive.",
    class = "smdrisk_infeasible"
  )
}

# By convexity, beyond a fit's target the least risk rises at least as fast as along any chord that
# ends there. That uses only the fits' bounds, so it holds whenever they do.
return_ceiling <- function(fit, others, cap) {
  if (fit$lower > cap) {
    return(fit$target)
  }
  run <- fit$target - vapply(others, `[[`, 0, "expected_return")
  rise <- fit$lower - vapply(others, `[[`, 0, "upper")
  # Over a very short chord, rounding would decide the slope.
  usable <- run > 1e-7 * abs(fit$target) & rise > 0
  min(fit$target + (cap - fit$lower) * run[usable] / rise[usable], Inf)
}

add_to_search <- function(search, fit) {
  if (fit$upper <= search$cap && fit$expected_return > search$best$expected_return) {
    search$best <- fit
  }
  reached <- search$best$expected_return
  search$ceiling <- max(min(search$ceiling, return_ceiling(fit, search$fits, search$cap)), reached)
  search$fits <- c(search$fits, list(fit))
  search$trace <- rbind(search$trace, c(total_samples(search$fits), reached, search$ceiling))
  search
}

return_rounding <- function(fit) {
  size <- if (any(fit$solution != 0)) sum(abs(fit$solution)) else 1
  1e-13 * size * max(abs(fit$portfolio$expected))
}

is_settled <- function(search, control) {
  best <- search$best
  is_close_enough(control, best$expected_return, search$ceiling) ||
    search$ceiling - best$expected_return <= return_rounding(best) ||
    (!search$exact && best$converged && is_close_enough(control, best$upper, search$cap))
}

# `scale` is the size of the assets' expected returns.
next_target <- function(search, control, scale) {
  reached <- search$best$expected_return
  over <- Filter(function(fit) fit$upper > search$cap && fit$target > reached, search$fits)
  nearest <- over[which.min(vapply(over, `[[`, 0, "target"))]
  limit <- if (length(over) > 0) nearest[[1]]$target else search$top$reached
  newton <- if (search$exact) newton_target(search, control)
  if (isTRUE(newton > reached && newton < limit)) {
    newton
  } else if (length(over) > 0) {
    interpolated_target(search, nearest[[1]], control)
  } else if (is.finite(limit)) {
    limit
  } else if (abs(reached) < 1e8 * scale) {
    reached + 8 * max(abs(reached), scale)
  } else {
    abort("The expected return has no limit under this cap. Give finite `lower` and `upper`.")
  }
}

# The target's multiplier is the slope of the least risk. The aim is a hair under the cap, so that
# rounding leaves the risk within it.
newton_target <- function(search, control) {
  last <- search$fits[[length(search$fits)]]
  slope <- last$multipliers[match("target", names(last$portfolio$limits$rows))]
  if (!isTRUE(slope > 0)) {
    return(NULL)
  }
  aim <- search$cap - 1e-13 * max(abs(c(search$cap, last$upper, slope * last$target)))
  step <- (aim - last$upper) / slope
  # Once at the cap, a solve just beyond it closes the bounds.
  least <- allowed_gap(control, last$target, last$target) / 2
  last$target + if (last$upper <= search$cap) max(step, least) else step
}

# Near its minimum the risk grows like a square, so its root is nearer to a line.
interpolated_target <- function(search, over, control) {
  best <- search$best
  aim <- search$cap - allowed_gap(control, search$cap, search$cap) / 2
  root <- sqrt(pmax(c(best$upper, aim, over$upper) - min(search$fits[[1]]$upper, best$upper), 0))
  part <- min(max((root[2] - root[1]) / (root[3] - root[1]), 0.02, na.rm = TRUE), 0.95)
  best$expected_return + part * (over$target - best$expected_return)
}

dress_search <- function(search, control) {
  fit <- search$best
  loss <- -c(search$ceiling, fit$expected_return)
  certificate <- if (search$exact) {
    exact_certificate(loss[1], loss[2])
  } else {
    structure(
      list(bounds = loss, level = control$level, certain = c(-search$top$bound, Inf)),
      class = "smdrisk_one_level_bounds"
    )
  }
  trace <- data.frame(
    samples = search$trace[, 1], value = -search$trace[, 2], lower = -search$trace[, 3],
    upper = -search$trace[, 2]
  )
  changes <- list(
    value = loss[2], lower = loss[1], upper = loss[2], certificate = certificate,
    level = if (search$exact) 1 else control$level, samples = total_samples(search$fits),
    seconds = now() - control$started, converged = is_settled(search, control),
    trace = trace, method = paste("a search over", counted(length(search$fits), "target return")),
    max_risk = search$cap, return_bounds = c(lower = -loss[2], upper = -loss[1])
  )
  fit[names(changes)] <- changes
  fit[c("target", "multipliers")] <- NULL
  fit$portfolio$limits$rows$target <- NULL
  fit
}

# For showing only: the bounds and the trace as returns, not as losses.
in_terms_of_return <- function(fit) {
  trace <- fit$trace
  fit$trace <- data.frame(samples = trace$samples, lower = -trace$upper, upper = -trace$lower)
  fit[c("lower", "upper")] <- as.list(fit$return_bounds)
  fit
}

# The weights were chosen by the bounds at one level, so above it only what is certain is left.
#' @export
bounds_at.smdrisk_one_level_bounds <- function(certificate, level) {
  if (level <= certificate$level) certificate$bounds else certificate$certain
}
