# What a risk measure is like, and what it can therefore be used with.

# TRUE if it has the form (2.3) of the paper, with thresholds and affine pieces.
is_piecewise <- function(risk) {
  all(gather(risk$terms, "kind") %in% c("cvar", "oce", "utility", "eprm"))
}

# The flags `monotone`, `homogeneous`, `ordered` and `samplable`, and `translation`, the rise of the
# risk when 1 is added to every loss: NA if that is not constant. src/oracle/risk.h defines them.
risk_traits <- function(risk) {
  .Call(C_risk_traits, list(risk = risk))
}

# The first term that is not piecewise and whose `trait` is `value`, or NULL.
term_with <- function(risk, trait, value) {
  Find(function(term) {
    alone <- list(mean = 0, constant = 0, terms = list(term))
    !is_piecewise(alone) && risk_traits(alone)[[trait]] == value
  }, risk$terms)
}

constructor_of <- function(term) {
  paste0("risk_", term$kind, "()")
}

# Refuses a combination that is not convex or not defined.
check_risk_fits <- function(risk, cost, sampler) {
  falling <- term_with(risk, "monotone", FALSE)
  if (!is.null(falling) && cost$kind != "linear") {
    abort(
      constructor_of(falling), " needs a linear cost: it is not monotone, so with this cost the ",
      "problem would not be convex. Use cost_linear(), or a monotone measure such as risk_cvar() ",
      "or risk_evar()."
    )
  }
  if (sampler$kind != "table" && !is.null(term_with(risk, "ordered", TRUE))) {
    abort(
      "risk_drawdown() needs a table whose rows are in time order, and is not defined for draws ",
      "from ", format(sampler), ". Use sampler_table()."
    )
  }
  invisible(risk)
}

# For methods that rest on the form (2.3). `what` names the caller.
check_piecewise <- function(risk, what) {
  other <- Find(function(term) !is_piecewise(list(terms = list(term))), risk$terms)
  if (!is.null(other)) {
    abort(
      what, " needs a piecewise linear risk measure, such as risk_cvar(), and ",
      constructor_of(other), " is not one. minimize_risk() takes every measure."
    )
  }
  invisible(risk)
}

# Scenarios, or a table's sampler, with dated rows from oldest to newest if `risk` reads a path.
in_time_order <- function(scenarios, risk, arg) {
  if (is.null(term_with(risk, "ordered", TRUE))) {
    return(scenarios)
  }
  rows <- oldest_first(list(data = scenarios$data, dates = scenarios[["dates"]]), arg)
  if (is.unsorted(rows)) {
    scenarios$data <- scenarios$data[rows, , drop = FALSE]
    for (field in c("dates", "prob")) {
      if (!is.null(scenarios[[field]])) scenarios[[field]] <- scenarios[[field]][rows]
    }
  }
  scenarios
}
