#' The risk of one decision
#'
#' Bounds the objective of a problem at a decision `x`, on fresh draws, as in Remark 3.6 of the
#' paper. Its upper bound is also one on the optimal value.
#'
#' The result is exact if the sampler has no more than `samples` scenarios, and always for a
#' drawdown. Otherwise the losses go to [estimate_risk()], whose interval is nonasymptotic if the
#' cost has a known range at `x`. Their memory grows with `samples`.
#'
#' The objective includes any `ridge`. As that weighs on the thresholds too, a tenth of the draws
#' then chooses them, and the rest bound the objective at `x` and those thresholds.
#'
#' @param problem A [stochastic_program()].
#' @param x A decision in the problem's set, or a fit. Its names, if any, are matched.
#' @param samples The most scenarios to evaluate.
#' @param held_out For a [sampler_observed()], which has no fresh draws: `TRUE` says that its rows
#'   played no part in choosing `x`. Without that, there is a warning.
#' @inheritParams estimate_risk
#' @inheritParams minimize_risk
#' @return An `smdrisk_estimate`, as from [estimate_risk()].
#' @examples
#' problem <- stochastic_program(
#'   cost_linear(), set_simplex(3), sampler_uniform(c(1, 0, 2), c(3, 5, 2.5)), risk_cvar(tail = 0.2)
#' )
#' set.seed(1)
#' evaluate_solution(problem, c(1, 1, 1) / 3)
#' @export
evaluate_solution <- function(problem, x, samples = 1e5, level = 0.95, held_out = FALSE,
                              progress = interactive()) {
  problem <- check_problem(problem)
  samples <- check_count(samples, "samples", min = 2, max = 1e8)
  level <- check_level(level)
  if (!is.null(problem$columns)) problem <- in_terms_of_weights(problem)
  point <- check_feasible(check_decision(x, problem), problem$set)
  if (!check_flag(held_out, "held_out")) warn_unless_fresh(problem$sampler, x)
  is_path <- risk_traits(problem$risk)$ordered
  exact <- is_path || is.null(obstacle_to_exact(problem, samples))
  rows <- rows_to_evaluate(problem$sampler, samples, exact, is_path)
  losses <- .Call(C_losses_at, list(
    problem = replace(problem, c("sampler", "risk"), list(rows$sampler, risk_mean())),
    point = point, count = rows$count, seed = stream_seed(),
    progress = progress_reporter(check_flag(progress, "progress"), rows$count)
  ))
  found <- if (exact) {
    exact_estimate(losses, rows$prob, problem)
  } else {
    sampled_estimate(losses, problem, point, level)
  }
  if (!exact && problem$cost$kind == "two_stage") {
    found$notes <- c(found$notes, draws_alone_note(problem))
  }
  fields <- c("value", "lower", "upper")
  found[fields] <- lapply(found[fields], `+`, problem$ridge * sum(point^2))
  found$subject <- paste(
    if (problem$ridge > 0) "With the ridge, the objective at" else "The risk of", "this decision"
  )
  found
}

# A portfolio under a cap on leverage or turnover splits each weight into several variables, but its
# users know only the weights. Its cost is linear, and so needs no set.
in_terms_of_weights <- function(problem) {
  sampler <- problem$sampler
  new_problem(problem$cost, set_box(rep(-Inf, sampler$dim), Inf), sampler, problem$risk)
}

# A decision that was copied from a printout is this far from the set.
printed_precision <- 1e-6

# Stated ranges hold only on the set.
check_feasible <- function(x, set) {
  inside <- nearest(set, x)
  gap <- max(abs(x - inside))
  if (gap > printed_precision * max(abs(x), abs(inside))) {
    abort(
      "`x` must lie in the problem's set, but an entry is ", number(gap, 3), " from the nearest ",
      "point that does. To evaluate it anyway, state the problem with set_point(x)."
    )
  }
  inside
}

warn_unless_fresh <- function(sampler, x) {
  if (sampler$kind != "observed") {
    return()
  }
  if (inherits(x, "smdrisk_fit") && identical(x$problem$sampler$data, sampler$data)) {
    abort(
      "`x` was fitted to these observed rows, so they would understate its risk. State the ",
      "problem again with rows that were held out."
    )
  }
  warn(
    "sampler_observed() has no fresh draws, so the bounds hold only if its rows played no part in ",
    "choosing `x`. If they played none, set `held_out = TRUE`."
  )
}

# A `sampler` for `count` scenarios, and their `prob` if it lists them all.
rows_to_evaluate <- function(sampler, samples, exact, is_path) {
  if (!exact && sampler$kind != "observed") {
    return(list(sampler = sampler, count = samples))
  }
  if (exact) sampler <- enumerate_scenarios(sampler)
  prob <- sampler[["prob"]]
  rows <- nrow(sampler$data)
  # A path runs through its rows of probability 0 too. Observations often come sorted.
  counts <- rep_len(prob %||% 1, rows) > 0 | is_path
  kept <- if (exact) which(counts) else sample.int(rows, min(rows, samples))
  sampler[c("kind", "data", "prob")] <- list("observed", sampler$data[kept, , drop = FALSE], NULL)
  list(sampler = sampler, count = length(kept), prob = prob[kept])
}

has_ridge_on_thresholds <- function(problem) {
  problem$ridge > 0 && length(threshold_names(problem$risk)) > 0
}

# The program whose only free variables are the thresholds. Its one decision is fixed at the size of
# the losses, so that the ridge on it, which is left out again, does not swamp the rest.
best_under_ridge <- function(losses, prob, problem) {
  size <- max(abs(losses), 1e-100)
  table <- table_of(summarize_columns(matrix(losses / size), prob))
  fixed <- new_problem(cost_linear(), set_point(size), table, problem$risk, problem$ridge)
  fit <- solve_exact(fixed, solver_control(fixed, guarantee = "exact", progress = FALSE))
  constant <- problem$ridge * size^2
  list(value = fit$value - constant, lower = fit$lower - constant, thresholds = fit$thresholds)
}

# Of the size of the losses: a careful sum is off by a few roundings.
rounding_of_a_risk <- 1e-14

# Without the ridge on the decision.
exact_estimate <- function(losses, prob, problem) {
  best <- if (has_ridge_on_thresholds(problem)) {
    best_under_ridge(losses, prob, problem)
  } else {
    risk_and_thresholds(losses, problem$risk, prob)
  }
  rounding <- rounding_of_a_risk * max(abs(best$value), mean(abs(losses)))
  bounds <- c((best[["lower"]] %||% best$value) - rounding, best$value + rounding)
  new_estimate(best$value, bounds, "exact", 1, length(losses), best$thresholds, problem$risk)
}

sampled_estimate <- function(losses, problem, point, level) {
  limits <- .Call(C_cost_limits, list(problem = replace(problem, "set", list(set_point(point)))))
  # Rounding may carry a loss just past its limit.
  range <- c(limits$least, limits$greatest)
  losses <- pmin(pmax(losses, range[1]), range[2])
  found <- if (has_ridge_on_thresholds(problem) && length(losses) > 1) {
    estimate_at_thresholds(losses, problem, range, level)
  } else {
    estimate_of_draws(losses, problem$risk, range, level)
  }
  if (found$guarantee == "asymptotic") {
    found$notes <- c(utils::head(found$notes, -1), nonasymptotic_hint(problem))
  }
  found
}

estimate_of_draws <- function(losses, risk, range, level) {
  estimate_of(new_loss_study(summarize_columns(matrix(losses)), risk, range[1], range[2]), level)
}

estimate_at_thresholds <- function(losses, problem, range, level) {
  pilot <- seq_len(ceiling(length(losses) / 10))
  y <- best_under_ridge(losses[pilot], NULL, problem)$thresholds
  of_loss <- new_problem(cost_linear(), set_point(1), sampler_uniform(0, 1), problem$risk)
  objective <- function(z) {
    evaluate_oracle(of_loss, c(1, y), matrix(z))$value + problem$ridge * sum(y^2)
  }
  range <- if (all(is.finite(range))) objective(range) else c(-Inf, Inf)
  values <- pmin(pmax(objective(losses[-pilot]), range[1]), range[2])
  found <- estimate_of_draws(values, risk_mean(), range, level)
  found[c("samples", "thresholds", "risk")] <- list(as.double(length(losses)), y, problem$risk)
  found$notes <- c("The bounds are for the thresholds shown.", found$notes)
  found
}
