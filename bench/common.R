# What the benchmarks share. Run each from the project's root, alone on the machine.
library(smdrisk)
source("tests/testthat/helper-common.R")
`%||%` <- smdrisk:::`%||%`

# One line of results. A target is a least or a greatest value.
report <- function(what, measured, at_least = NULL, at_most = NULL) {
  target <- c(
    if (!is.null(at_least)) paste("at least", at_least),
    if (!is.null(at_most)) paste("at most", at_most)
  )
  met <- isTRUE(all(measured >= at_least, measured <= at_most))
  verdict <- if (length(target) > 0) paste0(toString(target), if (met) ": met" else ": MISSED")
  cat(sprintf("%-72s %10s  %s\n", what, format(measured, digits = 4), toString(verdict)))
}

seconds_of <- function(run) {
  started <- Sys.time()
  run()
  as.double(Sys.time() - started, units = "secs")
}

median_seconds <- function(run, times = 5) {
  stats::median(replicate(times, seconds_of(run)))
}

# The most seconds by which solve(...) runs past any of the `limits`, given as its `max_time`.
report_overrun <- function(what, limits, solve, ...) {
  past <- function(limit) seconds_of(\() suppressWarnings(solve(..., max_time = limit))) - limit
  report(paste0(what, ": most seconds past max_time"), max(vapply(limits, past, 0)), at_most = 1)
}

# NULL, with a note, if the public data is absent.
public_file <- function(...) {
  path <- file.path(Sys.getenv("SMDRISK_DATA"), ...)
  if (file.exists(path)) {
    return(path)
  }
  cat("Skipped: ", file.path(...), " is not in SMDRISK_DATA.\n", sep = "")
  NULL
}

# Longer sweeps run only with SMDRISK_BENCH=full.
in_full <- function() Sys.getenv("SMDRISK_BENCH") == "full"

# The interpreter that has the peers. See tools/peers.
peer_python <- function() Sys.getenv("PYTHON", ".build/peers/bin/python")

# Minimises cost'x with the `method` "simplex" or "ipm" of HiGHS, or with "clarabel". `A` is a
# Matrix or a dense matrix. Gives `value` (NA if not solved), `x`, and the `seconds` of the solver's
# call alone.
solve_by_peer <- function(cost, A, row_lower, row_upper, lower, upper, time_limit = Inf,
                          presolve = TRUE, method = "simplex") {
  A <- methods::as(methods::as(Matrix::Matrix(A, sparse = TRUE), "generalMatrix"), "CsparseMatrix")
  files <- c(tempfile(), tempfile())
  on.exit(unlink(files))
  writeBin(as.double(c(
    dim(A), length(A@x), time_limit, presolve, cost, rep_len(lower, ncol(A)),
    rep_len(upper, ncol(A)), rep_len(row_lower, nrow(A)), rep_len(row_upper, nrow(A)), A@p, A@i, A@x
  )), files[1])
  if (system2(peer_python(), c("bench/peers.py", method, files)) != 0) {
    stop("The peer did not run. tools/peers installs it.")
  }
  result <- readBin(files[2], "double", 2 + ncol(A))
  list(seconds = result[1], value = result[2], x = result[-(1:2)])
}

# How far run(...) raises the resident memory of a fresh R process, which counts the engine's own
# allocations too. NA where there is no Linux /proc to read it from.
added_megabytes <- function(run, ...) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  callr::r(function(run, arguments) {
    library(smdrisk)
    megabytes <- function(field) {
      as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- megabytes("^VmRSS")
    do.call(run, arguments)
    megabytes("^VmHWM") - before
  }, list(run, list(...)))
}
