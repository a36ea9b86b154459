# Putting a block's numbers into a matrix, with a row for each time.

# The rows run oldest first.
arranged <- function(block, columns, symbols, wanted) {
  stamps <- block$stamps
  if (is.null(stamps)) {
    return(list(data = as_matrix(columns), times = NULL))
  }
  unnamed <- match("", symbols$levels)
  if (!is.na(unnamed)) abort_at(block, match(unnamed, symbols$codes), wanted, " needs a symbol.")
  found <- placed_by_day(stamps, columns, symbols) %||%
    placed(stamps$day + stamps$clock, stamps$codes, columns, symbols)
  copies <- if (found$repeats) copied_rows(block, found$rows, columns, symbols, wanted)
  dimnames(found$data) <- list(format_times(found$times), symbols$levels)
  if (is.null(symbols) && is.unsorted(found$rows)) found$note <- "Put the rows oldest first"
  if (length(copies) > 0) found$dropped <- paste(place_of(block, block$lines[copies]), "(repeated)")
  found
}

# NULL if a day has two rows for one asset, which the time of day may tell apart.
placed_by_day <- function(stamps, columns, symbols) {
  if (is.null(symbols) && anyDuplicated(utils::head(stamps$day, 100))) {
    return(NULL)
  }
  found <- placed(stamps$day, stamps$codes, columns, symbols)
  if (!found$repeats) found
}

as_matrix <- function(columns) {
  data <- unlist(columns, use.names = FALSE)
  dim(data) <- c(length(columns[[1]]), length(columns))
  data
}

# The `data`, its `times`, the `rows` that the entries went to, and whether any cell `repeats`.
placed <- function(times, codes, columns, symbols) {
  rows <- codes
  if (is.unsorted(times, strictly = TRUE)) {
    ranks <- data.table::frankv(times, ties.method = "dense")
    times <- replace(numeric(max(ranks)), ranks, times)
    rows <- ranks[codes]
  }
  if (!is.null(symbols)) {
    return(c(widened(rows, length(times), symbols, columns[[1]]), list(times = times, rows = rows)))
  }
  repeats <- length(times) < length(rows)
  if (repeats || is.unsorted(rows)) {
    columns <- lapply(columns, `[`, replace(integer(length(times)), rows, seq_along(rows)))
  }
  list(data = as_matrix(columns), times = times, rows = rows, repeats = repeats)
}

# The entries that only repeat an earlier one. Any other for the same cell is an error.
copied_rows <- function(block, rows, columns, symbols, wanted) {
  keys <- if (is.null(symbols)) rows else pair_codes(rows, symbols$codes)
  again <- which(duplicated(keys))
  first <- match(keys[again], keys)
  differs <- function(x) !((x[again] == x[first]) %in% TRUE | is.na(x[again]) & is.na(x[first]))
  k <- match(TRUE, Reduce(`|`, lapply(columns, differs)))
  if (!is.na(k)) {
    i <- again[k]
    abort_at(
      block, c(first[k], i), wanted, " have different numbers for ",
      if (!is.null(symbols)) paste(quoted(symbols$levels[symbols$codes[i]]), "on "),
      "the same date, ", block$dates[i], ". Remove one. A long table needs a column of symbols, ",
      "and one row for each date and symbol."
    )
  }
  again
}

# A fund's fact sheet has a row for each year and a column for each month, which is one series.
with_months_stacked <- function(found, wanted) {
  months <- if (ncol(found$data) %in% 12:16) {
    unname(month_numbers[bare_days(plain_date_text(colnames(found$data)))])
  }
  columns <- match(1:12, months)
  if (anyNA(columns) || is.null(found$times) || !all(endsWith(rownames(found$data), "-12-31"))) {
    return(found)
  }
  others <- colnames(found$data)[-columns]
  years <- as.integer(substr(rownames(found$data), 1, 4))
  found$times <- month_starts(c(outer(1:12, 12 * years, `+`))) - 86400
  found$data <- matrix(t(found$data[, columns, drop = FALSE]),
    dimnames = list(format_times(found$times), file_stem(wanted))
  )
  found[c("signs", "parts")] <- list(any(found$signs[columns]), max(found$parts[columns]))
  found$notes <- c(found$notes, "Took the rows of years and columns of months for one series")
  found$dropped <- c(found$dropped, sprintf("column %s (not a month)", quoted(others)))
  found
}
