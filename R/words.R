# Numbers and lists, as messages and printouts give them.

# format() is slow enough to show in the time of a small solve, so it gets only the numbers that
# sprintf() would write in another way.
number <- function(x, digits = 6) {
  if (is.numeric(x) && !anyNA(x) && digits <= 15 && getOption("OutDec") == ".") {
    size <- abs(x)
    if (all(size == 0 | (size >= 1e-3 & size < 9 * 10^min(digits - 1, 4)))) {
      return(sprintf("%.*g", as.integer(digits), x + 0))
    }
  }
  vapply(x, format, "", digits = digits, USE.NAMES = FALSE)
}

whole_number <- function(x) {
  if (length(x) == 1 && !is.na(x) && all(x >= 1, x < 1e6, x == floor(x))) {
    return(if (x < 1000) sprintf("%d", x) else sprintf("%d,%03d", x %/% 1000, x %% 1000))
  }
  text <- format(x, scientific = any(abs(x) >= 1e15), trim = TRUE, digits = 3)
  gsub("(^-?\\d{1,3}|\\G\\d{3})(?=(\\d{3})+(\\.|$))", "\\1,", text, perl = TRUE)
}

percent <- function(x, digits = 6) {
  paste0(number(100 * x, digits), "%")
}

counted <- function(count, noun, plural = sprintf("%ss", noun)) {
  sprintf("%s %s", whole_number(count), if (count == 1) noun else plural)
}

listed <- function(items, last = "and", most = 6) {
  if (length(items) > most) {
    items <- c(items[seq_len(most - 1)], paste(length(items) - most + 1, "more"))
  }
  if (length(items) < 2) {
    return(paste(items, collapse = ""))
  }
  paste(paste(items[-length(items)], collapse = ", "), last, items[length(items)])
}

quoted <- function(text) {
  encodeString(as.character(text), quote = "\"")
}

# What a user passed, in a few words.
describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (inherits(x, "smdrisk_block")) {
    paste("a", sub("smdrisk_", "", grep("^smdrisk_", class(x), value = TRUE)[1]))
  } else if (is.list(x) && !is.object(x)) {
    paste("a list of length", length(x))
  } else if (is.object(x) || !is.atomic(x)) {
    paste("an object of class", quoted(class(x)[1]))
  } else if (is.matrix(x)) {
    paste("a", nrow(x), "x", ncol(x), mode(x), "matrix")
  } else if (length(x) != 1) {
    paste("a", mode(x), "vector of length", length(x))
  } else if (is.character(x)) {
    quoted(x)
  } else {
    number(x, 15)
  }
}

# Prints a paragraph, wrapped to the console.
say <- function(..., exdent = 0) {
  cat(strwrap(paste0(..., collapse = ""), width = getOption("width"), exdent = exdent), sep = "\n")
}
