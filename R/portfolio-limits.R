# From the arguments that constrain a portfolio to its `limits`:
# - `lower` and `upper`, for each weight;
# - `rows`, a list of sums lower <= coefficients'x <= upper, with the budget first;
# - `caps`, a list of distances sum(abs(x - from)) <= upper.
# - `current` weights and the `costs` of trading away from them, if given.
# Each row and cap has a `label`. A row that is `net` has the costs taken off its sum.

check_limits <- function(assets, lower, upper, budget, groups, linear, max_leverage, current,
                         max_turnover, costs = NULL) {
  lower <- by_asset(lower, "lower", assets, default = 0, finite = FALSE)
  upper <- by_asset(upper, "upper", assets, default = 1, finite = FALSE)
  crossed <- lower > upper | lower == Inf | upper == -Inf
  if (any(crossed)) {
    j <- which(crossed)[1]
    abort(
      "No weight of ", quoted(assets[j]), " lies between its `lower` bound of ", number(lower[j]),
      " and its `upper` bound of ", number(upper[j]), ".", percent_hint(lower[j], "lower")
    )
  }
  if (!is.null(current)) current <- by_asset(current, "current", assets, default = 0)
  limits <- list(
    lower = lower, upper = upper, current = current,
    rows = c(
      list(budget_row(budget, lower, upper)), group_rows(groups, assets),
      linear_rows(linear, assets)
    ),
    caps = distance_caps(max_leverage, current, max_turnover, length(assets))
  )
  warn_of_percentages(limits, assets)
  if (is.null(costs)) limits else with_costs(limits, costs, assets)
}

with_costs <- function(limits, costs, assets) {
  costs <- check_numbers(by_asset(costs, "costs", assets, default = 0), "costs", min = 0)
  if (all(costs == 0)) {
    return(limits)
  }
  warn_of_dear_costs(costs)
  if (is.null(limits$current)) {
    warn(
      "`costs` is charged on trades away from `current`, which was not given, so every weight ",
      "counts as newly bought. Give the weights that you hold now, or `current = 0` for none."
    )
    limits$current <- numeric(length(assets))
  }
  limits$costs <- costs
  limits
}

cost_of_trades <- function(weights, limits) {
  if (is.null(limits[["costs"]])) 0 else sum(limits$costs * abs(weights - limits$current))
}

limit_row <- function(label, coefficients, lower, upper) {
  list(label = label, coefficients = coefficients, lower = lower, upper = upper)
}

with_target <- function(limits, expected, target) {
  if (!is.null(target)) {
    limits$rows$target <- c(limit_row("expected return", expected, target, Inf), net = TRUE)
  }
  limits
}

without_target <- function(limits) {
  limits$rows$target <- NULL
  limits
}

check_budget <- function(budget) {
  budget <- check_numbers(budget, "budget", finite = length(budget) == 1)
  if (length(budget) > 2 || is.unsorted(budget) || budget[1] == Inf || max(budget) == -Inf) {
    abort_argument("budget", "one number, or the least and then the greatest", budget)
  }
  budget
}

budget_row <- function(budget, lower, upper) {
  budget <- if (is_well_within(budget, -Inf, Inf)) as.double(budget) else check_budget(budget)
  check_budget_is_reachable(budget, lower, upper)
  limit_row("budget", rep(1, length(lower)), min(budget), max(budget))
}

check_budget_is_reachable <- function(budget, lower, upper) {
  nearest <- min(max(sum(lower), min(budget)), max(budget))
  if (is.finite(nearest) && (sum(lower) > nearest || sum(upper) < nearest)) {
    hint <- percent_hint(max(lower), "lower") %||% if (nearest > 10) percent_hint(nearest, "budget")
    tryCatch(check_total_is_reachable(list(lower = lower, upper = upper), nearest, "the `budget`"),
      smdrisk_error = function(error) {
        abort(conditionMessage(error), hint, class = "smdrisk_infeasible")
      }
    )
  }
}

check_fields <- function(x, arg, required, optional = NULL) {
  fields <- names(x)
  known <- all(fields %in% c(required, optional)) && !anyDuplicated(fields)
  if (!is.list(x) || !all(required %in% fields) || !known) {
    named <- is.list(x) && !is.null(fields)
    abort(
      "`", arg, "` must be a list of ", listed(paste0("`", c(required, optional), "`")), ", not ",
      if (named) paste("of", listed(quoted(fields))) else describe_value(x), "."
    )
  }
}

# The given names, and positions where there are none.
names_or_positions <- function(names, count) {
  ifelse(nzchar(names %||% character(count)), quoted(names), seq_len(count))
}

group_rows <- function(groups, assets) {
  if (length(groups) == 0) {
    return(list())
  }
  if (!is.list(groups) || !all(vapply(groups, is.list, NA))) {
    abort(
      "`groups` must be a list with a list for each group, such as ",
      "`list(tech = list(assets = c(\"AAPL\", \"AMD\"), upper = 0.3))`."
    )
  }
  unname(Map(group_row, groups, names_or_positions(names(groups), length(groups)), list(assets)))
}

group_row <- function(group, name, assets) {
  arg <- paste0("groups[[", name, "]]")
  check_fields(group, arg, "assets", c("lower", "upper"))
  lower <- check_number(group[["lower"]] %||% -Inf, paste0(arg, "$lower"), finite = FALSE)
  upper <- check_number(group[["upper"]] %||% Inf, paste0(arg, "$upper"), finite = FALSE)
  if (lower > upper || lower == Inf || upper == -Inf) {
    abort(
      "No weight lies between the `lower` and `upper` of group ", name, ": they are ",
      number(lower), " and ", number(upper), "."
    )
  }
  members <- group_members(group[["assets"]], paste0(arg, "$assets"), assets)
  limit_row(paste("group", name), replace(numeric(length(assets)), members, 1), lower, upper)
}

group_members <- function(members, arg, assets) {
  if (is.logical(members) && length(members) == length(assets) && !anyNA(members)) {
    members <- which(members)
  }
  if (length(members) == 0) abort("`", arg, "` holds no asset.")
  if (is.character(members) || is.factor(members)) {
    return(asset_positions(unique(as.character(members)), arg, assets))
  }
  if (!is.numeric(members) || !all(members %in% seq_along(assets))) {
    abort_argument(arg, paste("names of assets, or positions from 1 to", length(assets)), members)
  }
  members
}

linear_rows <- function(linear, assets) {
  if (is.null(linear)) {
    return(list())
  }
  check_fields(linear, "linear", c("A", "dir", "rhs"))
  given <- sparse_to_dense(as_sparse(linear$A, "linear$A"))
  sides <- row_bounds(linear$dir, linear$rhs, nrow(given))
  columns <- if (is.vector(linear$A, "numeric")) names(linear$A) else colnames(linear$A)
  if (is.null(columns) && ncol(given) != length(assets)) {
    abort(
      "`linear$A` must have a column for each of the ", counted(length(assets), "asset"), ", not ",
      ncol(given), ", or else name its columns."
    )
  }
  at <- if (is.null(columns)) seq_along(assets) else asset_positions(columns, "linear$A", assets)
  labels <- paste("linear row", names_or_positions(rownames(linear$A), nrow(given)))
  lapply(seq_len(nrow(given)), function(i) {
    coefficients <- replace(numeric(length(assets)), at, given[i, ])
    limit_row(labels[i], coefficients, sides$lower[i], sides$upper[i])
  })
}

distance_caps <- function(max_leverage, current, max_turnover, n) {
  if (is.null(max_leverage) && is.null(max_turnover)) {
    return(NULL)
  }
  if (!is.null(max_turnover) && is.null(current)) {
    abort("`max_turnover` needs `current`, the weights that you hold now.")
  }
  cap <- function(label, from, upper, arg) {
    upper <- if (is.null(upper)) Inf else check_number(upper, arg, min = 0, finite = FALSE)
    if (is.finite(upper)) list(list(label = label, from = from, lower = -Inf, upper = upper))
  }
  c(
    cap("gross leverage", numeric(n), max_leverage, "max_leverage"),
    cap("turnover", current, max_turnover, "max_turnover")
  )
}

# The value of a row or a cap at the weights `x`.
limit_value <- function(limit, x, limits) {
  if (!is.null(limit$from)) {
    return(sum(abs(x - limit$from)))
  }
  sum(limit$coefficients * x) - isTRUE(limit[["net"]]) * cost_of_trades(x, limits)
}

describe_limit <- function(limit) {
  lower <- number(limit$lower, 10)
  upper <- number(limit$upper, 10)
  paste(limit$label, switch(1 + is.finite(limit$lower) + 2 * is.finite(limit$upper),
    "without limit",
    paste("at least", lower),
    paste("at most", upper),
    if (limit$lower == limit$upper) paste("equal to", lower) else paste("from", lower, "to", upper)
  ))
}
