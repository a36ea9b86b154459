# Sampled runs: the width of the interval beside the paper's, time, memory and chains.
source("bench/common.R")
for (helper in c("paper", "multistep")) source(sprintf("tests/testthat/helper-%s.R", helper))

width <- function(fit) fit$upper - fit$lower
spend <- function(problem, samples, ...) minimize_risk(problem, tol = 0, max_samples = samples, ...)

set.seed(1)
quadratic <- problem_quadratic(sampler_signs(runif(100)), 0.1, 0.9)
cat("(2.16), n = 100, 10,000 samples, level 0.9\n")
for (printed in c(TRUE, FALSE)) {
  constants <- problem_constants(quadratic, "entropy", as_printed = printed)
  report(
    paste("  the paper's width, with the", if (printed) "printed" else "corrected", "constants"),
    width(smd(quadratic, 1e4, "entropy", level = 0.9, constants = constants))
  )
}

prices <- public_file("returns", "sp500_dataset.csv.gz")
if (!is.null(prices)) {
  returns <- sampler_table(returns_from_prices(read.csv(prices)))
  cvar <- stochastic_program(cost_linear(-1), set_simplex(20), returns, risk_cvar(tail = 0.05))
  optimum <- minimize_risk(cvar)$value
  seconds <- median_seconds(function() spend(cvar, 1e6, guarantee = "nonasymptotic"))
  report("sp500, CVaR 5%, 1e6 samples: nanoseconds a sample", 1e3 * seconds)
  report("  asymptotic width", 100 * width(spend(cvar, 1e6, guarantee = "asymptotic")) / optimum)
  report("  the paper's width, by rsa()", 100 * width(rsa(cvar, 1e6)) / optimum)
}

inside <- 0
squared_distance <- function(x, xi) {
  started <- proc.time()[["elapsed"]]
  miss <- rep(x, each = nrow(xi)) - xi
  answer <- list(value = rowSums(miss^2), gradient = 2 * miss)
  inside <<- inside + proc.time()[["elapsed"]] - started
  answer
}
own <- stochastic_program(
  cost_function(squared_distance, c(0, 10), 2), set_simplex(10), sampler_uniform(numeric(10), 1),
  risk_cvar(tail = 0.1)
)
seconds <- seconds_of(function() spend(own, 2e7))
report("An R cost, n = 10: share of the time inside it", inside / seconds, at_least = 0.5)

samples <- round(12 * 5e6 / seconds_of(function() spend(quadratic, 5e6)))
seconds <- vapply(1:2, function(workers) {
  future::plan(future::cluster, workers = workers)
  on.exit(future::plan(future::sequential))
  spend(quadratic, 1e4, chains = 2)
  seconds_of(function() spend(quadratic, samples, chains = 2))
}, 0)
report("Two chains on one worker: seconds", seconds[1], at_least = 10)
report("  times as fast on two workers", seconds[1] / seconds[2], at_least = 1.7)

added <- vapply(c(1e6, 1e8), function(samples) added_megabytes(spend, quadratic, samples), 0)
report("Memory that a run of 1e6 samples adds, MB", added[1])
report("  more at 1e8 samples", added[2] - added[1], at_most = 1)
open <- normal_portfolio(10, Inf)$problem
added <- vapply(c(1e6, 4e7), function(samples) added_megabytes(spend, open, samples), 0)
report("The same with batches, for ten free weights", added[1])
report("  more at 4e7 samples", added[2] - added[1], at_most = 1)
