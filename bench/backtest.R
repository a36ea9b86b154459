# Daily rebalancing to the least CVaR, beside the time that HiGHS takes for the solves alone.
source("bench/common-cvar.R")
path <- public_file("returns", "sp500_dataset.csv.gz")
if (is.null(path)) quit()
returns <- suppressMessages(read_returns(path, prices = TRUE))
window <- 1000
tail <- 0.05
solves <- nrow(returns) - window

run <- function(strategy) backtest_portfolio(returns, strategy, window)
strategies <- list(
  "min_risk_portfolio itself" = min_risk_portfolio,
  "a function that calls it" = function(past, current) min_risk_portfolio(past, risk_cvar(tail)),
  "fixed weights" = function(past, current) rep(1 / ncol(past), ncol(past))
)
test <- run(strategies[[1]])
seconds <- vapply(strategies, function(strategy) median_seconds(function() run(strategy), 3), 0)

# HiGHS gets the fastest of its forms and methods on each window.
peer <- vapply(round(seq(1, solves, length.out = if (in_full()) 50 else 12)), function(k) {
  past <- returns[k - 1 + seq_len(window), ]
  best <- fastest_highs(cvar_case(past, tail))
  ours <- plain_cvar(-past %*% test$weights[k, ], tail)
  c(seconds = best$seconds, gap = abs(ours / best$risk - 1))
}, c(seconds = 0, gap = 0))
highs_seconds <- mean(peer["seconds", ])

report(sprintf("Windows of %d x %d", window, ncol(returns)), solves)
report("  that failed", sum(test$problems$kind == "error"), at_most = 0)
report(sprintf("HiGHS on %d of them: mean milliseconds", ncol(peer)), 1000 * highs_seconds)
report("  greatest relative difference in CVaR", max(peer["gap", ]), at_most = 1e-7)
for (name in names(strategies)) {
  report(sprintf("The whole backtest with %s: seconds", name), seconds[[name]])
  report("  milliseconds for each window", 1000 * seconds[[name]] / solves)
  if (name != "fixed weights") {
    report("  times as fast as HiGHS", highs_seconds * solves / seconds[[name]], at_least = 5)
  }
}
