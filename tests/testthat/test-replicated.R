skip_without_glpk()

# With demand uniform on [0, 100], ordering x costs 3 x^2 / 200 - 2 x on average.
uniform_newsvendor <- function(risk = risk_mean(), ...) {
  cost <- newsvendor(...) # nolint: object_usage_linter.
  stochastic_program(cost, set_box(0, 100), sampler_uniform(0, 100), risk)
}
mean_cost <- function(x) 3 * x^2 / 200 - 2 * x
least_cost <- -200 / 3

test_that("the bounds cover the optimum and the solution's own cost, and beat the descent's", {
  skip_if_brief()
  set.seed(1)
  fits <- replicate(12, minimize_risk(uniform_newsvendor(), tol = 0, max_samples = 3000), FALSE)
  field <- function(name) unname(vapply(fits, `[[`, 0, name))
  missed <- field("lower") > least_cost | field("upper") < mean_cost(field("solution"))
  expect_lte(sum(missed), qbinom(0.99, 12, 0.05))
  expect_equal(field("samples"), rep(3000, 12))
  descent <- replicate(5, diff(c(confint(solve_sampled(
    uniform_newsvendor(), solver_control(uniform_newsvendor(), tol = 0, max_samples = 3000)
  )))))
  expect_lt(mean(field("upper") - field("lower")), mean(descent))
  expect_identical(fits[[1]]$guarantee, "asymptotic")
})

test_that("a CVaR stops at `tol`, and gives bounds at any level", {
  # The worst 30% of the demands are uniform on [0, 30].
  set.seed(2)
  fit <- minimize_risk(uniform_newsvendor(risk_cvar(tail = 0.3)), tol = 0.002, level = 0.99)
  expect_true(fit$converged && fit$lower <= -20 && -20 <= fit$upper)
  expect_lte(fit$upper - fit$lower, 0.002 * abs(fit$lower))
  expect_equal(coef(fit), c(order = 20), tolerance = 0.02)
  expect_match(fit$method, "sampled tables")
  expect_equal(c(confint(fit)), c(fit$lower, fit$upper))
  ends <- vapply(c(0.5, 0.9, 0.99, 0.9999), function(level) confint(fit, level = level), c(0, 0))
  expect_true(all(diff(ends[1, ]) < 0) && all(diff(ends[2, ]) > 0))
})

test_that("the shares of the error probability add up to at most 1", {
  set.seed(3)
  for (tol in c(0, 1e-4)) {
    fit <- suppressWarnings(minimize_risk(uniform_newsvendor(), tol = tol, max_samples = 30000))
    expect_gt(length(fit$shares), 1)
    expect_lte(sum(fit$shares), 1 + 1e-12)
    expect_true(fit$certificate$share %in% fit$shares)
  }
})

test_that("tables do not all round a probability the same way", {
  # Any stratified table of an even size has the wrong mean, and nearly always the same one.
  demand <- sampler_discrete(list(c(20, 80)), list(c(0.50001, 0.49999)))
  problem <- stochastic_program(newsvendor(), set_point(80), demand)
  set.seed(4)
  shared <- list(problem = problem, point = 80, seconds = Inf)
  sizes <- uneven_sizes(2400, 24)
  expect_equal(sum(sizes), 2400)
  batches <- lapply(sizes, judge_on_table, shared)
  bounds <- bounds_at(round_certificate(list(list(gap = 0), list(gap = 0)), batches, 1), 0.99)
  optimum <- 80 - 3 * (20 * 0.50001 + 80 * 0.49999)
  expect_true(bounds[1] <= optimum && optimum <= bounds[2])
})

test_that("known ranges give nonasymptotic bounds", {
  set.seed(5)
  problem <- uniform_newsvendor(range = c(-200, 100), lipschitz = 2)
  fit <- minimize_risk(problem, tol = 0.1)
  expect_identical(fit$guarantee, "nonasymptotic")
  expect_true(fit$converged && fit$lower <= least_cost && mean_cost(coef(fit)) <= fit$upper)
  expect_equal(minimize_risk(problem, tol = 0, max_samples = 2500)$samples, 2500)
  expect_refusal(minimize_risk(uniform_newsvendor(), guarantee = "nonasymptotic"), "`range`")
})

test_that("a sampled run starts where it is told to", {
  set.seed(10)
  fit <- minimize_risk(uniform_newsvendor(), tol = 0, max_samples = 2, start = 150)
  expect_gt(coef(fit), 99)
})

test_that("the paper's methods run on a two-stage program with stated ranges", {
  set.seed(11)
  problem <- uniform_newsvendor(range = c(-200, 100), lipschitz = 2)
  for (fit in list(smd(problem, 5000), rsa(problem, 5000))) {
    expect_true(fit$lower <= least_cost && least_cost <= fit$upper)
    expect_lt(mean_cost(coef(fit)), least_cost + 1)
  }
  # With the ridge, the objective is x^2 / 40 - 2 x.
  problem$ridge <- 0.01
  expect_equal(coef(mssmd(problem, samples = 20000)), c(order = 40), tolerance = 0.05)
})

test_that("limits are kept, with a warning", {
  set.seed(6)
  for (budget in c(50, 1999, 2000, 2777)) {
    problem <- uniform_newsvendor(risk_cvar(tail = 0.3))
    expect_warning(fit <- minimize_risk(problem, tol = 1e-6, max_samples = budget), "max_samples")
    expect_equal(fit$samples, budget)
    expect_identical(fit$status, "samples")
  }
  expect_warning(fit <- minimize_risk(problem, tol = 1e-9, max_time = 0.5), "max_time")
  expect_lte(fit$lower, fit$upper)
  expect_identical(fit$status, "time")
  expect_refusal(minimize_risk(problem, tol = 0, max_time = Inf), "never end")
})

test_that("the result is the same under every plan", {
  skip_on_cran()
  run <- function() {
    set.seed(7)
    fit <- minimize_risk(uniform_newsvendor(), tol = 0, max_samples = 3000, max_time = Inf)
    fit[c("solution", "lower", "upper", "samples")]
  }
  alone <- run()
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential))
  expect_identical(run(), alone)
})

test_that("a second stage with no optimum shows its scenario, and a penalty is the way out", {
  supply <- function(...) cost_two_stage(c(stock = 1), 0, rbind(1), rbind(1), ">=", 0, 0, 1, ...)
  demand <- sampler_uniform(0, 10)
  set.seed(8)
  expect_refusal(
    minimize_risk(stochastic_program(supply(), set_box(0, 10), demand)),
    "infeasible in the scenario \\([0-9.]+\\).*`penalty`"
  )
  # The cost is x + 2 E max(D - x - 1, 0), which is least at x = 4.
  fit <- minimize_risk(stochastic_program(supply(penalty = 2), set_box(0, 10), demand))
  expect_true(fit$lower <= 6.5 && 6.5 <= fit$upper)
  windfall <- cost_two_stage(1, -1, rbind(1), rbind(1), ">=", 0)
  expect_refusal(
    minimize_risk(stochastic_program(windfall, set_box(0, 10), demand)), "unbounded in the scenario"
  )
})

test_that("each large public instance has bounds that meet its published range", {
  skip_if_brief()
  ranges <- list(
    lands_1e6 = c(225.6294, 225.6294), `20term` = c(254259.83, 254317.11),
    storm = c(15498583.9, 15498758.52), ssn = c(9.74, 9.935)
  )
  set.seed(9)
  for (name in names(ranges)) {
    fit <- minimize_risk(public_instance(name), tol = 0, max_samples = 2000, level = 0.99)
    expect_true(is.finite(fit$upper - fit$lower), label = name)
    expect_true(fit$lower <= ranges[[name]][2] && ranges[[name]][1] <= fit$upper, label = name)
  }
})

test_that("a gain that small tables miss does not end a run at the wrong optimum", {
  # A ticket costs 1 and wins 200 once in 100 times. With no ticket, every scenario costs 0.
  cost <- cost_two_stage(1, -1, -1, 1, "<=", 0, random = data.frame(part = "second_cost", col = 1))
  prize <- sampler_function(function(k) cbind(-200 * (runif(k) < 0.01)), 1)
  problem <- stochastic_program(cost, set_box(0, 1), prize)
  set.seed(12)
  for (run in seq_len(sweep_size(4))) {
    fit <- minimize_risk(problem, abs_tol = 2, level = 0.999)
    expect_true(fit$converged && fit$lower <= -1 && -1 <= fit$upper)
  }
  expect_match(minimize_risk(problem, tol = 0, max_samples = 2000)$notes, "too rare", all = FALSE)
  # Here the first round is narrow enough, on fewer rows.
  expect_false(any(grepl("too rare", minimize_risk(uniform_newsvendor(), tol = 0.5)$notes)))
})

test_that("a table whose solve is cut short still bounds the gap", {
  shared <- list(
    problem = uniform_newsvendor(), point = 10, start = 10, tol = 1e-8, abs_tol = 0,
    most_passes = 3, seconds = Inf
  )
  set.seed(14)
  table <- solve_table(200, shared)
  expect_false(table$converged)
  expect_gt(table$gap, mean_cost(10) - least_cost - 0.1)
})

test_that("a later round replaces a narrower one, unless it was cut short and agrees", {
  run <- list(may_fail = FALSE, best = list(bounds = c(0, 1)))
  replaces <- function(bounds, complete) {
    replaces_best(run, list(bounds = bounds, complete = complete))
  }
  expect_true(replaces(c(-Inf, 2), TRUE) && replaces(c(-9, -1), FALSE) && replaces(c(1, 2), FALSE))
  expect_false(replaces(c(-1, 2), FALSE))
})

test_that("the draws do not depend on how the clock splits them into waves", {
  judge <- function(pace) {
    run <- list(
      problem = uniform_newsvendor(), settled = TRUE, candidate = 60, pace = pace, samples = 0,
      lp_seconds = 0
    )
    control <- list(max_samples = 600, max_time = 1000, started = now())
    set.seed(13)
    judged <- judge_candidate(run, list(whole = FALSE, last = TRUE), list(), 600, control)
    c(gather(judged$batches, "value"), runif(1))
  }
  expect_identical(judge(1), judge(1e6))
})

test_that("tables are left out when time is short, but never the first three", {
  control <- list(max_time = 1000, started = now())
  begun <- function(last_call) {
    run <- list(problem = uniform_newsvendor())
    shared <- list(last_call = last_call)
    unlist(run_table_jobs(1:8, function(rows, ...) rows, shared, 1, run, control))
  }
  expect_identical(begun(1), 1:8)
  expect_identical(begun(2000), 1:3)
})

test_that("a long list turns exact once that is the shorter way, unless told to sample", {
  demand <- (1:3000 - 0.5) / 30
  problem <- stochastic_program(newsvendor(), set_box(0, 100), sampler_table(cbind(demand)))
  optimum <- demand[2000] - 3 * mean(pmin(demand[2000], demand))
  set.seed(15)
  fit <- minimize_risk(problem, tol = 1e-9)
  expect_true(fit$converged && fit$guarantee == "exact" && fit$level == 1)
  expect_equal(c(fit$lower, fit$upper), rep(optimum, 2), tolerance = 2e-9)
  expect_identical(minimize_risk(problem, tol = 0.1)$guarantee, "asymptotic")
  expect_warning(
    told <- minimize_risk(problem, tol = 1e-9, max_samples = 2e5, guarantee = "asymptotic"),
    "max_samples"
  )
  expect_identical(told$guarantee, "asymptotic")
  expect_identical(minimize_risk(problem, tol = 1e-9, max_samples = 2e5)$guarantee, "exact")
  problem$risk <- risk_entropic(0.01)
  expect_warning(minimize_risk(problem, tol = 1e-9, max_samples = 4e4), "few enough to list")
})

test_that("a candidate from few rows does not pull a far larger table's solution off its kink", {
  run <- list(settled = TRUE, may_fail = FALSE, rows_behind = 500, candidate = 0)
  expect_gt(move_candidate(run, list(1), 3000)$candidate, 0.999)
  expect_equal(move_candidate(run, list(1), 500)$candidate, 0.5)
})
