# Finding the tables in a grid. Each is a block, with:
# - `columns`, a list of its cells, and the `lines` that they are on;
# - which columns are `numeric`, and which are `dated`, that is, hold dates as text;
# - the `names`, `quotes`, `parts` and `title` that read_header() finds;
# - the `skipped` lines around and within it, its decimal `mark`, and its `sep` or `sheet`.

# Counts the cells of one kind in each row or column.
in_rows <- function(kinds, kind) rowSums(kinds == cell_kind[[kind]])
in_columns <- function(kinds, kind) colSums(kinds == cell_kind[[kind]])

find_blocks <- function(grid, wanted) {
  if (length(grid$cells) == 0) {
    return(NULL)
  }
  grid$kinds <- cell_kinds(grid$cells, wanted$na)
  grid <- upright(grid)
  kinds <- grid$kinds
  numbers <- in_rows(kinds, "number")
  with_numbers <- kinds[numbers > 0, , drop = FALSE]
  numeric <- in_columns(with_numbers, "number") > in_columns(with_numbers, "text")
  words <- in_rows(kinds[, numeric, drop = FALSE], "text")
  dates <- in_columns(with_numbers, "date")
  dated <- 2 * max(dates) > nrow(with_numbers) & kinds[, which.max(dates)] == cell_kind[["date"]]
  gap <- in_rows(kinds, "missing") > 0 & in_rows(kinds, "text") == 0
  body <- dated | gap | (numbers > 0 & numbers >= words)
  parts <- split(which(body), cumsum(starts_table(grid, body, numeric))[body])
  parts <- lapply(unname(parts), trimmed_rows, grid = grid, numbers = numbers, gap = gap)
  parts <- joined_pages(Filter(length, parts), grid)
  after <- c(0, vapply(parts, max, 0))
  lapply(seq_along(parts), function(k) {
    end <- if (k == length(parts)) nrow(kinds) else max(parts[[k]])
    block_of(grid, parts[[k]], seq(after[k] + 1, end), wanted)
  })
}

# A table with dates across the top and a row for each asset is turned.
upright <- function(grid) {
  across <- in_rows(grid$kinds, "date")
  top <- which.max(across)
  if (across[top] < 2 || across[top] <= max(in_columns(grid$kinds, "date")) ||
    across[top] <= in_rows(grid$kinds, "text")[top]) {
    return(grid)
  }
  rows <- c(top, which(seq_along(across) > top & in_rows(grid$kinds, "number") > 0))
  list(
    cells = t(grid$cells[rows, , drop = FALSE]), kinds = t(grid$kinds[rows, , drop = FALSE]),
    lines = seq_len(ncol(grid$cells)), sheet = grid$sheet, sep = grid$sep, turned = TRUE,
    guessed = grid$guessed
  )
}

# Whether each row is a header: it has words above all the numbers of the next row, or all but one.
starts_table <- function(grid, body, numeric) {
  rows <- which(body)
  others <- which(!body & seq_along(body) < max(rows, 0))
  following <- rows[findInterval(others, rows) + 1]
  below <- grid$kinds[following, numeric, drop = FALSE] == cell_kind[["number"]]
  filled <- grid$kinds[others, , drop = FALSE] != cell_kind[["blank"]]
  headed <- rowSums(filled[, numeric, drop = FALSE] & below)
  # A remark in the first cell is no header, though it stands above a date such as 192607.
  after_gap <- c(2, diff(grid$lines))[others] > 1
  wide <- rowSums(filled[, -1, drop = FALSE]) > 0 | (after_gap & sum(numeric) == 1 & numeric[1])
  replace(logical(length(body)), others, wide & headed >= pmax(rowSums(below) - 1, 1))
}

# Without the rows at the top that belong to the header: those that lack the date of the others,
# though their names may be numbers.
trimmed_rows <- function(rows, grid, numbers, gap) {
  kinds <- grid$kinds[rows, , drop = FALSE]
  dates <- in_columns(kinds[numbers[rows] > 0, , drop = FALSE], "date")
  first <- which(in_columns(kinds, "blank") < length(rows))[1]
  own <- if (max(dates) > 0 && 2 * max(dates) >= sum(numbers[rows] > 0)) {
    kinds[, which.max(dates)] == cell_kind[["date"]] & (numbers[rows] > 0 | gap[rows])
  } else if (starts_with_time(grid$cells[rows, first])) {
    kinds[, first] == cell_kind[["number"]]
  } else {
    numbers[rows] > 0
  }
  # Below a header of words, a row of numbers is data, and its date must not be lost in silence.
  above <- if (rows[1] > 1) grid$kinds[rows[1] - 1, ] == cell_kind[["text"]]
  full <- numbers[rows] >= max(numbers[rows]) & sum(above) >= max(numbers[rows], 2) &
    in_rows(kinds, "text") == 1 & grepl("[0-9]", grid$cells[rows, first], useBytes = TRUE)
  if (any(numbers[rows] > 0)) rows[cumsum(own | full) > 0]
}

starts_with_time <- function(cells) {
  values <- plain_numbers(utils::head(cells, 50))
  sum(!is.na(values)) > 2 && !is.null(date_frequency(numeric_times(values[!is.na(values)])))
}

# A header that is repeated, with no new title, starts a new page of the same table.
joined_pages <- function(parts, grid) {
  text_of <- function(rows) do.call(paste, c(asplit(grid$cells[rows, , drop = FALSE], 2), ""))
  k <- 1
  while (k < length(parts)) {
    between <- setdiff(seq(max(parts[[k]]), min(parts[[k + 1]])), unlist(parts[k + 0:1]))
    between <- between[in_rows(grid$kinds[between, , drop = FALSE], "text") > 0]
    repeated <- text_of(between) %in% text_of(seq_len(min(parts[[k]]) - 1)) |
      is_named(text_of(between), "^\\W*(page|seite) +[0-9]")
    starts <- grid$cells[c(parts[[k]][1], parts[[k + 1]][1]), , drop = FALSE]
    alike <- nchar(starts[1, 1]) == nchar(starts[2, 1]) || is.na(plain_numbers(starts[1, 1]))
    if (length(between) > 0 && all(repeated) && alike && min(parts[[k]]) > 1) {
      parts[[k]] <- c(parts[[k]], parts[[k + 1]])
      parts[[k + 1]] <- NULL
    } else {
      k <- k + 1
    }
  }
  parts
}

# `rows` hold the data. The other rows of `span` hold its header, title, footer and remarks.
block_of <- function(grid, rows, span, wanted) {
  kinds <- grid$kinds[rows, , drop = FALSE]
  counts <- lapply(c(number = "number", date = "date", text = "text"), in_columns, kinds = kinds)
  block <- list(
    lines = grid$lines[rows], numeric = counts$number > 0 & counts$number >= counts$date,
    dated = counts$date > counts$text + counts$number, sheet = grid$sheet, sep = grid$sep,
    turned = grid$turned, guessed = grid$guessed, fields = grid$fields[rows],
    columns = lapply(seq_len(ncol(kinds)), function(j) grid$cells[rows, j])
  )
  # Words such as "suspended" may outnumber an asset's returns, but they repeat.
  for (j in which(block$numeric & counts$text > 0)) {
    distinct <- function(kind) length(unique(block$columns[[j]][kinds[, j] == cell_kind[[kind]]]))
    block$numeric[j] <- distinct("number") > min(distinct("text"), 2 + distinct("text") / 2) ||
      counts$number[j] > counts$text[j]
  }
  filled <- span[in_rows(grid$kinds[span, , drop = FALSE], "blank") < ncol(kinds)]
  header <- read_header(grid, filled[filled < rows[1]], block)
  block$skipped <- grid$lines[setdiff(filled, c(rows, header$rows))]
  c(block, header)
}

# Details of an export, such as "Rows,250", look like tables too, and so do summaries.
real_tables <- function(blocks) {
  rows <- vapply(blocks, function(block) length(block$lines), 0)
  dated <- vapply(blocks, function(block) {
    any(block$dated) || any(is_named(block$names, date_names)) ||
      starts_with_time(Find(function(column) any(nzchar(column)), block$columns))
  }, NA)
  named <- vapply(blocks, function(block) length(block$rows) > 0, NA)
  real <- dated & rows > 1
  if (!any(real)) real <- (rows == max(rows, 0) & (rows > 1 | named | dated)) | (named & rows > 2)
  sheets <- vapply(blocks, function(block) toString(block$sheet), "")
  # Their lines are reported with the table that follows them, or else with the last.
  for (k in which(!real)) {
    near <- which(real & sheets == sheets[k])
    for (j in utils::head(c(near[near > k], rev(near)), 1)) {
      own <- unlist(blocks[[k]][c("lines", "skipped", "header_lines")])
      blocks[[j]]$skipped <- sort(c(blocks[[j]]$skipped, unname(own)))
    }
  }
  blocks[real]
}

# As "lines 4 and 9", or "row 4 of sheet "Prices"".
place_of <- function(block, lines, last = "and") {
  lines <- unique(lines)
  noun <- if (isTRUE(block$turned)) "column" else if (is.null(block$sheet)) "line" else "row"
  paste0(
    noun, if (length(lines) > 1) "s", " ", listed(sprintf("%.0f", lines), last),
    if (!is.null(block$sheet)) paste(" of sheet", quoted(block$sheet))
  )
}

abort_at <- function(block, rows, wanted, ...) {
  abort("In ", quoted(wanted$file), ", ", place_of(block, block$lines[rows]), ...)
}

column_label <- function(block, j) {
  noun <- if (isTRUE(block$turned)) "row" else "column"
  paste0(noun, if (length(j) > 1) "s", " ", describe_columns(block$names, j))
}
