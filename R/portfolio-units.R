# Arguments whose size suggests other units than were asked for: percent, or a year.

# In multiples of the budget, the sizes beyond which a limit is more likely in percent than meant.
# One that can never bind is doubted from `idle` on.
usual_size <- list(idle = 2, weight = 5, turnover = 5, leverage = 20, total = 2)

percent_hint <- function(value, arg) {
  if (abs(value) > 1 && abs(value) <= 100) {
    paste0(
      " If `", arg, "` is a percentage, write ", number(value / 100), " for ", number(value), "%."
    )
  }
}

warn_of_percentage <- function(what, value, remark = "") {
  warn(
    what, " is ", number(value), ", which looks like a percentage", remark, ". For ", number(value),
    "%, write ", number(value / 100), ".",
    class = "smdrisk_units"
  )
}

# The size of the fund, in the units of the weights. A neutral one is taken to have size 1.
fund_size <- function(limits) {
  budget <- abs(c(limits$rows[[1]]$lower, limits$rows[[1]]$upper))
  max(budget[is.finite(budget)], 1)
}

# `reach` is the size at which the limit could still bind.
is_like_percentage <- function(value, size, reach, usual, most = 100) {
  value <- abs(value)
  value <= most & (value > usual * size | (value >= usual_size$idle * size & value > reach))
}

warn_of_percentages <- function(limits, assets) {
  size <- fund_size(limits)
  lower <- limits$lower
  upper <- limits$upper
  if (!is.null(limits$current)) warn_of_percent_holdings(limits$current, size)
  if (length(limits$rows) + length(limits$caps) == 1 && max(-lower, upper) <= size) {
    return()
  }
  # All that can be held long.
  long <- limits$rows[[1]]$upper + sum(pmax(-lower, 0))
  for (side in c("upper", "lower")) {
    reach <- c(upper = long, lower = Inf)[[side]]
    j <- which(is_like_percentage(limits[[side]], size, reach, usual_size$weight))[1]
    if (!is.na(j)) {
      of <- if (any(limits[[side]] != limits[[side]][j])) paste(" of", quoted(assets[j]))
      remark <- if (limits[[side]][j] > reach) ", and has no effect" else ""
      warn_of_percentage(paste0("`", side, "`", of), limits[[side]][j], remark)
      break
    }
  }
  warn_of_percent_sums(limits, size, long)
}

warn_of_percent_sums <- function(limits, size, long) {
  for (row in Filter(function(row) startsWith(row$label, "group"), limits$rows)) {
    ends <- c(upper = row$upper, lower = row$lower)
    side <- names(which(is_like_percentage(ends, size, long, usual_size$weight)))[1]
    if (!is.na(side)) warn_of_percentage(paste0("`", side, "` of ", row$label), ends[[side]])
  }
  for (cap in limits$caps) {
    kind <- if (cap$label == "turnover") "turnover" else "leverage"
    reach <- if (kind == "turnover") 2 * long + sum(abs(cap$from)) - 1 else Inf
    if (is_like_percentage(cap$upper, size, reach, usual_size[[kind]], most = 1000)) {
      warn_of_percentage(paste0("`max_", kind, "`"), cap$upper)
    }
  }
}

warn_of_percent_holdings <- function(current, size) {
  gross <- sum(abs(current))
  if (abs(sum(current)) > usual_size$total * size || gross > usual_size$leverage * size) {
    warn(
      "The weights in `current` add up to ", number(gross), " in size, so they look like ",
      "percentages or amounts of money. Give fractions of the whole, as 0.25 for 25%.",
      class = "smdrisk_units"
    )
  }
}

warn_of_dear_costs <- function(costs) {
  # No liquid asset costs a tenth of its value to trade.
  if (max(costs) >= 0.1) {
    warn(
      "`costs` of ", number(max(costs)), " would take ", percent(max(costs)), " of each trade, so ",
      "they look like percentages or basis points. Write 0.001 for 0.1%, or ten basis points.",
      class = "smdrisk_units"
    )
  }
}

# A cap on risk that the optimum stays clear of. Gives the sentence that says so.
report_slack_cap <- function(what, risk, cap, reached) {
  note <- paste0(
    what, " (", number(cap), ") does not bind: the ", format(risk), " of this portfolio is only ",
    number(reached, 4), "."
  )
  # Half of the capital is no cap for a portfolio that risks a tenth of that.
  if (cap >= 0.5 && cap <= 100 && (cap > 10 * reached || (cap >= 2 && reached < 1))) {
    warn(
      note, " It looks like a percentage: for ", number(cap), "%, write ", number(cap / 100), ".",
      class = "smdrisk_units"
    )
  } else {
    inform(note)
  }
  note
}

# With free shorts any return can be reached. One of this many times the best asset's takes a gross
# leverage of as many times the fund.
warn_of_distant_target <- function(target, model) {
  if (!is.null(target)) {
    best <- fund_size(model$limits) * max(abs(model$expected))
    if (target > usual_size$leverage * best) {
      warn(
        "`target_return` (", number(target), ") is ", number(target / best, 3), " times the ",
        "expected return of any asset, and takes great leverage.",
        return_units_hint(target, "target_return", model$expected),
        class = "smdrisk_units"
      )
    }
  }
}

# Asks about the units of a return that is out of reach by far. `expected` are the assets' own.
return_units_hint <- function(value, arg, expected) {
  if (value <= 3 * max(abs(expected))) {
    return(NULL)
  }
  paste0(
    " Is it an annual figure", if (value >= 0.5) ", or a percentage", "? `", arg, "` is in the ",
    "units of the expected returns, by default a fraction for one row: ",
    if (value >= 0.5) paste0(number(value), "%") else number(value), " a year is about ",
    number(value / (if (value >= 0.5) 100 else 1) / 252, 3), " a trading day, or ",
    number(value / (if (value >= 0.5) 100 else 1) / 12, 3), " a month."
  )
}
