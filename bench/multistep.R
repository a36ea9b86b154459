# Sampled runs in any units and on any width of set. No figure here depends on the machine.
source("bench/common.R")
for (helper in c("lp", "paper", "multistep")) source(sprintf("tests/testthat/helper-%s.R", helper))

seeds <- seq_len(as.integer(Sys.getenv("SEEDS", 20)))

# Medians and worst cases over the seeds, in percent of the optimum. `case` is made for each seed.
report_runs <- function(what, case, ..., excess = NULL, width = NULL) {
  found <- vapply(seeds, function(seed) {
    set.seed(seed)
    own <- case()
    fit <- minimize_risk(own$problem, max_time = Inf, ...)
    c(
      100 * c(own$objective(coef(fit)) - own$optimum, fit$upper - fit$lower) / abs(own$optimum),
      fit$lower <= own$optimum && own$optimum <= fit$upper, fit$converged
    )
  }, numeric(4))
  cat(what, ": covered in ", sum(found[3, ]), " of ", length(seeds), " runs",
    if (any(found[4, ] > 0)) paste(", converged in", sum(found[4, ])), "\n",
    sep = ""
  )
  report("  excess, %: median", median(found[1, ]))
  report("    greatest", max(found[1, ]), at_most = excess)
  report("  width, %: median", median(found[2, ]))
  report("    greatest", max(found[2, ]), at_most = width)
}

units <- 10^seq(-3, 4, length.out = 10)
stalls <- list(
  "a box that just holds the demand" = function() newsvendors(upper = 100),
  "a box 1e6 times too wide" = function() newsvendors(upper = 1e8),
  "no upper bound" = function() newsvendors(),
  "units 1e-3 to 1e4, a box 1e6 times too wide" = function() newsvendors(units, 1e8 * units),
  "units 1e-3 to 1e4, no upper bound" = function() newsvendors(units)
)
for (name in names(stalls)) {
  report_runs(paste("Ten newsvendors,", name), stalls[[name]],
    tol = 0, max_samples = 2e5, level = 0.99, excess = 0.3, width = 2
  )
}
for (correlation in c(0, 0.5)) {
  report_runs(
    paste("Least squares, scales 1e-3 to 1e3, correlation", correlation),
    function() least_squares(10^seq(-3, 3, length.out = 10), 1e4, correlation),
    tol = 0, max_samples = 2e5, level = 0.99, excess = 0.3, width = 5
  )
}
report_runs("CVaR 5% of 80 normal assets within 1", function() normal_portfolio(80),
  tol = 0, max_samples = 1e6, excess = 0.3, width = 6
)
report_runs("A shop with no cap, until it converges", uniform_shop, width = 2.1)

for (cap in c(200, 2000, 2e4)) {
  report_runs(paste("Nonasymptotic: a shop with the cap", cap), function() uniform_shop(cap),
    tol = 0, max_samples = 1e6
  )
}
prices <- public_file("returns", "sp500_dataset.csv.gz")
if (!is.null(prices)) {
  returns <- returns_from_prices(read.csv(prices))
  cvar <- stochastic_program(
    cost_linear(-1), set_simplex(20), sampler_table(returns), risk_cvar(tail = 0.05)
  )
  case <- list(
    problem = cvar, optimum = minimize_risk(cvar)$value,
    objective = function(x) plain_cvar(-returns %*% x, 0.05)
  )
  report_runs("Nonasymptotic: CVaR 5% on sp500_dataset", function() case,
    tol = 0, max_samples = 1e6, guarantee = "nonasymptotic", width = 4
  )
}
widths <- vapply(seeds, function(seed) {
  set.seed(seed)
  problem <- problem_quadratic(sampler_signs(runif(100)), 0.1, 0.9)
  diff(c(confint(minimize_risk(problem, 0, 0.9, 1e4, guarantee = "nonasymptotic"))))
}, 0)
report("Nonasymptotic: (2.16), n = 100, level 0.9: median width", median(widths))
report("    greatest", max(widths), at_most = 0.0041)
