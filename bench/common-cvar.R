# The portfolio of least CVaR as a linear program for the peers. `case` holds the `returns`, the
# `tail`, one `lower` and one `upper` bound for all weights, and rows `A` between `low` and `high`.
source("bench/common.R")

cvar_case <- function(returns, tail = 0.05, lower = 0, upper = 1, A = NULL, low = NULL,
                      high = NULL) {
  list(
    returns = returns, tail = tail, lower = lower,
    upper = if (lower == 0 && upper == 1) Inf else upper,
    A = rbind(rep(1, ncol(returns)), A), low = c(1, low), high = c(1, high)
  )
}

# One row for each scenario. The variables are the weights, the threshold and the excess losses.
textbook_form <- function(case) {
  m <- nrow(case$returns)
  n <- ncol(case$returns)
  list(
    cost = c(numeric(n), 1, rep(1 / (case$tail * m), m)),
    A = rbind(
      cbind(case$returns, 1, Matrix::Diagonal(m)),
      cbind(case$A, Matrix::Matrix(0, nrow(case$A), m + 1))
    ),
    row_lower = c(numeric(m), case$low), row_upper = c(rep(Inf, m), case$high),
    lower = c(rep(case$lower, n), -Inf, numeric(m)), upper = c(rep(case$upper, n), rep(Inf, m + 1))
  )
}

# One row for each asset. The variables are the tail weights and the constraints' multipliers. Its
# optimum is minus the risk.
dual_form <- function(case) {
  m <- nrow(case$returns)
  n <- ncol(case$returns)
  equal <- case$low == case$high
  capped <- !equal & is.finite(case$high)
  blocks <- list(
    list(t(case$A), -case$low), list(-t(case$A[capped, , drop = FALSE]), case$high[capped]),
    if (is.finite(case$upper)) list(-Matrix::Diagonal(n), rep(case$upper, n)),
    if (is.finite(case$lower) && case$lower != 0) list(Matrix::Diagonal(n), rep(-case$lower, n))
  )
  prices <- unlist(lapply(blocks, `[[`, 2))
  columns <- Reduce(cbind, Filter(length, lapply(blocks, `[[`, 1)), t(case$returns))
  list(
    cost = c(numeric(m), prices), A = rbind(columns, rep(1:0, c(m, length(prices)))),
    row_lower = c(rep(if (case$lower == 0) -Inf else 0, n), 1), row_upper = c(numeric(n), 1),
    lower = replace(numeric(m + length(prices)), m + which(equal), -Inf),
    upper = c(rep(1 / (case$tail * m), m), rep(Inf, length(prices)))
  )
}

# The fastest of the `tries`, each of which is stopped at the best time so far or at `limit`. If
# none ends, the `risk` is NA and the `seconds` are that limit.
fastest_peer <- function(case, tries, limit) {
  best <- list(seconds = limit, risk = NA, how = "stopped unsolved")
  programs <- list()
  for (try in tries) {
    programs[[try$form]] <- programs[[try$form]] %||% get(paste0(try$form, "_form"))(case)
    run <- do.call(solve_by_peer, c(programs[[try$form]], time_limit = best$seconds, try[-1]))
    if (is.na(run$value) || run$seconds > best$seconds) next
    best <- list(
      seconds = run$seconds, risk = if (try$form == "dual") -run$value else run$value,
      how = paste0(try$form, " form, ", try$method, if (isTRUE(try$presolve)) ", presolve")
    )
  }
  best
}

# The textbook form has the larger basis wherever there are more rows than assets, and presolve
# finds nothing to remove from a dense table. So only a full run tries every way.
peer_tries <- function(case, methods) {
  is_tall <- nrow(case$returns) > 5 * ncol(case$returns)
  grid <- expand.grid(
    method = methods, form = c("dual", if (in_full() || !is_tall) "textbook"),
    presolve = c(FALSE, if (in_full() && length(methods) > 1) TRUE), stringsAsFactors = FALSE
  )
  lapply(seq_len(nrow(grid)), function(i) as.list(grid[i, c("form", "method", "presolve")]))
}

fastest_highs <- function(case, limit = Inf) {
  fastest_peer(case, peer_tries(case, c("ipm", "simplex")), limit)
}

fastest_clarabel <- function(case, limit = Inf) {
  fastest_peer(case, peer_tries(case, "clarabel"), limit)
}

independent_returns <- function(rows, assets) {
  noise <- matrix(0.008 * rt(rows * assets, 4), rows)
  pmax(noise + rep(runif(assets, 0, 0.001), each = rows), -0.95)
}

report_peer <- function(name, peer, fit, seconds, at_least = NULL) {
  report(sprintf("  %s (%s): seconds", name, peer$how), peer$seconds)
  ratio <- paste0("    times as fast", if (is.na(peer$risk)) ", at least")
  report(ratio, peer$seconds / seconds, at_least = at_least)
  if (!is.na(peer$risk)) {
    report("    relative difference of the optima", abs(fit$risk / peer$risk - 1), at_most = 1e-6)
  }
}
