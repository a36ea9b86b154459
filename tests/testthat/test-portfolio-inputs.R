R <- daily_returns()
days <- as.Date("2023-12-01") + 0:99
weights_of <- function(...) withr::with_seed(1, coef(min_risk_portfolio(...)))

test_that("dates and containers leave the answer as it is", {
  for (package in c("tibble", "data.table", "xts", "timeSeries")) skip_if_not_installed(package)
  plain <- weights_of(R)
  tables <- list(
    data.frame(days, R), data.frame(as.POSIXct(days), R), data.frame(format(days, "%d/%m/%Y"), R),
    tibble::as_tibble(R), data.table::data.table(days, R), ts(R), zoo::zoo(R, days),
    xts::xts(R, days), timeSeries::timeSeries(R, days), sampler_table(R)
  )
  for (table in tables) expect_identical(expect_silent(weights_of(table)), plain)
  whole <- matrix(as.integer(sign(R)), 100)
  expect_identical(weights_of(whole), weights_of(whole + 0))
  expect_named(weights_of(whole), paste0("asset", 1:5))
  for (column in list(R[, 1], R[, 1, drop = FALSE], data.frame(days, R[, 1]))) {
    fit <- min_risk_portfolio(column)
    expect_equal(c(unname(coef(fit)), fit$risk), c(1, plain_cvar(-R[, 1], 0.05)))
  }
})

test_that("every portfolio function refuses text, gaps and empty tables alike", {
  fronts <- list(min_risk_portfolio, function(...) max_return_portfolio(..., max_risk = 1),
    efficient_frontier)
  for (front in fronts) {
    expect_refusal(front(data.frame(R, F = "1.2%")), "\"F\" of `returns`.*\"1.2%\".*percentage")
    expect_refusal(front(data.frame(R, F = factor("a"))), "\"F\" of `returns` is a factor")
    expect_refusal(front(replace(R, 1:40, NA)), "40 in column \"A\".*na = \"omit\"")
    expect_refusal(front(replace(R, 103, Inf), na = "omit"), "row 3, column \"B\" is Inf")
    expect_refusal(front(R[0, ]), "no rows")
    expect_refusal(front(R[, 0]), "no columns")
    expect_refusal(front(R, prob = rep(0.02, 100)), "sum to 1")
    expect_refusal(front(R, uper = 0.5), "Unknown argument: `uper`")
    expect_refusal(front(R, risk = "cvar"), "`risk`")
    expect_refusal(front(), "`returns` is missing")
  }
})

test_that("a column that numbers or dates the rows is no asset", {
  months <- 100 * (1926 + 6:105 %/% 12) + 6:105 %% 12 + 1
  for (table in list(data.frame(X = 1:100, R), cbind(n = 100:1, R), cbind(months, R))) {
    expect_caution(found <- weights_of(table), "not used as data")
    expect_identical(found, weights_of(R))
  }
})

test_that("prices, percentages and codes for missing values draw warnings", {
  prices <- 100 * apply(1 + R, 2, cumprod)
  expect_caution(min_risk_portfolio(prices), "returns_from_prices")
  expect_caution(min_risk_portfolio(1 + R), "returns_from_prices")
  expect_caution(min_risk_portfolio(sampler_table(prices)), "returns_from_prices")
  expect_caution(min_risk_portfolio(100 * R), "\"A\".*in percent.*-99.99")
  expect_caution(min_risk_portfolio(replace(R, 203, -99.99)), "column \"C\".*in percent.*-99.99")
})

test_that("omitting rows uses the complete ones, and says how many went", {
  gaps <- replace(R, 1:40, NA)
  expect_message(fit <- min_risk_portfolio(gaps, na = "omit"), "Left out 40 rows")
  expect_identical(fit$problem$sampler$data, R[41:100, ])
  expect_output(print(fit), "Left out 40 rows")
  expect_optimal(fit)
  prob <- prop.table(1:100)
  expect_message(found <- weights_of(gaps, prob = prob, na = "omit"))
  expect_equal(found, weights_of(R[41:100, ], prob = prop.table(41:100)))
  expect_refusal(min_risk_portfolio(gaps, prob = c(1, numeric(99)), na = "omit"), "every complete")
  expect_refusal(min_risk_portfolio(gaps, na = TRUE), "`na`")
})

test_that("two columns with one name both get a weight, but cannot be named", {
  twins <- `colnames<-`(R, c("A", "A", "C", "D", "E"))
  expect_identical(weights_of(twins), stats::setNames(weights_of(R), colnames(twins)))
  expect_refusal(min_risk_portfolio(twins, upper = c(A = 0.5)), "columns 1 and 2")
  expect_refusal(min_risk_portfolio(twins, groups = list(list(assets = "A"))), "columns 1 and 2")
  expect_lte(weights_of(twins, upper = c(C = 0.01))[["C"]], 0.01)
})

test_that("degenerate tables are solved", {
  tables <- list(
    cbind(R, R[, 1]), cbind(R, 0.0001), cbind(R, -0.02), cbind(R, 0), 0 * R, R[rep(1:20, 5), ],
    daily_returns(20, 60)
  )
  for (table in tables) expect_optimal(expect_silent(min_risk_portfolio(table)))
})

test_that("the units of the returns scale the value, and leave the weights", {
  plain <- min_risk_portfolio(R)
  for (unit in c(1e-6, 1e6)) {
    fit <- minimize_risk(stochastic_program(
      cost_linear(-1), set_simplex(5), sampler_table(unit * R), risk_cvar(tail = 0.05)
    ))
    expect_equal(coef(fit), coef(plain), tolerance = 1e-9)
    expect_equal(fit$value / unit, plain$risk, tolerance = 1e-10)
  }
})

test_that("rows of probability 0 play no part", {
  fit <- min_risk_portfolio(rbind(R, -0.9), prob = c(rep(0.01, 100), 0))
  expect_optimal(fit, textbook_lp(min_risk_portfolio(R)$problem))
  expect_equal(fit$expected_return, mean(R %*% coef(fit)))
  expect_refusal(min_risk_portfolio(sampler_table(R), prob = rep(0.01, 100)), "has its own")
})

test_that("a tail of less than one row is the worst loss, with a warning", {
  expect_caution(fit <- min_risk_portfolio(R[1:50, ], risk_cvar(tail = 0.01)), "less than one row")
  expect_equal(fit$risk, max(-R[1:50, ] %*% coef(fit)))
  expect_silent(min_risk_portfolio(R, risk_cvar(tail = 0.01)))
})

test_that("the reported risk is that of the weights", {
  risks <- list(
    risk_cvar(tail = 0.033), risk_cvar(tail = 1), 0.3 * risk_mean() + risk_cvar(level = 0.9),
    risk_spectral(c(0.05, 0.5), c(1, 2)), risk_oce(c(0.5, 3), 0), risk_utility(c(0, 1), 0)
  )
  for (risk in risks) {
    fit <- min_risk_portfolio(R, risk)
    expect_equal(fit$risk, risk_value(-R %*% coef(fit), risk), tolerance = 1e-12)
    expect_optimal(fit)
  }
})
