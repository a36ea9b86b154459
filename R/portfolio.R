#' The portfolio of least risk
#'
#' Finds the weights that minimise a risk measure of the portfolio's loss, which is minus its
#' return. On a table of returns the answer is exact for those scenarios. On a sampler it comes with
#' a confidence interval.
#'
#' # Values for each asset
#'
#' `lower`, `upper`, `current` and `expected_returns` take one number for all assets, one for each
#' in the order of the columns, a named vector in any order, or a table with a column of names and
#' one of numbers. `current` may also be an earlier portfolio. Assets that are not named take the
#' one entry without a name, as in `upper = c(0.1, SMI = 0.3)`, or else the default: 0 for `lower`
#' and `current`, and 1 for `upper`. `expected_returns` has no such default.
#'
#' Weights, limits and returns are fractions: 0.4 is 40%. One that looks like a percentage draws a
#' warning of class `smdrisk_units`.
#'
#' # Constraints
#'
#' All constraints work together, with every risk measure. If no portfolio meets them, the error has
#' class `smdrisk_infeasible`, and names a set of them that conflict, from which none can be left
#' out. Anything beyond bounds and one `budget` needs GLPK: see [smdrisk_capabilities()]. So
#' does a weight of exactly 0 for each asset that is not held.
#'
#' @param returns A [table][scenario_data] of simple returns, with a row for each scenario and a
#'   column for each asset, in which 0.01 is one percent. Or a [sampler][samplers] of such rows.
#' @param risk A [risk measure][risks].
#' @param lower,upper Bounds on the weights. A negative `lower` allows short positions.
#' @param budget The sum of the weights, or its least and greatest value. 0 is market neutral.
#' @param target_return The least expected return, in the units of `expected_returns`.
#' @param expected_returns The expected return of each asset. By default, the means of the
#'   scenarios, for one period. They play no part in the risk.
#' @param groups A named list with limits on the total weight of some assets, such as
#'   `list(tech = list(assets = c("AAPL", "AMD"), lower = 0, upper = 0.3))`. `assets` holds names or
#'   positions. Either limit may be left out, and groups may overlap.
#' @param current The weights that you hold now.
#' @param max_turnover A cap on `sum(abs(weights - current))`, which counts both buys and sales.
#' @param prob One probability for each row, or `NULL` if the rows are equally likely.
#' @param na `"fail"` refuses missing returns. `"omit"` keeps only the complete rows, rescales
#'   `prob` to match, and says how many rows were left out.
#' @param ... Arguments of [minimize_risk()], such as `tol`, `level` and `max_time`. `start` is a
#'   vector of weights.
#' @param max_leverage A cap on gross leverage, `sum(abs(weights))`. A 130/30 fund has 1.6.
#' @param linear Further constraints, as `list(A = , dir = , rhs = )`: `A %*% weights` is compared
#'   with `rhs`, as in [set_polytope()]. If `A` names its columns, it needs only the assets that
#'   take part. Its row names label the constraints.
#' @return An [smdrisk_portfolio].
#' @seealso [returns_from_prices()], [max_return_portfolio()], [efficient_frontier()], and
#'   `vignette("portfolios", "smdrisk")`.
#' @examples
#' returns <- returns_from_prices(EuStockMarkets)
#' min_risk_portfolio(returns, risk_cvar(tail = 0.05))
#'
#' if (smdrisk_capabilities()$glpk) {
#'   summary(min_risk_portfolio(returns,
#'     upper = c(FTSE = 0.5), target_return = 0.0006,
#'     groups = list(euro = list(assets = c("DAX", "CAC"), lower = 0.2))
#'   ))
#' }
#' @export
min_risk_portfolio <- function(returns, risk = risk_cvar(tail = 0.05), lower = 0, upper = 1,
                               budget = 1, target_return = NULL, expected_returns = NULL,
                               groups = NULL, current = NULL, max_turnover = NULL, prob = NULL,
                               na = c("fail", "omit"), ..., max_leverage = NULL, linear = NULL) {
  started <- now()
  if (!is.null(target_return)) target_return <- check_number(target_return, "target_return")
  model <- portfolio_model(returns,
    risk = risk, lower = lower, upper = upper, budget = budget, expected_returns = expected_returns,
    groups = groups, current = current, max_turnover = max_turnover, prob = prob, na = na, ...,
    max_leverage = max_leverage, linear = linear
  )
  if (!is.null(target_return)) check_expected_is_known(model, "`target_return`")
  fit <- solve_portfolio(model, target_return, model[["start"]], function(problem, start) {
    do.call("minimize_risk", c(list(quote(problem), start = start), model$settings))
  })
  fit$seconds <- now() - started
  fit
}

# The checked inputs, which serve any number of solves. `settings` are for minimize_risk().
portfolio_model <- function(returns, risk = risk_cvar(tail = 0.05), lower = 0, upper = 1, ...,
                            budget = 1, expected_returns = NULL, groups = NULL, current = NULL,
                            max_turnover = NULL, prob = NULL, na = "fail", max_leverage = NULL,
                            linear = NULL) {
  model <- portfolio_returns(returns, prob, check_choice(na, "na", c("fail", "omit")))
  model$risk <- check_risk(risk)
  if (model$sampler$kind == "table") warn_if_tail_is_thin(model$sampler, model$risk)
  assets <- model$assets <- asset_names(model$sampler)
  model$limits <- check_limits(
    assets, lower, upper, budget, groups, linear, max_leverage, current, max_turnover
  )
  model$expected <- if (is.null(expected_returns)) {
    model$sampler[["mean"]]
  } else {
    by_asset(expected_returns, "expected_returns", assets)
  }
  settings <- check_settings(list(...))
  model$settings <- settings[names(settings) != "start"]
  if (!is.null(settings[["start"]])) model$start <- by_asset(settings$start, "start", assets, 0)
  model
}

portfolio_returns <- function(returns, prob, na) {
  check_given(returns, "returns")
  if (inherits(returns, "smdrisk_sampler")) {
    if (!is.null(prob)) abort("`prob` is for a table of returns. A sampler has its own.")
    if (!is.null(returns[["data"]])) warn_if_not_returns(summarize_columns(returns$data), "returns")
    return(list(sampler = returns))
  }
  scenarios <- as_scenarios(returns, "returns", prob, na, of_returns = TRUE)
  warn_if_not_returns(scenarios, "returns")
  note <- if (scenarios$omitted > 0) {
    paste0(
      "Left out ", counted(scenarios$omitted, "row"), " with missing returns, and kept ",
      whole_number(nrow(scenarios$data)), "."
    )
  }
  if (!is.null(note)) inform(note)
  list(sampler = table_of(scenarios), dates = scenarios$dates, note = note)
}

asset_names <- function(sampler) {
  names <- sampler$names %||% character(sampler$dim)
  unnamed <- which(is.na(names) | !nzchar(names))
  replace(names, unnamed, sprintf("asset%d", unnamed))
}

check_settings <- function(settings) {
  if (length(settings) == 0) {
    return(settings)
  }
  given <- names(settings) %||% character(length(settings))
  wrong <- !given %in% names(formals(minimize_risk))[-1] | duplicated(given)
  of_risk <- intersect(given, c("tail", "alpha", "beta", "confidence", "p"))
  if (length(of_risk) > 0) {
    abort(
      "Unknown argument: `", of_risk[1], "`. The tail belongs to the risk measure, as in ",
      "`risk = risk_cvar(tail = 0.01)` or `risk = risk_cvar(level = 0.99)`."
    )
  }
  do.call(check_dots_empty, settings[wrong], quote = TRUE)
  settings
}

check_expected_is_known <- function(model, what) {
  if (is.null(model$expected)) {
    abort(what, " needs `expected_returns`, because the means of this sampler are not known.")
  }
}

portfolio_problem <- function(model, shape) {
  columns <- shape$segments$asset
  problem <- new_problem(cost_linear(-1), shape$set, model$sampler, model$risk, columns = columns)
  problem$names <- model$assets[columns %||% TRUE]
  problem$notes <- model$note
  problem
}

# `solve` takes a problem and a start, and gives a fit.
solve_portfolio <- function(model, target, start, solve) {
  limits <- with_target(model$limits, model$expected, target)
  shape <- portfolio_set(limits)
  segments <- shape$segments
  if (!is.null(segments) && !is.null(start)) start <- segments_of_weights(start, segments)
  fit <- explaining_conflicts(limits, solve(portfolio_problem(model, shape), unname(start)))
  fit$solution <- stats::setNames(weights_at(fit$solution, segments, limits), model$assets)
  fit$expected_return <- sum((model$expected %||% NA) * fit$solution)
  fit$risk <- fit$value
  if (fit$guarantee != "exact" && model$sampler$kind == "table") {
    # Even after a sampled run, one pass gives the risk of the weights themselves.
    losses <- -as.vector(model$sampler$data %*% fit$solution)
    found <- risk_and_thresholds(losses, model$risk, model$sampler[["prob"]])
    fit$risk <- found$value
    fit$thresholds[] <- found$thresholds
  }
  fit$portfolio <- list(limits = limits, expected = model$expected, dates = model$dates)
  class(fit) <- c("smdrisk_portfolio", class(fit))
  fit
}
