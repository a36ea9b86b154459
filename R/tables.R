# From the containers that users bring to a matrix of doubles.

# Gives `data`, which is the argument itself if that is a plain matrix of doubles, the `dates` of
# its rows if a column or an index holds them, and whether it is to be taken `as_is`. Entries may
# still be missing or infinite.
read_table <- function(x, arg, of_returns = FALSE, of_prices = FALSE) {
  check_given(x, arg)
  holds <- if (of_returns) "returns" else if (of_prices) "prices" else "scenarios"
  table <- if (is.data.frame(x)) read_frame(x, arg, holds) else read_array(x, arg)
  if (nrow(table$data) == 0) abort("`", arg, "` has no rows.")
  if (ncol(table$data) == 0) abort("`", arg, "` has no columns of numbers.")
  as_is <- inherits(x, "AsIs")
  if (!as_is) table <- without_doubtful_columns(table, arg, holds)
  table$as_is <- as_is
  table
}

describe_column <- function(names, j) {
  named <- !is.null(names) && !is.na(names[j]) && nzchar(names[j])
  if (named && sum(names == names[j], na.rm = TRUE) == 1) quoted(names[j]) else as.character(j)
}

describe_columns <- function(names, columns) {
  listed(vapply(columns, describe_column, "", names = names))
}

describe_cell <- function(table, i, j) {
  label <- if (is.null(table$dates)) rownames(table$data)[i] else format(table$dates[i])
  paste0(
    "row ", i, if (isTRUE(!is_blank(label) & label != i)) paste0(" (", label, ")"),
    ", column ", describe_column(colnames(table$data), j)
  )
}

row_labels <- function(table) {
  if (is.null(table$dates)) rownames(table$data) else as.character(table$dates)
}

# A series that was read from a file has not loaded the package that holds its methods.
load_methods_for <- function(x, arg) {
  for (package in intersect(c("xts", "zoo", "timeSeries"), class(x))) {
    if (!requireNamespace(package, quietly = TRUE)) {
      abort("`", arg, "` needs the package ", package, ": install.packages(\"", package, "\").")
    }
  }
}

read_array <- function(x, arg) {
  if (is.double(x) && is.matrix(x) && !is.object(x)) {
    return(list(data = x))
  }
  refuse_path(x, arg)
  load_methods_for(x, arg)
  dates <- if (inherits(x, "zoo")) zoo::index(x)
  values <- array_values(x, arg)
  if (!is.numeric(values)) {
    columns <- lapply(seq_len(NCOL(values)), function(j) if (is.matrix(values)) values[, j] else x)
    refuse_array(columns, colnames(values), arg)
  }
  rows <- if (length(dim(values)) < 2) names(values) else rownames(values)
  columns <- if (is.matrix(values)) colnames(values)
  data <- as.double(values)
  dim(data) <- c(NROW(values), NCOL(values))
  if (!is.null(c(rows, columns))) dimnames(data) <- list(rows, columns)
  list(data = data, dates = dates)
}

refuse_path <- function(x, arg) {
  if (!is.vector(x, "character") || !isTRUE(nchar(x[1], allowNA = TRUE) < 1000)) {
    return()
  }
  if (grepl("[.][[:alpha:]][[:alnum:]]{1,6}$", x[1]) || file.exists(x[1])) {
    abort(
      "`", arg, "` must be a table, not the name of a file. Read it first, with read_returns(",
      quoted(x[1]), ")."
    )
  }
}

array_values <- function(x, arg) {
  if (inherits(x, "zoo")) x <- zoo::coredata(x)
  if (inherits(x, c("timeSeries", "Matrix"))) x <- as.matrix(x)
  if (is.null(x) || !is.atomic(x) || length(dim(x)) > 2) {
    abort_argument(arg, "a matrix, data frame or time series of numbers", x)
  }
  if (length(x) == 0) abort("`", arg, "` has no ", if (NROW(x) == 0) "rows." else "columns.")
  x
}

# One column of text turns a whole matrix into text, so look for that one.
refuse_array <- function(columns, names, arg) {
  j <- Position(function(column) !is.na(first_non_number(column)), columns, nomatch = 1)
  if (length(columns) > 1 && holds_dates(columns[[j]])) {
    abort(
      "`", arg, "` is a matrix of text, because column ", describe_column(names, j), " holds ",
      "dates. Pass the data frame itself, without as.matrix()."
    )
  }
  refuse_column(columns[[j]], describe_column(names, j), arg)
}

read_frame <- function(x, arg, holds) {
  if (nrow(x) == 0) abort("`", arg, "` has no rows.")
  columns <- without_blank_columns(as.list(unclass(x)), arg)
  # read.csv() makes an empty column logical.
  is_number <- vapply(columns, function(v) is.numeric(v) || (is.logical(v) && all(is.na(v))), NA)
  dated <- Find(function(j) holds_dates(columns[[j]]), which(!is_number))
  for (j in setdiff(which(!is_number), dated)) {
    long <- long_layout(columns, is_number, dated, holds)
    if (!is.null(long)) {
      return(read_long_frame(columns, long, arg))
    }
    refuse_column(columns[[j]], describe_column(names(columns), j), arg)
  }
  numbers <- columns[is_number]
  data <- as.double(unlist(lapply(numbers, as.double), use.names = FALSE))
  names <- unlist(Map(spread_name, names(numbers) %||% "", numbers), use.names = FALSE)
  dim(data) <- c(nrow(x), length(data) / nrow(x))
  rows <- attr(x, "row.names")
  dimnames(data) <- list(if (is.character(rows)) rows, names)
  warn_of_lost_row(names, arg)
  if (is.null(dated)) list(data = data) else without_blank_rows(data, columns[[dated]], arg)
}

# A separator at the end of each line makes a column with no header and no entry.
without_blank_columns <- function(columns, arg) {
  headless <- grep("^(X(\\.[0-9]+)?|V[0-9]+|\\.{3}[0-9]+|)$", names(columns), useBytes = TRUE)
  blank <- Filter(function(j) is.logical(columns[[j]]) && all(is.na(columns[[j]])), headless)
  if (length(blank) == 0) {
    return(columns)
  }
  labels <- describe_columns(names(columns), blank)
  inform("Left out ", counted(length(blank), "empty column"), " of `", arg, "`: ", labels, ".")
  columns[-blank]
}

# Spreadsheets leave lines of bare separators, which have no date and no number.
without_blank_rows <- function(data, dates, arg) {
  undated <- undated_rows(dates)
  blank <- undated[rowSums(!is.na(data[undated, , drop = FALSE])) == 0]
  if (length(blank) == 0) {
    return(list(data = data, dates = dates))
  }
  inform("Left out ", counted(length(blank), "empty row"), " of `", arg, "`: ", listed(blank), ".")
  list(data = data[-blank, , drop = FALSE], dates = dates[-blank])
}

# A column of a data frame may itself be a matrix.
spread_name <- function(name, column) {
  if (NCOL(column) == 1) name else colnames(column) %||% paste0(name, seq_len(NCOL(column)))
}

warn_of_lost_row <- function(names, arg) {
  decimal <- grepl("^(X\\.?|-)?[0-9]+\\.[0-9]{2}", names, useBytes = TRUE)
  if (sum(decimal) > length(names) / 2) {
    warn(
      "The columns of `", arg, "` have names such as ", quoted(names[decimal][1]), ". If its ",
      "file has no header, the first row was lost: read it with `header = FALSE`."
    )
  }
}

first_non_number <- function(column) {
  text <- iconv(as.character(column), "latin1", "ASCII", "?")
  which(!is_blank(text) & is.na(suppressWarnings(as.double(text))))[1]
}

# Patterns of UTF-8 bytes, each with its likely cause. The first that matches is given.
text_causes <- c(
  "[;\t]" = "The file's separator is not a comma: try read.csv2() or read.delim().",
  "%" = "It looks like a percentage: remove the sign, convert it and divide by 100.",
  "\\$|\\xc2[\\xa3\\xa5]|\\xe2\\x82\\xac" = "It has a currency sign: remove that, and convert it.",
  "\\xe2\\x88\\x92|\\xe2\\x80\\x93[0-9]|^ *\\([0-9.,]+\\) *$|[0-9]- *$" =
    "It seems to be negative: write it with a plain minus sign in front, and convert it.",
  "^ *[-+]?[0-9. ']*,[0-9., ]+$" = paste(
    "It has a decimal comma or a thousands separator: read the file with `dec = \",\"`, or remove",
    "the separator."
  ),
  "^ *(#.*|n[./]?a\\.?|null|none|missing|[-.?]+) *$" =
    "If that marks a missing value, list it in `na.strings` when you read the file.",
  "[0-9]" = "Convert it to plain numbers. If it only labels the rows, remove it.",
  "." = paste(
    "If it labels the rows, remove it or make it the row names. If the file has lines above its",
    "header, `skip` them, or use read_returns()."
  )
)

refuse_column <- function(column, name, arg) {
  subject <- paste0("Column ", name, " of `", arg, "`")
  if (!is.character(column) && !is.factor(column)) {
    abort(subject, " holds values of class ", quoted(class(column)[1]), ", not numbers. Convert ",
      "it or remove it.")
  }
  text <- as.character(column)
  filled <- which(!is_blank(text))
  i <- first_non_number(text)
  cause <- if (is.na(i)) {
    i <- c(filled, 1)[1]
    "Convert it with as.numeric(as.character(.))."
  } else if (holds_dates(text)) {
    "Only one column of dates can label the rows, beside the numbers: remove this one."
  } else if (holds_dates(text[i])) {
    i <- filled[first_non_date(text[filled])]
    "The rows above it hold dates: spell it as they do, or remove the row."
  } else {
    bytes <- enc2utf8(text[i])
    matches <- function(pattern) grepl(pattern, bytes, TRUE, perl = TRUE, useBytes = TRUE)
    kind <- Position(matches, names(text_causes), nomatch = length(text_causes))
    # Without its symbols, a long table would pass for one asset.
    repeats <- kind >= length(text_causes) - 1 && length(unique(text)) %in% 2:(length(text) / 2)
    paste(c(if (repeats) how_to_widen, text_causes[[kind]]), collapse = " ")
  }
  abort(
    subject, if (is.factor(column)) " is a factor" else " holds text", ", not numbers: row ", i,
    " is ", quoted(text[i]), ". ", cause
  )
}
