# Optima from GLPK, and from the tests of PyPortfolioOpt and skfolio.
returns_in <- function(...) returns_from_prices(utils::read.csv(public_data(...)))

expect_least_risk <- function(fit, optimum, tolerance) {
  expect_identical(fit$guarantee, "exact")
  expect_equal(c(fit$lower, fit$risk, fit$upper) / optimum, rep(1, 3), tolerance = tolerance)
  expect_no_dust(coef(fit))
}
tolerance <- 1e-8

test_that("the European indices give the known portfolio", {
  fit <- min_risk_portfolio(returns_from_prices(EuStockMarkets), risk_cvar(tail = 0.05))
  expect_least_risk(fit, 0.01660368009, tolerance)
  expect_equal(coef(fit)[c(2, 4)], c(SMI = 0.1378977802, FTSE = 0.8621022198), tolerance = 1e-9)
  expect_identical(coef(fit)[c(1, 3)], c(DAX = 0, CAC = 0))
})

test_that("public tables give their known optima, as read.csv() reads them", {
  stocks <- returns_in("returns", "pypfopt_stock_prices.csv")
  expect_message(fit <- min_risk_portfolio(stocks, na = "omit"), "kept 895")
  expect_least_risk(fit, 0.017049502122532853, tolerance)
  index <- returns_in("returns", "sp500_dataset.csv.gz")
  expect_least_risk(min_risk_portfolio(index), 0.02253432585, tolerance)
  expect_equal(min_risk_portfolio(index[, "AAPL"])$risk, 0.059240073, tolerance = 1e-7)
  expect_equal(min_risk_portfolio(index[, "AMD"])$risk, 0.0852369, tolerance = 1e-6)
  funds <- utils::read.csv(public_data("returns", "edhec.csv"))
  expect_least_risk(min_risk_portfolio(funds), 0.00747767804758, tolerance)
})

test_that("PyPortfolioOpt's constrained cases agree", {
  stocks <- stats::na.omit(returns_in("returns", "pypfopt_stock_prices.csv"))
  yearly <- apply(1 + stocks, 2, prod)^(252 / 895) - 1
  safest <- function(...) min_risk_portfolio(stocks, expected_returns = yearly, ...)
  expect_least_risk(safest(target_return = 0.25), 0.021036631225933487, 1e-7)
  expect_least_risk(safest(target_return = 0.26, lower = -3, upper = 3), 0.01804624747353764, 1e-7)
  expect_least_risk(safest(target_return = 0.2, lower = -1, budget = 0), 0.0084808238, 1e-7)
  highest <- function(...) max_return_portfolio(stocks, expected_returns = yearly, ...)
  expect_equal(highest(0.02)$expected_return, 0.2267893986249195, tolerance = 1e-7)
  neutral <- highest(0.025, lower = -1, budget = 0)
  expect_equal(neutral$expected_return, 0.5895653670063358, tolerance = 1e-7)
})

test_that("caps, the best ratio and risk parity agree with skfolio", {
  stocks <- utils::tail(returns_in("returns", "sp500_dataset.csv.gz"), 2000)
  # Its values are those of its weights, so a maximum may be a little higher.
  expect_just_above <- function(bounds, value) {
    expect_true(all(bounds >= value * (1 - 1e-7) & bounds <= value * (1 + 1e-5)))
  }
  ratio <- max_ratio_portfolio(stocks)
  expect_just_above(c(ratio$lower, ratio$upper), 0.03893338166)
  caps <- list(list(risk = risk_drawdown(risk_worst()), max = 0.25))
  expect_message(highest <- max_return_portfolio(stocks, 0.026, caps = caps), "does not bind")
  expect_gte(highest$expected_return, 0.0009408749726)
  # From HiGHS.
  expect_equal(unname(highest$return_bounds), rep(0.00094088449146, 2))
  parity <- risk_parity_portfolio(stocks)
  expect_equal(parity$risk, 0.025598, tolerance = 2e-5)
  expect_equal(round(coef(parity)[c("AAPL", "AMD")], 4), c(AAPL = 0.0386, AMD = 0.0278))
})
