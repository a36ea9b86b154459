skip_without_glpk()

mean_cvar <- 0.5 * risk_mean() + 0.5 * risk_cvar(tail = 0.1)

test_that("random programs agree with the extensive form, or are infeasible with it", {
  set.seed(1)
  infeasible <- 0
  for (trial in seq_len(sweep_size(90))) {
    case <- random_two_stage(complete = trial %% 2 == 0)
    upper <- c(Inf, 10, 3)[trial %% 3 + 1]
    weight <- sample(c(0, 0.5, 1), 1)
    optimum <- extensive_form(case, 0, upper, weight, 0.3)
    problem <- two_stage_problem(case, 0, upper, weight, 0.3)
    infeasible <- infeasible + is.na(optimum)
    if (is.na(optimum)) {
      expect_refusal(minimize_risk(problem), "infeasible.*`penalty`")
      next
    }
    fit <- minimize_risk(problem)
    expect_exact(fit, optimum)
    near <- 1e-9 * max(coef(fit))
    expect_equal(extensive_form(case, coef(fit), coef(fit) + near, weight, 0.3), fit$value,
      tolerance = 1e-6
    )
  }
  expect_true(infeasible > 0 && infeasible < trial / 2)
})

test_that("the subgradient from the multipliers gives a cut", {
  set.seed(2)
  for (trial in 1:10) {
    case <- random_two_stage()
    problem <- two_stage_problem(case, 0, 10)
    x <- runif(4, 0, 3)
    u <- runif(4, 0, 3)
    here <- evaluate_oracle(problem, x, case$data)
    there <- evaluate_oracle(problem, u, case$data)
    expect_true(all(there$loss >= here$loss + here$gradient %*% (u - x) - 1e-9))
    expect_equal(sum(case$prob * here$loss), extensive_form(case, x, x))
  }
})

test_that("the answer does not depend on the units", {
  for (unit in c(1e-6, 1, 1e6)) {
    demand <- sampler_table(cbind(unit * c(20, 50, 80, 110)))
    fit <- minimize_risk(stochastic_program(newsvendor(), set_box(0, Inf), demand))
    expect_exact(fit, unit * (80 - 3 * (20 + 50 + 80 + 80) / 4))
    expect_equal(coef(fit), c(order = 80 * unit))
  }
})

test_that("sparse matrices give the same cost as dense ones", {
  skip_if_not_installed("Matrix")
  set.seed(3)
  case <- sparse <- random_two_stage()
  sparse$stage$technology <- Matrix::Matrix(case$stage$technology, sparse = TRUE)
  sparse$stage$recourse <- Matrix::Matrix(case$stage$recourse, sparse = TRUE)
  expect_exact(minimize_risk(two_stage_problem(sparse, 0, 10)), extensive_form(case, 0, 10))
})

test_that("a run that is cut short keeps valid bounds", {
  set.seed(4)
  case <- random_two_stage(n = 12, rows = 10, scenarios = 20)
  optimum <- extensive_form(case, 0, 10, 0.5, 0.3)
  problem <- two_stage_problem(case, 0, 10, 0.5, 0.3)
  for (passes in 1:4) {
    expect_warning(
      fit <- minimize_risk(problem, max_samples = 20 * passes, guarantee = "exact"), "max_samples"
    )
    expect_lte(fit$samples, 20 * passes)
    expect_true(is.finite(fit$lower) && fit$lower <= optimum && optimum <= fit$upper)
  }
})

test_that("variables in very different units, under many feasibility cuts, are solved", {
  set.seed(5)
  for (trial in 1:12) {
    case <- random_two_stage(n = 10, rows = 12, scenarios = 4, complete = FALSE)
    case$stage$technology[, -1] <- case$stage$technology[, -1] * sample(c(-1, 1), 108, TRUE)
    optimum <- extensive_form(case, -5, 1e4, 0.5, 0.3)
    unit <- 10^runif(10, -3, 3)
    case$stage$first_cost <- case$stage$first_cost * unit
    case$stage$technology <- t(t(case$stage$technology) * unit)
    case$data[, c(7, 4)] <- t(t(case$data[, c(7, 4)]) * unit[c(1, 10)])
    expect_exact(minimize_risk(two_stage_problem(case, -5 / unit, 1e4 / unit, 0.5, 0.3)), optimum)
  }
})

test_that("huge stand-ins for no limit cost no accuracy", {
  demand <- sampler_table(cbind(c(20, 50, 80, 110)))
  for (limit in c(1e8, 1e12, 1e30)) {
    fit <- minimize_risk(stochastic_program(newsvendor(upper = limit), set_box(0, limit), demand))
    expect_exact(fit, -92.5)
  }
})

test_that("a huge right-hand side, bound or width acts as no limit", {
  set.seed(7)
  for (huge in 10^c(9, 12, 15, 18, 30)) {
    case <- random_two_stage()
    case$stage$dir[3] <- "<="
    case$stage$rhs[3] <- 1e4
    case$stage$upper[4:5] <- 1e4
    # Nothing comes near 10,000, so Rglpk can have that in place of the huge number.
    optimum <- extensive_form(case, 0, 10, 0.5, 0.3)
    case$stage$rhs[3] <- case$stage$upper[4:5] <- huge
    case$stage$width <- 2 * huge
    expect_exact(minimize_risk(two_stage_problem(case, 0, 10, 0.5, 0.3)), optimum)
  }
})

test_that("a row from 0 to a huge number keeps its end at 0", {
  # The shop's first row, that sales less stock is at most 0, as a range in either direction.
  demand <- sampler_table(cbind(c(20, 50, 80, 110)))
  for (huge in c(1e12, 1e18, 1e30)) {
    for (way in c(1, -1)) {
      cost <- cost_two_stage(
        1, -3, rbind(way, 0), rbind(-way, 1), c(if (way > 0) "<=" else ">=", "<="),
        c(way * huge, 0),
        random = data.frame(part = "rhs", row = 2), width = c(huge, Inf)
      )
      expect_exact(minimize_risk(stochastic_program(cost, set_box(0, 200), demand)), -92.5)
    }
  }
})

test_that("many scenarios are still listed where the set cannot be sampled", {
  fit <- minimize_risk(stochastic_program(
    newsvendor(), set_box(0, Inf), sampler_table(cbind(1:3000))
  ))
  expect_exact(fit, 2000 - 3 * mean(pmin(1:3000, 2000)))
})

test_that("an objective that falls without end is an error", {
  resale <- cost_two_stage(1, -3, rbind(-1), rbind(1), "<=", 0)
  problem <- stochastic_program(resale, set_box(0, Inf), sampler_table(cbind(1:2)))
  expect_refusal(minimize_risk(problem), "problem is unbounded")
})

test_that("a malformed program is refused by name", {
  build <- function(...) {
    given <- list(
      first_cost = 1, second_cost = 1:2, technology = rbind(1, 1), recourse = diag(2), dir = ">=",
      rhs = 1
    )
    do.call(cost_two_stage, utils::modifyList(given, list(...)))
  }
  expect_s3_class(build(), "smdrisk_cost")
  expect_refusal(build(technology = diag(2)), "`technology` must have 2 rows")
  expect_refusal(build(recourse = rbind(c(1, NA), 1)), "row 1, column 2")
  expect_refusal(build(dir = "<"), "`dir`")
  expect_refusal(build(penalty = -1), "`penalty`")
  expect_refusal(build(random = data.frame(part = "cost", col = 1)), "\"cost\"")
  expect_refusal(build(random = data.frame(part = "rhs", row = 3)), "from 1 to 2")
  expect_refusal(build(random = data.frame(part = "rhs", row = c(1, 1))), "same number")
})

test_that("each small public instance has its published optimum", {
  optima <- c(
    lands = 381.853333, lands_blocks = 381.853333, simple = -855.833333, simple_scen = -855.833333,
    farmer = -108390, pgp2 = 447.32435, baa99 = -238.778298, assets = -723.838613,
    pltexpA2_16 = -9.663308, prod_mixR = -17731.407
  )
  for (name in names(optima)) {
    fit <- minimize_risk(public_instance(name))
    rescaled <- name %in% c("pltexpA2_16", "prod_mixR")
    expect_true(fit$converged && fit$guarantee == "exact", label = name)
    expect_equal(c(fit$lower, fit$upper), rep(optima[[name]], 2),
      tolerance = if (rescaled) 1e-3 else 1e-6, label = name
    )
  }
  relaxed <- minimize_risk(public_instance("farmer_dsp", relax = TRUE))
  expect_equal(relaxed$value, -108527.499404, tolerance = 1e-6)
})

test_that("their mean-CVaR versions agree with the extensive form", {
  skip_if_not_installed("Rglpk")
  for (name in c("lands", "simple_scen", "farmer", "baa99", "assets", "pltexpA2_16")) {
    problem <- public_instance(name, risk = mean_cvar)
    scenarios <- enumerate_scenarios(problem$sampler)
    program <- extensive_program(problem, scenarios$data, scenarios$prob, 0.5, 0.1)
    expect_exact(minimize_risk(problem), glpk_optimum(program))
  }
})

test_that("a risk measure from its matrices gives the optimum of its closed form", {
  set.seed(6)
  for (trial in 1:5) {
    case <- random_two_stage()
    problem <- two_stage_problem(case, 0, Inf)
    problem$risk <- eprm_spectral(0.3, 1)
    expect_exact(minimize_risk(problem), extensive_form(case, 0, Inf, 1, 0.3))
  }
})

test_that("feasibility cuts work on a ball, and under a ridge", {
  # The second stage asks for x1 + x2 >= xi, and the first costs x1 + 2 x2.
  cover <- cost_two_stage(c(1, 2), 0, rbind(c(1, 1)), rbind(0), ">=", 0)
  needs <- sampler_table(cbind(c(0.2, 1)))
  expect_exact(minimize_risk(stochastic_program(cover, set_ball(c(0, 0), 5), needs)), 4 - 6)
  free <- set_box(c(-Inf, -Inf), Inf)
  expect_exact(minimize_risk(stochastic_program(cover, free, needs, ridge = 0.5)), 1.5)
  small <- set_ball(c(0, 0), 0.5)
  expect_refusal(minimize_risk(stochastic_program(cover, small, needs)), "infeasible")
})
