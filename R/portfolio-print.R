# How portfolios read on the screen.

# Which function made the portfolio.
aim_of <- function(x) {
  if (!is.null(x[["return_bounds"]])) {
    "return"
  } else if (!is.null(x[["ratio"]])) {
    "ratio"
  } else if (!is.null(x[["shares"]])) {
    "parity"
  } else {
    "risk"
  }
}

timeline_of_fit <- function(x) {
  timeline_of(x$problem$sampler, x$portfolio)
}

describe_portfolio <- function(x, timeline) {
  risk <- format(x$problem$risk)
  aim <- switch(aim_of(x),
    risk = paste("least", risk),
    ratio = paste("highest ratio of excess return to", risk),
    parity = paste(if (all(x$shares == x$shares[1])) "equal" else "given", "shares of", risk),
    return = paste("highest expected return", if (is.null(x[["max_risk"]])) {
      "within its caps"
    } else {
      paste("with", risk, "at most", as_figure(x, x$max_risk))
    })
  )
  paste0(
    "Portfolio of ", aim, if (!is.null(x$portfolio[["benchmark"]])) ", against a benchmark", ": ",
    counted(length(x$solution), "asset"), ", ", describe_scenarios(x$problem$sampler, timeline)
  )
}

# A limit, with no more digits than it was given.
as_figure <- function(x, value) {
  if (is_in_money(x$portfolio$limits)) number(value) else percent(value)
}

# Each figure is a row of text: its name, its value and what it means. One that is NA has none.
figure_writer <- function(x, digits) {
  money <- is_in_money(x$portfolio$limits)
  function(name, value, meaning = "") {
    if (isFALSE(is.na(value))) c(name, as_percent(value, max(digits - 2, 1), money), meaning)
  }
}

risk_figures <- function(x, figure, period) {
  risk <- x$problem$risk
  loss <- paste(c(period, if (is.null(x$portfolio[["benchmark"]])) "loss" else "shortfall"),
    collapse = " "
  )
  tails <- unlist(lapply(risk$terms, function(term) {
    rep(term[["tail"]] %||% NA, length(term$thresholds))
  }))
  at_risk <- lapply(which(!is.na(tails)), function(k) {
    worst <- percent(tails[k])
    meaning <- paste(loss, "at which the worst", worst, "begin")
    figure(paste("Value at risk", worst), x$thresholds[[k]], meaning)
  })
  meaning <- if (is_one_cvar(risk)) paste("mean", loss, "in the worst", percent(tails), "of cases")
  caps <- lapply(other_caps(x), function(cap) {
    figure(risk_heading(cap$risk), cap$value, paste("capped at", as_figure(x, cap$max)))
  })
  c(list(figure(risk_heading(risk), x$risk, meaning %||% "")), at_risk, caps)
}

# Those of `caps`, without `max_risk`.
other_caps <- function(x) {
  Filter(function(cap) cap$label != "`max_risk`", x$portfolio[["caps"]])
}

# Forecasts of the user's own may be for any period.
has_own_forecasts <- function(x) {
  means <- x$problem$sampler[["mean"]][seq_along(x$solution)]
  !isTRUE(all.equal(x$portfolio$expected, means, check.attributes = FALSE))
}

print_figures <- function(x, digits, period) {
  figure <- figure_writer(x, digits)
  limits <- x$portfolio$limits
  weights <- x$solution
  has_costs <- !is.null(limits[["costs"]])
  basis <- if (has_own_forecasts(x)) "by your forecasts" else period
  basis <- c(basis, if (has_costs) "after costs")
  lines <- c(risk_figures(x, figure, period), list(
    figure("Expected return", x$expected_return, toString(basis)),
    if (aim_of(x) == "ratio") {
      excess <- paste("return above", as_figure(x, x$risk_free), "for each unit of risk")
      c("Ratio", number(x$ratio, max(digits - 2, 1)), excess)
    },
    if (any(weights < 0)) figure("Gross leverage", sum(abs(weights))),
    figure("Turnover", sum(abs(weights - (limits$current %||% NA))), "buys and sales together"),
    if (has_costs) figure("Costs", cost_of_trades(weights, limits))
  ))
  print_columns(do.call(rbind, lines), c("left", "right", "left"))
  cat("\n")
}

# The optimum as one figure, if its exact bounds `ends` agree to these digits, or else NULL.
agreed_figure <- function(x, ends, digits, unit) {
  table <- x$problem$sampler
  size <- if (aim_of(x) %in% c("risk", "return")) loss_size(x$solution, list(columns = table))
  if (isTRUE(abs(diff(ends)) <= 0.1^digits * max(abs(ends)) / 2)) {
    paste0(number(mean(ends) + 0, digits), if (unit == 100) "%")
  } else if (isTRUE(max(abs(ends)) <= unit * zero_risk * size)) {
    "0, but for rounding"
  }
}

# `unit` is 100 for bounds that read best in percent, and else 1.
print_optimum <- function(x, subject, digits, unit) {
  ends <- unit * c(x$lower, x$upper)
  exact <- identical(x$guarantee, "exact")
  caveat <- if (exact) " It is no forecast: future losses can be larger."
  figure <- if (exact && all(is.finite(ends))) agreed_figure(x, ends, digits, unit)
  if (!is.null(figure)) {
    say(subject, " is ", figure, ". That is exact for these scenarios.", caveat)
  } else {
    text <- paste0(describe_guarantee(x, subject, digits), caveat)
    short <- max(digits - 2, 1)
    # Scaling must not round an end inwards.
    ends <- ends + c(-1, 1) * abs(ends) * .Machine$double.eps
    in_percent <- sprintf(
      "] (%s%% to %s%%)", format_bound(ends[1], -1, short), format_bound(ends[2], 1, short)
    )
    say(if (unit == 100 && all(is.finite(ends))) sub("]", in_percent, text, fixed = TRUE) else text)
  }
  if (isFALSE(x$converged)) say(describe_stop(x))
}

print_portfolio_bounds <- function(x, digits) {
  exact <- identical(x$guarantee, "exact")
  unit <- if (is_in_money(x$portfolio$limits)) 1 else 100
  if (!exact && x$problem$sampler$kind != "table") say("The risk above is an estimate.")
  if (!exact && aim_of(x) == "return") {
    say("The risk of these weights is within the cap, with the confidence below.")
  }
  switch(aim_of(x),
    risk = print_optimum(x, "The least possible risk", digits, unit),
    ratio = print_optimum(x, "The highest possible ratio", digits, 1),
    parity = print_optimum(x, "The least of the objective that gives these shares", digits, 1),
    return = print_optimum(
      in_terms_of_return(x), "The highest possible expected return", digits, unit
    )
  )
  risks <- c(list(x$problem$risk), lapply(x$portfolio[["caps"]], `[[`, "risk"))
  say_if_tail_is_thin(x$problem$sampler, risks)
  for (note in x$notes) say(note)
}

print_holdings_heading <- function(weights, what) {
  idle <- sum(weights == 0)
  cat("\n", what, if (idle > 0) paste0(" (", counted(idle, "asset"), " not held)"), ":\n", sep = "")
}

print_weights <- function(x, digits, most = 20) {
  print_holdings_heading(x$solution, "Weights")
  held <- x$solution[x$solution != 0]
  held <- held[order(-abs(held))]
  # A last line that stands for one asset would save nothing.
  if (length(held) > most + 1) {
    rest <- held[-seq_len(most)]
    others <- paste(length(rest), "others, in weights()")
    held <- c(held[seq_len(most)], stats::setNames(sum(rest), others))
  }
  shown <- as_weight(held, max(digits - 4, 0), is_in_money(x$portfolio$limits))
  if (length(held) > 0) print_columns(unname(cbind(names(held), shown)), indent = "  ")
  cat("\n")
}

#' @rdname smdrisk_portfolio
#' @export
print.smdrisk_portfolio <- function(x, digits = 6, ...) {
  digits <- check_digits(digits)
  timeline <- timeline_of_fit(x)
  say(describe_portfolio(x, timeline))
  print_weights(x, digits)
  print_figures(x, digits, timeline$frequency$name)
  print_portfolio_bounds(x, digits)
  invisible(x)
}
