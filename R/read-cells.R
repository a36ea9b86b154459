# From lines to a grid: a matrix of text `cells`, with the number of each row's line in `lines`, how
# many `fields` it had, and the `sep` that parted them.

quoted_field <- "\"(?:[^\"]++|\"\")*+\""

# In order of preference. Names may have single blanks in them where columns are set apart by more.
separators <- c(",", ";", "\t", "|", "  ", " ", "\n")

separator_pattern <- function(sep) {
  switch(sep,
    " " = "[ \t]+",
    "  " = "[ \t]{2,}|\t",
    paste0("\\Q", sep, "\\E")
  )
}

# The separator that makes numbers and dates of most of the text, or among equals, that which gives
# the first line and the numbers the same width. "\n" stands for a single column.
find_separator <- function(lines) {
  lines <- evenly_picked(lines, 40)
  lines <- substr(trimws(gsub(quoted_field, "0", lines, perl = TRUE)), 1, 300)
  pieces <- lapply(separators, function(sep) strsplit(lines, separator_pattern(sep), perl = TRUE))
  present <- vapply(pieces, function(split) any(lengths(split) > 1), NA) | separators == "\n"
  pieces <- pieces[present]
  fields <- matrix(lengths(unlist(pieces, recursive = FALSE)), length(lines))
  cells <- tidy_cells(unlist(pieces))
  read <- (nchar(cells) + 1) * cell_kinds(cells) %in% cell_kind[c("number", "date")]
  read <- matrix(diff(c(0, cumsum(read))[1 + c(0, cumsum(fields))]), length(lines))
  # A line counts for little unless it is mostly numbers. A title may still tip the scale a little.
  share <- read / (nchar(gsub(" ", "", lines, fixed = TRUE)) + pmax(fields, 1))
  scores <- colSums(read * pmin(share, 0.7)^2)
  agreeing <- apply(fields * (share > 0.7 | row(share) == 1), 2, function(x) max(tabulate(x)))
  separators[present][order(scores < 0.95 * max(scores), -agreeing)[1]]
}

without_quoted_fields <- function(lines, sep) {
  gap <- separator_pattern(sep)
  gsub(paste0("(^|", gap, ") *", quoted_field, " *(?=", gap, "|$)"), "\\1", lines, perl = TRUE)
}

# Joins the lines of a quoted cell, which leaves the later ones empty. Stray quotes are removed.
with_closed_quotes <- function(lines, sep) {
  is_open <- function(text) {
    opening <- paste0("(^|", separator_pattern(sep), ") *\"")
    grepl(opening, without_quoted_fields(text, sep), perl = TRUE)
  }
  most_lines <- 20
  quoting <- grep("\"", lines, fixed = TRUE)
  for (i in quoting[is_open(lines[quoting])]) {
    if (!nzchar(lines[i])) next
    joined <- Reduce(paste, lines[i:min(i + most_lines, length(lines))], accumulate = TRUE)
    end <- match(FALSE, is_open(joined))
    if (is.na(end)) {
      lines[i] <- gsub("\"", "", lines[i], fixed = TRUE)
    } else {
      lines[i - 1 + seq_len(end)] <- c(joined[end], character(end - 1))
    }
  }
  lines
}

split_lines <- function(lines, wanted) {
  sep <- wanted$sep %||% find_separator(lines[!is_blank(lines)])
  parting <- sep
  if (sep %in% c(" ", "  ", "\n")) {
    parting <- "\037"
    outside_quotes <- paste0(quoted_field, "(*SKIP)(*FAIL)|", separator_pattern(sep))
    lines <- gsub(outside_quotes, parting, trimws(lines), perl = TRUE)
  }
  lines <- with_closed_quotes(lines, parting)
  filled <- which(!is_blank(lines))
  lines <- lines[filled]
  bare <- without_quoted_fields(lines, parting)
  fields <- 1 + nchar(bare, "bytes") - nchar(gsub(parting, "", bare, fixed = TRUE), "bytes")
  # With as many fields on every line, and more than one, fread() has nothing left to guess.
  padded <- paste0(lines, strrep(parting, max(fields, 1) + 1 - fields))
  columns <- text_columns(padded, parting)
  if (is.null(columns) || nrow(columns) != length(lines)) {
    abort(
      quoted(wanted$file), " cannot be split into cells at ", quoted(sep), ". See that it is text ",
      "and that its quotes are closed, or give its `sep`."
    )
  }
  cells <- gsub("\"\"", "\"", unlist(columns, use.names = FALSE), fixed = TRUE)
  list(cells = matrix(tidy_cells(cells), length(lines)), lines = filled, fields = fields, sep = sep)
}

# Given text, fread() would recode it to the locale, which may lack its characters.
text_columns <- function(lines, sep) {
  path <- tempfile()
  on.exit(unlink(path))
  writeLines(lines, path, useBytes = TRUE)
  read_quietly(file = path, sep = sep, colClasses = "character", na.strings = NULL, skip = 0)
}

# fread(), or NULL if it has any complaint. It must be left to finish, or its next call warns.
read_quietly <- function(..., dec = ".") {
  troubled <- FALSE
  columns <- tryCatch(
    withCallingHandlers(
      data.table::fread(...,
        dec = dec, header = FALSE, encoding = "UTF-8", integer64 = "double", data.table = FALSE,
        logical01 = FALSE, keepLeadingZeros = FALSE, showProgress = FALSE, verbose = FALSE
      ),
      warning = function(w) {
        troubled <<- TRUE
        invokeRestart("muffleWarning")
      }
    ),
    error = function(e) NULL
  )
  if (!troubled) columns
}

# Full-width forms, Arabic digits, odd blanks and dashes, and what each is in ASCII.
typeset_characters <- list(
  from = intToUtf8(c(
    0xff01:0xff0c, 0xff0e:0xff5e, 0x660:0x669, 0x6f0:0x6f9, 0x66b, 0x66a, 0xa0, 0x2007, 0x2009,
    0x202f, 0x3000, 0x2019
  )),
  to = intToUtf8(c(0x21:0x2c, 0x2e:0x7e, 0x30:0x39, 0x30:0x39, 0x2e, 0x25, rep(0x20, 5), 0x27)),
  dashes = paste0("[", intToUtf8(c(0xff0d, 0x2010:0x2015, 0x2212)), "]"),
  unseen = paste0("[", intToUtf8(c(0x200b, 0x200e, 0x200f, 0x202a:0x202e, 0xfeff)), "]")
)

tidy_cells <- function(cells) {
  odd <- grep("[^ -~]|^[ =]| $", cells, perl = TRUE, useBytes = TRUE)
  if (length(odd) == 0) {
    return(cells)
  }
  # Only the rest of a large file comes here unconverted, and is then read again.
  if (!all(validUTF8(cells[odd]))) abort("The text is not in UTF-8.")
  text <- chartr(typeset_characters$from, typeset_characters$to, cells[odd])
  text <- gsub(typeset_characters$dashes, "-", gsub(typeset_characters$unseen, "", text))
  text <- gsub("\033\\[[0-9;]*m|\032", "", text, perl = TRUE)
  # A spreadsheet is kept from changing a cell by writing it as ="0123".
  cells[odd] <- sub("^=\"(.*)\"$", "\\1", trimws(text))
  cells
}

cell_kind <- c(blank = 0L, number = 1L, date = 2L, missing = 3L, text = 4L)

is_missing_mark <- function(text, na = NULL) {
  text %in% as.character(na) | is_named(text, paste0(
    "^(#[a-z/]+[0-9]?[!?]?( .*)?|err:[0-9]+|<?n[./ ]?a[.>]?|-?nan|nat|n[./]?d\\.?|k\\.a\\.|null|",
    "nil|none|missing|\\\\n|[-.?:*]+) ?%?$"
  ))
}

# Whether each entry is a date in any layout.
is_date_text <- function(text) {
  found <- logical(length(text))
  left <- which(nchar(text, "bytes") <= 60 & grepl("[0-9]{2}", text, perl = TRUE))
  if (length(left) == 0 || !is.null(.Call(C_iso_times, list(text = text[left])))) {
    return(replace(found, left, TRUE))
  }
  days <- bare_days(sub(clock_pattern, "", plain_date_text(text[left]), perl = TRUE))
  for (k in seq_along(date_layouts)) {
    fits <- which(!found[left] & grepl(paste0("^", date_layouts[k], "$"), days, perl = TRUE))
    if (length(fits) == 0) next
    times <- read_layout(days[fits], date_layouts[k], names(date_layouts)[k], FALSE)
    found[left[fits]] <- !is.na(times)
  }
  found
}

cell_kinds <- function(cells, na = NULL) {
  kinds <- unname(cell_kind[c("blank", "number")])[1 + nzchar(cells)]
  others <- which(is.na(plain_numbers(cells)) & nzchar(cells))
  text <- unique(cells[others])
  kind <- rep(cell_kind[["text"]], length(text))
  numbers <- number_forms(text)
  kind[!is.na(numbers$point) | !is.na(numbers$comma)] <- cell_kind[["number"]]
  left <- which(kind == cell_kind[["text"]])
  kind[left[is_date_text(text[left])]] <- cell_kind[["date"]]
  kind[left[is_missing_mark(text[left], na)]] <- cell_kind[["missing"]]
  kinds[others] <- kind[match(cells[others], text)]
  dim(kinds) <- dim(cells)
  kinds
}
