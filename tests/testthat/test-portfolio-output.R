R <- daily_returns()
days <- as.Date("2023-12-01") + 0:99
printed <- function(x) gsub(" +", " ", paste(capture.output(print(x)), collapse = " "))
holding <- function(returns, weights, ...) {
  min_risk_portfolio(returns, lower = weights, upper = weights, ...)
}

test_that("the printout is in percent, and gives bounds that agree once", {
  text <- printed(min_risk_portfolio(cbind(only = -4:0 / 100), risk_cvar(tail = 0.25)))
  expect_match(text, "least CVaR 25%: 1 asset, 5 scenarios.*only 100.00% ")
  expect_match(text, "CVaR 25% 3.800% .*Value at risk 25% 3.000% .*Expected return -2.000% ")
  expect_match(text, "least possible risk is 3.8%. That is exact for these scenarios.*no forecast")
  expect_no_match(text, "[", fixed = TRUE)
  tracking <- min_risk_portfolio(R, benchmark = R[, 1])
  expect_match(printed(tracking), "risk is 0, but for rounding")
  expect_no_match(printed(min_risk_portfolio(1e-9 * R)), "rounding")
})

test_that("bounds that differ are printed so that they hold the stored ones", {
  set.seed(1)
  fit <- min_risk_portfolio(R, guarantee = "asymptotic", tol = 0, max_samples = 3000)
  ends <- utils::strcapture(
    "\\[(.*), (.*)\\] \\((.*)% to ([0-9.]*)%\\)", printed(fit), list(a = 0, b = 0, c = 0, d = 0)
  )
  expect_true(max(ends$a, ends$c / 100) <= fit$lower && fit$upper <= min(ends$b, ends$d / 100))
})

test_that("only the assets held are printed, largest first", {
  text <- printed(holding(R, c(0.1, 0, 1.29999, -0.4, 1e-5)))
  expect_match(text, "(1 asset not held): C 130.00% D -40.00% A 10.00% E 0.001% ", fixed = TRUE)
  expect_match(printed(holding(daily_returns(100, 50), 0.02)), "30 others, in weights\\(\\) 60.00%")
  expect_match(printed(holding(R, 2e5, budget = 1e6)), "A 200,000.00 ")
})

test_that("dates give the span and the period", {
  span <- "100 daily returns from 2023-12-01 to 2024-03-09"
  tables <- list(data.frame(days, R), data.frame(days, R)[100:1, ], `rownames<-`(R, format(days)))
  for (table in tables) expect_match(printed(min_risk_portfolio(table)), span)
  monthly <- ts(R, start = c(2001, 3), frequency = 12)
  expect_match(printed(min_risk_portfolio(monthly)), "100 monthly returns from 2001 to 2009")
  expect_match(printed(min_risk_portfolio(ts(R))), "100 scenarios")
  forecast <- min_risk_portfolio(monthly, expected_returns = 0.08)
  expect_match(printed(forecast), "Expected return 8.000% by your forecasts")
})

test_that("a tail of few rows is said", {
  expect_match(printed(min_risk_portfolio(R)), "5% tail rests on only 5 rows of 100")
  expect_no_match(printed(min_risk_portfolio(R, risk_cvar(tail = 0.25))), "rests on")
  lopsided <- min_risk_portfolio(R, risk_cvar(tail = 0.25), prob = prop.table(0.9^(1:100)))
  expect_match(printed(lopsided), "only about 5 rows")
})

test_that("the summary gives annual figures, the worst loss, drawdowns and trades", {
  returns <- cbind(a = c(0.1, -0.2, -0.1, 0.3), b = 0)
  months <- seq(as.Date("2024-01-01"), by = "month", length.out = 4)
  fit <- holding(data.frame(months, returns)[c(2, 4, 1, 3), ], c(1, 0),
    risk = risk_cvar(tail = 0.5), current = c(0.25, 0.75)
  )
  shown <- summary(fit)
  deviation <- sqrt(0.15 / 4 - 0.025^2)
  expected <- c(
    annual_return = 0.3, volatility = deviation, annual_volatility = deviation * sqrt(12),
    worst_loss = 0.2, max_drawdown = 0.3, compound_drawdown = 0.28
  )
  expect_equal(shown$performance[names(expected)], expected)
  expect_match(printed(shown), "a 100.00% 25.00% \\+75.00% 15.000% 100.0%.*b 0.00% 75.00% -75.00%")
  expect_match(printed(shown), "monthly, 12 a year.*Mean return 2.500% 30.00% annualised")
  expect_no_match(printed(summary(min_risk_portfolio(R))), "annualised")
})

test_that("each column's risk comes from one call", {
  expect_equal(risk_of_assets(data.frame(days, R)), apply(-R, 2, plain_cvar, 0.05))
  prob <- prop.table(1:100)
  late <- replace(R, 1:40, NA)
  expected <- apply(-R, 2, plain_cvar, 0.2, prob)
  expected[["A"]] <- plain_cvar(-R[41:100, 1], 0.2, prop.table(41:100))
  expect_equal(risk_of_assets(late, risk_cvar(tail = 0.2), prob, na = "omit"), expected)
  expect_refusal(risk_of_assets(late), "missing values")
  expect_refusal(risk_of_assets(sampler_uniform(0, 1)), "a table of returns")
})

test_that("a frontier is a plain table to tidy(), coef() and write.csv()", {
  frontier <- efficient_frontier(R, 3)
  table <- tidy(frontier)
  expect_identical(attributes(table)$class, "data.frame")
  expect_named(table, c("expected_return", "risk", "lower", "upper", "guarantee", LETTERS[1:5]))
  expect_identical(as.matrix(table[LETTERS[1:5]]), coef(frontier))
  for (rows in list(1:3, 2)) {
    read <- utils::read.csv(text = capture.output(write.csv(frontier[rows, ], row.names = FALSE)))
    expect_equal(unname(as.list(read)), unname(as.list(table[rows, ])), tolerance = 1e-13)
  }
  expect_match(printed(frontier), "100.0%.*rests on only 5 rows")
})
