#' @rdname smdrisk_backtest
#' @export
plot.smdrisk_backtest <- function(x, which = c("cumulative", "drawdown", "weights"), ...,
                                  max_assets = 8) {
  check_backtest(x, "x")
  max_assets <- check_count(max_assets, "max_assets", finite = FALSE)
  at <- backtest_dates(x) %||% as.integer(x$rules$window + seq_along(x$returns))
  values <- lapply(list(x$returns, x$equal_weights$returns), fund_value)
  bands <- weight_bands(x$weights, max_assets)
  charts <- list(
    cumulative = function(...) draw_growth(at, values, ...),
    drawdown = function(...) draw_drawdowns(at, lapply(values, drawdown_of), ...),
    weights = function(...) draw_weight_bands(at, bands, ...)
  )
  if (!is.character(which) || length(which) == 0) which <- list(which)
  which <- vapply(which, check_choice, "", "which", names(charts))
  # The charts lie above each other and share the time axis, with their keys to the right.
  layout <- graphics::par(c(if (length(which) > 1) c("mfrow", "cex"), "mex", "mar"))
  on.exit(graphics::par(layout))
  if (length(which) > 1) graphics::par(mfrow = c(length(which), 1), cex = 0.8)
  key <- max(graphics::strwidth(c("Equal weights", colnames(bands)), "inches", 0.85)) + 0.55
  graphics::par(mar = c(2.3, 4.3, 2, min(key, graphics::par("fin")[1] / 3) / graphics::par("csi")))
  for (chart in charts[which]) chart(...)
  invisible(x)
}

# An empty chart over the times `at`. Its other axis is in percent, unless `ticks` has `labels`.
draw_time_frame <- function(at, span, defaults, ..., ticks = NULL) {
  own <- !any(c("axes", "xaxt", "yaxt") %in% ...names())
  draw_with(graphics::plot, c(defaults, list(
    x = range(at), y = span, type = "n", xlab = "", ylab = "", axes = !own, xaxs = "i"
  )), ...)
  if (own) {
    ticks <- ticks %||% list(at = graphics::axTicks(2))
    graphics::abline(h = ticks$at, col = "grey92")
    graphics::Axis(at, side = 1)
    graphics::axis(2, ticks$at, ticks$labels %||% percent(round(ticks$at, 10)), las = 1)
    if (is.integer(at)) {
      graphics::mtext("        Row", 1, 1, at = max(at), adj = 0, cex = graphics::par("cex"))
    }
    graphics::box(bty = "l")
  }
}

draw_side_key <- function(labels, ...) {
  graphics::legend("topleft", labels, ..., inset = c(1, 0), xpd = NA, bty = "n", cex = 0.85)
}

# The wider line lies below, so that both show where they coincide.
draw_beside_equal_weights <- function(at, paths) {
  type <- if (length(at) > 1) "l" else "p"
  graphics::lines(at, paths[[1]], type = type, col = ink$main, lwd = 2)
  graphics::lines(at, paths[[2]], type = type, col = ink$alert)
  labels <- c("Strategy", "Equal weights")
  draw_side_key(labels, col = c(ink$main, ink$alert), lwd = 2:1, seg.len = 1)
}

draw_growth <- function(at, values, ...) {
  span <- range(unlist(values), 1)
  # Beyond a tenfold rise, a plain scale would flatten the early years.
  if (span[1] > 0 && span[2] > 10 * span[1] && !"log" %in% ...names()) {
    ticks <- grDevices::axisTicks(log10(span), log = TRUE)
    titles <- list(main = "Cumulative return: growth of 1, log scale", log = "y")
    draw_time_frame(at, span, titles, ..., ticks = list(at = ticks, labels = number(ticks)))
  } else {
    ticks <- round(pretty(span - 1), 10)
    titles <- list(main = "Cumulative return")
    draw_time_frame(at, span, titles, ..., ticks = list(at = ticks + 1, labels = percent(ticks)))
  }
  graphics::abline(h = 1, col = ink$faint)
  draw_beside_equal_weights(at, values)
}

draw_drawdowns <- function(at, drawdowns, ...) {
  paths <- lapply(drawdowns, `-`)
  draw_time_frame(at, range(unlist(paths), 0, -1e-4), list(main = "Drawdown"), ...)
  graphics::polygon(c(at, rev(at)), c(paths[[1]], numeric(length(at))), col = ink$pale, border = NA)
  draw_beside_equal_weights(at, paths)
}

# The weights of the `most` largest assets, and those of the others as their long and short sums.
weight_bands <- function(weights, most) {
  sizes <- colSums(abs(weights))
  held <- order(-sizes)[seq_len(max(sum(sizes > 0), 1))]
  # One other may as well be named.
  own <- utils::head(held, if (length(held) == most + 1) most + 1 else most)
  bands <- weights[, own, drop = FALSE]
  colnames(bands) <- shortened(colnames(bands))
  others <- weights[, setdiff(held, own), drop = FALSE]
  if (ncol(others) > 0) {
    bands <- cbind(bands, rowSums(pmax(others, 0)), rowSums(pmin(others, 0)))
    colnames(bands)[length(own) + 1:2] <- paste(ncol(others), "others")
  }
  structure(bands, own = length(own))
}

# Long positions are stacked upwards, and short ones downwards.
draw_weight_bands <- function(at, bands, ...) {
  own <- attr(bands, "own")
  colours <- if (own <= 8) {
    c(unname(grDevices::palette.colors(9)[c(6, 2, 4, 7, 3, 8, 5)]), "#6B4C3B")
  } else {
    grDevices::hcl.colors(own, "Dark 3")
  }
  colours <- c(colours[seq_len(own)], "grey80", "grey80")
  # More steps than this cannot be told apart.
  rows <- evenly_picked(seq_along(at), 1500)
  edges <- at[c(rows[1], rep(rows[-1], each = 2), rows[length(rows)])]
  parts <- list(pmax(bands[rows, , drop = FALSE], 0), pmin(bands[rows, , drop = FALSE], 0))
  span <- range(vapply(parts, function(part) range(rowSums(part)), c(0, 0)), 0, 0.01)
  draw_time_frame(at, span, list(main = "Weights", yaxs = "i"), ...)
  for (part in parts) {
    top <- rowSums(part)
    # Each band is drawn down to 0 over those beyond it, which leaves no seam between them.
    for (j in rev(which(colSums(part != 0) > 0))) {
      graphics::polygon(c(edges, rev(range(at))), c(rep(top, each = 2), 0, 0),
        col = colours[j], border = NA
      )
      top <- top - part[, j]
    }
  }
  keyed <- rev(seq_len(min(ncol(bands), own + 1)))
  draw_side_key(colnames(bands)[keyed], fill = colours[keyed], border = NA)
}
