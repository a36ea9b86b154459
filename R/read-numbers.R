# Numbers as people, spreadsheets and accountants write them.

# What R itself reads, but for hexadecimal and infinite numbers.
plain_numbers <- function(text) {
  values <- suppressWarnings(as.double(text))
  replace(values, is.infinite(values) | is_named(text, "x|[de]$"), NA)
}

currencies <- paste0(
  "[", intToUtf8(c(0xa3, 0xa5, 0x20a9, 0x20ac, 0x20b9, 0xffe5, 0x5143, 0x5186)), "]|",
  "(?:US|[ACR]|HK)?\\$|",
  "USD|EUR|GB[PpX]|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|BRL|ZAR|kr\\.?"
)

# M is the decimal mark, and G parts the thousands. In India, it parts hundreds above the first.
number_pattern <- paste0(
  "^[-+]?(?:(?:\\d*|[1-9]\\d{0,2}(?:[G]\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[M]\\d*)?|",
  "\\d*[M]?\\d+[eE][-+]?\\d+)$"
)

# The value of each entry if its decimal mark is a `point`, and if it is a `comma`, or NA where it
# cannot be.
number_forms <- function(text) {
  text <- gsub(paste0(currencies, "|^'|%"), "", text, perl = TRUE)
  text <- sub("^ *\\( *([^-]*?) *\\) *$|^ *([0-9.,][^-]*?) *- *$", "-\\1\\2", text, perl = TRUE)
  text <- gsub("^ +| +$|(?<=[-+]) +|(?<=\\d)[ '](?=\\d{3}(?!\\d))", "", text, perl = TRUE)
  read <- function(mark, group) {
    form <- chartr("MG", paste0(mark, group), number_pattern)
    digits <- sub(",", ".", gsub(group, "", text, fixed = TRUE), fixed = TRUE)
    replace(plain_numbers(digits), !grepl(form, text, perl = TRUE), NA)
  }
  list(point = read(".", ","), comma = read(",", "."))
}

evenly_picked <- function(x, most) {
  x[round(seq(1, length(x), length.out = min(length(x), most)))]
}

# The decimal mark of `cells`, which are numbers, and a `note` if only custom speaks for it.
find_decimal_mark <- function(cells, sep, wanted) {
  if (!is.null(wanted$dec)) {
    return(list(dec = wanted$dec))
  }
  cells <- grep("[.,]", cells, value = TRUE, perl = TRUE, useBytes = TRUE)
  cells <- evenly_picked(cells, 2000)
  forms <- number_forms(cells)
  votes <- c("." = sum(is.na(forms$comma)), "," = sum(is.na(forms$point)))
  if (length(cells) == 0 || max(votes) > 0) {
    return(list(dec = names(which.max(votes))))
  }
  dec <- if (any(grepl(",", cells, fixed = TRUE))) "," else "."
  example <- grep(dec, cells, fixed = TRUE, value = TRUE)[1]
  if (dec == "," && !identical(sep, ";")) {
    abort(
      "In ", quoted(wanted$file), ", the comma of ", quoted(example), " may mark decimals or ",
      "thousands. Give `dec = \",\"` for decimals, or `dec = \".\"` for thousands."
    )
  }
  note <- paste0("Took ", quoted(example), " to have decimals, not thousands (see `dec`)")
  list(dec = dec, note = if (identical(sep, ";")) note)
}

# NA where `text` is no number. Unless `strict`, an entry that cannot have the decimal mark `dec`
# is read with the other.
read_numbers <- function(text, dec, strict = FALSE) {
  if (is.numeric(text)) {
    return(as.double(text))
  }
  values <- if (dec == ".") plain_numbers(text) else rep(NA_real_, length(text))
  left <- which(is.na(values) & nzchar(text))
  if (length(left) == 0) {
    return(values)
  }
  distinct <- unique(text[left])
  forms <- number_forms(distinct)
  if (dec == ",") forms <- rev(forms)
  read <- if (strict) forms[[1]] else ifelse(is.na(forms[[1]]), forms[[2]], forms[[1]])
  replace(values, left, read[match(text[left], distinct)])
}
