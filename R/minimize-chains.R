# The chains of a sampled run. They share a short start, and then each goes its own way.

new_chains <- function(problem, control, budget) {
  sampler <- problem$sampler
  list(
    problem = problem, states = list(NULL), shared = min(128, budget / 16),
    # Where the rows are what is scarce, a second look at one does not count as a sample.
    free_probes = sampler$kind == "observed" && 2 * budget <= control$max_samples,
    # Observations often come sorted, and a random order of independent draws is as good as any.
    order = if (sampler$kind == "observed") sample.int(nrow(sampler$data))
  )
}

# Runs the round that `plan` describes. Leaves in the result the sum of the chains' `sums`,
# `samples` and `lp_seconds`, and the `minima` of all their batches.
advance_chains <- function(chains, run, plan, control) {
  spread <- control$chains > 1 && run$samples >= chains$shared
  if (spread) chains$states <- rep_len(chains$states, control$chains)
  ends <- unique(ceiling(plan$count * seq_along(chains$states) / length(chains$states)))
  jobs <- Map(
    function(state, from, to) {
      rows <- observed_rows(chains, run$samples + c(from, to))
      list(state = state, count = to - from, rows = rows)
    },
    chains$states[seq_along(ends)], c(0, ends[-length(ends)]), ends
  )
  shared <- list(
    problem = chains$problem, predictable = run$predictable, anchor = run$certificate$anchor,
    shown = c(run$samples, run$bounds), seconds = seconds_left(control), start = control[["start"]],
    asymptotic = run$certificate$asymptotic, batches = ceiling(plan$batches / length(ends)),
    free_probes = chains$free_probes
  )
  if (!is.null(chains$order)) shared$problem$sampler$data <- NULL
  parts <- if (spread) {
    if (!is.null(control$report)) control$report(run$samples, run$bounds[1], run$bounds[2])
    shared$seconds <- seconds_for_each(jobs, shared$seconds)
    spread_over_workers(jobs, advance_chain, shared)
  } else {
    list(advance_chain(jobs[[1]], c(shared, progress = control$report)))
  }
  chains$states[seq_along(parts)] <- lapply(parts, `[[`, "state")
  for (field in c("sums", "samples", "lp_seconds")) {
    chains[[field]] <- Reduce(`+`, lapply(parts, `[[`, field))
  }
  chains$minima <- unlist(lapply(parts, `[[`, "minima"))
  chains
}

observed_rows <- function(chains, span) {
  if (!is.null(chains$order)) {
    chains$problem$sampler$data[chains$order[(span[1] + 1):span[2]], , drop = FALSE]
  }
}

advance_chain <- function(job, shared) {
  if (!is.null(job$rows)) shared$problem$sampler$data <- job$rows
  .Call(C_sampled_round, c(shared, job, list(seed = stream_seed())))
}
