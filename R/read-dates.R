# The dates of a block's rows.

block_rows <- function(block, rows) {
  block$columns <- lapply(block$columns, `[`, rows)
  block$lines <- block$lines[rows]
  block$fields <- block$fields[rows]
  block
}

without_rows <- function(block, rows) {
  if (length(rows) == 0) {
    return(block)
  }
  block$skipped <- sort(c(block$skipped, block$lines[rows]))
  block_rows(block, -rows)
}

named_column <- function(block, given, arg, wanted) {
  j <- if (is.character(given)) match(tolower(given), tolower(block$names)) else given
  if (is.na(j) || j > length(block$columns)) {
    abort(
      "`", arg, "` must be a column of ", quoted(wanted$file), ", which has ",
      listed(quoted(block$names[nzchar(block$names)]), most = 12), "."
    )
  }
  j
}

# Adds the `dates` of the rows, as text or numbers, if there are any, and the columns that are
# `labels` of the rows.
find_dates <- function(block, wanted) {
  given <- wanted[["date"]]
  j <- if (!is.null(given) && !isFALSE(given)) named_column(block, given, "date", wanted)
  if (!is.null(j) && block$numeric[j]) block$names[j] <- "date"
  block <- with_numeric_labels(block, wanted, j)
  if (isFALSE(given)) {
    block$dates <- NULL
    return(block)
  }
  j <- j %||% text_date_column(block, wanted)
  if (is.null(j)) {
    return(with_months(block))
  }
  block$labels <- union(j, block$labels)
  if (!block$numeric[j]) {
    return(with_clock(block, j))
  }
  if (is.null(block$dates)) block$dates <- rep(NA, length(block$lines))
  block
}

text_date_column <- function(block, wanted) {
  dated <- which(block$dated)
  named <- is_named(block$names, date_names)
  # A column that is named for dates, but in which none can be read, is refused further on.
  if (length(dated) == 0) {
    unread <- which(named & !block$numeric & is.null(block$dates))
    return(Find(function(j) !is_empty_column(block$columns[[j]]), unread))
  }
  full <- vapply(block$columns[dated], function(column) sum(nzchar(utils::head(column, 1000))), 0)
  dated <- dated[2 * full >= max(full)]
  j <- dated[order(!is_named(block$names[dated], "^date$"), !named[dated])[1]]
  for (k in dated[dated > j]) {
    own_series <- any(block$numeric[j:k]) && any(block$numeric[-seq_len(k)])
    if (own_series && !identical(block$columns[[j]], block$columns[[k]])) {
      abort(
        "In ", quoted(wanted$file), ", columns ", j, " and ", k, " hold different dates. If each ",
        "asset has its own, stack them in a long table. If one dates every row, give it as `date`."
      )
    }
  }
  j
}

# A year may have the name of its month or quarter in a column beside it.
with_months <- function(block) {
  is_months <- function(j) {
    text <- unique(block$columns[[j]])
    length(text) < 20 && holds_dates(paste(block$dates[1], text))
  }
  j <- if (is.numeric(block$dates)) Find(is_months, which(!block$numeric))
  if (!is.null(j)) {
    block$dates <- ifelse(is.na(block$dates), NA, paste(block$dates, block$columns[[j]]))
    block$labels <- c(block$labels, j)
  }
  block
}

# The time of day may have a column of its own, after the date.
with_clock <- function(block, j) {
  block$dates <- block$columns[[j]]
  clock <- block$columns[j + 1][[1]]
  if (is.character(clock) && mean(is_named(utils::head(clock, 50), "^\\d\\d?:\\d\\d")) > 0.5) {
    block$dates <- trimws(paste(block$dates, clock))
    block$labels <- c(block$labels, j + 1)
  }
  block
}

# Only columns that may be labels by their top rows are read in full.
with_numeric_labels <- function(block, wanted, given) {
  numbers <- function(columns, rows) {
    read <- function(column) read_numbers(column[rows], block$mark$dec)
    names <- replace(block$names, !nzchar(block$names) & cumsum(block$numeric) == 1, "X")
    values <- unlist(lapply(block$columns[columns], read))
    matrix(values, ncol = length(columns), dimnames = list(NULL, names[columns]))
  }
  columns <- which(block$numeric)
  top <- numbers(columns, seq_len(min(length(block$lines), 200)))
  whole <- colSums(top != round(top), na.rm = TRUE) == 0
  varied <- apply(top, 2, function(x) length(unique(x)) > 1 && !all(is.na(x)))
  suspect <- seq_along(columns) %in% suspect_columns(top) & colSums(!is.na(top)) > 0
  # The numbers that a long table may have for symbols rise too, but they repeat.
  symbols <- is_named(colnames(top), symbol_names) & whole & apply(top, 2, anyDuplicated) > 0
  fields <- !is.na(block$quotes$field[columns])
  suspect <- suspect & !symbols & !fields
  if (length(columns) < 2 || !any(suspect)) {
    return(block)
  }
  near <- suspect | (whole & varied & !symbols & !fields)
  data <- numbers(columns[near], TRUE)
  labels <- find_labels(data, which(suspect[near]), "prices")
  kinds <- labels$kinds
  counts <- function(j) data[1, j] %in% 0:1 && all(diff(data[, j]) %in% c(1, NA))
  kinds[Filter(counts, which(kinds == "count?"))] <- "count"
  block$labels <- columns[near][kinds %in% c("dates", "count")]
  block$dates <- if (any(kinds == "dates")) labels$dates
  if (!is.null(given) && block$numeric[given]) {
    own <- columns[near] == given & kinds == "dates"
    block$dates <- if (any(own)) dates_of_column(data[, own])
  }
  block$unsure <- columns[near][endsWith(kinds, "?")]
  block
}

summary_names <- paste0(
  "^\\W*((sub|grand )?totals?|sum|summe|gesamt|average|avg|mean|mittel|median|st(andar)?d\\.? ?dev",
  "|std|sd|variance|volatility|min(imum)?|max(imum)?|count|cumulative|annuali[sz]ed|ytd)($|[^a-z])"
)

# Without dates, only its label shows a row of totals. Scenarios may be called "min" and "max" too.
without_totals <- function(block) {
  label <- Find(Negate(is_empty_column), block$columns)
  last <- utils::tail(seq_along(label), 8)
  totals <- last[is_named(label[last], summary_names)]
  without_rows(block, if (2 * length(totals) < length(label)) totals)
}

# Drops totals and whatever follows the last date. Any other row needs a date.
without_undated_rows <- function(block, wanted) {
  if (is.null(block$dates)) {
    return(without_totals(block))
  }
  j <- block$labels[1]
  label <- block$columns[[j]]
  # In a large file, with_stamps() refuses such a row, and the file is then read with more care.
  known <- isTRUE(block$large) && !block$numeric[j]
  if (!known) known <- if (block$numeric[j]) !is.na(block$dates) else is_date_text(label)
  if (all(known)) {
    return(block)
  }
  rows <- which(!known)
  cells <- matrix(unlist(lapply(block$columns, function(x) as.character(x[rows]))), length(rows))
  empty <- in_rows(cell_kinds(replace(cells, is.na(cells), "")), "number") == 0
  total <- rowSums(matrix(is_named(cells, summary_names), length(rows))) > 0
  misspelt <- is_named(label[rows], "^\\W*\\d+\\W+\\w+\\W+\\d|^\\d{5}")
  footer <- any(known) & rows > max(which(known), 0) & !misspelt
  for (i in utils::head(rows[!(empty | total | footer)], 1)) {
    abort_at(
      block, i, wanted, " has numbers, but ", column_label(block, j), " holds ", quoted(label[i]),
      ", which is not a date. Correct it, or name the right column as `date`. To read the rows in ",
      "their order, give `date = FALSE`."
    )
  }
  block$dates <- block$dates[-rows]
  without_rows(block, rows)
}

date_text <- function(dates) {
  if (is.object(dates)) {
    format_times(as.double(dates) * if (inherits(dates, "Date")) 86400 else 1)
  } else if (is.numeric(dates)) {
    format_times(numeric_times(dates) %||% (dates * NA))
  } else {
    dates
  }
}

# Adds the `stamps`: the `codes` of the rows, and for each code its `day` and its `clock`.
with_stamps <- function(block, wanted) {
  dates <- block$dates
  times <- if (is.character(dates)) .Call(C_iso_times, list(text = dates)) else as.double(dates)
  # Dates that rise are distinct already.
  rising <- !is.null(times) && isFALSE(is.unsorted(times, strictly = TRUE))
  stamps <- if (rising) list(levels = dates, codes = seq_along(dates)) else as_codes(dates)
  text <- date_text(stamps$levels)
  read <- split_readings(text, strict = TRUE)
  readings <- read$days
  if (!is.null(wanted$date_order) && wanted$date_order %in% names(readings)) {
    readings <- readings[names(readings) == wanted$date_order]
  }
  failures <- vapply(readings, function(days) if (anyNA(days)) match(NA, days) else NA, 0L)
  if (!anyNA(failures)) {
    wrong <- max(failures, 1)
    abort_at(
      block, match(wrong, stamps$codes), wanted, " has ", quoted(stamps$levels[wrong]),
      ", which is no date if it is read like those above it. Correct it, or see `date_order`."
    )
  }
  readings <- readings[is.na(failures)]
  day <- if (length(readings) == 1) readings[[1]] else likeliest_reading(readings)
  if (length(unique(readings[names(readings) != "ymd"])) > 1 || is.null(day)) {
    block <- with_doubtful_order(block, text, readings, day, wanted)
  }
  block$stamps <- list(codes = stamps$codes, day = day, clock = read$clock)
  block
}

with_doubtful_order <- function(block, text, readings, day, wanted) {
  example <- text[match(TRUE, Reduce(`|`, lapply(readings, `!=`, readings[[length(readings)]])))]
  starts <- c(dmy = "day", mdy = "month", ymd = "year")[unique(names(readings))]
  doubt <- paste0(
    "The dates of ", quoted(wanted$file), " are ambiguous: ", quoted(example), " may start with ",
    listed(paste("the", starts), "or"), ". "
  )
  ways <- listed(paste0("`date_order = \"", names(starts), "\"`"), "or")
  if (is.null(day)) abort(doubt, "Give ", ways, ".")
  taken <- names(Filter(function(days) identical(days, day), readings))[1]
  block$doubts <- c(block$doubts, paste0(
    doubt, "The ", starts[[taken]], " was taken, as only then do they run evenly. To be sure, ",
    "give ", ways, "."
  ))
  block
}
