#' A stochastic program
#'
#' States the problem of minimising \eqn{R[g(x, \xi)]} over the decisions \eqn{x} in a set, where
#' \eqn{g} is a convex cost, \eqn{\xi} a random scenario and \eqn{R} a risk measure. Any cost goes
#' with any set, sampler and risk measure that fits its dimensions.
#'
#' @param cost A [cost][costs].
#' @param set A [set][sets].
#' @param sampler A [sampler][samplers].
#' @param risk A [risk measure][risks].
#' @param ridge One number, at least 0. It adds `ridge` times the sum of the squares of all the
#'   variables, the thresholds of the risk measure included, as in (2.18).
#' @return An object of class `smdrisk_problem`: a list of plain data, which can be saved with
#'   [saveRDS()]. Its `format_version` lets later releases read it.
#' @seealso [minimize_risk()] solves it.
#' @examples
#' returns <- cbind(stock = c(0.08, 0.02, -0.07), bond = c(-0.01, 0.01, 0.02))
#' stochastic_program(
#'   cost_linear(-1), set_simplex(2), sampler_table(returns), risk_cvar(tail = 0.4)
#' )
#' @export
stochastic_program <- function(cost, set, sampler, risk = risk_mean(), ridge = 0) {
  new_problem(
    check_class(cost, "cost", "smdrisk_cost", "cost_linear"),
    check_class(set, "set", "smdrisk_set", "set_simplex"),
    check_class(sampler, "sampler", "smdrisk_sampler", "sampler_table"),
    check_risk(risk), check_number(ridge, "ridge", min = 0)
  )
}

# The layout of problems and fits. Raise it when that changes, so that an older release refuses what
# it would misread. Format 1 needs no migration in check_format(): each of its certificates keeps
# its bounds_at() method, and the fields that it lacks are optional.
format_version <- 2L

check_format <- function(x, arg) {
  if (!isTRUE(x$format_version <= format_version)) {
    abort("`", arg, "` was saved by a newer version of smdrisk. Update the package to use it.")
  }
  x
}

check_problem <- function(problem) {
  check_format(check_class(problem, "problem", "smdrisk_problem", "stochastic_program"), "problem")
}

# With `columns`, integers, variable j meets entry columns[j] of the scenario.
new_problem <- function(cost, set, sampler, risk, ridge = 0, columns = NULL) {
  n <- set$n
  check_risk_fits(risk, cost, sampler)
  sampler <- in_time_order(sampler, risk, "data")
  check_dimensions(cost, n, if (is.null(columns)) sampler$dim else length(columns))
  if (!is.null(cost$lipschitz)) cost$lipschitz <- check_numbers(cost$lipschitz, "lipschitz", n)
  of_scenarios <- if (cost$of_product && is.null(columns)) sampler$names
  check_same_order(set$names, of_scenarios %||% cost$names)
  names <- first_names(n, set$names, cost$names, of_scenarios) %||% paste0("x", seq_len(n))
  for (name in set$lone_names) check_name_order(name, names, "A bound of `set`")
  problem_of(cost, set, sampler, risk, ridge, columns, names)
}

# Checks nothing.
problem_of <- function(cost, set, sampler, risk, ridge, columns, names) {
  problem <- list(
    cost = cost, set = set, sampler = sampler, risk = risk, ridge = ridge, columns = columns,
    names = names, format_version = format_version
  )
  class(problem) <- "smdrisk_problem"
  problem
}

check_dimensions <- function(cost, n, dim) {
  if (!is.null(cost[["n"]]) && cost[["n"]] != n) {
    abort("`cost` takes ", counted(cost[["n"]], "variable"), ", but `set` has ", n, ".")
  }
  wanted <- if (cost$of_product) n else cost[["dim"]] %||% dim
  if (dim != wanted) {
    abort(
      "`sampler` gives scenarios of ", counted(dim, "entry", "entries"), ", but `cost` needs ",
      whole_number(wanted), if (cost$of_product) ", one for each variable of `set`", "."
    )
  }
}

# Variables go by position, so the same names in two orders would be misread.
check_same_order <- function(of_set, of_cost) {
  if (identical(of_set, of_cost)) {
    return()
  }
  same_names <- length(of_set) == length(of_cost) && setequal(of_set, of_cost)
  if (same_names && any(of_set != of_cost, na.rm = TRUE)) {
    abort(
      "`set` has its variables in the order ", listed(quoted(of_set)), ", but the cost and ",
      "scenarios have ", listed(quoted(of_cost)), ". Put them in one order."
    )
  }
}

#' @export
print.smdrisk_problem <- function(x, ...) {
  cat("A stochastic program\n")
  say("Minimise:  ", format(x$risk), if (x$ridge > 0) paste(", with ridge", number(x$ridge)))
  say("Cost:      ", format(x$cost), exdent = 2)
  say("Decisions: ", format(x$set), exdent = 2)
  say("Scenarios: ", format(x$sampler), exdent = 2)
  for (note in x$notes) say(note)
  invisible(x)
}

# The risk layer at `point` = (x, thresholds), for each row of `data`: its `loss`, the `value` of
# the risk-neutral form (2.5) without the ridge, and a `gradient` of that.
evaluate_oracle <- function(problem, point, data) {
  .Call(C_oracle, list(problem = problem, point = as.double(point), data = data))
}
