#' The risk of a finite distribution
#'
#' Computes a risk measure exactly, taking `losses` as the whole distribution.
#'
#' @param losses A vector of numbers, or a table with one column. Gains are negative.
#' @param risk A [risk measure][risks].
#' @param prob One probability for each loss, or `NULL` if they are equally likely.
#' @return One number.
#' @examples
#' # The worst quarter is all of the loss 4 and a quarter of the loss 3.
#' risk_value(0:4, risk_cvar(tail = 0.25))
#' @export
risk_value <- function(losses, risk, prob = NULL) {
  scenarios <- in_time_order(as_one_column(losses, prob), check_risk(risk), "losses")
  risk_and_thresholds(scenarios$data, risk, scenarios$prob)$value
}

as_one_column <- function(losses, prob = NULL) {
  scenarios <- as_scenarios(losses, "losses", prob)
  if (ncol(scenarios$data) != 1) {
    abort("`losses` must be a vector or have one column, not ", ncol(scenarios$data), ".")
  }
  scenarios
}

# Checks nothing: `losses` are finite doubles.
risk_and_thresholds <- function(losses, risk, prob = NULL) {
  found <- .Call(C_risk_value, list(losses = losses, risk = risk, prob = prob))
  names(found$thresholds) <- threshold_names(risk)
  found
}

# The `value`, and row `weights` and a `constant` with risk(z) >= sum(weights * z) + constant for
# all z. With `dual`, a matrix of rough weights laid out as for risk_repair() in C, those two are
# its repair. Without, they are a subgradient at `losses`.
risk_support <- function(losses, risk, prob = NULL, dual = NULL) {
  .Call(C_risk_support, list(losses = losses, risk = risk, prob = prob, dual = dual))
}

# The influence function at each draw. Its mean is 0.
risk_influence <- function(losses, risk, prob = NULL) {
  .Call(C_risk_influence, list(losses = losses, risk = risk, prob = prob))$influence
}
