# The highest return under a cap on a sampled risk, by a search over target returns.

# `search` holds all its `fits`, the `best` one within the cap, a `ceiling` on the return, and the
# `trace` of those two.
search_for_cap <- function(model, control, cap, most = 10) {
  each <- control
  each$level <- check_level(1 - (1 - control$level) / most)
  safest <- solve_next(model, each, list(), most, start = model[["start"]])
  check_cap_is_reachable(safest, cap)
  top <- highest_return(model$limits, model$expected)
  search <- list(cap = cap$max, top = top, best = safest, ceiling = top$bound)
  search <- add_to_search(search, safest)
  while (length(search$fits) < most && should_go_on(search, control)) {
    target <- next_target(search, control, max(abs(model$expected)))
    # A target within rounding of the best return would settle nothing.
    least <- search$best$expected_return + return_rounding(search$best) / 2
    target <- max(target, min(least, top$reached))
    search <- add_to_search(search, solve_next(model, each, search$fits, most, target))
  }
  fit <- fit_of_search(search, control)
  if (fit$expected_return >= top$reached - return_rounding(fit)) {
    cap$value <- search$best$upper
    fit$notes <- c(fit$notes, say_slack_caps(list(cap)))
  }
  fit
}

should_go_on <- function(search, control) {
  !is_settled(search, control) && seconds_left(control) > 0 &&
    total_samples(search$fits) < control$max_samples
}

check_cap_is_reachable <- function(safest, cap) {
  if (safest$lower > cap$max) abort_cap(cap, safest)
  if (safest$upper > cap$max) {
    abort(
      "No portfolio could be shown to meet `max_risk` (", number(cap$max, 10), "): the least risk ",
      "lies in ", format_interval(safest$lower, safest$upper, 10), ". Raise the cap, or allow a ",
      "smaller `tol` and a longer run."
    )
  }
}

# It uses only the fits' bounds, so it holds whenever they do.
return_ceiling <- function(fit, others, cap) {
  .Call(C_return_ceiling, list(
    cap = cap, target = fit$target, least = fit$lower,
    returns = vapply(others, `[[`, 0, "expected_return"), risks = vapply(others, `[[`, 0, "upper")
  ))
}

add_to_search <- function(search, fit) {
  if (fit$upper <= search$cap && fit$expected_return > search$best$expected_return) {
    search$best <- fit
  }
  reached <- search$best$expected_return
  search$ceiling <- max(min(search$ceiling, return_ceiling(fit, search$fits, search$cap)), reached)
  search$fits <- c(search$fits, list(fit))
  search$trace <- rbind(search$trace, c(total_samples(search$fits), reached, search$ceiling))
  search
}

is_settled <- function(search, control) {
  best <- search$best
  is_close_enough(control, best$expected_return, search$ceiling) ||
    search$ceiling - best$expected_return <= return_rounding(best) ||
    (best$converged && is_close_enough(control, best$upper, search$cap))
}

# `scale` is the size of the assets' expected returns.
next_target <- function(search, control, scale) {
  reached <- search$best$expected_return
  over <- Filter(function(fit) fit$upper > search$cap && fit$target > reached, search$fits)
  nearest <- over[which.min(vapply(over, `[[`, 0, "target"))]
  limit <- if (length(over) > 0) nearest[[1]]$target else search$top$reached
  if (length(over) > 0) {
    interpolated_target(search, nearest[[1]], control)
  } else if (is.finite(limit)) {
    limit
  } else if (abs(reached) < 1e8 * scale) {
    reached + 8 * max(abs(reached), scale)
  } else {
    abort("The expected return has no limit under this cap. Give finite `lower` and `upper`.")
  }
}

# Near its minimum the risk grows like a square, so its root is nearer to a line.
interpolated_target <- function(search, over, control) {
  best <- search$best
  aim <- search$cap - allowed_gap(control, search$cap, search$cap) / 2
  root <- sqrt(pmax(c(best$upper, aim, over$upper) - min(search$fits[[1]]$upper, best$upper), 0))
  part <- min(max((root[2] - root[1]) / (root[3] - root[1]), 0.02, na.rm = TRUE), 0.95)
  best$expected_return + part * (over$target - best$expected_return)
}

fit_of_search <- function(search, control) {
  fit <- search$best
  loss <- -c(search$ceiling, fit$expected_return)
  certificate <- structure(
    list(bounds = loss, level = control$level, certain = c(-search$top$bound, Inf)),
    class = "smdrisk_one_level_bounds"
  )
  trace <- data.frame(
    samples = search$trace[, 1], value = -search$trace[, 2], lower = -search$trace[, 3],
    upper = -search$trace[, 2]
  )
  changes <- list(
    value = loss[2], lower = loss[1], upper = loss[2], certificate = certificate,
    level = control$level, samples = total_samples(search$fits), trace = trace,
    status = spent_limit(control),
    method = paste("a search over", counted(length(search$fits), "target return"))
  )
  fit[names(changes)] <- changes
  fit$target <- NULL
  fit$portfolio$limits$rows$target <- NULL
  with_convergence(fit, is_settled(search, control))
}

# The weights were chosen by the bounds at one level, so above it only what is certain is left.
#' @export
bounds_at.smdrisk_one_level_bounds <- function(certificate, level) {
  if (level <= certificate$level) certificate$bounds else certificate$certain
}
