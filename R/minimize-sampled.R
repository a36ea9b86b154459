# Bounds from independent draws. The run goes in rounds: all that a round's bounds depend on is
# fixed before it, and its size never depends on the clock, so that set.seed() fixes the result.

solve_sampled <- function(problem, control) {
  budget <- sample_budget(problem, control)
  # Every point must be chosen without sight of the rows that will judge it.
  unused_start <- problem$sampler$kind == "observed" && !is.null(control[["start"]])
  if (unused_start) control$start <- NULL
  run <- begin_run(problem, control)
  chains <- new_chains(problem, control, budget)
  trace <- list()
  repeat {
    plan <- plan_round(run, control, budget)
    chains <- advance_chains(chains, run, plan, control)
    run <- review_round(run, chains, plan, control)
    check_optimum_is_finite(run, problem)
    timed_out <- chains$samples < plan$count || seconds_left(control) <= 0
    run <- look_at_bounds(run, control, last = timed_out || run$samples >= budget)
    trace[[length(trace) + 1]] <- c(run$samples, run$value, run$bounds)
    status <- .Call(C_sampled_status, c(
      run[c("bounds", "samples", "may_converge")], control[c("tol", "abs_tol", "max_samples")],
      list(rows = observed_count(problem$sampler), timed_out = timed_out)
    ))
    if (!is.null(status)) break
    confined <- confine_run(run, chains, control, budget)
    run <- confined$run
    chains <- confined$chains
  }
  check_bounds_agree(run)
  trace <- data.frame(do.call(rbind, trace))
  names(trace) <- c("samples", "value", "lower", "upper")
  new_fit(problem, run$point, run$value, run$certificate, control$guarantee, control$level,
    samples = run$samples, started = control$started, converged = status == "converged",
    status = status, trace = trace,
    method = paste0(
      "multistep mirror descent on ", counted(run$samples, "draw"),
      if (control$chains > 1) paste(" in", counted(control$chains, "chain"))
    ),
    notes = c(if (unused_start) unused_start_note, asymptotic_notes(run, problem)),
    lp_seconds = run$lp_seconds
  )
}

unused_start_note <- paste(
  "`start` was not used: if it came from the observed rows, they could not judge it, and the",
  "bounds would not hold."
)

asymptotic_notes <- function(run, problem) {
  if (!run$certificate$asymptotic) {
    return()
  }
  c(
    if (run$bounds[1] == -Inf && is_unbounded(problem$set)) no_lower_bound_note,
    if (!has_enough_samples(run)) {
      paste0(
        "These bounds rest on ", counted(run$samples - run$forgotten, "sample"), ". Asymptotic ",
        "ones may fall short of their level with fewer than ", whole_number(samples_to_trust(run)),
        "."
      )
    },
    nonasymptotic_hint(problem)
  )
}

no_lower_bound_note <- paste(
  "The samples gave no lower bound on this unbounded set. Either the problem has no finite",
  "optimum, or more samples are needed to show that it has one."
)

observed_count <- function(sampler) {
  if (sampler$kind == "observed") as.double(nrow(sampler$data)) else Inf
}

has_tolerance <- function(control) {
  control$tol > 0 || control$abs_tol > 0
}

sample_budget <- function(problem, control) {
  budget <- min(control$max_samples, observed_count(problem$sampler))
  if (!has_tolerance(control) && is.infinite(budget) && is.infinite(control$max_time)) {
    abort("With `tol = 0` the run would never end: give a finite `max_samples` or `max_time`.")
  }
  budget
}

nonasymptotic_hint <- function(problem) {
  obstacle <- obstacle_to_nonasymptotic(problem)
  if (!is.null(obstacle)) paste0("For bounds that hold at any sample size, ", obstacle)
}

begin_run <- function(problem, control) {
  start <- .Call(C_sampled_begin, list(problem = problem))
  certificate <- structure(
    c(problem[c("set", "risk", "ridge")], start[c("anchor", "reach", "limits", "book")], list(
      asymptotic = control$guarantee == "asymptotic", bet = 1, look_share = 1, minima = numeric()
    )),
    class = "smdrisk_sampled_bounds"
  )
  list(
    certificate = certificate, predictable = start$predictable, samples = 0, value = 0, looks = 0,
    bounds = c(-Inf, Inf), unit_width = Inf, seen = 1, weight = 1, lp_seconds = 0,
    entropy = start$entropy, size = problem$set$n + length(start$predictable$pivot),
    first_value = -Inf, staleness = 0, forgotten = 0, batched = FALSE,
    survey_costs = start[c("least", "pilot")], surveys = 0, surveyed = 0, confined_at = 0,
    in_vain = 0
  )
}

review_round <- function(run, chains, plan, control) {
  if (plan$forget && chains$samples == plan$count) {
    run$certificate$book[] <- 0
    run$forgotten <- run$samples
  }
  review <- .Call(C_sampled_review, c(plan, list(
    certificate = run$certificate, predictable = run$predictable, sums = chains$sums,
    error = (1 - control$level) / 2, first_value = run$first_value
  )))
  run$certificate[c("book", "bet")] <- review[c("book", "bet")]
  if (length(chains$minima) > 0) {
    kept <- min(max(plan$batches, length(chains$minima)), most_batches)
    run$certificate$minima <- utils::tail(c(run$certificate$minima, chains$minima), kept)
  }
  kept <- c("predictable", "unit_width", "point", "value", "noise", "staleness", "runaway")
  run[kept] <- lapply(kept, function(name) review[[name]])
  if (plan$weight > 0) run[c("seen", "weight")] <- plan[c("seen", "weight")]
  if (run$samples == 0) run$first_value <- run$value
  run$batched <- plan$batched
  run$samples <- run$samples + chains$samples
  run$lp_seconds <- run$lp_seconds + chains$lp_seconds
  run
}

check_optimum_is_finite <- function(run, problem) {
  if (run$runaway > 0) {
    abort(
      "The problem is unbounded: it has no finite optimum. The objective is still falling where ",
      quoted(problem$names[run$runaway]), " is beyond 1e30. Bound that variable, or check the ",
      "signs in the cost.",
      class = "smdrisk_unbounded"
    )
  }
}

least_asymptotic_samples <- 1000

# The variance of a tail is understated until many draws have fallen in it.
samples_to_trust <- function(run) {
  max(least_asymptotic_samples, 100 / .Call(C_thinnest_tail, run$certificate["risk"]))
}

has_enough_samples <- function(run) {
  run$samples - run$forgotten >= samples_to_trust(run)
}

# Nonasymptotic bounds hold at all times at once. Asymptotic ones split their error probability over
# the looks that could end the run: those at which the noise alone is within the tolerance.
look_at_bounds <- function(run, control, last) {
  may_stop <- has_tolerance(control)
  if (run$certificate$asymptotic && may_stop) {
    may_stop <- last || (has_enough_samples(run) &&
      noises_in_width(run$batched) * run$noise <= allowed_gap(control, run$value, run$value))
    run$certificate$look_share <- 1 / ((run$looks + 1) * (run$looks + 2))
    run$looks <- run$looks + may_stop
  }
  error <- (1 - control$level) / 2
  found <- certificate_bounds(run$certificate, error, error)
  run$bounds <- c(found$lower, found$upper)
  if (anyNA(run$bounds) || is.na(run$unit_width)) {
    abort("The decisions are too large to be squared. Rescale the set.")
  }
  if (found$lower <= found$upper) run$value <- min(max(run$value, found$lower), found$upper)
  trusted <- !run$certificate$asymptotic || has_enough_samples(run)
  run$may_converge <- may_stop && trusted && found$unlimited_lower <= found$upper
  run
}

# `lower` and `upper`, each wrong with at most its own probability. `upper` also bounds the risk
# at the fit's solution. `unlimited_lower` is the lower bound before it is lowered to keep its
# distance from the upper one, and `spent` the error probability that all of them used.
certificate_bounds <- function(certificate, lower_error, upper_error) {
  errors <- certificate$look_share * c(lower_error, upper_error)
  .Call(C_sampled_bounds, list(certificate = certificate, errors = errors))
}

sampled_bounds <- function(certificate, lower_error, upper_error) {
  found <- certificate_bounds(certificate, lower_error, upper_error)
  c(found$lower, found$upper)
}

#' @export
bounds_at.smdrisk_sampled_bounds <- function(certificate, level) {
  sampled_bounds(certificate, (1 - level) / 2, (1 - level) / 2)
}

check_bounds_agree <- function(run) {
  if (run$samples < least_asymptotic_samples) {
    return()
  }
  found <- certificate_bounds(run$certificate, 1e-7, 1e-7)
  sure <- c(found$unlimited_lower, found$upper)
  if (sure[1] - sure[2] > 1e-9 * max(abs(sure[is.finite(sure)]), 0)) {
    abort(
      "The lower bound (", number(sure[1]), ") came out above the upper one (", number(sure[2]),
      "). The cost is not convex, its gradient is wrong, or the draws are not independent: see ",
      "check_gradient()."
    )
  }
}
