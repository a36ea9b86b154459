#' Estimate a risk from a sample
#'
#' Gives a confidence interval on the risk of the distribution from which `losses` were drawn. To
#' take the losses as the distribution itself, use [risk_value()].
#'
#' With finite `lower` and `upper`, the interval is nonasymptotic. Otherwise it is asymptotic, and a
#' loss too rare to have been drawn is not in it. Losses may be discrete or tied. The result is not
#' random, and does not depend on the order of the rows. `vignette("methods", "smdrisk")` derives
#' both intervals.
#'
#' | Without a finite range, if | then |
#' |---|---|
#' | the risk rests on fewer than 10 rows, as a 5% CVaR of 150 does | there is a warning. |
#' | it rests on fewer than 4 | only `upper` gives it an upper end. |
#' | the losses are all equal | only `lower` and `upper` give it ends. |
#' | the greatest losses suggest that the risk is infinite | there is a warning. |
#' | the risk holds [risk_worst()] | only `upper` gives it an upper end. |
#'
#' [risk_drawdown()] is refused, because the drawdowns along a path are not independent.
#'
#' @param losses Independent draws of one loss: a vector, or a [table][scenario_data] with one
#'   column. Gains are negative.
#' @param risk A [risk measure][risks].
#' @param level The confidence level, between 0 and 1.
#' @param lower,upper The least and the greatest loss that is possible. They must be known
#'   beforehand: the extremes of the sample will not do. A loss outside them is an error.
#' @return A list of class `smdrisk_estimate`. `value` is the risk of the sample, and `thresholds`
#'   are its own. `lower` and `upper` bound the true risk, as `guarantee` and `level` say. `samples`
#'   counts the losses. `confint()` gives the bounds as a 1 x 2 matrix.
#' @seealso [evaluate_solution()] draws the losses of a decision, and [compare_risks()] compares
#'   several.
#' @examples
#' set.seed(1)
#' losses <- rbeta(5000, 2, 5)
#' estimate_risk(losses, risk_cvar(tail = 0.1))
#' estimate_risk(losses, risk_cvar(tail = 0.1), lower = 0, upper = 1)
#' @export
estimate_risk <- function(losses, risk, level = 0.95, lower = -Inf, upper = Inf) {
  scenarios <- as_one_column(losses)
  estimate_of(new_loss_study(scenarios, check_risk(risk), lower, upper), check_level(level))
}

estimate_of <- function(study, level) {
  column <- study$columns[[1]]
  warn_of_tails(study)
  lower <- bound_difference(study, 1, NULL, 2, 1 - level)$lower
  upper <- -bound_difference(study, NULL, 1, 2, 1 - level)$lower
  new_estimate(
    column$value, c(min(lower, column$value), max(upper, column$value)), study$guarantee, level,
    study$count, column$thresholds, study$risk, study_notes(study)
  )
}

new_estimate <- function(value, bounds, guarantee, level, samples, thresholds, risk, notes = NULL) {
  structure(
    list(
      value = value, lower = bounds[1], upper = bounds[2], guarantee = guarantee, level = level,
      samples = as.double(samples), thresholds = thresholds, risk = risk, subject = "The risk",
      notes = notes
    ),
    class = "smdrisk_estimate"
  )
}

#' @export
confint.smdrisk_estimate <- function(object, parm, level = object$level, ...) {
  check_dots_empty(...)
  if (!missing(parm) || (object$guarantee != "exact" && check_level(level) != object$level)) {
    abort("An estimate keeps only the interval at its own level. Make it again with that `level`.")
  }
  matrix(c(object$lower, object$upper), 1, dimnames = list("risk", c("lower", "upper")))
}

#' @export
print.smdrisk_estimate <- function(x, digits = 6, ...) {
  digits <- check_digits(digits)
  exact <- x$guarantee == "exact"
  say(format(x$risk), ", from ", counted(x$samples, if (exact) "scenario" else "draw"))
  print_value(x, digits)
  print_bounds(x, x$subject, digits)
  invisible(x)
}
