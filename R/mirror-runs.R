# Runs the stages of the paper's methods, and makes fits of the results.

schedule_rows <- function(schedule) {
  .mapply(list, schedule, NULL)
}

# The sample counts to record: evenly spaced ones, and the first and last of each stage.
trace_marks <- function(trace, ends, size) {
  rows <- if (is.logical(trace)) {
    if (check_flag(trace, "trace")) min(1000, max(10, 1e6 %/% size)) else 50
  } else {
    check_count(trace, "trace", max = 1e6)
  }
  total <- ends[length(ends)]
  even <- round(seq_len(rows) * (total / rows))
  sort.int(unique(c(1, even[even >= 1], ends, ends[ends < total] + 1)), method = "quick")
}

check_enough_scenarios <- function(sampler, total) {
  if (total > 2^53) {
    abort("This run would take ", whole_number(total), " samples. Ask for fewer stages.")
  }
  if (sampler$kind == "observed" && total > nrow(sampler$data)) {
    abort(
      "This run takes ", counted(total, "sample"), ", but there are only ",
      counted(nrow(sampler$data), "observed row"), ", and each can be used only once."
    )
  }
}

# Each of `stages` is a list of its `samples`, its `step` or steps, and its `radius`.
run_stages <- function(setup, stages, trace, progress, keep_cuts = FALSE) {
  problem <- setup$problem
  ends <- cumsum(vapply(stages, `[[`, 0, "samples"))
  total <- ends[length(ends)]
  check_enough_scenarios(problem$sampler, total)
  variables <- c(problem$names, threshold_names(problem$risk))
  marks <- trace_marks(trace, ends, length(variables))
  report <- progress_reporter(check_flag(progress, "progress"), total)
  run <- .Call(C_mirror_descent, c(setup, list(
    stages = stages, marks = marks, keep_points = !isFALSE(trace), keep_cuts = keep_cuts,
    seed = stream_seed(), progress = report
  )))
  stage <- findInterval(marks - 1, ends) + 1L
  steps <- unlist(lapply(stages, `[[`, "step"))
  run$trace <- list2DF(list(
    samples = marks, stage = stage,
    step = steps[if (length(steps) > length(stages)) marks else stage], value = run$values
  ))
  run$paths <- lapply(run[names(run) %in% c("iterates", "averages")], matrix,
    nrow = length(marks), byrow = TRUE, dimnames = list(NULL, variables)
  )
  c(run, list(setup = setup, samples = total))
}

fit_of_run <- function(run, method, level, started, certificate, guarantee, notes, ...) {
  prox <- c(euclidean = "", entropy = " (entropy)", pnorm = " (p-norm)")[[run$setup$prox$kind]]
  fit <- new_fit(run$setup$problem, run[["point"]], run[["value"]], certificate, guarantee, level,
    samples = run$samples, started = started, converged = NA, trace = run$trace,
    method = paste0(method, prox), notes = notes, status = "samples", ...
  )
  replace(fit, names(run$paths), run$paths)
}

# `settled` comes from settle_constants(), and `given` is the user's list.
fit_with_bounds <- function(run, method, level, started, plan, settled, given) {
  low <- if (plan$kind == "lns") run$least_cut else run[["value"]]
  used <- c(constants_of_plan[[plan$kind]], "threshold_range", if (run$setup$from_start) "M_omega")
  unconfirmed <- intersect(settled$unconfirmed, used)
  warn_of_observed_start(run$setup)
  fit_of_run(run, method, level, started, theorem_certificate(plan, low, run[["value"]]),
    "nonasymptotic", unconfirmed_note(unconfirmed, given),
    constants = settled$constants, unconfirmed = unconfirmed
  )
}

# The theorems need a start that is independent of the draws.
warn_of_observed_start <- function(setup) {
  if (setup$problem$sampler$kind == "observed" && !is.null(setup[["start"]])) {
    warn(
      "The bounds hold only if the observed rows played no part in choosing `start`. If they ",
      "played one, leave `start` out.",
      class = "smdrisk_observed_start"
    )
  }
}

fit_without_bounds <- function(run, method, level, started) {
  unbounded <- exact_certificate(-Inf, Inf)
  fit <- fit_of_run(run, method, level, started, unbounded, "none", own_step_note)
  replace(fit, "certificate", list(structure(list(), class = "smdrisk_no_bounds")))
}
