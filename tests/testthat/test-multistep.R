# Short versions of bench/multistep.R.
# Each of three runs must be near the optimum. One of their intervals may miss it by chance.
expect_solved <- function(case, samples, excess, width) {
  fits <- replicate(3, minimize_risk(case$problem, 0, 0.999, samples), simplify = FALSE)
  field <- function(name) unlist(lapply(fits, `[[`, name))
  size <- abs(case$optimum)
  expect_identical(field("guarantee"), rep("asymptotic", 3))
  expect_identical(field("samples"), rep(samples, 3))
  objectives <- vapply(fits, function(fit) case$objective(coef(fit)), 0)
  expect_lte(max(objectives) - case$optimum, excess * size)
  expect_gte(sum(field("lower") <= case$optimum & case$optimum <= field("upper")), 2)
  expect_lte(median(field("upper") - field("lower")), width * size)
  invisible(fits[[1]])
}

test_that("neither the units nor the width of a box matter", {
  set.seed(1)
  units <- 10^seq(-3, 4, length.out = 5)
  for (upper in list(1e8 * units, Inf)) {
    expect_solved(newsvendors(units, upper), 4e4, 0.003, 0.05)
  }
  expect_solved(newsvendors(c(1e-9, 1e9)), 4e4, 0.003, 0.05)
  expect_solved(least_squares(10^c(-3, 0, 3), 1e4, correlation = 0.5), 5e4, 0.003, 0.2)
})

test_that("a nonasymptotic run finds its solution in a wide set too", {
  set.seed(11)
  for (bound in c(3, 40, 2e3, 1e7)) {
    set <- set_box(c(-bound, -bound), bound)
    problem <- stochastic_program(cost_quadratic(1, 1), set, sampler_uniform(c(0, 0), 1))
    x <- coef(minimize_risk(problem, 0, max_samples = 1e4, guarantee = "nonasymptotic"))
    expect_lt(sum(x) / 2 + sum(x)^2 / 8 + sum(x^2) / 24 + 3 / 7, 1e-3)
  }
})

test_that("a simplex may have free weights, or bounds that stand for none", {
  for (bound in c(1, 1e30, Inf)) {
    set.seed(2)
    fit <- expect_solved(normal_portfolio(8, bound), 2e5, 0.003, 0.08)
    expect_equal(sum(coef(fit)), 1)
  }
})

test_that("an unbounded polytope is solved on the row that binds", {
  set.seed(3)
  case <- newsvendors(c(1, 1, 1000))
  set <- set_polytope(rbind(c(1, 1, 0)), "<=", 100)
  case$problem <- stochastic_program(case$problem$cost, set, case$problem$sampler)
  case$optimum <- case$objective(c(50, 50, 75000))
  expect_feasible(coef(expect_solved(case, 4e4, 0.003, 0.05)), set)
})

test_that("a shop with no cap converges, in one chain or several", {
  set.seed(4)
  for (chains in c(1, 3)) {
    fit <- expect_silent(minimize_risk(uniform_shop()$problem, level = 0.999, chains = chains))
    expect_identical(fit$status, "converged")
    expect_true(fit$lower <= -100 && -100 <= fit$upper)
    expect_equal(unname(coef(fit)), 80, tolerance = 0.03)
  }
})

test_that("a loss with an atom at the best threshold gets a close lower bound", {
  set.seed(9)
  shop <- uniform_shop()$problem
  # The shop stocks the demand's quantile at 2 / 3 of the tail, 26, and sells out on other days.
  problem <- stochastic_program(shop$cost, shop$set, shop$sampler, risk_cvar(tail = 0.1))
  objective <- function(x) -2 * x + (max(x, 20) - 20)^2 / 6
  expect_solved(list(problem = problem, optimum = -46, objective = objective), 1e5, 0.003, 0.05)
})

test_that("far bounds on a product of simplexes count as none", {
  set.seed(5)
  returns <- sampler_table(returns_from_prices(EuStockMarkets))
  pairs <- function(bound) {
    pair <- set_simplex(2, lower = -bound, upper = bound)
    stochastic_program(cost_linear(-1), set_product(pair, pair), returns, risk_cvar(tail = 0.05))
  }
  optimum <- minimize_risk(pairs(10))$value
  fit <- minimize_risk(pairs(1e30), 0.05, 0.999, max_samples = 1e9, guarantee = "asymptotic")
  expect_identical(fit$status, "converged")
  expect_true(fit$lower <= optimum && optimum <= fit$upper)
})

test_that("a problem with no finite optimum is named as such", {
  set.seed(6)
  falling <- list(
    stochastic_program(cost_linear(), set_box(c(a = 0, b = 0), Inf), sampler_uniform(c(0, -2), 1)),
    stochastic_program(
      cost_linear(-1), set_simplex(2, lower = -Inf), sampler_normal(c(0, 5), diag(2)),
      risk_cvar(tail = 0.2)
    )
  )
  for (problem in falling) expect_error(minimize_risk(problem), class = "smdrisk_unbounded")
  expect_error(minimize_risk(falling[[1]]), "no finite optimum.*b")
})

test_that("a fall too slight to see gets no finite lower bound", {
  set.seed(7)
  slight <- stochastic_program(cost_linear(), set_box(0, Inf), sampler_normal(-0.002, 1))
  for (run in 1:20) {
    lower <- tryCatch(
      minimize_risk(slight, tol = 0, level = 0.999, max_samples = 5000)$lower,
      smdrisk_unbounded = function(e) -Inf
    )
    expect_identical(lower, -Inf)
  }
})

test_that("a fall that ever slows but never ends gets no finite lower bound", {
  set.seed(10)
  losses <- list(
    function(x, xi) list(value = -log1p(x) * xi[, 1], gradient = -xi / (1 + x)),
    function(x, xi) list(value = pmax(xi[, 1] - x, 0) - 1e-13 * x, gradient = -(xi > x) - 1e-13)
  )
  for (loss in losses) {
    problem <- stochastic_program(cost_function(loss), set_box(0, Inf), sampler_uniform(0.5, 1))
    fit <- minimize_risk(problem, tol = 0, max_samples = 1e4)
    expect_identical(unique(fit$certificate$minima), -Inf)
  }
  expect_output(print(fit), "no lower bound")
})

# One round of one batch on given rows. Gives what the run takes for the batch's least objective.
batch_minimum <- function(cost, set, rows, risk, ridge) {
  problem <- stochastic_program(cost, set, sampler_observed(rows), risk, ridge = ridge)
  run <- begin_run(problem, list(guarantee = "asymptotic"))
  control <- list(chains = 1, max_time = Inf, started = now(), max_samples = Inf)
  chains <- new_chains(problem, control, nrow(rows))
  chains <- advance_chains(chains, run, list(count = nrow(rows), batches = 0), control)
  advance_chains(chains, run, list(count = nrow(rows), batches = 1), control)$minima
}

test_that("the minimum of a batch is at most the exact optimum of its rows, and near it", {
  skip_without_glpk()
  set.seed(8)
  returns <- 100 * factor_returns(600, 3)
  risks <- list(risk_cvar(tail = 0.2), risk_spectral(c(0.1, 0.5, 1), 1:3), risk_mean())
  cases <- expand.grid(risk = 1:3, quadratic = 0:1, tied = c(FALSE, TRUE), ridge = c(0, 0.1))
  cases <- cases[cases$risk < 3 | cases$quadratic == 1, ]
  gaps <- vapply(split(cases, seq_len(nrow(cases))), function(case) {
    rows <- if (case$tied) round(returns) else returns
    cost <- if (case$quadratic == 1) cost_quadratic(1, 1) else cost_linear(-1)
    set <- set_simplex(3, lower = -1e3)
    whole <- stochastic_program(cost, set, sampler_table(rows), risks[[case$risk]], case$ridge)
    minimize_risk(whole, tol = 1e-4)$upper -
      batch_minimum(cost, set, rows, risks[[case$risk]], case$ridge)
  }, 0)
  expect_gte(min(gaps), 0)
  # The losses have a deviation of about 1. So short a batch may fail to give a useful bound.
  expect_lt(median(gaps), 0.3)
})
