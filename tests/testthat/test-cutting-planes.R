skip_without_glpk()

test_that("a quadratic cost on a free or a constrained set has quadprog's optimum", {
  skip_if_not_installed("quadprog")
  set.seed(1)
  for (n in c(1, 3, 12)) {
    data <- matrix(rnorm(200 * n, 0.2), 200)
    least <- function(...) quadprog::solve.QP(crossprod(data) / 200, -colMeans(data), ...)$value
    solve_on <- function(set) {
      minimize_risk(stochastic_program(cost_quadratic(1, 1), set, sampler_table(data)))
    }
    expect_exact(solve_on(set_box(rep(-Inf, n), Inf)), least(matrix(0, n, 1), -1))
    expect_exact(
      solve_on(set_polytope(rep(1, n), ">=", 1)), least(cbind(1, diag(n)), c(1, numeric(n)))
    )
  }
})

test_that("a linear cost has the closed form on a ball, and under a ridge", {
  set.seed(2)
  data <- matrix(rnorm(600, 0.3), 100)
  mean <- colMeans(data)
  everywhere <- set_box(rep(-Inf, 6), Inf)
  free <- stochastic_program(cost_linear(), everywhere, sampler_table(data), ridge = 2)
  expect_exact(minimize_risk(free), -sum(mean^2) / 8)
  # With two equally likely rows a and -a about m, the CVaR at 0.5 is m'x + |a'x|.
  pair <- sampler_table(rbind(c(3, 4, 1), c(3, 4, -1)))
  ball <- stochastic_program(cost_linear(), set_ball(c(1, 1, 0), 2), pair, risk_cvar(tail = 0.5))
  expect_exact(minimize_risk(ball), 7 - 2 * 5)
})

test_that("a cost in R reaches the optimum of the linear solver", {
  set.seed(3)
  linear <- cost_function(function(x, xi) list(value = -xi %*% x, gradient = -xi))
  sets <- list(set_simplex(8), set_simplex(8, lower = -0.5), set_polytope(1:8, "==", 1, -Inf))
  for (set in sets) {
    for (risk in list(risk_cvar(tail = 0.1), risk_spectral(c(0.05, 0.3, 1), c(0.3, 0.3, 0.4)))) {
      scenarios <- sampler_table(factor_returns(300, 8))
      reference <- minimize_risk(stochastic_program(cost_linear(-1), set, scenarios, risk), 1e-11)
      expect_exact(minimize_risk(stochastic_program(linear, set, scenarios, risk)), reference$value)
    }
  }
})

test_that("a CVaR under a ridge has quadprog's optimum", {
  skip_if_not_installed("quadprog")
  set.seed(4)
  data <- matrix(rnorm(160, 0.5), 40)
  # The variables are x, the threshold and the excess losses, which get a negligible square.
  rows <- rbind(c(rep(1, 4), numeric(41)), diag(45)[-5, ], cbind(-data, 1, diag(40)))
  least <- quadprog::solve.QP(
    diag(rep(c(1, 1e-7), c(5, 40))), -c(numeric(4), 1, rep(1 / 8, 40)), t(rows), c(1, numeric(84)),
    meq = 1
  )$value
  fit <- minimize_risk(stochastic_program(
    cost_linear(), set_simplex(4), sampler_table(data), risk_cvar(tail = 0.2),
    ridge = 0.5
  ))
  expect_exact(fit, least, 1e-5)
})

test_that("a level valley does not keep the trials in the far corners of the box", {
  skip_if_brief()
  skip_without_glpk()
  problem <- public_instance("20term")
  set.seed(103)
  problem$sampler <- sampler_table(draw_scenarios(problem$sampler, 1001, TRUE))
  near_valley <- c(
    268.394, 8.03, 33.334, 13, 8.109, 2.865, 17.561, 18.698, 3.45, 0.302, 34, 23.458, 24.941,
    31, 11.94, 11.628, 6.858, 16.239, 23.903, 21.087, 21.203, 56.778, 3.459, 7.483, 13.637,
    15.249, 8.563, 5.438, 14.015, 0, 10.784, 102.373, 14.859, 15.459, 52.047, 0.029, 4.247,
    20.613, 11.104, 0.302, 9.958, 33.606, 200.002, 16.97, 21.666, 0, 26.891, 40.135, 8.439,
    0.302, 13.55, 26.698, 0, 16.542, 15.059, 0, 25.06, 18.372, 39.142, 16.761, 25.097, 7.913,
    14.797
  )
  fit <- minimize_risk(problem, tol = 0, abs_tol = 0.125, start = near_valley, max_samples = 40040)
  expect_true(fit$converged)
})
