#' Stochastic mirror descent, as published
#'
#' `smd()` is Algorithm 2 of the paper: it starts at the centre of the proximal setup, takes one
#' prox step for each scenario, and averages. `rsa()`, robust stochastic approximation, is Algorithm
#' 1: the Euclidean case from any start. Both take their step and their interval from worst-case
#' constants, so they are for study and comparison. To solve a problem, use [minimize_risk()].
#'
#' The interval `"analytic"` is that of Corollaries 3.4 and 3.13, with the step (3.22) or (3.60) and
#' the error split as in Remark 3.5. `"lns"` takes the step and the interval (5.87) of Lan,
#' Nemirovski and Shapiro.
#'
#' @param problem A [stochastic_program()].
#' @param samples The number of scenarios to draw: the paper's \eqn{N}.
#' @param prox `"euclidean"`, `"entropy"` or `"pnorm"`: see [problem_constants()].
#' @param interval `"analytic"` or `"lns"`.
#' @param theta One positive number, which scales the step of `"lns"`.
#' @param level The confidence level, between 0 and 1.
#' @param constants `NULL`, or a named list that replaces some or all of [problem_constants()].
#' @param step `NULL` for the theorem's step, or your own: one positive number, one for each sample,
#'   or a function that gives those from `1:samples`. The run then needs no constants and has no
#'   interval: `lower` and `upper` are infinite, `guarantee` is `"none"`, and `confint()` refuses.
#' @param trace `FALSE` records about 50 evenly spaced iterations. `TRUE` records about 1,000 (fewer
#'   above 1,000 variables), and a whole number that many; both also keep the points.
#' @param assumption 5 if `M2` bounds the noise of the subgradient surely, as a derived one does; 4
#'   if only in the sense of (2.9), which widens the interval. `NULL` is 5, but 4 for a built-in
#'   cost of normal scenarios.
#' @param progress `TRUE` to show a progress bar in long runs.
#' @param start A decision in the set, which the thresholds may follow. By default, the point
#'   nearest to the origin. It must not come from the rows of a [sampler_observed()], so there it
#'   draws a warning of class `smdrisk_observed_start`.
#' @param ... Arguments of `smd()`, by name, other than `prox`.
#' @return An [smdrisk_fit] whose `value` is \eqn{g^N}, and whose `converged` is `NA`. It also has:
#'
#' | Field | Meaning |
#' |---|---|
#' | `trace` | The `samples` so far, the `stage`, its `step`, and its running estimate `value`. |
#' | `iterates`, `averages` | With `trace`: for each row, the point queried and the running mean. |
#' | `constants` | Those that were used. |
#' | `unconfirmed` | The names of given constants that the level rests on unchecked. |
#' @seealso [mssmd()], [paper_bounds], `vignette("paper-intervals")`
#' @examples
#' set.seed(1)
#' signs <- sampler_signs(runif(10))
#' smd(problem_quadratic(signs, alpha0 = 0.1, alpha1 = 0.9), 1e5, prox = "entropy")
#'
#' problem <- problem_cvar(signs, alpha0 = 0.9, alpha1 = 0.1, tail = 0.5)
#' confint(rsa(problem, 1e5), level = 0.9)
#' rsa(problem, 1e4, step = function(t) 0.1 / sqrt(t))$value
#' @export
smd <- function(problem, samples, prox = c("euclidean", "entropy", "pnorm"),
                interval = c("analytic", "lns"), theta = 1, level = 0.95, constants = NULL,
                step = NULL, trace = FALSE, assumption = NULL, progress = interactive()) {
  run_single(problem, samples, prox, NULL, FALSE,
    interval = interval, theta = theta, level = level, constants = constants, step = step,
    trace = trace, assumption = assumption, progress = progress
  )
}

#' @rdname smd
#' @export
rsa <- function(problem, samples, start = NULL, ...) {
  unknown <- setdiff(...names() %||% character(...length()), setdiff(names(formals(smd)), "prox"))
  if (length(unknown) > 0) do.call(check_dots_empty, as.list(stats::setNames(nm = unknown)))
  run_single(problem, samples, "euclidean", start, TRUE, ...)
}

run_single <- function(problem, samples, prox, start, is_rsa, interval = "analytic", theta = 1,
                       level = 0.95, constants = NULL, step = NULL, trace = FALSE,
                       assumption = NULL, progress = interactive()) {
  started <- now()
  setup <- mirror_setup(problem, prox, start, from_start = is_rsa, constants)
  samples <- check_count(samples, "samples")
  kind <- check_choice(interval, "interval", c("analytic", "lns"))
  level <- check_level(level)
  check_theta(theta, kind)
  method <- if (is_rsa) "robust stochastic approximation" else "stochastic mirror descent"
  if (!is.null(step)) {
    if (kind == "lns") abort("The interval (5.87) assumes its own step. Leave `step` out.")
    stages <- list(list(samples = samples, step = check_steps(step, samples), radius = Inf))
    return(fit_without_bounds(run_stages(setup, stages, trace, progress), method, level, started))
  }
  settled <- settle_constants(setup, constants, constants_of_plan[[kind]])
  assumption <- settle_assumption(problem, assumption)
  plan <- single_plan(settled$constants, samples, kind, theta, assumption)
  run <- run_stages(setup, schedule_rows(plan$schedule), trace, progress, kind == "lns")
  fit_with_bounds(run, method, level, started, plan, settled, constants)
}

#' Multistep stochastic mirror descent
#'
#' For a uniformly convex objective, restarts mirror descent from its last average, in stages that
#' grow longer while their steps shrink. Each stage halves the bound on the mean error.
#'
#' `stages` gives Algorithm 3. `samples` gives Algorithm 4, which runs as many whole stages as fit.
#' If none fits it warns and runs a shortened one, with the interval of Corollary 3.13.
#'
#' `confine = TRUE` gives the primed variants. Each stage stays in a ball around its start and is
#' long enough for (4.84), which takes far more samples, and the interval is that of Corollary 4.7.
#' The stage lengths use up a quarter of `1 - level`, so the lower bound is `-Inf` at a level with
#' half that error or less. Without `confine` the paper gives no interval, and the lower bound comes
#' from Markov's inequality and the mean error (4.72).
#'
#' @inheritParams smd
#' @param stages,samples A whole number. Give one of the two. [stage_plan()] shows what it implies.
#' @param start A decision in the set, which the thresholds may follow. By default, the centre of
#'   the proximal setup. With a [sampler_observed()] it draws a warning, as in [rsa()].
#' @param confine `TRUE` for the primed variant.
#' @param step `NULL` for the theorem's steps, or your own: one positive number, one for each stage,
#'   or a function that gives those from the stages' numbers. There is then no interval.
#' @return An [smdrisk_fit] as from [smd()], whose `value` is the estimate of the last stage. Its
#'   `stages` is a data frame with the `samples`, the `step` and the ball's `radius` of each.
#' @seealso [paper_bounds], `vignette("paper-multistep")`
#' @examples
#' set.seed(1)
#' problem <- problem_quadratic(sampler_signs(runif(10)), alpha0 = 0.1, alpha1 = 0.9, lambda0 = 4)
#' fit <- mssmd(problem, samples = 1e4, start = c(1, rep(0, 9)))
#' fit$stages
#' confint(mssmd(problem, stages = 5, confine = TRUE))
#' @export
mssmd <- function(problem, stages = NULL, samples = NULL, prox = "euclidean", start = NULL,
                  confine = FALSE, level = 0.95, constants = NULL, trace = FALSE, step = NULL,
                  progress = interactive()) {
  started <- now()
  setup <- mirror_setup(problem, prox, start, from_start = TRUE, constants)
  settled <- settle_constants(setup, constants, constants_of_plan$multistep)
  plan <- multistep_plan(settled$constants, stages, samples, confine, level)
  level <- check_level(level)
  shortened <- if (plan$stages == 0) {
    paste(describe_short_budget(plan, samples), "One shortened stage was run.")
  }
  if (!is.null(shortened)) {
    plan <- shortened_plan(settled$constants, samples, settle_assumption(problem, NULL))
  }
  schedule <- plan$schedule
  if (!is.null(step)) schedule$step <- rep_len(check_steps(step, nrow(schedule)), nrow(schedule))
  run <- run_stages(setup, schedule_rows(schedule), trace, progress)
  method <- paste0("multistep stochastic mirror descent", if (confine) " within balls")
  fit <- if (is.null(step)) {
    fit_with_bounds(run, method, level, started, plan, settled, constants)
  } else {
    fit_without_bounds(run, method, level, started)
  }
  fit$stages <- schedule
  fit$notes <- c(fit$notes, shortened)
  if (!is.null(shortened)) warn(shortened)
  fit
}

check_steps <- function(step, count) {
  if (is.function(step)) step <- step(seq_len(count))
  check_numbers(step, "step", if (length(step) != 1) count, min = 0, open = TRUE)
}

settle_assumption <- function(problem, assumption) {
  sampler <- problem$sampler
  is_normal <- problem$cost$of_product && !is.null(sampler$mean) && any(sampler$upper == Inf)
  if (is_normal && is_bounded_noise(assumption %||% 4)) {
    abort("Assumption 5 fails, since the sampler is unbounded. Use `assumption = 4`.")
  }
  assumption %||% if (is_normal) 4 else 5
}
