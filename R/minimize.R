#' Minimise the risk of a stochastic program
#'
#' Solves a [stochastic_program()] with no constants and no step sizes to choose, and runs until its
#' bounds on the optimal value are as close as `tol` asks.
#'
#' @section Which guarantee:
#' `"auto"` takes the strongest that the problem allows and can afford.
#'
#' * `"exact"` needs finitely many scenarios. `"auto"` takes it for any table, and lists a
#'   [sampler_signs()] or [sampler_discrete()] of up to 20,000 scenarios. A cost that solves a
#'   subproblem is sampled above 2,000 scenarios, and any cost is if `max_samples` does not allow
#'   two passes. On an unbounded set both limits are 100,000. A sampled two-stage program with up
#'   to that many turns exact once that is the shorter way to `tol`. A linear cost on a polyhedron
#'   is the fast case. Other costs, a ridge or a ball go through cutting planes, which need many
#'   more passes in high dimension.
#' * `"nonasymptotic"` needs a bounded set and a known range of the cost: a built-in cost with a
#'   bounded sampler, or a cost with `range` and `lipschitz`. On a table it draws rows with
#'   replacement. In a wide set, the run first proves that the optimum lies in a small part of it.
#'   That takes thousands of samples for one variable, and millions for ten.
#' * `"asymptotic"` needs only a finite variance. The set may be unbounded, or far wider than the
#'   solution. The lower bound then needs some thousands of samples for each variable, or more
#'   under a thin tail. It is `-Inf` or far too low with fewer, or with more than 400 variables. The
#'   run stops at `tol` only after 1,000 samples, and once 100 are expected in the thinnest tail. A
#'   loss too rare to have been drawn is not in its bounds.
#'
#' A sampled run finds the scale of each variable by itself. If the objective is still falling where
#' a variable passes 1e30, it ends with an error of class `smdrisk_unbounded`.
#'
#' In a sampled run, `upper` also bounds the risk of `solution` itself, and stopping at `tol` leaves
#' the level intact. `vignette("methods")` derives the bounds. A two-stage cost also gets bounds
#' from sampled tables, which run under the [future::plan()]: see `vignette("two-stage")`.
#'
#' @param problem A [stochastic_program()].
#' @param tol The relative gap at which to stop: `upper - lower <= tol * max(|lower|, |upper|)`. By
#'   default 1e-8 for an exact solve, and 0.02 otherwise. Cutting planes without GLPK take 0.005.
#'   With `tol = 0` a sampled run spends all of `max_samples`, and an exact one goes on until only
#'   rounding is left.
#' @param level The confidence level of sampled bounds, between 0 and 1. An exact solve has no use
#'   for it, and warns. The level of a CVaR goes in [risk_cvar()].
#' @param max_samples,max_time Limits on the scenarios evaluated and on the seconds taken. A run
#'   that reaches one before `tol` warns, and returns its best solution with valid bounds. An exact
#'   solve ends its first pass over the scenarios, so that it has a solution. With a two-stage cost
#'   it stops in time even then, and may have no feasible point yet. A scenario that is evaluated
#'   twice counts twice.
#' @param guarantee One of `"auto"`, `"exact"`, `"nonasymptotic"` and `"asymptotic"`. Asking for one
#'   that the problem does not allow is an error that says what is missing.
#' @param chains The number of independent sampled runs whose sums make one interval. They run
#'   through future.apply, so [future::plan()] spreads them over cores or machines. After
#'   [set.seed()] the result is the same under every plan. An exact solve does not use them.
#' @param progress `TRUE` to show a progress bar in long runs.
#' @param abs_tol An absolute gap that also ends the run. Use it if the optimum may be near 0, where
#'   no relative gap can be reached.
#' @param start `NULL`, or a decision near the optimum from which to start. It need not be feasible.
#'   A sampled run does not use it on a simplex without shorts, or with [sampler_observed()], whose
#'   rows could not judge a start that was fitted to them.
#' @return An [smdrisk_fit].
#' @examples
#' # A table is solved exactly.
#' returns <- diff(log(EuStockMarkets))
#' minimize_risk(stochastic_program(
#'   cost_linear(-1), set_simplex(4), sampler_table(returns), risk_cvar(tail = 0.05)
#' ))
#'
#' # A simulated problem gets a confidence interval.
#' set.seed(1)
#' minimize_risk(stochastic_program(
#'   cost_linear(), set_simplex(3), sampler_uniform(c(1, 0, 2), c(3, 5, 2.5)), risk_cvar(tail = 0.2)
#' ))
#' @export
minimize_risk <- function(problem, tol = NULL, level = 0.95, max_samples = Inf, max_time = 60,
                          guarantee = c("auto", "exact", "nonasymptotic", "asymptotic"),
                          chains = 1, progress = interactive(), abs_tol = 0, start = NULL) {
  check_problem(problem)
  control <- solver_control(
    problem, tol, level, max_samples, max_time, guarantee, chains, progress, abs_tol
  )
  if (!missing(level)) warn_if_level_is_unused(control)
  if (!is.null(start)) control$start <- check_numbers(start, "start", problem$set$n)
  fit <- if (control$guarantee == "exact") {
    solve_exact(problem, control, control[["start"]])
  } else {
    solve_by_sampling(problem, control)
  }
  warn_unless_converged(fit, control)
}

# Checks the settings, and settles the guarantee and the tolerance. Its progress bar lasts as long
# as `frame`.
solver_control <- function(problem, tol = NULL, level = 0.95, max_samples = Inf, max_time = 60,
                           guarantee = "auto", chains = 1, progress = interactive(), abs_tol = 0,
                           frame = parent.frame()) {
  control <- list(
    started = now(), level = check_level(level),
    max_samples = check_count(max_samples, "max_samples", finite = FALSE),
    max_time = check_number(max_time, "max_time", min = 0, open = TRUE, finite = FALSE),
    chains = check_count(chains, "chains", max = 1e4), abs_tol = check_number(abs_tol, "abs_tol", 0)
  )
  wanted <- check_choice(guarantee, "guarantee", c("auto", "exact", "nonasymptotic", "asymptotic"))
  control$guarantee <- choose_guarantee(problem, wanted, control$max_samples)
  control$any_guarantee <- wanted == "auto"
  control$tol <- check_number(tol %||% default_tol(control$guarantee, problem), "tol", min = 0)
  control["report"] <- list(progress_reporter(
    check_flag(progress, "progress"), control$max_samples, control$max_time, frame
  ))
  control
}

# Elsewhere `level` names the tail of a CVaR, and an exact solve has no other use for it.
warn_if_level_is_unused <- function(control) {
  if (control$guarantee == "exact") {
    level <- number(control$level, 10)
    warn(
      "`level = ", level, "` has no effect: it is the confidence of sampled bounds, and this ",
      "solve is exact. For the CVaR at that level, write `risk = risk_cvar(level = ", level, ")`.",
      class = "smdrisk_unused_level"
    )
  }
}

default_tol <- function(guarantee, problem) {
  if (guarantee != "exact") {
    return(0.02)
  }
  # Cutting planes need GLPK to reach many digits, but a linear cost on a polyhedron does not.
  if (is_linear_on_polyhedron(problem) || smdrisk_capabilities()$glpk) 1e-8 else 0.005
}

is_linear_on_polyhedron <- function(problem) {
  problem$cost$kind == "linear" && problem$ridge == 0 && !has_ball(problem$set)
}

has_ball <- function(set) {
  set$kind == "ball" || any(vapply(set[["parts"]], has_ball, NA))
}

seconds_left <- function(control) {
  control$max_time - (now() - control$started)
}

# The gap that ends a run whose bounds are these.
allowed_gap <- function(control, lower, upper) {
  max(control$tol * max(abs(lower), abs(upper)), control$abs_tol)
}

is_close_enough <- function(control, lower, upper) {
  gap <- upper - lower
  is.finite(gap) && gap >= 0 && gap <= allowed_gap(control, lower, upper)
}

# Nonasymptotic bounds carry the cost's range across the set that the optimum is confined to, and
# exact ones carry rounding across all of it.
wide_set_hint <- function(fit) {
  box <- set_query(fit$certificate[["set"]] %||% fit$problem$set)
  width <- box$upper - box$lower
  width <- max(width[is.finite(width)], 0)
  size <- max(abs(fit$solution))
  exact <- fit$guarantee == "exact"
  # A budget spread over many entries leaves each far below its bound, however tight that is.
  most <- if (!exact && fit$problem$set$kind %in% c("box", "ball")) 20 else 1e7
  if (fit$guarantee != "asymptotic" && size > 0 && width > most * size) {
    paste0(
      " The set", if (isTRUE(fit$certificate$confined)) ", as far as the run could confine it,",
      " is ", number(width, 3), " wide, far more than the solution needs, which weakens ",
      "these bounds: give it tighter ones, or ",
      if (exact) "`Inf` where it has none." else "take `guarantee = \"asymptotic\"`."
    )
  }
}
