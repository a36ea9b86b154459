R <- daily_returns()

# The strings that `code` draws, read back from a PDF. It must leave the device as it was.
drawn_text <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, compress = FALSE, useKerning = FALSE, {
    settings <- function() par(c("mfrow", "mar", "cex"))
    before <- settings()
    expect_silent(code)
    expect_equal(settings(), before)
  })
  strings <- grep("\\) Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  sub("^.*? Tm \\((.*)\\) Tj$", "\\1", strings, perl = TRUE)
}

expect_drawn <- function(code, ...) {
  expect_identical(setdiff(c(...), drawn_text(code)), character())
}

test_that("a portfolio draws its weights, contributions, losses and place among the assets", {
  fit <- min_risk_portfolio(R)
  expect_drawn(
    plot(fit), "Weights", LETTERS[1:5], "Contributions to the risk", "100 scenarios",
    paste0("CVaR 5%: ", signif(100 * plain_cvar(-R %*% coef(fit), 0.05), 3), "%"),
    "Return and risk"
  )
  expect_drawn(plot(fit, "bounds"), "Bounds on the optimum")
  expect_drawn(plot(min_risk_portfolio(R, benchmark = R[, 1] / 2), "losses"), "Shortfall")
  expect_drawn(plot(fit, "solution", main = "Mine"), "Mine")
  expect_drawn(plot(min_risk_portfolio(0 * R)), "CVaR 5%: 0%")
  expect_drawn(plot(min_risk_portfolio(rep(c(-0.1, 0.2), 10)), "losses"), "VaR 5%: 10%")
  expect_refusal(plot(fit, "pie"), "`which`")
})

test_that("dated rows draw the cumulative return, beside the benchmark or equal weights", {
  dated <- data.frame(day = as.Date("2023-12-01") + 0:99, R)
  expect_drawn(plot(min_risk_portfolio(dated)), "Cumulative return", "Equal weights")
  expect_drawn(plot(min_risk_portfolio(ts(R, start = 2001, frequency = 12))), "2004")
  expect_drawn(plot(min_risk_portfolio(R[, -1], benchmark = R[, 1]), "cumulative"), "Benchmark")
  expect_drawn(plot(min_risk_portfolio(R + 0.05), "cumulative"), "Growth of 1, on a log scale")
  drawn <- min_risk_portfolio(sampler_uniform(c(-0.1, 0), 0.1), tol = 0, max_samples = 500)
  expect_refusal(plot(drawn, "cumulative"), "needs a table")
})

test_that("no two labels are alike, whatever the assets are called", {
  names <- c(paste("A fund of long name", 1:2), "twin", "twin", "A fund of other name 1")
  expect_false(anyDuplicated(shortened(names, 14)) > 0)
  expect_identical(shortened(names, 14)[2:3], c("A fund..name 2", "twin"))
})

test_that("of many assets the largest are drawn, and the rest are accounted for", {
  weights <- prop.table(1:500)
  fit <- min_risk_portfolio(unname(daily_returns(20, 500)), lower = weights, upper = weights)
  caption <- sprintf("Largest 20 of 500; the rest sum to %.1f%%", 100 * sum(weights[1:480]))
  expect_drawn(plot(fit, "weights"), "asset500", "asset481", caption)
  expect_drawn(plot(fit, "weights", max_bars = 30), "asset471")
})

test_that("any fit can be drawn, with its guarantee", {
  set.seed(1)
  problem <- stochastic_program(cost_linear(), set_simplex(2), sampler_uniform(1:2, 4:3))
  fit <- minimize_risk(problem, level = 0.9)
  expect_match(drawn_text(plot(fit)), "90% nonasymptotic", all = FALSE)
  expect_drawn(plot(fit, c("solution", "losses")), "x1", "20,000 new draws")
  fit$trace <- NULL
  expect_drawn(plot(fit), "Solution")
  expect_refusal(plot(fit, "bounds"), "no trace")
})

test_that("a frontier is drawn with the single assets, and with its weights", {
  frontier <- efficient_frontier(R, 5)
  expect_drawn(plot(frontier, c("frontier", "weights")), "Efficient frontier", LETTERS[1:5])
  alone <- single_assets(list(data = R), risk_cvar(tail = 0.05), attr(frontier, "model"))
  expect_equal(alone$risk, unname(apply(-R, 2, plain_cvar, 0.05)))
  crowded <- drawn_text(plot(efficient_frontier(unname(R[, c(1, rep(2, 10))]), 2)))
  expect_lte(sum(startsWith(crowded, "asset")), 5)
  many <- efficient_frontier(daily_returns(40, 30), 3, lower = -0.05, upper = 0.1)
  expect_drawn(plot(many, "weights"), "22 others")
  expect_drawn(plot(max_return_portfolio(R, 0.025), "bounds"), "Expected return")
  expect_refusal(plot(frontier[1:2]), "as.data.frame")
})
