# The search for a good candidate, on tables that bound nothing.

# Spends about `effort` samples on tables that grow, each started from the solutions so far.
improve_candidate <- function(run, effort, control) {
  end <- min(run$samples + effort, control$max_samples)
  repeat {
    left <- min(end - run$samples, samples_left(run, control) / 2)
    affordable <- floor(left / run$passes)
    rows <- if (affordable < 12 * run$rows_behind) affordable else 5 * run$rows_behind
    if (rows < max(2, 0.7 * run$rows_behind)) break
    run <- solve_for_candidate(run, rows, min(1.3 * left, 3 * rows * run$passes), control)
    if (rows == affordable || is.null(run$candidate)) break
  }
  run
}

# Solves tables with these `rows` and `samples` in all: several if they are large, for the workers.
solve_for_candidate <- function(run, rows, samples, control) {
  before <- list(samples = run$samples, time = now())
  count <- max(1, min(rows %/% 1000, 4), ceiling(rows / most_table_rows))
  rows <- rows %/% count
  run$settled <- !is.null(run$candidate) && run$rows_behind > 0
  shared <- list(
    start = run$candidate[seq_len(run$problem$set$n)], hard = run$hard,
    tol = if (run$gap_scale > 0) 1e-8 else 1e-4, abs_tol = 0.5 * run$gap_scale / (rows * count),
    each = floor(min(samples, control$max_samples - run$samples) / count),
    planned = min(samples / count, rows * run$passes)
  )
  tables <- run_table_jobs(rep(rows, count), solve_table, shared, 0.45, run, control)
  # The start's gap is about gap_scale / rows_behind, and the table's own gap_scale / rows.
  gaps <- gather(tables, "first") - gather(tables, "lower")
  if (run$settled && all(is.finite(gaps))) {
    run$gap_scale <- mean(gaps) / (1 / run$rows_behind + 1 / rows)
  }
  run <- learn_from_tables(add_effort(run, tables), tables)
  run$pace <- max(run$samples - before$samples, 1) / max(now() - before$time, 1e-3)
  run
}
