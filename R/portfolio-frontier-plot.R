#' @rdname efficient_frontier
#' @export
plot.smdrisk_frontier <- function(x, which = "frontier", ...) {
  if (!is_whole_frontier(x)) {
    abort("This frontier has lost rows or columns that its plot needs. Use plot(as.data.frame(x)).")
  }
  charts <- list(
    frontier = function(...) plot_frontier(x, ...),
    weights = function(...) plot_frontier_weights(x, ...)
  )
  draw_charts(charts, which, ...)
  invisible(x)
}

plot_frontier <- function(frontier, ...) {
  model <- attr(frontier, "model")
  alone <- single_assets(scenarios_from(model$sampler, whole = FALSE), model$risk, model)
  returns <- frontier$expected_return
  exact <- all(frontier$guarantee == "exact")
  reach <- list(risk = unlist(frontier[c("risk", "lower", "upper")]), return = returns)
  draw_risk_and_return(alone, reach, model$risk, model[["limits"]], "Efficient frontier", ...)
  curve <- list(risk = frontier$risk, return = returns)
  draw_asset_names(alone, colSums(abs(frontier$weights)), curve)
  graphics::segments(frontier$lower, returns, frontier$upper, col = ink$pale, lwd = 4)
  graphics::lines(frontier$risk, returns, type = "o", pch = 20, col = ink$main, lwd = 2)
  draw_caption("Circles: single assets. ", if (exact) {
    "Exact for these scenarios only."
  } else {
    paste("Bars:", percent(attr(frontier, "level"), 10), frontier$guarantee[1], "bounds.")
  })
}

# Long positions stack upwards, and short ones downwards.
plot_frontier_weights <- function(frontier, ..., most = 8) {
  weights <- t(frontier$weights)
  size <- rowSums(abs(weights))
  named <- order(-size)[seq_len(min(max(sum(size > 0), 1), most))]
  others <- sum(size[-named] > 0)
  stacked <- function(side) {
    rbind(side[named, , drop = FALSE], colSums(side[-named, , drop = FALSE]))
  }
  long <- stacked(pmax(weights, 0))
  short <- stacked(pmin(weights, 0))
  palette <- grDevices::palette.colors(9, "Okabe-Ito")[c(6, 2:5, 7:8, 1)]
  colours <- c(palette[seq_along(named)], "grey80")
  labels <- c(shortened(rownames(weights), 14)[named], if (others > 0) counted(others, "other"))
  # The legend stands in room left free on the right.
  room <- (max(graphics::strwidth(labels, "inches", 0.85)) + 0.6) / graphics::par("pin")[1]
  bars <- list(col = colours, border = NA, space = 0.1)
  money <- frontier_is_in_money(frontier)
  draw_frame(graphics::barplot, 2, c(bars, list(
    height = long, names.arg = as_percent(frontier$expected_return, 3, money),
    xlab = "Expected return", in_percent = if (!money) 2,
    ylab = "Weight", main = "Weights along the frontier",
    xlim = c(0, 1.1 * ncol(long) / max(1 - room, 0.5)),
    ylim = range(colSums(long), colSums(short), all(size == 0))
  )), ...)
  draw_with(graphics::barplot, bars, height = short, add = TRUE, axes = FALSE, axisnames = FALSE)
  graphics::abline(h = 0, col = ink$faint)
  draw_key("topright", rev(labels), fill = rev(colours[seq_along(labels)]), border = NA)
}
