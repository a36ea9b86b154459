skip_without_glpk()

# u(v) is the least w that lies above each piece: y2 = (w, v).
eprm_of_utility <- function(slopes, knots, shifted) {
  at <- function(v) slopes[1] * v + sum(diff(slopes) * (pmax(v - knots, 0) - pmax(-knots, 0)))
  touching <- c(knots[1], knots)
  risk_eprm(
    c1 = if (shifted) 1, c2 = c(1, 0), A1 = if (shifted) c(1, -1), a1 = if (shifted) 50,
    A2 = cbind(-1, slopes), a2 = slopes * touching - vapply(touching, at, 0), B20 = c(0, 1),
    B21 = if (shifted) 1, k2 = 1
  )
}

slopes <- c(0.2, 0.7, 2, 6)
knots <- c(-0.01, 0.004, 0.02)
tails <- c(0.02, 0.1, 0.5)
shares <- c(0.2, 0.3, 0.5)
twins <- list(
  cvar = list(eprm_spectral(0.1, 1), risk_cvar(tail = 0.1)),
  spectral = list(eprm_spectral(tails, shares), risk_spectral(tails, shares)),
  # The values at risk are in order anyway, so these rows couple the thresholds at no cost.
  coupled = list(
    eprm_spectral(tails, shares, A1 = rbind(c(-1, 1, 0), c(0, -1, 1)), a1 = c(0, 0)),
    risk_spectral(tails, shares)
  ),
  oce = list(eprm_of_utility(slopes, knots, TRUE), risk_oce(slopes, knots)),
  utility = list(eprm_of_utility(slopes, knots, FALSE), risk_utility(slopes, knots)),
  mean = list(risk_eprm(NULL, 1, NULL, NULL, NULL, NULL, 1, NULL, 1), risk_mean()),
  mixed = list(
    0.3 * eprm_spectral(0.2, 1) + risk_mean() + 2 * eprm_of_utility(slopes, knots, TRUE),
    0.3 * risk_cvar(tail = 0.2) + risk_mean() + 2 * risk_oce(slopes, knots)
  )
)

test_that("risk_eprm has the value of each closed form", {
  set.seed(1)
  expect_equal(risk_value(0:4, eprm_spectral(0.25, 1)), 3.8)
  samples <- list(0, -0.3, rep(0.01, 5), round(rnorm(40)) / 100, rt(7, 3) / 50, rt(20000, 3) / 50)
  for (twin in twins) {
    for (losses in samples) {
      prob <- proportions(c(1, rexp(length(losses) - 1) * rbinom(length(losses) - 1, 1, 0.8)))
      for (p in list(NULL, prob)) {
        expect_equal(risk_value(losses, twin[[1]], p), risk_value(losses, twin[[2]], p),
          tolerance = 1e-10
        )
      }
    }
  }
  for (unit in c(1e-9, 1e6)) {
    losses <- unit * rnorm(500)
    expect_equal(risk_value(losses, eprm_spectral(0.03, 1, 1e7)) / plain_cvar(losses, 0.03), 1)
  }
})

test_that("the first stage's constraints bind", {
  losses <- c(1, 2, 3, 10)
  expect_equal(risk_value(losses, eprm_spectral(0.25, 1, reach = 2)), 2 + 4 * mean(c(0, 0, 1, 8)))
  # With equal thresholds, the two tails merge into their harmonic mean.
  equal <- eprm_spectral(c(0.25, 0.75), c(0.5, 0.5), A1 = rbind(c(1, -1), c(-1, 1)), a1 = c(0, 0))
  expect_equal(risk_value(losses, equal), plain_cvar(losses, 0.375))
})

portfolio_under <- function(risk, sampler, ...) {
  stochastic_program(cost_linear(-1), set_simplex(sampler$dim), sampler, risk, ...)
}

test_that("the dual gives each closed form's subgradient", {
  set.seed(2)
  returns <- factor_returns(200, 3)
  for (twin in twins) {
    point <- c(0.2, 0.3, 0.5, rnorm(length(threshold_names(twin[[2]])), 0, 0.01))
    answers <- lapply(twin, function(risk) {
      evaluate_oracle(portfolio_under(risk, sampler_table(returns)), point, returns)
    })
    expect_equal(answers[[1]], answers[[2]], tolerance = 1e-10)
  }
})

test_that("tables are solved exactly, also with a ridge or a quadratic cost", {
  set.seed(3)
  table <- sampler_table(factor_returns(sweep_size(600), 8))
  solvers <- list(
    function(risk) portfolio_under(risk, table),
    function(risk) portfolio_under(risk, table, ridge = 0.01),
    function(risk) stochastic_program(cost_quadratic(-1, 5), set_simplex(8), table, risk)
  )
  for (twin in twins) {
    for (problem_of in solvers) {
      fits <- lapply(twin, function(risk) minimize_risk(problem_of(risk)))
      expect_true(fits[[1]]$converged && fits[[1]]$guarantee == "exact")
      expect_equal(fits[[1]]$value, fits[[2]]$value, tolerance = 3e-8)
      expect_lte(fits[[1]]$lower, fits[[2]]$upper + 1e-13)
    }
  }
  shown <- lapply(twins$cvar, function(risk) summary(min_risk_portfolio(table$data, risk)))
  expect_equal(shown[[1]]$holdings, shown[[2]]$holdings, tolerance = 1e-5)
})

test_that("sampled runs and the paper's methods bound the optimum", {
  set.seed(4)
  table <- sampler_table(matrix(runif(300, -0.05, 0.04), 100))
  for (twin in twins[c("cvar", "coupled", "utility", "mixed")]) {
    optimum <- minimize_risk(portfolio_under(twin[[2]], table))$value
    problem <- portfolio_under(twin[[1]], table)
    sampled <- minimize_risk(problem, tol = 0, max_samples = 30000, guarantee = "nonasymptotic")
    for (fit in list(sampled, smd(problem, 2000), rsa(problem, 2000))) {
      expect_identical(fit$guarantee, "nonasymptotic")
      expect_true(fit$lower <= optimum && optimum <= fit$upper && is.finite(fit$upper - fit$lower))
    }
    expect_lt(sampled$upper - sampled$lower, 0.4 * abs(optimum))
  }
})

test_that("each assumption that fails is named", {
  cvar <- function(...) {
    do.call(risk_eprm, utils::modifyList(list(
      c1 = 1, c2 = c(4, 0), A1 = c(1, -1), a1 = 9, A2 = -diag(2), a2 = 0, B20 = c(1, -1), B21 = 1,
      k2 = 1
    ), list(...)))
  }
  expect_output(print(2 * cvar()), "2 \\* EPRM\\(1 threshold, 1 equation\\)")
  expect_refusal(cvar(a1 = -1), "\\(A1'\\).*no y1")
  expect_refusal(cvar(A1 = 1), "\\(A1'\\).*does not bound \"threshold\"")
  expect_refusal(cvar(A1 = numeric(), a1 = numeric()), "\\(A1'\\).*does not bound")
  expect_refusal(cvar(B20 = c(1, 1)), "\\(A1'\\).*not complete.*\\(-1\\)")
  expect_refusal(cvar(A2 = rbind(c(1, 0), c(-1, 0)), a2 = -1), "\\(A1'\\).*no y2")
  expect_refusal(cvar(c2 = c(1, -2)), "\\(A2'\\)")
  expect_refusal(
    cvar(c2 = c(4, 0, 1), B20 = c(1, -1, 1), A2 = rbind(-diag(3), c(0, 0, 1)), a2 = c(0, 0, 0, 1)),
    "\\(A3'\\).*3 and 4"
  )
  expect_refusal(cvar(k2 = -1), "\\(A4'\\).*-4")
  expect_refusal(cvar(c2 = c(4, 0.001)), "\\(A4'\\)")
  expect_refusal(cvar(B20 = c(1, -1, 0)), "`B20`.*`c2`: 2, not 3")
  expect_refusal(cvar(B21 = c(1, 1)), "`B21`.*rows")
  expect_refusal(cvar(a2 = 1:3), "`a2`")
  expect_refusal(cvar(A2 = matrix(NA_real_, 2, 2)), "`A2`.*finite")
  expect_refusal(risk_eprm(1, 1), "`A1` is missing")
})
