measures <- plain_measures()

solve_table_under <- function(returns, risk, prob = NULL, set = set_simplex(ncol(returns)),
                              caps = NULL) {
  problem <- stochastic_program(cost_linear(-1), set, sampler_table(I(returns), prob), risk)
  problem$caps <- caps
  minimize_risk(problem)
}

# The bounds hold `optimum`, which is known to `known` of its size, and are within the default gap.
expect_optimum <- function(fit, optimum, label, known = 1e-9) {
  slack <- known * abs(optimum)
  holds <- fit$lower <= optimum + slack && fit$upper >= optimum - slack
  closed <- fit$status == "converged" && fit$upper - fit$lower <= 1.001e-8 * abs(optimum)
  expect(holds && closed, sprintf(
    "%s: [%.12g, %.12g] (%s), for %.12g", label, fit$lower, fit$upper, fit$status, optimum
  ))
}

test_that("two assets give the optimum that a search on each definition finds", {
  set.seed(1)
  returns <- 100 * factor_returns(45, 2)
  for (prob in list(NULL, uneven_prob(45))) {
    p <- prob %||% rep(1 / 45, 45)
    for (name in names(measures)) {
      plain <- function(x) measures[[name]][[2]](-drop(returns %*% c(x, 1 - x)), p)
      best <- optimize(plain, c(-20, 20), tol = 1e-12)
      best <- optimize(function(h) plain(best$minimum + h), c(-1e-6, 1e-6), tol = 1e-14)
      fit <- solve_table_under(returns, measures[[name]][[1]], prob, set_simplex(2, 1, -Inf, Inf))
      expect_optimum(fit, best$objective, name)
    }
  }
})

test_that("as a cap, each measure stops the return where its definition does", {
  set.seed(2)
  returns <- 100 * factor_returns(45, 2) * rep(c(3, 1), each = 45)
  prob <- uneven_prob(45)
  returns <- returns + rep(c(0.2, 0.1) - colSums(prob * returns), each = 45)
  for (name in names(measures)) {
    plain <- function(x) measures[[name]][[2]](-drop(returns %*% c(x, 1 - x)), prob)
    caps <- list(list(risk = measures[[name]][[1]], max = plain(0.7)))
    expect_gt(plain(0.71), plain(0.7))
    fit <- solve_table_under(returns, risk_mean(), prob, set_simplex(2, 1, -Inf, Inf), caps)
    expect_optimum(fit, -0.17, name)
  }
})

# The least of cost'(x, v) over weights x and v >= 0, with rows %*% (x, v) <= 0.
least_by_glpk <- function(cost, rows, assets) {
  budget <- rep(1:0, c(assets, length(cost) - assets))
  dir <- c(rep("<=", nrow(rows)), "==")
  Rglpk::Rglpk_solve_LP(cost, rbind(rows, budget), dir, c(numeric(nrow(rows)), 1))$optimum
}

test_that("many assets give the optima of the textbook linear and quadratic programs", {
  skip_if_not_installed("Rglpk")
  skip_if_not_installed("quadprog")
  set.seed(3)
  m <- 24
  n <- 7
  for (p in list(rep(1 / m, m), uneven_prob(m), prop.table(runif(m)))) {
    returns <- 100 * factor_returns(m, n)
    check <- function(risk, optimum) {
      fit <- solve_table_under(returns, risk, if (sd(p) > 0) p)
      expect_optimum(fit, optimum, format(risk), 1e-8)
    }
    absolute <- function(rows, cost) {
      ones <- diag(nrow(rows))
      least_by_glpk(c(numeric(n), cost), rbind(cbind(rows, -ones), cbind(-rows, -ones)), n)
    }
    centred <- returns - rep(colSums(p * returns), each = m)
    check(risk_mad(), absolute(centred, p))
    pairs <- utils::combn(m, 2)
    gaps <- returns[pairs[1, ], ] - returns[pairs[2, ], ]
    check(risk_gini(), absolute(gaps, 2 * p[pairs[1, ]] * p[pairs[2, ]]))
    steps <- rbind(0, diag(m))[1:m, ] - diag(m)
    average <- least_by_glpk(c(numeric(n), p), cbind(-returns, steps), n)
    check(risk_drawdown(risk_mean()), average)
    least <- quadprog::solve.QP(
      2 * crossprod(sqrt(p) * centred), numeric(n), cbind(1, diag(n)), c(1, numeric(n)), 1
    )
    check(risk_sd(), sqrt(least$value))
    mix <- risk_spectral(c(0.13, 0.5, 1), c(0.5, 0.3, 0.2))
    problem <- stochastic_program(cost_linear(-1), set_simplex(n), sampler_table(returns, p), mix)
    g <- function(u) 0.5 * pmin(u / 0.13, 1) + 0.3 * pmin(u / 0.5, 1) + 0.2 * u
    check(risk_distortion(g), textbook_lp(problem))
  }
})

test_that("measures that coincide have one optimum, in any units", {
  set.seed(4)
  returns <- round(factor_returns(150, 12), 3)
  prob <- uneven_prob(150)
  jump <- risk_distortion(function(u) as.numeric(u > 0))
  kinked <- risk_distortion(function(u) pmin(u / 0.137, 1))
  twins <- list(
    list(risk_worst(), jump), list(risk_worst(), risk_evar(tail = 1e-9)),
    list(risk_drawdown(risk_cvar(tail = 0.137)), risk_drawdown(kinked)),
    list(risk_gini() + 2 * risk_mean(), 2 * risk_distortion(function(u) 2 * u - u^2))
  )
  for (twin in twins) {
    optimum <- solve_table_under(returns, twin[[1]], prob)$value
    for (unit in c(1e-9, 1e9)) {
      fit <- solve_table_under(unit * returns, twin[[2]], prob)
      expect_optimum(fit, unit * optimum, format(twin[[2]]), 1e-8)
    }
  }
})

test_that("a riskless asset gives an optimum of 0, and an idle cap changes nothing", {
  set.seed(5)
  returns <- factor_returns(60, 5)
  open <- set_simplex(5, 1, -Inf, Inf)
  optimum <- solve_table_under(returns, risk_cvar(), set = open)$value
  for (name in c("sd", "semi2", "mad", "gini", "cdar", "edar")) {
    risk <- measures[[name]][[1]]
    fit <- solve_table_under(cbind(1e-4, returns[, -1]), risk, set = open)
    expect_identical(list(fit$status, fit$lower), list("converged", 0))
    expect_lt(fit$upper, 1e-14)
    idle <- solve_table_under(returns, risk_cvar(), NULL, open, list(list(risk = risk, max = 1)))
    expect_optimum(idle, optimum, name)
  }
})

test_that("the S&P table gives the optima that skfolio found, or slightly lower ones", {
  prices <- utils::read.csv(public_data("returns", "sp500_dataset.csv.gz"))
  returns <- returns_from_prices(utils::tail(prices, 2001))
  published <- list(
    list(risk_cvar(tail = 0.05), 0.02179233533), list(risk_worst(), 0.05607404747),
    list(risk_evar(tail = 0.05), 0.03704433348), list(risk_sd(), 0.009455288482),
    list(risk_semideviation(), 0.006766654072), list(risk_mad(), 0.006124027473),
    list(risk_drawdown(), 0.09719488717), list(risk_drawdown(risk_worst()), 0.1468754735),
    list(risk_drawdown(risk_mean()), 0.02023842806), list(risk_gini(), 0.008999303335, 500)
  )
  for (row in published) {
    fit <- min_risk_portfolio(utils::tail(returns, c(row, 2000)[[3]]), row[[1]])
    expect_true(fit$converged)
    # Those weights are feasible to about 1e-9, and optimal to the tolerance of a conic solver.
    expect_lte(fit$risk, row[[2]] * (1 + 1e-8))
    expect_gte(fit$lower, row[[2]] * (1 - 1e-5))
  }
})

test_that("a saved fit solves again, and what needs every scenario is not sampled", {
  returns <- returns_from_prices(EuStockMarkets[1:200, ])
  fit <- min_risk_portfolio(returns, risk_distortion(sqrt) + risk_drawdown())
  saved <- unserialize(serialize(fit, NULL))
  expect_output(print(saved), "of drawdowns")
  expect_equal(minimize_risk(saved$problem)$value, fit$value, tolerance = 1e-8)
  expect_refusal(minimize_risk(saved$problem, guarantee = "asymptotic"), "risk_drawdown")
  for (risk in list(risk_worst(), risk_sd())) {
    drawn <- stochastic_program(cost_linear(), set_simplex(2), sampler_uniform(0:1, 2), risk)
    expect_refusal(minimize_risk(drawn), constructor_of(risk$terms[[1]]))
    expect_refusal(smd(drawn, 10), "piecewise linear")
  }
})

test_that("cash without bounds leaves both bounds, also when several rows hold it", {
  set.seed(6)
  returns <- cbind(0, 100 * factor_returns(40, 3) + 0.2)
  rows <- rbind(1, c(1, 1, 0, 0))
  for (name in c("sd", "entropic", "evar", "mad", "gini", "cdar")) {
    caps <- list(list(risk = measures[[name]][[1]], max = 1))
    for (side in c(-50, 0.9)) {
      within <- function(far) set_polytope(rows, c("==", ">="), c(1, side), -far, far)
      boxed <- solve_table_under(returns, risk_mean(), NULL, within(100), caps)
      fit <- solve_table_under(returns, risk_mean(), NULL, within(Inf), caps)
      expect_optimum(fit, boxed$value, name, 1e-8)
    }
    # The budget then has the price 0, which the cash alone decides.
    boxed <- solve_table_under(returns, risk_mean(), NULL, set_simplex(4, 1, -100, 100), caps)
    for (total in c(0.3, 1, 7)) {
      fit <- solve_table_under(returns, risk_mean(), NULL, set_simplex(4, total, -Inf, Inf), caps)
      expect_optimum(fit, boxed$value, name, 1e-8)
    }
  }
})

test_that("a distortion caps an unbounded set, where its rough models have no optimum", {
  set.seed(7)
  returns <- round(100 * factor_returns(200, 30))
  for (risk in list(risk_gini(), risk_distortion(sqrt))) {
    open <- set_simplex(30, 1, -Inf, Inf)
    caps <- list(list(risk = risk, max = 3))
    fit <- solve_table_under(returns, risk_mean(), NULL, open, caps)
    # At the return that the cap allows, the least risk is the cap.
    reaching <- set_polytope(rbind(1, colMeans(returns)), "==", c(1, -fit$value), -Inf, Inf)
    expect_optimum(solve_table_under(returns, risk, NULL, reaching), 3, format(risk), 1e-7)
  }
})

test_that("smooth measures of many assets have the optima that a quasi-Newton search finds", {
  set.seed(8)
  returns <- 100 * factor_returns(80, 6)
  prob <- uneven_prob(80)
  for (name in c("entropic", "evar", "semi2")) {
    plain <- function(x) measures[[name]][[2]](-drop(returns %*% c(x, 1 - sum(x))), prob)
    best <- optim(rep(1 / 6, 5), plain,
      method = "BFGS", control = list(reltol = 1e-15, ndeps = rep(1e-5, 5))
    )
    fit <- solve_table_under(returns, measures[[name]][[1]], prob, set_simplex(6, 1, -Inf, Inf))
    expect_optimum(fit, best$value, name)
  }
})

test_that("random sums and caps converge on awkward tables, to the values of their definitions", {
  set.seed(9)
  one_of <- function(...) list(...)[[sample.int(...length(), 1)]]
  for (trial in seq_len(sweep_size(60))) {
    n <- one_of(1, 3, 8, 25)
    m <- one_of(2, 12, 40)
    returns <- round(100 * factor_returns(m, n), one_of(0, 8))
    returns[, 1] <- one_of(returns[, 1], returns[, n], -returns[, n], 0.01, 0)
    prob <- one_of(rep(1 / m, m), uneven_prob(m), prop.table(1e-4^(m:1 / m)))
    chosen <- sample(measures, 3)
    plain <- function(k, x) chosen[[k]][[2]](-drop(returns %*% x), prob)
    even <- rep(1 / n, n)
    caps <- one_of(NULL, list(list(risk = chosen[[3]][[1]], max = plain(3, even) + 0.05)))
    far <- if (m > 4 * n) Inf else 2
    set <- one_of(set_simplex(n), set_simplex(n, 1, -far, far))
    fit <- solve_table_under(returns, chosen[[1]][[1]] + chosen[[2]][[1]] / 3, prob, set, caps)
    label <- paste(trial, toString(names(chosen)))
    expect_identical(fit$status, "converged", label = label)
    expect_lt(abs(fit$value - plain(1, fit$solution) - plain(2, fit$solution) / 3), 1e-8, label)
    expect_lte(fit$lower, plain(1, even) + plain(2, even) / 3 + 1e-12, label = label)
    for (cap in caps) expect_lte(plain(3, fit$solution), cap$max + 1e-8, label = label)
  }
})
