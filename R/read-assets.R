# From a block to a matrix of `data` as it is written, with a row for each of its `times` in order.
# The result also says which columns had percent `signs`, how many `parts` of each are said to
# make 1, and whether they are `priced`. It carries the `notes`, `doubts` and what was `dropped`.

read_block <- function(block, wanted) {
  remarks <- is_named(block$names, "^(remarks?|notes?|comments?|bemerkung(en)?)$")
  block$numeric <- block$numeric & !remarks
  check_widths(block, wanted)
  block$mark <- block$mark %||% decimal_mark_of(block, wanted)
  block <- without_undated_rows(find_dates(without_events(block), wanted), wanted)
  if (!is.null(block$dates)) block <- with_stamps(block, wanted)
  symbols <- find_symbols(block)
  chosen <- choose_values(block, symbols, wanted)
  read <- lapply(chosen$columns, read_values, block = block, wanted = wanted)
  found <- arranged(block, lapply(read, `[[`, "values"), symbols, wanted)
  if (is.null(symbols)) colnames(found$data) <- asset_names(list(names = chosen$names))
  labels <- if (is.null(block$dates)) row_label_column(block)
  if (!is.null(labels)) rownames(found$data) <- block$columns[[labels]]
  spread <- function(flags) rep_len(flags, ncol(found$data))
  used <- c(chosen$columns, chosen$fields, symbols$column, labels)
  found <- c(found[c("data", "times")], list(
    signs = spread(gather(read, "signs")), parts = spread(block$parts[chosen$columns]),
    priced = all(block$quotes$field[chosen$columns] %in% price_fields(wanted)),
    notes = c(
      chosen$note, symbols$note, found$note, block$mark$note, encoding_note(block, found$data)
    ),
    doubts = c(
      block$doubts, unsure_doubt(block, chosen$columns, wanted),
      log_doubt(block, chosen$columns, wanted), cut_doubt(block, chosen$columns, wanted)
    ),
    dropped = c(describe_dropped(block, used), found$dropped)
  ))
  with_months_stacked(found, wanted)
}

# Among a page of quotes, a row such as "0.24 Dividend" has a date and nothing else to read.
without_events <- function(block) {
  first <- block$columns[block$numeric][1][[1]]
  if (sum(block$numeric) < 2 || !is.character(first)) {
    return(block)
  }
  without_rows(block, which(is_named(first, "^[0-9.,:/]+ (dividend|stock split)s?$")))
}

file_stem <- function(wanted) {
  sub("([.][[:alnum:]]{2,4})+$", "", wanted$file)
}

log_doubt <- function(block, columns, wanted) {
  if (any(block$logs[columns]) && !isTRUE(wanted$prices)) {
    paste0(
      "The header of ", quoted(wanted$file), " speaks of log returns, which were not converted. ",
      "Portfolios need simple returns: apply expm1() to the result."
    )
  }
}

# A download that broke off ends within a number, and leaves a line shorter than all the others.
cut_doubt <- function(block, columns, wanted) {
  last <- length(block$fields)
  fields <- block$fields[last]
  if (last > 2 && fields %in% columns && all(block$fields[-last] > fields)) {
    paste0(
      "In ", quoted(wanted$file), ", ", place_of(block, block$lines[last]), " ends early, at ",
      column_label(block, fields), ". If the file was cut off, that number may be incomplete: ",
      "save the file again, or remove the line."
    )
  }
}

# "High" and "Low" may as well be portfolios, unless one is asked for as a field.
price_fields <- function(wanted) {
  c("adjusted", "close", if (!is.null(wanted$field)) c("open", "high", "low"))
}

decimal_mark_of <- function(block, wanted) {
  find_decimal_mark(unlist(block$columns[block$numeric]), block$sep, wanted)
}

# A separator within a number, or a cell that blanks cannot show, would shift the rest of its line.
check_widths <- function(block, wanted) {
  if (is.null(block$fields)) {
    return()
  }
  named <- block$named_fields %||% stats::median(block$fields)
  if (block$sep %in% c(" ", "  ")) {
    wrong <- which(block$fields != named & block$fields >= named / 2)
  } else {
    beyond <- block$columns[which(block$numeric & seq_along(block$numeric) > named)]
    wrong <- which(Reduce(`|`, lapply(beyond, nzchar), FALSE))
  }
  if (length(wrong) > 0) {
    abort_at(
      block, wrong[1], wanted, " has ", counted(block$fields[wrong[1]], "field"), " where ", named,
      " are expected, if they are parted by ", quoted(block$sep), ". Quote any cell that holds ",
      "that separator, write NA for one that is empty, or give another `sep`."
    )
  }
}

# Which `columns` to read, under which `names`, and which others are `fields` of the same assets.
choose_values <- function(block, symbols, wanted) {
  values <- setdiff(which(block$numeric), c(block$labels, symbols$column))
  if (length(values) == 0) abort(quoted(wanted$file), " has no column of numbers beside its dates.")
  quotes <- lapply(block$quotes, `[`, values)
  long <- !is.null(symbols)
  if (is.null(wanted$field) && !long && !are_quotes(quotes, block$names[values])) {
    return(list(columns = values, names = block$names[values]))
  }
  picked <- pick_field(block, values, quotes, long, wanted)
  assets <- quotes$asset[picked]
  assets[!nzchar(assets)] <- file_stem(wanted)
  field <- quotes$field[picked[1]]
  what <- if (field %in% c(NA, "other")) column_label(block, values[picked[1]])
  list(
    columns = values[picked], names = assets, fields = which(!is.na(block$quotes$field)),
    note = paste0(
      "Took ", what %||% describe_field(field), " of each ",
      if (long) "symbol of a long table" else "asset",
      if (length(picked) < length(values)) ", and no other `field`"
    )
  )
}

# With many assets beside them, "Low" and "Price" are assets too.
are_quotes <- function(quotes, names) {
  !is.null(quotes$written) || 2 * length(quote_columns(quotes)) > length(names) ||
    all(quotes$field %in% c("adjusted", "close") & is_named(names, "close|adj"))
}

pick_field <- function(block, values, quotes, long, wanted) {
  names <- block$names[values]
  if (is.null(wanted$field)) {
    picked <- which(quotes$field == best_field(quotes$field, isTRUE(wanted$prices)))
    if (length(picked) == 0 && length(unique(quotes$field)) == 1) picked <- seq_along(values)
  } else {
    picked <- which(tolower(quotes$written %||% names) == tolower(wanted$field))
    if (length(picked) == 0) picked <- which(quotes$field == split_quote_names(wanted$field)$field)
  }
  if (long && length(picked) > 1) picked <- picked[!nzchar(quotes$asset[picked])]
  if (length(picked) == 0 || (long && length(picked) > 1)) {
    abort(
      if (long) "A long table needs one column of values. ", "`field` must name one of those in ",
      quoted(wanted$file), ": ", listed(quoted(unique(quotes$written %||% names)), "or", 12), "."
    )
  }
  picked
}

# The `values` of column `j`, and whether they had percent `signs`.
read_values <- function(j, block, wanted) {
  text <- block$columns[[j]]
  if (isTRUE(block$large) && is.character(text)) text <- tidy_cells(text)
  values <- read_numbers(text, block$mark$dec, !is.null(wanted$dec) && is.null(block$sheet))
  unread <- if (is.character(text)) which(is.na(values) & nzchar(text))
  if (!is.null(wanted$na)) {
    values[values %in% read_numbers(wanted$na, block$mark$dec) | text %in% wanted$na] <- NA
  }
  if (is.numeric(text)) {
    return(list(values = values, signs = FALSE))
  }
  refuse <- function(rows, ...) {
    for (i in utils::head(rows, 1)) {
      abort_at(block, i, wanted, " has ", quoted(text[i]), " in ", column_label(block, j), ...)
    }
  }
  refuse(
    unread[!is_missing_mark(text[unread], wanted$na)],
    ", which is not a number. Correct it, or if it marks a missing value, give it as `na`."
  )
  signs <- grepl("%", text, fixed = TRUE) & !is.na(values)
  if (any(signs) && !isTRUE(wanted$percent)) {
    refuse(
      which(!signs & values != 0 & values > -99), ", without the percent sign of the others. Add ",
      "the sign, or if all are in percent, give `percent = TRUE`."
    )
  }
  list(values = values, signs = any(signs))
}

# Without dates, a first column of distinct words names the rows.
row_label_column <- function(block) {
  first <- block$columns[[1]]
  if (!block$numeric[1] && all(nzchar(first)) && !anyDuplicated(first)) 1
}

is_empty_column <- function(column) {
  if (is.character(column)) !any(nzchar(column)) else all(is.na(column))
}

describe_dropped <- function(block, used) {
  left <- setdiff(seq_along(block$columns), c(used, if (!is.null(block$dates)) block$labels[1]))
  empty <- vapply(block$columns[left], is_empty_column, NA)
  kinds <- ifelse(empty, "empty", ifelse(block$numeric[left], "not an asset", "text"))
  kinds[left %in% block$labels] <- "labels of the rows"
  groups <- split(left, kinds)
  groups$empty <- groups$empty[nzchar(block$names[groups$empty])]
  groups <- Filter(length, groups)
  c(
    if (length(block$skipped) > 0) paste(place_of(block, block$skipped), "(not data)"),
    sprintf("%s (%s)", vapply(groups, column_label, "", block = block), names(groups))
  )
}

encoding_note <- function(block, data) {
  if (isTRUE(block$guessed) && any(grepl("[^ -~]", colnames(data), useBytes = TRUE))) {
    "Took the text to be in Windows-1252: if the names are garbled, give its `encoding`"
  }
}

unsure_doubt <- function(block, columns, wanted) {
  unsure <- intersect(block$unsure, columns)
  if (length(unsure) > 0) {
    paste0(
      "In ", quoted(wanted$file), ", ", column_label(block, unsure[1]), " may hold times or ",
      "number the rows, but was read as an asset. If so, remove it, or name it as `date`."
    )
  }
}
