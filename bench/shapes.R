# The least ratio of HiGHS's time to ours, over a grid of rows, assets, tails and bounds. HiGHS is
# stopped at the least ratio so far, so only the shapes that set a new one are measured in full.
source("bench/common-cvar.R")

# Shapes that HiGHS solves faster than this are left out of the ratio.
quick_seconds <- 0.1
greatest_ratio <- 10

sizes <- expand.grid(m = c(250, 2500, 25000, 250000, 1e6), n = c(10, 100, 500, 2000))
sizes <- sizes[sizes$m * sizes$n <= if (in_full()) 5e7 else 1.25e7, ]
sizes <- sizes[order(sizes$m * sizes$n), ]

# Without bounds, a table with few rows for each asset has an arbitrage.
variants_of <- function(m, n) {
  c(
    list(
      "long only" = list(lower = 0, upper = 1), "capped" = list(lower = 0, upper = 3 / n),
      "with shorts" = list(lower = -25 / n, upper = 25 / n),
      "independent" = list(lower = 0, upper = 1, independent = TRUE)
    ),
    if (m >= 20 * n) list("no bounds" = list(lower = -Inf, upper = Inf))
  )
}

ratio_to_highs <- function(what, case, known) {
  solve <- function() {
    min_risk_portfolio(case$returns, risk_cvar(tail = case$tail),
      lower = case$lower, upper = case$upper
    )
  }
  fit <- NULL
  ours <- seconds_of(function() fit <<- solve())
  if (ours < 0.1) ours <- median_seconds(solve, 3)
  stopifnot(fit$converged)
  if (known * ours < quick_seconds) {
    report(paste0(what, ": seconds"), ours)
    return(Inf)
  }
  peer <- fastest_highs(case, known * ours)
  stopifnot(is.na(peer$risk) || abs(peer$risk / fit$risk - 1) < 1e-6)
  report(sprintf("%s: seconds; HiGHS %.3g, %s", what, peer$seconds, peer$how), ours)
  if (is.na(peer$risk) || peer$seconds < quick_seconds) Inf else peer$seconds / ours
}

worst <- list(ratio = greatest_ratio, what = "HiGHS was always stopped")
for (k in seq_len(nrow(sizes))) {
  m <- sizes$m[k]
  n <- sizes$n[k]
  set.seed(k)
  tables <- list(factor_returns(m, n), independent_returns(m, n))
  variants <- variants_of(m, n)
  for (name in names(variants)) {
    for (tail in c(0.01, if (in_full()) 0.1, 0.5)) {
      own <- variants[[name]]
      what <- sprintf("%d x %d, %s, tail %g", m, n, name, tail)
      case <- cvar_case(tables[[1 + isTRUE(own$independent)]], tail, own$lower, own$upper)
      ratio <- ratio_to_highs(what, case, worst$ratio)
      if (ratio < worst$ratio) worst <- list(ratio = ratio, what = what)
    }
  }
}
report(paste("Least ratio:", worst$what), worst$ratio, at_least = 1)
