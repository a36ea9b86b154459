# The portfolio of least CVaR 5%, from call to result, against LP solvers.
source("bench/common-cvar.R")

# The median time of `run` on each kernel set, the portable one first.
by_kernel_set <- function(run, times) {
  on.exit(Sys.unsetenv("SMDRISK_SIMD"))
  vapply(smdrisk:::kernel_sets(), function(name) {
    Sys.setenv(SMDRISK_SIMD = name)
    median_seconds(run, times)
  }, 0)
}

report_kernels <- function(what, run, times) {
  seconds <- by_kernel_set(run, times)
  for (name in names(seconds)[-1]) {
    report(paste0(what, name, " kernels, times as fast as portable"), seconds[1] / seconds[name])
  }
}

report_memory <- function(returns, lower, upper) {
  added <- added_megabytes(function(returns, lower, upper) {
    min_risk_portfolio(returns, lower = lower, upper = upper)
  }, returns, lower, upper)
  report("  extra memory: megabytes", added)
  allowed <- 8 * (length(returns) + 4 * ncol(returns)^2) / 2^20
  report("    over that of the table and four n x n matrices", added / allowed, at_most = 1)
}

# Clarabel cannot be stopped inside its first factorisation, which takes minutes on a large table.
compare <- function(what, m, n, at_least = NULL, lower = 0, upper = 1, draw = factor_returns) {
  set.seed(1)
  returns <- draw(m, n)
  solve <- function() min_risk_portfolio(returns, lower = lower, upper = upper)
  fit <- solve()
  times <- if (seconds_of(solve) < 0.2) 15 else 3
  ours <- median_seconds(solve, times)
  report(sprintf("%d x %d, %s: seconds", m, n, what), ours)
  case <- cvar_case(returns, lower = lower, upper = upper)
  limit <- if (in_full()) 600 else 45
  report_peer("HiGHS", fastest_highs(case, limit), fit, ours, at_least)
  if (in_full() || m * n <= 2e6) report_peer("Clarabel", fastest_clarabel(case, limit), fit, ours)
  report_kernels("  ", solve, times)
  report_memory(returns, lower, upper)
}

compare("long only", 20000, 100, 71)
compare("long only", 100000, 100, 100)
compare("long only", 20000, 500, 85)
compare("no bounds", 20000, 100, 30, -Inf, Inf)
compare("within 0.05 of 0", 2500, 500, 15, -0.05, 0.05)
compare("within 0.05 of 0", 20000, 500, 25, -0.05, 0.05)
compare("independent assets, long only", 20000, 500, 15, draw = independent_returns)

set.seed(1)
returns <- factor_returns(1e6, 100)
x <- rep(0.01, 100)
product <- median_seconds(function() returns %*% x)
for (lower in c(0, -Inf)) {
  solve <- function() min_risk_portfolio(returns, lower = lower)
  fit <- solve()
  ours <- median_seconds(solve, 3)
  report(sprintf("1000000 x 100, weights of at least %g: seconds", lower), ours)
  report("  relative gap of the bounds", 1 - fit$lower / fit$upper, at_most = 1e-8)
  report("  in products R %*% x", ours / product, at_most = 20)
  report_memory(returns, lower, 1)
}

set.seed(1)
returns <- factor_returns(2500, 2000)
report_overrun("2500 x 2000, with shorts", c(0.3, 1, 2.5, 4, 5), min_risk_portfolio, returns,
  lower = -0.0125, upper = 0.0125
)
