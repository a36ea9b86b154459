# Whether a two-stage plan has a feasible second stage in the scenarios that were not drawn.

# A sampler other than a table counts as a list up to this many scenarios.
most_checked_scenarios <- 1e5

# TRUE if each row can be met, whatever else happens, by a variable that is in that row alone. A
# `penalty` adds such variables.
has_complete_recourse <- function(cost) {
  if (cost$kind != "two_stage") {
    return(FALSE)
  }
  stage <- cost$stage
  entries <- sparse_triplets(stage$recourse)
  random <- function(...) stage$place[random_parts$part[stage$part] %in% c(...)]
  alone <- tabulate(entries$j, stage$recourse$ncol)[entries$j] == 1 & entries$value != 0 &
    !entries$j %in% c(random("lower", "upper"), entries$j[random("recourse")])
  moves <- function(sign) {
    end <- ifelse(sign * entries$value > 0, stage$upper[entries$j], stage$lower[entries$j])
    seq_along(stage$rhs) %in% entries$i[alone & is.infinite(end)]
  }
  all(is.infinite(stage$below) | moves(1), is.infinite(stage$above) | moves(-1))
}

draws_alone_note <- function(problem) {
  if (!has_complete_recourse(problem$cost)) {
    paste(
      "The plan was checked on its draws alone: a scenario that was not drawn may leave it with no",
      "feasible second stage."
    )
  }
}

# The scenarios of positive probability, as `data` and `prob`, or NULL if they are no list. The
# rows `extremes` hold the least and the greatest value of each entry. They are the likeliest to
# fail, or to cost far more than the rest.
list_scenarios <- function(sampler) {
  if (sampler$kind != "table" && sampler$count > min(most_checked_scenarios, 1e7 / sampler$dim)) {
    return(NULL)
  }
  listed <- enumerate_scenarios(sampler)[c("data", "prob")]
  data <- listed$data
  prob <- listed$prob
  if (any(prob == 0)) {
    data <- data[prob > 0, , drop = FALSE]
    prob <- prob[prob > 0]
  }
  ends <- apply(data, 2, function(column) c(which.min(column), which.max(column)))
  list(data = data, prob = prob %||% rep(1 / nrow(data), nrow(data)), extremes = unique(c(ends)))
}

# Moves the candidate until every row of `data` is feasible, and leaves its losses there in
# `run$loss`. That is NULL if the samples or the time ran out first. Rows that failed join every
# later table.
meet_rows <- function(run, data, control) {
  run$loss <- NULL
  while (!is.null(run$candidate) && run$samples + nrow(data) <= control$max_samples) {
    pass <- table_losses(run$problem, run$candidate, data, seconds_left(control), may_fail = TRUE)
    run <- add_effort(run, list(pass))
    if (!any(pass$violation > 0)) {
      run$loss <- pass$loss
      break
    }
    worst <- utils::head(order(-pass$violation), min(sum(pass$violation > 0), 16))
    before <- NROW(run$hard)
    run$hard <- unique(rbind(run$hard, data[worst, , drop = FALSE]))
    # The best plan so far was not checked on these rows, unless on the whole list.
    if (!isTRUE(run$best$checked)) run$best <- NULL
    rows <- max(run$rows_behind, 2)
    run <- solve_for_candidate(run, rows, 3 * (rows + nrow(run$hard)) * run$passes, control)
    if (nrow(run$hard) == before) break
  }
  run
}
