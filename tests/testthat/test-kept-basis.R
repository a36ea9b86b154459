skip_without_glpk()

# A program large enough for stored bases, in which only `parts` are random. It has equations, free
# variables, and variables with two bounds.
staged_case <- function(parts, scenarios) {
  case <- random_two_stage(n = 5, rows = 36, columns = 50, scenarios = scenarios)
  stage <- case$stage
  stage$recourse <- stage$recourse * (runif(36 * 50) < 0.15)
  stage$lower[41:50] <- c(-Inf, -1)
  stage$upper[c(1:2, 41, 43)] <- Inf
  all <- data.frame(
    part = rep(
      c("rhs", "second_cost", "technology", "recourse", "upper", "lower", "first_cost", "constant"),
      c(12, 6, 3, 3, 3, 3, 1, 1)
    ),
    row = c(1:12, rep(NA, 6), 1:3, 4:6, rep(NA, 8)),
    col = c(rep(NA, 12), 3:8, 1:3, 4:6, 9:14, 2, NA)
  )
  stage$random <- all[all$part %in% parts, ]
  stage$second_cost[c(41, 43, 45, 47, 49)] <- 0
  scale <- c(rhs = 4, lower = 0.2)[stage$random$part]
  scale[is.na(scale)] <- 1
  data <- matrix(runif(length(scale) * scenarios, 0.2, 2), scenarios) * rep(scale, each = scenarios)
  list(stage = stage, data = data, prob = case$prob)
}

loss_by_glpk <- function(case, x) {
  vapply(seq_len(nrow(case$data)), function(k) {
    one <- list(stage = case$stage, data = case$data[k, , drop = FALSE], prob = 1)
    extensive_form(one, x, x) # nolint: object_usage_linter.
  }, 0)
}

convex_parts <- c("rhs", "technology", "upper", "lower", "first_cost", "constant")

test_that("stored bases give each scenario's optimum, and leave a random matrix to GLPK", {
  set.seed(1)
  for (parts in list("rhs", convex_parts, c("rhs", "second_cost"), c("rhs", "recourse"))) {
    case <- staged_case(parts, 25)
    x <- runif(5)
    pass <- table_losses(two_stage_problem(case, 0, 1), x, case$data, Inf)
    expect_equal(pass$loss, loss_by_glpk(case, x), tolerance = 1e-9)
    expect_identical(pass$lp_seconds > 0, "recourse" %in% parts)
  }
})

test_that("an exact solve that returns to each scenario's basis finds the optimum", {
  set.seed(2)
  for (parts in list("rhs", c("rhs", "second_cost", "upper"))) {
    case <- staged_case(parts, 8)
    fit <- minimize_risk(two_stage_problem(case, 0, 3, 0.5, 0.3))
    expect_exact(fit, extensive_form(case, 0, 3, 0.5, 0.3))
  }
})

test_that("a pool's stand-in is the loss on the pilot's rows, and lies below it on others", {
  set.seed(3)
  case <- staged_case(convex_parts, 300)
  problem <- two_stage_problem(case, 0, 1)
  x <- runif(5)
  pool <- table_losses(problem, x, case$data[1:150, ], Inf, pooled = TRUE)$pool
  loss <- table_losses(problem, x, case$data, Inf)$loss
  stand_in <- .Call(C_pool_losses, list(pool = pool, data = case$data))$loss
  expect_equal(stand_in[1:150], loss[1:150], tolerance = 1e-9)
  expect_true(all(stand_in <= loss + 1e-9 * abs(loss)))
  expect_lt(sd((loss - stand_in)[-(1:150)]), sd(loss) / 4)
})

test_that("random costs or a random recourse matrix give no pool", {
  set.seed(4)
  for (part in c("second_cost", "recourse")) {
    case <- staged_case(c("rhs", part), 5)
    problem <- two_stage_problem(case, 0, 1)
    expect_null(table_losses(problem, runif(5), case$data, Inf, pooled = TRUE)$pool)
  }
})

test_that("a pool keeps to its cap", {
  # Each scenario has a vertex of its own, and 1e6 numbers hold 999 of them.
  set.seed(5)
  cost <- cost_two_stage(1, rep(1, 1000), matrix(0, 1000), diag(1000), ">=", 0)
  problem <- stochastic_program(cost, set_box(0, 1), sampler_uniform(rep(-1, 1000), 0.01))
  pass <- table_losses(problem, 0, draw_scenarios(problem$sampler, 1100), Inf, pooled = TRUE)
  expect_length(pass$pool, 999 * 1001)
})

test_that("the control variate leaves a CVaR's estimate unbiased, even with a poor pool", {
  set.seed(6)
  problem <- two_stage_problem(staged_case("rhs", 400), 0, 1, 1, 0.3)
  problem$sampler$prob <- NULL
  data <- problem$sampler$data
  x <- runif(5)
  exact <- risk_and_thresholds(table_losses(problem, x, data, Inf)$loss, problem$risk)
  for (rows in c(3, 100)) {
    shared <- list(problem = problem, point = c(x, exact$thresholds), seconds = Inf)
    shared$pool <- table_losses(problem, x, data[1:rows, ], Inf, pooled = TRUE)$pool
    batches <- lapply(rep(30, 40), judge_on_table, shared)
    expect_gt(t.test(gather(batches, "value"), mu = exact$value)$p.value, 0.001)
  }
  expect_lt(sd(gather(batches, "value")), sd(gather(batches, "plain")) / 2)
})
