# Two-stage programs on a list of scenarios, where GLPK's tolerances alone would give wrong bounds.
skip_without_glpk()

demands <- function(...) sampler_table(cbind(c(...)))

# Stock costs 1, up to 50 more can be bought at 3, and the demand must be met.
must_serve <- function(...) cost_two_stage(1, 3, rbind(1), rbind(1), ">=", 0, upper = 50, ...)

test_that("a huge penalty does not hide tiny prices", {
  for (penalty in 10^c(5, 10, 20)) {
    shop <- cost_two_stage(0.001, -0.003, rbind(-1, 0), rbind(1, 1), "<=", 0,
      random = data.frame(part = "rhs", row = 2), penalty = penalty
    )
    problem <- stochastic_program(shop, set_box(0, 200), demands(20, 50, 80, 110))
    expect_exact(minimize_risk(problem), -0.0925)
    # Sampled runs solve at the full penalty.
    expect_equal(evaluate_oracle(problem, 60, cbind(c(20, 110)))$loss, c(0, -0.12))
  }
})

test_that("a huge penalty leaves a public instance's optimum as it was", {
  skip_if_brief()
  plain <- minimize_risk(public_instance("pltexpA2_16"))
  expect_exact(minimize_risk(public_instance("pltexpA2_16", penalty = 1e9)), plain$value)
})

test_that("a huge penalty is paid where it must be, and nowhere else", {
  for (penalty in c(1e7, 1e13)) {
    solve_up_to <- function(most) {
      cost <- must_serve(penalty = penalty)
      minimize_risk(stochastic_program(cost, set_box(0, most), demands(10, 99)))
    }
    expect_exact(solve_up_to(Inf), 99)
    expect_exact(solve_up_to(40), 40 + (150 + 9 * penalty) / 2)
  }
})

test_that("under a CVaR alone, a huge penalty and a far start leave the optimum as it was", {
  set.seed(3)
  for (trial in seq_len(sweep_size(16))) {
    case <- random_two_stage(scenarios = 6, complete = FALSE)
    optimum <- extensive_form(case, 0, Inf, 1, 0.05)
    if (is.na(optimum)) next
    far <- minimize_risk(two_stage_problem(case, 0, Inf, 1, 0.05), start = runif(4) * 1e9)
    expect_exact(far, optimum)
    case$stage$penalty <- 1e15
    expect_exact(minimize_risk(two_stage_problem(case, 0, Inf, 1, 0.05), tol = 1e-6), optimum, 1e-6)
  }
})

test_that("no unit of a variable, a row or the money changes the optimum", {
  set.seed(1)
  for (trial in seq_len(sweep_size(12))) {
    case <- random_two_stage(scenarios = 6)
    weight <- c(0, 0.5, 1)[trial %% 3 + 1]
    tail <- pick(0.3, 0.01)
    optimum <- extensive_form(case, 0, 10, weight, tail)
    x <- wild_units(4)
    money <- pick(1e-9, 1e9)
    scaled <- rescale_two_stage(case, x, wild_units(7), wild_units(5), money)
    expect_exact(minimize_risk(two_stage_problem(scaled, 0, 10 / x, weight, tail)), optimum / money)
  }
})

test_that("a plan serves the one scenario in 10,000 that needs most", {
  usual <- seq(10, 50, length.out = 9999)
  problem <- stochastic_program(must_serve(), set_box(0, 200), demands(usual, 99))
  fit <- minimize_risk(problem, guarantee = "exact")
  expect_exact(fit, 49 + 3 * mean(pmax(c(usual, 99) - 49, 0)))
  expect_gte(coef(fit) + 50, 99 - 1e-11)
  rare <- sampler_table(cbind(c(10, 99)), c(1, 1e-30))
  expect_exact(minimize_risk(stochastic_program(must_serve(), set_box(0, Inf), rare)), 49)
})

test_that("a breach or a ray too small for the simplex method is found", {
  short <- stochastic_program(must_serve(), set_box(0, 49 - 1e-9), demands(1, 99))
  expect_refusal(minimize_risk(short), "problem is infeasible")
  ray <- cost_two_stage(1, c(1e12, -1e-3), rbind(1), cbind(1, 1), ">=", 0)
  expect_refusal(
    minimize_risk(stochastic_program(ray, set_box(0, 1), demands(1, 2))),
    "second stage is unbounded"
  )
})

test_that("rows that conflict whatever the decision are named", {
  torn <- cost_two_stage(1, 1, rbind(1, 0, 0), rbind(1, 1, 1), c(">=", ">=", "<="), c(0, 2, 1),
    random = data.frame(part = "rhs", row = 1)
  )
  expect_refusal(
    minimize_risk(stochastic_program(torn, set_box(0, 1), demands(1))), "hold no decision"
  )
})

test_that("a solve that stops before any feasible point says so", {
  problem <- stochastic_program(must_serve(), set_box(0, 200), demands(10, 99))
  expect_warning(
    fit <- minimize_risk(problem, max_samples = 2, guarantee = "exact"), "feasible point"
  )
  expect_identical(fit$status, "no feasible point")
  expect_identical(fit$upper, Inf)
  expect_no_match(paste(capture.output(print(fit)), collapse = " "), "Solution|abs_tol")
})

test_that("a far bound holds, and hides no ray beside it", {
  resale <- function(upper) {
    cost <- cost_two_stage(c(1, 1), -3, cbind(-1, 0), rbind(1), "<=", 0)
    minimize_risk(stochastic_program(cost, set_box(c(0, 0), upper), demands(1, 2)))
  }
  expect_exact(resale(c(1e30, Inf)), -2e30)
  expect_error(resale(c(Inf, 1e30)), "problem is unbounded", class = "smdrisk_unbounded")
})

test_that("an entry of the recourse matrix may vanish in some scenario", {
  cost <- cost_two_stage(2, c(1, 5), rbind(1), cbind(1, 1), ">=", 1,
    random = data.frame(part = "recourse", row = 1, col = 1)
  )
  expect_exact(minimize_risk(stochastic_program(cost, set_box(0, 0.5), demands(1, 0))), 2.5)
})

test_that("a second stage of over 1,000 rows has the extensive form's optimum", {
  skip_if_not_installed("Rglpk")
  skip_if_not_installed("Matrix")
  set.seed(2)
  # Each day: the contract's delivery, its copy after a loss, a purchase, and a peak above that.
  days <- 260
  unit <- Matrix::Diagonal(days)
  none <- 0 * unit
  recourse <- rbind(
    cbind(unit, none, none, 0), cbind(-0.9 * unit, unit, none, 0), cbind(none, unit, unit, 0),
    cbind(none, none, -unit, 1)
  )
  season <- Matrix::sparseMatrix(seq_len(days), rep(1:2, days / 2), x = -1, dims = c(4 * days, 2))
  cost <- cost_two_stage(c(300, 200), c(numeric(2 * days), rep(2, days), 50), season, recourse,
    rep(c("==", ">="), each = 2 * days), 0,
    upper = c(rep(Inf, 2 * days), rep(7, days), Inf),
    random = data.frame(
      part = rep(c("rhs", "second_cost"), each = days), row = c(2 * days + 1:days, rep(NA, days)),
      col = c(rep(NA, days), 2 * days + 1:days)
    )
  )
  data <- cbind(matrix(runif(3 * days, 0, 10), 3), matrix(runif(3 * days, 1, 4), 3))
  problem <- stochastic_program(cost, set_box(c(0, 0), Inf), sampler_table(data))
  expect_exact(minimize_risk(problem), glpk_optimum(extensive_program(problem, data)))
})

test_that("the deadline ends a single hard second stage", {
  skip_if_brief()
  skip_if_not_installed("Matrix")
  set.seed(4)
  expect_warning(fit <- minimize_risk(hard_two_stage(1500), max_time = 0.01), "feasible point")
  expect_identical(fit$samples, 0)
})
