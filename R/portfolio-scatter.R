# The single assets, on axes of risk and expected return.

# The `risk` and expected `return` of a fund that holds one asset alone. `about` has the `expected`
# returns, and may have `limits` and a `benchmark`.
single_assets <- function(scenarios, risk, about) {
  limits <- about[["limits"]]
  size <- if (is.null(limits)) 1 else fund_size(limits)
  assets <- seq_len(ncol(scenarios$data))
  costs <- vapply(assets, function(j) cost_of_trades(size * (assets == j), limits), 0)
  overheads <- rep(costs, each = nrow(scenarios$data)) + (about[["benchmark"]] %||% 0)
  scenarios$data <- size * scenarios$data - overheads
  list(risk = risks_of_columns(scenarios, risk), return = size * about$expected - costs)
}

# The frame also has room for the `risk` and `return` of `others`.
draw_risk_and_return <- function(alone, others, risk, limits, title, ...) {
  risks <- range(others$risk, alone$risk, finite = TRUE)
  draw_frame(graphics::plot, 1:2, list(
    x = risks + c(0, 0.1) * diff(risks), y = range(others$return, alone$return), type = "n",
    xlab = risk_heading(risk), ylab = "Expected return", main = title,
    in_percent = if (is.null(limits) || !is_in_money(limits)) 1:2
  ), ...)
  size <- if (length(alone$risk) <= most_names) 1 else 0.5
  graphics::points(alone$risk, alone$return, col = ink$faint, cex = size)
}

most_names <- 20

# In the order of the named sizes `held`, each name goes to a side of its circle on which it covers
# no other name, circle or point of `others`. Where there is none, it is left out.
draw_asset_names <- function(alone, held, others, cex = 0.75) {
  inches <- function(points) {
    cbind(
      graphics::grconvertX(points$risk, to = "inches"),
      graphics::grconvertY(points$return, to = "inches")
    )
  }
  at <- inches(alone)
  names <- shortened(names(held), 14)
  gap <- graphics::par("csi") / 2
  taken <- cbind(rbind(at, inches(others)), gap / 4, gap / 4)
  edges <- graphics::grconvertX(0:1, "npc", "inches") + c(0, graphics::par("mai")[4])
  count <- if (length(held) <= most_names) length(held) else min(sum(held > 0), most_names / 2)
  for (j in order(-held)[seq_len(count)]) {
    half <- c(graphics::strwidth(names[j], "inches", cex) / 2, 0.4 * cex * graphics::par("csi"))
    # In the order of text()'s `pos`: below, left, above and right.
    centres <- t(at[j, ] + (half + gap * 0.8) * rbind(c(0, -1, 0, 1), c(-1, 0, 1, 0)))
    is_free <- function(side) {
      apart <- abs(t(taken[, 1:2]) - centres[side, ]) > t(taken[, 3:4]) + half
      inside <- abs(centres[side, 1] - mean(edges)) + half[1] < diff(edges) / 2
      isTRUE(all(colSums(apart) > 0, inside))
    }
    side <- Find(is_free, 4:1)
    if (!is.null(side)) {
      taken <- rbind(taken, c(centres[side, ], half))
      graphics::text(alone$risk[j], alone$return[j], names[j],
        pos = side, offset = 0.4, cex = cex, col = "grey30", xpd = NA
      )
    }
  }
}
