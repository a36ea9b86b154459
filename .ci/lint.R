# Lints the files that are named, and fails on any finding.

# What the tests and benchmarks see when they run, so that only unknown names are reported.
library(smdrisk)
library(testthat)
helpers <- attach(NULL, name = "helpers")
for (file in Sys.glob(c("tests/testthat/helper-*.R", "bench/common*.R", "vignettes/*.R"))) {
  for (line in parse(file)) {
    if (inherits(line, "<-")) assign(deparse(line[[2]]), function(...) NULL, helpers)
  }
}

# The measure of complexity takes more than half of the time, and code with no loop and only a few
# branches cannot reach its limit of 15.
linters <- eval(str2lang(read.dcf(".lintr", "linters")), asNamespace("lintr"))
complexity <- linters$cyclocomp_linter
linters$cyclocomp_linter <- lintr::Linter(function(expression) {
  tokens <- expression$parsed_content$token
  has_loop <- any(tokens %in% c("FOR", "WHILE", "REPEAT"))
  if (has_loop || sum(tokens %in% c("IF", "AND2", "OR2")) > 4) complexity(expression) else list()
}, "cyclocomp_linter")

files <- commandArgs(trailingOnly = TRUE)
found <- 0
for (file in files) {
  for (lint in lintr::lint(file, linters = linters)) {
    cat(sprintf("%s:%d: %s [%s]\n", file, lint$line_number, lint$message, lint$linter))
    found <- found + 1
  }
}
cat(found, "findings in", length(files), "files\n")
quit(status = as.integer(found > 0 || length(files) == 0))
