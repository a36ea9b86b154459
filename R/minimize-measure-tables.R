# A lower bound under a sampled measure that is not piecewise linear, from tables that are drawn and
# solved exactly under the measure itself. Their optima have a mean of at most the true one.

replicates_per_attempt <- 10
# Each table is held in memory.
most_table_entries <- 1e7

# About how many passes an exact solve takes. Each counts as samples, unless the rows are observed.
usual_passes <- function(problem) {
  if (problem$sampler$kind == "observed") 1 else 25
}

# Cutting planes need many passes beyond a few variables, and small tables tell little. There the
# descent does better.
suits_exact_tables <- function(problem, control) {
  n <- problem$set$n
  control$guarantee == "asymptotic" && !suits_tables(problem, control) &&
    sample_budget(problem, control) >= 200 * n * usual_passes(problem) &&
    (is_linear_on_polyhedron(problem) || (n <= 10 && smdrisk_capabilities()$glpk))
}

# The true problem on a table of `rows` fresh draws.
fresh_table <- function(run, rows) {
  problem <- next_problem(replace(run, "solved", list(run$problem)), run$problem$risk, rows)
  draws <- if (is.null(run$rows)) {
    draw_scenarios(problem$sampler, rows, stratified = TRUE)
  } else {
    problem$sampler$data
  }
  replace(problem, "sampler", list(table_of(summarize_columns(draws))))
}

# The bounds of its exact solve within `samples`, or the `error` that says it has no optimum.
solve_fresh_table <- function(run, rows, samples, control) {
  observed <- !is.null(run$rows)
  control$max_samples <- if (observed) Inf else max(floor(samples), rows)
  solved <- tryCatch(
    run_exact(fresh_table(run, rows), control, run$point),
    smdrisk_unbounded = function(error) {
      list(lower = -Inf, upper = Inf, samples = rows, lp_seconds = 0, error = error)
    }
  )
  if (observed) solved$samples <- rows
  solved
}

abort_unbounded_table <- function(error, rows) {
  abort(
    conditionMessage(error), " That was seen on ", counted(rows, "draw"), ", which miss losses ",
    "that are rarer.",
    class = "smdrisk_unbounded"
  )
}

# Solves up to `count` tables within `samples` and `seconds`. Their mean solution is the next point.
solve_tables <- function(run, control, count, rows, samples, seconds) {
  started <- now()
  # A table's own gap only lowers the bound, so a small share of the run's is enough.
  control[c("tol", "abs_tol", "started", "max_time", "report")] <- list(
    max(control$tol / 50, 1e-5), control$abs_tol / 50, started, seconds, NULL
  )
  solved <- list()
  spent <- 0
  for (left in count:1) {
    table <- solve_fresh_table(run, rows, (samples - spent) / left, control)
    solved <- c(solved, list(table))
    spent <- spent + table$samples
    run$samples <- run$samples + table$samples
    if (seconds_left(control) <= 0 || spent + rows > samples) break
  }
  run$lp_seconds <- run$lp_seconds + sum(gather(solved, "lp_seconds"))
  feasible <- Filter(function(table) is.finite(table$upper), solved)
  if (length(feasible) > 0) {
    points <- matrix(gather(feasible, "point"), ncol = length(feasible))
    run$point <- rowMeans(points)[seq_len(run$problem$set$n)]
  }
  drawn <- rows * length(solved)
  run$tables <- list(
    solved = solved, rows = rows, passes = spent / drawn, pace = (now() - started) / drawn
  )
  run
}

# A few small tables, whose bounds are not used, show what a row costs and how much they differ.
try_tables <- function(run, control) {
  rows <- ceiling(min(run$budget / 80 / usual_passes(run$problem), 500 + 20 * run$problem$set$n))
  solve_tables(run, control, 4, rows, run$budget / 10, seconds_left(control) / 8)
}

# The rows that would bring the noise within its part of the tolerance, and those that `samples` and
# `seconds` allow.
plan_table_rows <- function(run, control, samples, seconds) {
  last <- run$tables
  minima <- gather(last$solved, "lower")
  allowed <- allowed_gap(control, mean(minima), mean(minima))
  # Three standard errors of the mean get a quarter of the gap.
  growth <- (12 * stats::sd(minima) / allowed)^2 / replicates_per_attempt
  if (!is.finite(growth)) growth <- if (has_tolerance(control)) 0 else Inf
  affordable <- min(samples / last$passes, seconds / last$pace) / (1.3 * replicates_per_attempt)
  list(
    wanted = ceiling(last$rows * max(growth, 6)),
    most = max(floor(min(affordable, most_table_entries / run$problem$sampler$dim)), 1)
  )
}

# Leaves in `fit` what a solver would give.
bound_by_tables <- function(run, control, samples, seconds) {
  plan <- plan_table_rows(run, control, samples, seconds)
  # An attempt that would leave too little for a larger one takes it all.
  last <- 3 * plan$wanted > plan$most
  rows <- if (last) plan$most else plan$wanted
  run <- solve_tables(run, control, replicates_per_attempt, rows, samples, seconds)
  solved <- run$tables$solved
  if (all(vapply(solved, function(table) !is.null(table[["error"]]), NA))) {
    abort_unbounded_table(solved[[1]]$error, rows)
  }
  minima <- gather(solved, "lower")
  certificate <- if (length(minima) > 1 && all(is.finite(minima))) {
    structure(replicate_mean(minima), class = "smdrisk_table_minima")
  } else {
    exact_certificate(-Inf, Inf)
  }
  run$fit <- list(
    certificate = certificate, solution = run$point %||% rep(NA_real_, run$problem$set$n),
    converged = !last,
    method = paste(counted(length(solved), "table"), "of", counted(rows, "draw"))
  )
  run
}

#' @export
bounds_at.smdrisk_table_minima <- function(certificate, level) {
  given <- list(estimate = unclass(certificate), error = (1 - level) / 2, side = -1)
  c(.Call(C_student_limit, given), Inf)
}
