R <- daily_returns(130)
windows <- lapply(0:2, function(k) R[10 * k + 1:100, ])
held <- list(NULL, c(A = 0.5, B = 0.5), rep(0.2, 5))

test_that("a solve that builds on the last gives every field that a fresh one gives", {
  effort <- c("seconds", "lp_seconds", "samples", "trace")
  mandates <- list(
    list(), list(risk_spectral(c(0.1, 0.3), 1:2), upper = 0.3, expected_returns = 1:5),
    list(lower = -0.2, groups = list(list(assets = 1:2, upper = 0.1))), list(risk_mad()),
    list(target_return = -1e-4), list(max_leverage = 1.1, lower = -1), list(benchmark = R[1:100, 1])
  )
  for (mandate in mandates) {
    solve <- function(past, current) {
      fit <- do.call(min_risk_portfolio, c(list(past), mandate, list(current = current)))
      replace(fit, effort, list(0))
    }
    fresh <- Map(solve, windows, held)
    expect_equal(remembering_solves(Map(solve, windows, held)), fresh, tolerance = 1e-6)
  }
})

test_that("other arguments, assets or doubts are never answered from memory", {
  remembering_solves({
    first <- min_risk_portfolio(windows[[1]])
    memory <- solve_memory()
    expect_s3_class(solve_again(memory, memory$last$mandate, windows[[2]], NULL), "smdrisk_fit")
    expect_equal(coef(min_risk_portfolio(windows[[1]][, 5:1])), rev(coef(first)))
    expect_equal(unname(coef(min_risk_portfolio(windows[[1]], upper = 0.2))), rep(0.2, 5))
    for (k in 1:2) expect_caution(min_risk_portfolio(windows[[k]], upper = 40), "percentage")
    min_risk_portfolio(windows[[1]])
    expect_caution(min_risk_portfolio(windows[[2]], current = 25), "percentages")
    expect_refusal(min_risk_portfolio(replace(windows[[2]], 1, NA)), "missing values")
    expect_caution(min_risk_portfolio(100 * windows[[2]]), "below -1")
    min_risk_portfolio(windows[[1]])
    expect_caution(min_risk_portfolio(windows[[2]] + 1), "look like prices")
  })
  expect_null(solve_memory())
})

test_that("each window of a drawdown is still put in time order", {
  dated <- `rownames<-`(windows[[1]], format(as.Date("2023-12-01") + 0:99))
  remembering_solves({
    first <- min_risk_portfolio(dated, risk_drawdown())
    expect_message(again <- min_risk_portfolio(dated[100:1, ], risk_drawdown()), "in order")
  })
  expect_equal(again$risk, first$risk)
})
