#' The efficient frontier
#'
#' Finds the portfolio of least risk for each of several target returns. They are evenly spaced,
#' from the return of the safest portfolio to the highest that the constraints allow. If portfolios
#' of different return tie for the least risk, the first points may share that risk.
#'
#' The data is checked once, and on a table each solve starts from the ones before it. `max_time`
#' and `max_samples` are for the whole frontier. On a sampler, the expected returns must be known or
#' given, and `level` holds for each point by itself, not for all at once.
#'
#' @inheritParams min_risk_portfolio
#' @param points The number of portfolios, at least 2.
#' @param ... For `efficient_frontier()`, the other arguments of [min_risk_portfolio()]. For
#'   `plot()`, graphical parameters such as `main`.
#' @param target_return Targets of your own, in place of `points`. They are needed if the
#'   constraints put no limit on the return.
#' @param x,object A frontier.
#' @param which `"frontier"` draws return against risk, with the single assets. `"weights"` draws
#'   how the holdings change along it.
#' @param digits The number of significant digits to print. Weights get `digits - 3` decimals.
#' @return A data frame of class `smdrisk_frontier`, with its portfolios by rising return:
#'
#' | Column | Meaning |
#' |---|---|
#' | `expected_return`, `risk` | As in an [smdrisk_portfolio]. |
#' | `lower`, `upper`, `guarantee` | Bounds on the least risk for that target, and their kind. |
#' | `weights` | A matrix with a column for each asset. Also `weights()` or `coef()`. |
#'
#' `tidy()` gives a plain data frame, with a column for each asset in place of that matrix.
#' [write.csv()] takes either.
#' @examples
#' frontier <- efficient_frontier(returns_from_prices(EuStockMarkets), points = 8)
#' print(frontier)
#' plot(frontier)
#' plot(frontier, "weights")
#' @order 1
#' @export
efficient_frontier <- function(returns, points = 20, ..., target_return = NULL) {
  check_is_not_risk(points, "points")
  if (is.null(target_return)) {
    points <- check_count(points, "points", min = 2, max = 1e5)
  } else {
    if (!missing(points)) abort("Give either `points` or `target_return`, not both.")
    target_return <- sort(check_numbers(target_return, "target_return"))
    points <- length(target_return)
  }
  model <- portfolio_model(returns, ...)
  control <- series_control(model, "efficient_frontier()")
  fits <- trace_frontier(model, control, points, target_return)
  warn_of_distant_target(target_return[points], model)
  short <- unsettled_points(fits, model)
  if (length(short) > 0 && has_tolerance(control)) {
    warn(
      "At ", length(short), " of the ", counted(points, "point"), " the bounds are wider than ",
      "asked, though still valid. ", describe_stop(short[[1]], control), " If the risk is near 0, ",
      "set `abs_tol`."
    )
  }
  model$note <- c(model$note, say_slack_caps(nearest_to_caps(fits)))
  new_frontier(fits, model)
}

# Under caps the frontier ends steeply, and rounding there leaves a gap of up to this share of the
# risk. That is worth a warning only if a `tol` was asked for.
steep_end_gap <- 1e-6

unsettled_points <- function(fits, model) {
  harmless <- if (is.null(model$settings[["tol"]])) steep_end_gap * max(abs(gather(fits, "risk")))
  Filter(function(fit) {
    !fit$converged && !(fit$status == "rounding" && isTRUE(fit$upper - fit$lower <= harmless))
  }, fits)
}

trace_frontier <- function(model, control, points, targets) {
  if (!is.null(targets)) check_limits_agree(with_target(model$limits, model$expected, max(targets)))
  fits <- list(solve_next(model, control, list(), points, targets[1], model[["start"]]))
  top <- highest_return(model$limits, model$expected)
  if (is.null(targets)) {
    if (!is.null(model[["caps"]])) top <- top_within_caps(model, control)
    if (top$reached == Inf) {
      abort(
        "These constraints put no limit on the expected return, so the frontier has no end. Give ",
        "finite `lower` and `upper` bounds, or a vector of `target_return`."
      )
    }
    targets <- seq(min(fits[[1]]$expected_return, top$reached), top$reached, length.out = points)
  }
  for (target in targets[-1]) {
    start <- if (target == top$reached) top$weights else start_between(fits, target)
    fits <- c(fits, list(solve_next(model, control, fits, points, target, start)))
  }
  fits
}

# A little short of the highest return, where the caps still leave room for a solve.
top_within_caps <- function(model, control) {
  fit <- highest_within_caps(model, control)
  short <- max(fit$upper - fit$lower, control$tol * abs(fit$expected_return), return_rounding(fit))
  list(weights = fit$solution, reached = fit$expected_return - short)
}

# Of each cap, the point that comes nearest.
nearest_to_caps <- function(fits) {
  nearer <- function(a, b) if (a$value >= b$value) a else b
  Reduce(function(a, b) Map(nearer, a, b), lapply(fits, function(fit) fit$portfolio[["caps"]]))
}

new_frontier <- function(fits, model) {
  fields <- c("expected_return", "risk", "lower", "upper", "guarantee")
  frontier <- list2DF(sapply(fields, function(field) sapply(fits, `[[`, field), simplify = FALSE))
  frontier$weights <- do.call(rbind, lapply(fits, `[[`, "solution"))
  kept <- c("sampler", "risk", "expected", "note", "dates", "tsp", "benchmark", "limits", "caps")
  structure(frontier,
    class = c("smdrisk_frontier", "data.frame"), level = fits[[1]]$level,
    model = model[intersect(kept, names(model))]
  )
}
