#' A cost written in R
#'
#' Any cost \eqn{g(x, \xi)} that is convex in \eqn{x}. The solvers call `f` on blocks of scenarios,
#' so write it with vector operations. Every bound rests on its convexity and on its gradient: test
#' both with [check_gradient()].
#'
#' `f` may draw random numbers, call this package, and keep its arguments. An error in it stops the
#' run and reaches the caller as it is. With several `chains`, `f` travels to the workers with the
#' variables that it uses, global ones included.
#'
#' Each call of `f` has a random stream of its own, so a seed that it sets reaches nothing else. But
#' what `f` itself draws after setting one is the same at every call: the bounds take those numbers
#' as fixed.
#'
#' @param f A function of `x`, the decision, and `xi`, a matrix with one row for each of k
#'   scenarios, where k can be 1. They carry the names of the set and of the sampler. It returns a
#'   list of `value`, k numbers, and `gradient`, a k x n matrix with a subgradient in `x` in each
#'   row.
#' @param range `NULL`, or the least and the greatest cost over all decisions and scenarios.
#' @param lipschitz `NULL`, or a bound on the size of the gradient's entries: one number, or one for
#'   each variable. With both this and `range`, sampled bounds are nonasymptotic. A value or
#'   gradient beyond what you state is an error.
#' @return An object of class `smdrisk_cost`.
#' @seealso [cost_native()] for a cost in C, and `vignette("own-model", "smdrisk")`.
#' @examples
#' # Buy at 1, and sell at 3 as much as is demanded.
#' newsvendor <- function(x, xi) {
#'   demand <- xi[, "demand"]
#'   list(value = x - 3 * pmin(x, demand), gradient = cbind(1 - 3 * (x < demand)))
#' }
#' problem <- stochastic_program(
#'   cost_function(newsvendor, range = c(-200, 100), lipschitz = 2),
#'   set_box(0, 100), sampler_uniform(c(demand = 0), 100)
#' )
#' check_gradient(problem)
#' @export
cost_function <- function(f, range = NULL, lipschitz = NULL) {
  check_callback(f, "f", c("x", "xi"))
  limits <- check_cost_limits(range, lipschitz)
  new_cost("function", paste0("an R function", describe_stated_range(limits$range)),
    evaluate = f, range = limits$range, lipschitz = limits$lipschitz
  )
}

describe_stated_range <- function(range) {
  if (!is.null(range)) paste0(", with values in [", toString(number(range)), "]")
}

check_callback <- function(f, arg, takes) {
  check_function(f, arg)
  has <- names(formals(args(f) %||% function(...) NULL))
  if (length(has) < length(takes) && !"..." %in% has) {
    abort(
      "`", arg, "` must be a function(", toString(takes), "), but it takes ",
      counted(length(has), "argument"), "."
    )
  }
}

#' A sampler written in R
#'
#' Any distribution that you can simulate. The draws must be independent, within a call and between
#' calls, so do not set the seed inside `draw`. That is an error, and so are draws that plainly
#' repeat. Call [set.seed()] before the solver instead: it fixes the stream that each call is given.
#'
#' @param draw A function of `k` that returns a `k` x `dim` matrix or data frame of numbers, with
#'   one draw in each row. If `dim` is 1, a vector will do. Its column names reach a
#'   [cost_function()].
#' @param dim The number of entries in a scenario.
#' @param lower,upper The range of the entries: one number for all, or one for each. With it, a
#'   built-in cost has nonasymptotic bounds. A draw outside it is an error.
#' @return An object of class `smdrisk_sampler`.
#' @seealso The built-in [samplers], which are faster.
#' @examples
#' returns <- function(k) cbind(stock = 0.3 * rbeta(k, 5, 4) - 0.15, bond = runif(k, -0.01, 0.02))
#' sampler_function(returns, dim = 2, lower = c(-0.15, -0.01), upper = c(0.15, 0.02))
#' @export
sampler_function <- function(draw, dim, lower = -Inf, upper = Inf) {
  check_callback(draw, "draw", "k")
  dim <- check_count(dim, "dim", max = 1e8)
  bounds <- check_bounds(lower, upper, dim)
  new_sampler("function", paste("an R function that draws", counted(dim, "entry", "entries")),
    bounds$lower, bounds$upper, first_names(dim, names(lower), names(upper)),
    draw = draw
  )
}

# A callback's result as a matrix of finite doubles. `what` names it, and `names` are those that
# its columns should have.
check_returned_matrix <- function(given, what, rows, columns, names = NULL) {
  if (is.data.frame(given) || inherits(given, "Matrix")) given <- as.matrix(given)
  if (!is.numeric(given) || !has_shape(given, rows, columns)) {
    abort(what, " must be ", describe_shape(rows, columns), ", not ", describe_value(given), ".")
  }
  result <- matrix(as.double(given), rows, columns)
  if (is.matrix(given)) colnames(result) <- colnames(given)
  check_name_order(colnames(result), names, what)
  wrong <- which(!is.finite(result), arr.ind = TRUE)
  if (nrow(wrong) > 0) {
    abort(
      what, " must hold finite numbers, but has ", result[wrong][1], " in row ", wrong[1, 1],
      if (columns > 1) paste(", column", wrong[1, 2]), "."
    )
  }
  result
}

# A vector will do for one row or one column.
has_shape <- function(given, rows, columns) {
  if (length(dim(given)) < 2) {
    return(min(rows, columns) == 1 && length(given) == rows * columns)
  }
  is.matrix(given) && nrow(given) == rows && ncol(given) == columns
}

describe_shape <- function(rows, columns) {
  shape <- if (columns == 1) counted(rows, "number") else paste("a", rows, "x", columns, "matrix")
  paste0(shape, if (columns == 1) ", one" else " of numbers, with a row", " for each scenario")
}

# The engine calls the next two with the `frame` of a callback: its arguments and its `result`.
check_cost_result <- function(frame, names) {
  result <- frame$result
  if (!is.list(result) || !all(c("value", "gradient") %in% names(result))) {
    abort(
      "The function `f` of cost_function() must return `list(value = , gradient = )`, not ",
      if (is.list(result) && !is.null(names(result))) {
        paste("a list of", listed(quoted(names(result))))
      } else {
        describe_value(result)
      }, "."
    )
  }
  count <- nrow(frame$xi)
  value <- result[["value"]]
  if (is.matrix(value) && nrow(value) == 1) value <- t(value)
  what <- paste0("The `", c("value", "gradient"), "` from the function `f` of cost_function()")
  list(
    value = check_returned_matrix(value, what[1], count, 1),
    gradient = check_returned_matrix(result[["gradient"]], what[2], count, length(frame$x), names)
  )
}

check_draws <- function(frame, sampler) {
  what <- "The result of the function `draw` of sampler_function()"
  draws <- check_returned_matrix(frame$result, what, frame$k, sampler$dim, sampler$names)
  outside <- which(t(draws) < sampler$lower | t(draws) > sampler$upper, arr.ind = TRUE)
  if (nrow(outside) > 0) {
    j <- outside[1, 1]
    abort(
      what, " has ", number(draws[outside[1, 2], j], 15), " in column ", j, ", outside the stated ",
      "range [", number(sampler$lower[j]), ", ", number(sampler$upper[j]), "]. Bounds from that ",
      "range would not hold: widen `lower` and `upper`, or leave them out."
    )
  }
  draws
}
