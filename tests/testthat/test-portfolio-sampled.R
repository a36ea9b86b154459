# With independent normal returns, the CVaR is the mean loss plus a multiple of the deviation.
means <- c(bond = 0.01, stock = 0.05)
deviations <- c(0.04, 0.12)
normal <- sampler_normal(means, diag(deviations^2))
cvar_with <- function(stock) {
  weights <- c(1 - stock, stock)
  dnorm(qnorm(0.05)) / 0.05 * sqrt(sum((weights * deviations)^2)) - sum(weights * means)
}

test_that("intervals hold the optimum under random mixes of all constraints", {
  set.seed(9)
  for (guarantee in c("nonasymptotic", "asymptotic")) {
    widths <- replicate(sweep_size(12), expect_mandate_is_bounded(random_mandate(), guarantee))
    expect_gt(mean(is.finite(widths)), 0.3)
  }
})

test_that("a normal model under a target or a turnover cap meets its closed form", {
  set.seed(1)
  fits <- list(
    min_risk_portfolio(normal, target_return = 0.03, level = 0.999),
    min_risk_portfolio(normal, current = c(stock = 1), max_turnover = 1, level = 0.999)
  )
  for (fit in fits) {
    expect_true(fit$converged)
    expect_true(fit$lower <= cvar_with(0.5) && cvar_with(coef(fit)[["stock"]]) <= fit$upper)
    expect_gte(coef(fit)[["stock"]], 0.5 - 1e-9)
    expect_output(print(summary(fit)), "estimated on new draws.*is an estimate.*asymptotic")
  }
})

test_that("on a sampler, the cap holds and the highest return is bounded", {
  skip_if_brief()
  set.seed(2)
  fit <- max_return_portfolio(normal, cvar_with(0.5), level = 0.999)
  expect_true(fit$converged)
  expect_lte(coef(fit)[["stock"]], 0.5)
  expect_gt(coef(fit)[["stock"]], 0.45)
  expect_gte(fit$return_bounds[["upper"]], 0.03)
  expect_equal(c(confint(fit, level = 0.9)), c(fit$lower, fit$upper))
  expect_equal(c(confint(fit, level = 0.9999)), c(-0.05, Inf))
  expect_refusal(max_return_portfolio(normal, 0.01), "least risk that can be reached lies in")
})

test_that("on a sampler, each point of a frontier has its interval", {
  set.seed(3)
  frontier <- efficient_frontier(normal, target_return = c(0.02, 0.03, 0.05), level = 0.999)
  optima <- vapply(c(0.25, 0.5, 1), cvar_with, 0)
  expect_true(all(frontier$lower <= optima & optima <= frontier$upper))
  expect_output(print(frontier), "about 99.9%\\s+confidence")
})

test_that("means that are not known are never estimated from the draws", {
  R <- daily_returns(2000)
  drawn <- sampler_function(function(k) R[sample(2000, k, TRUE), , drop = FALSE], 5)
  for (sampler in list(drawn, sampler_observed(R))) {
    expect_refusal(min_risk_portfolio(sampler, target_return = 0), "needs `expected_returns`")
    fit <- min_risk_portfolio(sampler, tol = 0, max_samples = 500)
    expect_identical(fit$expected_return, NA_real_)
  }
  expect_refusal(efficient_frontier(drawn), "needs `expected_returns`")
  expect_refusal(efficient_frontier(sampler_observed(R), expected_returns = 1:5), "only once")
})

test_that("each solve of a search takes a tenth of the error probability", {
  levels <- NULL
  search <- search_for_cap
  environment(search) <- list2env(parent = environment(search), list(
    solve_next = function(model, control, ...) {
      levels <<- c(levels, control$level)
      solve_next(model, control, ...)
    }
  ))
  set.seed(5)
  model <- portfolio_model(normal, level = 0.9, tol = 0.3)
  cap <- list(risk = model$risk, max = cvar_with(0.7), label = "`max_risk`")
  expect_identical(search(model, series_control(model, "A search"), cap)$level, 0.9)
  expect_equal(unique(levels), 0.99)
})
