# How a run on sampled tables spends its samples and its error probability. Each round is planned
# before its draws, and the clock counts only near `max_time`.

least_round_samples <- 400
least_tables <- 8
least_batches <- 24
most_table_rows <- 20000

# The next round's `effort` in samples and its `share` of the error probability, with its tables:
# their `count` and `rows`, the samples that `each` may take, and their accuracy.
plan_table_round <- function(run, control) {
  unspent <- control$max_samples - run$samples
  in_time <- 0.9 * run$pace * seconds_left(control)
  left <- floor(min(unspent, in_time))
  # A pass over a whole list comes on top of the effort.
  listed <- NROW(run$listed$data)
  whole <- listed > 0 && listed <= if (run$may_fail) 0.7 * left else run$effort
  if (whole) left <- left - listed
  size <- plan_effort(run, control, left, if (whole) listed else 0)
  # Without a tolerance, all rounds but the last only improve the candidate.
  for_tables <- if (whole || !size$decisive) 0.7 else balanced_share(run)
  count <- max(least_tables, ceiling(for_tables * size$effort / (run$passes * most_table_rows)))
  rows <- max(2, floor(for_tables * size$effort / (count * run$passes)))
  share <- if (size$last) 1 else if (size$decisive) 1 / 2 else 1 / 50
  c(size, table_accuracy(run, size$effort), list(
    whole = whole, count = count, rows = rows, planned = floor(for_tables * size$effort / count),
    # A table that is cut short has a far weaker bound, so each has passes to spare.
    each = floor(0.9 * size$effort / count), share = share * run$unspent,
    limit = if (in_time < unspent) "time" else "samples"
  ))
}

# A `decisive` round is expected to end the run.
plan_effort <- function(run, control, left, reserve) {
  growth <- if (run$rounds == 0) 2 else 6
  decisive <- FALSE
  if (has_tolerance(control) && is.finite(run$width)) {
    needed <- 1.3 * (run$width / allowed_gap(control, run$value, run$value))^2
    decisive <- isTRUE(needed <= 2 * growth)
    if (decisive) growth <- max(needed, 2)
  }
  effort <- ceiling(min(growth * run$effort, if (decisive) Inf else left / 4))
  last <- effort < max(least_round_samples, if (run$rounds > 0) 1.5 * run$effort) ||
    3 * effort + reserve > left
  list(effort = if (last) left else effort, last = last, decisive = decisive || last)
}

# The width is about gap + noise, with the gap falling as 1 / (the samples in tables) and the noise
# as 1 / sqrt(the other samples). This share for the tables makes it least.
balanced_share <- function(run) {
  if (!is.finite(run$width)) {
    return(0.5)
  }
  shares <- seq(0.3, 0.65, 0.05)
  shares[which.min(run$unit_gap / shares + run$unit_noise / sqrt((1 - shares) / 4))]
}

# What a table's solve leaves open adds to the width.
table_accuracy <- function(run, effort) {
  if (is.finite(run$width)) {
    list(tol = 1e-8, abs_tol = 0.04 * run$width * sqrt(run$effort / effort))
  } else {
    list(tol = 1e-4, abs_tol = 0)
  }
}

# Takes the candidate, and all that the next plan needs, from a round.
learn_from_round <- function(run, plan, tables, batches, certificate) {
  points <- Filter(length, lapply(tables, `[[`, "point"))
  # The objective is convex, so the mean solution is at least as good as the average one.
  if (length(points) > 0) run$candidate <- Reduce(`+`, points) / length(points)
  passes <- gather(tables, "samples") / plan$rows
  run$passes <- max(3, mean(ifelse(gather(tables, "converged"), passes, 1.3 * passes)))
  run$width <- Inf
  if (!is.null(certificate)) {
    # As if the whole effort had gone to each part, at two standard errors.
    gap <- certificate$gap$mean + 2 * certificate$gap$noise + certificate$excess
    run$unit_gap <- gap * sum(gather(tables, "samples")) / plan$effort
    run$unit_noise <- 4 * certificate$value$noise * sqrt(sum(gather(batches, "rows")) / plan$effort)
    run$width <- 2 * run$unit_gap + sqrt(2) * run$unit_noise
    run$value <- certificate$value$mean
  }
  run$effort <- plan$effort
  run$unspent <- run$unspent - plan$share
  run$rounds <- run$rounds + 1
  run$tables <- run$tables + plan$count
  run
}
