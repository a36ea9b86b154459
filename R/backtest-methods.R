#' The result of a backtest
#'
#' [backtest_portfolio()] returns an `smdrisk_backtest`, a list of plain data. Its first six fields
#' have an entry for each row after the first window, in fractions of the fund.
#'
#' | Field | Meaning |
#' |---|---|
#' | `returns` | The return of the strategy, after costs, named by its date. |
#' | `weights` | A matrix of the weights held at the start of the row. Also `weights(x)`. |
#' | `turnover` | `sum(abs(new - old))` of the trade before the row, and 0 if there was none. |
#' | `costs` | What that trade cost. |
#' | `value_at_risk` | That of the row's weights at `tail`, over the `window` rows before it. |
#' | `rebalanced` | Whether the strategy gave new weights before the row. |
#' | `equal_weights` | The first five fields, for equal weights in the assets that were offered. |
#' | `problems` | The strategy's errors and warnings: `row`, `kind`, `message` and any `date`. |
#'
#' The summary has a column for the strategy and one for equal weights. Annual figures need dates
#' that show the frequency, and are `NA` without them. Daily data has 252 rows a year, or 365 if it
#' includes weekends.
#'
#' | Figure | Meaning |
#' |---|---|
#' | `total_return` | The compound return over all rows. |
#' | `annual_growth` | The yearly rate that compounds to it. |
#' | `mean_return`, `annual_return` | The mean return of a row, and that times the rows in a year. |
#' | `volatility`, `annual_volatility` | The standard deviation of a row, and of a year. |
#' | `cvar` | The CVaR of the rows' losses, at `tail`. |
#' | `worst_drawdown` | The deepest fall of the fund's value from an earlier peak. |
#' | `turnover`, `annual_turnover` | For a row and for a year, without the first purchase. |
#' | `var_exceeded` | The share of rows whose loss before costs was above `value_at_risk`. |
#'
#' If the value at risk is well predicted, `var_exceeded` is near `tail`. An optimiser's own value
#' at risk tends to be too low, since its weights were fitted to the rows that it comes from.
#'
#' @param x,object A backtest.
#' @param digits The number of significant digits to print.
#' @param which The charts to draw, among `"cumulative"`, `"drawdown"` and `"weights"`.
#' @param max_assets The number of assets, largest first, whose weights have a colour of their own.
#' @param ... For `plot()`, graphical parameters. Otherwise not used.
#' @return `summary()` gives a list whose `figures` are a data frame. `tidy()` gives a data frame
#'   with each row's `date` (or `row`), `return`, `cumulative` return, `drawdown`, `turnover`,
#'   `cost`, `value_at_risk`, whether it was `rebalanced`, and the return of `equal_weights`.
#' @examples
#' test <- backtest_portfolio(returns_from_prices(EuStockMarkets), window = 500, every = 60)
#' summary(test)$figures
#' head(tidy(test))
#' plot(test)
#' @name smdrisk_backtest
NULL

check_backtest <- function(x, arg) {
  check_format(check_class(x, arg, "smdrisk_backtest", "backtest_portfolio"), arg)
}

# What one unit is worth at the end of each row.
fund_value <- function(returns) {
  cumprod(pmax(1 + unname(returns), 0))
}

drawdown_of <- function(value) {
  1 - value / pmax(cummax(value), 1)
}

backtest_figures <- function(accounts, tail, per_year) {
  returns <- unname(accounts$returns)
  value <- fund_value(returns)
  growth <- value[length(value)]
  invested <- rowSums(accounts$weights != 0) > 0
  turnover <- sum(accounts$turnover[-which.max(invested)]) / length(returns)
  c(
    total_return = growth - 1, annual_growth = expm1(log(growth) * per_year / length(returns)),
    mean_return = mean(returns), annual_return = mean(returns) * per_year,
    volatility = stats::sd(returns), annual_volatility = stats::sd(returns) * sqrt(per_year),
    cvar = risk_and_thresholds(-returns, risk_cvar(tail = tail))$value,
    worst_drawdown = max(drawdown_of(value)), turnover = turnover,
    annual_turnover = turnover * per_year,
    var_exceeded = mean((-returns - accounts$costs > accounts$value_at_risk)[invested])
  )
}

#' @rdname smdrisk_backtest
#' @export
summary.smdrisk_backtest <- function(object, ...) {
  check_backtest(object, "object")
  per_year <- object$timeline$frequency$per_year %||% NA
  runs <- list(strategy = object, equal_weights = object$equal_weights)
  figures <- as.data.frame(lapply(runs, backtest_figures, object$tail, per_year))
  structure(c(unclass(object), list(figures = figures)), class = "summary.smdrisk_backtest")
}

describe_backtest <- function(x) {
  rules <- x$rules
  every <- if (is.numeric(rules$every)) {
    if (rules$every == 1) "row" else counted(rules$every, "row")
  } else {
    sub("^dai$", "day", sub("^annual$", "year", sub("ly$", "", tolower(rules$every))))
  }
  rows <- describe_scenarios(list(kind = "table", count = length(x$returns)), x$timeline)
  how <- paste0("Rebalanced every ", every, " (", counted(sum(x$rebalanced), "time"), ")")
  paste0(
    "Backtest on ", sub("scenario", "row", rows), ", out of sample. ",
    if (identical(rules$every, Inf)) "Bought once" else how, " on a ",
    if (rules$growing) "growing ",
    "window of ", if (rules$growing) "at least ", counted(rules$window, "row"), ", ",
    if (max(rules$costs) == 0) "without costs" else "at a cost of ",
    if (max(rules$costs) > 0) paste(percent(unique(range(rules$costs))), collapse = " to "), "."
  )
}

figure_labels <- function(x) {
  frequency <- x$timeline$frequency$name
  tail <- percent(x$tail)
  c(
    total_return = "Total return",
    if (is.null(frequency)) {
      c(mean_return = "Mean return of a row", volatility = "Volatility of a row")
    } else {
      c(
        annual_growth = "Annual return, compound", annual_return = "Annual return, mean",
        annual_volatility = "Annual volatility"
      )
    },
    cvar = paste0("CVaR ", tail, if (is.null(frequency)) " of a row" else ", ", frequency),
    worst_drawdown = "Worst drawdown",
    if (is.null(frequency)) c(turnover = "Mean turnover of a row"),
    if (!is.null(frequency)) c(annual_turnover = "Annual turnover"),
    var_exceeded = paste("VaR", tail, "exceeded")
  )
}

#' @export
print.summary.smdrisk_backtest <- function(x, digits = 3, ...) {
  digits <- check_digits(digits)
  say(describe_backtest(x))
  labels <- figure_labels(x)
  shown <- lapply(x$figures[names(labels), ], as_percent, digits)
  cat("\n")
  print_columns(cbind(" " = labels, Strategy = shown[[1]], "Equal weights" = shown[[2]]))
  rows <- ceiling(x$tail * length(x$returns) - 1e-9)
  notes <- c(
    if (rows < few_rows) paste0("The CVaR rests on only ", counted(rows, "row"), "."),
    if (any(x$returns <= -1)) "The strategy lost everything.",
    describe_problems(x, "error"), describe_problems(x, "warning")
  )
  if (length(notes) > 0) cat("\n")
  for (note in notes) say(note)
  invisible(x)
}

#' @rdname smdrisk_backtest
#' @export
print.smdrisk_backtest <- function(x, digits = 3, ...) {
  print(summary(x), digits)
  invisible(x)
}

#' @rdname smdrisk_backtest
#' @export
weights.smdrisk_backtest <- function(object, ...) {
  object$weights
}

# The dates of the rows. Those of a ts() are years with a fraction.
backtest_dates <- function(x) {
  times <- x$timeline$times
  if (is.null(times) || isTRUE(x$timeline$years)) {
    return(times)
  }
  if (all(times %% 86400 == 0)) .Date(times / 86400) else as_time(times)
}

#' @rdname smdrisk_backtest
#' @export
tidy.smdrisk_backtest <- function(x, ...) {
  value <- fund_value(check_backtest(x, "x")$returns)
  dates <- backtest_dates(x)
  list2DF(c(
    if (is.null(dates)) list(row = x$rules$window + seq_along(value)) else list(date = dates),
    lapply(FUN = unname, list(
      return = x$returns, cumulative = value - 1, drawdown = drawdown_of(value),
      turnover = x$turnover, cost = x$costs, value_at_risk = x$value_at_risk,
      rebalanced = x$rebalanced, equal_weights = x$equal_weights$returns
    ))
  ))
}
