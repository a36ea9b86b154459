# Numbers such as -99.99 and 9999 that stand for a missing value, at any scale.

# How many nines each of `x` consists of, or 0.
count_nines <- function(x) {
  .Call(C_count_nines, list(x = as.double(x)))
}

# Whether `code`, which is the least or the greatest of `x`, stands apart from the rest. The fewer
# its nines, the more likely it is a real value, such as a loss that was capped at 99%.
is_missing_code <- function(code, x, of_assets) {
  nines <- count_nines(code)
  at <- x == code
  rest <- x[!at]
  # A file may have two codes, such as -999 and -99.99.
  large <- which(abs(rest) >= max(abs(code) / 100, 0.9))
  rest[large[count_nines(rest[large]) >= 3 | rest[large] == -99]] <- 0
  varied <- length(unique(utils::head(rest, 1000))) >= 5
  apart <- function(factor) abs(code) >= factor * max(abs(rest), 0)
  if (code > 0) {
    return(all(nines >= 3, varied, code > 0.9, apart(3)))
  }
  total_loss <- of_assets && code > -1 && code < -0.9
  any(
    code <= -99 & length(rest) > 0 & (apart(2) | all(rest >= 0)),
    varied & apart(2) & (sum(at) >= 3 | nines >= 3 & code < -0.9),
    total_loss & (nines >= 4 | nines == 3 & apart(1.5)),
    of_assets & varied & nines >= 3 & any(diff(which(at), lag = 4) == 4)
  )
}

# The `column` and the `code` of each that is found at an end of a column's range. `summary` has the
# `data`, and the `lower` and `upper` ends. Other columns are not read.
find_missing_codes <- function(summary, of_assets) {
  ends <- c(summary$lower, summary$upper)
  found <- which(count_nines(ends) >= 2)
  if (length(found) == 0) {
    return(NULL)
  }
  columns <- (found - 1) %% ncol(summary$data) + 1
  is_code <- function(j, code) {
    x <- summary$data[, j]
    is_missing_code(code, x[!is.na(x)], of_assets)
  }
  # A least value above 0, or a greatest below 0, lies amid what is possible.
  outward <- (ends[found] < 0) == (found <= ncol(summary$data))
  sure <- outward & mapply(is_code, columns, ends[found])
  if (any(sure)) list(column = columns[sure], code = ends[found][sure])
}

warn_of_missing_codes <- function(found, data, arg) {
  if (length(found$column) == 0) {
    return()
  }
  columns <- unique(found$column)
  count <- sum(t(data[, found$column, drop = FALSE]) == found$code, na.rm = TRUE)
  warn(
    if (length(columns) > 1) "Columns " else "Column ", describe_columns(colnames(data), columns),
    " of `", arg, if (length(columns) > 1) "` hold " else "` holds ",
    listed(unique(number(found$code, 7))), " (", counted(count, "time"), "), which looks like a ",
    "code for a missing value, but is used as a number. Replace it with NA if so, or wrap the ",
    "table in I() to use it as it is."
  )
}
