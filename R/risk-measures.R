# The measures that are not piecewise linear. src/oracle has a file measure_*.c for each.

#' @rdname risks
#' @export
risk_worst <- function() {
  risk_of_term("worst", "worst loss")
}

#' @rdname risks
#' @export
risk_entropic <- function(aversion) {
  aversion <- check_number(aversion, "aversion", min = 0, open = TRUE)
  risk_of_term("entropic", paste0("entropic risk(aversion ", number(aversion), ")"),
    aversion = aversion
  )
}

#' @rdname risks
#' @export
risk_evar <- function(tail = 0.05, level = 1 - tail) {
  tail <- chosen_tail("risk_evar", tail, level, c(!missing(tail), !missing(level)))
  if (tail == 1) {
    return(risk_mean())
  }
  risk_of_term("evar", paste("EVaR", describe_tail(tail)), tail = tail)
}

#' @rdname risks
#' @export
risk_distortion <- function(g) {
  g <- check_distortion(check_function(g, "g"))
  risk_of_term("distortion", paste0("distortion(", describe_function(g), ")"), g = g)
}

#' @rdname risks
#' @export
risk_sd <- function() {
  risk_of_term("sd", "standard deviation")
}

#' @rdname risks
#' @export
risk_semideviation <- function(order = 2) {
  if (!is.numeric(order) || !isTRUE(order %in% 1:2)) abort_argument("order", "1 or 2", order)
  risk_of_term("semideviation", paste0("semideviation", if (order == 1) " of order 1"),
    order = as.double(order)
  )
}

#' @rdname risks
#' @export
risk_mad <- function() {
  risk_of_term("mad", "MAD")
}

#' @rdname risks
#' @export
risk_gini <- function() {
  risk_of_term("gini", "Gini mean difference")
}

#' @rdname risks
#' @export
risk_drawdown <- function(risk = risk_cvar(tail = 0.05)) {
  check_risk(risk)
  if (!is.null(term_with(risk, "ordered", TRUE))) {
    abort("risk_drawdown() of a risk_drawdown() is not defined. Give it a measure such as a CVaR.")
  }
  falling <- term_with(risk, "monotone", FALSE)
  if (!is.null(falling)) {
    abort(
      "risk_drawdown() of ", constructor_of(falling), " is not convex, since that measure is not ",
      "monotone. Use one that is, such as risk_cvar(), risk_worst() or risk_mean()."
    )
  }
  inner <- format(risk)
  label <- switch(inner,
    "worst loss" = "maximum drawdown",
    "mean" = "average drawdown",
    paste(if (grepl(" [+*] ", inner)) paste0("(", inner, ")") else inner, "of drawdowns")
  )
  risk_of_term("drawdown", label, risk = risk)
}
