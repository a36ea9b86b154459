# Distributions by their quantile functions, with ranges. bench/inference.R uses these too.
loss_laws <- list(
  uniform = list(quantile = function(p) p, range = c(0, 1)),
  skewed = list(quantile = function(p) stats::qbeta(p, 0.5, 8), range = c(0, 1)),
  rare = list(quantile = function(p) ifelse(p > 0.99, 100, p), range = c(0, 100)),
  steps = list(quantile = function(p) (p > 0.5) + 4 * (p > 0.9), range = c(0, 5)),
  defaults = list(quantile = function(p) as.double(p > 0.91), range = c(0, 1)),
  claims = list(quantile = function(p) (p > 0.7) + (p > 0.99), range = c(0, 2)),
  normal = list(quantile = stats::qnorm, range = c(-Inf, Inf)),
  lognormal = list(quantile = stats::qlnorm, range = c(0, Inf)),
  student = list(quantile = function(p) stats::qt(p, 4), range = c(-Inf, Inf))
)

# The sum of weights[k] * CVaR at tails[k], by quadrature between the laws' jumps.
true_risk <- function(law, tails, weights = 1) {
  sum(weights * vapply(tails, function(tail) {
    cuts <- unique(pmax(1 - tail, c(0, 0.5, 0.7, 0.9, 0.91, 0.99, 1)))
    part <- function(from, to) stats::integrate(law$quantile, from, to, rel.tol = 1e-9)$value
    sum(mapply(part, cuts[-length(cuts)], cuts[-1])) / tail
  }, 0))
}

despite_thin_tails <- function(code) {
  suppressWarnings(code, c("smdrisk_thin_tail", "smdrisk_heavy_tail"))
}

# The share of `runs` samples whose interval holds the true risk.
risk_coverage <- function(law, tails, weights, ...) {
  share_covered(law, risk_spectral(tails, weights), true_risk(law, tails, weights), ...)
}

share_covered <- function(law, risk, truth, rows, runs, level, range = law$range,
                          ends = c("lower", "upper")) {
  mean(replicate(runs, {
    losses <- law$quantile(stats::runif(rows))
    found <- despite_thin_tails(estimate_risk(losses, risk, level, range[1], range[2]))
    found[[ends[1]]] <= truth + 1e-9 && truth - 1e-9 <= found[[ends[2]]]
  }))
}

# Columns with one distribution, joined by a normal copula, and then shifted.
paired_losses <- function(law, rows, shifts, correlation) {
  normal <- sqrt(correlation) * stats::rnorm(rows) +
    sqrt(1 - correlation) * matrix(stats::rnorm(rows * length(shifts)), rows)
  matrix(law$quantile(stats::pnorm(normal)), rows) + rep(shifts, each = rows)
}

rejection_rate <- function(runs, test, size = 0.05) {
  mean(replicate(runs, test()$p.value <= size))
}

# How far chance alone carries a share of `runs` trials, about once in a thousand times.
sampling_margin <- function(share, runs) {
  3.1 * sqrt(share * (1 - share) / runs)
}

# The least mean of two uniform costs, or their least CVaR, is that of the first: the second is
# greater in every scenario. So `shift` moves the optimum by as much, and `width` leaves the mean.
shifted_problem <- function(shift, width = 1, risk = risk_mean()) {
  costs <- sampler_uniform(shift + c(1 - width / 2, 2), shift + c(1 + width / 2, 3))
  stochastic_program(cost_linear(), set_simplex(2), costs, risk)
}

shifted_fit <- function(shift, width = 1, samples = 2000, ...) {
  minimize_risk(shifted_problem(shift, width), tol = 0, max_samples = samples, ...)
}
