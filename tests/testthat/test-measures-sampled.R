wang <- function(u) pnorm(qnorm(u) + 0.5)

test_that("a minorant is never above its measure, and is close to it at its own shape", {
  set.seed(1)
  draws <- list(qnorm(ppoints(2000)), 5 + qexp(ppoints(2000)) / 3, ppoints(2000), rpois(2000, 1))
  risks <- list(
    risk_entropic(0.8), risk_evar(tail = 0.1), risk_distortion(sqrt),
    risk_cvar(tail = 0.3) + 2 * risk_distortion(wang) + risk_entropic(0.2) / 2
  )
  for (risk in risks) {
    exact <- vapply(draws, risk_value, 0, risk)
    for (k in seq_along(draws)) {
      below <- risk_minorant(risk, shape_of(draws[[k]]), 0.002)
      expect_true(is_piecewise(below))
      short <- exact - vapply(draws, risk_value, 0, below)
      expect_gte(min(short), -1e-12)
      # A uniform loss has no far tail that its shape would leave out.
      if (k == 3) expect_lt(short[k], 2 * 0.002)
      # Two losses, one of them rare, reach the far ends of the dual set.
      for (chance in c(1e-6, 1e-3, 0.05, 0.5)) {
        at <- function(risk) risk_value(c(0, 3), risk, c(1 - chance, chance))
        expect_lte(at(below), at(risk) + 1e-12)
      }
    }
  }
})

# Each risk of a normal loss is its mean plus a function of its standard deviation.
normal_cases <- list(
  list(risk_entropic(1), function(s) s^2 / 2),
  list(risk_evar(tail = 0.2), function(s) s * sqrt(-2 * log(0.2))),
  list(risk_distortion(wang), function(s) s / 2)
)

# At a level at which chance alone does not fail a test.
expect_holds <- function(problem, optimum, width, ...) {
  fit <- minimize_risk(problem, tol = 0, level = 0.999, ...)
  expect_gte(optimum, fit$lower)
  expect_lte(optimum, fit$upper)
  expect_lt(fit$upper - fit$lower, width * abs(optimum))
  invisible(fit)
}

test_that("sampled bounds hold the optimum for normal losses, on an unbounded set", {
  set.seed(2)
  sampler <- sampler_normal(c(1, 1.2), diag(c(1, 0.49)))
  for (case in normal_cases) {
    closed_form <- function(x) x + 1.2 * (1 - x) + case[[2]](sqrt(x^2 + 0.49 * (1 - x)^2))
    problem <- stochastic_program(cost_linear(), set_simplex(2, 1, -Inf, Inf), sampler, case[[1]])
    fit <- expect_holds(problem, optimize(closed_form, 0:1)$objective, 0.25, max_samples = 6e4)
    expect_identical(fit$guarantee, "asymptotic")
    expect_lte(closed_form(fit$solution[1]), fit$upper)
    saved <- unserialize(serialize(fit, NULL))
    expect_equal(c(confint(saved)), c(fit$lower, fit$upper))
    expect_lt(confint(saved, level = 0.9)[2], fit$upper)
    expect_gt(confint(saved, level = 0.9999)[2], fit$upper)
  }
})

test_that("any cost can be sampled or listed, in two stages too", {
  skip_without_glpk()
  skip_if_brief()
  set.seed(3)
  demand <- 100 * ppoints(400)
  costs <- list(
    cost_two_stage(1, 3, 1, 1, ">=", 0, random = data.frame(part = "rhs", row = 1)),
    cost_function(function(x, xi) {
      list(value = x + 3 * pmax(xi[, 1] - x, 0), gradient = 1 - 3 * (xi > x))
    })
  )
  for (risk in list(risk_entropic(0.02), risk_evar(tail = 0.5), risk_distortion(sqrt))) {
    at <- function(x) risk_value(x + 3 * pmax(demand - x, 0), risk)
    optimum <- optimize(at, c(0, 100), tol = 1e-10)$objective
    for (cost in costs) {
      problem <- stochastic_program(cost, set_box(0, 100), sampler_table(demand), risk)
      expect_equal(minimize_risk(problem)$value, optimum, tolerance = 1e-7)
      expect_holds(problem, optimum, 0.25, max_samples = 1e4, guarantee = "asymptotic")
    }
  }
})

test_that("observed rows are each used once", {
  set.seed(8)
  rows <- sampler_observed(cbind(rnorm(2e4, 1), rnorm(2e4, 1)))
  for (case in normal_cases) {
    problem <- stochastic_program(cost_linear(), set_simplex(2), rows, case[[1]])
    fit <- expect_holds(problem, 1 + case[[2]](sqrt(0.5)), 0.5)
    expect_identical(list(fit$status, fit$samples), list("data used up", 2e4))
  }
})

test_that("a known range gives nonasymptotic bounds", {
  set.seed(4)
  problem <- stochastic_program(
    cost_linear(), set_simplex(2), sampler_uniform(c(0, 3), c(2, 4)), risk_entropic(1)
  )
  fit <- expect_holds(problem, log(expm1(2) / 2), 0.2,
    max_samples = 5e4, guarantee = "nonasymptotic"
  )
  expect_identical(fit$guarantee, "nonasymptotic")
})

test_that("the attempts and the looks together spend no more than the error probability", {
  expect_equal(sum(share_of_try(1:60)), 1)
  set.seed(5)
  problem <- stochastic_program(cost_linear(), set_point(1), sampler_uniform(0, 1), risk_evar())
  control <- solver_control(problem, tol = 0, max_samples = 5000, progress = FALSE)
  run <- bound_from_below(try_tables(new_minorant_run(problem, control), control), 1, control)
  # One side gets half of the error probability, and its first attempt 0.7 of that.
  by_student <- t.test(gather(run$tables$solved, "lower"), NULL, "greater", conf.level = 0.9825)
  expect_equal(best_lower_bound(run$lower, 0.95), by_student$conf.int[1])
  run <- bound_from_below(new_minorant_run(problem, control), 1, control)
  expect_equal(run$fit$level, 1 - 2 * (1 - 0.9825))
  expect_equal(best_lower_bound(run$lower, 0.95), run$fit$lower)
  run$losses <- runif(1000)
  for (share in c(0.7, 0.21)) {
    run <- look_from_above(run, control)
    expect_equal(
      run$bounds[2], estimate_risk(run$losses, risk_evar(), 1 - share * 0.05, upper = 1)$upper
    )
  }
})

test_that("a problem is unbounded only if it is so under the true measure", {
  set.seed(6)
  skip_without_glpk()
  random <- data.frame(part = "second_cost", col = 1)
  in_stages <- cost_two_stage(0, 1, -1, 1, "==", 0, random = random)
  # The EVaR of each unit is top - 0.081, and its CVaR is top - 0.11.
  problem_at <- function(top, cost) {
    stochastic_program(cost, set_box(0, Inf), sampler_uniform(top - 2.2, top), risk_evar(0.1))
  }
  for (cost in list(cost_linear(), in_stages)) {
    fit <- minimize_risk(problem_at(0.1, cost), tol = 0, max_samples = 4e4)
    expect_lte(fit$lower, 0)
    expect_gte(fit$upper, 0)
  }
  expect_error(minimize_risk(problem_at(-0.1, cost_linear())), "draws", class = "smdrisk_unbounded")
})

test_that("heavy tails bring a warning, and light ones do not", {
  set.seed(7)
  heavy <- sampler_function(function(k) matrix(rt(k, 1.5)), 1)
  for (risk in list(risk_entropic(1), risk_evar(), risk_distortion(sqrt))) {
    problem <- stochastic_program(cost_linear(), set_point(1), heavy, risk)
    expect_warning(
      minimize_risk(problem, tol = 0, max_samples = 2e4), constructor_of(risk$terms[[1]]),
      fixed = TRUE, class = "smdrisk_heavy_tail"
    )
    expect_null(heavy_tail_note(qnorm(ppoints(1e4)), risk))
    expect_null(heavy_tail_note(rt(1e4, 1.5), risk, limit = 1e9))
  }
  # An exponential tail of scale 1 has an infinite entropic risk from the aversion 1 on.
  expect_match(heavy_tail_note(qexp(ppoints(1e4)), risk_entropic(1.2)), "aversion")
  expect_null(heavy_tail_note(qexp(ppoints(1e4)), risk_entropic(0.3)))
  # An atom with a short tail above it.
  for (above in seq(20, 400, by = 20)) {
    expect_null(heavy_tail_note(c(numeric(2000 - above), ppoints(above)), risk_evar()))
  }
})
