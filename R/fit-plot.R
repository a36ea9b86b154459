#' Plot a fit
#'
#' Draws any [smdrisk_fit] with base graphics. Several charts share one page.
#'
#' | `which` | Chart |
#' |---|---|
#' | `"bounds"` | The `trace`: bounds closing in, or the estimate, and the last interval. |
#' | `"solution"`, or for a portfolio `"weights"` | A bar for each entry, or for the largest. |
#' | `"losses"` | The distribution of the solution's loss, with its value at risk and CVaR. |
#' | `"contributions"` | For a portfolio, each asset's [part of the risk][risk_contributions]. |
#' | `"assets"` | For a portfolio, its risk and expected return beside those of the single assets. |
#' | `"cumulative"` | For a portfolio on a table, its compounded return over the rows. |
#'
#' The tail that `"losses"` marks is that of the risk measure's narrowest CVaR, or else 5%. The
#' losses are those of the fit's own rows, or if it sampled a model, of new draws: 20,000, or 1,000
#' if the cost solves a subproblem.
#'
#' @param x A fit.
#' @param which The names of the charts to draw. A portfolio has four by default: its weights,
#'   contributions and losses, and its cumulative return if the rows have dates, or else the assets,
#'   or for a sampled run the bounds. Another fit has the bounds if it kept a trace, and the
#'   solution.
#' @param ... Graphical parameters, such as `main` or `xlim`.
#' @param max_bars The most bars that a chart shows. `Inf` shows every entry.
#' @return `x`, invisibly.
#' @seealso [efficient_frontier()] has plots of its own.
#' @examples
#' fit <- min_risk_portfolio(returns_from_prices(EuStockMarkets))
#' plot(fit)
#' plot(fit, "losses", main = "Daily losses, 1991 to 1998")
#' @export
plot.smdrisk_fit <- function(x, which = NULL, ..., max_bars = 20) {
  check_fit(x, "x")
  max_bars <- check_count(max_bars, "max_bars", finite = FALSE)
  charts <- list(
    bounds = function(...) plot_bounds(x, "Objective", ...),
    solution = function(...) {
      draw_bars(x$solution, "variable", max_bars, list(main = "Solution", xlab = "Value"), ...)
    },
    losses = function(...) {
      point <- c(x$solution, x$thresholds)
      scenarios <- scenarios_of(x)
      scenarios$losses <- evaluate_oracle(x$problem, point, scenarios$data)$loss
      plot_losses(scenarios, x$problem$risk, ...)
    }
  )
  draw_charts(charts, which %||% c(if (NROW(x$trace) > 0) "bounds", "solution"), ...)
  invisible(x)
}

plot_bounds <- function(fit, what, ...) {
  if (NROW(fit$trace) == 0) {
    abort("This fit kept no trace to plot. In smd(), rsa() and mssmd(), set `trace = TRUE`.")
  }
  guarantee <- fit$guarantee
  if (!identical(guarantee, "exact")) guarantee <- paste(percent(fit$level, 10), guarantee)
  draw_progress(fit$trace, c(fit$lower, fit$upper), guarantee, what, ...)
}

plot_losses <- function(scenarios, risk, ...) {
  source <- counted(nrow(scenarios$data), if (scenarios$drawn) "new draw" else "scenario")
  draw_losses(scenarios$losses, scenarios[["prob"]], risk, source, ...)
}
