#' The portfolio whose assets share its risk as you ask
#'
#' Finds the long portfolio in which each asset's [contribution][risk_contributions] is a given
#' share of the risk. It minimises `risk(x) - sum(shares * log(x))` over `x > 0`, and scales the
#' result to the `budget`.
#'
#' The shares leave no freedom, so there are no bounds, caps or costs. It is an error if some long
#' portfolio has a risk of 0 or less. A measure that does not scale with the loss, such as
#' [risk_entropic()], has those shares only before the scaling, and draws a warning.
#'
#' @inheritParams min_risk_portfolio
#' @param returns A [table][scenario_data] of simple returns, with a column for each asset.
#' @param shares Each asset's share of the risk, [by position or name][min_risk_portfolio]. They are
#'   divided by their sum. By default they are equal.
#' @param ... `benchmark`, `prob`, `na`, `expected_returns` and `current`, as in
#'   [min_risk_portfolio()], and arguments of [minimize_risk()].
#' @param budget The sum of the weights, above 0.
#' @return An [smdrisk_portfolio], which also holds `shares`. Its `value`, `lower` and `upper` are
#'   about the function that was minimised. The risk in that is 1 at the optimum, so `tol` is an
#'   absolute gap.
#' @examples
#' fit <- risk_parity_portfolio(returns_from_prices(EuStockMarkets), shares = c(1, FTSE = 2))
#' weights(fit)
#' risk_contributions(fit) / fit$risk
#' @export
risk_parity_portfolio <- function(returns, risk = risk_cvar(tail = 0.05), shares = NULL, ...,
                                  budget = 1) {
  budget <- check_number(budget, "budget", min = 0, open = TRUE)
  check_leaves_shares_alone(list(...))
  model <- portfolio_model(returns, risk, ..., upper = Inf, budget = budget)
  model <- solved_exactly(model, "risk_parity_portfolio()")
  shares <- check_shares(shares, model$assets)
  control <- series_control(model, "risk_parity_portfolio()")
  homogeneous <- risk_traits(risk)$homogeneous
  # At the optimum the risk is 1, so the sum of x is at most 1 over the least risk of a unit.
  most <- if (homogeneous) 2 * budget / least_long_risk(model, control) else Inf
  # The weights are accurate only to the root of the gap.
  each <- replace(control, c("tol", "abs_tol"), list(0, max(control$tol / 1e4, control$abs_tol)))
  fit <- tryCatch(solve_under(parity_problem(model, shares, budget, most), each),
    smdrisk_unbounded = function(error) abort_no_parity(model)
  )
  x <- fit$solution[seq_along(shares)]
  rates <- fit[["scenario_weights"]]
  fit <- as_portfolio(fit, budget * x / sum(x), model, model$limits)
  fit$shares <- stats::setNames(shares, model$assets)
  if (homogeneous) {
    fit$portfolio$rates <- rates
  } else {
    warn(
      "The ", format(risk), " does not scale with the loss, so the weights have these shares only ",
      "before they are scaled to the `budget`. For parity itself use a measure such as risk_evar()."
    )
  }
  fit$seconds <- now() - control$started
  closed <- fit$upper - fit$lower <= max(control$tol, control$abs_tol)
  warn_unless_converged(with_convergence(fit, closed), control)
}

check_leaves_shares_alone <- function(arguments) {
  limits <- c(
    "lower", "upper", "groups", "linear", "max_leverage", "max_turnover", "target_return", "caps",
    "costs"
  )
  given <- intersect(names(Filter(Negate(is.null), arguments)), limits)
  if (length(given) > 0) {
    abort(
      "risk_parity_portfolio() takes no `", given[1], "`: the `shares` alone fix every weight. ",
      "Change those, or use min_risk_portfolio()."
    )
  }
}

check_shares <- function(shares, assets) {
  shares <- check_numbers(by_asset(shares %||% 1, "shares", assets), "shares", min = 0)
  if (all(shares == 0)) abort("`shares` must be above 0 for some asset.")
  shares / sum(shares)
}

# A lower bound above 0 on the risk of any long portfolio.
least_long_risk <- function(model, control) {
  # It only bounds the set, so two digits will do.
  safest <- solve_next(model, replace(control, c("tol", "abs_tol"), list(0.01, 0)), list(), 1)
  if (reaches_zero(safest, loss_size(safest$solution, model))) {
    abort_no_parity(model, names(which(safest$solution > 0.01 * max(safest$solution))))
  }
  max(safest$lower, 0)
}

abort_no_parity <- function(model, riskless = NULL) {
  abort(
    "There is no risk parity: the risk can be zero or negative. Some long portfolio",
    if (!is.null(riskless)) paste(" of", listed(quoted(riskless))), " has a ", format(model$risk),
    " of 0 or less. Leave out riskless assets such as cash, and assets that hedge each other ",
    "entirely, or use more rows."
  )
}

# Each x is at most `most`. A benchmark is held in proportion to their sum.
parity_problem <- function(model, shares, budget, most) {
  n <- length(shares)
  problem <- portfolio_problem(model, portfolio_set(model$limits))
  problem$set <- if (is.null(model[["benchmark"]])) {
    set_box(numeric(n), most)
  } else {
    row <- limit_row("benchmark", c(rep(1, n), -budget), 0, 0)
    polytope_of_rows(list(row), numeric(n + 1), c(rep(most, n), most / budget))
  }
  problem$log_shares <- c(shares, numeric(problem$set$n - n))
  problem
}
