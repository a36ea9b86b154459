# The charts that fits and frontiers are drawn with. In each, `...` overrides the defaults.

ink <- list(main = "#0072B2", pale = "#C6DBEF", alert = "#D55E00", faint = "grey55")

draw_with <- function(chart, defaults, ...) {
  given <- list(...)
  do.call(chart, c(defaults[setdiff(names(defaults), names(given))], given))
}

# Daily returns read better as 0.0005 than as 5e-04, so the axes on `sides` get labels of our own.
# Those that `defaults$in_percent` names are in percent.
draw_frame <- function(chart, sides, defaults, ...) {
  given <- list(...)
  own <- !any(c("axes", "xaxt", "yaxt") %in% names(given))
  in_percent <- defaults[["in_percent"]]
  defaults$in_percent <- NULL
  draw_with(chart, c(defaults, axes = !own), ...)
  if (!own) {
    return()
  }
  style <- given[intersect(names(given), c("las", "cex.axis", "col.axis", "font.axis"))]
  for (side in sides) {
    at <- graphics::axTicks(side)
    unit <- if (side %in% in_percent) 100 else 1
    labels <- format(unit * at, digits = 12, scientific = 4, big.mark = ",", trim = TRUE)
    if (unit == 100) labels <- paste0(labels, "%")
    do.call(graphics::axis, c(list(side, at, labels), style))
  }
  if (length(sides) == 2) graphics::box(bty = "l")
}

# The room above the data for a key of this many `lines`, as a share of the data's height.
headroom <- function(lines) {
  share <- min(0.85 * (lines + 1) * graphics::par("csi") / graphics::par("pin")[2], 0.5)
  share / (1 - share)
}

# `charts` is a named list of functions. Several share a page, and leave the layout as it was.
draw_charts <- function(charts, which, ...) {
  if (!is.character(which) || length(which) == 0) which <- list(which)
  which <- vapply(which, check_choice, "", "which", names(charts))
  if (length(which) > 1) {
    layout <- graphics::par(c("mfrow", "cex", "mex", "mar"))
    on.exit(graphics::par(layout))
    graphics::par(mfrow = rev(grDevices::n2mfrow(length(which))), mar = c(4.1, 4.1, 3.6, 2.1))
  }
  for (chart in charts[which]) chart(...)
}

draw_caption <- function(...) {
  graphics::mtext(paste0(...), line = 0.3, cex = 0.8 * graphics::par("cex"), col = "grey30")
}

draw_key <- function(where, labels, ...) {
  graphics::legend(where,
    legend = labels, ..., cex = 0.85, bg = "#FFFFFFCC", box.col = NA, inset = 0.01
  )
}

# No two are alike. Long names often differ only in their ends, so it is the middle that goes.
shortened <- function(labels, most = 22) {
  labels <- iconv(enc2utf8(labels), "UTF-8", "UTF-8", "?")
  ends <- substring(labels, nchar(labels) - most %/% 2 + 2)
  cut <- paste0(substr(labels, 1, most - most %/% 2 - 1), "..", ends)
  make.unique(ifelse(nchar(labels) > most, cut, labels), " #")
}

# A bar for each of the named `values`, or for the largest of those that are not 0.
draw_bars <- function(values, noun, most, defaults, ...) {
  count <- sum(values != 0)
  shown <- seq_along(values)
  if (length(values) > most) shown <- order(-abs(values))[seq_len(max(min(count, most), 1))]
  in_percent <- !is.null(defaults[["in_percent"]])
  bars <- rev(values[shown])
  # On a shared page, long names would push the title off the edge.
  labels <- rev(shortened(names(values)[shown], if (graphics::par("fin")[1] < 4.5) 14 else 22))
  size <- min(1, graphics::par("pin")[2] / (length(bars) * graphics::par("csi")))
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  room <- min(max(graphics::strwidth(labels, "inches", size)) + 0.3, graphics::par("fin")[1] / 2)
  graphics::par(mai = replace(margins, 2, max(room, margins[2])))
  draw_frame(graphics::barplot, 1, c(defaults, list(
    height = unname(bars), names.arg = labels, horiz = TRUE, las = 1, cex.names = size, border = NA,
    col = ifelse(bars < 0, ink$alert, ink$main), xlim = range(pretty(c(0, bars, all(bars == 0))))
  )), ...)
  graphics::abline(v = 0, col = ink$faint)
  if (count > most) {
    draw_caption(
      "Largest ", whole_number(most), " of ", whole_number(count), "; the rest sum to ",
      (if (in_percent) percent else number)(sum(values[-shown]), 3)
    )
  } else if (length(shown) < length(values)) {
    draw_caption(counted(length(values) - length(shown), paste("other", noun)), " at 0")
  }
}

# A histogram, with the tail of the risk measure's narrowest CVaR, or else of 5%.
draw_losses <- function(losses, prob, risk, source, ..., in_percent = FALSE) {
  tails <- cvar_tails(risk)
  tail <- if (length(tails) > 0) min(tails) else 0.05
  found <- risk_and_thresholds(losses, cvar_at(tail), prob)
  marks <- c(found$thresholds, found$value)
  prob <- prob %||% rep(1 / length(losses), length(losses))
  losses <- losses[prob > 0]
  breaks <- loss_breaks(losses)
  bin <- factor(findInterval(losses, breaks, all.inside = TRUE), seq_along(breaks[-1]))
  mass <- tapply(prob[prob > 0], bin, sum, default = 0)
  draw_frame(graphics::plot, 1:2, list(
    x = range(breaks), y = c(0, 1 + headroom(2)) * max(mass), type = "n", yaxs = "i",
    xlab = "Loss", ylab = "Probability", main = "Distribution of the loss",
    in_percent = if (in_percent) 1
  ), ...)
  left <- breaks[-length(breaks)]
  graphics::rect(left, 0, breaks[-1], mass, col = ink$pale, border = NA)
  beyond <- breaks[-1] > marks[1]
  graphics::rect(pmax(left, marks[1]), 0, breaks[-1], ifelse(beyond, mass, NA),
    col = ink$alert, border = NA
  )
  # Single large losses make bars too low to see.
  worst <- utils::tail(sort(losses[losses > marks[1]]), 20)
  if (length(worst) > 0) graphics::rug(worst, 0.02, col = ink$alert)
  graphics::segments(marks, 0, marks, max(mass), lty = c(2, 1))
  values <- (if (in_percent) percent else number)(marks, 3)
  labels <- paste0(c("VaR ", "CVaR "), percent(tail), ": ", values)
  draw_key(if (marks[1] > mean(range(breaks))) "topleft" else "topright", labels, lty = c(2, 1))
  draw_caption(source)
}

loss_breaks <- function(losses) {
  ends <- range(losses)
  if (diff(ends) <= 1e-9 * max(abs(ends))) ends <- ends + c(-0.1, 0.1) * max(abs(ends), 1e-3)
  pretty(ends, min(max(2 * sqrt(length(losses)), 20), 60))
}

# The course of a run, and its last `interval`. `trace` has samples and value, and maybe bounds.
draw_progress <- function(trace, interval, guarantee, what, ...) {
  series <- trace[intersect(c("upper", "value", "lower"), names(trace))]
  if (identical(series[["value"]], series[["upper"]])) series$value <- NULL
  series <- Filter(function(values) any(is.finite(values)), series)
  # The first rows of a long run would leave the rest a flat line.
  later <- seq_len(nrow(trace)) > min(nrow(trace) %/% 10, 10)
  seen <- c(unlist(lapply(series, `[`, later)), interval)
  span <- range(trace$samples)
  limits <- range(if (any(is.finite(seen))) seen else 0, finite = TRUE)
  # Bounds that differ by rounding alone are drawn as one.
  if (diff(limits) <= 1e-7 * max(abs(limits))) limits <- limits + c(-0.01, 0.01) * max(abs(limits))
  draw_frame(graphics::plot, 1:2, list(
    x = span, y = limits + c(0, headroom(length(series))) * diff(limits), type = "n", ylab = what,
    log = if (span[1] > 0 && span[2] > 50 * span[1]) "x" else "", xlab = "Scenario evaluations",
    main = if (any(is.finite(interval))) "Bounds on the optimum" else "Course of the run"
  ), ...)
  colours <- c(upper = ink$alert, value = "black", lower = ink$main)[names(series)]
  # A bound that is known only at the end has no line, and where bounds meet, each marker shows.
  lines <- vapply(series, function(values) sum(is.finite(values)) > 1, NA)
  marked <- nrow(trace) <= 20 | !lines
  markers <- ifelse(marked, c(upper = 6, value = 20, lower = 2)[names(series)], NA)
  for (name in names(series)) {
    graphics::lines(trace$samples, series[[name]],
      type = if (name == "value") "l" else "s", col = colours[name], lwd = 1 + (name != "value")
    )
    graphics::points(trace$samples, series[[name]], pch = markers[name], col = colours[name])
  }
  labels <- c(upper = "Upper bound", value = "Estimate", lower = "Lower bound")[names(series)]
  if (length(series) > 0) {
    draw_key("topright", labels, col = colours, lty = ifelse(lines, 1, 0), pch = markers)
  }
  if (any(is.finite(interval))) {
    graphics::lines(rep(span[2], 2), interval, type = "o", pch = "-", cex = 2, col = ink$faint)
    draw_caption(format_interval(interval[1], interval[2], 4), ", ", guarantee)
  }
}
