# Warnings of tables that can be used, but are unlikely to be what was meant.

# Every name that the checks of columns know has one of these in it.
telling_words <- c(
  "dat", "fecha", "stamp", "epoch", "yyyy", "year", "yr", "jahr", "caldt", "time", "period",
  "quart", "qtr", "month", "monat", "week", "day", "hour", "clos", "adj", "high", "price", "last"
)

suspect_columns <- function(data) {
  which(.Call(C_suspect_columns, list(data = data, words = telling_words)))
}

# The summary of a matrix of doubles in which no check could find fault, or else NULL.
plain_summary <- function(data) {
  if (is.double(data) && is.matrix(data) && !is.object(data) && length(data) > 0) {
    .Call(C_plain_summary, list(data = data, words = telling_words))
  }
}

known_summary <- function(data) {
  c(list(data = data), .Call(C_known_summary, list(data = data)))
}

without_doubtful_columns <- function(table, arg, holds) {
  suspects <- if (ncol(table$data) > 1) suspect_columns(table$data)
  quotes <- NULL
  if (length(suspects) > 0) {
    table <- without_labels(table, suspects, arg, holds)
    quotes <- quote_columns(split_quote_names(colnames(table$data)), holds != "scenarios")
  }
  if (length(quotes) == 0 && holds == "prices") quotes <- bar_columns(table$data)
  warn_of_quotes(table$data, quotes, arg)
  table
}

# `summary` has the `data`, and each column's `lower`, `upper` and `mean`.
warn_of_doubtful_values <- function(summary, arg, holds) {
  codes <- find_missing_codes(summary, holds != "scenarios")
  # warn_if_not_returns() speaks of a return below -1, which may as well be a percentage.
  if (holds == "returns" && !is.null(codes)) codes <- lapply(codes, `[`, codes$code >= -1)
  warn_of_missing_codes(codes, summary$data, arg)
  if (holds == "returns") warn_of_clock_returns(summary, arg)
  columns <- probability_columns(summary, holds == "returns")
  if (length(columns) > 0) {
    warn(
      "Column ", describe_column(colnames(summary$data), columns[1]), " of `", arg, "` seems to ",
      "hold the probabilities of the rows, but is used as data. If so, take it out of the table ",
      "and pass it as `prob`. To use every column, wrap the table in I()."
    )
  }
}

# Whether `x` is the simple or log return of a column of times. Its level then mostly moves by one
# and the same step. Cash has the same return each time instead.
is_clock_return <- function(x) {
  x <- utils::head(x[!is.na(x)], 200)
  if (length(x) < 10 || max(abs(x)) >= 1) {
    return(FALSE)
  }
  ticks <- function(x) {
    steps <- x * cumprod(c(1, 1 + x[-length(x)]))
    usual <- abs(steps / sort(steps)[length(x) %/% 2] - 1) < 1e-6
    spread <- function(values) diff(range(values[usual]))
    isTRUE(mean(usual) > 0.4) && spread(x) > 10 * spread(steps)
  }
  ticks(x) || ticks(expm1(x))
}

warn_of_clock_returns <- function(summary, arg) {
  one_sided <- which(summary$lower < summary$upper & summary$lower * summary$upper >= 0)
  columns <- Filter(function(j) is_clock_return(summary$data[, j]), one_sided)
  # A column that is named for time has had its warning.
  columns <- setdiff(columns, which(is_named(colnames(summary$data), time_names)))
  if (length(columns) > 0) {
    warn(
      "Column ", describe_column(colnames(summary$data), columns[1]), " of `", arg, "` seems to ",
      "be a column of times that was turned into returns along with the prices, but is used as an ",
      "asset. Remove it if so, or wrap the table in I() to use every column."
    )
  }
}

# How far from their own sum that of `x` may be, if they were rounded to at most four decimals.
rounding_of_sum <- function(x) {
  x <- x[!is.na(x)]
  digits <- Find(function(digits) is_near_whole(x * 10^digits, 1e-9), 2:4)
  if (is.null(digits) || min(x) == max(x)) 0 else min(sqrt(length(x)) * 10^-digits, 0.02)
}

# A column that is named for probabilities and has their range, or that sums to 1. So may the
# returns of cash by chance, and columns of shares by design.
probability_columns <- function(summary, of_returns) {
  data <- summary$data
  columns <- which(summary$lower >= 0 & summary$upper <= 100 & summary$upper > 0)
  if (length(columns) == 0 || ncol(data) < 2 || nrow(data) < 2) {
    return(NULL)
  }
  sums <- if (is.null(summary[["prob"]])) {
    nrow(data) * summary$mean[columns]
  } else {
    colSums(data[, columns, drop = FALSE])
  }
  names <- colnames(data)[columns] %||% character(length(columns))
  # Probabilities are often rounded to two or three digits.
  roughly <- abs(sums - 1) <= 0.02 | abs(sums - 100) <= 2
  slack <- numeric(length(columns))
  for (k in which(roughly & of_returns)) slack[k] <- rounding_of_sum(data[, columns[k]])
  exactly <- abs(sums - 1) <= 1e-6 + slack | (of_returns & abs(sums - 100) <= 1e-4)
  stated <- is_named(names, "(^|[^a-z])(probs?|probabilit[a-z]*|likelihood|chance)($|[^a-z])")
  hinted <- stated | is_named(names, "^(p|pr|pi|w|wt|weights?|freq|frequency|mass)$")
  alone <- sum(exactly) == 1 & !is_named(names, "cash|bill|bond|free|^rf$") &
    (of_returns | summary$lower[columns] > 0 & length(unique(summary$upper > 1)) == 2)
  columns[(stated & of_returns) | (hinted & roughly) | (exactly & alone)]
}

warn_of_doubtful_dates <- function(table, arg) {
  dates <- table$dates
  undated <- if (!is.null(dates)) undated_rows(dates)
  if (length(undated) > 0) {
    warn(
      "`", arg, "` has no date in ", if (length(undated) > 1) "rows " else "row ", listed(undated),
      ". Such a row counts as a scenario: remove it if it holds totals or averages."
    )
    dates <- replace(dates, undated, NA)
  }
  if (table$as_is) {
    return()
  }
  dates <- dates %||% dimnames(table$data)[[1]]
  if (inherits(dates, c("POSIXlt", "timeDate"))) dates <- format(dates)
  twice <- if (length(undated) > 0) anyDuplicated(dates, NA) else anyDuplicated(dates)
  if (twice > 0 && (!is.null(table$dates) || holds_dates(dates))) {
    warn(
      "Rows ", match(dates[twice], dates), " and ", twice, " of `", arg, "` have the same date, ",
      format(dates[twice]), ", and ", whole_number(sum(duplicated(dates))), " in all repeat one. ",
      "Each counts as a scenario. ", how_to_widen, " If dates are meant to repeat, wrap it in I()."
    )
  }
}
