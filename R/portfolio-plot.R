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
    # Many empty bars would only make the others thin.
    most <- if (length(values) > 8 && max_bars < Inf) min(max_bars, sum(values != 0)) else max_bars
    draw_bars(values[order(-abs(values))], "asset", most, titles, ...)
  }
  shortfall <- if (!is.null(x$portfolio[["benchmark"]])) {
    list(main = "Shortfall from the benchmark", xlab = "Shortfall")
  }
  charts <- list(
    weights = function(...) bars(x$solution, list(main = "Weights", xlab = "Weight"), ...),
    contributions = function(...) {
      titles <- list(main = "Contributions to the risk", xlab = risk_heading(risk))
      bars(risk_contributions(x), titles, ...)
    },
    losses = function(...) {
      given <- list(rows_of_portfolio(x), risk)
      draw_with(function(...) do.call(plot_losses, c(given, list(...))), shortfall, ...,
        in_percent = in_percent
      )
    },
    assets = function(...) plot_among_assets(x, ...),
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
  solved <- identical(x$guarantee, "exact") && isTRUE(x$converged)
  last <- if (!is.null(timeline$times)) {
    "cumulative"
  } else if (solved) {
    "assets"
  } else if (NROW(x$trace) > 0) {
    "bounds"
  }
  draw_charts(charts, which %||% c("weights", "contributions", "losses", last), ...)
  invisible(x)
}

plot_among_assets <- function(fit, ...) {
  rows <- rows_of_portfolio(fit)
  about <- fit$portfolio
  if (is.null(about$expected)) abort("This chart needs the assets' `expected_returns`.")
  alone <- single_assets(rows, fit$problem$risk, about)
  own <- list(risk = fit$risk, return = fit$expected_return)
  draw_risk_and_return(alone, own, fit$problem$risk, about$limits, "Return and risk", ...)
  graphics::points(own$risk, own$return, pch = 19, cex = 1.3, col = ink$main)
  draw_asset_names(alone, abs(fit$solution), own)
  draw_caption("Dot: the portfolio. Circles: single assets.")
}

# Beyond this growth, a plain axis shows nothing of the early years.
steep_growth <- 20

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
    growth_of(in_order_of(returns, timeline), limits)[-1]
  })
  span <- range(unlist(paths), 1, finite = TRUE)
  steep <- span[2] > steep_growth && span[1] > 0
  axes <- if (steep) {
    top <- span[2] * (span[2] / span[1])^headroom(2)
    list(y = c(span[1], top), log = "y", ylab = "Growth of 1, on a log scale")
  } else {
    list(y = span - 1 + c(0, headroom(2)) * diff(span), in_percent = 2, ylab = "Return")
  }
  at <- sort(timeline$times %||% seq_len(nrow(data)))
  in_seconds <- !is.null(timeline$times) && !isTRUE(timeline$years)
  draw_frame(graphics::plot, 2, c(axes, list(
    x = range(at), type = "n", xlab = if (is.null(timeline$times)) "Row" else "",
    main = "Cumulative return"
  )), ...)
  if (!any(c("axes", "xaxt", "yaxt") %in% ...names())) {
    if (in_seconds) graphics::axis.POSIXct(1, as_time(at)) else graphics::axis(1)
    graphics::box(bty = "l")
  }
  graphics::abline(h = as.double(steep), col = "grey85")
  # The wider line lies below, so that both show where they coincide.
  graphics::lines(at, paths[[1]] - !steep, col = ink$main, lwd = 2.5)
  graphics::lines(at, paths[[2]] - !steep, col = ink$alert)
  labels <- c("Portfolio", if (is.null(benchmark)) "Equal weights" else "Benchmark")
  draw_key("topleft", labels, col = c(ink$main, ink$alert), lwd = c(2.5, 1))
  draw_caption("In sample, rebalanced in every row")
}
