#' Each asset's part of a portfolio's risk
#'
#' An asset's contribution is its weight times the rate at which the risk grows with that weight.
#' For a CVaR, that is the asset's mean loss over the portfolio's worst scenarios. A hedge
#' contributes less than nothing.
#'
#' At a kink, as where several scenarios tie at the value at risk, there are many such rates. Tied
#' scenarios then count in equal part, and tied peaks and troughs of a drawdown are averaged over.
#' For [risk_parity_portfolio()] they count as its solve found them.
#'
#' * With a `benchmark`, each asset counts by its return over the benchmark's. If the weights sum to
#'   0, the benchmark has an entry of its own, at the end.
#' * `costs` go to the assets that are traded.
#' * For a measure that does not scale with the loss, such as [risk_entropic()], the rates at the
#'   weights themselves do not add up to the risk, and `summary()` shows what they leave. Here they
#'   are averaged along the way from no holding to the full one, so that they do.
#' * For a sampler, they are estimated on 20,000 new draws, and moved to sum to the fit's estimate.
#'
#' @param fit An [smdrisk_portfolio].
#' @return A named vector that sums to `fit$risk`.
#' @seealso [risk_of_assets()] for the risk of each asset alone.
#' @examples
#' fit <- min_risk_portfolio(returns_from_prices(EuStockMarkets), upper = 0.4)
#' risk_contributions(fit) / fit$risk
#' @export
risk_contributions <- function(fit) {
  check_format(check_class(fit, "fit", "smdrisk_portfolio", "min_risk_portfolio"), "fit")
  rows <- rows_of_portfolio(fit)
  risk <- fit$problem$risk
  rates <- if (risk_traits(risk)$homogeneous) marginal_rates(fit, rows) else mean_rates(risk, rows)
  parts <- parts_of_loss(fit, rows, rates)
  # What is left is rounding, the noise of new draws, or a constant of the measure.
  size <- if (any(parts != 0)) abs(parts) else rep(1, length(parts))
  parts + (fit$risk - sum(parts)) * size / sum(size)
}

#' The risk of each asset alone
#'
#' @inheritParams min_risk_portfolio
#' @param returns A [table][scenario_data] of simple returns, with a column for each asset.
#' @param na `"fail"` refuses missing returns. `"omit"` gives each column the risk of the rows in
#'   which it has a return.
#' @return A named vector, with the risk of the loss of each column: minus its return.
#' @seealso [risk_value()] takes one series of losses.
#' @examples
#' risk_of_assets(returns_from_prices(EuStockMarkets), risk_cvar(tail = 0.01))
#' @export
risk_of_assets <- function(returns, risk = risk_cvar(tail = 0.05), prob = NULL,
                           na = c("fail", "omit")) {
  check_risk(risk)
  if (check_choice(na, "na", c("fail", "omit")) == "fail") {
    table <- portfolio_returns(returns, prob, "fail", NULL, list(risk))$sampler
    if (is.null(table[["data"]])) abort_argument("returns", "a table of returns", returns)
  } else {
    table <- read_table(returns, "returns", of_returns = TRUE)
    check_not_infinite(table, "returns")
    warn_of_odd_series(table$data, "returns", table$as_is)
    table$prob <- check_prob(prob, nrow(table$data))
    table <- in_time_order(table, risk, "returns")
  }
  names <- asset_names(list(names = colnames(table$data), dim = ncol(table$data)))
  stats::setNames(risks_of_columns(table, risk), names)
}

# Missing returns are passed over, and a column of nothing else has no risk.
risks_of_columns <- function(table, risk) {
  vapply(seq_len(ncol(table$data)), function(j) {
    known <- !is.na(table$data[, j])
    prob <- table[["prob"]][known]
    if (sum(prob %||% known) == 0) {
      return(NA_real_)
    }
    risk_and_thresholds(-table$data[known, j], risk, if (!is.null(prob)) prob / sum(prob))$value
  }, 0)
}

# The scenarios on which a portfolio is summarised: the assets' `data`, `prob`, whether they were
# `drawn`, and the `losses` whose risk was taken.
rows_of_portfolio <- function(fit) {
  rows <- scenarios_of(fit)
  assets <- seq_along(fit$solution)
  if (ncol(rows$data) > length(assets)) rows$data <- rows$data[, assets, drop = FALSE]
  about <- fit$portfolio
  rows$losses <- portfolio_losses(rows$data, fit$solution, about$limits, about[["benchmark"]])
  rows
}

# Losses this near, for their size, tie at an optimum and differ only by the gap of its solve.
tie_size <- 1e-8

# The rate at which the risk grows with the loss in each row.
marginal_rates <- function(fit, rows) {
  if (!is.null(fit$portfolio[["rates"]])) {
    return(fit$portfolio$rates)
  }
  losses <- rows$losses
  if (risk_traits(fit$problem$risk)$ordered) {
    return(rates_of_path(losses, fit$problem$risk, rows[["prob"]]))
  }
  rising <- order(losses)
  starts <- c(TRUE, diff(losses[rising]) > tie_size * max(abs(losses)))
  losses[rising] <- losses[rising][starts][cumsum(starts)]
  risk_support(losses, fit$problem$risk, rows[["prob"]])$weights
}

# On a path it is peaks and troughs that tie, and rounding alone would choose among them. So the
# rates are averaged over fixed nudges of the path, each taken both ways and well above rounding.
rates_of_path <- function(losses, risk, prob, nudges = 16) {
  size <- 100 * tie_size * max(abs(losses))
  total <- 0
  for (k in seq_len(nudges)) {
    nudge <- size * diff(sin(k * seq(0, length(losses))^2))
    for (side in c(-1, 1)) total <- total + risk_support(losses + side * nudge, risk, prob)$weights
  }
  total / (2 * nudges)
}

# The mean of those rates as the losses grow from 0 (Aumann and Shapley's allocation). By convexity
# the rise over each step lies between those that the rates at its two ends predict, so one mixture
# of the two accounts for it exactly.
mean_rates <- function(risk, rows, steps = 32) {
  at <- function(step) risk_support(rows$losses * step / steps, risk, rows[["prob"]])
  total <- 0
  before <- at(0)
  for (step in seq_len(steps)) {
    after <- at(step)
    rises <- c(sum(before$weights * rows$losses), sum(after$weights * rows$losses))
    part <- (steps * (after$value - before$value) - rises[1]) / (rises[2] - rises[1])
    part <- if (is.finite(part)) min(max(part, 0), 1) else 0.5
    total <- total + (1 - part) * before$weights + part * after$weights
    before <- after
  }
  total / steps
}

# sum(rates * losses), by asset.
parts_of_loss <- function(fit, rows, rates) {
  weights <- fit$solution
  limits <- fit$portfolio$limits
  parts <- -weights * as.vector(crossprod(rows$data, rates))
  if (!is.null(limits[["costs"]])) {
    parts <- parts + sum(rates) * limits$costs * abs(weights - limits$current)
  }
  if (is.null(fit$portfolio[["benchmark"]])) {
    return(parts)
  }
  of_benchmark <- sum(rates * fit$portfolio$benchmark)
  if (is_at(sum(weights), 0, sum(abs(weights)))) {
    c(parts, benchmark = of_benchmark)
  } else {
    parts + of_benchmark * weights / sum(weights)
  }
}

# Each asset's `contribution` at the marginal rates, and the `total` risk on the same rows.
marginal_contributions <- function(fit, rows = rows_of_portfolio(fit)) {
  parts <- parts_of_loss(fit, rows, marginal_rates(fit, rows))
  list(
    contribution = unname(parts[seq_along(fit$solution)]),
    total = risk_and_thresholds(rows$losses, fit$problem$risk, rows[["prob"]])$value
  )
}
