R <- daily_returns()
equal <- rep(0.01, 100)
shares <- c(0.1, 0.3, 0.2, 0.15, 0.25)

test_that("for uncorrelated assets, the weights are the roots of the shares over the deviations", {
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), 5)))
  deviations <- 1:5 / 100
  fit <- risk_parity_portfolio(t(t(signs) * deviations), risk_sd(), 100 * shares, budget = 2)
  expect_equal(unname(coef(fit)), 2 * prop.table(sqrt(shares) / deviations), tolerance = 1e-6)
  least <- 1 - sum(shares * log(sqrt(shares) / deviations))
  expect_equal(c(fit$lower, fit$upper), rep(least, 2))
})

test_that("under every homogeneous measure, the contributions are the shares", {
  for (measure in Filter(function(m) risk_traits(m[[1]])$homogeneous, plain_measures())) {
    fit <- risk_parity_portfolio(R, measure[[1]], shares)
    risk <- function(x) measure[[2]](-drop(R %*% x), equal)
    expect_equal(unname(risk_contributions(fit)), shares * risk(coef(fit)), tolerance = 1e-5)
    # The best multiple of any weights has a risk of 1.
    objective <- function(x) 1 + log(risk(x)) - sum(shares * log(x))
    expect_equal(c(fit$lower, fit$upper), rep(objective(coef(fit)), 2))
    nearby <- apply(exp(1e-3 * rbind(diag(5), -diag(5))), 1, function(f) objective(f * coef(fit)))
    expect_gte(min(nearby), fit$lower)
  }
  expect_output(print(summary(fit)), "given shares of")
})

test_that("parity takes a benchmark, probabilities and any units", {
  index <- rowMeans(daily_returns(seed = 2))
  same <- function(a, b) expect_equal(coef(a), coef(b), tolerance = 1e-5)
  same(risk_parity_portfolio(R, benchmark = index), risk_parity_portfolio(R - index))
  twice <- rep(2:1, each = 50) / 150
  same(risk_parity_portfolio(R[c(1:100, 1:50), ]), risk_parity_portfolio(R, prob = twice))
  same(risk_parity_portfolio(1e-9 * R), risk_parity_portfolio(R))
})

test_that("a measure that does not scale is minimised as stated, with a warning", {
  expect_caution(fit <- risk_parity_portfolio(R, risk_entropic(10)), "only before")
  objective <- function(u) log(mean(exp(-10 * R %*% exp(u)))) / 10 - mean(u)
  found <- optim(numeric(5), objective, method = "BFGS", control = list(reltol = 1e-14))
  expect_equal(unname(coef(fit)), prop.table(exp(found$par)), tolerance = 1e-4)
})

test_that("parity that does not exist, or is asked for wrongly, is refused with the cause", {
  expect_refusal(risk_parity_portfolio(cbind(R, cash = 1e-4)), "zero or negative.*\"cash\"")
  expect_refusal(risk_parity_portfolio(cbind(R, 0), risk_sd()), "zero or negative")
  expect_refusal(risk_parity_portfolio(cbind(R, -R[, 1]), risk_mad()), "zero or negative")
  expect_refusal(risk_parity_portfolio(R, upper = 0.3), "takes no `upper`")
  expect_refusal(risk_parity_portfolio(R, shares = c(A = 1)), "no value for \"B\"")
  expect_refusal(risk_parity_portfolio(R, shares = -shares), "`shares`.*at least 0")
  expect_refusal(risk_parity_portfolio(R, shares = 0), "above 0")
  expect_refusal(risk_parity_portfolio(R, budget = 0), "`budget`")
  expect_refusal(risk_parity_portfolio(sampler_uniform(0, 1)), "table of returns")
})
