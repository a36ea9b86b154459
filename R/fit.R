#' The result of a solver
#'
#' Every solver returns an `smdrisk_fit`: a list of plain data, which can be saved with [saveRDS()].
#'
#' | Field | Meaning |
#' |---|---|
#' | `solution` | The decision, named. Also `coef(fit)`. |
#' | `thresholds` | The risk measure's own variables. That of a CVaR is the value at risk. |
#' | `value` | The objective at `solution` if the guarantee is exact, else its estimate. |
#' | `lower`, `upper` | Bounds on the optimal value. |
#' | `guarantee`, `level` | How sure they are: see [smdrisk-package]. Exact ones have level 1. |
#' | `samples`, `seconds` | The scenarios evaluated, and the time taken. |
#' | `converged` | Whether `tol` was reached. `NA` for the paper's methods, which have none. |
#' | `status` | Why the run stopped: see below. |
#' | `trace` | A data frame of bounded length, with the progress of the run. |
#' | `problem` | The [stochastic_program()] that was solved. |
#' | `format_version` | Lets later releases read a saved fit. |
#'
#' Any other field that a solver's help page does not name is internal.
#'
#' | `status` | The run stopped because |
#' |---|---|
#' | `"converged"` | the bounds were within `tol` or `abs_tol`. |
#' | `"time"` | it reached `max_time`. |
#' | `"samples"` | it reached `max_samples`, or one of the paper's methods ran to its end. |
#' | `"data used up"` | every row of a [sampler_observed()] had been used. |
#' | `"rounding"` | double precision allowed no more progress. |
#' | `"heavy tail"` | its draws suggested that the risk is infinite: see [risks]. |
#' | `"no feasible point"` | it met a limit before it found one. `solution` is then no solution. |
#'
#' A saved fit of format 1 has no `status`. Printed bounds are rounded outwards. Sampled bounds
#' can cross by chance, and are then left as they are, with a warning.
#'
#' @param object,x A fit.
#' @param parm Not used: the interval is for the optimal value.
#' @param level The confidence level, between 0 and 1. By default, the fit's own. Choose it without
#'   regard to the result.
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `coef()` gives the solution. `confint()` gives a 1 x 2 matrix with the bounds at `level`,
#'   without solving again; exact bounds are the same at every level. `summary()` gives a list that
#'   prints the problem, the whole solution and the effort.
#' @examples
#' returns <- cbind(stock = c(0.08, 0.02, -0.07), bond = c(-0.01, 0.01, 0.02))
#' fit <- minimize_risk(stochastic_program(
#'   cost_linear(-1), set_simplex(2), sampler_table(returns), risk_cvar(tail = 0.4)
#' ))
#' summary(fit)
#' coef(fit)
#' confint(fit)
#' @name smdrisk_fit
NULL

# `point` is the decision followed by the thresholds. `certificate` is plain data, of a class that
# has a bounds_at() method. `method` names the solver in a few words, and `notes` are sentences to
# print. `trace` has at least the columns samples and value, and lower and upper if it knows them.
# `status` is one of the names in src/solver/status.c.
new_fit <- function(problem, point, value, certificate, guarantee, level, samples, started,
                    converged, trace, method, notes = NULL, ..., status = NULL, class = NULL) {
  parts <- unclass(problem)
  decision <- seq_len(parts$set$n)
  bounds <- bounds_at(certificate, level)
  fit <- list(
    solution = `names<-`(point[decision], parts$names),
    thresholds = `names<-`(point[-decision], threshold_names(parts$risk)),
    value = value, lower = bounds[[1]], upper = bounds[[2]], guarantee = guarantee, level = level,
    samples = samples, seconds = now() - started, converged = converged, status = status,
    trace = trace, ..., method = method, notes = c(parts$notes, notes), problem = problem,
    # Older than `status`, and kept for the programs that read it.
    timed_out = identical(status, "time"),
    certificate = certificate, format_version = format_version
  )
  class(fit) <- c(class, "smdrisk_fit")
  fit
}

check_fit <- function(fit, arg = "fit") {
  check_format(check_class(fit, arg, "smdrisk_fit", "minimize_risk"), arg)
}

# The lower and upper bound that hold together with probability `level`. They never narrow as the
# level rises. A bound that cannot be had at that level is infinite.
bounds_at <- function(certificate, level) {
  UseMethod("bounds_at")
}

exact_certificate <- function(lower, upper) {
  `class<-`(list(lower = lower, upper = upper), "smdrisk_exact_bounds")
}

#' @export
bounds_at.smdrisk_exact_bounds <- function(certificate, level) {
  c(certificate$lower, certificate$upper)
}

#' @rdname smdrisk_fit
#' @importFrom stats coef
#' @export
coef.smdrisk_fit <- function(object, ...) {
  object$solution
}

#' @rdname smdrisk_fit
#' @importFrom stats confint
#' @export
confint.smdrisk_fit <- function(object, parm, level = object$level, ...) {
  check_fit(object, "object")
  check_dots_empty(...)
  if (!missing(parm) && is.numeric(parm) && any(parm < 1)) {
    abort("Give the level by name, as in `confint(fit, level = ", number(parm[1]), ")`.")
  }
  if (!missing(level)) level <- check_level(level)
  bounds <- bounds_at(object$certificate, level)
  ends <- list(lower = bounds[1], upper = bounds[2])
  if (has_crossed(ends)) warn(describe_crossing(ends))
  matrix(bounds, 1, 2, dimnames = list("optimal value", names(ends)))
}
