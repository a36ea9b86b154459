#' Sets of decisions
#'
#' The convex set over which a [stochastic_program()] is minimised.
#'
#' * `set_simplex()`: the `n` entries sum to `total`, each within its bounds. A negative `lower`
#'   allows short positions.
#' * `set_box()`: each entry lies within its bounds.
#' * `set_ball()`: within Euclidean distance `radius` of `center`.
#' * `set_point()`: the one decision `x`, so that only the risk measure is left to compute.
#' * `set_product()`: one decision from each set, end to end.
#' * `set_polytope()`: `A %*% x` compared with `rhs`, and each entry within its bounds.
#'
#' Bounds go by position. Names on them, on `center`, on `x` or on the columns of `A` name the
#' solution. A set may be unbounded, except for nonasymptotic bounds and the paper's methods.
#'
#' @param n The number of variables, a whole number.
#' @param total The sum of the variables, one number.
#' @param lower,upper Bounds: one number for all variables, or one for each. They may be infinite.
#' @param center,x A vector of numbers.
#' @param radius One number, at least 0.
#' @param ... Sets.
#' @param A A matrix with one row for each constraint: dense, or sparse from Matrix or slam.
#' @param dir `"<="`, `">="` or `"=="`: one for all rows, or one for each.
#' @param rhs Right-hand sides: one number for all rows, or one for each.
#' @return An object of class `smdrisk_set`: a list of plain data.
#' @examples
#' set_simplex(4, lower = -0.1, upper = 0.6)
#' set_product(set_box(0, c(10, 20)), set_ball(c(0, 0, 0), 1))
#' set_polytope(rbind(c(1, 1), c(1, -1)), c("<=", ">="), c(4, 1))
#' @name sets
NULL

new_set <- function(kind, description, n, names, ...) {
  new_block("set", kind, description, n = as.double(n), names = names, ...)
}

describe_bounds <- function(bounds) {
  sides <- vapply(bounds, function(x) if (all(x == x[1])) number(x[1]) else "its own bound", "")
  if (all(sides == "its own bound")) {
    return("each within its own bounds")
  }
  paste0("each from ", sides[["lower"]], " to ", sides[["upper"]])
}

# A set may learn its variables' names only from a problem. It keeps the name of a bound that was
# given as one number, in case that was meant for one variable.
with_lone_names <- function(set, lower, upper) {
  set$lone_names <- unlist(lapply(list(lower, upper), function(x) if (length(x) == 1) names(x)))
  set
}

# `what` is how the caller's user knows the total.
check_total_is_reachable <- function(bounds, total, what = "`total`") {
  for (side in c("lower", "upper")) {
    reach <- sum(bounds[[side]])
    shortfall <- if (side == "lower") reach - total else total - reach
    if (is.finite(reach) && shortfall > 1e-12 * (abs(total) + sum(abs(bounds[[side]])))) {
      abort(
        "The bounds leave no solution: the `", side, "` bounds sum to ", number(reach, 12),
        ", and ", what, " is ", number(total, 12), "."
      )
    }
  }
}

#' @rdname sets
#' @export
set_simplex <- function(n, total = 1, lower = 0, upper = Inf) {
  n <- check_count(n, "n", max = 1e8)
  total <- check_number(total, "total")
  bounds <- check_bounds(lower, upper, n)
  check_total_is_reachable(bounds, total)
  description <- paste0(
    counted(n, "variable"), " with sum ", number(total), ", ", describe_bounds(bounds)
  )
  simplex <- new_set("simplex", description, n, first_names(n, names(lower), names(upper)),
    total = total, lower = bounds$lower, upper = bounds$upper
  )
  with_lone_names(simplex, lower, upper)
}

#' @rdname sets
#' @export
set_box <- function(lower, upper) {
  bounds <- check_bounds(lower, upper)
  n <- length(bounds$lower)
  new_set("box", paste0(counted(n, "variable"), ", ", describe_bounds(bounds)), n,
    first_names(n, names(lower), names(upper)),
    lower = bounds$lower, upper = bounds$upper
  )
}

#' @rdname sets
#' @export
set_ball <- function(center, radius) {
  middle <- check_numbers(center, "center")
  radius <- check_number(radius, "radius", min = 0)
  n <- length(middle)
  new_set("ball", paste(counted(n, "variable"), "in a ball of radius", number(radius)), n,
    names(center),
    center = middle, radius = radius
  )
}

#' @rdname sets
#' @export
set_point <- function(x) {
  point <- check_numbers(x, "x")
  n <- length(point)
  new_set("point", paste(counted(n, "variable"), "fixed at one point"), n, names(x),
    lower = point, upper = point
  )
}

#' @rdname sets
#' @export
set_product <- function(...) {
  parts <- unname(list(...))
  if (length(parts) == 0) abort("set_product() needs at least one set.")
  for (p in seq_along(parts)) check_class(parts[[p]], paste0("..", p), "smdrisk_set", "set_box")
  n <- sum(vapply(parts, `[[`, 0, "n"))
  description <- paste("the product of", listed(paste0("(", vapply(parts, format, ""), ")")))
  new_set("product", description, n, first_names(n, unlist(lapply(parts, `[[`, "names"))),
    parts = parts
  )
}

#' @rdname sets
#' @export
set_polytope <- function(A, dir, rhs, lower = 0, upper = Inf) {
  rows <- as_sparse(A, "A")
  if (rows$ncol == 0) abort("`A` needs at least one column.")
  sides <- row_bounds(dir, rhs, rows$nrow)
  bounds <- check_bounds(lower, upper, rows$ncol, names = colnames(A))
  names <- first_names(rows$ncol, colnames(A), names(lower), names(upper))
  polytope <- new_polytope(rows, sides$lower, sides$upper, bounds$lower, bounds$upper, names)
  if (is.null(set_query(polytope))) {
    abort("The set is empty: no point within `lower` and `upper` meets all the rows of `A`.")
  }
  polytope
}

# Checks nothing. Each row has two bounds, of which either may be infinite.
new_polytope <- function(rows, row_lower, row_upper, lower, upper, names = NULL) {
  description <- paste(
    counted(rows$ncol, "variable"), "under", counted(rows$nrow, "linear constraint")
  )
  new_set("polytope", description, rows$ncol, names,
    rows = rows, row_lower = row_lower, row_upper = row_upper, lower = lower, upper = upper
  )
}

# NULL if the set is empty. Else the `lower` and `upper` corners of a box that holds it, the
# `projection` of `point`, and the `least` of slope'x with its `argmin`.
set_query <- function(set, point = NULL, slope = NULL) {
  .Call(C_set_query, list(set = set, point = point, slope = slope))
}

# The paper's methods take their steps from the size of the set.
check_set_is_bounded <- function(problem) {
  box <- set_query(problem$set) %||% abort("The set is empty: its constraints conflict.")
  open <- which(!is.finite(box$upper - box$lower))
  if (length(open) > 0) {
    abort(
      "The paper's methods need a bounded set, but nothing bounds ",
      listed(quoted(problem$names[open])),
      ". Give ", if (length(open) > 1) "them" else "it", " finite bounds, wide enough to hold ",
      "any decision that you would take, or use minimize_risk()."
    )
  }
  invisible(box)
}
