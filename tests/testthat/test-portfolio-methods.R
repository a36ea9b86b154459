R <- daily_returns()
days <- as.Date("2023-12-01") + 0:99
fit <- min_risk_portfolio(data.frame(days, R), upper = c(A = 0))
fixed <- function(weights, ...) min_risk_portfolio(R, lower = weights, upper = weights, ...)

test_that("contributions are the weights times the slopes of the risk", {
  weights <- c(0.5, -0.2, 0.3, 0.15, 0.25)
  risks <- list(
    risk_cvar(tail = 0.033), risk_mean(), risk_spectral(c(0.055, 0.333, 1), 1:3),
    risk_oce(c(0.2, 1.5, 6), c(0, 0.01)), risk_utility(c(0.5, 4), 0.003)
  )
  for (risk in risks) {
    for (prob in list(NULL, prop.table(sqrt(1:100)))) {
      at <- function(j, step) plain_risk(-drop(R %*% (weights + step * (1:5 == j))), risk, prob)
      slopes <- vapply(1:5, function(j) (at(j, 1e-7) - at(j, -1e-7)) / 2e-7, 0)
      shown <- summary(fixed(weights, risk = risk, prob = prob))
      expect_equal(shown$holdings$contribution, weights * slopes, tolerance = 1e-6)
      expect_equal(sum(shown$holdings$contribution) + shown$remainder, shown$risk)
    }
  }
  expect_output(print(shown), "belongs\\s+to\\s+no\\s+asset")
})

test_that("contributions sum to the risk at an optimum, where losses tie", {
  shown <- summary(fit)
  expect_equal(sum(shown$holdings$contribution), fit$risk)
  expect_identical(shown$remainder, 0)
  expect_output(print(summary(min_risk_portfolio(0 * R))), "Holdings")
})

test_that("the summary says which constraints bind", {
  shown <- summary(min_risk_portfolio(R,
    upper = c(B = 0), current = c(A = 1), max_turnover = 0.2, max_leverage = 2,
    groups = list(slack = list(assets = "A", lower = 0.5)), target_return = -1
  ))
  constraints <- shown$constraints
  expect_identical(constraints$constraint[constraints$binding], c("budget", "turnover"))
  expect_equal(constraints$value[constraints$constraint == "group \"slack\""], 0.9)
  expect_identical(shown$holdings$at[1:2], c("", "both"))
  expect_equal(shown$holdings$trade[1], -0.1)
  expect_output(print(shown), "turnover +0.2 +0.2 +yes")
  expect_output(print(summary(max_return_portfolio(R, 0.025))), "highest possible expected return")
})

test_that("predict() matches columns by name, or else by position", {
  expected <- drop(R %*% weights(fit))
  expect_equal(predict(fit), stats::setNames(expected, days))
  expect_equal(predict(fit, data.frame(days, R[, 5:1])), predict(fit))
  for (newdata in list(unname(R), R[, -1], replace(R, 1:10, NA))) {
    expect_equal(predict(fit, newdata), expected)
  }
  expect_equal(predict(fit, R[7, 5:1]), expected[7])
  expect_message(predict(fit, cbind(R, Z = 0)), "not used: \"Z\"")
  largest <- which.max(weights(fit))
  expect_identical(which(is.na(predict(fit, replace(R, cbind(3, largest), NA)))), 3L)
  expect_refusal(predict(fit, R[, -largest]), paste0("no column for \"", names(largest)))
  expect_refusal(predict(fit, unname(R[, -1])), "each of the 5 assets")
  expect_refusal(predict(fit, cbind(R, R)), "Several columns")
  expect_refusal(predict(fit, new_data = R), "`new_data`")
  expect_caution(predict(fit, 100 + R), "returns_from_prices")
})

test_that("tidy() and glance() give plain data frames", {
  expect_named(tidy(fit), c("term", "estimate", "contribution", "share"))
  expect_identical(tidy(fit)[1:2], data.frame(term = LETTERS[1:5], estimate = unname(coef(fit))))
  expect_equal(sum(tidy(fit)$share), 1)
  expect_identical(
    glance(fit)[c("risk", "guarantee", "assets_held")],
    data.frame(risk = fit$risk, guarantee = "exact", assets_held = sum(coef(fit) > 0))
  )
  general <- minimize_risk(fit$problem)
  expect_named(tidy(general), c("term", "estimate"))
  expect_identical(names(glance(general)), names(glance(fit))[1:8])
})
