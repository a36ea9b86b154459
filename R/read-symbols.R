# The symbols of a long table, which has a row for each date and asset.

# The `column` that names the asset of each row, with its `levels` and `codes`. NULL if the table
# is wide.
find_symbols <- function(block) {
  stamps <- block$stamps
  columns <- if (!is.null(stamps)) symbol_candidates(block)
  if (length(columns) == 0) {
    return(NULL)
  }
  repeats <- length(stamps$day) < length(stamps$codes) || anyDuplicated(stamps$day) > 0
  candidates <- lapply(columns, function(j) {
    c(symbol_codes(block$columns[[j]], stamps$codes), list(column = j))
  })
  candidates <- Filter(function(symbols) could_be_symbols(symbols, block, repeats), candidates)
  if (length(candidates) < 2) {
    return(candidates[1][[1]])
  }
  Find(function(symbols) !has_repeats(stamps$codes, symbols$codes), candidates) %||% candidates[[1]]
}

# The likeliest first. Unless dates repeat often, words under another name are remarks.
symbol_candidates <- function(block) {
  named <- is_named(block$names, symbol_names)
  words <- !block$numeric & !block$dated
  often <- length(block$stamps$codes) >= 1.25 * length(block$stamps$day)
  setdiff(c(
    which(words & is_named(block$names, "symbol|ticker")), which(words & named),
    which(block$numeric & named & often), which(words & often)
  ), block$labels)
}

# One symbol throughout names the asset only if there is one column of values, or of quotes.
could_be_symbols <- function(symbols, block, repeats) {
  count <- length(symbols$levels)
  values <- setdiff(which(block$numeric), c(block$labels, symbols$column))
  if (count == 0 || (block$numeric[symbols$column] && !is_whole(plain_numbers(symbols$levels)))) {
    FALSE
  } else if (count == 1) {
    length(values) == 1 || !is.na(best_field(block$quotes$field[values], FALSE))
  } else {
    repeats && count < length(symbols$codes)
  }
}

has_repeats <- function(rows, columns) {
  anyDuplicated(rows + (columns - 1) * as.double(max(rows))) > 0
}

# Letters without their case, accents or a last full stop.
folded <- function(text) {
  accented <- intToUtf8(c(0xe0:0xe5, 0xe7:0xef, 0xf1:0xf6, 0xf9:0xfd))
  text <- chartr(accented, "aaaaaaceeeeiiiinooooouuuuy", tolower(text))
  gsub(paste0("[", intToUtf8(0x300:0x36f), "]|[.]$"), "", text)
}

# NULL if most rows have no symbol. Spellings of one symbol are joined if they share no date.
symbol_codes <- function(column, dates) {
  symbols <- as_codes(column)
  levels <- symbols$levels
  levels <- if (is.numeric(levels)) sprintf("%.15g", levels) else tidy_cells(levels)
  if ("" %in% levels && 2 * sum(levels[symbols$codes] == "") > length(column)) {
    return(NULL)
  }
  symbols$levels <- levels
  keys <- folded(levels)
  if (!anyDuplicated(keys)) {
    return(symbols)
  }
  usual <- order(-tabulate(symbols$codes))
  same <- usual[match(keys, keys[usual])]
  joined <- as_codes(same[symbols$codes])
  if (has_repeats(dates, joined$codes)) {
    return(symbols)
  }
  moved <- which(levels != levels[same])
  note <- paste("Took", listed(paste(quoted(levels[moved]), "for", quoted(levels[same[moved]]))))
  list(levels = levels[joined$levels], codes = joined$codes, note = note[length(moved) > 0])
}
