#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A fit as a data frame
#'
#' Methods for the generics that broom uses.
#'
#' @param x An [smdrisk_fit].
#' @param ... Not used.
#' @return `tidy()` gives a row for each entry of the solution, with its `term` and `estimate`. For
#'   a portfolio these are the asset and its weight, followed by its `contribution` to the risk and
#'   its `share` of it, as in [summary()][smdrisk_portfolio].
#'
#'   `glance()` gives one row, with the fit's `value`, `lower`, `upper`, `guarantee`, `level`,
#'   `samples`, `seconds` and `converged`. A portfolio adds `risk`, `expected_return` and the number
#'   of `assets_held`.
#' @examples
#' fit <- min_risk_portfolio(returns_from_prices(EuStockMarkets))
#' tidy(fit)
#' glance(fit)
#' @export
tidy.smdrisk_fit <- function(x, ...) {
  solution <- check_fit(x, "x")$solution
  data.frame(term = names(solution), estimate = unname(solution))
}

#' @export
tidy.smdrisk_portfolio <- function(x, ...) {
  cbind(NextMethod(), holdings_table(x, marginal_contributions(x))[c("contribution", "share")])
}

#' @rdname tidy.smdrisk_fit
#' @export
glance.smdrisk_fit <- function(x, ...) {
  check_fit(x, "x")
  fields <- c("value", "lower", "upper", "guarantee", "level", "samples", "seconds", "converged")
  list2DF(sapply(fields, function(field) x[[field]] %||% NA, simplify = FALSE))
}

#' @export
glance.smdrisk_portfolio <- function(x, ...) {
  cbind(NextMethod(),
    risk = x$risk, expected_return = x$expected_return, assets_held = sum(x$solution != 0)
  )
}
