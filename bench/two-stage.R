# Two-stage programs with too many scenarios to list: the width of the interval in a fixed time, and
# the decision beside that of the largest sampled extensive form that HiGHS solves in the same time.
# Then coverage where the optimum is known, and exact solves of lists.
# By default it runs one seed for a tenth of the time. SMDRISK_BENCH=full runs five seeds for all of
# it, which takes about 25 minutes. Name instances on the command line to run only those.
source("bench/common.R")
source("tests/testthat/helper-extensive.R")

full <- Sys.getenv("SMDRISK_BENCH") == "full"
# `seconds` is what 1e5 second stages took in GLPK alone, on the machine of README.md. The ranges
# are Linderoth, Shapiro and Wright's (2006) lower and upper estimates, with their margins.
instances <- data.frame(
  name = c("20term", "storm", "ssn"), seconds = c(37, 34, 78) / if (full) 1 else 10,
  low = c(254298.57 - 38.74, 15498657.8 - 73.9, 9.84 - 0.10),
  high = c(254311.55 + 5.56, 15498739.41 + 19.11, 9.913 + 0.022)
)
wanted <- commandArgs(trailingOnly = TRUE)
is_wanted <- function(name) length(wanted) == 0 || name %in% wanted

read_instance <- function(name) {
  folder <- public_file("smps", name) # nolint: object_usage_linter.
  if (!is.null(folder) && is_wanted(name)) read_smps(list.files(folder, full.names = TRUE)[1])
}

# The peer gets stratified draws too, and its time leaves out the building of the program.
solve_extensive <- function(problem, rows, seconds) {
  program <- extensive_program(problem, smdrisk:::draw_scenarios(problem$sampler, rows, TRUE))
  solved <- do.call(highs, c(program[names(program) != "constant"], time_limit = seconds))
  if (is.na(solved$value)) {
    return(NULL)
  }
  list(rows = rows, seconds = solved$seconds, x = solved$x[seq_len(problem$set$n)])
}

# Doubles the table while that is cheap. Then it aims at the time allowed, as if the time grew with
# the square of the size, and bisects after a miss.
largest_extensive <- function(problem, seconds) {
  best <- solve_extensive(problem, 16, Inf)
  too_many <- Inf
  misses <- 0
  while (best$seconds < seconds / 2 && misses < 2) {
    factor <- if (best$seconds < seconds / 20) 2 else sqrt(0.8 * seconds / best$seconds)
    rows <- ceiling(min(factor * best$rows, sqrt(best$rows * too_many)))
    larger <- solve_extensive(problem, rows, seconds)
    if (is.null(larger)) too_many <- rows else best <- larger
    misses <- misses + is.null(larger)
  }
  best
}

# All decisions meet the same fresh tables, so their differences have little noise. One row for each
# table, and one column for each decision.
fresh_costs <- function(problem, decisions, tables, rows) {
  t(replicate(tables, {
    fresh <- smdrisk:::draw_scenarios(problem$sampler, rows, TRUE)
    vapply(decisions, function(x) mean(smdrisk:::table_losses(problem, x, fresh, Inf)$loss), 0)
  }))
}

for (case in split(instances, seq_len(nrow(instances)))) {
  problem <- read_instance(case$name)
  if (is.null(problem)) next
  line <- function(what, ...) report(paste0(case$name, ", ", what), ...)
  fits <- lapply(seq_len(if (full) 5 else 1), function(seed) {
    set.seed(seed)
    fit <- minimize_risk(problem, tol = 0, max_time = case$seconds)
    cat(sprintf("%s, seed %d: [%.9g, %.9g]\n", case$name, seed, fit$lower, fit$upper))
    fit
  })
  field <- function(name) vapply(fits, `[[`, 0, name)
  widths <- 100 * (field("upper") - field("lower")) / field("upper")
  line("seconds, most", max(field("seconds")))
  line("second-stage solves, fewest", min(field("samples")))
  line("relative width, %, least", min(widths))
  line("relative width, %, worst", max(widths))
  overlaps <- field("lower") <= case$high & case$low <= field("upper")
  line("share that overlap the published range", mean(overlaps))
  peer <- largest_extensive(problem, case$seconds)
  line("scenarios in HiGHS's extensive form", peer$rows)
  line("seconds of HiGHS", peer$seconds)
  costs <- fresh_costs(problem, c(list(peer$x), lapply(fits, coef)), 10, if (full) 4000 else 1000)
  savings <- costs[, 1] - costs[, -1, drop = FALSE]
  worst <- savings[, which.min(colMeans(savings))]
  line("cost of HiGHS's decision less ours, mean", mean(savings))
  line("cost of HiGHS's decision less ours, worst seed", mean(worst))
  line("its margin at level 0.95", qt(0.975, 9) * sd(worst) / sqrt(10))
}

lands <- read_instance("lands_1e6")
if (!is.null(lands)) {
  set.seed(1)
  runs <- if (full) 400 else 40
  for (solves in c(5000, 50000)) {
    ends <- replicate(runs, c(confint(minimize_risk(lands, tol = 0, max_samples = solves))))
    line <- function(what, ...) report(sprintf("lands_1e6, %.0f solves, %s", solves, what), ...)
    # The optimum is known to four decimals.
    covered <- ends[1, ] <= 225.62945 & 225.62935 <= ends[2, ]
    line(paste("coverage of", runs, "runs at level 0.95"), mean(covered))
    line("relative width, %, worst", max(100 * (ends[2, ] - ends[1, ]) / ends[2, ]))
  }
}

for (name in instances$name) {
  problem <- read_instance(name)
  if (is.null(problem)) next
  set.seed(1)
  problem$sampler <- sampler_table(smdrisk:::draw_scenarios(problem$sampler, 300))
  fit <- minimize_risk(problem, tol = 1e-6)
  report(paste0(name, ", exact solve of 300 scenarios, seconds"), fit$seconds)
}
