# A large file with one regular table. Its top shows the layout, and fread() reads the numbers
# themselves, where read_any_file() would look at each as text.

large_file_bytes <- 2^18

# As read_any_file(), or NULL if the file is small or anything in it is out of line.
read_large_file <- function(path, wanted) {
  plain <- is.null(c(wanted$encoding, wanted$sheet)) && identical(as.character(wanted$table), "1")
  if (!plain || file.size(path) < large_file_bytes || is_spreadsheet(path)) {
    return(NULL)
  }
  # read_any_file() finds the same fault again, if it is one, and knows its line for sure.
  tryCatch(
    {
      block <- top_block(path, wanted)
      block <- if (!is.null(block)) with_all_rows(block, path, wanted)
      if (!is.null(block)) read_block(block, wanted)
    },
    smdrisk_error = function(error) NULL
  )
}

# The first lines, enough of them to pass a preamble. NULL for an encoding that fread() lacks.
top_lines <- function(path, wanted) {
  size <- 2^15
  repeat {
    bytes <- first_bytes(path, size)
    ends <- which(bytes == 0x0a)
    if (length(ends) >= 30 || length(bytes) < size || size >= 2^23) break
    size <- 2 * size
  }
  if (length(ends) > 0 && !any(bytes == 0)) {
    decoded_lines(bytes[seq_len(ends[min(length(ends), 100)])], wanted)
  }
}

top_block <- function(path, wanted) {
  text <- top_lines(path, wanted)
  if (all(is_blank(text$lines))) {
    return(NULL)
  }
  grid <- c(split_lines(text$lines, wanted), list(guessed = text$guessed))
  blocks <- real_tables(find_blocks(grid, wanted))
  block <- blocks[1][[1]]
  regular <- length(blocks) == 1 && is.null(block$turned) && !grid$sep %in% c("  ", "\n") &&
    identical(block$lines, seq(block$lines[1], length(text$lines)))
  if (!regular) {
    return(NULL)
  }
  check_widths(block, wanted)
  block$mark <- decimal_mark_of(block, wanted)
  if (is.null(block$mark$note)) block
}

with_all_rows <- function(block, path, wanted) {
  block <- block_columns(block, seq_len(block$fields[1]))
  top <- block$columns
  empty <- !block$numeric
  empty[empty] <- vapply(top[empty], function(text) all(is_missing_mark(text) | !nzchar(text)), NA)
  # The zeros of a symbol such as 0005 are part of it.
  padded <- colSums(matrix(is_named(unlist(top), "^0\\d+$"), ncol = length(top))) > 0
  # fread() reads 2024-01-31 faster as a date than as text, and likewise a time without an offset.
  iso <- block$dated &
    is_named(vapply(top, `[`, "", 1), "^\\d{4}-\\d\\d-\\d\\d([ T]\\d\\d:\\d\\d:\\d\\dZ?)?$")
  columns <- read_quietly(
    file = path, sep = block$sep, dec = if (block$sep == ",") "." else block$mark$dec,
    skip = block$lines[1] - 1, na.strings = "NA", tz = "UTC",
    colClasses = list(character = which(padded | !(block$numeric | empty | iso)))
  )
  if (length(columns) != length(top) || nrow(columns) < length(block$lines)) {
    return(NULL)
  }
  columns <- lapply(unname(columns), numbers_or_text)
  if (!starts_alike(columns, block)) {
    return(NULL)
  }
  block$numeric[empty] <- vapply(columns[empty], holds_numbers, NA)
  block$columns <- columns
  block$lines <- block$lines[1]:(block$lines[1] + length(columns[[1]]) - 1)
  block[c("fields", "large")] <- list(NULL, TRUE)
  block
}

block_columns <- function(block, columns) {
  each <- c("columns", "names", "numeric", "dated", "parts", "logs")
  block[each] <- lapply(block[each], `[`, columns)
  block$quotes <- lapply(block$quotes, `[`, columns)
  block
}

# An empty column comes as logical. NA is a symbol too.
numbers_or_text <- function(column) {
  if (inherits(column, c("Date", "POSIXct")) || (is.numeric(column) && !is.object(column))) {
    return(column)
  }
  if (is.logical(column) && all(is.na(column))) {
    return(as.double(column))
  }
  text <- as.character(column)
  if (anyNA(text)) replace(text, is.na(text), "NA") else text
}

holds_numbers <- function(column) {
  if (!is.character(column)) {
    return(!is.object(column) && !all(is.na(column)))
  }
  kinds <- cell_kinds(tidy_cells(unique(column)))
  sum(kinds == cell_kind[["number"]]) > sum(kinds == cell_kind[["text"]])
}

# Whether fread() began where it was told to, and what it left as text can be trusted. Without a
# column of dates to show it, words among the numbers may be the header of another table.
starts_alike <- function(columns, block) {
  same <- function(found, top) {
    if (is.object(found)) {
      return(identical(date_times(found[1]), date_times(top[1])))
    }
    if (is.character(found)) {
      return(isTRUE(tidy_cells(found[1]) == top[1]))
    }
    isTRUE(all.equal(as.double(found[1]), read_numbers(top[1], block$mark$dec)))
  }
  words <- vapply(columns, is.character, NA) & !block$dated
  first <- utils::head(seq_along(columns), 5)
  (any(block$dated) || !any(block$numeric[words])) &&
    all(mapply(same, columns[first], block$columns[first]))
}
