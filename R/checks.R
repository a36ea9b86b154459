# Checks of arguments. Each returns the value in the form that the engine takes.

abort_argument <- function(arg, wanted, x) {
  abort("`", arg, "` must be ", wanted, ", not ", describe_value(x), ".")
}

check_given <- function(x, arg) {
  if (missing(x)) abort("`", arg, "` is missing, and has no default.")
}

describe_limits <- function(min, max, open) {
  paste(c(
    if (min > -Inf) paste(if (open) "above" else "of at least", number(min)),
    if (max < Inf) paste(if (open) "below" else "at most", number(max))
  ), collapse = " and ")
}

is_within <- function(x, min, max, open, finite) {
  !is.na(x) & x >= min & x <= max & (!finite | is.finite(x)) &
    !(open & is.finite(x) & (x == min | x == max))
}

# The usual case, which passes any check of these limits. Asking it first shows in a small solve.
is_well_within <- function(x, min, max) {
  !missing(x) && is.numeric(x) && length(x) == 1 && (!is.na(x) & x > min & x < max)
}

# `open` leaves out the limits themselves.
check_number <- function(x, arg, min = -Inf, max = Inf, open = FALSE, finite = TRUE) {
  if (is_well_within(x, min, max)) {
    return(as.double(x))
  }
  check_given(x, arg)
  if (!is.numeric(x) || length(x) != 1 || !is_within(x, min, max, open, finite)) {
    kind <- if (finite) "one finite number" else "one number"
    abort_argument(arg, trimws(paste(kind, describe_limits(min, max, open))), x)
  }
  as.double(x)
}

check_count <- function(x, arg, min = 1, max = 2^53, finite = TRUE) {
  check_given(x, arg)
  if (!is.numeric(x) || length(x) != 1 || !is_within(x, min, Inf, FALSE, finite) || x != round(x)) {
    abort_argument(arg, paste("a whole number of at least", whole_number(min)), x)
  }
  if (is.finite(x) && x > max) abort_argument(arg, paste("at most", whole_number(max)), x)
  as.double(x)
}

# A vector without attributes. With `n`, it has that length, to which one number is recycled.
check_numbers <- function(x, arg, n = NULL, min = -Inf, max = Inf, open = FALSE, finite = TRUE) {
  check_given(x, arg)
  if (!is.numeric(x) || sum(dim(x) > 1) > 1 || (length(x) == 0 && !isTRUE(n == 0))) {
    abort_argument(arg, "a vector of numbers", x)
  }
  if (!is.null(n) && !length(x) %in% c(1, n)) {
    abort("`", arg, "` must have length ", listed(unique(c(1, n)), "or"), ", not ", length(x), ".")
  }
  x <- as.double(x)
  within <- is_within(x, min, max, open, finite)
  if (!all(within)) {
    wrong <- which(!within)
    kind <- if (finite) "finite numbers" else "numbers"
    abort(
      "`", arg, "` must hold ", trimws(paste(kind, describe_limits(min, max, open))),
      ", but entry ", wrong[1], " is ", number(x[wrong[1]], 15), "."
    )
  }
  if (is.null(n)) x else rep_len(x, n)
}

# Entries go by position, so names that say otherwise would be misread.
check_name_order <- function(given, wanted, what) {
  if (length(wanted) < 2) {
    return()
  }
  if (setequal(given, wanted) && !identical(given, wanted)) {
    abort(
      what, " has its names in the order ", listed(quoted(given)), ", but they are read by ",
      "position, as ", listed(quoted(wanted)), ". Put them in that order."
    )
  }
  if (isTRUE(nzchar(given) & given %in% wanted)) {
    abort(
      what, " names only ", quoted(given), ", but one number is used for every entry. Give one ",
      "for each of ", listed(quoted(wanted)), ", or drop the name."
    )
  }
}

# `names` are those of the entries, if they have any.
check_bounds <- function(lower, upper, n = max(length(lower), length(upper), 1), finite = FALSE,
                         names = NULL) {
  check_given(lower, "lower")
  check_given(upper, "upper")
  names <- first_names(n, names, names(lower), names(upper))
  check_name_order(names(lower), names, "`lower`")
  check_name_order(names(upper), names, "`upper`")
  lower <- check_numbers(lower, "lower", n, finite = finite)
  upper <- check_numbers(upper, "upper", n, finite = finite)
  crossed <- which(lower > upper | lower == Inf | upper == -Inf)
  if (length(crossed) > 0) {
    j <- crossed[1]
    abort(
      "No number lies between `lower` and `upper`", if (n > 1) paste(" in entry", j), ": they are ",
      number(lower[j]), " and ", number(upper[j]), "."
    )
  }
  list(lower = lower, upper = upper)
}

check_flag <- function(x, arg) {
  if (!isTRUE(x) && !isFALSE(x)) abort_argument(arg, "TRUE or FALSE", x)
  isTRUE(x)
}

check_choice <- function(x, arg, choices) {
  if (length(x) != 1 && identical(x, choices)) {
    return(choices[1])
  }
  if (!is.character(x) || length(x) != 1 || is.na(match(x, choices))) {
    abort_argument(arg, listed(quoted(choices), "or", Inf), x)
  }
  x
}

check_function <- function(x, arg) {
  check_given(x, arg)
  if (!is.function(x)) abort_argument(arg, "a function", x)
  x
}

# `example` names a function that makes one.
check_class <- function(x, arg, class, example) {
  check_given(x, arg)
  if (!inherits(x, class) || !is.list(x)) {
    abort_argument(arg, paste0("made by a function such as ", example, "()"), x)
  }
  x
}

# Sampled bounds fix some of their choices at this error probability, so none smaller is served.
least_error_probability <- 1e-9

check_level <- function(level) {
  level <- check_number(level, "level", 0, 1, open = TRUE)
  if (level > 1 - least_error_probability) abort("`level` can be at most 1 - 1e-9.")
  level
}

# NULL stands for equal probabilities.
check_prob <- function(prob, count, arg = "prob") {
  if (is.null(prob)) {
    return(NULL)
  }
  prob <- check_numbers(prob, arg, min = 0)
  if (length(prob) != count) {
    abort(
      "`", arg, "` must have one entry for each of the ", counted(count, "scenario"), ", not ",
      whole_number(length(prob)), "."
    )
  }
  total <- sum(prob)
  if (abs(total - 1) > 1e-8) {
    abort(
      "`", arg, "` must sum to 1, not ", number(total, 10), ". If it holds weights, divide it by ",
      "its sum."
    )
  }
  prob / total
}

check_dots_empty <- function(...) {
  if (...length() > 0) {
    given <- ...names()
    given <- given[nzchar(given)]
    given <- if (length(given) > 0) paste0("`", given, "`") else "one without a name"
    abort("Unknown argument: ", listed(given), ".")
  }
}

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}
