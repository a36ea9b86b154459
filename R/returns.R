#' Returns from prices
#'
#' Computes simple returns: each price over the one before it, less 1. Unlike log returns, these add
#' up across the assets of a portfolio.
#'
#' Rows with dates, in a column, an index or the row names, are first put in order from oldest to
#' newest, with a message if that moves any. Rows without dates are taken to be in that order. A
#' missing price makes both of the returns next to it missing.
#'
#' @param prices A [table][scenario_data] of prices above 0, with one column for each asset. Use
#'   prices that are adjusted for splits and dividends.
#' @return The returns, with one row fewer, each under the date on which its period ends. A vector,
#'   `ts`, `zoo`, `xts` or `timeSeries` keeps its class. Any other table gives a matrix, with the
#'   dates as row names.
#' @seealso [min_risk_portfolio()]
#' @examples
#' head(returns_from_prices(EuStockMarkets))
#' returns_from_prices(data.frame(
#'   date = as.Date(c("2024-03-28", "2024-02-29", "2024-01-31")), stock = c(99, 110, 100)
#' ))
#' @export
returns_from_prices <- function(prices) {
  table <- read_table(prices, "prices", of_prices = TRUE)
  summary <- known_summary(table$data)
  check_prices(table, summary)
  if (!table$as_is) warn_of_doubtful_values(summary, "prices", "prices")
  rows <- oldest_first(table, "prices")
  later <- rows[-1]
  returns <- simple_returns(if (is.unsorted(rows)) table$data[rows, , drop = FALSE] else table$data)
  if (inherits(prices, c("zoo", "timeSeries"))) {
    columns <- table[["columns"]] %||% seq_len(ncol(returns))
    return(as_series_like(prices, returns, later, columns))
  }
  if (!is.null(table$dates)) rownames(returns) <- row_labels(table)[later]
  if (length(dim(prices)) < 2) returns <- stats::setNames(returns[, 1], rownames(returns))
  if (!stats::is.ts(prices)) {
    return(returns)
  }
  stats::ts(returns, end = stats::tsp(prices)[2], frequency = stats::frequency(prices))
}

simple_returns <- function(prices, labels = rownames(prices)[-1]) {
  returns <- .Call(C_simple_returns, list(data = prices))
  if (!is.null(dimnames(prices))) dimnames(returns) <- list(labels, colnames(prices))
  returns
}

check_prices <- function(table, summary) {
  if (nrow(table$data) < 2) abort("`prices` needs at least two rows to give a return.")
  check_not_infinite(table, "prices", which(!is.finite(summary$mean)))
  if (any(summary$lower <= 0)) {
    wrong <- which(table$data <= 0, arr.ind = TRUE)
    abort(
      "`prices` must be above 0, but ", describe_cell(table, wrong[1, 1], wrong[1, 2]), " is ",
      number(table$data[wrong[1, , drop = FALSE]]), ". If that marks a missing price, make it NA. ",
      "If the table holds returns, use it as it is."
    )
  }
}

oldest_first <- function(table, arg) {
  dates <- table$dates %||% rownames(table$data)
  if (is.null(dates) || (is.character(dates) && !holds_dates(dates))) {
    return(seq_len(nrow(table$data)))
  }
  rows <- order_by_date(dates, arg)
  if (is.unsorted(rows)) inform("The rows of `", arg, "` were put in order, from oldest to newest.")
  rows
}

as_series_like <- function(prices, returns, rows, columns) {
  series <- if (is.null(dim(prices))) prices[rows] else prices[rows, columns, drop = FALSE]
  if (inherits(series, "zoo")) series[] <- as.vector(returns) else series@.Data[] <- returns
  series
}

price_columns <- function(summary) {
  which(summary$lower >= 0 & summary$mean > 0.5)
}

# What as_scenarios() lets through, but is unlikely to be returns.
warn_if_not_returns <- function(scenarios, arg) {
  columns <- function(which) {
    labels <- describe_columns(colnames(scenarios$data), which)
    paste0(if (length(which) > 1) "columns " else "column ", labels, " of `", arg, "`")
  }
  priced <- price_columns(scenarios)
  if (length(priced) > 0) {
    warn(
      "The values in ", columns(priced), " look like prices, not returns: none is negative, and ",
      "they average ", number(mean(scenarios$mean[priced]), 3), ". Convert prices with ",
      "returns_from_prices(), and remove columns that are not assets."
    )
  }
  ruined <- which(scenarios$lower < -1)
  if (length(ruined) > 0) {
    warn(
      "There are returns below -1, a loss of more than everything, in ", columns(ruined),
      ": the least is ", number(min(scenarios$lower)), ". If they are in percent, divide by 100. ",
      "If a code such as -99.99 marks missing values, replace it with NA."
    )
  }
}

cvar_tails <- function(risk) {
  gather(risk$terms, "tail")
}

warn_if_tail_is_thin <- function(sampler, risk) {
  tail <- min(cvar_tails(risk), 1)
  prob <- sampler[["prob"]]
  lightest <- if (is.null(prob)) 1 / sampler$count else min(prob[prob > 0])
  if (tail < lightest * (1 - 1e-9)) {
    warn(
      "The ", percent(tail), " tail of ", counted(sampler$count, "row"), " holds less than one ",
      "row, so its CVaR is just the worst loss. Use a wider tail, or at least ",
      whole_number(ceiling(1 / tail - 1e-9)), " rows."
    )
  }
}
