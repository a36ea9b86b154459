# A clean table, and the pieces from which tests write it in other ways.
sample_days <- as.Date("2024-01-10") + c(0:2, 5:9, 12:16, 19:23, 26:27)
sample_returns <- withr::with_seed(3, matrix(
  round(stats::rnorm(60, 0, 0.02), 4), 20,
  dimnames = list(format(sample_days), c("AAA", "BBB", "CCC"))
))
sample_prices <- round(1200 * apply(1 + sample_returns, 2, cumprod), 2)

returns_between <- function(prices) {
  prices[-1, , drop = FALSE] / prices[-nrow(prices), , drop = FALSE] - 1
}

# Each argument is a column, or a matrix of them.
rows_of <- function(..., sep = ",") {
  apply(cbind(...), 1, paste, collapse = sep) |> unname()
}

spelled <- function(numbers, format = "%.4f") {
  matrix(sprintf(format, numbers), NROW(numbers))
}

saved <- function(lines, name = "table.csv", encoding = "UTF-8", end = "\n", start = NULL) {
  path <- file.path(tempfile(), name)
  dir.create(dirname(path))
  text <- enc2utf8(paste0(lines, end, collapse = ""))
  writeBin(c(as.raw(start), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), path)
  path
}

# The file gives `expected` with a message that matches `said`. A warning is left to fail the run.
expect_read <- function(file, expected = sample_returns, ..., said = NULL) {
  path <- if (length(file) == 1) file else saved(file)
  messages <- testthat::capture_messages(found <- read_returns(path, ...))
  testthat::expect_true(all.equal(found, expected, tolerance = 1e-13))
  if (!is.null(said)) testthat::expect_match(messages, said)
}
