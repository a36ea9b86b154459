# What sets, samplers, costs and risk measures share: they are plain lists with a description.

new_block <- function(family, kind, description, ...) {
  block <- list(kind = kind, description = description, ...)
  class(block) <- c(sprintf("smdrisk_%s", family), "smdrisk_block")
  block
}

#' @export
format.smdrisk_block <- function(x, ...) {
  x$description
}

#' @export
print.smdrisk_block <- function(x, ...) {
  say("<", class(x)[1], "> ", format(x), exdent = 2)
  invisible(x)
}

# The names of the first argument that has `n` of them.
first_names <- function(n, ...) {
  for (names in list(...)) {
    if (length(names) == n) {
      return(names)
    }
  }
}

# One field of each list in `items`, end to end.
gather <- function(items, field) {
  unlist(lapply(items, `[[`, field))
}
