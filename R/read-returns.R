#' Read returns from a file
#'
#' Finds the table in a text file or a spreadsheet as it was saved, and gives its returns as a
#' matrix. One message says what was read and what was left out. What cannot be told from the file
#' is an error or a warning that names the argument that settles it.
#'
#' | Part | What is understood |
#' |---|---|
#' | File | Text, also in a gzip, bzip2, xz or zip archive. `.xlsx` and `.xls` need readxl. |
#' | Encoding | UTF-8, UTF-16, UTF-32 and Windows-1252, with or without a byte-order mark. |
#' | Separator | Comma, semicolon, tab, bar, or blanks. |
#' | Left out | Titles, footers, empty rows, rows of units or totals, and columns of remarks. |
#' | Shape | A column for each asset, a row for each, long, or one fund's years by months. |
#' | Dates | As in [scenario_data], as text or numbers, in any column and in any order. |
#' | Numbers | `1,234.5`, `1.234,5`, `1 234,5`, `2.5%`, `$3`, `(0.5)`, `0.5-`, full-width digits. |
#' | Missing | An empty cell, `NA`, `null`, `#N/A`, `-` and the like, and codes such as -99.99. |
#'
#' # Prices and percentages
#'
#' If each asset has several fields, as in a download from Yahoo Finance, only one is read: the
#' return, or else the adjusted close, or else the close. A close is known to be a price. Other
#' prices need `prices = TRUE`, and draw a warning without it. A missing price makes the returns on
#' both sides of it missing, but a date on which none of several assets has a price is left out.
#'
#' Numbers with a percent sign are divided by 100. So are those whose header or title says that they
#' are in percent, if some are beyond 1, and basis points likewise by 10,000. Other percentages,
#' such as those of Kenneth French's data library, need `percent = TRUE`.
#'
#' @param path The name of one file.
#' @param prices `TRUE` if the file holds prices, from which simple returns are computed. If it is
#'   not given, the header may say so.
#' @param percent `TRUE` if the returns are in percent. If it is not given, the header may say so.
#' @param ... Not used. The arguments after it must be named in full.
#' @param table Which table to read, if there are several: its number, or a part of its title.
#' @param sheet The name or number of a sheet. By default, tables are looked for in all of them.
#' @param date The name or number of the column of dates, or `FALSE` if there is none.
#' @param date_order `"dmy"`, `"mdy"` or `"ymd"`, for dates such as 01/02/03.
#' @param field What to read of each asset, such as `"Close"`. In a long table, a column's name.
#' @param na Further text or numbers that stand for a missing value.
#' @param sep,dec The separator and the decimal mark, each one character.
#' @param encoding The file's encoding, such as `"Shift_JIS"`. See [iconvlist()].
#' @return A matrix of simple returns, in which 0.01 is one percent, with a named column for each
#'   asset and `NA` where it has no return. The rows run from oldest to newest, and are named like
#'   `2024-01-31`. A month, quarter or year is named by its last day. Rows without dates keep their
#'   order.
#' @seealso [min_risk_portfolio()], [backtest_portfolio()], [returns_from_prices()]
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Closing prices", "",
#'   "Date;Stocks;Bonds;Remark",
#'   "28.03.2024;1.089,00;101,2;", "29.02.2024;1.100,00;100,5;revised", "31.01.2024;1.000,00;100;"
#' ), path)
#' read_returns(path, prices = TRUE)
#' @export
read_returns <- function(path, prices = FALSE, percent = FALSE, ..., table = 1, sheet = NULL,
                         date = NULL, date_order = NULL, field = NULL, na = NULL, sep = NULL,
                         dec = NULL, encoding = NULL) {
  check_dots_empty(...)
  # NA leaves `prices` and `percent` to the header.
  wanted <- check_reading(list(
    prices = if (missing(prices)) NA else check_flag(prices, "prices"),
    percent = if (missing(percent)) NA else check_flag(percent, "percent"),
    table = table, sheet = sheet, date = date, date_order = date_order, field = field, na = na,
    sep = sep, dec = dec, encoding = encoding, file = basename(check_file(path))
  ))
  scratch <- tempfile()
  on.exit(unlink(scratch, recursive = TRUE))
  path <- unpacked(path.expand(path), scratch, wanted)
  found <- read_large_file(path, wanted) %||% read_any_file(path, wanted)
  found <- as_returns(found, wanted)
  describe_reading(found, wanted)
  for (doubt in found$doubts) warn(doubt)
  if (!isTRUE(found$from_prices)) warn_of_doubtful_returns(found, wanted)
  found$data
}

is_text <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x) && nzchar(x) && validEnc(x)
}

check_file <- function(path) {
  check_given(path, "path")
  if (!is_text(path)) abort_argument("path", "the name of one file", path)
  if (nchar(path, "bytes") > 4096 || !file.exists(path) || dir.exists(path)) {
    abort(
      "There is no file ", quoted(substr(path, 1, 200)), ".",
      if (grepl("^[a-z]+://", path)) " Fetch it first, with download.file()."
    )
  }
  if (file.access(path, 4) != 0) abort("The file ", quoted(path), " may not be read.")
  path
}

# The arguments, and the name of the `file`. A list that keeps its NULL entries.
check_reading <- function(wanted) {
  name_or_number <- function(x, arg) if (!is_text(x)) check_count(x, arg)
  wants <- function(what, is_right) function(x, arg) if (!is_right(x)) abort_argument(arg, what, x)
  one_of <- function(some) wants(listed(quoted(some), "or"), function(x) isTRUE(x %in% some))
  is_separator <- function(x) is_text(x) && grepl("^[^[:alnum:]\"\r\n.]$", x, useBytes = TRUE)
  checks <- list(
    sheet = name_or_number, date = function(x, arg) if (!isFALSE(x)) name_or_number(x, arg),
    date_order = one_of(c("dmy", "mdy", "ymd")), dec = one_of(c(".", ",")),
    field = wants("one string", is_text), encoding = wants("one string", is_text),
    sep = wants("one character, such as \";\"", is_separator),
    na = wants("text or numbers", function(x) is.character(x) || is.numeric(x))
  )
  name_or_number(wanted$table, "table")
  for (arg in names(checks)) if (!is.null(wanted[[arg]])) checks[[arg]](wanted[[arg]], arg)
  if (isTRUE(wanted$prices & wanted$percent)) {
    abort("`percent` is for returns, and cannot go with `prices = TRUE`.")
  }
  wanted
}

read_any_file <- function(path, wanted) {
  grids <- if (is_spreadsheet(path)) read_sheets(path, wanted) else list(read_text(path, wanted))
  blocks <- unlist(lapply(grids, find_blocks, wanted), recursive = FALSE)
  blocks <- real_tables(blocks)
  if (length(blocks) == 0) {
    abort(
      "No table of numbers was found in ", quoted(wanted$file), ". If it has one, give its `sep` ",
      "or its `encoding`."
    )
  }
  chosen <- choose_table(blocks, wanted)
  found <- read_block(blocks[[chosen]], wanted)
  if (length(blocks) > 1) found$others <- describe_other_tables(blocks, chosen)
  found
}

table_labels <- function(blocks) {
  vapply(seq_along(blocks), function(k) {
    block <- blocks[[k]]
    title <- if (length(block$title) > 0) quoted(shortened(block$title, 70))
    paste0(k, " (", toString(c(title, place_of(block, range(block$lines), "to"))), ")")
  }, "")
}

choose_table <- function(blocks, wanted) {
  chosen <- wanted$table
  if (is.character(chosen)) {
    titles <- vapply(blocks, function(block) toString(c(block$title, block$sheet)), "")
    chosen <- grep(tolower(chosen), tolower(titles), fixed = TRUE)
  }
  if (length(chosen) != 1 || chosen > length(blocks)) {
    abort(
      "`table` is ", describe_value(wanted$table), ", but must pick one table of ",
      quoted(wanted$file), ", which has ", listed(table_labels(blocks), most = 20), "."
    )
  }
  chosen
}

describe_other_tables <- function(blocks, chosen) {
  others <- seq_along(blocks)[-chosen]
  paste0(
    "That is table ", chosen, " of ", length(blocks), ". The file also has ",
    if (length(others) > 1) "tables " else "table ",
    listed(table_labels(blocks)[others], most = 20), ": choose one as in `table = ", others[1], "`."
  )
}

describe_reading <- function(found, wanted) {
  data <- found$data
  frequency <- date_frequency(utils::tail(found$times, 5000))$name
  span <- if (is.null(found$times)) "without dates" else rownames(data)[c(1, nrow(data))]
  gaps <- length(data) - sum(found$summary$count)
  inform(
    "Read ", counted(nrow(data), paste(c(frequency, "return"), collapse = " ")), " of ",
    counted(ncol(data), "asset"), " (", listed(shortened(colnames(data)), most = 5), ") from ",
    quoted(wanted$file), ", ", paste(span, collapse = " to "),
    if (gaps > 0) paste0(", with ", whole_number(gaps), " missing"), ".",
    paste0(" ", found$notes, ".", collapse = "", recycle0 = TRUE),
    if (length(found$dropped) > 0) paste0(" Left out ", paste(found$dropped, collapse = "; "), "."),
    if (!is.null(found$others)) paste0("\n", found$others)
  )
}
