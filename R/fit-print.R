# How fits read on the screen.

# `x` has the fields lower, upper, guarantee and level.
describe_guarantee <- function(x, subject = "The optimal value", digits = 6) {
  if (has_crossed(x)) {
    return(describe_crossing(x))
  }
  if (!is.finite(x$lower) && !is.finite(x$upper)) {
    return("There are no bounds for this run.")
  }
  meaning <- switch(x$guarantee,
    exact = ". These bounds are exact: they are certain for these scenarios, and for them alone.",
    nonasymptotic = paste0(
      " with ", percent(x$level, 10), " confidence. These bounds are nonasymptotic: that level ",
      "holds at any sample size."
    ),
    asymptotic = paste0(
      " with about ", percent(x$level, 10), " confidence. These bounds are asymptotic: that ",
      "level is reached only as the sample grows, and rare large losses can break it."
    )
  )
  paste0(subject, " lies in ", format_interval(x$lower, x$upper, digits), meaning)
}

# Prints a named vector, or if it is long, its largest entries.
print_largest <- function(values, digits, most = 20) {
  shown <- sort(utils::head(order(-abs(values)), most))
  print(signif(values[shown], digits))
  if (length(values) > most) {
    say(
      "and ", whole_number(length(values) - most), " more, none larger than ",
      number(max(abs(values[-shown])), 3), " in size: see coef()."
    )
  }
}

print_bounds <- function(x, subject = "The optimal value", digits = 6) {
  say(describe_guarantee(x, subject, digits))
  if (isFALSE(x$converged)) say(describe_stop(x))
  for (note in x$notes) say(note)
}

print_value <- function(x, digits) {
  label <- if (identical(x$guarantee, "exact")) "Value: " else "Estimated value: "
  say(label, number(x$value, digits))
  for (name in names(x$thresholds)) say(name, ": ", number(x$thresholds[[name]], digits))
}

print_fit <- function(x, digits, most) {
  say("Minimum of ", format(x$problem$risk), ", by ", x$method)
  if (!has_no_feasible_point(x)) {
    cat("\nSolution:\n")
    print_largest(x$solution, digits, most)
    cat("\n")
    print_value(x, digits)
  }
  print_bounds(x, digits = digits)
}

print_effort <- function(x) {
  say(counted(x$samples, "scenario evaluation"), " in ", number(x$seconds, 2), " seconds.")
}

check_digits <- function(digits) {
  check_count(digits, "digits", max = 22)
}

#' @rdname smdrisk_fit
#' @export
print.smdrisk_fit <- function(x, digits = 6, ...) {
  print_fit(x, check_digits(digits), most = 20)
  invisible(x)
}

#' @rdname smdrisk_fit
#' @export
summary.smdrisk_fit <- function(object, ...) {
  structure(unclass(check_fit(object, "object")), class = "summary.smdrisk_fit")
}

#' @export
print.summary.smdrisk_fit <- function(x, digits = 6, ...) {
  print(replace(x$problem, "notes", list(NULL)))
  cat("\n")
  print_fit(x, check_digits(digits), most = Inf)
  print_effort(x)
  invisible(x)
}
