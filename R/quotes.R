# Columns that are the open, high, low, close and volume of one asset, and not several assets.

quote_fields <- local({
  gap <- "[^a-z0-9]*"
  adjusted <- paste0("adj(?:usted)?", gap)
  kind <- function(words) paste0("(?:px_|", adjusted, ")?(?:", words, ")(?:", gap, "price)?")
  c(
    adjusted = paste0(adjusted, "(?:close|price)?|close", gap, "adj(?:usted)?"),
    open = kind("open"), high = kind("high"), low = kind("low"), volume = kind("volume|vol"),
    close = paste0("(?:px_)?(?:close/last|close|closing|last)(?:", gap, "price)?|price|prc"),
    return = "returns?|ret",
    other = paste0("dividends?|divcash|(?:stock", gap, ")?splits|splitfactor|capital", gap,
      "gains|change|vwap")
  )
})

# The `field` that each name starts or ends with, as in "AAPL.Close", or NA, and the `asset` that is
# left of it. LOW and OPEN are tickers too, so all the names are read from the same end.
split_quote_names <- function(names) {
  plain <- tolower(iconv(names, "latin1", "ASCII", "x"))
  plain[is.na(plain)] <- ""
  groups <- paste0("(", quote_fields, ")", collapse = "|")
  patterns <- c(
    paste0("(?:^|[^a-z0-9]+)(?:", groups, ")[^a-z0-9]*$"),
    paste0("^[^a-z0-9]*(?:", groups, ")(?:[^a-z0-9^]+|$)")
  )
  ends <- lapply(patterns, regexpr, plain, perl = TRUE)
  end <- which.max(vapply(ends, function(found) sum(found > 0), 0))
  found <- ends[[end]]
  field <- names(quote_fields)[max.col(attr(found, "capture.length") > 0, "first")]
  asset <- sub(patterns[end], "", names, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  asset <- gsub("^[('\" ]+|[)'\" ]+$", "", asset, perl = TRUE, useBytes = TRUE)
  if (length(names) > 0) Encoding(asset) <- Encoding(names)
  list(field = replace(field, found < 0, NA), asset = asset)
}

# The columns of assets that have several fields. A price and a volume may be two quantities of any
# model, so outside tables `of_assets` it takes three of open, high, low and close.
quote_columns <- function(quotes, of_assets = TRUE) {
  several <- function(fields) {
    fields <- unique(fields)
    bars <- sum(c("open", "high", "low", "close") %in% fields)
    bars >= 3 || (of_assets && any(c("close", "adjusted") %in% fields) && length(fields) >= 2)
  }
  named <- which(!is.na(quotes$field))
  groups <- split(named, match(quotes$asset[named], quotes$asset))
  sort(as.integer(unlist(Filter(function(j) several(quotes$field[j]), groups))))
}

# The field to take returns from, or NA.
best_field <- function(fields, of_prices) {
  intersect(c(if (!of_prices) "return", "adjusted", "close"), fields)[1]
}

describe_field <- function(field) {
  switch(field,
    adjusted = "the adjusted close",
    close = "the close (which may not be adjusted for dividends and splits)",
    paste("the", field)
  )
}

# Four columns in a row, whatever their names, of which one is always highest, one always lowest,
# and the other two keep crossing. The prices of different assets drift apart instead.
bar_columns <- function(prices) {
  top <- prices[seq_len(min(nrow(prices), 60)), , drop = FALSE]
  top <- top[is.finite(rowSums(top)), , drop = FALSE]
  if (nrow(top) < 10 || ncol(top) < 4) {
    return(NULL)
  }
  is_bar <- function(columns) {
    ranked <- top[, columns[order(colSums(top[, columns]))]]
    middle <- ranked[, 2:3]
    all(ranked[, 1] <= middle, middle <= ranked[, 4]) && min(ranked[, 4]) < max(ranked[, 1]) &&
      mean(diff(middle[, 1] > middle[, 2]) != 0) > 0.2
  }
  # Within a day, prices differ by far less than half.
  near <- abs(diff(top[1, ])) < top[1, -1] / 2
  starts <- Filter(function(j) all(near[j + 0:2]) && is_bar(j + 0:3), seq_len(ncol(top) - 3))
  unique(c(outer(0:3, starts, `+`)))
}

warn_of_quotes <- function(data, columns, arg) {
  if (length(columns) > 0) {
    warn(
      "Columns ", describe_columns(colnames(data), columns), " of `", arg, "` seem to describe ",
      "the same asset, as its open, high, low, close and volume do, but each is used as one of ",
      "its own. Keep only the adjusted close of each asset, as read_returns() does, or wrap the ",
      "table in I() to use every column."
    )
  }
}
