R <- daily_returns() + 0.001

test_that("the best ratio under random constraints is the peak of the textbook frontier", {
  set.seed(11)
  solved <- replicate(sweep_size(16), expect_ratio_is_solved(random_mandate()))
  expect_gt(mean(solved), 0.2)
})

test_that("the formulas of the bounds give the values worked out on paper", {
  expect_equal(ratio_range(3, c(2, 4)), c(0.75, 1.5))
  expect_true(all((ratio_range(3, c(2, 4)) - c(0.75, 1.5)) * c(-1, 1) > 0))
  expect_identical(ratio_range(3, c(0, Inf)), c(0, Inf))
  ceiling <- function(...) .Call(C_ratio_ceiling, list(price = 2, ...))
  # A risk of 4 and an excess of 2.5 give 4 - 2 * 2.5 = -1.
  expect_equal(ceiling(least = -1, least_risk = 4), 2.5 / 4)
  expect_equal(ceiling(least = 1, least_risk = 4), 0.5)
  expect_identical(ceiling(least = -1, least_risk = 0), Inf)
  # The chords to (2, 3) have slopes 2 and 1, and the steeper meets the cap first.
  chords <- list(cap = 4, target = 2, least = 3, returns = c(1, 0, 3), risks = c(1, 1, 9))
  expect_equal(.Call(C_return_ceiling, chords), 2.5)
  expect_equal(.Call(C_return_ceiling, replace(chords, "cap", 2.9)), 2)
})

test_that("where the scale is free, the largest portfolio is returned", {
  best <- max_ratio_portfolio(R)
  expect_equal(coef(max_ratio_portfolio(R, budget = c(0, 0.8))), 0.8 * coef(best))
  neutral <- max_ratio_portfolio(R, lower = -Inf, upper = Inf, budget = 0)
  expect_equal(sum(abs(coef(neutral))), 1)
  bounded <- max_ratio_portfolio(R, lower = -0.5, upper = 0.5, budget = 0)
  expect_equal(coef(bounded), 0.5 * coef(neutral) / max(abs(coef(neutral))))
  expect_equal(c(bounded$lower, bounded$upper), rep(neutral$ratio, 2))
})

test_that("the best Sharpe ratios are those of the closed forms", {
  means <- colMeans(R)
  inverse <- solve(crossprod(t(t(R) - means)) / 100)
  sharpe <- function(excess) sqrt(drop(excess %*% inverse %*% excess))
  fit <- max_ratio_portfolio(R, risk_sd(), 1e-4, lower = -Inf, upper = Inf)
  expect_equal(c(fit$lower, fit$upper), rep(sharpe(means - 1e-4), 2))
  expect_equal(coef(fit), prop.table(drop(inverse %*% (means - 1e-4))), tolerance = 1e-4)
  # A neutral fund's is the least over all riskless rates.
  neutral <- sharpe(means - sum(inverse %*% means) / sum(inverse))
  for (caps in list(NULL, list(risk = risk_worst(), max = 0.005))) {
    fit <- max_ratio_portfolio(R, risk_sd(), lower = -1, budget = 0, caps = caps)
    expect_equal(c(fit$lower, fit$upper), rep(neutral, 2))
  }
})

test_that("a ratio ignores the units of the returns, and bounds that stand in for none", {
  best <- max_ratio_portfolio(R, risk_free = 1e-4)
  expect_equal(max_ratio_portfolio(R * 1e-9, risk_free = 1e-13)$ratio, best$ratio)
  expect_equal(max_ratio_portfolio(R, risk_free = 100, budget = 1e6, upper = 1e6)$ratio, best$ratio)
  free <- function(bound) max_ratio_portfolio(R, lower = -bound, upper = bound)
  expect_equal(coef(free(1e30)), coef(free(Inf)))
  expect_equal(c(confint(best)), c(best$lower, best$upper))
  expect_output(print(summary(best)), "highest possible ratio is")
})

test_that("a ratio without a best portfolio is refused with the cause", {
  expect_refusal(max_ratio_portfolio(R, risk_free = 0.03), "No portfolio beats.*annual")
  expect_refusal(max_ratio_portfolio(-abs(R)), "No portfolio beats `risk_free` \\(0\\)")
  expect_refusal(max_ratio_portfolio(cbind(R, cash = 1e-4)), "zero or negative")
  arbitrage <- cbind(R, R[, 1] + 0.001)
  expect_refusal(max_ratio_portfolio(arbitrage, lower = -Inf, upper = Inf), "zero or negative")
  expect_refusal(
    max_ratio_portfolio(R, risk_free = 0.01, lower = -Inf, upper = Inf), "positions grow"
  )
  expect_refusal(max_ratio_portfolio(R, risk_entropic(5)), "homogeneous.*risk_entropic")
  expect_refusal(max_ratio_portfolio(R, risk_free = rep(0, 100)), "`risk_free`")
  expect_refusal(max_ratio_portfolio(R, max_leverage = 0.5), "least gross leverage")
})

test_that("on a sampler, the interval holds the best ratio", {
  set.seed(4)
  means <- c(0.02, 0.05)
  deviations <- c(0.04, 0.12)
  # The best Sharpe ratio is best for the CVaR of a normal loss too.
  best <- 1 / (dnorm(qnorm(0.05)) / 0.05 / sqrt(sum((means / deviations)^2)) - 1)
  fit <- max_ratio_portfolio(sampler_normal(means, diag(deviations^2)), level = 0.999, tol = 0.1)
  expect_true(fit$lower <= best && best <= fit$upper && fit$converged)
  expect_equal(fit$expected_return / fit$risk, best, tolerance = 0.1)
  narrower <- confint(fit, level = 0.5)
  expect_true(fit$lower <= narrower[1] && narrower[2] <= fit$upper)
})

test_that("under a cap, a risk below 0 at `risk_free` leaves no best ratio", {
  # Cash earns less than `risk_free`, but a little stock lifts it there with its risk still below 0.
  mixed <- cbind(cash = 1e-3, stock = rep(c(0.03, -0.02), 50))
  caps <- list(risk = risk_sd(), max = 0.02)
  expect_refusal(max_ratio_portfolio(mixed, risk_free = 1.1e-3, caps = caps), "zero or negative")
})

test_that("cash that earns `risk_free` leaves the ratio as it is, and that is said", {
  expect_message(fit <- max_ratio_portfolio(cbind(R, cash = 1e-4), risk_sd(), 1e-4), "same ratio")
  expect_equal(fit$ratio, max_ratio_portfolio(R, risk_sd(), 1e-4)$ratio, tolerance = 1e-7)
})
