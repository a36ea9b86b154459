# Coverage of estimate_risk(), and the size and power of compare_risks() and compare_optima().
source("bench/common.R")
source("tests/testthat/helper-inference.R")
set.seed(1)
scale <- if (in_full()) 10 else 1
report_coverage <- function(what, covered, runs) {
  report(what, covered, at_least = round(0.9 - sampling_margin(0.9, runs), 3))
}

risks <- list(
  "mean" = list(tails = 1, weights = 1),
  "CVaR 10%" = list(tails = 0.1, weights = 1),
  "spectral" = list(tails = c(0.05, 0.5, 1), weights = c(0.5, 0.3, 0.2))
)
cvar <- risk_cvar(tail = 0.1)
bounded <- c("uniform", "skewed", "rare", "steps")
no_range <- c(-Inf, Inf)
tied <- c("steps", "defaults", "claims")

least_coverage <- function(law, rows, runs, ...) {
  min(vapply(risks, function(risk) {
    risk_coverage(loss_laws[[law]], risk$tails, risk$weights, rows, runs, 0.9, ...)
  }, 0))
}

cat("Coverage at level 0.9: the least over the mean, a CVaR and a spectral risk measure\n")
for (law in bounded) {
  covered <- vapply(c(10, 30, 200, 2000), least_coverage, 0, law = law, runs = 100 * scale)
  report(paste0("nonasymptotic, ", law, ", least over 10 to 2,000 rows"), min(covered), 0.9)
}
runs <- 400 * scale
for (law in c("uniform", "skewed", "normal", "student", tied)) {
  covered <- vapply(c(40, 100, 500), least_coverage, 0, law = law, runs = runs, range = no_range)
  report_coverage(paste0("asymptotic, ", law, ", least over 40 to 500 rows"), min(covered), runs)
}

cat("\nThin tails: asymptotic coverage of CVaR 10% at level 0.9, with a warning below 10 rows\n")
for (law in c("normal", "student", "lognormal")) {
  for (in_tail in c(4, 10, 30, 100)) {
    covered <- risk_coverage(loss_laws[[law]], 0.1, 1, 10 * in_tail, runs, 0.9, range = no_range)
    report(sprintf("%s, %d rows in the tail", law, in_tail), covered)
  }
}

cat("\nExact coverage at level 0.9 on losses of 0 or 1: the least over their chance, up to 0.2\n")
others <- list(
  "EVaR 10%" = risk_evar(tail = 0.1), "entropic 1" = risk_entropic(1),
  "distortion sqrt" = risk_distortion(sqrt), "sd" = risk_sd(), "MAD" = risk_mad(),
  "semideviation" = risk_semideviation(), "Gini" = risk_gini()
)
measures <- c(list("mean" = risk_mean(), "CVaR 10%" = cvar), others)
for (name in names(measures)) {
  ends <- vapply(0:150, function(ones) {
    losses <- rep(1:0, c(ones, 500 - ones))
    c(confint(despite_thin_tails(estimate_risk(losses, measures[[name]], 0.9))))
  }, numeric(2))
  covered <- vapply(seq(0.001, 0.2, 0.001), function(chance) {
    truth <- risk_value(0:1, measures[[name]], c(1 - chance, chance))
    sum(dbinom(0:150, 500, chance)[ends[1, ] <= truth & truth <= ends[2, ]])
  }, 0)
  report(paste0("asymptotic, ", name, ", 500 rows"), min(covered), at_least = 0.9)
}

cat("\nCoverage at level 0.9 of the other measures, 300 rows: the least over three distributions\n")
# Cells that narrow towards both ends, on which a quantile function is nearly constant.
edges <- c(0, 10^seq(-12, -4, 0.05), seq(2e-4, 0.5, 1e-4))
middles <- (edges[-1] + edges[-length(edges)]) / 2
runs <- 200 * scale
for (name in names(others)) {
  coverage <- function(law, ...) {
    truth <- risk_value(law$quantile(c(middles, 1 - middles)), others[[name]], rep(diff(edges), 2))
    share_covered(law, others[[name]], truth, 300, level = 0.9, ...)
  }
  report(paste("nonasymptotic,", name),
    min(vapply(loss_laws[c("uniform", "skewed", "claims")], coverage, 0, runs = runs / 4)), 0.9
  )
  covered <- vapply(loss_laws[c("uniform", "normal", "claims")], coverage, 0,
    runs = runs, range = no_range
  )
  report_coverage(paste("asymptotic,", name), min(covered), runs)
}

cat("\nThe same check must fail without the deviation terms, or without the range\n")
report("no upper deviation, uniform, 200 rows",
  least_coverage("uniform", 200, 500, ends = c("lower", "value")),
  at_most = 0.8
)
report("no lower deviation, uniform, 200 rows",
  least_coverage("uniform", 200, 500, ends = c("value", "upper")),
  at_most = 0.8
)
report("asymptotic, rare, 50 rows", least_coverage("rare", 50, 500, range = no_range),
  at_most = 0.8
)

cat("\nWidth of the nonasymptotic interval over the asymptotic one, on uniform losses\n")
for (rows in c(1e3, 1e5)) {
  losses <- runif(rows)
  width <- function(...) with(estimate_risk(losses, cvar, ...), upper - lower)
  report(sprintf("CVaR 10%%, %.0f rows", rows), width(lower = 0, upper = 1) / width())
}

cat("\nSize at 0.05 with three equal risks: the greatest over the three hypotheses\n")
greatest_size <- function(runs, draw, test) {
  rejected <- replicate(runs, {
    data <- draw()
    vapply(c("equal", "best", "ordered"), function(null) test(data, null)$p.value <= 0.05, NA)
  })
  max(rowMeans(rejected))
}
size_of_risks <- function(law, rows, correlation, runs, range) {
  greatest_size(
    runs, function() paired_losses(loss_laws[[law]], rows, c(0, 0, 0), correlation),
    function(losses, null) {
      despite_thin_tails(compare_risks(losses, cvar, null, lower = range[1], upper = range[2]))
    }
  )
}
for (law in bounded) {
  sizes <- mapply(size_of_risks, law, c(20, 200, 2000), c(0, 0.5, 0.99),
    MoreArgs = list(runs = 20 * scale, range = loss_laws[[law]]$range)
  )
  report(paste0("compare_risks, nonasymptotic, ", law, ", 20 to 2,000 rows"), max(sizes),
    at_most = 0.05
  )
}
for (law in c("uniform", "normal", "student", tied)) {
  sizes <- mapply(size_of_risks, law, c(100, 500), c(0.9, 0),
    MoreArgs = list(runs = 60 * scale, range = no_range)
  )
  report(paste0("compare_risks, asymptotic, ", law, ", 100 and 500 rows"), max(sizes),
    at_most = round(0.05 + sampling_margin(0.05, 60 * scale), 3)
  )
}
for (guarantee in c("nonasymptotic", "asymptotic")) {
  solve_three <- function() Map(shifted_fit, 0, c(1, 0.5, 0.1), guarantee = guarantee)
  report(paste0("compare_optima, ", guarantee, ", 2,000 draws each"),
    greatest_size(40 * scale, solve_three, compare_optima),
    at_most = 0.05
  )
}

cat("\nPower at 0.05: CVaR 10%, 5,000 rows of uniform losses, stated range [0, 1.2]\n")
power_of_risks <- function(shift, correlation, top) {
  rejection_rate(30 * scale, function() {
    losses <- paired_losses(loss_laws$uniform, 5000, c(shift, 0), correlation)
    compare_risks(losses, cvar, lower = 0, upper = top)
  })
}
for (correlation in c(0, 0.9, 1)) {
  for (shift in c(0.1, 0.02)) {
    report(sprintf("nonasymptotic, shift %g, correlation %g", shift, correlation),
      power_of_risks(shift, correlation, 1.2),
      at_least = if (shift == 0.1) 0.9
    )
  }
  for (shift in c(0.02, 0.005)) {
    report(sprintf("asymptotic, shift %g, correlation %g", shift, correlation),
      power_of_risks(shift, correlation, Inf),
      at_least = if (shift == 0.02) 0.9
    )
  }
}

cat("\nPower of compare_optima at 0.05: optima near 1, 20,000 draws each\n")
for (guarantee in c("nonasymptotic", "asymptotic")) {
  for (shift in c(0.01, 0.03)) {
    report(sprintf("%s, shift %g", guarantee, shift), rejection_rate(30 * scale, function() {
      compare_optima(lapply(c(0, shift), shifted_fit, samples = 20000, guarantee = guarantee))
    }))
  }
}
