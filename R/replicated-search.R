# The search for a good candidate, on tables that bound nothing.

# About as many passes as an exact solve takes to see that it is unbounded.
passes_to_infinity <- 40
# The gap at which a solve stops, as a share of what its table is expected to be off by.
candidate_accuracy <- 0.04

# The user's start may lie outside the set, so it is never a candidate itself.
next_start <- function(run) {
  (run$candidate %||% run$start)[seq_len(run$problem$set$n)]
}

# A larger table is solved more finely, so its passes grow as a small power of its rows.
affordable_rows <- function(run, samples) {
  rows <- max(samples, 0) / run$passes
  floor(rows / max(rows / run$rows_tried, 1)^0.15)
}

# Spends a share of the round on tables that grow, each started from the solutions so far.
improve_candidate <- function(run, plan, control) {
  began <- run$samples
  repeat {
    spent <- run$samples - began
    effort <- min(if (!plan$last) plan$effort, samples_left(run, control) - plan$reserve + spent)
    left <- improving_share * effort - spent
    affordable <- affordable_rows(run, left)
    behind <- max(run$rows_behind, run$rows_tried)
    rows <- if (affordable < 12 * behind) affordable else 5 * behind
    if (rows < max(2, 0.7 * behind)) break
    # Cutting planes gain most in their last passes, so a solve may run well over its share.
    run <- solve_for_candidate(run, rows, min(2.2 * left, 5 * rows * run$passes), control)
    if (is.null(run$candidate) && run$unbounded_rows == 0) break
  }
  run
}

# Solves tables with these `rows` and `samples` in all, and as few as can hold them: one table finds
# the kinks of the optimum, which the mean of several solutions misses.
solve_for_candidate <- function(run, rows, samples, control) {
  before <- list(samples = run$samples, time = now())
  count <- ceiling(rows / most_table_rows)
  rows <- rows %/% count
  run$settled <- !is.null(run$candidate) && run$rows_behind > 0
  shared <- list(
    start = next_start(run), hard = run$hard,
    tol = if (run$settled) 1e-8 else 1e-4,
    abs_tol = max(candidate_accuracy * run$gap_scale / (rows * count), 3e-5 * run$opening_gain),
    most_passes = min(samples, control$max_samples - run$samples) / (rows * count)
  )
  time_share <- if (run$tables == 0) 0.2 else 0.6
  tables <- run_table_jobs(rep(rows, count), solve_table, shared, time_share, run, control)
  # A solve gains about gap_scale / rows_behind for the start, and gap_scale / rows for its table.
  gain <- if (any(gather(tables, "adrift"))) NA else mean(gather(tables, "gain"))
  if (run$settled && is.finite(gain)) run$gap_scale <- gain / (1 / run$rows_behind + 1 / rows)
  # Until then, only what a cold start gained tells the scale: the optimum itself may be 0.
  run$opening_gain <- if (!run$settled && is.finite(gain)) gain else 0
  run <- learn_from_tables(add_effort(run, tables), tables)
  run$pace <- max(run$samples - before$samples, 1) / max(now() - before$time, 1e-3)
  run
}

learn_from_tables <- function(run, tables) {
  rows <- mean(gather(tables, "rows"))
  passes <- pmax(gather(tables, "samples") / gather(tables, "rows"), 1)
  seconds <- max(mean(gather(tables, "seconds") / passes), 1e-6)
  run$row_seconds <- seconds / rows
  run$least_pass_seconds <- min(run$least_pass_seconds, seconds)
  # A solve that found no lower bound may be on its way out of an unbounded set, which takes long.
  bounded <- is.finite(gather(tables, "lower"))
  unbounded <- gather(tables, "unbounded")
  passes <- ifelse(gather(tables, "converged") | unbounded, passes, 1.3 * passes)
  # A cold start says little about later solves.
  if (run$tables == 0) passes <- pmin(passes, run$passes)
  run$passes <- max(3, mean(pmax(passes, passes_to_infinity * !bounded)))
  run$tables <- run$tables + length(tables)
  run$rows_tried <- rows
  run$unbounded_rows <- run$unbounded_rows + sum(gather(tables, "rows")[unbounded])
  points <- lapply(tables, `[[`, "point")
  adrift <- gather(tables, "adrift")
  if (any(lengths(points[!adrift]) > 0)) {
    return(move_candidate(run, Filter(length, points[!adrift]), rows))
  }
  # A point adrift is only a start for the next solve, and none once a table was unbounded.
  if (run$rows_behind == 0 && any(adrift, unbounded)) {
    run["candidate"] <- if (run$unbounded_rows > 0) list(NULL) else points[adrift][1]
  }
  run
}

# The objective is convex, so the mean of the solutions is at least as good as the average one. The
# candidate keeps some weight for the rows that it came from, unless a list may rule it out. At a
# kink any share of a worse point costs in proportion, so the side with far fewer rows gets none.
move_candidate <- function(run, points, rows) {
  if (length(points) == 0) {
    return(run)
  }
  kept <- if (run$settled && !run$may_fail) run$rows_behind^4 else 0
  kept <- kept / (kept + (rows * length(points))^4)
  solution <- Reduce(`+`, points) / length(points)
  run$candidate <- if (kept > 0) solution + kept * (run$candidate - solution) else solution
  run$rows_behind <- rows * length(points) + kept * run$rows_behind
  run
}
