#' The portfolio of least risk
#'
#' Finds the weights that minimise a risk measure of the portfolio's loss, which is minus its
#' return. On a table of returns the answer is exact for those scenarios. On a sampler it comes with
#' a confidence interval.
#'
#' # Values for each asset
#'
#' `lower`, `upper`, `current`, `costs` and `expected_returns` take one number for all, one for each
#' in the order of the columns, a named vector in any order, or a table with a column of names and
#' one of numbers. `current` may also be an earlier portfolio. Assets that are not named take the
#' one entry without a name, as in `upper = c(0.1, SMI = 0.3)`, or else the default: 0 for `lower`,
#' `current` and `costs`, and 1 for `upper`. `expected_returns` has no such default.
#'
#' Weights, limits and returns are fractions: 0.4 is 40%. One that looks like a percentage draws a
#' warning of class `smdrisk_units`.
#'
#' # Constraints
#'
#' All constraints work together, with every risk measure. If no portfolio meets them, the error has
#' class `smdrisk_infeasible`, and names a set of them that conflict, from which none can be left
#' out. Where `caps` cannot hold, it names the one to blame.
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
#' @param benchmark A series of returns, one for each row. Every risk is then that of the
#'   portfolio's return less the benchmark's; the expected return stays the portfolio's own. If both
#'   have dates they are matched by date, and the benchmark may cover a longer time.
#' @param costs The price of trading one unit of each asset away from `current`: 0.001 is ten basis
#'   points. The total is taken off the return in every scenario, and off the expected return. A
#'   trade that will be held for many rows should bear only its share of the price in each. A
#'   deviation such as [risk_sd()] does not feel costs, except through `target_return`.
#' @param caps Limits on further risks, such as
#'   `list(list(risk = risk_drawdown(risk_worst()), max = 0.25))`. They need an exact solve. A
#'   message names any that does not bind.
#' @return An [smdrisk_portfolio].
#' @seealso [returns_from_prices()], [max_return_portfolio()], [max_ratio_portfolio()],
#'   [risk_parity_portfolio()], [efficient_frontier()], and `vignette("portfolios", "smdrisk")`.
#' @examples
#' returns <- returns_from_prices(EuStockMarkets)
#' min_risk_portfolio(returns, risk_cvar(tail = 0.05))
#'
#' summary(min_risk_portfolio(returns,
#'   upper = c(FTSE = 0.5), target_return = 0.0006,
#'   groups = list(euro = list(assets = c("DAX", "CAC"), lower = 0.2))
#' ))
#' @export
min_risk_portfolio <- function(returns, risk = risk_cvar(tail = 0.05), lower = 0, upper = 1,
                               budget = 1, target_return = NULL, expected_returns = NULL,
                               groups = NULL, current = NULL, max_turnover = NULL, prob = NULL,
                               na = c("fail", "omit"), ..., max_leverage = NULL, linear = NULL,
                               benchmark = NULL, costs = NULL, caps = NULL) {
  started <- now()
  check_given(returns, "returns")
  if (missing(risk)) risk <- usual_risk
  memory <- solve_memory()
  if (!is.null(memory)) {
    mandate <- list(
      risk, lower, upper, budget, target_return, groups, max_turnover, prob, na, max_leverage,
      linear, benchmark, costs, caps, list(...), expected_returns = expected_returns
    )
    fit <- solve_again(memory, mandate, returns, current)
    if (!is.null(fit)) {
      return(fit)
    }
  }
  warned <- FALSE
  model <- withCallingHandlers(
    portfolio_model(returns,
      risk = risk, lower = lower, upper = upper, budget = budget, groups = groups, prob = prob,
      expected_returns = expected_returns, current = current, max_turnover = max_turnover, na = na,
      ..., max_leverage = max_leverage, linear = linear, benchmark = benchmark, costs = costs,
      caps = caps
    ),
    warning = function(warning) warned <<- TRUE
  )
  fit <- least_risk_portfolio(model, check_target(target_return, model), memory$weights)
  if (!is.null(memory)) remember_solve(memory, mandate, if (!warned) model, fit)
  fit$seconds <- now() - started
  fit
}

# `near` are the weights of a like problem. Only an exact solve's bounds hold from any such start.
least_risk_portfolio <- function(model, target, near = NULL) {
  frame <- environment()
  given <- model[["start"]]
  if (!identical(names(near), model$assets)) near <- NULL
  fit <- solve_portfolio(model, target, given %||% near, function(problem, start) {
    control <- control_of(problem, model$settings, frame)
    if (!is.null(given)) control$start <- start
    fit <- solve_under(problem, control, start)
    if (fit$converged) fit else warn_unless_converged(fit, control)
  })
  warn_of_distant_target(target, model)
  if (!is.null(model[["caps"]])) {
    with_slack_caps_said(fit)
  } else if (is.null(target) && !is.null(model$limits[["costs"]])) {
    with_idle_costs_said(fit)
  } else {
    fit
  }
}

with_idle_costs_said <- function(fit) {
  risk <- fit$problem$risk
  if (isTRUE(risk_traits(risk)$translation == 0)) {
    note <- paste0(
      "`costs` do not move these weights: the ", format(risk), " is the same when every return ",
      "falls alike. Add risk_mean() to `risk`, or give `target_return` or `max_turnover`."
    )
    inform(note)
    fit$notes <- c(fit$notes, note)
  }
  fit
}

# The checked inputs, which serve any number of solves. `sampler` holds the assets' returns, and
# `columns` those with a column each for the costs and the benchmark. `settings` are for
# minimize_risk().
portfolio_model <- function(returns, risk = risk_cvar(tail = 0.05), lower = 0, upper = 1, ...,
                            budget = 1, expected_returns = NULL, groups = NULL, current = NULL,
                            max_turnover = NULL, prob = NULL, na = "fail", max_leverage = NULL,
                            linear = NULL, benchmark = NULL, costs = NULL, caps = NULL) {
  risks <- list(check_risk(risk))
  if (!is.null(caps)) {
    caps <- check_caps(caps)
    risks <- c(risks, lapply(caps, `[[`, "risk"))
  }
  na <- check_choice(na, "na", c("fail", "omit"))
  model <- portfolio_returns(returns, prob, na, benchmark, risks)
  model$risk <- risk
  assets <- model$assets <- asset_names(model$sampler)
  model$limits <- check_limits(
    assets, lower, upper, budget, groups, linear, max_leverage, current, max_turnover, costs
  )
  model$columns <- with_overheads(model$sampler, model$limits[["costs"]], model[["benchmark"]])
  model$overheads <- !is.null(benchmark) || !is.null(model$limits[["costs"]])
  model$expected <- if (is.null(expected_returns)) {
    model$sampler[["mean"]]
  } else {
    by_asset(expected_returns, "expected_returns", assets)
  }
  if (...length() > 0) {
    settings <- check_settings(list(...))
    model$settings <- settings[names(settings) != "start"]
    if (!is.null(settings[["start"]])) model$start <- by_asset(settings$start, "start", assets, 0)
  }
  if (length(caps) > 0) model <- with_caps(model, caps)
  model
}

check_expected_is_known <- function(model, what) {
  if (is.null(model$expected)) {
    abort(what, " needs `expected_returns`, because the means of this sampler are not known.")
  }
}

check_target <- function(target, model) {
  if (!is.null(target)) {
    check_expected_is_known(model, "`target_return`")
    check_number(target, "target_return")
  }
}

# Variable j of the problem meets column columns[j] of the model's. The benchmark is one more
# holding, fixed at 1.
portfolio_problem <- function(model, shape) {
  set <- shape$set
  columns <- shape$columns
  if (!is.null(model[["benchmark"]])) {
    columns <- if (!is.null(columns)) c(columns, as.integer(model$columns$dim))
    set <- with_variable_at_one(set)
  }
  names <- if (model$overheads) model$columns$names else model$assets
  if (!is.null(columns)) names <- names[columns]
  problem <- problem_of(portfolio_cost, set, model$columns, model$risk, 0, columns, names)
  if (!is.null(model$note)) problem$notes <- model$note
  if (!is.null(model[["caps"]])) problem$caps <- model$caps
  problem
}

start_of <- function(weights, model, shape, limits) {
  if (!is.null(weights)) {
    c(point_of_weights(weights, shape, limits), if (!is.null(model[["benchmark"]])) 1)
  }
}

# `solve` takes a problem and a start, and gives a fit.
solve_portfolio <- function(model, target, start, solve) {
  limits <- with_target(model$limits, model$expected, target)
  shape <- portfolio_set(limits)
  start <- start_of(start, model, shape, limits)
  fit <- explaining_conflicts(model, limits, solve(portfolio_problem(model, shape), start))
  weights <- weights_at(fit$solution, shape, limits)
  is_known <- fit$guarantee == "exact" && is.null(limits[["costs"]])
  as_portfolio(fit, weights, model, limits, if (is_known) fit$value)
}

# `risk` is that of the weights, if the solve gave it for certain.
as_portfolio <- function(fit, weights, model, limits, risk = NULL) {
  kind <- oldClass(fit)
  fit <- unclass(fit)
  if (has_no_feasible_point(fit)) abort(describe_stop(fit), class = "smdrisk_cut_short")
  names(weights) <- model$assets
  fit$solution <- weights
  fit$expected_return <- sum((model$expected %||% NA) * weights) - cost_of_trades(weights, limits)
  fit$risk <- risk %||% fit$value
  fit$portfolio <- list(
    limits = limits, expected = model$expected, dates = model$dates, tsp = model$tsp,
    benchmark = model[["benchmark"]]
  )
  if (is.null(risk) && (fit$guarantee == "exact" || model$sampler$kind == "table")) {
    # Even after a sampled run, one pass gives the risk of the weights themselves.
    found <- risk_of_weights(weights, model, model$risk)
    fit[c("risk", "thresholds")] <- found[c("value", "thresholds")]
  }
  if (!is.null(model[["caps"]])) fit$portfolio$caps <- caps_reached(weights, model)
  class(fit) <- c("smdrisk_portfolio", kind)
  fit
}

# The loss in each row of `data`, with the costs and against the benchmark.
portfolio_losses <- function(data, weights, limits, benchmark) {
  (benchmark %||% 0) + cost_of_trades(weights, limits) - as.vector(data %*% weights)
}

# On a model with finitely many scenarios.
risk_of_weights <- function(weights, model, risk) {
  table <- enumerate_scenarios(model$sampler)
  losses <- portfolio_losses(table$data, weights, model$limits, model[["benchmark"]])
  risk_and_thresholds(losses, risk, table[["prob"]])
}
