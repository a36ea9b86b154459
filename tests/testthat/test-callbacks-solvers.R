# Every way of running a model, each of which must treat callbacks alike.
solvers <- list(
  minimize_risk = function(problem, samples) minimize_risk(problem, tol = 0, max_samples = samples),
  chains = function(problem, samples) minimize_risk(problem, 0, max_samples = samples, chains = 2),
  rsa = rsa, smd = smd,
  mssmd = function(problem, samples) suppressWarnings(mssmd(problem, samples = samples)),
  evaluate_solution = function(problem, samples) evaluate_solution(problem, c(0.5, 0.5), samples)
)

# `usual`, until its second call.
turning <- function(usual, later) {
  calls <- 0
  function(...) if ((calls <<- calls + 1) > 1) later(usual(...)) else usual(...)
}

for (name in names(solvers)) {
  run <- function(..., samples = 3000) solvers[[name]](own_model(...), samples)
  # One interval in several may miss by chance.
  expect_sound <- function(...) {
    truth <- if (name == "evaluate_solution") 2 / 3 else 5 / 12
    found <- vapply(list(...), function(one) c(one$lower, one$value, one$upper) - truth, numeric(3))
    expect_lte(sum(found[1, ] > 0 | found[3, ] < 0), ncol(found) %/% 3)
    expect_lt(max(abs(found[2, ])), 0.2)
  }

  test_that(paste(name, "refuses a callback's bad result in the middle of a run"), {
    set.seed(1)
    costing <- function(change) run(f = turning(squared_distance, change))
    drawing <- function(change) run(draw = turning(unit_square, change))
    expect_refusal(costing(function(r) within(r, value <- c(value, 1))), "`value`.*cost_function")
    expect_refusal(costing(function(r) within(r, gradient[1] <- NaN)), "`gradient`.*NaN")
    expect_refusal(costing(function(r) "done"), "cost_function.*must return")
    expect_refusal(costing(function(r) within(r, value[1] <- 2.1)), "stated `range`")
    expect_refusal(costing(function(r) within(r, gradient[1] <- -2.1)), "stated `lipschitz`")
    expect_refusal(drawing(function(xi) rbind(xi, 0)), "sampler_function.*matrix")
    expect_refusal(drawing(function(xi) replace(xi, 1, NaN)), "sampler_function.*NaN")
    expect_refusal(drawing(function(xi) replace(xi, 1, 1.01)), "1.01.*stated range")
  })

  test_that(paste(name, "passes on a callback's error or an interrupt, and then works again"), {
    set.seed(2)
    throw <- function(result) stop(errorCondition("no data", class = "users_own"))
    expect_error(run(f = turning(squared_distance, throw)), class = "users_own")
    expect_error(run(draw = turning(unit_square, throw)), class = "users_own")
    skip_on_os("windows")
    calls_after <- 0
    interrupting <- turning(squared_distance, function(result) {
      if ((calls_after <<- calls_after + 1) == 1) tools::pskill(Sys.getpid(), tools::SIGINT)
      result
    })
    outcome <- tryCatch(run(f = interrupting, samples = 2e6), interrupt = function(e) "interrupted")
    expect_identical(outcome, "interrupted")
    expect_lt(calls_after, 1000)
    expect_sound(run())
  })

  test_that(paste(name, "lets callbacks draw and call the package, and set.seed() repeats it"), {
    noisy <- function(x, xi) squared_distance(x, cbind(xi[, 1], runif(nrow(xi))))
    nested <- function(k) {
      stopifnot(all.equal(risk_value(0:4, risk_cvar(tail = 0.25)), 3.8))
      draw_scenarios(sampler_uniform(c(0, 0), 1), k)
    }
    results <- lapply(c(3, 3:6), function(seed) {
      set.seed(seed)
      run(noisy, nested)[c("value", "lower", "upper")]
    })
    expect_identical(results[[1]], results[[2]])
    expect_false(identical(results[[1]], results[[3]]))
    do.call(expect_sound, results[-1])
  })
}

test_that("a compiled cost agrees with its twin in R, in every solver", {
  library <- compile_cost(c(
    "SMDRISK_COST(distance, in, gradient) {",
    "  const double a = in->x[0] - in->xi[0], b = in->x[1] - in->xi[1];",
    "  gradient[0] = 2 * a;",
    "  gradient[1] = 2 * b;",
    "  return a * a + b * b;",
    "}"
  ))
  costs <- list(
    cost_native(library, "distance", range = c(0, 2), lipschitz = 2),
    cost_function(squared_distance, c(0, 2), 2)
  )
  for (solver in solvers) {
    values <- vapply(costs, function(cost) {
      set.seed(5)
      solver(square_problem(cost, ridge = 1), 5000)$value
    }, 0)
    expect_equal(values[1], values[2], tolerance = 0.02)
  }
})
