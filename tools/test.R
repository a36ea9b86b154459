# Runs the tests against the installed package, and ends with their tally. An argument is a pattern
# for the files to run.
filter <- commandArgs(trailingOnly = TRUE)
Sys.setenv(NOT_CRAN = "true")
build <- smdrisk::smdrisk_capabilities()
cat("Kernels: ", build$simd, ". GLPK: ", if (build$glpk) "yes" else "no", ".\n", sep = "")

tests <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter, package = "smdrisk", load_package = "installed",
  reporter = if (isatty(stdout())) "progress" else "check", stop_on_failure = FALSE
))

seconds <- stats::setNames(tests$user + tests$system, paste0(tests$file, ": ", tests$test))
slowest <- utils::head(sort(seconds, decreasing = TRUE), 5)
cat(sprintf("The tests took %.0f s of processor time. The slowest:\n", sum(seconds)))
cat(sprintf("%5.1f s  %s\n", slowest, names(slowest)), sep = "")

# A warning that no test expects is a failure too.
is_fault <- function(result) {
  inherits(result, c("expectation_failure", "expectation_error", "expectation_warning"))
}
failed <- tests$error | vapply(tests$result, function(all) any(vapply(all, is_fault, NA)), NA)
for (i in which(failed)) cat("Failed: ", tests$file[i], ": ", tests$test[i], "\n", sep = "")
for (result in unlist(tests$result, recursive = FALSE)) {
  if (inherits(result, "expectation_warning")) cat("Warning:", conditionMessage(result), "\n")
}
skipped <- tests$skipped & !failed
passed <- !failed & !skipped
cat(sprintf("%d passed, %d failed, %d skipped\n", sum(passed), sum(failed), sum(skipped)))
quit(status = as.integer(any(failed) || nrow(tests) == 0))
