test_that("awkward problems agree with the textbook linear program, through each finish", {
  set.seed(1)
  for (trial in seq_len(sweep_size(25))) {
    problem <- awkward_linear_program(pick(3, 20, 60))
    optimum <- textbook_lp(problem)
    for (version in list(problem, with_idle_cap(problem))) {
      fit <- solve_or_unbounded(version)
      if (is.na(optimum)) expect_identical(fit, NA) else expect_optimal(fit, optimum)
    }
  }
})

test_that("many free variables end on a vertex, with more rows than assets or fewer", {
  set.seed(2)
  for (rows in c(260, 30)) {
    returns <- factor_returns(rows, 90)
    fit <- minimize_risk(cvar_program(returns, set_simplex(90, 1, -0.04, 0.06), tail = 0.2))
    expect_optimal(fit)
    x <- coef(fit)
    at_threshold <- sum(abs(-returns %*% x - fit$thresholds) < 1e-13)
    expect_identical(sum(x > -0.04 & x < 0.06), at_threshold)
  }
})

test_that("independent assets that are not held weigh exactly 0", {
  set.seed(3)
  returns <- matrix(rt(700 * 110, 4) / 100, 700)
  fit <- minimize_risk(cvar_program(returns))
  expect_optimal(fit, dual_optimum(returns))
  expect_gt(sum(coef(fit) == 0), 0)
  expect_gt(min(coef(fit)[coef(fit) != 0]), 1e-7)
})

test_that("every kernel set finds the same optimum, at each size around a tile's", {
  skip_if_not_installed("withr")
  set.seed(4)
  for (n in c(2:5, 11:13, 23:25, 49)) {
    problem <- cvar_program(factor_returns(60, n), set_simplex(n, lower = -0.2), tail = 0.3)
    optimum <- textbook_lp(problem)
    for (name in kernel_sets()) {
      withr::local_envvar(c(SMDRISK_SIMD = name))
      expect_optimal(minimize_risk(with_idle_cap(problem)), optimum)
    }
  }
})

test_that("a small cost on a wide range counts beside a large one", {
  linear <- function(set, costs) {
    minimize_risk(stochastic_program(cost_linear(), set, sampler_table(rbind(costs))))
  }
  expect_optimal(linear(set_box(c(0, 0), c(1, 1e9)), c(1e9, -0.01)), -1e7)
  expect_equal(unname(confint(linear(set_box(0, 1e12), -1e-12))[1, ]), c(-1, -1), tolerance = 1e-12)
  fit <- linear(set_polytope(rbind(c(1, 1e-15)), "<=", 1), c(1e9, -1e-15))
  expect_equal(c(fit$lower, fit$upper), c(-1, -1), tolerance = 1e-12)
})

test_that("a product of sets with bounds that stand in for none is solved as unbounded", {
  returns <- unclass(returns_from_prices(EuStockMarkets))[1:150, ]
  wide <- set_simplex(2, 1, -1e30, 1e30)
  fit <- expect_silent(
    minimize_risk(cvar_program(returns, set_product(wide, wide)), max_samples = 1e9)
  )
  free <- set_polytope(rbind(c(1, 1, 0, 0), c(0, 0, 1, 1)), "==", c(1, 1), lower = -Inf)
  expect_identical(fit$status, "converged")
  expect_equal(c(fit$lower, fit$upper), rep(textbook_lp(cvar_program(returns, free)), 2))
})

test_that("other units for the variables, the rows and the loss leave the optimum as it was", {
  set.seed(5)
  for (trial in seq_len(sweep_size(30))) {
    problem <- random_linear_program()
    optimum <- textbook_lp(problem)
    loss <- wild_units(1)
    rescaled <- in_other_units(problem, wild_units(problem$set$n), loss, wild_units(8))
    fit <- expect_silent(minimize_risk(rescaled))
    expect_lte(max(abs(loss * c(fit$lower, fit$upper) - optimum)), 1e-8 * abs(optimum) + 1e-12)
  }
})

test_that("a shift, a new order, repeated rows and slack bounds leave the optimum as it was", {
  set.seed(6)
  for (trial in 1:10) {
    returns <- random_table(50, 6)
    set <- set_simplex(6, lower = -0.5)
    optimum <- textbook_lp(cvar_program(returns, set, 0.2))
    expect_same <- function(returns, set, shift = 0) {
      fit <- minimize_risk(cvar_program(returns, set, 0.2))
      expect_equal(c(fit$lower, fit$upper) + shift, rep(optimum, 2), tolerance = 1e-8)
    }
    expect_same(returns + 3, set, shift = 3)
    expect_same(returns[sample(50), sample(6)], set)
    expect_same(returns[rep(1:50, 40), ], set)
    expect_same(returns, set_simplex(6, 1, -0.5, pick(4, 1e9, 1e30)))
    expect_same(returns, set_polytope(rbind(1, 1:6), c("==", "<="), c(1, 1e12), lower = -0.5))
  }
})

test_that("the bounds hold to the last digit", {
  set.seed(7)
  for (trial in 1:40) {
    # Asset j loses size[j] in row j alone, so the optimum is a ratio of whole numbers.
    size <- sample(c(1:12, 14, 15), pick(2, 3, 6))
    optimum <- 27720 / sum(27720 / size)
    problem <- cvar_program(-diag(size), tail = 0.125)
    for (version in list(problem, with_idle_cap(problem))) {
      fit <- minimize_risk(version)
      expect_true(fit$lower <= optimum && optimum <= fit$upper)
    }
  }
})

test_that("constraints that conflict are named, however many variables are free", {
  set.seed(8)
  for (n in c(3, 80)) {
    rows <- rbind(1, runif(n))
    rows <- rbind(rows, colSums(rows))
    expect_refusal(minimize_risk(cvar_program(
      factor_returns(40, n), set_polytope(rows, "==", c(1, 1, 3), lower = -Inf)
    )), "empty|conflict|no point")
  }
})

test_that("an arbitrage among many free assets is named", {
  set.seed(9)
  problem <- cvar_program(factor_returns(50, 80), set_simplex(80, lower = -Inf))
  expect_error(minimize_risk(problem), "unbounded", class = "smdrisk_unbounded")
})

test_that("a dense solve that is cut short at any point has bounds that hold", {
  set.seed(10)
  problem <- cvar_program(factor_returns(200, 70), set_simplex(70, 1, -0.1, 0.1), tail = 0.2)
  optimum <- textbook_lp(problem)
  for (version in list(problem, with_idle_cap(problem))) {
    for (passes in c(1, 3, 4, 6, 12)) {
      most <- 200 * passes
      fit <- suppressWarnings(minimize_risk(version, guarantee = "exact", max_samples = most))
      expect_feasible(coef(fit), problem$set)
      expect_true(is.finite(fit$lower) && fit$lower <= optimum * (1 + 1e-9))
      expect_equal(fit$upper, plain_cvar(-problem$sampler$data %*% coef(fit), 0.2))
      expect_identical(fit$status, if (fit$converged) "converged" else "samples")
    }
  }
})

test_that("ties among many free variables take few passes over the table", {
  set.seed(11)
  risky <- factor_returns(6000, 65)
  solve_in_few <- function(returns, set, optimum) {
    fit <- minimize_risk(cvar_program(returns, set), max_samples = 40 * 6000)
    expect_optimal(fit, optimum)
    fit
  }
  all_cash <- solve_in_few(cbind(risky, 1e-4), set_simplex(66, lower = -Inf), -1e-4)
  expect_identical(unname(coef(all_cash)[1:65]), numeric(65))
  solve_in_few(risky, set_simplex(65, 0, -1, 1), 0)
  free <- set_simplex(65, lower = -Inf)
  solve_in_few(risky[rep(1:200, 30), ], free, textbook_lp(cvar_program(risky[1:200, ], free)))
})

test_that("a slope that is small beside its terms still counts in the lower bound", {
  table <- sampler_table(cbind(c(1, -1 - 2^-39)))
  problem <- stochastic_program(cost_linear(), set_box(0, 2^40), table)
  for (most in c(2, 1e6)) {
    fit <- suppressWarnings(minimize_risk(problem, guarantee = "exact", max_samples = most))
    expect_true(fit$lower <= -1 && -1 <= fit$upper)
  }
})

test_that("hinges away from 0 are certified by the working set alone", {
  set.seed(12)
  table <- sampler_table(factor_returns(40, 5))
  for (risk in list(risk_utility(c(0, 3), 0.004), risk_oce(c(0.2, 0.9, 4), c(-0.005, 0.003)))) {
    problem <- stochastic_program(cost_linear(-1), set_simplex(5), table, risk)
    expect_optimal(minimize_risk(problem, guarantee = "exact", max_samples = 4 * 40))
  }
})

test_that("tight caps on many assets are solved, on a simplex and on a polytope", {
  set.seed(13)
  returns <- factor_returns(40, 120)
  halves <- set_polytope(rbind(1, rep(0:1, 60)), c("==", "<="), c(1, 0.4), upper = 0.021)
  for (set in list(set_simplex(120, upper = 0.021), halves)) {
    expect_optimal(minimize_risk(cvar_program(returns, set, 0.1)))
  }
})
