# A frontier as a table, and on the screen.

# Picking columns keeps the class, but not what the methods need.
is_whole_frontier <- function(x) {
  needed <- c("expected_return", "risk", "lower", "upper", "guarantee", "weights")
  !is.null(attr(x, "model")) && nrow(x) > 0 && setequal(needed, names(x))
}

#' @rdname efficient_frontier
#' @export
weights.smdrisk_frontier <- function(object, ...) {
  object[["weights"]]
}

#' @rdname efficient_frontier
#' @export
coef.smdrisk_frontier <- function(object, ...) {
  object[["weights"]]
}

#' @rdname efficient_frontier
#' @export
tidy.smdrisk_frontier <- function(x, ...) {
  columns <- as.list(x)[setdiff(names(x), "weights")]
  weights <- x[["weights"]]
  for (j in seq_len(ncol(weights) %||% 0)) {
    columns <- c(columns, stats::setNames(list(unname(weights[, j])), colnames(weights)[j]))
  }
  list2DF(stats::setNames(columns, make.unique(names(columns))))
}

# write.csv() comes through here, and a data frame's own method would keep only seven digits.
#' @export
as.matrix.smdrisk_frontier <- function(x, ...) {
  cells <- NextMethod()
  if (is.character(cells)) cells[] <- unlist(lapply(tidy(x), as.character))
  cells
}

frontier_cells <- function(x, digits, tight, money) {
  bound <- function(values, side) {
    if (money) {
      return(format_bound(values, side, digits))
    }
    paste0(format_bound(100 * values * (1 + side * sign(values) * 2^-52), side, digits), "%")
  }
  cells <- cbind(
    " " = rownames(x), return = as_percent(x$expected_return, digits, money),
    risk = as_percent(x$risk, digits, money), lower = if (!tight) bound(x$lower, -1),
    upper = if (!tight) bound(x$upper, 1)
  )
  held <- which(colSums(x$weights != 0) > 0)
  if (length(held) > most_frontier_columns) {
    largest <- apply(x$weights, 1, largest_holdings, money)
    return(cbind(cells, held = rowSums(x$weights != 0), "largest holdings" = largest))
  }
  weights <- x$weights[, held, drop = FALSE]
  weights[] <- as_weight(as.vector(weights), max(digits - 3, 0), money)
  cbind(cells, weights)
}

largest_holdings <- function(weights, money, most = 3) {
  weights <- weights[order(-abs(weights))[seq_len(min(sum(weights != 0), most))]]
  if (length(weights) == 0) {
    return("")
  }
  toString(paste(shortened(names(weights), 12), as_weight(weights, 0, money)))
}

# As many assets as fit on a line.
most_frontier_columns <- 8

describe_frontier_bounds <- function(x, tight) {
  if (all(x$guarantee == "exact")) {
    return(paste(
      if (tight) "The results" else "The bounds",
      "are exact for these scenarios, and no forecast: future losses can be larger."
    ))
  }
  paste0(
    if (attr(x, "model")$sampler$kind != "table") "The risks are estimates. ",
    "Each interval holds the least risk with ", if (x$guarantee[1] == "asymptotic") "about ",
    percent(attr(x, "level"), 10), " confidence (", x$guarantee[1], ")."
  )
}

# Frontiers of format 1 kept no limits.
frontier_is_in_money <- function(x) {
  limits <- attr(x, "model")[["limits"]]
  !is.null(limits) && is_in_money(limits)
}

#' @rdname efficient_frontier
#' @export
print.smdrisk_frontier <- function(x, digits = 4, ...) {
  if (!is_whole_frontier(x)) {
    return(NextMethod())
  }
  digits <- check_digits(digits)
  model <- attr(x, "model")
  tight <- all(x$guarantee == "exact" & x$upper - x$lower <= 10^-digits * max(abs(x$upper)))
  say(
    "Efficient frontier of ", format(model$risk),
    if (!is.null(model[["benchmark"]])) ", against a benchmark", ": ",
    counted(ncol(x$weights), "asset"), ", ",
    describe_scenarios(model$sampler, timeline_of(model$sampler, model))
  )
  cells <- frontier_cells(x, digits, tight, frontier_is_in_money(x))
  in_words <- colnames(cells) %in% c(" ", "largest holdings")
  print_columns(cells, ifelse(in_words, "left", "right"))
  if (sum(in_words) > 1) say("See weights() for all holdings.")
  say(describe_frontier_bounds(x, tight))
  say_if_tail_is_thin(model$sampler, c(list(model$risk), lapply(model[["caps"]], `[[`, "risk")))
  for (note in model$note) say(note)
  invisible(x)
}
