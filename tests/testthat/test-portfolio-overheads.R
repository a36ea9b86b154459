# Benchmarks and costs.
R <- daily_returns()
index <- daily_returns(seed = 2)[, 1] / 3 + rowMeans(R)
days <- as.Date("2023-12-01") + 0:99
against <- function(returns, benchmark, ...) {
  min_risk_portfolio(returns, benchmark = benchmark, ...)$risk
}

test_that("against a benchmark, a full investment is one in the excess returns", {
  fit <- min_risk_portfolio(R, benchmark = index, upper = 0.3)
  expect_optimal(min_risk_portfolio(R - index, upper = 0.3), fit$risk)
  expect_equal(fit$risk, plain_cvar(index - R %*% coef(fit), 0.05))
  expect_equal(fit$expected_return, mean(R %*% coef(fit)))
  expect_equal(predict(fit), drop(R %*% coef(fit)))
  expect_equal(predict(fit, R[, 5:1]), predict(fit))
  expect_equal(risk_contributions(fit), risk_contributions(
    min_risk_portfolio(R - index, lower = coef(fit), upper = coef(fit))
  ))
})

test_that("a benchmark is matched by date where both have dates", {
  expected <- against(R, index)
  dated <- data.frame(days, R)
  longer <- data.frame(day = c(days, days[1] - 1:5), index = c(index, NA, 1:4 / 10))
  series <- list(
    index, longer, longer[105:1, ], stats::setNames(rev(index), format(rev(days), "%d/%m/%Y")),
    data.frame(close = as.POSIXct(paste(days, "16:00"), "America/New_York"), index)[100:1, ]
  )
  for (benchmark in series) expect_equal(expect_silent(against(dated, benchmark)), expected)
  expect_equal(against(sampler_table(dated), longer), expected)
  monthly <- function(x, month) ts(x, start = c(2000, month), frequency = 12)
  expect_equal(against(monthly(R, 3), monthly(c(0.1, 0.2, index), 1)), expected)
  expect_refusal(against(monthly(R, 3), monthly(index, 1)), "dates of `benchmark` do not match")
  expect_refusal(against(dated, data.frame(days + 1, index)), "lacks 1 of the 100.*2023-12-01")
  expect_refusal(against(dated, longer[c(1:100, 7), ]), "2023-12-07")
  expect_caution(against(dated[1:20 * 5, ], longer), "shorter periods")
})

test_that("a benchmark that is no series of returns is refused or doubted", {
  expect_refusal(against(R, index[-1]), "each of the 100 rows.*not 99")
  expect_refusal(against(R, rep(0.2, 5)), "holds weights")
  expect_refusal(against(R, R[, 1:2]), "one series")
  expect_refusal(against(R, replace(index, 4, Inf)), "row 4")
  expect_refusal(against(sampler_uniform(0, 1), index), "needs a table")
  expect_caution(against(R, 100 + index), "`benchmark`.*prices")
})

test_that("rows that are left out leave the benchmark in step", {
  gaps <- replace(R, 1:10, NA)
  holed <- replace(index, 95, NA)
  expect_refusal(against(R, holed), "1 missing value.*row 95.*omit")
  prob <- prop.table(1:100)
  kept <- setdiff(11:100, 95)
  expect_message(found <- against(gaps, holed, na = "omit", prob = prob), "Left out 11 rows")
  expect_equal(found, against(R[kept, ], index[kept], prob = prop.table(kept)))
})

test_that("costs come off every scenario and off the expected return", {
  held <- c(0.6, 0.4, 0, 0, 0)
  costs <- 1:5 / 1000
  fit <- min_risk_portfolio(R, current = held, costs = costs)
  paid <- sum(costs * abs(coef(fit) - held))
  expect_gt(paid, 0)
  expect_equal(fit$risk, plain_cvar(-R %*% coef(fit), 0.05) + paid)
  expect_equal(fit$expected_return, mean(R %*% coef(fit)) - paid)
  expect_identical(unname(coef(min_risk_portfolio(R, current = held, costs = 0.09))), held)
  expect_equal(min_risk_portfolio(R, current = held, costs = 0)$risk, min_risk_portfolio(R)$risk)
  expect_caution(bought <- min_risk_portfolio(R, costs = 0.001), "`current = 0`")
  expect_equal(bought$risk, min_risk_portfolio(R)$risk + 0.001)
  expect_caution(min_risk_portfolio(R, current = held, costs = 10), "basis points")
  expect_refusal(min_risk_portfolio(R, current = held, costs = -0.01), "`costs`.*at least 0")
})

test_that("costs work on every kind of sampler", {
  set.seed(1)
  # Selling the first asset gains 0.01 a unit, which pays for a cost of 0.002 but not of 0.008.
  draw <- function(k) cbind(runif(k, -0.011, -0.009), runif(k, -0.001, 0.001))
  samplers <- list(
    sampler_uniform(c(-0.011, -0.001), c(-0.009, 0.001)), sampler_function(draw, 2),
    sampler_observed(draw(3000)), sampler_discrete(list(c(-0.011, -0.009), c(-0.001, 0.001)))
  )
  for (sampler in samplers) {
    for (costs in c(0.002, 0.008)) {
      fit <- min_risk_portfolio(sampler, risk_mean(),
        current = c(1, 0), costs = costs, tol = 0, max_samples = 3000
      )
      expect_equal(fit$risk, min(2 * costs, 0.01), tolerance = 0.05)
      expect_equal(sum(risk_contributions(fit)), fit$risk)
    }
  }
})
