R <- daily_returns() + 0.001
cap <- function(risk, max) list(risk = risk, max = max)
deepest <- risk_drawdown(risk_worst())
depth_of <- function(weights) max(plain_drawdowns(-drop(R %*% weights)))
equal <- rep(0.01, 100)

# With two assets every problem is one of a single weight, which optimize() and uniroot() solve.
pair <- R[, c(1, 3)] + rep(c(0.002, 0), each = 100)
along <- function(measure) function(w) measure(-drop(pair %*% c(w, 1 - w)), equal)
mean_at <- function(w) sum(colMeans(pair) * c(w, 1 - w))

test_that("under every measure, a cap gives the highest return that a root finder gives", {
  expect_gt(mean_at(1), mean_at(0))
  for (measure in plain_measures()) {
    risk <- along(measure[[2]])
    safest <- optimize(risk, 0:1, tol = 1e-10)$minimum
    if (safest > 0.99) next
    edge <- (safest + 1) / 2
    fit <- max_return_portfolio(pair, risk(edge), risk = measure[[1]])
    expect_equal(unname(fit$return_bounds), rep(mean_at(edge), 2), tolerance = 1e-7)
    expect_lte(risk(coef(fit)[[1]]), risk(edge) + 1e-9 * abs(risk(edge)))
  }
})

test_that("under every homogeneous measure, the ratio is the one that a line search gives", {
  for (measure in Filter(function(m) risk_traits(m[[1]])$homogeneous, plain_measures())) {
    ratio <- function(w) (mean_at(w) - 1e-4) / along(measure[[2]])(w)
    best <- max(optimize(ratio, 0:1, maximum = TRUE, tol = 1e-10)$objective, ratio(1))
    fit <- max_ratio_portfolio(pair, measure[[1]], risk_free = 1e-4)
    expect_equal(c(fit$lower, fit$upper), rep(best, 2), tolerance = 1e-7)
  }
})

test_that("a cap that binds moves the least risk and the best ratio to its edge", {
  cvar <- along(function(z, p) plain_cvar(z, 0.05))
  entropic <- along(function(z, p) log(mean(exp(2 * z))) / 2)
  edge <- 0.97
  caps <- list(cap(risk_entropic(2), entropic(edge)), cap(risk_worst(), Inf))
  expect_equal(min_risk_portfolio(pair, caps = caps)$lower, cvar(edge), tolerance = 1e-7)
  fit <- max_ratio_portfolio(pair, caps = caps, risk_free = 1e-4)
  best <- (mean_at(edge) - 1e-4) / cvar(edge)
  expect_equal(c(fit$lower, fit$upper), rep(best, 2), tolerance = 1e-7)
  expect_true(fit$converged)
  expect_identical(summary(fit)$constraints$binding, c(TRUE, TRUE))
  expect_output(print(fit), "capped at")
})

test_that("a frontier under a cap ends at the highest return within it", {
  most <- 1.1 * min_risk_portfolio(R, deepest)$risk
  frontier <- efficient_frontier(R, 4, caps = cap(deepest, most))
  top <- max_return_portfolio(R, caps = list(cap(deepest, most)))
  expect_equal(frontier$expected_return[4], top$expected_return, tolerance = 1e-7)
  expect_lte(max(apply(weights(frontier), 1, depth_of)), most + 1e-12)
  expect_false(is.unsorted(frontier$risk))
})

test_that("dated rows are put in time order for a cap on drawdowns", {
  set.seed(1)
  shuffled <- sample(100)
  dated <- data.frame(day = as.Date("2023-12-01") + 0:99, R)[shuffled, ]
  index <- rowMeans(R) / 2
  caps <- cap(deepest, 1.05 * min_risk_portfolio(R, deepest, benchmark = index)$risk)
  expect_message(
    fit <- min_risk_portfolio(dated, caps = caps, benchmark = index[shuffled]), "in order"
  )
  expect_equal(fit$risk, min_risk_portfolio(R, caps = caps, benchmark = index)$risk)
})

test_that("caps that cannot all hold name the one to blame, and what would do", {
  blamed <- function(code, pattern) {
    conditionMessage(expect_error(code, pattern, class = "smdrisk_infeasible"))
  }
  loose <- cap(risk_sd(), 0.1)
  tight <- list(loose, depth = cap(deepest, 0.001))
  for (front in list(min_risk_portfolio, max_ratio_portfolio, efficient_frontier)) {
    message <- blamed(front(R, caps = tight), "caps\\[\\[\"depth\"\\]\\].*maximum drawdown")
    expect_equal(last_number(message), min_risk_portfolio(R, deepest)$risk, tolerance = 1e-7)
    expect_no_match(message, "together")
  }
  near <- function(risk) cap(risk, 1.0001 * min_risk_portfolio(R, risk)$risk)
  rivals <- list(loose, near(deepest), near(risk_mad()))
  message <- blamed(min_risk_portfolio(R, caps = rivals), "3.*together with `caps\\[\\[2\\]\\]`:")
  rivals[[3]]$max <- 1.0001 * last_number(message)
  expect_true(suppressMessages(min_risk_portfolio(R, caps = rivals))$converged)
  blamed(max_return_portfolio(R, 0.001, caps = list(loose)), "meets `max_risk`")
  blamed(
    min_risk_portfolio(R, caps = rivals[2], target_return = 0.999 * max(colMeans(R))),
    "within `caps\\[\\[1\\]\\]` reaches `target_return`"
  )
})

test_that("a cap at the least of a smooth risk gives the safest portfolio, with true bounds", {
  safest <- min_risk_portfolio(R, risk_sd())
  fit <- suppressWarnings(max_return_portfolio(R, safest$risk, risk = risk_sd()))
  expect_equal(coef(fit), coef(safest), tolerance = 1e-3)
  expect_lte(fit$return_bounds[["lower"]], fit$expected_return)
  looser <- max_return_portfolio(R, 1.001 * safest$risk, risk = risk_sd())
  expect_gte(fit$return_bounds[["upper"]], safest$expected_return)
  expect_lte(fit$return_bounds[["upper"]], looser$expected_return)
})

test_that("a cap that does not bind is said, and changes nothing", {
  expect_message(fit <- min_risk_portfolio(R, caps = cap(deepest, 0.4)), "does not bind")
  expect_equal(fit$risk, min_risk_portfolio(R)$risk)
  expect_message(max_ratio_portfolio(R, caps = cap(deepest, 0.4)), "does not bind")
  expect_message(efficient_frontier(R, 2, caps = cap(deepest, 0.4)), "does not bind")
  expect_caution(min_risk_portfolio(R, caps = cap(deepest, 25)), "write 0.25")
})

test_that("malformed caps are refused by name", {
  refused <- function(caps, pattern, ...) {
    expect_refusal(min_risk_portfolio(R, caps = caps, ...), pattern)
  }
  refused(deepest, "a list for each cap")
  refused(0.25, "a list for each cap")
  refused(list(list(risk = deepest, upper = 1)), "not of \"risk\" and \"upper\"")
  refused(list(list(risk = "cvar", max = 1)), "caps\\[\\[1\\]\\]\\$risk")
  refused(list(cap(deepest, NA)), "caps\\[\\[1\\]\\]\\$max")
  refused(list(cap(risk_sd(), 1)), "needs an exact solve", guarantee = "asymptotic")
  expect_refusal(min_risk_portfolio(sampler_uniform(0, 1), caps = cap(risk_sd(), 1)), "exact solve")
})
