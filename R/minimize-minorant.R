# Sampled problems whose risk is not piecewise linear. Drawn tables, or a run on a piecewise linear
# measure below the true one, give the lower bound and the solution. Fresh losses at that solution
# give the upper bound, and the shape for the next attempt. vignette("methods") derives the bounds.

# The one way into the sampled solvers.
solve_by_sampling <- function(problem, control) {
  if (!is_piecewise(problem$risk)) {
    solve_with_minorants(problem, control)
  } else if (suits_tables(problem, control)) {
    solve_with_tables(problem, control)
  } else {
    solve_sampled(problem, control)
  }
}

# The losses of one decision are held in memory, and sorted.
most_kept_losses <- 5e6

# The share of an error probability that attempt, or look, number k may use. They sum to 1.
share_of_try <- function(k) {
  0.7 * 0.3^(k - 1)
}

solve_with_minorants <- function(problem, control) {
  run <- new_minorant_run(problem, control)
  run <- if (suits_exact_tables(problem, control)) {
    try_tables(run, control)
  } else {
    find_shape(run, control)
  }
  tightness <- 0.6
  repeat {
    run <- bound_from_above(bound_from_below(run, tightness, control), control)
    if (!is.null(run$status)) break
    tightness <- 0.6 * tightness
  }
  fit_of_minorant_run(run, control)
}

new_minorant_run <- function(problem, control) {
  sampler <- problem$sampler
  budget <- sample_budget(problem, control)
  # Observations often come sorted.
  rows <- if (sampler$kind == "observed") sample.int(nrow(sampler$data), budget)
  pilot <- max(min(cost_plan(problem$cost)$shown_draws, floor(budget / 40)), 1)
  list(
    problem = problem, solved = without_ridge(problem), budget = budget, rows = rows, pilot = pilot,
    shape = normal_shape(min(max(100 / pilot, 0.01), 0.25)), slack = 0.1,
    point = control[["start"]], samples = 0, lp_seconds = 0, attempts = 0, looks = 0,
    lower = list(), finest = FALSE,
    trace = data.frame(samples = 0, value = 0, lower = 0, upper = 0)[0, ]
  )
}

# A ridge would also pull on the thresholds that a minorant adds, so it moves into the cost.
without_ridge <- function(problem) {
  if (problem$ridge == 0) {
    return(problem)
  }
  ridge <- problem$ridge / risk_traits(problem$risk)$translation
  plain <- replace(problem, c("risk", "ridge"), list(risk_mean(), 0))
  cost <- cost_function(function(x, xi) {
    at <- evaluate_oracle(plain, x, xi)
    pull <- rep(2 * ridge * x, each = nrow(xi))
    list(value = at$loss + ridge * sum(x^2), gradient = at$gradient + pull)
  })
  replace(problem, c("cost", "ridge"), list(cost, 0))
}

# The problem with `risk`, and with the next `count` rows if they are observed.
next_problem <- function(run, risk, count) {
  problem <- replace(run$solved, "risk", list(risk))
  if (!is.null(run$rows)) {
    rows <- run$rows[run$samples + seq_len(count)]
    problem$sampler$data <- problem$sampler$data[rows, , drop = FALSE]
  }
  problem
}

# `settings` replace those of `control`. Leaves the solver's result in `fit`.
solve_minorant <- function(run, control, count, seconds, settings) {
  risk <- risk_minorant(run$problem$risk, run$shape, if (run$finest) 0 else run$slack)
  control[c("max_samples", "max_time", "started")] <- list(count, max(seconds, 1e-3), now())
  control[names(settings)] <- settings
  control$start <- if (is.null(run$rows)) run$point
  fit <- tryCatch(
    solve_by_sampling(next_problem(run, risk, count), control),
    smdrisk_unbounded = function(error) NULL
  )
  run$fit <- fit %||% solve_drawn_table(run, count, control)
  run$finest <- run$finest || is.null(fit)
  run$samples <- run$samples + if (is.null(run$rows)) run$fit$samples else count
  run$lp_seconds <- run$lp_seconds + (run$fit[["lp_seconds"]] %||% 0)
  if (!anyNA(run$fit$solution)) run$point <- unname(run$fit$solution)
  run
}

# A minorant can be unbounded where the true risk is not. So a table under the true risk decides:
# it stops with that error itself, or gives a point with no bounds. A finer minorant gets one try.
solve_drawn_table <- function(run, count, control) {
  count <- min(count, run$pilot, 5000)
  control[c("max_samples", "tol")] <- list(Inf, 1e-4)
  fit <- tryCatch(
    solve_exact(fresh_table(run, count), control),
    smdrisk_unbounded = function(error) abort_unbounded_table(error, count)
  )
  fit[c("certificate", "samples", "converged", "method")] <- list(
    exact_certificate(-Inf, Inf), count, !run$finest, paste("a table of", counted(count, "draw"))
  )
  fit
}

# Adds up to `count` fresh losses at the point to run$losses, in parts that `seconds` can stop.
add_losses <- function(run, count, seconds) {
  started <- now()
  part <- ceiling(run$pilot / 20)
  done <- 0
  while (done < count && (done == 0 || now() - started < seconds)) {
    part <- min(part, count - done)
    run$losses <- c(run$losses, .Call(C_losses_at, list(
      problem = next_problem(run, risk_mean(), part), point = run$point, count = part,
      seed = stream_seed()
    )))
    run$samples <- run$samples + part
    done <- done + part
    spent <- max(now() - started, 1e-3)
    part <- ceiling(min(8 * done, max(done * (seconds - spent) / spent, 1)))
  }
  run
}

# The gap that the run aims at, or if it has no tolerance, that its draws may reach.
aimed_gap <- function(run, control) {
  value <- value_of_shape(run$shape, run$problem$risk)
  spread <- diff(range(run$shape$means))
  max(allowed_gap(control, value, value), spread / sqrt(min(run$budget, most_kept_losses)) / 4)
}

learn_shape <- function(run, control) {
  # Losses that are all equal say nothing of the shape nearby.
  if (diff(range(run$losses)) > 0) {
    run$shape <- blend_shapes(run$shape, shape_of(run$losses))
    run$slack <- aimed_gap(run, control) / 8
  }
  run$losses <- NULL
  run
}

# Short runs, whose bounds are not used, find what the loss is like near the optimum.
find_shape <- function(run, control) {
  brief <- list(tol = 0, abs_tol = 0, chains = 1, guarantee = "asymptotic", report = NULL)
  for (pass in seq_len(if (run$budget >= 40) 2 else 0)) {
    run <- solve_minorant(run, control, 2 * run$pilot, seconds_left(control) / 16, brief)
    if (anyNA(run$fit$solution)) next
    run <- learn_shape(add_losses(run, pass * run$pilot, seconds_left(control) / 32), control)
  }
  run
}

bound_from_below <- function(run, tightness, control) {
  run$attempts <- run$attempts + 1
  # An interval spends half of its error probability on its lower end.
  share <- share_of_try(run$attempts)
  count <- ceiling(0.6 * (run$budget - run$samples))
  seconds <- 0.55 * seconds_left(control)
  run <- if (is.null(run[["tables"]])) {
    solve_minorant(run, control, count, seconds, list(
      tol = tightness * control$tol, abs_tol = tightness * control$abs_tol,
      level = 1 - max(share * (1 - control$level), least_error_probability)
    ))
  } else {
    bound_by_tables(run, control, count, seconds)
  }
  run$lower <- c(run$lower, list(list(certificate = run$fit$certificate, share = share)))
  if (anyNA(run$fit$solution) && is.null(run$best)) run$status <- "no feasible point"
  run
}

# Draws until the bounds are close enough, or the lower one is too far off for that, or a limit ends
# the run. In the second case it leaves `status` empty.
bound_from_above <- function(run, control) {
  # A nonasymptotic bound needs sizes that do not depend on its own draws.
  fixed <- control$guarantee == "nonasymptotic"
  wanted <- 5 * run$pilot
  while (is.null(run$status)) {
    room <- min(run$budget - run$samples, most_kept_losses - length(run$losses))
    count <- min(wanted - length(run$losses), room)
    before <- length(run$losses)
    run <- add_losses(run, count, seconds_left(control) / 2)
    plan <- plan_look(run, control)
    wanted <- if (fixed) 4 * wanted else plan$wanted
    limits <- c(
      time = any(length(run$losses) - before < count, wanted > plan$affordable),
      samples = count == room, "heavy tail" = all(plan$heavy, has_tolerance(control))
    )
    if (any(fixed, limits, plan$ready)) {
      run <- look_from_above(run, control)
      run$status <- minorant_status(run, control, limits)
    }
    if (all(is.null(run$status), run$fit$converged, plan$hopeless)) {
      return(learn_shape(run, control))
    }
  }
  run
}

# Whether a look at the upper bound is likely to end the run, and else how many losses it needs.
plan_look <- function(run, control) {
  started <- now()
  losses <- run$losses
  count <- length(losses)
  if (count < 2) {
    return(list(ready = FALSE, heavy = FALSE, hopeless = FALSE, wanted = 2, affordable = Inf))
  }
  risk <- run$problem$risk
  limit <- range_at(run$solved, run$point)[2]
  value <- risk_and_thresholds(losses, risk)$value
  noise <- sqrt(mean(risk_influence(losses, risk)^2) / count)
  error <- share_of_try(run$looks + 1) * (1 - control$level) / 2
  margin <- -1.3 * stats::qnorm(error) * noise + far_tail_allowance(losses, risk, limit)
  # The last look, at all its levels, takes about 18 times as long as this plan.
  affordable <- count * seconds_left(control) / (24 * max(now() - started, 1e-4))
  lower <- best_lower_bound(run$lower, control$level)
  allowed <- allowed_gap(control, value, value)
  room <- allowed - (value - lower)
  growth <- if (allowed > 0) 1.2 * (margin / max(room, allowed / 5))^2 else Inf
  list(
    ready = margin <= room, heavy = !is.null(heavy_tail_note(losses, risk, limit, TRUE)),
    hopeless = room + noise < allowed / 5 && noise < max(allowed, -room) / 5,
    wanted = ceiling(max(1.5 * count, min(count * min(growth, 8), affordable))),
    affordable = affordable
  )
}

look_from_above <- function(run, control) {
  if (length(run$losses) == 0) {
    return(run)
  }
  run$looks <- run$looks + 1
  risk <- run$problem$risk
  range <- range_at(run$solved, run$point)
  # Rounding may carry a loss just past its limit.
  losses <- pmin(pmax(run$losses, range[1]), range[2])
  # Without a lower limit, a study is asymptotic.
  least <- if (control$guarantee == "asymptotic") -Inf else range[1]
  study <- new_loss_study(summarize_columns(matrix(losses)), risk, least, range[2])
  found <- study$columns[[1]]
  run$best <- list(
    point = c(run$point, found$thresholds), value = found$value, study = study,
    share = share_of_try(run$looks) / 2, heavy = heavy_tail_note(losses, risk, range[2])
  )
  run$best$upper <- upper_bound_at(control$level, run$best)
  run$bounds <- c(best_lower_bound(run$lower, control$level), run$best$upper)
  run$trace[nrow(run$trace) + 1, ] <- c(run$samples, found$value, run$bounds)
  run
}

range_at <- function(problem, point) {
  limits <- .Call(C_cost_limits, list(problem = replace(problem, "set", list(set_point(point)))))
  c(limits$least, limits$greatest)
}

# A `look` takes its share of the error probability.
upper_bound_at <- function(level, look) {
  max(-bound_difference(look$study, NULL, 1, 1, look$share * (1 - level))$lower, look$value)
}

# A fit does not keep its losses, so it keeps the upper bound at these levels, beside its own.
kept_levels <- c(0.9, 0.99, 0.999, 1 - 1e-6)

minorant_certificate <- function(run, level) {
  levels <- sort(union(level, kept_levels))
  upper <- rep(run$best$upper, length(levels))
  others <- levels != level
  upper[others] <- vapply(levels[others], upper_bound_at, 0, run$best)
  # A bound holds at every lower level too.
  upper <- ifelse(levels < level, pmin(upper, run$best$upper), pmax(upper, run$best$upper))
  structure(
    list(lower = run$lower, levels = levels, upper = upper),
    class = "smdrisk_minorant_bounds"
  )
}

# `limits` flags the reasons to stop, by their status. NULL if the run goes on.
minorant_status <- function(run, control, limits) {
  closed <- !is.null(run$best) && is_close_enough(control, run$bounds[1], run$bounds[2])
  if (limits[["samples"]] && identical(run$fit[["status"]], "time")) limits[["time"]] <- TRUE
  if (run$budget < control$max_samples) names(limits)[names(limits) == "samples"] <- "data used up"
  met <- names(which(c(converged = closed && has_tolerance(control), limits)))
  if (length(met) > 0) met[1]
}

best_lower_bound <- function(attempts, level) {
  max(vapply(attempts, function(attempt) {
    error <- attempt$share * (1 - level)
    if (error < least_error_probability) -Inf else bounds_at(attempt$certificate, 1 - error)[1]
  }, 0))
}

# The upper bound is kept at several levels, and the next higher one serves any other.
#' @export
bounds_at.smdrisk_minorant_bounds <- function(certificate, level) {
  upper <- c(certificate$upper[certificate$levels >= level], Inf)[1]
  c(best_lower_bound(certificate$lower, level), upper)
}

fit_of_minorant_run <- function(run, control) {
  problem <- run$problem
  best <- run$best %||% list(
    point = c(run$fit$solution, rep(NA_real_, length(threshold_names(problem$risk)))),
    value = NA_real_
  )
  certificate <- if (is.null(run$best)) {
    exact_certificate(-Inf, Inf)
  } else {
    minorant_certificate(run, control$level)
  }
  heavy <- best[["heavy"]]
  if (!is.null(heavy)) warn(heavy, class = "smdrisk_heavy_tail")
  count <- best[["study"]]$count %||% 0
  new_fit(problem, best$point, best$value, certificate, control$guarantee, control$level,
    samples = run$samples, started = control$started, converged = run$status == "converged",
    status = run$status, trace = run$trace, lp_seconds = run$lp_seconds,
    method = paste0(
      run$fit$method, ", and ", counted(count, "draw"), " at the solution"
    ),
    notes = c(
      heavy, setdiff(run$fit$notes, problem$notes),
      if (count == most_kept_losses) "No more draws than these are kept."
    )
  )
}
