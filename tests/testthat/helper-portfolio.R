daily_returns <- function(rows = 100, assets = 5, seed = 1) {
  returns <- withr::with_seed(seed, factor_returns(rows, assets)) # nolint: object_usage_linter.
  colnames(returns) <- make.unique(rep_len(LETTERS, assets))
  returns
}

expect_caution <- function(code, pattern) {
  testthat::expect_warning(code, pattern, class = "smdrisk_warning")
}

# Arguments of min_risk_portfolio(): a random table and risk measure, and each constraint by chance.
random_mandate <- function() {
  n <- sample(2:12, 1)
  m <- sample(c(8, 40, 90), 1)
  returns <- daily_returns(m, n, seed = sample(1e6, 1))
  if (runif(1) < 0.2) returns <- round(returns, 2)
  maybe <- function(value, chance = 0.5) if (runif(1) < chance) value
  risks <- list(
    risk_cvar(tail = runif(1, 0.13, 0.5)), risk_mean(), risk_spectral(c(0.15, 0.4, 1), runif(3)),
    risk_oce(c(0.2, 1.5, 6), c(0, 0.01)), risk_utility(c(0.5, 1, 4), c(-0.005, 0.01)),
    0.5 * risk_cvar(tail = 0.2) + risk_utility(c(0, 2), 0)
  )
  lower <- maybe(-runif(n) * rbinom(n, 1, 0.7), 0.6) %||% maybe(runif(n, 0, 0.5 / n), 0.3) %||% 0
  budget <- if (any(lower < 0)) list(1, 0, c(0, 0.5)) else list(1, 0.8, c(0.7, 1))
  group <- function(name) {
    list(assets = sample(colnames(returns), sample(n - 1, 1)), lower = maybe(runif(1, 0, 0.3)),
      upper = runif(1, 0.3, 0.9))
  }
  current <- maybe(prop.table(runif(n) * c(1, rbinom(n - 1, 1, 0.7))) - 0.05 * rbinom(n, 1, 0.2))
  list(
    returns = returns, risk = sample(risks, 1)[[1]], lower = lower,
    upper = maybe(runif(n, 1.1 / n, 1)) %||% 1, budget = sample(budget, 1)[[1]],
    expected_returns = maybe(runif(n, -0.05, 0.2)), prob = maybe(prop.table(runif(m)), 0.3),
    groups = maybe(sapply(letters[seq_len(sample(3, 1))], group, simplify = FALSE)),
    current = current, max_turnover = if (!is.null(current)) maybe(runif(1, 0.2, 1.5), 0.8),
    benchmark = maybe(rnorm(m, 0, 0.005), 0.3),
    costs = if (!is.null(current)) maybe(runif(n, 0, 0.002) * rbinom(n, 1, 0.8)),
    max_leverage = maybe(runif(1, 0.9, 2)),
    linear = maybe(list(
      A = matrix(rnorm(2 * n), 2), dir = sample(c("<=", ">=", "=="), 2), rhs = rnorm(2, 0, 0.2)
    ), 0.3)
  )
}

expected_of <- function(mandate) {
  prob <- mandate$prob %||% (1 / nrow(mandate$returns))
  mandate$expected_returns %||% colSums(prob * mandate$returns)
}

# A mandate as the textbook states it, over x, u >= |x|, v >= |x - current| and a last 1.
textbook_set <- function(mandate) {
  n <- ncol(mandate$returns)
  one <- diag(n)
  rows <- function(x = 0, u = 0, v = 0, lower = -Inf, upper = Inf) {
    count <- max(length(x), length(u), length(v), n) / n
    cbind(lower %||% -Inf, upper %||% Inf, do.call(cbind, lapply(list(x, u, v), matrix, count, n)))
  }
  current <- mandate$current %||% 0
  linear <- mandate$linear
  expected <- expected_of(mandate)
  # GLPK's tolerances are absolute.
  unit <- max(abs(expected)) / 100
  all <- rbind(
    rows(1, lower = min(mandate$budget), upper = max(mandate$budget)),
    rows(expected / unit,
      v = -(mandate$costs %||% 0) / unit, lower = (mandate$target_return %||% -Inf) / unit
    ),
    rows(u = 1, upper = mandate$max_leverage), rows(v = 1, upper = mandate$max_turnover),
    rows(one, u = one, lower = 0), rows(-one, u = one, lower = 0),
    rows(one, v = one, lower = current), rows(-one, v = one, lower = -current),
    do.call(rbind, lapply(mandate$groups, function(group) {
      rows(colnames(mandate$returns) %in% group$assets, lower = group$lower, upper = group$upper)
    })),
    if (!is.null(linear)) {
      rows(linear$A,
        lower = ifelse(linear$dir == "<=", -Inf, linear$rhs),
        upper = ifelse(linear$dir == ">=", Inf, linear$rhs)
      )
    }
  )
  new_polytope(as_sparse(cbind(all[, -(1:2)], 0), "A"), all[, 1], all[, 2],
    lower = c(rep_len(mandate$lower, n), numeric(2 * n), 1),
    upper = c(rep_len(mandate$upper, n), rep(Inf, 2 * n), 1)
  )
}

textbook_portfolio <- function(mandate) {
  none <- 0 * mandate$returns
  paid <- t(t(none) - (mandate$costs %||% 0))
  padded <- cbind(mandate$returns, none, paid, -(mandate$benchmark %||% 0))
  stochastic_program(
    cost_linear(-1), textbook_set(mandate), sampler_table(padded, mandate$prob), mandate$risk
  )
}

textbook_point <- function(weights, mandate) {
  c(weights, abs(weights), abs(weights - mandate$current %||% 0), 1)
}

textbook_costs <- function(weights, mandate) {
  sum(mandate$costs * abs(weights - mandate$current %||% 0))
}

textbook_losses <- function(weights, mandate) {
  textbook_costs(weights, mandate) + (mandate$benchmark %||% 0) - drop(mandate$returns %*% weights)
}

textbook_return <- function(weights, mandate) {
  sum(expected_of(mandate) * weights) - textbook_costs(weights, mandate)
}

expect_no_dust <- function(weights) {
  testthat::expect_false(any(weights != 0 & abs(weights) < 1e-10))
}

# Adds a target by chance. Gives whether any portfolio meets the mandate.
expect_mandate_is_solved <- function(mandate) {
  if (runif(1) < 0.5) mandate$target_return <- unname(quantile(expected_of(mandate), runif(1)))
  problem <- textbook_portfolio(mandate)
  optimum <- textbook_lp(problem)
  if (is.na(optimum)) {
    testthat::expect_error(do.call(min_risk_portfolio, mandate), class = "smdrisk_infeasible")
    return(FALSE)
  }
  fit <- do.call(min_risk_portfolio, mandate)
  expect_optimal(fit, optimum, problem, textbook_point(coef(fit), mandate))
  expect_no_dust(coef(fit))
  TRUE
}

# NA if the target is out of reach.
textbook_risk <- function(mandate, target = NULL) {
  textbook_lp(textbook_portfolio(replace(mandate, "target_return", list(target))))
}

expect_cap_is_solved <- function(mandate) {
  least <- textbook_risk(mandate)
  if (is.na(least)) {
    return(FALSE)
  }
  cap <- least + 10^runif(1, -5, -2)
  fit <- suppressMessages(do.call(max_return_portfolio, c(mandate, max_risk = cap)))
  expect_feasible(textbook_point(coef(fit), mandate), textbook_set(mandate))
  risk <- plain_risk(textbook_losses(coef(fit), mandate), mandate$risk, mandate$prob)
  expected <- expected_of(mandate)
  testthat::expect_lte(risk, cap + 1e-14)
  testthat::expect_equal(fit$risk, risk)
  testthat::expect_equal(fit$expected_return, textbook_return(coef(fit), mandate))
  testthat::expect_true(fit$converged)
  beyond <- textbook_risk(mandate, fit$expected_return + 1e-6 * max(abs(expected)))
  testthat::expect_true(is.na(beyond) || beyond > cap)
  TRUE
}

expect_frontier_is_solved <- function(mandate) {
  least <- textbook_risk(mandate)
  if (is.na(least)) {
    return(FALSE)
  }
  frontier <- do.call(efficient_frontier, c(mandate, points = 4))
  optima <- vapply(frontier$expected_return, textbook_risk, 0, mandate = mandate)
  testthat::expect_lte(max(abs(c(frontier$risk - optima, frontier$risk[1] - least))), 1e-9)
  for (k in 1:4) {
    expect_feasible(textbook_point(weights(frontier)[k, ], mandate), textbook_set(mandate))
  }
  beyond <- frontier$expected_return[4] + 1e-6 * max(abs(expected_of(mandate)))
  testthat::expect_true(is.na(textbook_risk(mandate, beyond)))
  TRUE
}

# The ratio along the frontier has one peak, so it is enough to look to both sides of the answer.
expect_ratio_is_solved <- function(mandate) {
  mandate$risk <- sample(list(risk_cvar(tail = 0.14), risk_spectral(c(0.15, 0.4), 2:1)), 1)[[1]]
  step <- 1e-4 * max(abs(expected_of(mandate)))
  risk_free <- sample(c(0, 100, -100), 1) * step
  fit <- tryCatch(do.call(max_ratio_portfolio, c(mandate, risk_free = risk_free)),
    smdrisk_infeasible = identity, smdrisk_no_best_ratio = identity
  )
  if (inherits(fit, "error")) {
    least <- textbook_risk(mandate, risk_free + step / 100)
    testthat::expect_true(if (inherits(fit, "smdrisk_infeasible")) is.na(least) else least < 1e-9)
    return(FALSE)
  }
  expect_feasible(textbook_point(coef(fit), mandate), textbook_set(mandate))
  expect_no_dust(coef(fit))
  reached <- textbook_return(coef(fit), mandate)
  risk <- plain_risk(textbook_losses(coef(fit), mandate), mandate$risk, mandate$prob)
  bounds <- c(fit$lower, fit$ratio, fit$upper)
  testthat::expect_equal(bounds, rep((reached - risk_free) / risk, 3))
  targets <- reached + c(-1, -1e-6, 1) * step
  ratios <- (targets - risk_free) / vapply(targets, textbook_risk, 0, mandate = mandate)
  testthat::expect_lte(max(ratios, na.rm = TRUE), fit$upper * (1 + 1e-8))
  TRUE
}

last_number <- function(text) as.double(sub(".* ([-0-9.e]+)\\.$", "\\1", text))

# Solves with risk_eprm(), and checks against the same measure in closed form.
expect_matrices_agree <- function(mandate) {
  mandate$risk <- risk_spectral(c(0.15, 0.4), c(0.3, 0.7))
  optimum <- textbook_risk(mandate)
  if (is.na(optimum)) {
    return(FALSE)
  }
  general <- eprm_spectral(c(0.15, 0.4), c(0.3, 0.7))
  fit <- do.call(min_risk_portfolio, replace(mandate, "risk", list(general)))
  expect_optimal(fit, optimum, textbook_portfolio(mandate), textbook_point(coef(fit), mandate))
  expect_no_dust(coef(fit))
  rows <- rows_of_portfolio(fit)
  testthat::expect_equal(sum(parts_of_loss(fit, rows, marginal_rates(fit, rows))), fit$risk)
  TRUE
}

# Draws rows of the table, whose optimum is known. Gives the width of the interval.
expect_mandate_is_bounded <- function(mandate, guarantee, samples = 4000) {
  mandate$target_return <- unname(quantile(expected_of(mandate), 0.3))
  optimum <- textbook_risk(mandate, mandate$target_return)
  if (is.na(optimum)) {
    return(NA)
  }
  settings <- list(guarantee = guarantee, level = 0.9999, tol = 0, max_samples = samples)
  fit <- do.call(min_risk_portfolio, c(mandate, settings))
  expect_feasible(textbook_point(coef(fit), mandate), textbook_set(mandate))
  risk <- plain_risk(textbook_losses(coef(fit), mandate), mandate$risk, mandate$prob)
  testthat::expect_identical(fit$guarantee, guarantee)
  testthat::expect_equal(fit$risk, risk)
  testthat::expect_lte(fit$lower, optimum + 1e-12)
  testthat::expect_gte(fit$upper, risk - 1e-12)
  fit$upper - fit$lower
}
