expect_confined <- function(problem, optimum, solution, samples, width, ...) {
  fit <- minimize_risk(problem, 0, 0.999, samples, guarantee = "nonasymptotic", ...)
  box <- set_query(fit$certificate$set)
  expect_true(fit$certificate$confined)
  expect_true(all(box$lower <= solution & solution <= box$upper))
  expect_true(fit$lower <= optimum && optimum <= fit$upper)
  expect_lte(fit$upper - fit$lower, width)
  expect_identical(fit$samples, samples)
  expect_identical(fit$problem, problem)
  expect_equal(set_query(problem$set, coef(fit))$projection, unname(coef(fit)))
  expect_equal(c(confint(fit)), c(fit$lower, fit$upper))
  invisible(fit)
}

test_that("a cap that is 100 times too high costs little width", {
  set.seed(1)
  shop <- uniform_shop(2e4)$problem
  for (chains in c(1, 3)) fit <- expect_confined(shop, -100, 80, 1e5, 6, chains = chains)
  # No bound can be surer than the confinement.
  expect_identical(sampled_bounds(fit$certificate, 1e-10, 0.1)[1], -Inf)
  expect_gt(confint(fit, level = 1 - 1e-9)[1], -120)
  observed <- sampler_observed(runif(1e5, 20, 110), 20, 110)
  expect_confined(stochastic_program(shop$cost, shop$set, observed), -100, 80, 1e5, 6)
})

test_that("a built-in cost gets its range from the confined set, whatever the kind of set", {
  set.seed(2)
  line <- set_box(-1e6, 1e6)
  sets <- list(
    set_box(c(-1e7, -1e3), 1e7), set_ball(c(5, 0), 1e5), set_product(line, line),
    set_polytope(rbind(c(1, 2)), "<=", 50, -1e6, 1e6)
  )
  for (set in sets) {
    problem <- stochastic_program(cost_quadratic(1, 1), set, sampler_uniform(c(0, 0), 1))
    expect_confined(problem, -3 / 7, -6 / 7, 1e6, 0.05)
  }
})

test_that("thresholds and ridges are confined with the decisions", {
  set.seed(3)
  pair <- sampler_table(returns_from_prices(EuStockMarkets)[, c(1, 4)])
  problems <- list(
    stochastic_program(cost_linear(-1), set_simplex(2, lower = -1e3), pair, risk_cvar(tail = 0.2)),
    stochastic_program(cost_linear(-1), set_box(c(-1e4, 0), 1e4), pair, ridge = 1e-3)
  )
  for (problem in problems) {
    exact <- minimize_risk(problem, tol = 0.005)
    expect_confined(problem, exact$value, coef(exact), 2e6, 0.5 * abs(exact$value) + 1e-3)
  }
})

test_that("a direction in which the objective is flat is never cut off", {
  set.seed(4)
  loss <- function(x, xi) {
    miss <- x[1] - xi[, 1]
    list(value = abs(miss) + x[2] * xi[, 2], gradient = cbind(sign(miss), xi[, 2]))
  }
  problem <- stochastic_program(
    cost_function(loss, c(-5, 1005), 1), set_box(c(-1e3, -5), c(1e3, 5)),
    sampler_uniform(c(-1, -1), 1)
  )
  fit <- expect_confined(problem, 0.5, 0, 2e5, 1)
  expect_identical(c(fit$certificate$set$lower[2], fit$certificate$set$upper[2]), c(-5, 5))
})

test_that("a margin is that of the inequality, at its share of 1e-10", {
  set.seed(5)
  loss <- function(x, xi) list(value = x - 3 * pmin(x, xi[, 1]), gradient = 1 - 3 * (x < xi))
  recorded <- recorded_cost(loss, c(-220, 2e4), 2)
  problem <- stochastic_program(recorded$cost, set_box(0, 2e4), sampler_uniform(20, 110))
  run <- run_in_rounds(problem, "nonasymptotic", c(100, 2000))
  found <- .Call(C_sampled_survey, list(
    problem = problem, predictable = run$predictable, state = run$chains$states[[1]],
    allowance = 2e4, attempt = 3, shown = c(0, 0, 0), seconds = Inf, seed = stream_seed()
  ))
  x <- recorded$log$x[-(1:2100)]
  slopes <- recorded$log$gradient[-(1:2100)][x == x[1]]
  pilot <- slopes[1:256]
  drawn <- slopes[-(1:256)]
  # Attempt 3 has 1 / 12, for both sides of one slope at each of four outposts.
  cost <- log(12 * 2 * 4 / 1e-10)
  depth <- 2 + abs(mean(pilot))
  count <- length(drawn)
  margin <- function(stake, square) (penalty_of(stake, depth) * square + cost) / (stake * count)
  foreseen <- count * mean((pilot - mean(pilot))^2) + depth^2
  stake <- optimize(margin, c(0, 0.95 / depth), foreseen, tol = 1e-9)$minimum
  expect_equal(found$margin, margin(stake, sum((drawn - mean(pilot))^2)), tolerance = 1e-4)
})

test_that("the sums keep their bound when they move to a new anchor", {
  set.seed(6)
  sampler <- sampler_uniform(c(-0.5, -1), 1)
  for (risk in list(risk_mean(), risk_cvar(tail = 0.5))) {
    problem <- stochastic_program(cost_quadratic(1, 1), set_box(c(-1, -2), 1), sampler, risk)
    before <- run_in_rounds(problem, "nonasymptotic", c(200, 5000, 20000))$certificate
    after <- replace(before, "anchor", list(c(0.7, -1.9)))
    after$book <- .Call(C_sampled_carry, list(certificate = before, anchor = after$anchor))$book
    bounds <- cbind(sampled_bounds(before, 0.01, 0.01), sampled_bounds(after, 0.01, 0.01))
    expect_lte(bounds[1, 2], bounds[1, 1] + 1e-12)
    # The thresholds' penalty is folded over a surer and so a wider box.
    expect_equal(bounds[, 2], bounds[, 1], tolerance = if (length(risk$terms) > 0) 0.1 else 1e-10)
  }
})
