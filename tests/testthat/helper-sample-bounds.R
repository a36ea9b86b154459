# The bounds on risks from samples, worked from the methods vignette in plain R.

# The probability that the band puts at or below each of n sorted losses, on its upper side.
plain_band <- function(n, error) {
  rates <- 2^(0:(floor(log2(n)) + 4)) / n
  floors <- outer(seq_len(n), rates, function(k, rate) {
    rate / (((1 + rate)^n * length(rates) / error)^(1 / k) - 1)
  })
  cummax(apply(floors, 1, max))
}

# The two distributions between which the band holds the true one.
plain_sides <- function(losses, range, error) {
  masses <- diff(c(0, plain_band(length(losses), error), 1))
  list(
    below = list(z = c(range[1], sort(losses)), p = rev(masses)),
    above = list(z = c(sort(losses), range[2]), p = masses)
  )
}

# The chance that for some k, the k-th smallest of n uniform numbers is at most floors[k]. `alive`
# is the chance of each count so far, with no floor crossed.
crossing_chance <- function(floors) {
  n <- length(floors)
  alive <- c(1, numeric(n))
  shares <- diff(c(0, floors)) / (1 - c(0, floors[-n]))
  for (k in seq_len(n)) {
    step <- outer(0:n, 0:n, function(from, to) dbinom(to - from, n - from, shares[k]))
    alive <- drop(alive %*% step) * (0:n < k)
  }
  1 - sum(alive)
}

# The lower bound from a bet on rows that have this mean, deviation, depth and floor. `width` and
# `rise` are the spans of F and of the risk over the ranges.
plain_bet <- function(rows, n, error, width, rise = width) {
  least <- min(0.7, 4 * sqrt(width / rise / n)) / width
  stakes <- exp(seq(log(least), log(4 / rise), length.out = 24))
  wealth <- function(guess) {
    gain <- stakes * (rows$mean - guess)
    reach <- stakes / (1 + gain) * rows$depth
    usable <- stakes * (guess - rows$floor) <= 1 & reach < 1
    penalty <- (-log1p(-reach[usable]) - reach[usable]) / rows$depth^2
    sum(exp(n * (log1p(gain[usable]) - penalty * rows$deviation^2))) / 24
  }
  excess <- function(guess) min(wealth(guess) * error, 2) - 1
  uniroot(excess, c(rows$floor, rows$mean), tol = 1e-13)$root
}

plain_rows <- function(x, floor) {
  deviation <- sqrt(mean((x - mean(x))^2))
  list(mean = mean(x), deviation = deviation, depth = mean(x) - min(x), floor = floor)
}

plain_worst <- function(cases) {
  worst <- list(mean = min, deviation = max, depth = max, floor = min)
  Map(function(f, name) f(vapply(cases, `[[`, 0, name)), worst, names(worst))
}

plain_student <- function(x, error) {
  n <- length(x)
  if (max(x) == min(x)) {
    return(x[1])
  }
  scaled <- (x - mean(x)) / sqrt(mean((x - mean(x))^2))
  freedom <- min(n - 1, 2 * n / (mean(scaled^4) - (n - 3) / (n - 1)))
  skew <- max(0, -mean(scaled^3)) * (2 * qnorm(error)^2 + 1) / (6 * sqrt(n))
  step <- if (sum(x == min(x)) > 1) min(x[x > min(x)]) - min(x) else 0
  mean(x) - sd(x) / sqrt(n) * (qt(1 - error, freedom) + skew) - step / (2 * n)
}

# The masses of n sorted losses when the sample is lowered.
plain_lowered <- function(n, error) {
  z <- qnorm(1 - error)
  rows <- seq_len(n - 1)
  share <- rows^2 / (rows + (z^2 + 2) / 6) / n
  wilson <- (share + z^2 / (2 * n) - z * sqrt(share * (1 - share) / n + z^2 / (4 * n^2))) /
    (1 + z^2 / n)
  rev(diff(c(0, wilson, 1)))
}

# The asymptotic lower bound on a difference, where `tangent(z, p)` gives the rows for sorted losses
# z with masses p. Either column may be NULL.
plain_linearised <- function(first, second, tangent, error) {
  n <- max(length(first), length(second))
  lowered <- plain_lowered(n, error)
  masses <- list(rep(1 / n, n), lowered, rev(lowered), rev(plain_lowered(n, error / log(n + 1))))
  rows <- function(z, masses) {
    if (is.null(z)) {
      return(list(0))
    }
    lapply(masses, function(p) tangent(sort(z), p)[rank(z, ties.method = "first")])
  }
  subtracted <- rows(second, masses)
  min(sapply(rows(first, masses[1:3]), function(a) {
    sapply(subtracted, function(s) plain_student(a - s, error))
  }))
}

plain_value_at_risk <- function(z, p, tail) {
  z[which(cumsum(p) >= 1 - tail - 1e-12)[1]]
}
