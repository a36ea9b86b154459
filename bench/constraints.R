# Constrained portfolios against HiGHS, and the cost of a frontier: 20,000 x 100, CVaR 5%.
source("bench/common-cvar.R")

set.seed(1)
n <- 100
returns <- factor_returns(20000, n)
expected <- colMeans(returns)
sector <- rep(1:10, each = n / 10)
cap <- 0.05
groups <- lapply(split(seq_len(n), sector), function(assets) {
  list(assets = assets, lower = 0.05, upper = 0.15)
})
target <- unname(quantile(expected, 0.7))

single <- function() {
  min_risk_portfolio(returns, upper = cap, groups = groups, target_return = target)
}
fit <- single()
ours <- median_seconds(single, 15)
report("Bounds, ten groups and a target return: seconds", ours)
report("  constraints that bind", sum(summary(fit)$constraints$binding))
case <- cvar_case(returns,
  upper = cap, A = rbind(outer(1:10, sector, `==`), expected / target),
  low = c(rep(0.05, 10), 1), high = c(rep(0.15, 10), Inf)
)
report_peer("HiGHS", fastest_highs(case), fit, ours, at_least = 25)

# A single solve takes the mean time of the same points, each from a cold start.
time_frontier <- function(what, ..., at_most = NULL) {
  trace <- function() efficient_frontier(returns, points = 20, ...)
  targets <- trace()$expected_return
  alone <- vapply(targets, function(target) {
    median_seconds(function() min_risk_portfolio(returns, target_return = target, ...), 3)
  }, 0)
  seconds <- median_seconds(trace, 3)
  report(paste0("Frontier of 20 points, ", what, ": seconds"), seconds)
  report("  in single solves", seconds / mean(alone), at_most = at_most)
}
time_frontier("bounds and ten groups", upper = cap, groups = groups, at_most = 8)
time_frontier("long only", at_most = 8)
time_frontier("weights within 0.1 of 0", lower = -0.1, upper = 0.1)
