# The long-only portfolio of least risk under each measure, from call to result, against HiGHS's
# time for the least CVaR on the same table, and against Clarabel on the same measure.
source("bench/common-cvar.R")

measures <- list(
  worst = risk_worst(), evar = risk_evar(tail = 0.05), semideviation = risk_semideviation(),
  mad = risk_mad(), cdar = risk_drawdown(risk_cvar(tail = 0.05)), gini = risk_gini(),
  sd = risk_sd(), entropic = risk_entropic(100), distortion = risk_distortion(sqrt)
)
most_of_highs <- list(worst = 0.5, evar = 0.5, semideviation = 0.5, mad = 0.5, cdar = 2, gini = 4)
clarabel_limit <- if (in_full()) 600 else 20

table_of_size <- function(rows, assets) {
  set.seed(1)
  factor_returns(rows, assets)
}

least_risk <- function(returns, risk) {
  fit <- smdrisk::min_risk_portfolio(returns, risk, max_time = 600)
  stopifnot(fit$converged)
  fit
}

# The `seconds` of the solver alone, without cvxpy's, and its `weights`: none if it was stopped.
clarabel <- function(name, returns) {
  files <- c(tempfile(), tempfile())
  on.exit(unlink(files))
  writeBin(c(dim(returns), returns), files[1])
  # Clarabel looks at its clock only between iterations, and its first can take a minute. So the
  # process is stopped too, with an allowance for cvxpy, which needs a second or two.
  status <- suppressWarnings(system2(
    peer_python(), c("bench/conic.py", name, clarabel_limit, files),
    timeout = clarabel_limit + 10
  ))
  if (status == 124) {
    return(list(seconds = clarabel_limit, weights = numeric()))
  }
  if (status != 0) stop("Clarabel did not run. tools/peers installs it.")
  result <- readBin(files[2], "double", 1 + ncol(returns))
  list(seconds = result[1], weights = proportions(pmax(result[-1], 0)))
}

against_clarabel <- function(name, returns) {
  what <- paste0(name, ", ", nrow(returns), " x ", ncol(returns), ": ")
  risk <- measures[[name]]
  peer <- clarabel(name, returns)
  solved <- length(peer$weights) > 0
  ours <- median_seconds(function() least_risk(returns, risk), 3)
  report(paste0(what, "seconds of Clarabel", if (!solved) ", stopped unsolved"), peer$seconds)
  report(
    paste0(what, "times as fast as Clarabel", if (!solved) ", at least"), peer$seconds / ours,
    at_least = 50
  )
  if (solved) {
    excess <- risk_value(-returns %*% peer$weights, risk) / least_risk(returns, risk)$lower - 1
    report(paste0(what, "Clarabel's risk over our lower bound, less 1"), excess, at_least = 0)
  }
}

returns <- table_of_size(5000, 100)
unit <- fastest_highs(cvar_case(returns))
report(paste0("CVaR, 5000 x 100: seconds of HiGHS (", unit$how, ")"), unit$seconds)
seconds <- vapply(measures, function(risk) median_seconds(\() least_risk(returns, risk)), 0)
for (name in names(measures)) {
  what <- paste0(name, ", 5000 x 100: ")
  report(paste0(what, "seconds"), seconds[[name]])
  report(
    paste0(what, "multiple of HiGHS"), seconds[[name]] / unit$seconds,
    at_most = most_of_highs[[name]]
  )
}

longer <- table_of_size(50000, 100)
for (name in if (in_full()) names(measures) else names(most_of_highs)) {
  risk <- measures[[name]]
  what <- paste0(name, ", ten times the rows: ")
  slower <- seconds_of(function() least_risk(longer, risk)) / seconds[[name]]
  report(paste0(what, "times the time"), slower)
  megabytes <- vapply(list(returns, longer), \(table) added_megabytes(least_risk, table, risk), 0)
  report(paste0(what, "megabytes added"), megabytes[2])
  report(paste0(what, "times the memory"), megabytes[2] / megabytes[1])
}

for (name in setdiff(names(most_of_highs), "gini")) against_clarabel(name, returns)
# Gini's conic form has a row for each pair of rows.
against_clarabel("gini", table_of_size(if (in_full()) 500 else 300, 20))
