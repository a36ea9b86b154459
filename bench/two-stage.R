# Two-stage programs with too many scenarios to list. By default it runs one seed for a fifth of the
# time, and with SMDRISK_BENCH=full five seeds for all of it. These choose what runs, by commas:
#   SMDRISK_INSTANCES  of 20term, storm, ssn and lands_1e6
#   SMDRISK_SEEDS      whole numbers
#   SMDRISK_PARTS      widths: the interval in a fixed time
#                      highs: also the decision, beside that of an extensive form in the same time
#                      reuse: what a pool of dual vertices gives, and exact solves of lists
#                      coverage: on lands_1e6, whose optimum is known
source("bench/common.R")
source("tests/testthat/helper-extensive.R")

chosen <- function(variable, default) {
  if (nzchar(Sys.getenv(variable))) strsplit(Sys.getenv(variable), ",")[[1]] else default
}
wanted <- chosen("SMDRISK_INSTANCES", c("20term", "storm", "ssn", "lands_1e6"))
seeds <- as.integer(chosen("SMDRISK_SEEDS", if (in_full()) 1:5 else 1))
parts <- chosen("SMDRISK_PARTS", c("widths", "highs", "reuse", "coverage"))

# `seconds` is about what 1e5 second stages take in GLPK alone, on a fast core. The ranges are
# Linderoth, Shapiro and Wright's (2006) lower and upper estimates, with their margins.
instances <- data.frame(
  name = c("20term", "storm", "ssn"), seconds = c(37, 34, 78) / if (in_full()) 1 else 5,
  low = c(254298.57 - 38.74, 15498657.8 - 73.9, 9.84 - 0.10),
  high = c(254311.55 + 5.56, 15498739.41 + 19.11, 9.913 + 0.022)
)

read_instance <- function(name) {
  folder <- if (name %in% wanted) public_file("smps", name) # nolint: object_usage_linter.
  if (!is.null(folder)) read_smps(list.files(folder, full.names = TRUE)[1])
}

# The peer gets stratified draws too, and its time leaves out the building of the program.
solve_extensive <- function(problem, rows, seconds, method) {
  program <- extensive_program(problem, smdrisk:::draw_scenarios(problem$sampler, rows, TRUE))
  program <- c(program[names(program) != "constant"], time_limit = seconds, method = method)
  solved <- do.call(solve_by_peer, program) # nolint: object_usage_linter.
  if (!is.na(solved$value)) {
    c(solved["seconds"], list(rows = rows, method = method, x = solved$x[seq_len(problem$set$n)]))
  }
}

# Takes the faster method on a small table. Then it aims at the time allowed, as if the time grew
# with the square of the size, until it has used two thirds of it. A solve may run over by a half.
largest_extensive <- function(problem, seconds) {
  trials <- lapply(c("simplex", "ipm"), function(method) solve_extensive(problem, 100, Inf, method))
  best <- trials[[which.min(vapply(trials, `[[`, 0, "seconds"))]]
  while (best$seconds < 2 / 3 * seconds) {
    rows <- ceiling(best$rows * sqrt(seconds / best$seconds))
    larger <- solve_extensive(problem, rows, 1.5 * seconds, best$method)
    if (is.null(larger)) {
      halfway <- ceiling(sqrt(rows * best$rows))
      return(solve_extensive(problem, halfway, Inf, best$method))
    }
    best <- larger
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

report_widths <- function(problem, case, line) {
  fits <- lapply(seeds, function(seed) {
    set.seed(seed)
    fit <- minimize_risk(problem, tol = 0, max_time = case$seconds)
    cat(sprintf(
      "%s, seed %d: [%.9g, %.9g] from %.0f solves in %.1f seconds\n", case$name, seed, fit$lower,
      fit$upper, fit$samples, fit$seconds
    ))
    fit
  })
  field <- function(name) vapply(fits, `[[`, 0, name)
  widths <- 100 * (field("upper") - field("lower")) / field("upper")
  line("relative width, %, least", min(widths))
  line("relative width, %, worst", max(widths))
  overlaps <- field("lower") <= case$high & case$low <= field("upper")
  line("share that overlap the published range", mean(overlaps))
  lapply(fits, coef)
}

table_problem <- function(problem, rows) {
  data <- smdrisk:::draw_scenarios(problem$sampler, rows, TRUE)
  replace(problem, "sampler", list(sampler_table(data)))
}

# An extensive form's decision varies much with its table. So HiGHS sets the size, and further
# tables of that size get their optimum from our exact solve, which is far faster.
report_decisions <- function(problem, decisions, seconds, line) {
  set.seed(100)
  peer <- largest_extensive(problem, seconds)
  line(paste("scenarios in the extensive form, by HiGHS's", peer$method), peer$rows)
  line("seconds of HiGHS", peer$seconds)
  optimum_of <- function(table) {
    coef(minimize_risk(table, guarantee = "exact", start = peer$x, max_time = Inf))
  }
  others <- replicate(9, optimum_of(table_problem(problem, peer$rows)), simplify = FALSE)
  rows <- if (in_full()) 2000 else 700 # nolint: object_usage_linter.
  costs <- colMeans(fresh_costs(problem, c(list(peer$x), others, decisions), 8, rows))
  excess <- split(costs - min(costs), rep(c("extensive forms", "ours"), c(10, length(decisions))))
  for (name in names(excess)) {
    line(paste0(name, ": cost over the best decision's, mean"), mean(excess[[name]]))
    line(paste0(name, ": worst"), max(excess[[name]]))
  }
  line("share of pairs in which ours is the better", mean(do.call(outer, c(unname(excess), ">"))))
}

# A solve that stalls would starve the rest of its round.
report_slowest_table <- function(problem, start, line) {
  set.seed(1)
  seconds <- replicate(if (in_full()) 40 else 8, { # nolint: object_usage_linter.
    minimize_risk(table_problem(problem, 1000), start = start)$seconds
  })
  line("slowest exact solve of 1,000 rows, over the median", max(seconds) / median(seconds))
}

# The pool's mean shortfall is what a lower bound would lose if it took cuts from the pool alone.
report_reuse <- function(problem, line) {
  set.seed(1)
  draw <- function(rows) smdrisk:::draw_scenarios(problem$sampler, rows, TRUE)
  fit <- minimize_risk(table_problem(problem, 300), tol = 1e-6)
  line("seconds for an exact solve of 300 scenarios", fit$seconds)
  report_slowest_table(problem, coef(fit), line)
  shared <- list(problem = problem, point = coef(fit), seconds = Inf)
  pool <- smdrisk:::table_losses(problem, shared$point, draw(4096), Inf, pooled = TRUE)$pool
  judge <- function(pool) {
    shared$pool <- pool
    cpu <- system.time(scores <- lapply(390:413, smdrisk:::judge_on_table, shared))
    list(variance = var(vapply(scores, `[[`, 0, "value")), seconds = sum(cpu[1:2]))
  }
  plain <- judge(NULL)
  line("microseconds for a fresh second stage", 1e6 * plain$seconds / sum(390:413))
  if (smdrisk:::pool_draws(problem, pool) > 0) {
    pooled <- judge(pool)
    line("variance without the control variate, over with it", plain$variance / pooled$variance)
    line("time with it, over that without", pooled$seconds / plain$seconds)
  }
  fresh <- draw(2000)
  loss <- smdrisk:::table_losses(problem, shared$point, fresh, Inf)$loss
  short <- loss - .Call(smdrisk:::C_pool_losses, list(pool = pool, data = fresh))$loss
  line("fresh scenarios whose cost the pool gives, %", 100 * mean(short <= 1e-9 * mean(loss)))
  line("mean shortfall of the pool, % of the cost", 100 * mean(short) / mean(loss))
}

for (case in split(instances, seq_len(nrow(instances)))) {
  problem <- read_instance(case$name)
  if (is.null(problem)) next
  line <- function(what, ...) report(paste0(case$name, ", ", what), ...)
  if (any(c("widths", "highs") %in% parts)) decisions <- report_widths(problem, case, line)
  if ("highs" %in% parts) report_decisions(problem, decisions, case$seconds, line)
  if ("reuse" %in% parts) report_reuse(problem, line)
}

lands <- if ("coverage" %in% parts) read_instance("lands_1e6")
runs <- if (in_full()) 400 else 40
set.seed(1)
for (solves in if (!is.null(lands)) c(5000, 50000)) {
  ends <- replicate(runs, c(confint(minimize_risk(lands, tol = 0, max_samples = solves))))
  line <- function(what, ...) report(sprintf("lands_1e6, %.0f solves, %s", solves, what), ...)
  # The optimum is known to four decimals.
  covered <- ends[1, ] <= 225.62945 & 225.62935 <= ends[2, ]
  line(paste("coverage of", runs, "runs at level 0.95"), mean(covered))
  line("relative width, %, worst", max(100 * (ends[2, ] - ends[1, ]) / ends[2, ]))
}
