cvar10 <- risk_cvar(tail = 0.1)

test_that("on losses of 0 or 1, each bound's exact error probability is within its share", {
  chances <- c(0.001, 0.01, seq(0.02, 0.98, 0.02), 0.999)
  for (rows in c(1, 10, 60)) {
    for (tail in c(1, 0.2)) {
      risk <- risk_cvar(tail = tail)
      ends <- vapply(0:rows, function(ones) {
        unlist(estimate_risk(rep(1:0, c(ones, rows - ones)), risk, 0.5, 0, 1)[c("lower", "upper")])
      }, numeric(2))
      errors <- vapply(chances, function(p) {
        truth <- min(1, p / tail)
        drop(rbind(ends[1, ] > truth, ends[2, ] < truth) %*% dbinom(0:rows, rows, p))
      }, numeric(2))
      expect_lte(max(errors), 0.25)
      # Bounds that could never fail would pass too.
      if (rows == 60) expect_gt(min(apply(errors, 1, max)), 1e-4)
    }
  }
})

test_that("nonasymptotic intervals cover, where the estimate alone or a normal interval does not", {
  set.seed(1)
  for (law in loss_laws[c("skewed", "rare", "steps")]) {
    for (rows in c(10, 200)) {
      expect_gte(risk_coverage(law, c(0.1, 0.5, 1), c(0.5, 0.3, 0.2), rows, 60, 0.9), 0.9)
    }
  }
  expect_lt(risk_coverage(loss_laws$skewed, 0.1, 1, 200, 60, 0.9, ends = c("lower", "value")), 0.7)
  expect_lt(risk_coverage(loss_laws$rare, 0.1, 1, 50, 60, 0.9, range = c(-Inf, Inf)), 0.7)
})

test_that("asymptotic intervals are near their level, and tend to Student's", {
  skip_if_brief()
  set.seed(2)
  for (rows in c(10, 100, 1000)) {
    covered <- risk_coverage(loss_laws$normal, 0.1, 1, rows, 200, 0.9)
    expect_gte(covered, 0.9 - sampling_margin(0.9, 200))
  }
  losses <- qnorm(ppoints(500))
  found <- estimate_risk(losses, risk_mean())
  expect_equal(c(found$lower, found$upper), c(t.test(losses)$conf.int), tolerance = 1e-6)
  expect_identical(found$guarantee, "asymptotic")
  expect_identical(estimate_risk(losses, cvar10, lower = -9)$guarantee, "asymptotic")
})

test_that("a sample with no rows in the tail gives no upper end, unless one is stated", {
  losses <- qnorm(ppoints(20))
  expect_identical(estimate_risk(losses, cvar10)$upper, Inf)
  expect_output(print(estimate_risk(losses, cvar10)), "Too few rows")
  expect_lte(estimate_risk(losses, cvar10, upper = 5)$upper, 5)
  expect_equal(unlist(estimate_risk(3, risk_mean())[2:3]), c(lower = -Inf, upper = Inf))
})

test_that("the interval follows the units and the level, and ignores the order of the rows", {
  set.seed(3)
  losses <- rbeta(3000, 2, 5)
  ends <- function(...) unlist(estimate_risk(...)[c("value", "lower", "upper")])
  for (top in c(1, Inf)) {
    plain <- ends(losses, cvar10, 0.95, 0, top)
    expect_equal(plain[["value"]], plain_cvar(losses, 0.1))
    expect_lt(plain[["upper"]] - plain[["lower"]], 0.08)
    expect_equal(ends(data.frame(loss = sort(losses)), cvar10, 0.95, 0, top), plain)
    expect_equal(ends(losses + 50, 3 * cvar10, 0.95, 50, 50 + top), 3 * (plain + 50))
    for (unit in c(1e-200, 1e200)) {
      expect_equal(ends(unit * losses, cvar10, 0.95, 0, unit * top) / unit, plain)
    }
    expect_identical(sign(ends(losses, cvar10, 0.99, 0, top) - plain), c(0, -1, 1),
      ignore_attr = TRUE
    )
  }
  expect_equal(ends(rep(2, 50), cvar10, 0.95, 2, 2), rep(2, 3), ignore_attr = TRUE)
})

test_that("every kind of risk measure has an interval around its true value", {
  set.seed(4)
  risks <- list(risk_oce(c(0.3, 2, 5), c(0, 0.2)), risk_utility(c(0, 3), 0.5), 0 * risk_mean())
  if (has_glpk()) risks <- c(risks, list(eprm_spectral(c(0.1, 0.4), c(0.5, 0.5))))
  for (risk in risks) {
    truth <- risk_value(ppoints(1e4), risk)
    for (top in c(1, Inf)) {
      found <- estimate_risk(runif(4000), risk, 0.999, 0, top)
      expect_true(found$lower <= truth && truth <= found$upper && found$upper - found$lower < 0.15)
    }
  }
})

test_that("estimate_risk refuses what would void its bounds", {
  expect_refusal(estimate_risk(c(0.5, 2), cvar10, lower = 0, upper = 1), "Row 2.*`losses`.*range")
  expect_refusal(estimate_risk(c(1, NA), cvar10), "missing")
  expect_refusal(estimate_risk(matrix(runif(6), 3), cvar10), "one column")
  expect_refusal(estimate_risk(1:3, cvar10, level = 95), "`level`")
  expect_refusal(estimate_risk(1:3, cvar10, lower = 4, upper = 0), "No number")
  expect_refusal(estimate_risk(1:3, "cvar"), "`risk`")
})

test_that("evaluate_solution takes the strongest guarantee that the problem allows", {
  set.seed(5)
  holds <- function(found, truth, guarantee, width) {
    expect_identical(found$guarantee, guarantee)
    expect_true(found$lower <= truth && truth <= found$upper && found$upper - found$lower < width)
  }
  of <- function(sampler, ...) stochastic_program(cost_linear(), set_simplex(2), sampler, ...)
  data <- matrix(runif(400), 200)
  prob <- proportions(c(0, runif(199)))
  truth <- plain_cvar(data %*% c(0.3, 0.7), 0.1, prob)
  tabled <- of(sampler_table(data, prob), cvar10)
  holds(evaluate_solution(tabled, c(0.3, 0.7)), truth, "exact", 1e-12)
  holds(evaluate_solution(tabled, c(0.3, 0.7), 150), truth, "nonasymptotic", 0.3)
  holds(evaluate_solution(of(sampler_signs(c(0.9, 0.2))), c(0.5, 0.5)), 0.1, "exact", 1e-12)
  # The second entry has no weight, so its range does not matter.
  holds(
    evaluate_solution(of(sampler_uniform(0, c(a = 1, b = 1e6)), cvar10), c(b = 0, a = 1)), 0.95,
    "nonasymptotic", 0.01
  )
  normal <- evaluate_solution(of(sampler_normal(c(0, 0), diag(2)), cvar10), c(0.5, 0.5), 1e5, 0.99)
  holds(normal, sqrt(0.5) * dnorm(qnorm(0.9)) / 0.1, "asymptotic", 0.03)
  expect_output(print(normal), "bounded\\s+sampler")
  own <- square_problem(cost_function(squared_distance, range = c(0, 2)))
  holds(evaluate_solution(own, c(0.5, 0.5)), 1 / 6, "nonasymptotic", 0.005)
})

test_that("evaluate_solution has the objective of a fit, with its ridge", {
  set.seed(6)
  returns <- factor_returns(300, 4)
  agrees <- function(fit) {
    value <- evaluate_solution(fit$problem, fit)$value
    expect_equal(value, fit$value, tolerance = if (has_glpk()) 1e-7 else 0.005)
  }
  for (ridge in c(0, 0.5)) {
    fit <- minimize_risk(
      stochastic_program(cost_linear(-1), set_simplex(4), sampler_table(returns), cvar10, ridge)
    )
    agrees(fit)
  }
  # For a uniform loss, t + (1 - t)^2 / 0.2 + t^2 is least at t = 3 / 4.
  ridged <- stochastic_program(cost_linear(), set_point(1), sampler_uniform(0, 1), cvar10, 1)
  found <- evaluate_solution(ridged, 1, 5e4)
  expect_equal(found$thresholds[[1]], 0.75, tolerance = 0.02)
  expect_true(found$lower <= 2.625 && 2.625 <= found$upper && found$upper - found$lower < 0.04)
  skip_without_glpk()
  shorts <- min_risk_portfolio(returns, lower = -1, current = rep(0.25, 4), max_turnover = 0.3)
  agrees(shorts)
})

test_that("evaluate_solution guards against decisions outside the set, and rows that chose them", {
  set.seed(7)
  problem <- stochastic_program(
    cost_linear(), set_simplex(2), sampler_observed(apply(matrix(runif(4000), 2000), 2, sort), 0, 1)
  )
  expect_refusal(evaluate_solution(problem, c(0.5, 0.6)), "must lie in")
  expect_refusal(evaluate_solution(problem, 1), "2 entries")
  expect_refusal(evaluate_solution(problem, minimize_risk(problem, tol = 0)), "fitted to these")
  expect_warning(evaluate_solution(problem, c(1, 0)), "held_out", class = "smdrisk_warning")
  found <- evaluate_solution(problem, c(1, 0), samples = 500, held_out = TRUE)
  expect_true(found$samples == 500 && found$lower < 0.5 && found$upper > 0.5)
})

test_that("a two-stage plan that was tried on draws alone is said to be", {
  skip_without_glpk()
  notes_under <- function(penalty, samples) {
    cost <- cost_two_stage(1, 3, diag(1), diag(1), ">=", 0, upper = 50, penalty = penalty)
    demand <- sampler_table(I(cbind(seq(10, 50, length.out = 500))))
    toString(evaluate_solution(stochastic_program(cost, set_box(0, 99), demand), 43, samples)$notes)
  }
  set.seed(8)
  expect_match(notes_under(NULL, 200), "checked on its draws alone")
  expect_false(grepl("draws alone", paste(notes_under(NULL, 500), notes_under(10, 200))))
})

test_that("confint gives an estimate's own interval, and no other", {
  found <- estimate_risk(1:100, risk_mean(), level = 0.9)
  expect_equal(c(confint(found)), c(t.test(1:100, conf.level = 0.9)$conf.int), tolerance = 1e-3)
  expect_refusal(confint(found, level = 0.99), "its own level")
})
