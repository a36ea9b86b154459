# Seeded random problems against Rglpk's solve of the textbook linear program, through each finish.
# With SMDRISK_GLPK=no, `make clean bench ONLY=agreement` tries a build without GLPK.
source("bench/common.R")
for (name in c("exact", "linear", "lp", "rescale")) {
  source(sprintf("tests/testthat/helper-%s.R", name))
}
sparse_to_dense <- smdrisk:::sparse_to_dense

verdict <- function(problem, optimum, rounding, unit = 1) {
  fit <- suppressWarnings(solve_or_unbounded(problem))
  if (is.na(optimum) || identical(fit, NA)) {
    return(if (is.na(optimum) && identical(fit, NA)) "unbounded in both" else "WRONG")
  }
  slack <- 1e-8 * abs(optimum) + rounding
  if (unit * fit$lower > optimum + slack || unit * fit$upper < optimum - slack) {
    return("WRONG")
  }
  if (fit$converged) "agree" else "wider bounds"
}

# From 70 free variables on, the dense finish is the interior-point method and then the simplex.
try_seed <- function(seed) {
  set.seed(seed)
  problem <- awkward_linear_program(pick(3, 20, 60, 60, 150))
  optimum <- textbook_lp(problem)
  rounding <- 1e-10 * max(abs(problem$sampler$data))
  unit <- wild_units(1)
  rescaled <- in_other_units(problem, wild_units(problem$set$n), unit, wild_units(8))
  c(
    "as it is" = verdict(problem, optimum, rounding),
    "in units up to 1e18 apart" = verdict(rescaled, optimum, rounding, unit),
    "by the interior-point method alone" = verdict(with_idle_cap(problem), optimum, rounding)
  )
}

seeds <- seq_len(if (in_full()) 10000 else 2000)
verdicts <- vapply(seeds, try_seed, character(3))
cat("GLPK in this build:", if (has_glpk()) "yes\n" else "no\n")
for (way in rownames(verdicts)) {
  for (found in c("agree", "unbounded in both", "wider bounds", "WRONG")) {
    those <- seeds[verdicts[way, ] == found]
    report(paste0(way, ": ", found), length(those), at_most = if (found == "WRONG") 0)
    if (length(those) %in% 1:20) cat("  seeds:", those, "\n")
  }
}
