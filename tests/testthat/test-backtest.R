R <- daily_returns(70, 4)
days <- as.Date("2024-01-01") + 0:97
days <- days[!format(days, "%u") %in% 6:7]
dated <- `rownames<-`(R, format(days))
fixed <- function(past, current) c(A = 0.5, B = 0.5)

test_that("drift, turnover and costs are those of a case worked on paper", {
  returns <- cbind(A = c(0, 0.1, 0.2, -0.1), B = c(0, -0.1, 0, 0.3))
  seen <- list()
  test <- backtest_portfolio(returns, function(past, held) {
    seen <<- c(seen, list(held))
    c(0.5, 0.5)
  }, 1, every = 2, costs = c(B = 0.01, A = 0.02))
  # 50 and 50 grow to 55 and 45, then to 66 and 45, and 10.5 are moved.
  expect_equal(test$weights, cbind(A = c(0.5, 0.55, 0.5), B = c(0.5, 0.45, 0.5)))
  expect_equal(seen, list(NULL, c(A = 66, B = 45) / 111))
  expect_equal(test$turnover, c(1, 0, 21 / 111))
  expect_equal(test$returns, c(-0.015, 0.11, 0.1 - 0.03 * 10.5 / 111))
  expect_identical(test$rebalanced, c(TRUE, FALSE, TRUE))
  expect_equal(test$equal_weights$returns, test$returns)
})

test_that("weights that are left alone earn what the shares do, with shorts and cash", {
  bought <- c(0.9, -0.4, 0.3, 0)
  test <- backtest_portfolio(R, function(past, current) if (is.null(current)) bought, 10)
  once <- backtest_portfolio(R, function(past) bought, 10, every = Inf)
  expect_identical(once$returns, test$returns)
  expect_output(print(once), "Bought once")
  prices <- apply(1 + R[-(1:10), ], 2, cumprod)
  expect_equal(cumprod(1 + test$returns), drop(prices %*% bought) + 0.2)
})

test_that("the strategy gets the rows before each rebalancing, and nothing else", {
  for (growing in c(FALSE, TRUE)) {
    late <- list()
    backtest_portfolio(dated, function(past, current) {
      late <<- c(late, function() past)
      rep(0.25, 4)
    }, 30, 15, growing = growing)
    first <- if (growing) c(1, 1, 1) else c(1, 16, 31)
    for (k in 1:3) expect_identical(late[[k]](), dated[first[k]:(15 + 15 * k), ])
  }
})

test_that("changing the future changes nothing before it", {
  run <- function(returns) {
    suppressMessages(backtest_portfolio(returns, min_risk_portfolio, 40, 5, 0.001, upper = 0.6))
  }
  before <- run(dated)
  # The first new row must reach the tail, or to see it would change nothing.
  crash <- rbind(-0.9 * before$weights[11, ], -3 * R[52:70, ])
  for (future in list(crash, replace(R[51:70, ], 1:40, NA))) {
    after <- run(replace(dated, row(R) > 50, future))
    expect_identical(after$weights[1:11, ], before$weights[1:11, ])
    expect_identical(after$value_at_risk[1:11], before$value_at_risk[1:11])
    expect_identical(after$returns[1:10], before$returns[1:10])
    expect_false(isTRUE(all.equal(after$weights[16, ], before$weights[16, ])))
  }
  expect_equal(before$weights[6, ], coef(min_risk_portfolio(R[6:45, ], upper = 0.6)))
})

test_that("the calendar sets the rebalancings, and rows are put in order", {
  starts <- function(every, returns = dated) {
    names(which(backtest_portfolio(returns, fixed, 17, every)$turnover > 0))
  }
  expect_identical(starts("month"), paste0("2024-", c("01-24", "02-01", "03-01", "04-01")))
  expect_identical(starts("quarterly"), c("2024-01-24", "2024-04-01"))
  expect_identical(starts("2 months"), c("2024-01-24", "2024-03-01"))
  expect_identical(starts("week")[-1], format(as.Date("2024-01-29") + 7 * 0:9))
  expect_message(reversed <- starts("month", data.frame(days, R)[70:1, ]), "oldest to newest")
  expect_identical(reversed, starts("month"))
  test <- backtest_portfolio(ts(R, c(2000, 1), frequency = 12), fixed, 17, "year")
  expect_equal(which(test$rebalanced) + 17, c(18, 25, 37, 49, 61))
})

test_that("assets are offered a window after they enter, and sold when they leave", {
  gaps <- replace(R, cbind(c(1:25, 45:70), rep(c(4, 1), c(25, 26))), NA)
  offered <- character()
  equal <- function(past) {
    seen <- c(colnames(past), if (anyNA(past)) "?", nrow(past))
    offered <<- c(offered, paste(seen, collapse = ""))
    rep(1 / ncol(past), ncol(past))
  }
  expect_message(test <- backtest_portfolio(gaps, equal, 10, 10), "\"A\" had no return in 6 rows")
  expect_identical(offered, paste0(rep(c("ABC", "ABCD", "BCD"), c(3, 1, 2)), 10))
  expect_equal(test$returns[35], sum(test$weights[35, -1] * R[45, -1]))
  expect_equal(test$turnover[41], sum(abs(
    proportions(apply(1 + replace(gaps, is.na(gaps), 0)[41:50, ], 2, prod)) - c(0, 1, 1, 1) / 3
  )))
  expect_equal(test$equal_weights$returns, test$returns)
  offered <- character()
  expect_message(backtest_portfolio(gaps, equal, 10, 10, growing = TRUE))
  expect_identical(offered, c("ABC10", "ABC20", "ABC30", "ABCD15", "BCD25", "BCD35"))
  expect_message(expect_caution(backtest_portfolio(gaps, fixed, 10, 10), "\"A\", which has no"))
})

test_that("limits speak of all the assets, though a window lacks some", {
  late <- replace(R, cbind(1:25, 1), NA)
  groups <- list(
    first = list(assets = c("A", "B"), lower = 0.5), new = list(assets = 1, upper = 0.2)
  )
  test <- backtest_portfolio(late, min_risk_portfolio, 25, 30,
    upper = c(A = 0.3, D = 0.1), lower = c(0.05, 0, 0.3, 0), groups = groups
  )
  without <- min_risk_portfolio(R[1:25, -1], lower = c(0.5, 0.3, 0), upper = c(1, 1, 0.1))
  expect_equal(test$weights[1, ], c(A = 0, coef(without)))
  with <- min_risk_portfolio(R[31:55, ],
    upper = c(A = 0.2, D = 0.1), lower = c(0.05, 0, 0.3, 0), groups = groups[1]
  )
  expect_equal(test$weights[31, ], coef(with))
})

test_that("a row without any return is a holiday", {
  for (returns in list(dated, ts(R, 2000, frequency = 12))) {
    closed <- replace(returns, row(R) %in% c(1, 30), NA)
    expect_message(test <- backtest_portfolio(closed, fixed, 10), "2 rows without any")
    expect_equal(unname(test$returns), rowMeans(R[-c(1:11, 30), 1:2]))
    expect_equal(tidy(test)$date, (if (is.ts(returns)) time(returns) else days)[-c(1:11, 30)])
  }
})

test_that("a window that fails keeps the weights, and is reported", {
  answers <- expression(stop("first"), c(1, 0, 0, 0), stop("third"), c(Z = 1), c(NA, 1, 0, 0), {
    warning("hm")
    c(D = 1)
  })
  k <- 0
  warnings <- capture_warnings(
    test <- backtest_portfolio(dated, function(past) eval(answers[[k <<- k + 1]]), 10, 10)
  )
  expect_match(warnings[1], "failed in 4 of 6 windows.*row 11 \\(2024-01-15\\): first")
  expect_match(warnings[2], "warned in 1 of 6.*hm")
  expect_identical(test$problems$row, c(11L, 31L, 41L, 51L, 61L))
  expect_equal(unname(test$returns), c(numeric(10), R[21:60, 1], R[61:70, 4]))
  expect_output(print(test), "failed in 4 of 6")
  expect_refusal(backtest_portfolio(R, window = 40, every = 15, upper = 0.1), "every win.*`upper`")
})

test_that("a cap on turnover holds from the second purchase on", {
  test <- backtest_portfolio(R, min_risk_portfolio, 40, 5, max_turnover = 0.05)
  expect_equal(max(test$turnover[-1]), 0.05, tolerance = 1e-7)
})

test_that("a fund that loses everything stays empty", {
  returns <- cbind(A = c(0.01, 0.1, -0.6, 0.2, 0.1))
  expect_caution(test <- backtest_portfolio(returns, function(past) 2, 1), "everything in row 3")
  expect_equal(test$returns, c(0.2, -1.2, 0, 0))
  expect_equal(summary(test)$figures[c("total_return", "worst_drawdown"), 1], c(-1, 1))
})

test_that("a loss in the first row is a drawdown", {
  test <- backtest_portfolio(c(0.01, -0.1, 0.05, 0.2, -0.05), function(past) 1, 1)
  expect_equal(tidy(test)$drawdown, c(0.1, 0.055, 0, 0.05))
})

test_that("the summary's figures follow from their definitions", {
  test <- backtest_portfolio(dated, window = 40, every = 10, costs = 0.002, risk = risk_cvar(0.1))
  r <- unname(test$returns)
  gross <- rowSums(test$weights * R[41:70, ])
  at_risk <- sapply(1:30, function(i) sort(-R[i - 1 + 1:40, ] %*% test$weights[i, ])[36])
  expect_equal(unname(test$value_at_risk), at_risk)
  value <- cumprod(c(1, 1 + r))
  expected <- c(
    annual_growth = value[31]^(252 / 30) - 1, annual_return = 252 * mean(r),
    annual_volatility = sqrt(252 * var(r)), cvar = plain_cvar(-r, 0.1),
    worst_drawdown = max(1 - outer(value, value, "/")[lower.tri(diag(31))]),
    annual_turnover = 252 * sum(test$turnover[-1]) / 30, var_exceeded = mean(-gross > at_risk)
  )
  expect_equal(summary(test)$figures[names(expected), "strategy"], unname(expected))
  expect_equal(unname(test$equal_weights$weights[11, ]), rep(0.25, 4))
  expect_output(print(test), "30 daily returns.*every 10.rows.*Equal weights.*VaR 10% exceeded")
  expect_identical(tidy(test)$date, days[41:70])
  expect_equal(tidy(test)$cumulative, value[-1] - 1)
  undated <- backtest_portfolio(R, fixed, 40)
  expect_true(all(is.na(summary(undated)$figures[c("annual_growth", "annual_turnover"), ])))
  expect_equal(tidy(undated)$row, 41:70)
})

test_that("plots leave the device as it was", {
  withr::local_pdf(NULL)
  before <- par(c("mfrow", "mar", "cex"))
  short <- function(past) c(1.3, -0.5, 0.1, 0.1)
  for (test in list(backtest_portfolio(dated, short, 10, 5), backtest_portfolio(R, fixed, 69))) {
    expect_identical(plot(test, max_assets = 2), test)
    expect_identical(par(c("mfrow", "mar", "cex")), before)
  }
  plot(backtest_portfolio(dated, short, 10), "weights", main = "Mine")
  expect_equal(par("usr")[3:4], c(-0.5, 1.5))
  expect_refusal(plot(test, "risk"), "`which`")
})

test_that("a long run shows progress", {
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  expect_output(backtest_portfolio(R, fixed, 60, progress = TRUE), "10 created")
})

test_that("bad arguments are refused by name", {
  wrong <- list(strategy = "equal", window = 70, window = 0.5, every = 0, every = "month",
    every = "often", costs = -1, costs = c(Z = 0.1), growing = NA, tail = 5, current = 1)
  for (k in seq_along(wrong)) {
    arguments <- utils::modifyList(list(returns = R, strategy = fixed, window = 10), wrong[k])
    expect_refusal(do.call(backtest_portfolio, arguments), paste0("`", names(wrong)[k], "`"))
  }
  expect_refusal(backtest_portfolio(R, fixed), "`window` is missing")
  expect_refusal(backtest_portfolio("returns.csv", fixed, 10), "read_returns")
  gaps <- replace(R, (row(R) + col(R)) %% 9 == 0, NA)
  expect_refusal(backtest_portfolio(gaps, fixed, 10), "the most is 8")
  expect_caution(backtest_portfolio(R, fixed, 10, costs = 0.25), "write 0.001")
  expect_caution(backtest_portfolio(R, function(past) rep(25, 4), 69), "sum to 100")
})
