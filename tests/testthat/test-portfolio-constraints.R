R <- daily_returns()
expect_conflict <- function(code, pattern) {
  conditionMessage(expect_error(code, pattern, class = "smdrisk_infeasible"))
}

test_that("bounds that miss the budget are refused with the arithmetic", {
  expect_refusal(min_risk_portfolio(R, lower = 0.3), "`lower` bounds sum to 1.5.*`budget` is 1")
  expect_refusal(min_risk_portfolio(R, upper = 0.1), "`upper` bounds sum to 0.5.*`budget` is 1")
  expect_refusal(min_risk_portfolio(R, upper = 0.1, budget = c(0.8, 1)), "sum to 0.5.*is 0.8")
  expect_refusal(min_risk_portfolio(R, lower = c(B = 0.5), upper = 0.4), "\"B\"")
})

test_that("one feasible point is the answer", {
  expect_equal(unname(coef(min_risk_portfolio(R, lower = 0.2))), rep(0.2, 5), tolerance = 1e-14)
  expect_equal(unname(coef(min_risk_portfolio(R, upper = 0.2))), rep(0.2, 5), tolerance = 1e-14)
  held <- c(A = 0.1, B = 0, C = 0.3, D = 0.6, E = 0)
  expect_equal(coef(min_risk_portfolio(R, current = held, max_turnover = 0)), held)
  best <- min_risk_portfolio(R, target_return = max(colMeans(R)))
  expect_equal(unname(coef(best)), as.double(1:5 == which.max(colMeans(R))))
})

test_that("values for each asset are matched by name", {
  uppers <- function(upper) min_risk_portfolio(R, upper = upper)$problem$set$upper
  expect_identical(uppers(c(E = 0.5, D = 0.4, C = 0.3, B = 0.2, A = 0.1)), 1:5 / 10)
  expect_identical(uppers(c(D = 0.1, B = 0.2)), c(1, 0.2, 1, 0.1, 1))
  expect_identical(uppers(c(0.3, C = 0.1)), c(0.3, 0.3, 0.1, 0.3, 0.3))
  for (form in list(list(B = 0.2), data.frame(B = 0.2), rbind(B = 0.2), cbind(c(A = 1, B = 0.2)))) {
    expect_identical(uppers(form), c(1, 0.2, 1, 1, 1))
  }
  expect_refusal(uppers(c(Z = 0.1)), "`upper` names \"Z\"")
  expect_refusal(uppers(c(A = 0.1, A = 0.2)), "more than once")
  expect_refusal(uppers(c(0.5, 0.5)), "length 1 or 5")
  expect_refusal(uppers(c(A = NA_real_)), "`upper`")
  expect_refusal(min_risk_portfolio(R, expected_returns = c(A = 0.1)), "no value for \"B\"")
})

test_that("malformed constraints are refused by name", {
  refused <- function(pattern, ...) expect_refusal(min_risk_portfolio(R, ...), pattern)
  refused("a list for each group", groups = list(assets = "A", upper = 0.1))
  refused("not of \"assets\" and \"max\"", groups = list(g = list(assets = "A", max = 0.1)))
  refused("names \"Z\"", groups = list(g = list(assets = "Z")))
  refused("positions from 1 to 5", groups = list(g = list(assets = 6)))
  refused("holds no asset", groups = list(g = list(assets = character())))
  refused("group \"g\"", groups = list(g = list(assets = "A", lower = 0.3, upper = 0.2)))
  refused("needs `current`", max_turnover = 0.1)
  refused("`max_leverage`", max_leverage = -1)
  refused("`budget`", budget = c(1, 0))
  refused("`target_return`", target_return = c(0, 1))
  refused("each of the 5 assets", linear = list(A = diag(2), dir = "<=", rhs = 1))
  refused("`dir`", linear = list(A = diag(5), dir = "about", rhs = 1))
})

test_that("groups and linear rows may name their assets or count them", {
  least <- function(...) min_risk_portfolio(R, ...)$risk
  capped <- least(groups = list(list(assets = c("D", "A"), upper = 0.1)))
  expect_gt(capped, least())
  for (assets in list(c(1, 4), factor(c("D", "A")), c(TRUE, FALSE, FALSE, TRUE, FALSE))) {
    expect_equal(least(groups = list(list(assets = assets, upper = 0.1))), capped)
  }
  for (A in list(c(1, 0, 0, 1, 0), c(D = 1, A = 1), cbind(D = 1, A = 1))) {
    expect_equal(least(linear = list(A = A, dir = "<=", rhs = 0.1)), capped)
  }
})

test_that("a conflict names the constraints that take part, and no others", {
  groups <- list(
    left = list(assets = c("A", "B"), upper = 0.25), idle = list(assets = "C", upper = 0.9),
    right = list(assets = c("C", "D", "E"), upper = 0.25)
  )
  message <- expect_conflict(
    min_risk_portfolio(R, groups = groups, max_leverage = 3),
    "budget equal to 1, group \"left\" at most 0.25 and group \"right\" at most 0.25"
  )
  expect_false(grepl("idle|leverage|bounds", message))
  expect_conflict(efficient_frontier(R, groups = groups), "\"left\"")
  expect_conflict(max_return_portfolio(R, 1, groups = groups), "\"left\"")
  expect_conflict(min_risk_portfolio(sampler_uniform(-R[1, ]^2, 0.1), groups = groups), "\"left\"")
})

test_that("a limit out of reach is refused with the nearest that can be met", {
  highest <- last_number(expect_conflict(
    min_risk_portfolio(R, upper = 0.5, target_return = 0.1), "highest `target_return`"
  ))
  expect_equal(highest, mean(sort(colMeans(R))[4:5]), tolerance = 1e-9)
  expect_true(min_risk_portfolio(R, upper = 0.5, target_return = highest)$converged)
  expect_conflict(
    min_risk_portfolio(R, upper = 0.4, current = c(A = 1), max_turnover = 0.5),
    "least turnover that would do is 1.2\\."
  )
  expect_conflict(min_risk_portfolio(R, max_leverage = 0.9), "least gross leverage .* is 1\\.")
})

test_that("a target a hair out of reach is refused or met, but never missed in silence", {
  for (excess in 10^-(7:15)) {
    target <- max(colMeans(R)) * (1 + excess)
    fit <- tryCatch(suppressWarnings(min_risk_portfolio(R, target_return = target)),
      smdrisk_infeasible = identity
    )
    if (inherits(fit, "error")) {
      expect_match(conditionMessage(fit), "highest `target_return`")
    } else {
      expect_optimal(fit, plain_cvar(-R[, which.max(colMeans(R))], 0.05))
    }
  }
})

test_that("a risk without a floor is an error", {
  arbitrage <- cbind(R, R[, 1] + 0.001)
  expect_refusal(min_risk_portfolio(arbitrage, lower = -Inf, upper = Inf), "unbounded")
  expect_optimal(min_risk_portfolio(R, lower = -Inf, upper = Inf))
})

test_that("random mixes of all constraints agree with the textbook program", {
  set.seed(6)
  feasible <- replicate(sweep_size(60), expect_mandate_is_solved(random_mandate()))
  expect_gt(min(mean(feasible), mean(!feasible)), 0.1)
})

test_that("a risk measure given by its matrices takes every constraint", {
  skip_without_glpk()
  set.seed(10)
  expect_gt(sum(replicate(8, expect_matrices_agree(random_mandate()))), 3)
})
