skip_without_glpk()

# Stock costs 1, up to 50 more of each good can be bought at 3, and demand must be met.
must_supply <- function(goods = 1, ...) {
  cost_two_stage(rep(1, goods), rep(3, goods), diag(goods), diag(goods), ">=", 0, upper = 50, ...)
}

test_that("a sampled plan on a list is feasible in its one hard scenario", {
  demand <- c(seq(10, 50, length.out = 9999), 99)
  problem <- stochastic_program(must_supply(), set_box(0, 100), sampler_table(cbind(demand)))
  optimum <- 49 + 3 * mean(pmax(demand - 49, 0))
  set.seed(1)
  for (budget in c(Inf, 5000)) {
    fit <- minimize_risk(problem, guarantee = "asymptotic", max_samples = budget)
    expect_equal(unname(coef(fit)), 49)
    expect_identical(any(grepl("draws alone", fit$notes)), budget < 10000)
    expect_true(fit$lower <= optimum && optimum <= fit$upper + 1e-8)
    if (budget > 10000) expect_equal(fit$upper, optimum)
  }
})

test_that("a hard scenario is found where no single entry is extreme", {
  # The two demands share one stock, and only one row has both of them high.
  set.seed(2)
  first <- runif(3000, 0, 60)
  demand <- rbind(cbind(first, 60 - first), c(55, 55))
  cost <- cost_two_stage(
    1, c(0, 0, 3), rbind(0, 0, 1), rbind(c(1, 0, 0), c(0, 1, 0), c(-1, -1, 1)), ">=", 0,
    upper = c(Inf, Inf, 20), random = data.frame(part = "rhs", row = 1:2)
  )
  problem <- stochastic_program(cost, set_box(0, 200), sampler_table(demand), risk_cvar(tail = 0.5))
  fit <- minimize_risk(problem, guarantee = "asymptotic")
  expect_equal(unname(coef(fit)), 90)
  expect_equal(fit$upper, 90 + 60 / 3001 / 0.5)
  expect_true(fit$converged && fit$lower <= fit$upper)
})

test_that("a sampled plan says that only its draws were checked, unless every row has a penalty", {
  notes <- function(cost, ...) {
    problem <- stochastic_program(cost, set_box(0, 100), sampler_uniform(10, 50))
    paste(minimize_risk(problem, tol = 0, ...)$notes, collapse = " ")
  }
  set.seed(3)
  expect_match(notes(must_supply(), max_samples = 2000), "checked on its draws alone")
  expect_match(notes(must_supply(), max_samples = 100), "checked on its draws alone")
  expect_false(grepl("draws alone", notes(must_supply(penalty = 9), max_samples = 100)))
  expect_false(has_complete_recourse(must_supply(2, penalty = c(9, Inf))))
  capped <- data.frame(part = "upper", col = 1)
  expect_true(has_complete_recourse(cost_two_stage(1, 3, 1, 1, ">=", 5)))
  expect_false(has_complete_recourse(cost_two_stage(1, 3, 1, 1, ">=", 5, random = capped)))
  expect_false(has_complete_recourse(cost_two_stage(1, 3, 1, 1, "==", 5)))
})

test_that("a run that stops before any feasible plan says so", {
  problem <- stochastic_program(must_supply(), set_box(0, 100), sampler_table(cbind(60 + 1:30)))
  expect_warning(
    fit <- minimize_risk(problem, guarantee = "asymptotic", max_time = 1e-9), "feasible point"
  )
  expect_identical(fit$status, "no feasible point")
  expect_identical(c(fit$lower, fit$upper), c(-Inf, Inf))
  # Nor is a start outside the set given back as a plan.
  problem <- stochastic_program(must_supply(penalty = 9), set_box(0, 100), sampler_uniform(10, 50))
  fit <- suppressWarnings(minimize_risk(problem, max_time = 1e-9, start = 150))
  expect_false(isTRUE(coef(fit) > 100))
})
