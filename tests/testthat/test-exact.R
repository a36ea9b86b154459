test_that("random problems agree with the textbook linear program", {
  set.seed(1)
  for (trial in seq_len(sweep_size(100))) expect_optimal(minimize_risk(random_linear_program()))
})

test_that("a table with far more rows than one program holds is solved to its optimum", {
  set.seed(2)
  for (tail in c(0.02, 0.3)) {
    returns <- factor_returns(4000, 6)
    expect_optimal(minimize_risk(cvar_program(returns, tail = tail)), dual_optimum(returns, tail))
  }
})

test_that("each row repeated many times leaves the optimum as it was", {
  set.seed(3)
  returns <- factor_returns(150, 8)
  for (set in list(set_simplex(8), set_simplex(8, lower = -Inf))) {
    fit <- minimize_risk(cvar_program(returns[rep(1:150, 300), ], set))
    expect_optimal(fit, textbook_lp(cvar_program(returns, set)))
  }
})

test_that("a riskless optimum is proved, though every row ties there", {
  set.seed(4)
  risky <- factor_returns(6000, 12)
  all_cash <- expect_silent(minimize_risk(cvar_program(cbind(risky, 1e-4), set_simplex(13, 1, -1))))
  expect_optimal(all_cash, -1e-4)
  expect_identical(unname(coef(all_cash)[1:12]), numeric(12))
  expect_optimal(expect_silent(minimize_risk(cvar_program(risky, set_simplex(12, 0, -1, 1)))), 0)
  expect_optimal(expect_silent(minimize_risk(cvar_program(0 * risky))), 0)
})

test_that("the units of the data change the value and not the weights", {
  set.seed(5)
  returns <- factor_returns(400, 7)
  plain <- minimize_risk(cvar_program(returns))
  for (unit in c(1e-12, 1e-6, 1e6, 1e12)) {
    scaled <- minimize_risk(cvar_program(unit * returns))
    expect_equal(coef(scaled), coef(plain), tolerance = 1e-9)
    expect_equal(scaled$value / unit, plain$value, tolerance = 1e-10)
    expect_optimal(scaled, unit * plain$value)
  }
})

test_that("columns and variables of very different sizes are solved", {
  set.seed(6)
  returns <- factor_returns(200, 6)
  sizes <- 10^c(-4, -2, 0, 1, 3, 4)
  budget <- set_polytope(rbind(sizes), "==", 1)
  fit <- minimize_risk(cvar_program(returns * rep(sizes, each = 200), budget))
  expect_optimal(fit, textbook_lp(cvar_program(returns)))
})

test_that("a start changes nothing but the time", {
  set.seed(7)
  problem <- cvar_program(factor_returns(120, 5))
  optimum <- textbook_lp(problem)
  for (start in list(c(1, 0, 0, 0, 0), c(-3, 9, 0, 2, 1e6))) {
    expect_optimal(minimize_risk(problem, start = start), optimum)
  }
})

test_that("a run that is cut short warns, and its bounds hold", {
  set.seed(8)
  returns <- factor_returns(3000, 25)
  problem <- cvar_program(returns)
  optimum <- dual_optimum(returns)
  limits <- list(max_samples = 3000, max_samples = 6500, max_time = 1e-9)
  for (i in seq_along(limits)) {
    expect_warning(
      fit <- do.call(minimize_risk, c(list(problem, guarantee = "exact"), limits[i])),
      names(limits)[i],
      class = "smdrisk_warning"
    )
    expect_false(fit$converged)
    expect_feasible(coef(fit), problem$set)
    expect_equal(fit$upper, plain_cvar(-returns %*% coef(fit), 0.05))
    expect_lte(fit$lower, optimum)
    expect_lte(fit$samples, if (i < 3) limits[[i]] else 3000)
  }
})

test_that("a cut-short run has a finite lower bound on a bounded set", {
  set.seed(9)
  problem <- cvar_program(factor_returns(500, 10))
  fit <- suppressWarnings(minimize_risk(problem, guarantee = "exact", max_time = 1e-9))
  expect_true(is.finite(fit$lower))
})

test_that("an arbitrage on an unbounded set is an error", {
  set.seed(10)
  first <- rnorm(50, 0, 0.01)
  problem <- cvar_program(cbind(first, first + 0.001), set_simplex(2, lower = -Inf))
  expect_refusal(minimize_risk(problem), "unbounded")
})

test_that("small products of margins are listed and solved exactly", {
  sampler <- sampler_discrete(list(c(0, 4), c(1, 3)), list(c(0.5, 0.5), c(0.25, 0.75)))
  fit <- minimize_risk(stochastic_program(cost_linear(), set_simplex(2), sampler, risk_cvar(0.25)))
  listed <- sampler_table(cbind(c(0, 4, 0, 4), c(1, 1, 3, 3)), c(1, 1, 3, 3) / 8)
  problem <- stochastic_program(cost_linear(), set_simplex(2), listed, risk_cvar(0.25))
  expect_optimal(fit, textbook_lp(problem), problem)
})

test_that("a guarantee that cannot be given is refused, with what is missing", {
  ask <- function(sampler, guarantee, ...) {
    problem <- stochastic_program(cost_linear(), set_simplex(2), sampler)
    minimize_risk(problem, guarantee = guarantee, ...)
  }
  expect_refusal(ask(sampler_uniform(0, c(1, 2)), "exact"), "cannot list|too many")
  expect_refusal(ask(sampler_observed(diag(2)), "exact"), "a sample, not the distribution")
  expect_refusal(ask(sampler_table(diag(2)), "exact", max_samples = 1), "`max_samples` is 1")
  expect_refusal(ask(sampler_normal(c(0, 0), diag(2)), "nonasymptotic"), "bounded sampler")
  expect_refusal(ask(sampler_observed(diag(2)), "nonasymptotic"), "finite `lower` and `upper`")
})

test_that("bad settings are refused by name", {
  problem <- cvar_program(diag(2))
  bad <- list(
    tol = -1, tol = NA, level = 95, level = 1, max_samples = 0, max_samples = 1.5, max_time = 0,
    guarantee = "sure", chains = 0, progress = "yes", abs_tol = "a", start = 1:3
  )
  for (i in seq_along(bad)) {
    expect_refusal(do.call(minimize_risk, c(list(problem), bad[i])), names(bad)[i])
  }
  expect_refusal(minimize_risk(diag(2)), "stochastic_program")
})

test_that("rounding at an optimum of zero is not taken for a cost that is not convex", {
  skip_without_glpk()
  set.seed(11)
  for (trial in 1:10) {
    # Every entry is 1 in one scenario of the tail, so no decision beats doing nothing.
    table <- sampler_table(rbind(1, matrix(runif(27, -1, 1), 9)))
    set <- set_polytope(rbind(1:3), "<=", 2)
    fit <- minimize_risk(stochastic_program(cost_linear(), set, table, risk_cvar(0.1), 0.3))
    expect_lte(max(abs(c(fit$lower, fit$upper))), 1e-12)
  }
})

test_that("the size of the objective far from the optimum does not excuse a gap", {
  set.seed(21)
  data <- matrix(rnorm(150, 1, 0.1), 50)
  steep <- cost_function(function(x, xi) {
    miss <- t(x - t(xi))
    list(value = rowSums(exp(miss) - miss), gradient = exp(miss) - 1)
  })
  best <- -log(colMeans(exp(-data)))
  for (set in list(set_box(rep(0, 3), 100), set_box(rep(-50, 3), 50))) {
    fit <- minimize_risk(stochastic_program(steep, set, sampler_table(data)), tol = 1e-8)
    expect_true(fit$converged)
    expect_equal(c(fit$lower, fit$upper), rep(sum(1 - best + colMeans(data)), 2), tolerance = 1e-8)
  }
})

test_that("bounds that stand in for none leave the weights feasible and the bounds valid", {
  set.seed(22)
  returns <- matrix(rnorm(500, 0, 0.01), 100)
  optimum <- min_risk_portfolio(returns, lower = -Inf, upper = Inf)$value
  for (wide in c(1e6, 5e8, 1e9, 1e15, 1e30)) {
    fit <- expect_no_warning(min_risk_portfolio(returns, lower = -wide, upper = wide))
    expect_equal(sum(coef(fit)), 1, tolerance = 1e-12)
    expect_equal(c(fit$lower, fit$upper), rep(optimum, 2), tolerance = 1e-10)
  }
})

test_that("an optimum of zero on a curved set or with a curved cost counts as reached", {
  skip_without_glpk()
  set.seed(23)
  data <- matrix(rnorm(500, 0, 0.01), 100)
  problems <- list(
    stochastic_program(cost_linear(), set_ball(rep(0.1, 5), 1), sampler_table(data), risk_cvar()),
    stochastic_program(cost_quadratic(0, 1), set_simplex(5, 1, -9), sampler_table(data[1:3, ]))
  )
  for (problem in problems) {
    expect_no_warning(fit <- minimize_risk(problem, max_time = 10))
    expect_lt(max(abs(confint(fit))), 1e-14)
  }
})

test_that("a market-neutral portfolio with no bounds and no target holds nothing", {
  for (seed in 1:10) {
    set.seed(seed)
    returns <- matrix(rt(20000, 4) / 100, 2000)
    expect_no_warning(fit <- min_risk_portfolio(returns, lower = -Inf, upper = Inf, budget = 0))
    expect_equal(unname(coef(fit)), numeric(10))
  }
})

test_that("a small optimum under wide bounds is reached without a warning", {
  set.seed(24)
  returns <- matrix(rt(1200, 3) / 100, 100)
  optimum <- min_risk_portfolio(returns, lower = -Inf, upper = Inf)$value
  shifted <- returns + optimum - 1e-6
  expect_no_warning(fit <- min_risk_portfolio(shifted, lower = -1e4, upper = 1e4))
  expect_equal(fit$value, 1e-6, tolerance = 1e-7)
})

test_that("bounds that stand in for none are solved as none, and those that bind still bind", {
  set.seed(12)
  returns <- factor_returns(100, 4)
  optimum <- textbook_lp(cvar_program(returns, set_simplex(4, lower = -Inf)))
  for (far in c(1e9, 1e30, 1e100)) {
    problem <- cvar_program(returns, set_simplex(4, 1, -far, far))
    fit <- expect_silent(minimize_risk(problem))
    expect_identical(fit$problem, problem)
    expect_optimal(fit, optimum)
  }
  gains <- sampler_table(cbind(c(0.5, 1.5), c(0.1, 0.3)))
  for (set in list(set_box(c(0, 0), c(2e9, 1e9)), set_simplex(2, 3e9, upper = 2e9))) {
    fit <- minimize_risk(stochastic_program(cost_linear(-1), set, gains))
    expect_equal(unname(coef(fit)), c(2e9, 1e9))
  }
})
