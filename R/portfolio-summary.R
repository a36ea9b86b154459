# Where a portfolio's risk comes from, and what holds it back.

is_at <- function(value, limit, size) {
  abs(value - limit) <= 1e-8 * size
}

holdings_table <- function(fit, shares) {
  weights <- unname(fit$solution)
  limits <- fit$portfolio$limits
  at <- function(side) is_at(weights, limits[[side]], max(abs(weights)))
  holdings <- data.frame(
    asset = names(fit$solution), weight = weights, contribution = shares$contribution,
    share = shares$contribution / shares$total,
    at = c("", "lower", "upper", "both")[1 + at("lower") + 2 * at("upper")]
  )
  if (!is.null(limits$current)) holdings$trade <- weights - limits$current
  holdings
}

constraints_table <- function(fit) {
  limits <- fit$portfolio$limits
  weights <- fit$solution
  entry <- function(label, value, lower, upper, size) {
    binding <- is_at(value, lower, size) || is_at(value, upper, size)
    data.frame(constraint = label, value = value, lower = lower, upper = upper, binding = binding)
  }
  entries <- lapply(unname(c(limits$rows, limits$caps)), function(limit) {
    size <- max(abs(limit$coefficients %||% 1)) * sum(abs(weights))
    entry(limit$label, limit_value(limit, weights, limits), limit$lower, limit$upper, size)
  })
  caps <- lapply(other_caps(fit), function(cap) {
    row <- entry(format(cap$risk), cap$value, -Inf, cap$max, 0)
    replace(row, "binding", cap_binds(cap))
  })
  cap <- if (!is.null(fit[["max_risk"]])) {
    row <- entry("risk", fit$risk, -Inf, fit$max_risk, 0)
    replace(row, "binding", cap_binds(list(max = fit$max_risk, value = fit$risk)))
  }
  do.call(rbind, c(entries, list(cap), caps))
}

# How the weights did on the rows, before costs. What the rows cannot tell is NA.
performance_of <- function(fit, rows, timeline) {
  returns <- as.vector(rows$data %*% fit$solution)
  prob <- rows[["prob"]]
  of_loss <- function(losses, risk) risk_and_thresholds(losses, risk, prob)$value
  per_year <- timeline$frequency$per_year %||% NA
  mean <- of_loss(returns, risk_mean())
  volatility <- of_loss(returns, risk_sd())
  benchmark <- fit$portfolio[["benchmark"]]
  tracking <- if (is.null(benchmark)) NA else of_loss(returns - benchmark, risk_sd())
  path <- if (fit$problem$sampler$kind == "table") in_order_of(returns, timeline) else NA
  growth <- growth_of(path, fit$portfolio$limits)
  summed <- cumsum(c(0, path))
  c(
    mean_return = mean, volatility = volatility, tracking_error = tracking,
    annual_return = mean * per_year, annual_volatility = volatility * sqrt(per_year),
    annual_tracking_error = tracking * sqrt(per_year),
    worst_loss = if (rows$drawn) NA else of_loss(-returns, risk_worst()),
    max_drawdown = max(cummax(summed) - summed),
    compound_drawdown = max(1 - growth / cummax(growth))
  )
}

in_order_of <- function(values, timeline) {
  if (is.null(timeline$times)) values else values[order(timeline$times)]
}

# What one unit grows to, from before the first row on, if it is rebalanced in each.
growth_of <- function(returns, limits) {
  capital <- if (is_in_money(limits)) fund_size(limits) else 1
  cumprod(c(1, pmax(1 + returns / capital, 0)))
}

#' @rdname smdrisk_portfolio
#' @export
summary.smdrisk_portfolio <- function(object, ...) {
  rows <- rows_of_portfolio(check_fit(object, "object"))
  shares <- marginal_contributions(object, rows)
  remainder <- shares$total - sum(shares$contribution)
  # Near ties are taken for ties, which moves the sum a little.
  negligible <- abs(remainder) <= 1e3 * tie_size * sum(abs(shares$contribution))
  structure(
    c(unclass(object), list(
      holdings = holdings_table(object, shares), constraints = constraints_table(object),
      performance = performance_of(object, rows, timeline_of_fit(object)),
      remainder = if (negligible) 0 else remainder, drawn = rows$drawn
    )),
    class = "summary.smdrisk_portfolio"
  )
}

print_holdings <- function(x, digits) {
  print_holdings_heading(x$solution, "Holdings")
  holdings <- x$holdings
  holdings <- holdings[holdings$weight != 0 | (holdings$trade %||% 0) != 0, ]
  holdings <- holdings[order(-abs(holdings$weight)), ]
  money <- is_in_money(x$portfolio$limits)
  decimals <- max(digits - 4, 0)
  trade <- holdings$trade
  cells <- cbind(
    asset = holdings$asset, weight = as_weight(holdings$weight, decimals, money),
    current = if (!is.null(trade)) as_weight(holdings$weight - trade, decimals, money),
    change = if (!is.null(trade)) {
      paste0(ifelse(trade > 0, "+", ""), as_weight(trade, decimals, money))
    },
    "risk contribution" = as_weight(round(holdings$contribution, 13), decimals + 1, money),
    share = ifelse(is.finite(holdings$share), sprintf("%.1f%%", 100 * holdings$share), ""),
    "at bound" = if (any(nzchar(holdings$at))) holdings$at
  )
  if (nrow(holdings) > 0) print_columns(cells, indent = "  ")
  if (x$remainder != 0) {
    say("Of the risk, ", as_percent(x$remainder, decimals + 2, money), " belongs to no asset.")
  }
  if (x$drawn) say("The contributions are estimated on new draws.")
}

print_constraints <- function(constraints, digits) {
  # A fixed budget always binds, and alone it is no news.
  if (nrow(constraints) == 1 && constraints$lower == constraints$upper) {
    return(cat("\n"))
  }
  finite <- function(values) {
    ifelse(is.finite(values), vapply(values, format, "", digits = digits, scientific = 4), "")
  }
  cat("\nConstraints:\n")
  print_columns(indent = "  ", cbind(
    constraint = constraints$constraint, value = finite(round(constraints$value, 13)),
    lower = finite(constraints$lower), upper = finite(constraints$upper),
    binding = ifelse(constraints$binding, "yes", "no")
  ))
  cat("\n")
}

print_performance <- function(x, digits, timeline) {
  figure <- figure_writer(x, digits)
  found <- as.list(x$performance)
  text <- function(value) figure("", value)[2]
  yearly <- function(value) if (is.na(value)) "" else paste(text(value), "annualised")
  path <- paste(c(
    "of summed returns;", as_percent(found$compound_drawdown, max(digits - 2, 1)), "compounded",
    if (is.null(timeline$times)) "(rows as given)"
  ), collapse = " ")
  say(
    "On ", if (x$drawn) "new draws" else "these scenarios",
    if (!is.null(timeline$frequency)) {
      paste0(" (", timeline$frequency$name, ", ", number(timeline$frequency$per_year), " a year)")
    }, if (!is.null(x$portfolio$limits[["costs"]])) ", before costs", ":"
  )
  print_columns(sides = c("left", "right", "left"), indent = "  ", rbind(
    figure("Mean return", found$mean_return, yearly(found$annual_return)),
    figure("Volatility", found$volatility, yearly(found$annual_volatility)),
    figure("Tracking error", found$tracking_error, yearly(found$annual_tracking_error)),
    figure("Worst loss", found$worst_loss), figure("Maximum drawdown", found$max_drawdown, path)
  ))
  cat("\n")
}

#' @export
print.summary.smdrisk_portfolio <- function(x, digits = 6, ...) {
  digits <- check_digits(digits)
  timeline <- timeline_of_fit(x)
  say(describe_portfolio(x, timeline))
  print_holdings(x, digits)
  print_constraints(x$constraints, digits)
  print_figures(x, digits, timeline$frequency$name)
  if (!is.null(x[["performance"]])) print_performance(x, digits, timeline)
  print_portfolio_bounds(x, digits)
  print_effort(x)
  invisible(x)
}
