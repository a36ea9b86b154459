# Bounds as text. They are rounded outwards, so that what is printed holds whenever they do.

# More digits than these are noise in a gap, and are shown only on request.
most_interval_digits <- 10

# Bounds to `digits` significant digits: rounded down if `side` is -1, and up if it is 1.
format_bound <- function(x, side, digits = 6) {
  vapply(x, function(bound) {
    # Decimals of up to 15 digits survive the trip through a double, and doubles that through 17.
    rounded <- if (digits <= 15) round_outwards(bound, side, digits)
    if (is.null(rounded)) number(bound, max(digits, 17)) else number(rounded, digits)
  }, "", USE.NAMES = FALSE)
}

# NULL if no such number is found, as among the least doubles.
round_outwards <- function(x, side, digits) {
  if (!is.finite(x)) {
    return(x)
  }
  decimal <- function(value) sprintf("%.*e", as.integer(digits) - 1L, value)
  rounded <- as.double(decimal(x))
  if (side * (rounded - x) < 0) {
    exponent <- as.double(sub(".*e", "", sprintf("%.16e", x)))
    rounded <- as.double(decimal(rounded + side * 10^(exponent - digits + 1)))
  }
  if (isTRUE(side * (rounded - x) >= 0)) rounded
}

# "[lower, upper]", with more than `digits` digits where the gap needs them.
format_interval <- function(lower, upper, digits = 6) {
  needed <- ceiling(log10(max(abs(lower), abs(upper)) / abs(upper - lower))) + 1
  if (!is.na(needed)) digits <- max(digits, min(needed, most_interval_digits))
  paste0("[", format_bound(lower, -1, digits), ", ", format_bound(upper, 1, digits), "]")
}

# `x` has the fields lower and upper.
has_crossed <- function(x) {
  isTRUE(x$lower > x$upper)
}

describe_crossing <- function(x) {
  paste0(
    "The lower bound (", format_bound(x$lower, -1, most_interval_digits), ") is above the upper (",
    format_bound(x$upper, 1, most_interval_digits), "), so one of them is wrong. Sampled bounds ",
    "cross by chance, at most as often as their `level` allows: raise it, or run again."
  )
}
