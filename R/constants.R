#' The constants of the paper's theorems
#'
#' Derives the constants on which the steps and bounds of [smd()], [rsa()] and [mssmd()] rest. They
#' follow from the ranges of the sampler, the set and the risk measure's slopes, and from the
#' formula of a built-in cost or the `range` and `lipschitz` stated for any other.
#'
#' They are about the risk-neutral form (2.5), whose variables are the decision and then the
#' thresholds. Each threshold is kept in an interval that holds its optimal value.
#'
#' | Constant | It bounds |
#' |---|---|
#' | `L` | the dual norm of a subgradient of the objective (Assumption 1) |
#' | `M1`, `M2` | the noise in the value, and in the subgradient, surely (Assumption 5) |
#' | `M_star` | the dual norm of a sampled subgradient, for (5.87) |
#' | `D` | the radius (3.49), or with a `start` the greatest distance from it (3.23) |
#' | `mu_omega` | from below, the strong convexity of the distance-generating function |
#' | `M_omega` | the growth of its Bregman distance (Assumption 6); `Inf` if nothing does |
#' | `mu_f`, `rho` | from below, the uniform convexity (3.65) that `ridge` gives; 0 without one |
#'
#' @section Proximal setups:
#' `"euclidean"` (Example 3.7) works on every set. `"entropy"` (3.8) and `"pnorm"` (3.9) use the l1
#' norm, on a [set_simplex()] with no negative `lower`; any total and upper bounds are allowed.
#' Thresholds, and the other parts of a [set_product()], stay Euclidean, and the squared norms of
#' the parts add up. Below three variables the p-norm takes \eqn{p = 2}.
#'
#' @section Your own constants:
#' The `constants` of a solver is a named list with any of these, and the rest are derived. A fit
#' says which of yours the package could not confirm, in its printout and its field `unconfirmed`.
#' If the loss is unbounded, so are the thresholds: then add `threshold_range`, two numbers between
#' which you know the optimal thresholds to lie.
#'
#' @param problem A [stochastic_program()].
#' @param prox `"euclidean"`, `"entropy"` or `"pnorm"`.
#' @param start `NULL` for [smd()], or the first point of [rsa()] or [mssmd()]: a decision in the
#'   set, which the thresholds may follow.
#' @param as_printed `TRUE` for the values that the paper prints for [problem_quadratic()] and
#'   [problem_cvar()]. Two of them are too small, so use them only to reproduce its tables: see
#'   `vignette("corrections")`.
#' @return A list of the nine numbers above.
#' @seealso [paper_bounds] turns them into bounds.
#' @examples
#' problem <- problem_quadratic(sampler_signs(c(0.2, 0.5, 0.7)), alpha0 = 0.1, alpha1 = 0.9)
#' unlist(problem_constants(problem, "entropy"))
#' problem_constants(problem, "entropy", as_printed = TRUE)$M2
#' @export
problem_constants <- function(problem, prox = "euclidean", start = NULL, as_printed = FALSE) {
  setup <- mirror_setup(problem, prox, start, from_start = !is.null(start))
  printed <- if (check_flag(as_printed, "as_printed")) printed_constants(problem, setup$prox$kind)
  constants <- settle_constants(setup, printed, c("L", "M1", "M2", "D"))$constants
  structure(constants, prox = setup$prox$kind, as_printed = if (as_printed) TRUE)
}

constant_names <- c("L", "M1", "M2", "M_star", "D", "mu_omega", "M_omega", "mu_f", "rho")

# What the engine needs to place a run. D is measured from the start if `from_start`.
mirror_setup <- function(problem, prox, start, from_start, constants = NULL) {
  check_piecewise(check_problem(problem)$risk, "Each of the paper's algorithms")
  prox <- check_choice(prox, "prox", c("euclidean", "entropy", "pnorm"))
  made_for <- attr(constants, "prox") %||% prox
  if (!identical(made_for, prox)) {
    abort("`constants` were derived for the prox ", quoted(made_for), ", not ", quoted(prox), ".")
  }
  if (!is.null(start)) {
    check_name_order(names(start)[seq_along(problem$names)], problem$names, "`start`")
    start <- check_numbers(start, "start")
    lengths <- unique(problem$set$n + c(0, length(threshold_names(problem$risk))))
    if (!length(start) %in% lengths) {
      abort("`start` must have length ", listed(lengths, "or"), ", not ", length(start), ".")
    }
  }
  list(
    problem = problem, prox = list(kind = prox), start = start, from_start = from_start,
    threshold_range = check_constants(constants %||% list())$threshold_range %||% c(-Inf, Inf)
  )
}

# Gives a plain list. All of `needed` must be there, and finite.
check_constants <- function(constants, needed = NULL) {
  check_given(constants, "constants")
  given <- names(constants)
  if (!is.list(constants) || length(given) != length(constants) || anyDuplicated(given)) {
    abort_argument("constants", "a named list, as problem_constants() gives", constants)
  }
  unknown <- setdiff(given, c(constant_names, "threshold_range"))
  if (length(unknown) > 0) {
    abort(
      "`constants` has no place for ", listed(quoted(unknown)), ". Its names are ",
      listed(constant_names, most = Inf), "."
    )
  }
  if (!all(needed %in% given)) abort("`constants` lacks ", listed(setdiff(needed, given)), ".")
  Map(check_constant, constants, given, given %in% needed)
}

check_constant <- function(value, name, finite) {
  arg <- paste0("constants$", name)
  if (name == "threshold_range") {
    value <- check_numbers(value, arg)
    if (length(value) != 2 || is.unsorted(value)) abort_argument(arg, "two rising numbers", value)
    return(value)
  }
  check_number(value, arg,
    min = if (name == "rho") 2 else 0, open = name %in% c("mu_omega", "M_omega"),
    finite = finite || name %in% c("mu_omega", "mu_f", "rho")
  )
}

# The derived constants with the `given` ones in their place. Those among `needed` that claim more
# than the derived ones are `unconfirmed`.
settle_constants <- function(setup, given, needed) {
  derived <- .Call(C_mirror_constants, setup)
  own <- check_constants(given %||% list(), intersect(names(given), setdiff(needed, "M_omega")))
  constants <- replace(derived, names(own), own)[constant_names]
  if (!is.finite(derived$D)) check_set_is_bounded(setup$problem)
  unknown <- Filter(function(name) !is.finite(constants[[name]]), setdiff(needed, "M_omega"))
  if (length(unknown) > 0 || !is.finite(derived$D)) {
    abort_unknown_constants(setup$problem, setdiff(unknown, "D"), !is.finite(derived$D))
  }
  excess <- unlist(constants) / unlist(derived) - 1
  bolder <- ifelse(constant_names %in% c("mu_omega", "mu_f"), excess, -excess) > 1e-9
  bolder[constant_names == "mu_f" & constants$rho != derived$rho] <- TRUE
  list(
    constants = constants,
    unconfirmed = c(constant_names[which(bolder)], intersect(names(own), "threshold_range"))
  )
}

abort_unknown_constants <- function(problem, unknown, open_thresholds) {
  cause <- if (!problem$cost$of_product) {
    "the cost is not known to be bounded. State its `range` and its `lipschitz`"
  } else if (problem$sampler$kind %in% c("observed", "function")) {
    "the sampler is unbounded. State its `lower` and `upper`"
  } else {
    "the sampler is unbounded (or its values overflow). Use a bounded one"
  }
  abort(
    if (length(unknown) > 0) {
      paste("Assumptions 1 and 5 need finite", listed(unknown))
    } else {
      "The paper needs a bounded set of thresholds (A1')"
    },
    ", but ", cause, ", or give the solver ",
    listed(c(unknown, "threshold_range"[open_thresholds])),
    " in `constants`. With a `step` of your own, smd() and rsa() need no constants."
  )
}

# What a fit says about the constants that its bounds rest on.
unconfirmed_note <- function(unconfirmed, given) {
  if (length(unconfirmed) == 0) {
    return(NULL)
  }
  paste0(
    "Caution: that level holds only if the constants given are right, and the package cannot ",
    "confirm ", listed(unconfirmed, most = Inf), ".",
    if (isTRUE(attr(given, "as_printed"))) {
      " Some that the paper prints are too small, and then the level is not guaranteed."
    }
  )
}

check_uniformly_convex <- function(constants) {
  if (constants$mu_f == 0) {
    abort(
      "This needs a uniformly convex objective (3.65), but `mu_f` is 0. Give the problem a ",
      "`ridge` (`lambda0` in the paper's problems), or state `mu_f` in `constants`."
    )
  }
}
