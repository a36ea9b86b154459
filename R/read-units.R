# From the numbers of a file to simple returns. `found` is what read_block() gives, and gets the
# `summary` of its data.

as_returns <- function(found, wanted) {
  found <- without_empty_edges(with_data(found, found$data), wanted)
  check_not_infinite(found, wanted$file, which(!is.finite(found$summary$mean)))
  prices <- wanted$prices
  if (is.na(prices)) prices <- found$priced && !isTRUE(wanted$percent) && could_be_prices(found)
  found <- without_codes(found, plain_codes(found$summary, if (prices) 0 else -99))
  if (prices) {
    return(as_price_returns(found, wanted))
  }
  found <- as_fractions(without_codes(found, crsp_codes(found$summary)), wanted)
  # A column may hide a second code behind its first.
  for (round in 1:2) {
    codes <- find_missing_codes(found$summary, TRUE)
    found <- without_codes(found, lapply(codes, `[`, codes$code <= -0.99 | codes$code >= 9.99))
  }
  found
}

with_data <- function(found, data) {
  found$data <- data
  found$summary <- known_summary(data)
  found
}

# None is below 0 but codes for missing values.
could_be_prices <- function(found) {
  negative <- if (any(found$summary$lower < 0)) found$data[which(found$data < 0)]
  !any(found$signs) && all(count_nines(negative) >= 2)
}

found_rows <- function(found, rows, why) {
  gone <- nrow(found$data) - length(rows)
  if (gone == 0) {
    return(found)
  }
  found$times <- found$times[rows]
  found$dropped <- c(found$dropped, paste(counted(gone, "row"), why))
  with_data(found, found$data[rows, , drop = FALSE])
}

# The rows in which any asset has a number.
filled_rows <- function(found) {
  rows <- seq_len(nrow(found$data))
  empty <- if (max(found$summary$count) < length(rows)) rows
  for (j in order(-found$summary$count)) empty <- empty[is.na(found$data[empty, j])]
  if (length(empty) == 0) rows else rows[-empty]
}

without_empty_edges <- function(found, wanted) {
  rows <- filled_rows(found)
  if (length(rows) == 0) abort(quoted(wanted$file), " has no numbers but missing ones.")
  found_rows(found, seq(rows[1], rows[length(rows)]), "without numbers")
}

# Nines at or below `limit`, which no price or return can be.
plain_codes <- function(summary, limit) {
  codes <- lapply(which(summary$lower <= limit), function(j) {
    low <- unique(summary$data[which(summary$data[, j] <= limit), j])
    low <- low[count_nines(low) >= 2]
    list(column = rep(j, length(low)), code = low)
  })
  list(column = gather(codes, "column"), code = gather(codes, "code"))
}

# CRSP says by -44 to -88 why a return is missing. Only among fractions can they not be percentages.
crsp_codes <- function(summary) {
  known <- -11 * 4:8
  columns <- Filter(function(j) {
    x <- summary$data[, j]
    all(x[x < -1] %in% c(known, NA)) && isTRUE(mean(abs(x[x >= -1]), na.rm = TRUE) < 0.5)
  }, which(summary$lower %in% known))
  codes <- lapply(columns, function(j) intersect(known, summary$data[, j]))
  list(column = rep(columns, lengths(codes)), code = unlist(codes))
}

without_codes <- function(found, codes) {
  if (length(codes$column) == 0) {
    return(found)
  }
  data <- found$data
  for (k in seq_along(codes$column)) {
    data[which(data[, codes$column[k]] == codes$code[k]), codes$column[k]] <- NA
  }
  before <- sum(found$summary$count)
  found <- with_data(found, data)
  found$notes <- c(found$notes, paste0(
    "Took ", listed(unique(number(codes$code, 7))), " for a missing value (",
    counted(before - sum(found$summary$count), "time"), ")"
  ))
  found
}

as_fractions <- function(found, wanted) {
  parts <- ifelse(found$signs | isTRUE(wanted$percent), 100, 1)
  said <- found$parts > 1 & parts == 1 & is.na(wanted$percent)
  # A header may keep its "%" after the numbers were converted, so small ones are left in doubt.
  if (any(pmax(-found$summary$lower, found$summary$upper)[said] > 1)) {
    parts[said] <- found$parts[said]
  } else if (any(said)) {
    found$doubts <- c(found$doubts, paste0(
      "The header of ", quoted(wanted$file), " speaks of ",
      if (max(found$parts) > 100) "basis points" else "percent", ", but no number is beyond 1, so ",
      "they were taken as fractions. Give `percent = TRUE` or `percent = FALSE`."
    ))
  }
  if (all(parts == 1)) {
    return(found)
  }
  for (divisor in if (!isTRUE(wanted$percent)) setdiff(parts, 1)) {
    count <- sum(parts == divisor)
    found$notes <- c(found$notes, paste(
      "Divided", if (count == length(parts)) "the" else paste(counted(count, "column"), "of"),
      if (divisor == 100) "percentages" else "basis points", "by", whole_number(divisor)
    ))
  }
  divisor <- if (all(parts == parts[1])) parts[1] else rep(parts, each = nrow(found$data))
  with_data(found, found$data / divisor)
}

as_price_returns <- function(found, wanted) {
  if (ncol(found$data) > 1) found <- found_rows(found, filled_rows(found), "without prices")
  data <- found$data
  if (nrow(data) < 2) abort(quoted(wanted$file), " needs two rows of prices to give a return.")
  if (any(found$summary$lower <= 0)) {
    wrong <- which(data <= 0, arr.ind = TRUE)[1, ]
    abort(
      "Prices must be above 0, but in ", quoted(wanted$file), ", ",
      describe_cell(found, wrong[1], wrong[2]), " is ", number(data[wrong[1], wrong[2]]),
      ". If that marks a missing price, give it as `na`. If the file holds returns, give ",
      "`prices = FALSE`."
    )
  }
  found$doubts <- c(found$doubts, code_doubt(found, wanted))
  found$times <- found$times[2:nrow(data)]
  found$notes <- c(found$notes, paste0(
    "Computed them from prices", if (is.null(found$times)) ", taking the first row for the oldest"
  ))
  found$from_prices <- TRUE
  labels <- if (is.null(found$times)) rownames(data)[-1] else format_times(found$times)
  with_data(found, simple_returns(data, labels))
}

code_doubt <- function(found, wanted) {
  codes <- find_missing_codes(found$summary, TRUE)
  if (!is.null(codes)) {
    paste0(
      "In ", quoted(wanted$file), ", column ",
      describe_column(colnames(found$data), codes$column[1]), " holds ", number(codes$code[1], 7),
      ", which was read as a number. If it marks a missing value, give it as `na`."
    )
  }
}

# The columns whose returns are too large to be fractions.
oversized_columns <- function(found, wanted) {
  lower <- found$summary$lower
  frequent <- isTRUE(date_frequency(utils::head(found$times, 200))$per_year >= 12)
  # Few assets gain or lose a quarter of their value in the average month.
  large <- lower < 0 & colMeans(abs(utils::head(found$data, 200)), na.rm = TRUE) > 0.25
  usual <- frequent && is.na(wanted$percent) && isTRUE(mean(large, na.rm = TRUE) > 0.5)
  which(lower < -1 | (large & usual))
}

warn_of_doubtful_returns <- function(found, wanted) {
  summary <- found$summary
  subject <- function(columns) {
    paste0(
      "In ", quoted(wanted$file), ", the numbers in column", if (length(columns) > 1) "s", " ",
      describe_columns(colnames(found$data), columns)
    )
  }
  oversized <- oversized_columns(found, wanted)
  priced <- price_columns(summary)
  shares <- if (all(summary$count == nrow(found$data))) probability_columns(summary, TRUE)
  if (length(oversized) > 0) {
    warn(
      subject(oversized), " are large for returns: the least is ", number(min(summary$lower)), ". ",
      if (!isTRUE(wanted$percent)) "If they are in percent, give `percent = TRUE`. ",
      "If a code marks missing values, give it as `na`."
    )
  } else if (length(priced) > 0) {
    warn(
      subject(priced), " look like prices, not returns. If they are, give `prices = TRUE`.",
      if (all(abs(summary$mean[priced] - 1) < 0.1)) " If each is 1 plus a return, subtract 1."
    )
  } else if (length(shares) > 0) {
    warn(subject(shares), " seem to be probabilities. If so, pass them on their own, as `prob`.")
  }
  for (doubt in code_doubt(found, wanted)) warn(doubt)
}
