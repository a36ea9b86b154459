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

# Whether a round has missed `tol`, and an exact solve of the list takes less than the next. It must
# fit in the limits several times over, since one that is cut short bounds little.
list_is_cheaper <- function(run, plan, control) {
  effort <- NROW(run$listed$data) * run$passes
  missed <- has_tolerance(control) && run$rounds > 0 &&
    !is_close_enough(control, run$bounds[1], run$bounds[2])
  control$any_guarantee && missed && effort > 0 &&
    effort <= min(plan$effort, samples_left(run, control) / 4)
}

# By how much the effort must grow, if the gap falls as 1 / effort and the noise as its root.
growth_to_converge <- function(run, control) {
  if (!has_tolerance(control) || is.null(run$parts)) {
    return(if (has_tolerance(control) && run$rounds == 0) 4 else Inf)
  }
  wanted <- 0.8 * allowed_gap(control, run$value, run$value)
  noise <- run$parts$noise
  narrowing <- ((noise + sqrt(noise^2 + 4 * wanted * run$parts$gap)) / (2 * wanted))^2
  max(narrowing, 1.3 * run$best$shortfall, na.rm = TRUE)
}

# Adds the round's tables: their `count`, their `rows` in all, and the accuracy of their solves. The
# round has `room` samples left. A solve that is cut short bounds less, so each has passes to spare.
plan_tables <- function(run, plan, room, control) {
  share <- if (plan$whole) 0.5 else balanced_share(run)
  passes <- min(run$passes, run$gap_passes)
  samples <- min(share, 0.9 * passes / (1.4 * passes + 3)) * room
  likely <- min(samples, share * samples_left(run, control))
  count <- max(least_tables, ceiling(likely / (passes * most_table_rows)))
  # A pass takes a time for each row, and one for the master problem.
  seconds <- seconds_for_each(seq_len(count), share * seconds_left(control)) / passes
  in_time <- max(seconds - run$least_pass_seconds, seconds / 2) / run$row_seconds
  rows <- max(2, floor(min(samples / (count * passes), in_time, most_table_rows)))
  accuracy <- 0.2 * run$gap_scale / rows
  if (!is.null(run$parts)) {
    growth <- plan$effort / run$effort
    noise <- run$parts$noise / sqrt(growth)
    accuracy <- max(min(accuracy, 0.2 * run$parts$gap / growth), 0.03 * noise)
  }
  c(plan, list(count = count, rows = count * rows, abs_tol = accuracy))
}

# The share for the tables that makes the sum of the gap and the noise least.
balanced_share <- function(run) {
  if (is.null(run$parts)) {
    return(0.5)
  }
  shares <- seq(0.25, 0.5, 0.05)
  shares[which.min(run$parts$gap / (2 * shares) + run$parts$noise / sqrt(8 * (1 - shares)))]
}

# The `parts` of the width, each at two standard errors, as if the tables had had half the samples.
learn_from_round <- function(run, plan, tables, batches, certificate) {
  run$parts <- NULL
  if (is.finite(certificate$gap$noise %||% Inf)) {
    gap <- certificate$gap$mean + 2 * certificate$gap$noise + certificate$excess +
      certificate$undrawn + 4 * (certificate$below + certificate$above) / certificate$rows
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
  run <- learn_from_tables(run, tables)
  # These solves start from a better point than those of the search, and take fewer passes.
  run$gap_passes <- if (plan$rows >= 16 * plan$count) 1.2 * run$passes
  run
}
