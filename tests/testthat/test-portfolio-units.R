R <- daily_returns()

test_that("a level that has no effect points to the risk measure", {
  pointer <- "no effect.*risk_cvar\\(level = 0.99\\)"
  expect_caution(fit <- min_risk_portfolio(R, level = 0.99), pointer)
  expect_caution(minimize_risk(fit$problem, level = 0.99), pointer)
  expect_silent(min_risk_portfolio(R, risk_cvar(level = 0.95)))
  expect_silent(
    min_risk_portfolio(R, level = 0.99, guarantee = "asymptotic", tol = 0, max_samples = 2000)
  )
  expect_refusal(min_risk_portfolio(R, tail = 0.01), "risk_cvar\\(tail = 0.01\\)")
  expect_caution(max_return_portfolio(R, 0.025, level = 0.99), pointer)
  expect_caution(efficient_frontier(R, 3, level = 0.99), pointer)
})

test_that("limits and holdings that look like percentages draw a warning", {
  doubted <- function(pattern, ...) expect_caution(min_risk_portfolio(R, ...), pattern)
  doubted("`upper` is 40.*percentage.*no effect.*write 0.4", upper = 40)
  doubted("`upper` of \"C\" is 2.5.*write 0.025", upper = c(C = 2.5))
  doubted("`lower` is -10.*write -0.1", lower = -10)
  doubted("`current`.*percentages", current = 25)
  doubted("`current`.*amounts of money", current = c(A = 5e4, B = -5e4))
  expect_refusal(min_risk_portfolio(R, lower = 5), "write 0.05 for 5%")
  expect_refusal(min_risk_portfolio(R, lower = 5, upper = 40), "write 0.05 for 5%")
  expect_refusal(min_risk_portfolio(R, budget = 100), "write 1 for 100%")
  doubted("`upper` of group \"g\" is 30", groups = list(g = list(assets = 1:2, upper = 30)))
  doubted("`max_turnover` is 20", current = 0.2, max_turnover = 20)
  doubted("`max_leverage` is 160", lower = -0.3, max_leverage = 160)
  expect_caution(max_return_portfolio(R, 2), "does not bind.*percentage.*write 0.02")
})

test_that("limits that are merely wide stay silent", {
  mandates <- list(
    list(lower = -3, upper = 3), list(upper = 1e9), list(upper = Inf), list(upper = 1.5),
    list(budget = 100, upper = 40, current = 20), list(lower = -1, budget = 0, max_leverage = 4),
    list(current = c(A = 1.3, B = -0.3), max_turnover = 2)
  )
  for (mandate in mandates) expect_silent(do.call(min_risk_portfolio, c(list(R), mandate)))
})

test_that("a cap on risk that does not bind is said, and printed", {
  expect_message(fit <- max_return_portfolio(R, 0.2), "`max_risk` \\(0.2\\) does not bind")
  expect_output(print(fit), "does\\s+not\\s+bind")
  expect_silent(max_return_portfolio(R, 1.01 * min_risk_portfolio(R)$risk))
})

test_that("a table of names and numbers is matched by name", {
  uppers <- function(upper) min_risk_portfolio(R, upper = upper)$portfolio$limits$upper
  tables <- list(
    data.frame(a = c("D", "B"), b = c(0.1, 0.2)), data.frame(0:1 / 10 + 0.1, factor(c("D", "B"))),
    cbind(c("D", "B"), c(0.1, 0.2)), data.frame(asset = c("D", "B"), min = 0, max = c(0.1, 0.2)),
    data.frame(Sector = "x", Ticker = c("D", "B"), lower = 0, Upper = c(0.1, 0.2))
  )
  for (table in tables) expect_identical(uppers(table), c(1, 0.2, 1, 0.1, 1))
  expect_identical(uppers(data.frame(asset = "B", most = 0.2)), c(1, 0.2, 1, 1, 1))
  expect_refusal(uppers(data.frame(a = "B", b = 0.1, c = 0.2)), "2 columns of numbers")
  expect_refusal(uppers(data.frame(a = "B", b = "20%")), "0 columns of numbers")
  expect_refusal(uppers(data.frame(a = c("B", NA), b = 0.2)), "Row 2 of `upper`")
  expect_refusal(uppers(data.frame(a = c("B", "B"), b = 0.2)), "more than once")
  expect_refusal(uppers(data.frame(a = "b ", b = 0.2)), "Did you mean \"B\"")
  fit <- min_risk_portfolio(R)
  for (held in list(fit, tidy(fit)[5:1, ], summary(fit)$holdings)) {
    limits <- min_risk_portfolio(R, current = held)$portfolio$limits
    expect_identical(limits$current, unname(coef(fit)))
  }
})

test_that("an annual target on daily returns is blamed itself", {
  calls <- expression(
    min_risk_portfolio(R, target_return = 0.08), efficient_frontier(R, target_return = c(0, 0.08)),
    min_risk_portfolio(R, target_return = 8, upper = 0.5, lower = -0.1, max_leverage = 1.2)
  )
  for (call in calls) {
    error <- expect_error(eval(call), "`target_return`.*annual", class = "smdrisk_infeasible")
    expect_no_match(conditionMessage(error), "upper")
  }
  expect_caution(min_risk_portfolio(R, target_return = 0.08, lower = -Inf, upper = Inf), "annual")
  near <- expect_error(min_risk_portfolio(R, target_return = 1.1 * max(colMeans(R))))
  expect_no_match(conditionMessage(near), "upper|annual")
})

test_that("numbers are written as format() writes them", {
  set.seed(1)
  values <- c(0, -0, 1e5, 99999.5, 1e-3, 1e-4, 9.9999999, signif(rnorm(200) * 10^(-4:5), 1:8))
  for (digits in c(1, 3, 6, 10)) {
    expected <- vapply(values, format, "", digits = digits)
    expect_identical(vapply(values, number, "", digits), expected)
  }
  counts <- c(0, 1, 999, 1000, 20005, 999999, 1e6)
  expect_identical(vapply(counts, whole_number, ""), formatC(counts, format = "d", big.mark = ","))
})

test_that("arguments that can have no effect, or belong elsewhere, are said", {
  expect_message(min_risk_portfolio(R, risk_sd(), current = 0.2, costs = 0.001), "do not move")
  expect_silent(min_risk_portfolio(R, risk_sd() + risk_mean(), current = 0.2, costs = 0.001))
  expect_refusal(min_risk_portfolio(R, max_risk = 0.02), "max_return_portfolio")
  expect_refusal(min_risk_portfolio(R, benchmark = "A"), "returns\\[, \"A\"\\]")
})

test_that("a code for a missing value is doubted in a benchmark, new data or a column alone", {
  coded <- replace(R, 1:10, -0.9999)
  expect_caution(min_risk_portfolio(R, benchmark = coded[, 1]), "-0.9999")
  expect_caution(predict(min_risk_portfolio(R, upper = 0.2), coded), "-0.9999")
  expect_caution(risk_of_assets(replace(coded, 50, NA), na = "omit"), "-0.9999")
})
