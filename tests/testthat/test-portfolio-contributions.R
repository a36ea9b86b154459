R <- daily_returns()
weights <- c(0.5, -0.2, 0.3, 0.15, 0.25)
holding <- function(risk, weights, ...) {
  min_risk_portfolio(R, risk, lower = weights, upper = weights, budget = sum(weights), ...)
}

test_that("under every measure, contributions are the slopes of its definition", {
  equal <- rep(0.01, 100)
  for (measure in plain_measures()) {
    risk <- function(x) measure[[2]](-drop(R %*% x), equal)
    slopes <- function(x) apply(1e-6 * diag(5), 1, function(h) risk(x + h) - risk(x - h)) / 2e-6
    along <- if (risk_traits(measure[[1]])$homogeneous) 1 else (1:8 - 0.5) / 8
    expected <- weights * rowMeans(vapply(along, function(t) slopes(t * weights), weights))
    expect_equal(unname(risk_contributions(holding(measure[[1]], weights))), expected,
      tolerance = 1e-5
    )
  }
})

test_that("at a kink they sum to the risk with nothing left to share out", {
  for (risk in list(risk_cvar(tail = 0.07), risk_worst(), risk_mad(), risk_drawdown())) {
    fit <- suppressMessages(
      min_risk_portfolio(R, risk, current = 0.2, costs = 1e-4, benchmark = R[, 1] / 3)
    )
    expect_identical(summary(fit)$remainder, 0)
    expect_equal(risk_contributions(fit), stats::setNames(tidy(fit)$contribution, LETTERS[1:5]))
  }
})

test_that("the averaged rates of a kinked utility account for all of its risk", {
  risk <- risk_utility(c(0.5, 4), 0.003)
  losses <- -drop(R %*% weights)
  rates <- mean_rates(risk, list(losses = losses))
  expect_equal(sum(rates * losses), plain_risk(losses, risk), tolerance = 1e-12)
})

test_that("beside weights that sum to 0, the benchmark has an entry of its own", {
  fit <- holding(risk_mean(), c(1, -1, 0, 0, 0), benchmark = R[, 5])
  expected <- c(c(-1, 1, 0, 0, 0) * colMeans(R), benchmark = mean(R[, 5]))
  expect_equal(risk_contributions(fit), expected)
  expect_refusal(risk_contributions(minimize_risk(fit$problem)), "min_risk_portfolio")
})

test_that("tied drawdowns count alike, whichever of them rounding favours", {
  path <- cbind(a = c(-0.2, 0.4, 0), b = c(0, 0.4, -0.2))
  for (noise in c(-1e-12, 1e-12)) {
    held <- 0.5 + c(noise, -noise)
    fit <- min_risk_portfolio(path, risk_drawdown(risk_worst()), lower = held, upper = held)
    expect_equal(risk_contributions(fit), c(a = 0.05, b = 0.05))
  }
})
