cvar10 <- risk_cvar(tail = 0.1)

test_that("compare_risks holds its size under each null hypothesis", {
  skip_if_brief()
  set.seed(1)
  nulls <- list(equal = c(0, 0, 0), best = c(0, 0, 0.1), ordered = c(0, 0.1, 0.1))
  for (hypothesis in names(nulls)) {
    rate <- function(law, rows, top) {
      rejection_rate(50, size = 0.2, function() {
        losses <- paired_losses(law, rows, nulls[[hypothesis]], 0.8)
        compare_risks(losses, cvar10, hypothesis, lower = 0, upper = top)
      })
    }
    expect_lte(rate(loss_laws$rare, 100, 101), 0.2)
    expect_lte(rate(loss_laws$uniform, 500, Inf), 0.2 + sampling_margin(0.2, 50))
  }
})

test_that("a rare loss in one column fools the asymptotic test, but not the nonasymptotic one", {
  set.seed(2)
  rate <- function(top) {
    rejection_rate(40, function() {
      base <- runif(100)
      losses <- cbind(base + 0.5, base + 100 * (runif(100) < 0.005))
      compare_risks(losses, risk_mean(), lower = 0, upper = top)
    })
  }
  expect_gt(rate(Inf), 0.3)
  expect_lte(rate(101), 0.05)
})

test_that("with 5,000 rows, shifts of 0.1 and, asymptotically, of 0.02 are found", {
  set.seed(3)
  power <- function(shift, top) {
    rejection_rate(20, function() {
      losses <- paired_losses(loss_laws$uniform, 5000, c(shift, 0), 0.5)
      compare_risks(losses, cvar10, lower = 0, upper = top)
    })
  }
  expect_gte(power(0.1, 1.2), 0.9)
  expect_gte(power(0.02, Inf), 0.9)
})

test_that("the pairing finds what separate intervals miss", {
  set.seed(4)
  base <- rbeta(5000, 2, 2)
  for (risk in list(cvar10, risk_mean(), risk_spectral(c(0.1, 0.5), c(0.5, 0.5)))) {
    p_of <- function(other) compare_risks(cbind(base + 0.014, other), risk, lower = 0, upper = 1.02)
    expect_lt(p_of(base)$p.value, 0.05)
    expect_gt(p_of(sample(base))$p.value, 0.05)
    expect_lte(p_of(base)$pairs$at_least, 0.014)
  }
})

test_that("each hypothesis is refuted by its own pairs", {
  set.seed(5)
  base <- runif(2000)
  day <- as.Date("2020-01-01") + 1:2000
  losses <- data.frame(day, a = base + 0.1, b = base, c = base + 0.2)
  test <- function(...) compare_risks(losses, cvar10, ..., lower = 0, upper = 1.2)
  differing <- function(found) sort(with(found$pairs, paste0(worse, better)[differ]))
  expect_identical(differing(test("equal")), c("ab", "ca", "cb"))
  expect_identical(differing(test("ordered")), "ab")
  expect_identical(differing(test("best", "c")), c("ca", "cb"))
  expect_identical(test("best", 2)$p.value, 1)
  expect_s3_class(test(), "htest")
  expect_equal(test()$estimate, plain_cvar(base, 0.1) + c(a = 0.1, b = 0, c = 0.2))
  expect_output(print(test()), "nonasymptotic.*not all equal.*Pairs that differ")
  expect_identical(compare_risks(cbind(base, (base + 1) - 1), cvar10)$p.value, 1)
  expect_refusal(test("best", "d"), "`candidate`.*\"a\"")
  expect_refusal(test("best", 4), "at most 3")
  expect_refusal(test("worst"), "`hypothesis`")
  expect_refusal(compare_risks(base, cvar10), "two or more")
  expect_refusal(compare_risks(losses, cvar10, upper = c(2, 2, 1)), "column 3.*range")
  expect_refusal(compare_risks(losses, cvar10, upper = c(c = 2, b = 1, a = 2)), "order")
})

test_that("the p-value is the least error probability that rejects", {
  set.seed(6)
  losses <- paired_losses(loss_laws$uniform, 1000, c(0.04, 0), 0.5)
  for (top in c(1.1, Inf)) {
    test <- function(...) compare_risks(losses, risk_mean(), lower = 0, upper = top, ...)
    p <- test()$p.value
    expect_true(test(level = 1 - 1.01 * p)$pairs$differ)
    expect_false(test(level = 1 - 0.99 * p)$pairs$differ)
  }
  gaps <- qnorm(ppoints(400)) + 0.12
  expect_equal(compare_risks(cbind(gaps, 0), risk_mean())$p.value / t.test(gaps)$p.value, 1,
    tolerance = 2e-3
  )
})

test_that("compare_optima holds its size under each null hypothesis", {
  skip_if_brief()
  set.seed(7)
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    rejected <- replicate(25, {
      fits <- Map(shifted_fit, 0, c(1, 0.2), 300, guarantee = guarantee)
      vapply(c("equal", "best", "ordered"), function(h) compare_optima(fits, h)$p.value <= 0.2, NA)
    })
    expect_lte(max(rowMeans(rejected)), 0.2)
  }
})

test_that("compare_optima rejects just when the joint intervals part", {
  set.seed(8)
  fits <- list(low = shifted_fit(0), high = shifted_fit(0.09), same = shifted_fit(0))
  found <- compare_optima(fits[1:2])
  gap <- function(size) {
    confint(fits$high, level = 1 - size / 2)[1] - confint(fits$low, level = 1 - size / 2)[2]
  }
  expect_true(found$p.value > 1e-8 && found$p.value < 0.5)
  expect_true(gap(1.01 * found$p.value) > 0 && gap(0.99 * found$p.value) < 0)
  expect_identical(unlist(found$pairs[1:2]), c(worse = "high", better = "low"))
  expect_identical(compare_optima(fits[1:2], "ordered")$p.value, 1)
  expect_gt(compare_optima(fits, "best", "same")$p.value, 0.5)
  mixed <- list(smd(shifted_problem(3), 5000), shifted_fit(0, guarantee = "asymptotic"))
  expect_lt(compare_optima(mixed, "ordered")$p.value, 0.01)
  expect_identical(compare_optima(mixed)$guarantee, "asymptotic")
  expect_refusal(compare_optima(fits$low), "list of two or more")
  expect_refusal(compare_optima(list(fits$low, 1)), "fits\\[\\[2\\]\\]")
  expect_refusal(compare_optima(list(fits$low, smd(shifted_problem(0), 9, step = 1))), "no bounds")
})

test_that("exact optima are compared for certain", {
  set.seed(9)
  returns <- factor_returns(400, 5)
  fits <- list(
    min_risk_portfolio(returns), min_risk_portfolio(returns[400:1, 5:1]),
    min_risk_portfolio(returns - 0.01)
  )
  expect_identical(compare_optima(fits[1:2])$p.value, 1)
  expect_identical(compare_optima(fits, "ordered")$p.value, 1)
  expect_identical(compare_optima(fits)$p.value, 0)
  expect_identical(compare_optima(fits)$guarantee, "exact")
})

test_that("a least risk is not compared with a highest return", {
  skip_without_glpk()
  returns <- returns_from_prices(EuStockMarkets)
  fits <- list(min_risk_portfolio(returns), max_return_portfolio(returns, 0.02))
  expect_refusal(compare_optima(fits), "minus a return")
})
