# How a run on sampled tables spends its samples and its error probability. Each round is planned
# before its draws, and the clock counts only near `max_time`.

least_round_samples <- 400
least_tables <- 8
least_batches <- 24
most_table_rows <- 20000
# Of a round's effort, what first goes to a better candidate.
improving_share <- 0.28

samples_left <- function(run, control) {
  floor(min(control$max_samples - run$samples, 0.95 * run$pace * seconds_left(control)))
}

limit_in_sight <- function(run, control) {
  if (samples_left(run, control) < control$max_samples - run$samples) "time" else "samples"
}

# The next round's `effort` in samples, and its `share` of the error probability. A `decisive` one
# is expected to end the run. It is `whole` if it passes over a whole list, on top of its effort.
plan_round_effort <- function(run, control) {
  left <- samples_left(run, control)
  listed <- NROW(run$listed$data)
  whole <- listed > 0 && listed <= if (run$may_fail) 0.7 * left else run$effort
  reserve <- if (whole) listed else 0
  left <- left - reserve
  growth <- growth_to_converge(run, control)
  decisive <- isTRUE(growth <= 15)
  effort <- ceiling(if (decisive) max(growth, 2) * run$effort else min(12 * run$effort, left / 12))
  last <- left - reserve <= if (decisive) 2 * effort else 20 * run$effort
  share <- if (last) 1 else if (!decisive) 1 / 50 else if (run$rounds == 0) 1 / 5 else 1 / 2
  list(
    effort = if (last) left else effort, last = last, decisive = decisive || last, whole = whole,
    reserve = reserve, share = share * run$unspent, limit = limit_in_sight(run, control)
  )
}

# By how much the effort must grow, if the gap falls as 1 / effort and the noise as its root.
growth_to_converge <- function(run, control) {
  if (!has_tolerance(control) || is.null(run$parts)) {
    return(if (has_tolerance(control) && run$rounds == 0) 4 else Inf)
  }
  wanted <- 0.8 * allowed_gap(control, run$value, run$value)
  ((run$parts$noise + sqrt(run$parts$noise^2 + 4 * wanted * run$parts$gap)) / (2 * wanted))^2
}

# Adds the round's tables: their `count` and `rows`, and the accuracy of their solves.
plan_tables <- function(run, plan, effort) {
  # A table that is cut short has a far weaker bound, so each has passes to spare.
  spare <- min(0.9 * run$passes / (run$passes + 5), 0.55)
  share <- if (plan$whole) spare else min(balanced_share(run), spare)
  count <- max(least_tables, ceiling(share * effort / (run$passes * most_table_rows)))
  rows <- max(2, floor(share * effort / (count * run$passes)))
  noise <- (run$parts$noise %||% 0) * sqrt(run$effort / plan$effort)
  c(plan, list(
    count = count, rows = rows, abs_tol = max(0.25 * run$gap_scale / rows, 0.05 * noise)
  ))
}

# The share for the tables that makes the sum of the gap and the noise least.
balanced_share <- function(run) {
  if (is.null(run$parts)) {
    return(0.5)
  }
  shares <- seq(0.25, 0.7, 0.05)
  shares[which.min(run$parts$gap / (2 * shares) + run$parts$noise / sqrt(8 * (1 - shares)))]
}

# The objective is convex, so the mean of the solutions is at least as good as the average one. The
# candidate keeps the weight of the rows that it came from.
learn_from_tables <- function(run, tables) {
  rows <- tables[[1]]$rows
  points <- Filter(length, lapply(tables, `[[`, "point"))
  if (length(points) > 0) {
    kept <- if (run$settled && !run$may_fail) run$rows_behind^2 else 0
    kept <- kept / (kept + (rows * length(points))^2)
    solution <- Reduce(`+`, points) / length(points)
    run$candidate <- if (kept > 0) solution + kept * (run$candidate - solution) else solution
    run$rows_behind <- rows * length(points) + kept * run$rows_behind
  }
  passes <- gather(tables, "samples") / rows
  run$passes <- max(3, mean(ifelse(gather(tables, "converged"), passes, 1.3 * passes)))
  run$tables <- run$tables + length(tables)
  run
}

# The `parts` of the width, each at two standard errors, as if the tables had had half the samples.
learn_from_round <- function(run, plan, tables, batches, certificate) {
  run$parts <- NULL
  if (is.finite(certificate$gap$noise %||% Inf)) {
    gap <- certificate$gap$mean + 2 * certificate$gap$noise + certificate$excess
    solved <- sum(gather(tables, "samples"))
    share <- if (plan$whole) 0.5 else solved / (solved + sum(gather(batches, "rows")))
    run$parts <- list(
      gap = gap * 2 * share, noise = 4 * certificate$value$noise * sqrt(2 * (1 - share))
    )
    run$value <- certificate$value$mean
  }
  run$pool_paid <- pool_has_paid(batches) %||% run$pool_paid
  run$effort <- plan$effort
  run$unspent <- run$unspent - plan$share
  run$rounds <- run$rounds + 1
  learn_from_tables(run, tables)
}
