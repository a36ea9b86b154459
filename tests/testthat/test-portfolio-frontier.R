R <- daily_returns()

test_that("the highest return under a cap agrees with the textbook program", {
  set.seed(7)
  solved <- replicate(sweep_size(20), expect_cap_is_solved(random_mandate()))
  expect_gt(mean(solved), 0.3)
})

test_that("a cap that does not bind gives the best asset, and the least cap the safest mix", {
  expect_message(loose <- max_return_portfolio(R, 0.2), "does not bind")
  expect_equal(unname(coef(loose)), as.double(1:5 == which.max(colMeans(R))))
  expect_false(summary(loose)$constraints$binding[2])
  idle <- expect_silent(max_return_portfolio(R, 0, budget = c(0, 1)))
  expect_identical(unname(coef(idle)), numeric(5))
  safest <- min_risk_portfolio(R)
  expect_equal(coef(max_return_portfolio(R, safest$risk)), coef(safest), tolerance = 1e-8)
})

test_that("a cap out of reach is refused with the least risk, which can then be used", {
  error <- expect_error(max_return_portfolio(R, 0.001), class = "smdrisk_infeasible")
  least <- last_number(conditionMessage(error))
  expect_equal(least, textbook_lp(min_risk_portfolio(R)$problem), tolerance = 1e-8)
  expect_true(max_return_portfolio(R, least)$converged)
  expect_refusal(max_return_portfolio(R, -0.02), "usually positive")
  expect_refusal(max_return_portfolio(R), "`max_risk` is missing")
  expect_refusal(max_return_portfolio(R, 0.02, target_return = 0), "`target_return`")
})

test_that("with no bounds and no budget, the highest return scales with the cap", {
  free <- function(cap, table = R) {
    max_return_portfolio(table, cap, lower = -Inf, upper = Inf, budget = 0)
  }
  expect_equal(free(3)$expected_return, 100 * free(0.03)$expected_return, tolerance = 1e-7)
  expect_refusal(free(0.03, cbind(R, R[, 1] + 0.001)), "unbounded")
})

test_that("a search that is cut short warns, and keeps the cap and valid bounds", {
  cap <- 1.2 * min_risk_portfolio(R)$risk
  full <- max_return_portfolio(R, cap)
  expect_caution(short <- max_return_portfolio(R, cap, max_samples = 1000), "`max_samples`")
  expect_lte(plain_cvar(-R %*% coef(short), 0.05), cap)
  expect_lte(short$return_bounds[["lower"]], full$expected_return)
  expect_gte(short$return_bounds[["upper"]], full$expected_return)
})

test_that("each point of a frontier agrees with the textbook program", {
  set.seed(8)
  solved <- replicate(sweep_size(12), expect_frontier_is_solved(random_mandate()))
  expect_gt(mean(solved), 0.3)
})

test_that("a frontier runs from the safest portfolio to the best asset", {
  frontier <- efficient_frontier(R, points = 7)
  expect_s3_class(frontier, "data.frame")
  ends <- c(min_risk_portfolio(R)$expected_return, max(colMeans(R)))
  expect_equal(frontier$expected_return, seq(ends[1], ends[2], length.out = 7))
  expect_equal(c(weights(frontier) %*% colMeans(R)), frontier$expected_return)
  expect_identical(colnames(weights(frontier)), colnames(R))
  expect_output(print(frontier), "exact for these scenarios")
  expect_output(print(frontier[, c("risk", "upper")]), "upper")
  expect_output(print(efficient_frontier(daily_returns(60, 12), 3, upper = 0.1)), "10  . 10%, ")
  expect_equal(efficient_frontier(R[, 1], 3)$risk, rep(plain_cvar(-R[, 1], 0.05), 3))
})

test_that("a frontier takes targets of the user's own, and needs them if it has no end", {
  targets <- c(0.01, 0.005)
  frontier <- efficient_frontier(R, target_return = targets, lower = -Inf, upper = Inf)
  expect_equal(frontier$expected_return, sort(targets))
  expect_refusal(efficient_frontier(R, lower = -Inf, upper = Inf), "no end")
  expect_refusal(efficient_frontier(R, target_return = targets), "highest `target_return`")
  expect_refusal(efficient_frontier(R, 3, target_return = targets), "not both")
  expect_refusal(efficient_frontier(R, 1), "`points`")
  expect_refusal(efficient_frontier(R, risk_sd()), "by name")
  expect_caution(efficient_frontier(R, max_samples = 300), "run stopped")
})
