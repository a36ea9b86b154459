# Quick versions of bench/coverage.R. At this low level a fault shows in few runs.
level <- 0.7
runs <- 25

coverages <- function(cases, ...) {
  vapply(cases, coverage, 0, runs = runs, level = level, ...)
}

skip_if_brief()
skip_without_glpk()
skip_if_not_installed("quadprog")
set.seed(1)
cases <- known_problems()

test_that("nonasymptotic bounds cover the optimum from very few samples", {
  set.seed(2)
  for (samples in c(10, 200)) {
    found <- coverages(cases, tol = 0, max_samples = samples, guarantee = "nonasymptotic")
    expect_gte(min(found), least_coverage(level, runs))
  }
})

test_that("stopping at a tolerance keeps the coverage", {
  set.seed(3)
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    found <- coverages(cases[c("rare large gain", "a fair coin", "one decision", "CVaR")],
      tol = 0.3, abs_tol = 0.002, max_samples = 2e4, guarantee = guarantee
    )
    expect_gte(min(found), least_coverage(level, runs))
  }
})

test_that("asymptotic bounds cover the optimum in a long run", {
  set.seed(4)
  found <- coverages(cases, tol = 0, max_samples = 5000, guarantee = "asymptotic")
  expect_gte(min(found), least_coverage(level, runs))
})

test_that("the check of coverage fails without the deviation terms", {
  set.seed(5)
  found <- coverages(cases[c("rare large gain", "a fair coin", "ridge on a threshold")],
    tol = 0, max_samples = 2000, guarantee = "nonasymptotic", bounds = without_deviations
  )
  expect_lt(max(found), least_coverage(level, runs))
})

test_that("long runs close in on every known optimum", {
  set.seed(6)
  for (case in cases) {
    widths <- vapply(c(1e4, 1e6), function(samples) {
      fit <- minimize_risk(case$problem, 0, 0.9999, samples, guarantee = "nonasymptotic")
      expect_true(fit$lower <= case$optimum && case$optimum <= fit$upper)
      fit$upper - fit$lower
    }, 0)
    expect_lt(widths[2], widths[1] / 3)
  }
})

test_that("the asymptotic lower bound allows for a risky optimum that the descent has not found", {
  problems <- list(
    stochastic_program(cost_linear(), set_simplex(2), sampler_normal(c(0, -0.05), diag(0:1))),
    stochastic_program(cost_linear(), set_box(-1, 1), sampler_normal(-0.05, 1))
  )
  set.seed(7)
  for (problem in problems) {
    case <- list(problem = problem, optimum = -0.05)
    found <- coverage(case, 200, tol = 0, max_samples = 400, bounds = lower_alone)
    expect_gte(found, least_coverage(0.975, 200))
  }
})

test_that("the asymptotic lower bound holds where the signal is as weak as the noise", {
  set.seed(8)
  for (case in weak_problems(4000)[1:2]) {
    found <- coverage(case, 30, tol = 0, max_samples = 4000, bounds = lower_alone)
    expect_gte(found, least_coverage(0.975, 30))
  }
})
