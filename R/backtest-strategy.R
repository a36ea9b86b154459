# What a strategy is given, and what is made of its answer.

# A function of `past`, `current` and which `assets` are `offered`, which gives the strategy what it
# has room for.
strategy_caller <- function(strategy, assets, ...) {
  if ("current" %in% ...names()) {
    abort("`current` is given to the strategy by the backtest, and cannot be among `...`.")
  }
  if (identical(environment(strategy), topenv())) {
    return(portfolio_caller(strategy, assets, ...))
  }
  arguments <- names(formals(args(strategy)))
  if ("current" %in% arguments) {
    function(past, current, offered) strategy(past, current = current, ...)
  } else if (length(setdiff(arguments, c("...", ...names()))) < 2) {
    function(past, current, offered) strategy(past, ...)
  } else {
    function(past, current, offered) strategy(past, current, ...)
  }
}

# Our own portfolio functions get limits that suit the window.
portfolio_caller <- function(strategy, assets, ...) {
  function(past, current, offered) {
    if (!is.null(current) && length(offered) == length(assets)) {
      return(strategy(past, current = current, ...))
    }
    arguments <- list(...)
    if (is.null(current)) arguments$max_turnover <- NULL
    if (length(offered) < length(assets)) arguments <- for_offered(arguments, assets, offered)
    do.call(strategy, c(list(quote(past), current = current), arguments))
  }
}

# `arguments` speak of all the `assets`, and the result of the `offered` ones.
for_offered <- function(arguments, assets, offered) {
  defaults <- list(lower = 0, upper = 1, start = 0)
  given <- names(Filter(Negate(is.null), arguments))
  for (arg in intersect(given, c(names(defaults), "expected_returns", "shares"))) {
    values <- by_asset(arguments[[arg]], arg, assets, defaults[[arg]], finite = FALSE)
    arguments[[arg]] <- values[offered]
  }
  rows <- c(group_rows(arguments[["groups"]], assets), linear_rows(arguments[["linear"]], assets))
  if (length(rows) > 0) {
    arguments[["groups"]] <- NULL
    arguments[["linear"]] <- linear_of_rows(rows, offered)
  }
  arguments
}

# An asset that is not offered has the weight 0, and so drops out of each of the limits' `rows`.
linear_of_rows <- function(rows, offered) {
  A <- do.call(rbind, lapply(rows, function(row) row$coefficients[offered]))
  rownames(A) <- gather(rows, "label")
  rhs <- c(gather(rows, "lower"), gather(rows, "upper"))
  kept <- is.finite(rhs)
  dir <- rep(c(">=", "<="), each = length(rows))
  if (any(kept)) list(A = rbind(A, A)[kept, , drop = FALSE], dir = dir[kept], rhs = rhs[kept])
}

# What the strategy makes of the rows before `row`. It gets copies, which this frame keeps as they
# are, so even a strategy that looks at them only later sees nothing later.
ask_strategy <- function(market, rules, choose, row, offered, held) {
  if (length(offered) == 0) abort("No asset has a return in every row of the window.")
  length <- if (rules$growing) min(row - 1, market$streaks[row - 1, offered]) else rules$window
  assets <- market$assets[offered]
  past <- .Call(C_backtest_window, list(
    data = market$data, first = row - length, last = row - 1, columns = offered, assets = assets,
    labels = market$labels
  ))
  current <- held[offered]
  if (!is.null(current)) names(current) <- assets
  choose(past, current, offered)
}

# A weight for each asset of the market.
chosen_weights <- function(answer, market, row, offered) {
  weights <- numeric(length(market$assets))
  assets <- market$assets[offered]
  fitted <- inherits(answer, "smdrisk_fit")
  if (fitted) answer <- answer[["solution"]]
  if (is.double(answer) && identical(names(answer), assets) && all(is.finite(answer))) {
    weights[offered] <- answer
    return(weights)
  }
  if (fitted && !any(names(answer) %in% market$assets)) answer <- unname(answer)
  if (!is_for_all_assets(answer, market$assets, assets)) {
    return(replace(weights, offered, by_asset(answer, "strategy()", assets, default = 0)))
  }
  weights <- by_asset(answer, "strategy()", market$assets, default = 0)
  absent <- which(weights != 0 & market$streaks[row - 1, ] == 0)
  if (length(absent) > 0) {
    abort("The strategy chose ", listed(quoted(market$assets[absent])), ", which has no price.")
  }
  weights
}

# Fixed weights may take no notice of which assets were `offered`.
is_for_all_assets <- function(answer, all, offered) {
  if (length(all) == length(offered)) {
    return(FALSE)
  }
  if (is.null(names(answer))) length(answer) == length(all) else !all(names(answer) %in% offered)
}
