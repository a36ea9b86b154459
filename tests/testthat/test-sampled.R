uniform_cvar <- function() {
  sampler <- sampler_uniform(c(1, 0, 2), c(3, 5, 2.5))
  stochastic_program(cost_linear(), set_simplex(3), sampler, risk_cvar(tail = 0.2))
}

test_that("a bounded model stops by itself at tol, with nonasymptotic bounds", {
  set.seed(1)
  fit <- expect_silent(minimize_risk(uniform_cvar()))
  expect_identical(fit$guarantee, "nonasymptotic")
  expect_true(fit$converged)
  expect_lte(fit$upper - fit$lower, 0.02 * fit$upper)
  expect_feasible(coef(fit), set_simplex(3))
  expect_named(fit$trace, c("samples", "value", "lower", "upper"))
  expect_output(print(fit), "95% confidence")
})

test_that("the upper bound also holds for the solution itself", {
  set.seed(2)
  returns <- factor_returns(300, 6)
  problem <- stochastic_program(
    cost_linear(-1), set_simplex(6), sampler_table(returns), risk_cvar(tail = 0.1)
  )
  for (samples in c(1, 30, 1e3, 1e5)) {
    fit <- minimize_risk(problem, 0, 0.999, samples, guarantee = "nonasymptotic")
    expect_identical(fit$samples, samples)
    expect_lte(plain_cvar(-returns %*% coef(fit), 0.1), fit$upper)
  }
})

test_that("an unbounded sampler gives asymptotic bounds, and says how to do better", {
  # The CVaR of a normal loss is its mean plus a multiple of its deviation.
  optimum <- 1 + sqrt(0.8) * dnorm(qnorm(0.9)) / 0.1
  sampler <- sampler_normal(c(1, 1), diag(c(1, 4)))
  set.seed(3)
  fit <- minimize_risk(
    stochastic_program(cost_linear(), set_simplex(2), sampler, risk_cvar(tail = 0.1)),
    level = 0.999
  )
  expect_identical(fit$guarantee, "asymptotic")
  expect_true(fit$lower <= optimum && optimum <= fit$upper)
  expect_equal(unname(coef(fit)), c(0.8, 0.2), tolerance = 0.05)
  expect_output(print(fit), "bounded\\s+sampler")
})

test_that("other levels need no new run, and a higher one is never narrower", {
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    set.seed(4)
    fit <- minimize_risk(uniform_cvar(), guarantee = guarantee)
    expect_equal(c(confint(fit)), c(fit$lower, fit$upper))
    ends <- sapply(c(0.5, 0.9, 0.99, 1 - 1e-9), function(level) confint(fit, level = level))
    expect_true(all(diff(ends[1, ]) < 0) && all(diff(ends[2, ]) > 0))
  }
})

test_that("the bounds do not depend on the units or the origin of the losses", {
  bounds <- function(unit, origin) {
    set.seed(5)
    sampler <- sampler_uniform(origin + unit * c(1, 0, 2), origin + unit * c(3, 5, 2.5))
    problem <- stochastic_program(cost_linear(), set_simplex(3), sampler, risk_cvar(tail = 0.2))
    (c(confint(minimize_risk(problem, tol = 0, max_samples = 2e4))) - origin) / unit
  }
  expect_equal(bounds(2^-30, 0), bounds(1, 0))
  expect_equal(bounds(2^30, 0), bounds(1, 0))
  expect_equal(bounds(1, -1000), bounds(1, 0), tolerance = 0.02)
})

test_that("an optimum of zero ends at the limit with the reason, unless abs_tol is set", {
  problem <- stochastic_program(cost_linear(), set_simplex(2), sampler_signs(c(0.5, 0.5)))
  run <- function(...) minimize_risk(problem, guarantee = "nonasymptotic", max_samples = 1e5, ...)
  set.seed(6)
  expect_warning(fit <- run(), "may be zero.*abs_tol", class = "smdrisk_warning")
  expect_false(fit$converged)
  expect_identical(fit$samples, 1e5)
  fit <- expect_silent(run(abs_tol = 0.05))
  expect_lte(fit$upper - fit$lower, 0.05)
  expect_lt(fit$samples, 1e5)
})

test_that("a run with no way to end is refused", {
  expect_refusal(minimize_risk(uniform_cvar(), tol = 0, max_time = Inf), "never end")
  open <- stochastic_program(cost_linear(), set_box(c(a = 0), Inf), sampler_uniform(0, 1))
  expect_refusal(minimize_risk(open, guarantee = "nonasymptotic"), "finite bounds")
})

test_that("each observed row is used once, in a random order", {
  seen <- NULL
  watch <- function(x, xi) {
    seen <<- c(seen, xi)
    list(value = x * xi[, 1], gradient = xi)
  }
  sorted <- (1:500 - 0.5) / 500
  problem <- stochastic_program(
    cost_function(watch, c(0, 1), 1), set_point(1), sampler_observed(sorted, 0, 1)
  )
  set.seed(7)
  expect_warning(fit <- minimize_risk(problem, chains = 3), "500 observed rows were used up")
  expect_identical(sort(seen), sorted)
  expect_identical(fit$guarantee, "nonasymptotic")
  expect_true(fit$lower < 0.5 && 0.5 < fit$upper)
  expect_refusal(sampler_observed(sorted, 0, 0.9), "Row 451.*outside the stated range")
})

test_that("a constant cost has bounds that meet", {
  problem <- stochastic_program(
    cost_linear(), set_simplex(2), sampler_uniform(c(3, 3), 3), risk_cvar(tail = 0.1)
  )
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    fit <- expect_silent(minimize_risk(problem, guarantee = guarantee))
    expect_equal(c(fit$lower, fit$upper), c(3, 3))
  }
})

test_that("a stated range is enforced however far it lies from zero", {
  far <- function(x, xi) list(value = 1e9 + 1.9 * xi[, 1], gradient = 0 * xi)
  cost <- cost_function(far, c(1e9, 1e9 + 1), 1)
  problem <- stochastic_program(cost, set_box(0, 1), sampler_uniform(0.6, 1))
  expect_refusal(minimize_risk(problem), "outside its stated `range`")
})

test_that("an asymptotic run does not stop before it has seen a thin tail", {
  set.seed(31)
  fit <- minimize_risk(stochastic_program(
    cost_linear(), set_point(1), sampler_normal(100, 1), risk_cvar(tail = 1e-3)
  ))
  expect_gte(fit$samples, 1e5)
  expect_equal(fit$value, 100 + dnorm(qnorm(1e-3)) / 1e-3, tolerance = 2e-3)
})

test_that("a start that was fitted to the observed rows is not used", {
  set.seed(9)
  signs <- matrix(sample(c(-1, 1), 200 * 50, TRUE), 200)
  problem <- stochastic_program(
    cost_linear(), set_ball(numeric(50), 1), sampler_observed(signs, -1, 1)
  )
  fitted <- -colMeans(signs) / sqrt(sum(colMeans(signs)^2))
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    fit <- minimize_risk(problem, 0, 0.999, guarantee = guarantee, start = fitted)
    expect_gte(fit$upper, 0)
    expect_output(print(fit), "`start` was not used")
  }
})

test_that("the status is the true reason for the stop", {
  set.seed(10)
  status <- function(problem, ...) suppressWarnings(minimize_risk(problem, ...))$status
  expect_identical(status(uniform_cvar(), tol = 0.2), "converged")
  expect_identical(status(uniform_cvar(), max_samples = 100), "samples")
  expect_identical(status(uniform_cvar(), tol = 1e-9, max_samples = 1e12, max_time = 0.05), "time")
  observed <- stochastic_program(cost_linear(), set_point(1), sampler_observed(runif(50), 0, 1))
  expect_identical(status(observed, max_samples = 1000), "data used up")
  expect_identical(status(observed, max_samples = 20), "samples")
})

test_that("an asymptotic run does not converge on fewer samples than the help promises", {
  set.seed(11)
  sampler <- sampler_normal(1e6, 1)
  quiet <- function(risk) stochastic_program(cost_linear(), set_point(1), sampler, risk)
  converged <- function(problem, samples) {
    suppressWarnings(minimize_risk(problem, max_samples = samples))$converged
  }
  expect_false(converged(quiet(risk_mean()), 999))
  expect_true(converged(quiet(risk_mean()), 1500))
  expect_match(minimize_risk(quiet(risk_mean()), 0, max_samples = 300)$notes[1], "fewer than 1,000")
  expect_false(converged(quiet(risk_cvar(tail = 0.01)), 9999))
  expect_true(converged(quiet(risk_cvar(tail = 0.01)), 3e4))
})
