# From a row for each date and asset to a row for each date.

symbol_names <- paste0(
  "(^|[^a-z])(symbol|sym|ticker|tic|asset|security|instrument|stock|fund|name|isin|cusip|sedol|",
  "ric|permno|gvkey|code|id|series|variable|key)s?($|[^a-z])"
)

# A number for each pair of entries, which is the same only for equal pairs.
pair_codes <- function(a, b) {
  match(a, a) + as.double(length(a)) * match(b, b)
}

# The distinct entries of `x` as `levels`, and the `codes` that pick each entry from them.
as_codes <- function(x) {
  found <- .Call(C_distinct_codes, list(x = x))
  list(levels = x[found$first], codes = found$codes)
}

# Each of `values` goes to its entry of `rows`, and to the column of its code among the `symbols`.
# Gives the `data`, and whether any cell `repeats`.
widened <- function(rows, height, symbols, values) {
  found <- .Call(C_widen, list(
    values = values, rows = rows, columns = symbols$codes, height = as.double(height),
    width = as.double(length(symbols$levels))
  ))
  dimnames(found$data) <- list(NULL, symbols$levels)
  found
}

# Which of the `columns` of a data frame name the `date`, the `symbol` and the `value`. NULL unless
# it is long: its dates repeat, or it has a column that is named for symbols.
long_layout <- function(columns, is_number, dated, holds) {
  names <- names(columns) %||% character(length(columns))
  dated <- dated %||% Find(function(j) is_named(names[j], time_names), which(is_number))
  text <- which(vapply(columns, function(v) is.character(v) || is.factor(v), NA))
  text <- Filter(function(j) !all(grepl("^[^[:alpha:]]*$", unique(columns[[j]]), useBytes = TRUE)),
    setdiff(text, dated))
  symbol <- c(text[is_named(names[text], symbol_names)], text)[1]
  if (is.null(dated) || is.na(symbol)) {
    return(NULL)
  }
  alone <- is_named(names[symbol], symbol_names) && length(unique(columns[[symbol]])) == 1
  if (!alone && !anyDuplicated(columns[[dated]], incomparables = NA)) {
    return(NULL)
  }
  value <- setdiff(which(is_number), dated)
  if (length(value) > 1) {
    fields <- split_quote_names(names[value])$field
    value <- value[which(fields == best_field(fields, holds == "prices"))]
  }
  if (length(value) == 1) list(date = dated, symbol = symbol, value = value)
}

how_to_widen <- paste(
  "If the table is long, with a row for each date and asset, pass just its three columns of dates,",
  "symbols (as text) and values, which are made wide."
)

read_long_frame <- function(columns, layout, arg) {
  dates <- columns[[layout$date]]
  symbols <- as.character(columns[[layout$symbol]])
  name <- function(part) describe_column(names(columns), layout[[part]])
  lacking <- c(undated_rows(dates), which(is_blank(symbols)))
  if (length(lacking) > 0) {
    abort(
      "Row ", min(lacking), " of `", arg, "` has no entry in column ", name("date"), " or ",
      name("symbol"), ". Give it one, or remove the row."
    )
  }
  pairs <- pair_codes(xtfrm(dates), symbols)
  twice <- anyDuplicated(pairs)
  if (twice > 0) {
    abort(
      "Rows ", match(pairs[twice], pairs), " and ", twice, " of `", arg, "` are both for ",
      quoted(symbols[twice]), " on ", format(dates[twice]), ". ", how_to_widen
    )
  }
  distinct <- unique(dates)
  distinct <- distinct[order(date_times(distinct) %||% seq_along(distinct))]
  values <- as.double(columns[[layout$value]])
  assets <- as_codes(enc2utf8(symbols))
  data <- widened(match(dates, distinct), length(distinct), assets, values)$data
  inform(
    "`", arg, "` is a long table, and was made wide: column ", name("value"), " for each ",
    name("date"), " and ", name("symbol"), ", which gives ", counted(nrow(data), "row"), " and ",
    counted(ncol(data), "column"), "."
  )
  list(data = data, dates = distinct)
}
