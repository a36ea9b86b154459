R <- daily_returns()
P <- 100 * apply(1 + R, 2, cumprod)
days <- as.Date("2023-11-01") + 0:139
days <- days[!format(days, "%u") %in% 6:7]
serial <- as.double(days)

test_that("time held as a number is no asset, in any place and under any name", {
  clocks <- list(
    1991.496 + 0:99 / 260, round(1991.496 + 0:99 / 260, 3), 1990 + 0:99 / 12, 1901:2000, serial,
    serial + 25569, 45000 + 0:99 / 24, 86400 * serial, 864e5 * serial, 1.7e9 + cumsum(1:100),
    as.double(format(days, "%Y%m%d")), 1871 + 0:99 %/% 12 + (0:99 %% 12 + 1) / 100
  )
  expected <- unname(returns_from_prices(P))
  for (k in seq_len(sweep_size(length(clocks)))) {
    clock <- clocks[[k]]
    table <- cbind(P, k = clock)[, append(1:5, 6, c(0, 2, 5)[k %% 3 + 1])]
    expect_caution(found <- returns_from_prices(table), "\"k\".*hold dates.*not used")
    expect_identical(unname(found), expected)
    expect_caution(found <- suppressMessages(returns_from_prices(table[100:1, ])), "\"k\"")
    expect_identical(unname(found), expected)
    expect_caution(fit <- min_risk_portfolio(cbind(R, k = clock)), "\"k\".*not used")
    expect_named(coef(fit), colnames(R))
    expect_caution(kept <- sampler_table(cbind(R, k = clock)), "\"k\".*but is used")
    expect_identical(kept$dim, 6)
  }
  expect_silent(returns_from_prices(I(cbind(P, serial))))
})

test_that("dates are doubted in any order, and whole prices are not", {
  set.seed(1)
  order <- sample(100)
  clocks <- list(serial, serial + 25569, 86400 * serial, as.double(format(days, "%Y%m%d")))
  for (clock in clocks) {
    expect_caution(returns_from_prices(cbind(P, k = clock)[order, ]), "\"k\".*hold dates")
  }
  for (level in c(2e3, 2e4, 4e4, 2e5, 2e7, 1e9)) {
    for (step in c(1e-4, 1e-2)) {
      whole <- round(level * exp(apply(matrix(rnorm(5000, 0, step), 100), 2, cumsum)))
      expect_silent(returns_from_prices(whole[order, ]))
    }
  }
})

test_that("a year and its parts date the rows", {
  parts <- sapply(c(year = "%Y", month = "%m", day = "%d"), function(f) as.double(format(days, f)))
  for (names in list(colnames(parts), c("a", "b", "c"))) {
    table <- cbind(P, `colnames<-`(parts, names))[100:1, c(8, 1:5, 7, 6)]
    expect_message(expect_caution(found <- returns_from_prices(table), "Columns.*hold dates"))
    expect_identical(found, returns_from_prices(data.frame(days, P)))
  }
  expect_caution(found <- returns_from_prices(cbind(P[1:12, ], 2024, 1:12)), "6 and 7")
  expect_identical(rownames(found), sprintf("2024-%02d", 2:12))
  expect_caution(found <- returns_from_prices(cbind(P, parts[, 1:2])), "\"year\" and \"month\"")
  expect_identical(found, returns_from_prices(P))
})

test_that("what may be time is kept, with a warning", {
  for (clock in list(1:100, 1:100 / 252, 40000 + cumsum(rep(c(2, 11, 3, 40), 25)),
    round(1991.5 + 0:99 / 260, 2), rep_len(1:12, 100), 90 + 0:99 %/% 12)) {
    expect_caution(found <- returns_from_prices(cbind(P, k = clock)), "\"k\".*but is used")
    expect_identical(ncol(found), 6L)
  }
  converted <- cbind(R, time = 1 / (260 * 1991 + 1:100))
  expect_caution(min_risk_portfolio(converted), "\"time\".*hold dates")
})

test_that("time is found after it was turned into returns", {
  for (clock in list(1991.5 + 0:99 / 260, serial + 25569, rev(86400 * serial))) {
    prices <- cbind(P, k = clock)
    expect_caution(min_risk_portfolio(diff(log(prices))), "\"k\".*times.*into returns")
    expect_caution(min_risk_portfolio(returns_between(prices)), "\"k\".*times.*into returns")
  }
  expect_caution(found <- returns_from_prices(cbind(P, as.double(format(days, "%d%m%Y")))), "dates")
  expect_equal(date_times(rownames(found)), 86400 * serial[-1])
  cash <- 1.0001^(serial - serial[1])
  expect_silent(min_risk_portfolio(returns_between(cbind(P, cash))))
})

test_that("a series keeps its other columns when time is set aside", {
  skip_if_not_installed("zoo")
  expect_caution(found <- returns_from_prices(zoo::zoo(cbind(P, serial), days)), "\"serial\"")
  expect_equal(found, returns_from_prices(zoo::zoo(P, days)))
})

test_that("codes for missing values are named, at any scale", {
  for (code in c(-0.9999, -0.999, -0.99, 9.99, 99.99)) {
    gaps <- replace(R, 101:140, code)
    pattern <- paste0("\"B\".*holds ", code, " \\(40 times\\).*NA")
    expect_match(capture_warnings(min_risk_portfolio(gaps)), pattern, all = FALSE)
    expect_caution(sampler_table(gaps), pattern)
    expect_silent(sampler_table(I(gaps)))
  }
  expect_caution(min_risk_portfolio(replace(R, 7, -0.9999)), "\"A\".*-0.9999")
  expect_caution(risk_value(-replace(R[, 1], 7, -0.9999), risk_mean()), "0.9999")
  expect_caution(sampler_table(cbind(demand = c(20, 50, -999, 80))), "\"demand\".*-999")
  expect_caution(returns_from_prices(replace(P, 7, 9999)), "\"A\".*9999")
})

test_that("a long table is made wide, and repeated dates are not passed in silence", {
  long <- data.frame(symbol = rep(colnames(R), each = 100), date = days, return = c(R))
  for (table in list(long, long[order(long$date), 3:1], transform(long, date = format(date)))) {
    expect_message(fit <- min_risk_portfolio(table), "made wide.*100 rows and 5 columns")
    expect_identical(fit$problem$sampler$data, R)
  }
  quotes <- data.frame(long[1:2], open = 1, close = 2, adjusted = c(P), volume = 3)[-1, ]
  expect_message(found <- returns_from_prices(quotes), "\"adjusted\"")
  expect_identical(found, returns_from_prices(data.frame(days, replace(P, 1, NA))))
  expect_refusal(min_risk_portfolio(long[c(1:500, 102), ]), "Rows 102 and 501.*\"B\"")
  expect_refusal(min_risk_portfolio(long[-2]), "\"symbol\".*long.*made wide")
  expect_refusal(min_risk_portfolio(cbind(long, size = 1)[-3] |> cbind(beta = 2)), "made wide")
  for (front in list(min_risk_portfolio, sampler_table, function(x) risk_value(x, risk_mean()))) {
    expect_caution(front(long[-1]), "Rows 1 and 101.*same date, 2023-11-01.*400 in all")
    expect_caution(front(stats::setNames(long$return, long$date)), "same date")
    expect_silent(front(I(long[-1])))
  }
})

test_that("a column of probabilities is named", {
  for (table in list(cbind(R, prob = 0.01), cbind(p = round(prop.table(1:100), 3), R),
    cbind(R, k = prop.table(sqrt(100:1))), cbind(R, k = round(prop.table(2 + sin(1:100)), 3)))) {
    expect_match(capture_warnings(min_risk_portfolio(table)), "probabilities.*`prob`", all = FALSE)
  }
  expect_caution(sampler_table(cbind(demand = c(3, 7, 5), k = c(0.3, 0.4, 0.3))), "\"k\".*`prob`")
  expect_silent(min_risk_portfolio(cbind(R, cash = 0.01)))
  expect_silent(sampler_table(diag(3)))
})

test_that("the quotes of one asset are named", {
  open <- c(100, P[-100, 1])
  bars <- cbind(open, pmax(open, P[, 1]) + 0.1, pmin(open, P[, 1]) - 0.1, P[, 1], 1e6 * P[, 2])
  fields <- c("Open", "High", "Low", "Close", "Volume")
  for (names in list(fields, paste0("LOW.", fields), paste0(tolower(fields), "_X"))) {
    colnames(bars) <- names
    expect_caution(returns <- returns_from_prices(bars), paste0(names, collapse = ".*"))
    expect_caution(min_risk_portfolio(returns), "same asset.*adjusted close")
  }
  expect_caution(returns_from_prices(unname(bars)), "Columns 1, 2, 3 and 4")
})

test_that("the name of a file points to the reader", {
  expect_refusal(min_risk_portfolio("returns.csv"), "read_returns\\(\"returns.csv\"\\)")
  expect_refusal(returns_from_prices("data/Prices.XLSX"), "read_returns")
})

test_that("clean tables draw no warning", {
  for (start in c(1, 100, 1800, 10000, 40000)) {
    for (rate in c(1e-5, 4.6e-5, 1e-4, 3e-3)) {
      expect_silent(returns_from_prices(cbind(P, cash = start * (1 + rate)^(0:99) + 0.003)))
    }
  }
  tickers <- list(c("LOW", "OPEN", "DAY", "X", "YEAR"), paste0(1:5, ".Close"),
    c("Low", "High", "High Yield", "Low Vol", "High Vol"))
  for (names in tickers) {
    expect_silent(min_risk_portfolio(returns_from_prices(`colnames<-`(P, names))))
  }
  expect_silent(min_risk_portfolio(returns_from_prices(EuStockMarkets)))
  expect_silent(risk_value(c(seq(10, 50, length.out = 99), 99), risk_mean()))
  expect_silent(risk_value(-999:999, risk_mean()))
  for (name in c("mtcars", "quakes", "rock", "state.x77", "Seatbelts", "USJudgeRatings", "women")) {
    expect_silent(sampler_table(get(name, "package:datasets")))
  }
})
