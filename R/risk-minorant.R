# A piecewise linear risk measure that is never above a given one, and is close to it for losses of
# a given shape. vignette("methods") derives both forms.

# The probabilities, from the top, that part a loss into bins. They are finer at both ends.
shape_knots <- function() {
  c(0, 2^-seq(24, 4.25, by = -0.25), 2:30 / 32, 1 - 2^-(5:10), 1)
}

# The mean of the `losses` in each bin, and the least probability that they resolve.
shape_of <- function(losses) {
  count <- length(losses)
  center <- mean(losses)
  sums <- c(0, cumsum(sort(losses - center, decreasing = TRUE))) / count
  knots <- shape_knots()
  whole <- pmin(floor(knots * count), count - 1)
  reached <- sums[whole + 1] + (knots * count - whole) * (sums[whole + 2] - sums[whole + 1])
  list(means = center + diff(reached) / diff(knots), finest = min(4 / count, 0.25))
}

# Before any loss is known. It has no scale, so an entropic term takes its own.
normal_shape <- function(finest) {
  knots <- shape_knots()
  list(means = diff(stats::dnorm(stats::qnorm(knots))) / diff(knots), finest = finest, guess = TRUE)
}

blend_shapes <- function(old, new) {
  if (isTRUE(old$guess)) {
    return(new)
  }
  # Bins that the old draws did not reach are taken from the new alone.
  share <- ifelse(shape_knots()[-1] < old$finest & new$finest < old$finest, 1, 0.5)
  means <- cummin((1 - share) * old$means + share * new$means)
  list(means = means, finest = min(old$finest, new$finest))
}

value_of_shape <- function(shape, risk) {
  risk_and_thresholds(shape$means, risk, diff(shape_knots()))$value
}

# It aims to lie within `slack` of `risk` at that shape.
risk_minorant <- function(risk, shape, slack) {
  kinds <- gather(risk$terms, "kind")
  smooth <- kinds %in% c("entropic", "evar", "distortion")
  parts <- lapply(risk$terms[smooth], function(term) {
    below <- if (term$kind == "entropic") tangents_below else steps_below
    term$weight * below(replace(term, "weight", 1), shape, slack / sum(smooth) / term$weight)
  })
  Reduce(`+`, parts, new_risk(risk$mean, risk$constant, risk$terms[!smooth]))
}

# Each is a threshold more for a solver to find.
most_minorant_steps <- 24

# A mix of CVaRs: the term's dual weights on bins of the loss, split where that gains most.
steps_below <- function(term, shape, slack) {
  alone <- list(mean = 0, constant = 0, terms = list(term))
  knots <- shape_knots()
  # Bins that tie would share their weights, and lose what the measure gives to other losses.
  spread <- max(diff(range(shape$means)), 1e-6 * max(abs(shape$means)), 1e-100)
  means <- (shape$means - shape$means[1]) / spread - 1e-6 * seq_along(shape$means)
  sums <- c(0, cumsum(means * diff(knots)))
  weigh <- function(at) risk_support(diff(sums[at]) / diff(knots[at]), alone, diff(knots[at]))
  open <- which(knots == 0 | knots >= shape$finest)
  fine <- weigh(open)
  levels <- c(0, cumsum(fine$weights))
  kept <- c(1, length(open))
  for (step in seq_len(most_minorant_steps)) {
    above_chord <- function(y) y - stats::approx(knots[open][kept], y[kept], knots[open])$y
    short <- fine$value - sum(diff(levels[kept]) * diff(sums[open][kept]) / diff(knots[open][kept]))
    if (step > 1 && short * spread <= slack) break
    bin <- findInterval(seq_along(open), kept, all.inside = TRUE)
    u <- knots[open]
    gain <- above_chord(levels) * above_chord(sums[open]) *
      (1 / (u - u[kept[bin]]) + 1 / (u[kept[bin + 1]] - u))
    kept <- sort(c(kept, which.max(replace(gain, kept, -Inf))))
  }
  tails <- knots[open][kept][-1]
  density <- cummin(weigh(open[kept])$weights / diff(c(0, tails)))
  risk_spectral(tails, pmax(tails * -diff(c(density, 0)), 0))
}

# A certainty equivalent whose disutility is the greatest of tangents to (exp(a v) - 1) / a.
tangents_below <- function(term, shape, slack) {
  a <- term$aversion
  reach <- c(-Inf, -log(shape$finest))
  # Tangents `step` apart in a * v lie step^2 / (24 a) below the curve, on average.
  step <- 1
  if (!isTRUE(shape$guess)) {
    value <- value_of_shape(shape, list(mean = 0, constant = 0, terms = list(term)))
    reach <- pmin(1.5 * a * (range(shape$means) - value), reach[2])
    step <- min(max(sqrt(24 * a * slack), diff(pmax(reach, -4)) / 48, 1e-6), 1)
  }
  # Below 0 the curve is flat, so the roots of the slopes are evenly spaced there.
  roots <- 1 - step / 2 * seq_len(ceiling(2 * -expm1(min(reach[1], 0) / 2) / step) + 1)
  above <- step * seq_len(ceiling(max(reach[2], 0) / step) + 1)
  # The last tangent keeps far losses dear, where the set is unbounded.
  points <- c(2 * log(rev(roots[roots > 0.01])), 0, above, max(above) + 2)
  apart <- diff(points)
  knots <- c(points[1] - 1, points[-1] - 1 + apart / expm1(apart))
  risk_oce(c(0, exp(points)), knots / a)
}
