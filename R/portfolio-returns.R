# From `returns` and `benchmark` to the scenarios of a portfolio.

# Gives the assets' `sampler`, and where there are any, its `dates` or `tsp`, the `benchmark` in
# each row and a `note` on rows left out. `risks` are all the measures that will meet the rows.
portfolio_returns <- function(returns, prob, na, benchmark, risks) {
  check_given(returns, "returns")
  if (inherits(returns, "smdrisk_sampler")) {
    return(returns_of_sampler(returns, prob, na, benchmark, risks))
  }
  scenarios <- as_scenarios(returns, "returns", prob, na, of_returns = TRUE)
  warn_if_not_returns(scenarios, "returns")
  scenarios$tsp <- attr(returns, "tsp")
  returns_of_table(scenarios, na, benchmark, risks)
}

returns_of_sampler <- function(sampler, prob, na, benchmark, risks) {
  if (!is.null(prob)) abort("`prob` is for a table of returns. A sampler has its own.")
  if (!is.null(sampler[["data"]])) {
    scenarios <- summarize_columns(sampler$data, sampler[["prob"]])
    scenarios <- c(scenarios, list(dates = sampler[["dates"]], omitted = 0))
    warn_if_not_returns(scenarios, "returns")
    if (sampler$kind == "table") {
      return(returns_of_table(scenarios, na, benchmark, risks))
    }
  }
  if (!is.null(benchmark)) {
    abort(
      "`benchmark` needs a table of returns, with whose rows it is matched. With a sampler, draw ",
      "the benchmark as one more asset, hold that at -1 through `lower` and `upper`, and take 1 ",
      "off the `budget`."
    )
  }
  for (risk in risks) check_risk_fits(risk, portfolio_cost, sampler)
  list(sampler = sampler)
}

returns_of_table <- function(scenarios, na, benchmark, risks) {
  if (!is.null(benchmark)) scenarios <- with_benchmark(scenarios, benchmark, na)
  for (risk in risks) {
    if (risk_traits(risk)$ordered) {
      scenarios <- take_rows(scenarios, oldest_first(scenarios, "returns"))
    }
  }
  note <- if (scenarios$omitted > 0) {
    paste0(
      "Left out ", counted(scenarios$omitted, "row"), " with missing returns, and kept ",
      whole_number(nrow(scenarios$data)), "."
    )
  }
  if (!is.null(note)) inform(note)
  sampler <- table_of(scenarios)
  for (risk in risks) warn_if_tail_is_thin(unclass(sampler), risk)
  list(
    sampler = sampler, dates = scenarios$dates, tsp = scenarios$tsp,
    benchmark = scenarios[["benchmark"]], note = note
  )
}

take_rows <- function(scenarios, rows) {
  prob <- scenarios[["prob"]][rows]
  if (!is.null(prob) && sum(prob) == 0) abort("`prob` is 0 for every complete row of `returns`.")
  taken <- summarize_columns(
    scenarios$data[rows, , drop = FALSE], if (!is.null(prob)) prob / sum(prob)
  )
  c(taken, list(
    dates = scenarios[["dates"]][rows], tsp = scenarios$tsp,
    benchmark = scenarios[["benchmark"]][rows],
    omitted = scenarios$omitted + nrow(scenarios$data) - length(rows)
  ))
}

asset_names <- function(sampler) {
  names <- sampler$names
  if (is.null(names)) names <- character(sampler$dim)
  unnamed <- is.na(names) | !nzchar(names)
  if (any(unnamed)) names[unnamed] <- sprintf("asset%d", which(unnamed))
  names
}

# For returns that did not come through as_scenarios(). They may have gaps.
warn_of_odd_series <- function(data, arg, as_is) {
  summary <- known_summary(data)
  if (!as_is) warn_of_doubtful_values(summary, arg, "returns")
  warn_if_not_returns(summary, arg)
}

with_benchmark <- function(scenarios, benchmark, na) {
  if (is.character(benchmark) && isTRUE(benchmark %in% colnames(scenarios$data))) {
    abort(
      "`benchmark` must be a series of returns, not the name of one. Write `benchmark = returns[, ",
      quoted(benchmark), "]`, and leave that column out of `returns` unless it may be bought."
    )
  }
  series <- read_table(benchmark, "benchmark", of_returns = TRUE)
  series$tsp <- attr(benchmark, "tsp")
  if (ncol(series$data) != 1) {
    abort("`benchmark` must be one series of returns, not ", ncol(series$data), " columns.")
  }
  check_not_infinite(series, "benchmark")
  rows <- benchmark_rows(scenarios, series)
  values <- scenarios$benchmark <- as.vector(series$data)[rows]
  known <- !is.na(values)
  if (!all(known) && (na == "fail" || !any(known))) {
    abort(
      "`benchmark` has ", counted(sum(!known), "missing value"), ". One is in ",
      describe_cell(series, rows[!known][1], 1), ". Fill them in",
      if (any(known)) ", or use `na = \"omit\"` to leave out those rows", "."
    )
  }
  warn_of_odd_series(series$data[rows[known], , drop = FALSE], "benchmark", series$as_is)
  if (all(known)) scenarios else take_rows(scenarios, which(known))
}

# The row of `series` for each row of the scenarios.
benchmark_rows <- function(scenarios, series) {
  kept <- which(scenarios[["kept"]] %||% rep(TRUE, nrow(scenarios$data)))
  keys <- row_keys(scenarios, series, kept)
  if (!is.null(keys)) {
    return(match_dates(keys, scenarios, series))
  }
  read <- nrow(scenarios$data) + scenarios$omitted
  if (nrow(series$data) != read) {
    abort(
      "`benchmark` must have one return for each of the ", counted(read, "row"), " of `returns`, ",
      "not ", whole_number(nrow(series$data)), ". Give both of them dates to match them by date.",
      if (nrow(series$data) == ncol(scenarios$data)) " If it holds weights, pass `returns %*% it`."
    )
  }
  kept
}

# What stands for the date of each row, in the scenarios and in the series. NULL unless both have
# dates.
row_keys <- function(scenarios, series, kept) {
  if (!is.null(scenarios$tsp) && !is.null(series$tsp)) {
    at <- function(tsp, rows) round(tsp[1] + (rows - 1) / tsp[3], 7)
    return(list(at(scenarios$tsp, kept), at(series$tsp, seq_len(nrow(series$data)))))
  }
  labels <- lapply(list(scenarios, series), function(x) x[["dates"]] %||% rownames(x$data))
  times <- lapply(labels, date_times)
  if (any(lengths(times) == 0)) {
    return(if (all(vapply(labels, holds_dates, NA))) lapply(labels, as.character))
  }
  # A day's close is that day, whether or not its hour is given.
  days <- lapply(times, `%/%`, 86400)
  if (any(vapply(days, anyDuplicated, 0L) > 0)) times else days
}

match_dates <- function(keys, scenarios, series) {
  if (identical(keys[[1]], keys[[2]])) {
    return(seq_along(keys[[1]]))
  }
  label <- function(table, i) row_labels(table)[i] %||% paste("row", i)
  twice <- anyDuplicated(keys[[2]])
  if (twice > 0) {
    abort("`benchmark` has the date ", label(series, twice), " twice. Give one return for each.")
  }
  rows <- match(keys[[1]], keys[[2]])
  if (anyNA(rows)) {
    abort(
      "The dates of `benchmark` do not match those of `returns`: it lacks ",
      whole_number(sum(is.na(rows))), " of the ", whole_number(length(rows)), ", the first being ",
      label(scenarios, which(is.na(rows))[1]), ". Keep only the dates that both have, or match by ",
      "position with as.vector()."
    )
  }
  if (length(rows) > 2 && all(abs(diff(sort(match(rows, order(keys[[2]]))))) > 1)) {
    warn(
      "The dates of `benchmark` do not match those of `returns`: it has further dates between any ",
      "two of them. If its returns are for shorter periods, compound them to the same ones."
    )
  }
  rows
}

# The returns, with what the portfolio must earn back as further columns of negative returns: the
# price of one unit traded in the dearest asset, and the benchmark.
with_overheads <- function(sampler, costs, benchmark) {
  if (!is.null(costs)) sampler <- with_column(sampler, "costs", -max(costs))
  if (!is.null(benchmark)) sampler <- with_column(sampler, "benchmark", -benchmark)
  sampler
}

# `values` is one number, or one for each row of a table.
with_column <- function(sampler, name, values) {
  names <- c(asset_names(sampler), name)
  if (sampler$kind == "function") {
    sampler$draw <- drawing_with(sampler, values)
  } else if (!is.null(sampler[["data"]])) {
    sampler$data <- cbind(sampler$data, values, deparse.level = 0)
    colnames(sampler$data) <- names
  } else {
    return(sampler_product(list(sampler, table_of(summarize_columns(matrix(values)))), names))
  }
  sampler$dim <- sampler$dim + 1
  sampler$names <- names
  sampler$lower <- c(sampler$lower, min(values))
  sampler$upper <- c(sampler$upper, max(values))
  if (!is.null(sampler[["mean"]])) {
    prob <- sampler[["prob"]]
    sampler$mean <- c(sampler$mean, if (is.null(prob)) mean(values) else sum(prob * values))
  }
  sampler
}

drawing_with <- function(sampler, value) {
  force(sampler)
  force(value)
  function(k) unname(cbind(check_draws(list(result = sampler$draw(k), k = k), sampler), value))
}
