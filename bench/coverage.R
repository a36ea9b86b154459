# How often the bounds of a sampled run hold the optimum. No figure here depends on the machine.
source("bench/common.R")
for (helper in c("lp", "paper", "coverage", "multistep")) {
  source(sprintf("tests/testthat/helper-%s.R", helper))
}

runs <- if (in_full()) 400 else 100
level <- 0.9

# The least over the cases. `held` is the level of what `...` has coverage() check.
report_coverage <- function(what, cases, guarantee, ..., held = level) {
  found <- vapply(cases, coverage, 0, runs = runs, level = level, guarantee = guarantee, ...)
  least <- if (guarantee == "asymptotic") least_coverage(held, runs) else held
  what <- sprintf("  %s, %s (%s)", guarantee, what, names(which.min(found)))
  report(what, min(found), at_least = least)
}

cat("Coverage at level", level, "in", runs, "runs of each problem\n")
set.seed(2)
cases <- known_problems()
cat(length(cases), "problems on tight sets\n")
for (samples in c(10, 30, 200, 1e4)) {
  report_coverage(paste(samples, "samples"), cases, "nonasymptotic", tol = 0, max_samples = samples)
}
report_coverage("10000 samples", cases, "asymptotic", tol = 0, max_samples = 1e4)
for (guarantee in c("nonasymptotic", "asymptotic")) {
  report_coverage("until tol", cases, guarantee, tol = 0.1, abs_tol = 1e-3, max_samples = 1e5)
}

cases <- weak_problems(4000)
cat(length(cases), "problems with a weak signal\n")
report_coverage("lower bound alone", cases, "asymptotic",
  tol = 0, max_samples = 4000, bounds = lower_alone, held = (1 + level) / 2
)
report_coverage("both bounds", cases, "asymptotic", tol = 0, max_samples = 4000)

cases <- list(
  newsvendors = newsvendors(10^c(-3, 0, 4)), "least squares" = least_squares(10^c(-3, 0, 3), 1e4),
  "free weights" = normal_portfolio(10, Inf), shop = uniform_shop()
)
cat(length(cases), "problems on wide or open sets\n")
report_coverage("20000 samples", cases, "asymptotic", tol = 0, max_samples = 2e4)
report_coverage("until tol", cases, "asymptotic", tol = 0.15, max_samples = 1e5)

square <- set_box(c(-1e7, -1e7), 1e7)
wide <- stochastic_program(cost_quadratic(1, 1), square, sampler_uniform(c(0, 0), 1))
cases <- list(shop = uniform_shop(2e4), quadratic = list(problem = wide, optimum = -3 / 7))
cat(length(cases), "problems that are confined\n")
report_coverage("1e5 samples", cases, "nonasymptotic", tol = 0, max_samples = 1e5)

bare <- vapply(known_problems(), coverage, 0,
  runs = 30, level = level, tol = 0, max_samples = 1e4, guarantee = "nonasymptotic",
  bounds = without_deviations
)
failing <- sum(bare < least_coverage(level, 30))
report("Tight problems that fail without the deviation terms", failing, at_least = 1)
