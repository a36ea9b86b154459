# The names of a table's columns, from the rows above it.

# "60% Equity", PCT and BP are assets.
percent_pattern <- "(?<![0-9])%|(?!^(?-i:PCT)$)(^|[^a-z])(per ?cent(age)?s?|pct|prozent)($|[^a-z])"
basis_point_pattern <- "(?-i:^bps$|[[(]bps?[])])|(^|[^a-z])in bps?($|[^a-z])|basis points"
log_pattern <- "(^|[^a-z])(log(arithmic)?[-_. ]?ret|continuously compounded)"

is_unit <- function(text) {
  words <- "per ?cent|pct|decimal|fraction|points?|pts|bps?|basis points|units?|shares"
  is_missing_mark(text) | grepl(paste0("^(in )?(", currencies, ")$"), text, perl = TRUE) |
    is_named(text, paste0("^([[(].*[])]|(in )?%.*|(in )?(", words, "))$"))
}

# A merged cell has its text in its first column.
filled_right <- function(text) {
  c("", text)[1 + cummax(seq_along(text) * nzchar(text))]
}

# `above` are the rows of the grid since the last table. Gives the `names`, the `quotes` as
# split_quote_names() does, how many `parts` of each column are said to make 1 (100 for percent),
# whether it speaks of `logs`, the `title`, the `rows` that were used and their `header_lines`, and
# how many `named_fields` the line of names has.
read_header <- function(grid, above, block) {
  numeric <- block$numeric
  # The header of a date such as 192607 is often empty.
  if (!any(block$dated) && sum(numeric) > 1) numeric[which(numeric)[1]] <- FALSE
  cells <- grid$cells[above, , drop = FALSE]
  if (length(above) > 0) cells <- aligned(cells, grid$fields[above], block)
  run <- header_run(cells, grid$lines[above], numeric)
  rows <- cells[run, , drop = FALSE]
  label <- rows[, c(which(block$dated | !numeric & block$numeric), 1)[1]]
  header <- field_header(rows, numeric, label) %||% plain_header(rows, numeric, label)
  titles <- vapply(seq_len(length(above) - length(run)), function(i) {
    paste(cells[i, nzchar(cells[i, ])], collapse = " ")
  }, "")
  said <- function(pattern, in_title) {
    colSums(matrix(is_named(rows, pattern), nrow(rows), ncol(cells))) > 0 |
      any(is_named(titles, in_title))
  }
  used <- above[run[header$used]]
  list(
    names = header$names, quotes = header$quotes %||% split_quote_names(header$names),
    parts = pmax(
      100 * said(percent_pattern, "\\(%\\)|in (%|per ?cent|prozent)"),
      1e4 * said(basis_point_pattern, basis_point_pattern), 1
    ),
    logs = said(log_pattern, log_pattern),
    title = utils::tail(titles, 1), rows = used, header_lines = grid$lines[used],
    named_fields = if (length(used) > 0 && !is.null(grid$fields)) {
      max(grid$fields[used], which(nzchar(header$names)))
    }
  )
}

# write.table() and tables set with blanks have no name above their first column.
aligned <- function(cells, fields, block) {
  last <- nrow(cells)
  width <- max(which(block$numeric))
  own <- is_named(cells[last, which.max(block$dated)], time_names)
  short <- isTRUE(fields[last] == width - 1) && all(block$fields == width)
  if (short && !own && nzchar(cells[last, 1])) {
    labelled <- !block$numeric[1] || is_whole(plain_numbers(block$columns[[1]]))
    if (labelled) cells[last, ] <- c("", cells[last, -ncol(cells)])
  }
  cells
}

# The last row that has entries above half of the numbers, and the rows that adjoin it.
header_run <- function(cells, lines, numeric) {
  filled <- rowSums(cells[, numeric, drop = FALSE] != "")
  wide <- which(filled > 0 & 2 * filled >= sum(numeric))
  if (length(wide) == 0) {
    return(integer())
  }
  named <- wide[!are_units(cells[wide, , drop = FALSE], numeric)]
  last <- max(if (length(named) > 0) named else wide)
  apart <- which(c(TRUE, diff(lines) > 1) | c(TRUE, filled[-length(filled)] == 0))
  seq(max(apart[apart <= last]), nrow(cells))
}

count_names <- function(rows, numeric) {
  apply(rows[, numeric, drop = FALSE], 1, function(row) length(unique(row[nzchar(row)])))
}

are_units <- function(rows, numeric) {
  apply(rows[, numeric, drop = FALSE], 1, function(row) all(is_unit(row[nzchar(row)])))
}

# One row has the names: the one with the most, unless they are units. `label` is each row's entry
# above the dates.
plain_header <- function(rows, numeric, label) {
  if (nrow(rows) == 0) {
    return(list(names = character(ncol(rows))))
  }
  dating <- is_named(label, time_names) & !is_named(label, "yy")
  counts <- count_names(rows, numeric)
  units <- are_units(rows, numeric) & !dating
  best <- order(counts == 0, units, -counts, !dating, -seq_along(label))[1]
  names <- sub(" *([[(](in )?%[])]| in %| %)$", "", rows[best, ])
  for (i in seq_along(label)[-best]) names <- ifelse(nzchar(names) | numeric, names, rows[i, ])
  if (best > 1 && anyDuplicated(names[numeric]) && counts[best - 1] > 1) {
    names[numeric] <- trimws(paste(filled_right(rows[best - 1, numeric]), names[numeric]))
    best <- best - 1:0
  }
  list(names = names, used = best)
}

# One row has fields such as "Close", and another has tickers, as pandas writes them. Or NULL.
field_header <- function(rows, numeric, label) {
  if (nrow(rows) < 2) {
    return(NULL)
  }
  spread <- lapply(seq_len(nrow(rows)), function(i) filled_right(ifelse(numeric, rows[i, ], "")))
  quotes <- lapply(spread, split_quote_names)
  share <- vapply(quotes, function(row) mean((!is.na(row$field) & !nzchar(row$asset))[numeric]), 0)
  fields <- which.max(share)
  counts <- count_names(rows, numeric)
  # Above the fields of one asset, a row such as "Source,Yahoo" has no ticker.
  fitting <- !nzchar(label) | is_named(label, paste0(symbol_names, "|", time_names)) |
    anyDuplicated(spread[[fields]][numeric]) > 0
  counts <- counts * (fitting & !are_units(rows, numeric))
  tickers <- which.max(replace(counts, fields, 0))
  usable <- share[fields] > 0.5 && !is.na(best_field(quotes[[fields]]$field, FALSE))
  if (!usable || tickers == fields || counts[tickers] == 0) {
    return(NULL)
  }
  labels <- apply(rows, 2, function(column) utils::tail(c("", column[nzchar(column)]), 1))
  # A field without a single number is still a field.
  own <- numeric | (nzchar(rows[fields, ]) & nzchar(rows[tickers, ]) & cumsum(numeric) > 0)
  list(
    names = ifelse(own, paste(spread[[tickers]], spread[[fields]]), labels),
    quotes = list(
      field = replace(quotes[[fields]]$field, !own, NA), asset = spread[[tickers]],
      written = spread[[fields]]
    ),
    used = which(seq_along(label) %in% c(fields, tickers) | count_names(rows, numeric) == 0)
  )
}
