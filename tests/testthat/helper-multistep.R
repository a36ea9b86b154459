# Problems in unequal units and on wide sets. Each comes with its `optimum`, and with its
# `objective` at any decision, from a closed form.

# Demand j is uniform up to 100 * units[j]. A share of a unit left over costs 1, and one short 3.
# If `stated`, the cost has its range over the box.
newsvendors <- function(units = rep(1, 10), upper = Inf, stated = FALSE) {
  n <- length(units)
  loss <- function(x, xi) {
    over <- rep(x / units, each = nrow(xi)) - xi
    slope <- 4 * (over > 0) - 3
    list(value = rowSums(slope * over), gradient = slope / rep(units, each = nrow(xi)))
  }
  objective <- function(x) {
    within <- pmin(x / units, 100)
    sum(within^2 / 200 + 3 * (100 - within)^2 / 200 + x / units - within)
  }
  set <- set_box(numeric(n), upper)
  range <- c(0, sum(pmax(upper / units, 300)))
  cost <- if (stated) cost_function(loss, range, 3 / units) else cost_function(loss)
  problem <- stochastic_program(cost, set, sampler_uniform(numeric(n), 100))
  list(problem = problem, optimum = 37.5 * n, objective = objective)
}

# The response is the sum of the standardised features, and a standard normal error.
least_squares <- function(scales, bound = Inf, correlation = 0) {
  n <- length(scales)
  features <- (correlation + diag(1 - correlation, n)) * outer(scales, scales)
  best <- 1 / scales
  with_response <- features %*% best
  moments <- rbind(cbind(features, with_response), c(with_response, sum(best * with_response) + 1))
  loss <- function(x, xi) {
    miss <- drop(xi %*% c(x, -1))
    list(value = miss^2, gradient = 2 * miss * xi[, seq_len(n), drop = FALSE])
  }
  problem <- stochastic_program(
    cost_function(loss), set_box(rep(-bound, n), bound), sampler_normal(numeric(n + 1), moments)
  )
  objective <- function(x) 1 + drop((x - best) %*% features %*% (x - best))
  list(problem = problem, optimum = 1, objective = objective)
}

# The CVaR of a normal loss of mean 0 is a multiple of its deviation, so the least variance is best.
normal_portfolio <- function(assets, bound = 1, tail = 0.05) {
  loadings <- rbind(runif(assets, 0.5, 1.5), matrix(rnorm(2 * assets, 0, 0.5), 2))
  covariance <- 0.007^2 * crossprod(loadings) + diag(runif(assets, 0.007, 0.015)^2)
  objective <- function(x) sqrt(drop(x %*% covariance %*% x)) * dnorm(qnorm(tail)) / tail
  best <- solve(covariance, rep(1, assets))
  best <- best / sum(best)
  stopifnot(all(abs(best) < bound))
  problem <- stochastic_program(
    cost_linear(-1), set_simplex(assets, lower = -bound, upper = bound),
    sampler_normal(numeric(assets), covariance), risk_cvar(tail = tail)
  )
  list(problem = problem, optimum = objective(best), objective = objective)
}

# It buys at 1 and sells at 3, with a demand that is uniform from 20 to 110. The cost has a range
# only under a finite `cap`.
uniform_shop <- function(cap = Inf) {
  loss <- function(x, xi) list(value = x - 3 * pmin(x, xi[, 1]), gradient = 1 - 3 * (x < xi))
  cost <- if (is.finite(cap)) cost_function(loss, c(-220, cap), 2) else cost_function(loss)
  objective <- function(x) x - 3 * (min(x, 110) - (min(max(x, 20), 110) - 20)^2 / 180)
  problem <- stochastic_program(cost, set_box(0, cap), sampler_uniform(20, 110))
  list(problem = problem, optimum = -100, objective = objective)
}
