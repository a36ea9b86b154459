#' An optimal portfolio
#'
#' [min_risk_portfolio()] and its relatives return an `smdrisk_portfolio`. It is an [smdrisk_fit],
#' with all of its fields and methods, and these besides:
#'
#' | Field | Meaning |
#' |---|---|
#' | `risk` | The risk of the weights, as a positive loss. For a sampled model, an estimate. |
#' | `expected_return` | Their expected return after costs. `NA` if the assets' own are not known. |
#'
#' Fields are fractions, for one row of the data. Only the printing is in percent. It also says if a
#' tail holds fewer than 20 rows. Bounds that agree to the `digits` shown print as one figure.
#'
#' With costs, or a cap on leverage or turnover, `problem` has up to three variables for each asset,
#' under its name, whose sum is its weight. Costs and a benchmark each add one more at the end.
#'
#' @param object,x A portfolio.
#' @param newdata A [table][scenario_data] of returns, or one row as a vector. By default, the rows
#'   that the portfolio was fitted to. Columns are matched by name, or if they have none, by
#'   position. Only the assets held are needed.
#' @param digits The significant digits of the bounds. Other figures get two fewer, and weights
#'   `digits - 4` decimals.
#' @param ... Not used.
#' @return `weights()` gives the named weights, as `coef()` does. `predict()` gives the portfolio's
#'   own return in each row, before costs, named by its date, and `NA` where an asset that is held
#'   has none.
#'
#'   `summary()` gives the fit's fields, and these:
#'   * `holdings`, a data frame with each `asset`, its `weight`, its
#'     [`contribution`][risk_contributions] and `share` of the risk, the bound that it is `at`, and
#'     its `trade` if `current` was given.
#'   * `constraints`, a data frame with each other `constraint`, its `value`, its `lower` and
#'     `upper` limit, and whether it is `binding`, that is, at a limit.
#'   * `performance`, a named vector: `mean_return`, `volatility`, `tracking_error`, `worst_loss`,
#'     `max_drawdown` of the summed returns as in [risk_drawdown()], and `compound_drawdown`. Where
#'     dates give the frequency, `annual_return` is the mean times the rows in a year, and
#'     `annual_volatility` and `annual_tracking_error` scale with the root of that number.
#' @seealso [plot.smdrisk_fit()], [tidy.smdrisk_fit()]
#' @examples
#' returns <- returns_from_prices(EuStockMarkets)
#' fit <- min_risk_portfolio(returns[1:1200, ], upper = 0.5)
#' summary(fit)
#' weights(fit)
#'
#' # The risk of the same weights on the days that followed
#' risk_value(-predict(fit, returns[-(1:1200), ]), risk_cvar(tail = 0.05))
#' @name smdrisk_portfolio
NULL

#' @rdname smdrisk_portfolio
#' @importFrom stats weights
#' @export
weights.smdrisk_portfolio <- function(object, ...) {
  object$solution
}

#' @rdname smdrisk_portfolio
#' @importFrom stats predict
#' @export
predict.smdrisk_portfolio <- function(object, newdata = NULL, ...) {
  weights <- check_fit(object, "object")$solution
  check_dots_empty(...)
  if (is.null(newdata)) {
    table <- list(data = object$problem$sampler[["data"]], dates = object$portfolio$dates)
    if (is.null(table$data)) abort("A portfolio fitted to a sampler needs `newdata`.")
    returns <- table$data[, seq_along(weights), drop = FALSE] %*% weights
    return(stats::setNames(as.vector(returns), row_labels(table)))
  }
  if (is.vector(newdata, "numeric") && length(weights) > 1) newdata <- t(newdata)
  table <- read_table(newdata, "newdata", of_returns = TRUE)
  held <- which(weights != 0)
  columns <- columns_of_holdings(table$data, object, held)
  check_not_infinite(table, "newdata", columns)
  returns <- table$data[, columns, drop = FALSE]
  if (length(held) > 0) warn_of_odd_series(returns, "newdata", table$as_is)
  stats::setNames(as.vector(returns %*% weights[held]), row_labels(table))
}

columns_of_holdings <- function(data, fit, held) {
  assets <- names(fit$solution)
  given <- colnames(data)
  fitted <- fit$problem$sampler$names[seq_along(assets)]
  if (is.null(given) || identical(given, fitted) || (is.null(fitted) && !any(given %in% assets))) {
    if (ncol(data) != length(assets)) {
      abort(
        "`newdata` must have a column for each of the ", counted(length(assets), "asset"), ", not ",
        ncol(data), "."
      )
    }
    return(held)
  }
  columns_by_name(given, assets, held)
}

columns_by_name <- function(given, assets, held) {
  absent <- setdiff(assets[held], given)
  if (length(absent) > 0) {
    abort("`newdata` has no column for ", listed(quoted(absent)), ", which the portfolio holds.")
  }
  shared <- intersect(assets[held], c(given[duplicated(given)], assets[duplicated(assets)]))
  if (length(shared) > 0) {
    abort(
      "Several columns are named ", quoted(shared[1]), ". Give `newdata` the very columns that ",
      "the portfolio was fitted to, in their order."
    )
  }
  unused <- setdiff(given, assets)
  if (length(unused) > 0) {
    inform("Not in the portfolio, and so not used: ", listed(quoted(unused)), ".")
  }
  match(assets[held], given)
}
