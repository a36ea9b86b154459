# The windows of a backtest pose nearly the same problem, so each solve builds on the one before.

# While `code` runs, min_risk_portfolio() finds its last solve in this frame, however deep in a
# strategy it is called.
remembering_solves <- function(code) {
  frame <- environment()
  frame$.smdrisk_memory <- new.env(parent = emptyenv())
  code
}

solve_memory <- function() {
  for (frame in sys.frames()) {
    if (!is.null(frame$.smdrisk_memory)) {
      return(frame$.smdrisk_memory)
    }
  }
}

# The `mandate` holds every argument but the returns and the current weights. The fit is kept whole
# if other rows would change nothing in its `model` but their table.
remember_solve <- function(memory, mandate, model, fit) {
  memory$weights <- fit$solution
  limits <- fit$portfolio$limits
  tied <- c(
    model[c("benchmark", "caps", "settings", "start", "dates", "tsp", "note")],
    list(model$sampler[["prob"]], limits$rows$target, limits$caps, limits[["costs"]])
  )
  kept <- identical(model$sampler$kind, "table") && all(lengths(tied) == 0) && fit$converged &&
    !risk_traits(model$risk)$ordered
  # Without their classes, these take new fields faster.
  memory$last <- if (kept) {
    list(
      mandate = mandate, fit = unclass(fit), problem = unclass(fit$problem),
      table = unclass(model$sampler), size = fund_size(limits)
    )
  }
}

# The last problem on a clean table of the same size and assets. NULL for anything else, or if
# there would be anything to say.
solve_again <- function(memory, mandate, returns, current) {
  # These may come from solves of their own.
  force(returns)
  force(current)
  last <- memory$last
  columns <- if (identical(mandate, last$mandate)) summary_if_like(returns, last$table)
  if (is.null(columns)) {
    return(NULL)
  }
  if (!is.null(current)) {
    current <- by_asset(current, "current", names(memory$weights), default = 0)
    warn_of_percent_holdings(current, last$size)
  }
  table <- last$table
  table[c("data", names(columns))] <- c(list(returns), columns)
  problem <- last$problem
  problem$sampler <- `class<-`(table, c("smdrisk_sampler", "smdrisk_block"))
  control <- table_control(environment())
  run <- run_exact(problem, control, memory$weights)
  if (run$status != "converged") {
    return(NULL)
  }
  about <- last$fit$portfolio
  about$limits["current"] <- list(current)
  if (is.null(mandate$expected_returns)) about$expected <- columns$mean
  fit <- with_run(last$fit, run, `class<-`(problem, "smdrisk_problem"), about)
  memory$weights <- fit$solution
  fit$seconds <- now() - control$started
  `class<-`(fit, c("smdrisk_portfolio", "smdrisk_fit"))
}

summary_if_like <- function(returns, table) {
  like <- identical(dim(returns), dim(table$data)) && identical(dimnames(returns)[[2]], table$names)
  columns <- if (like) plain_summary(returns)
  if (all(columns$lower >= -1) && length(price_columns(columns)) == 0) columns
}

# Replaces each field of a fit that depends on the rows.
with_run <- function(fit, run, problem, about) {
  assets <- seq_along(fit$solution)
  fit$solution[] <- weights_at(run$point[assets], NULL, about$limits)
  fit$thresholds[] <- run$point[-assets]
  same <- match(names(run), names(fit), 0)
  fit[same] <- run[same > 0]
  fit[c("risk", "expected_return", "trace", "certificate", "problem", "portfolio")] <- list(
    run$value, sum(about$expected * fit$solution), exact_trace(run),
    exact_certificate(run$lower, run$upper), problem, about
  )
  fit
}
