#' Backtest a portfolio strategy
#'
#' Shows how a rule for choosing weights would have done out of sample. At each rebalancing the rule
#' sees only the rows before it. Its weights are then held, and drift with the returns, until the
#' next. Equal weights are run beside it, on the same dates and with the same costs.
#'
#' # The strategy
#'
#' It is called as `strategy(past, current, ...)`. `past` is a matrix of the last `window` rows,
#' with any dates as row names. `current` holds the weights that its columns have drifted to, and is
#' `NULL` until there are any. If the function has an argument named `current`, it is given by that
#' name, so [min_risk_portfolio()] and its kin are strategies as they stand. For them, a
#' `max_turnover` among `...` does not apply to the first purchase, and bounds and groups speak of
#' all the assets, whether or not a window has them. During a backtest, [min_risk_portfolio()]
#' starts from its last solution, which is faster. If several portfolios tie, that may decide which
#' one it finds.
#'
#' It returns a fit, or weights: one for each column of `past`, or by name, with 0 for the others.
#' `NULL` means no trade. What is not invested is cash, which earns and costs nothing.
#'
#' If it fails, the weights held are kept and the run goes on. Its errors and warnings are collected
#' in `problems`, and reported once at the end. If it never succeeds, its first error is raised.
#'
#' # Assets that enter or leave
#'
#' `past` has only the assets with a return in each of the last `window` rows. So an asset is
#' offered one window after it enters, or after a gap. While an asset that is held has no return,
#' its price is taken to stand still, and it is sold at that price at the next rebalancing: put any
#' loss from a delisting into its last return. A growing window starts at the first row from which
#' all of its assets have returns. A row in which no asset has a return is left out.
#'
#' @param returns A [table][scenario_data] of simple returns, which may have missing values. Rows
#'   with dates are put in order. Others are taken to run from oldest to newest.
#' @param strategy A function that chooses weights.
#' @param window The number of rows that the strategy sees.
#' @param every The number of rows from one rebalancing to the next, or `Inf` to buy and hold. Or
#'   `"day"`, `"week"`, `"month"`, `"quarter"` or `"year"`, or a multiple such as `"6 months"`, to
#'   rebalance before the first row of each such period of the calendar. The first rebalancing is
#'   right after the first window.
#' @param costs The price of trading one unit, as 0.001 for ten basis points: one number, or one for
#'   each asset. It is taken off the return of the row that follows the trade. The first purchase is
#'   paid for too. The strategy is not told of it.
#' @param ... Further arguments of `strategy`.
#' @param growing `TRUE` to let the window keep its first row, and grow.
#' @param tail The tail for the value at risk and the CVaR that are reported. By default, the
#'   narrowest in the risk measure of the strategy's fits, or else 0.05.
#' @param progress `TRUE` to show a progress bar in long runs.
#' @return An [smdrisk_backtest].
#' @seealso [read_returns()], and `vignette("backtest", "smdrisk")`.
#' @examples
#' returns <- returns_from_prices(EuStockMarkets)
#' backtest_portfolio(returns, min_risk_portfolio, window = 500, every = "quarter", costs = 0.001)
#'
#' inverse_volatility <- function(past, current) proportions(1 / apply(past, 2, sd))
#' backtest_portfolio(returns, inverse_volatility, window = 100, every = 20)
#' @export
backtest_portfolio <- function(returns, strategy = min_risk_portfolio, window, every = 1, costs = 0,
                               ..., growing = FALSE, tail = NULL, progress = interactive()) {
  started <- now()
  market <- read_market(returns)
  check_function(strategy, "strategy")
  rules <- list(
    window = check_window(window, market), growing = check_flag(growing, "growing"),
    every = every, costs = check_trading_costs(costs, market$assets)
  )
  rules$starts <- rebalancing_rows(every, rules$window, market)
  if (!is.null(tail)) tail <- check_number(tail, "tail", 0, 1, open = TRUE)
  choose <- strategy_caller(strategy, market$assets, ...)
  run <- remembering_solves(run_strategy(market, rules, choose, check_flag(progress, "progress")))
  rules$tail <- tail %||% run$tail
  result <- new_backtest(market, rules, run)
  result$seconds <- now() - started
  report_backtest(result, market)
  result
}

# The returns in order of time: `data`, with 0 where one is missing, the `assets`, the rows'
# `labels` and `timeline`, and if any is missing, the `streaks` of returns that end at each entry.
read_market <- function(returns) {
  table <- read_table(returns, "returns", of_returns = TRUE)
  summary <- known_summary(table$data)
  check_not_infinite(table, "returns", which(!is.finite(summary$mean)))
  if (!table$as_is) warn_of_doubtful_values(summary, "returns", "returns")
  warn_if_not_returns(summary, "returns")
  rows <- oldest_first(table, "returns")
  if (max(summary$count) < length(rows)) rows <- open_rows(table$data, rows)
  data <- unname(table$data[rows, , drop = FALSE])
  labels <- row_labels(table)[rows]
  about <- list(dates = table$dates[rows] %||% labels, tsp = attr(returns, "tsp"))
  count <- if (is.null(about$tsp)) nrow(data) else nrow(table$data)
  market <- list(
    data = data, assets = asset_names(list(names = colnames(table$data), dim = ncol(data))),
    labels = labels, timeline = timeline_of(list(kind = "table", count = count), about)
  )
  if (!is.null(about$tsp)) market$timeline$times <- market$timeline$times[rows]
  if (anyNA(data)) {
    streak <- function(gaps) seq_along(gaps) - cummax(seq_along(gaps) * gaps)
    market$streaks <- matrix(apply(is.na(data), 2, streak), nrow(data))
    market$data[is.na(data)] <- 0
  }
  market
}

# A row without any return is a holiday, or the first of a table of differences.
open_rows <- function(data, rows) {
  closed <- rowSums(!is.na(data))[rows] == 0
  if (all(closed)) abort("`returns` has only missing values.")
  if (any(closed)) inform("Left out ", counted(sum(closed), "row"), " without any return.")
  rows[!closed]
}

check_window <- function(window, market) {
  window <- check_count(window, "window")
  if (window >= nrow(market$data)) {
    abort(
      "`window` is ", whole_number(window), ", but `returns` has only ",
      counted(nrow(market$data), "row"), ". It must leave at least one on which to hold weights."
    )
  }
  longest <- if (!is.null(market$streaks)) max(market$streaks[-nrow(market$data), ])
  if (isTRUE(longest < window)) {
    abort(
      "No asset has a return in each of `window` = ", whole_number(window), " rows running: the ",
      "most is ", whole_number(longest), ". Shorten `window`, or fill in the missing returns."
    )
  }
  window
}

# Few trades cost this much, but it is what 0.1% looks like in percent.
steepest_usual_cost <- 0.1

check_trading_costs <- function(costs, assets) {
  costs <- check_numbers(by_asset(costs %||% 0, "costs", assets, default = 0), "costs", min = 0)
  if (max(costs) >= steepest_usual_cost) {
    warn(
      "`costs` is ", number(max(costs)), ", which takes ", percent(max(costs)), " of each trade. ",
      "For 0.1%, or ten basis points, write 0.001."
    )
  }
  costs
}

# How many months, or if negative, days.
calendar_periods <- c(day = -1, week = -7, month = 1, quarter = 3, year = 12)

check_period <- function(every) {
  text <- if (is_text(every)) tolower(every) else ""
  text <- sub("^daily$", "day", sub("^annual(ly)?$", "year", text))
  parts <- captures(text, "^(?:([1-9]\\d{0,3}) )?(day|week|month|quarter|year)(?:s|ly)?$")
  if (!nzchar(parts[2])) {
    wanted <- paste("a number of rows, or", listed(quoted(names(calendar_periods)), "or"))
    abort_argument("every", wanted, every)
  }
  digits_or(parts[1], 1) * calendar_periods[[parts[2]]]
}

# The rows before which the strategy is called.
rebalancing_rows <- function(every, window, market) {
  rows <- seq(window + 1, nrow(market$data))
  if (is.numeric(every)) {
    return(rows[(seq_along(rows) - 1) %% check_count(every, "every", finite = FALSE) == 0])
  }
  length <- check_period(every)
  times <- market$timeline$times
  if (isTRUE(market$timeline$years)) times <- numeric_times(times)
  if (is.null(times)) {
    abort("`every` = ", quoted(every), " needs dates in `returns`. Give a number of rows instead.")
  }
  dates <- as.POSIXlt(as_time(times[rows]))
  # Day -3 was a Monday.
  periods <- if (length < 0) times[rows] %/% 86400 + 3 else 12 * (1900 + dates$year) + dates$mon
  rows[!duplicated(periods %/% abs(length))]
}
