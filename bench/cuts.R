# Exact solves by cutting planes: how well `max_time` holds, and how soon a hard two-stage program
# has a feasible plan. About a minute.
source("bench/common.R")
source("tests/testthat/helper-rescale.R")

set.seed(1)
hard <- hard_two_stage(1500)
report_overrun("One hard second stage, exact", c(0.1, 2), minimize_risk, hard)
report_overrun("One hard second stage, sampled", c(0.1, 2), minimize_risk, hard,
  guarantee = "asymptotic"
)
wide <- stochastic_program(
  cost_quadratic(1, 1), set_simplex(600, lower = -0.1),
  sampler_table(matrix(rnorm(3000 * 600, 0.02), 3000)), risk_cvar(tail = 0.05)
)
report_overrun("Quadratic cost, 3,000 x 600", c(0.1, 5), minimize_risk, wide)

folder <- public_file("smps", "saphir_50")
if (!is.null(folder)) {
  saphir <- suppressMessages(read_smps(list.files(folder, full.names = TRUE)[1], maximize = TRUE))
  report_overrun("saphir_50", c(0.1, 3), minimize_risk, saphir)
  for (limit in c(10, 15)) {
    fit <- suppressWarnings(minimize_risk(saphir, max_time = limit))
    label <- paste0("saphir_50 in ", limit, " s: ")
    report(paste0(label, "finite bounds"), sum(is.finite(c(fit$lower, fit$upper))), at_least = 2)
    report(paste0(label, "lower bound"), fit$lower)
    report(paste0(label, "upper bound"), fit$upper)
  }
}
