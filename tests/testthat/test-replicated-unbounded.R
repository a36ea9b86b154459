skip_without_glpk()

test_that("the shop needs no cap on its order, in any units", {
  # The best order is the 2/3 quantile of the demand, 80, and costs -100.
  set.seed(1)
  for (unit in c(1e-9, 1, 1e9)) {
    demand <- sampler_uniform(20 * unit, 110 * unit)
    fit <- minimize_risk(stochastic_program(newsvendor(), set_box(0, Inf), demand), level = 0.99)
    expect_true(fit$converged && fit$lower <= -100 * unit && -100 * unit <= fit$upper)
    expect_equal(unname(coef(fit)) / unit, 80, tolerance = 0.05)
  }
})

# Buy at 1, and sell it all at a random price.
trade <- function(least, most, risk = risk_mean()) {
  cost <- cost_two_stage(1, -1, -1, 1, "<=", 0, random = data.frame(part = "second_cost", col = 1))
  stochastic_program(cost, set_box(0, Inf), sampler_uniform(-most, -least), risk)
}

test_that("a problem with no finite optimum is named, and never gets a lower bound", {
  set.seed(2)
  for (problem in list(trade(0.5, 2), trade(1.2, 3, risk_cvar(tail = 0.1)))) {
    expect_error(minimize_risk(problem, max_samples = 20000), class = "smdrisk_unbounded")
  }
  # A few rows cannot tell, but they are no reason to say that nothing is feasible.
  expect_warning(fit <- minimize_risk(trade(0.5, 2), max_samples = 2000), "at `max_samples`")
  expect_output(print(fit), "may have no finite optimum")
  # At a mean price of 1, about half of the tables are unbounded.
  expect_warning(fit <- minimize_risk(trade(0, 2), max_samples = 20000), "max_samples")
  expect_identical(fit$lower, -Inf)
  expect_lt(coef(fit), 1e6)
  expect_match(fit$notes, "may have no finite optimum", all = FALSE)
})

test_that("a rare loss that bounds the problem is found, though small tables miss it", {
  # The goods sell at 1.1, but once in 100 times cost 20 to remove. So it is best to buy none.
  cost <- cost_two_stage(1, -1, -1, 1, "==", 0, random = data.frame(part = "second_cost", col = 1))
  price <- sampler_table(cbind(c(-1.1, 20)), c(0.99, 0.01))
  set.seed(3)
  fit <- minimize_risk(stochastic_program(cost, set_box(0, Inf), price),
    guarantee = "asymptotic", abs_tol = 1e-6
  )
  expect_true(fit$converged)
  expect_equal(c(fit$lower, fit$upper, coef(fit)), c(0, 0, 0), ignore_attr = TRUE)
})

test_that("the entropic risk and a distortion of a sampled shop have bounds that hold", {
  skip_if_brief()
  demand <- 20 + 90 * (1:4000 - 0.5) / 4000
  uniform <- sampler_uniform(20, 110)
  entropic <- function(loss) log(mean(exp(0.02 * loss))) / 0.02
  distorted <- function(loss) sum(sort(loss, TRUE) * diff(sqrt(0:4000 / 4000)))
  set.seed(4)
  for (case in list(list(risk_entropic(0.02), entropic), list(risk_distortion(sqrt), distorted))) {
    optimum <- optimize(function(x) case[[2]](x - 3 * pmin(x, demand)), c(20, 110))$objective
    problem <- stochastic_program(newsvendor(), set_box(0, Inf), uniform, case[[1]])
    fit <- minimize_risk(problem, tol = 0.1, level = 0.99)
    expect_true(fit$converged && fit$lower <= optimum && optimum <= fit$upper)
  }
})

test_that("an SMPS first stage needs no upper bounds", {
  problem <- read_smps(file.path(system.file("extdata", package = "smdrisk"), "bakery"))
  problem$set <- set_box(rep(0, problem$set$n), Inf)
  optimum <- minimize_risk(problem)$value
  set.seed(5)
  fit <- minimize_risk(problem, guarantee = "asymptotic", level = 0.99)
  expect_true(fit$converged && fit$lower <= optimum && optimum <= fit$upper + 1e-6)
})
