#' @rdname plot.smdrisk_fit
#' @export
plot.smdrisk_portfolio <- function(x, which = NULL, ..., max_bars = 20) {
  check_fit(x, "x")
  max_bars <- check_count(max_bars, "max_bars", finite = FALSE)
  risk <- x$problem$risk
  timeline <- timeline_of_fit(x)
  in_percent <- !is_in_money(x$portfolio$limits)
  bars <- function(values, titles, ...) {
    titles$in_percent <- if (in_percent) 1
    draw_bars(values[order(-abs(values))], "asset", max_bars, titles, ...)
  }
  charts <- list(
    weights = function(...) bars(x$solution, list(main = "Weights", xlab = "Weight"), ...),
    contributions = function(...) {
      titles <- list(main = "Contributions to the risk", xlab = risk_heading(risk))
      bars(risk_contributions(x), titles, ...)
    },
    losses = function(...) plot_losses(rows_of_portfolio(x), risk, ..., in_percent = in_percent),
    cumulative = function(...) plot_cumulative(x, timeline, ...),
    bounds = function(...) {
      switch(aim_of(x),
        risk = plot_bounds(x, risk_heading(risk), ...),
        return = plot_bounds(in_terms_of_return(x), "Expected return", ...),
        ratio = plot_bounds(x, "Ratio", ...),
        parity = plot_bounds(x, "Objective", ...)
      )
    }
  )
  if (is.character(which)) which[which == "solution"] <- "weights"
  last <- if (!is.null(timeline$times)) "cumulative" else if (NROW(x$trace) > 0) "bounds"
  draw_charts(charts, which %||% c("weights", "contributions", "losses", last), ...)
  invisible(x)
}

# The portfolio beside its benchmark, or else beside equal weights.
plot_cumulative <- function(fit, timeline, ...) {
  if (fit$problem$sampler$kind != "table") {
    abort("A cumulative return needs a table of returns. This portfolio was fitted to a sampler.")
  }
  data <- rows_of_portfolio(fit)$data
  benchmark <- fit$portfolio[["benchmark"]]
  limits <- fit$portfolio$limits
  other <- benchmark %||% (fund_size(limits)^is_in_money(limits) * rowMeans(data))
  paths <- lapply(list(as.vector(data %*% fit$solution), other), function(returns) {
    growth_of(in_order_of(returns, timeline), limits)[-1] - 1
  })
  at <- sort(timeline$times %||% seq_len(nrow(data)))
  in_seconds <- !is.null(timeline$times) && !isTRUE(timeline$years)
  span <- range(unlist(paths), 0, finite = TRUE)
  draw_frame(graphics::plot, 2, list(
    x = range(at), y = span + c(0, headroom(2)) * diff(span), type = "n", in_percent = 2,
    xlab = if (is.null(timeline$times)) "Row" else "", ylab = "Return", main = "Cumulative return"
  ), ...)
  if (!any(c("axes", "xaxt", "yaxt") %in% ...names())) {
    if (in_seconds) graphics::axis.POSIXct(1, as_time(at)) else graphics::axis(1)
    graphics::box(bty = "l")
  }
  graphics::abline(h = 0, col = "grey85")
  # The wider line lies below, so that both show where they coincide.
  graphics::lines(at, paths[[1]], col = ink$main, lwd = 2.5)
  graphics::lines(at, paths[[2]], col = ink$alert)
  labels <- c("Portfolio", if (is.null(benchmark)) "Equal weights" else "Benchmark")
  draw_key("topleft", labels, col = c(ink$main, ink$alert), lwd = c(2.5, 1))
  draw_caption("In sample, rebalanced in every row")
}
