# A portfolio's numbers and rows, as an analyst reads them.

# Weights that add up to more than this are amounts of money, and no percentage of anything.
largest_fund <- 10

is_in_money <- function(limits) {
  fund_size(limits) > largest_fund
}

# `digits` significant ones, with the zeros that follow them.
as_percent <- function(x, digits, money = FALSE) {
  if (money) {
    return(trimws(formatC(x + 0, digits, format = "fg", big.mark = ",")))
  }
  # Anything less is rounding.
  x <- round(100 * x, 11) + 0
  decimals <- ifelse(x == 0, 0, pmax(digits - 1 - floor(log10(abs(signif(x, digits)))), 0))
  ifelse(is.na(x), NA, sprintf("%.*f%%", as.integer(replace(decimals, is.na(x), 0)), x))
}

# A weight that is held never reads as 0.
as_weight <- function(x, decimals, money = FALSE) {
  shown <- if (money) x else 100 * x
  small <- shown != 0 & abs(shown) < 0.5 * 10^-decimals
  text <- formatC(shown + 0, decimals, format = "f", big.mark = ",")
  text[small] <- trimws(formatC(shown[small], 1, format = "fg"))
  paste0(text, if (!money) "%")
}

risk_heading <- function(risk) {
  label <- format(risk)
  if (label == "mean") {
    "Mean loss"
  } else if (length(risk$terms) == 1 && label == risk$terms[[1]]$label && nchar(label) <= 28) {
    paste0(toupper(substr(label, 1, 1)), substring(label, 2))
  } else {
    "Risk"
  }
}

is_one_cvar <- function(risk) {
  length(risk$terms) == 1 && risk$terms[[1]]$kind == "cvar" && format(risk) == risk$terms[[1]]$label
}

# The `times` of a table's rows and their `frequency`, as far as they are known. Those of a ts() are
# in `years`, not seconds. `about` may hold `dates` and `tsp`.
timeline_of <- function(sampler, about) {
  if (sampler$kind != "table") {
    return(list())
  }
  times <- date_times(about[["dates"]] %||% rownames(sampler$data))
  if (!is.null(times)) {
    return(list(times = times, frequency = date_frequency(times)))
  }
  tsp <- about[["tsp"]]
  # ts() counts 1, 2, 3 unless it is told otherwise.
  if (is.null(tsp) || tsp[1] < 1000) {
    return(list())
  }
  kind <- which(365.25 / tsp[3] >= frequencies$least & 365.25 / tsp[3] <= frequencies$most)
  list(
    times = seq(tsp[1], tsp[2], length.out = sampler$count), years = TRUE,
    frequency = if (length(kind) > 0) list(name = frequencies$name[kind], per_year = tsp[3])
  )
}

describe_scenarios <- function(sampler, timeline) {
  if (sampler$kind != "table") {
    return(format(without_added_columns(sampler)))
  }
  times <- timeline$times
  if (is.null(times)) {
    return(counted(sampler$count, "scenario"))
  }
  ends <- if (isTRUE(timeline$years)) floor(range(times) + 1e-6) else format_times(range(times))
  noun <- paste(c(timeline$frequency$name, "return"), collapse = " ")
  paste(counted(sampler$count, noun), "from", ends[1], "to", ends[2])
}

# Undoes the products of with_column().
without_added_columns <- function(sampler) {
  while (sampler$kind == "product" && isTRUE(rev(sampler$names)[1] %in% c("costs", "scale"))) {
    sampler <- sampler$parts[[1]]
  }
  sampler
}

# Those of drawdowns too.
tails_within <- function(risk) {
  unlist(lapply(risk$terms, function(term) {
    if (is.null(term[["risk"]])) term[["tail"]] else tails_within(term$risk)
  }))
}

# The mean of fewer rows than this has a standard error of over a fifth of their spread.
few_rows <- 20

# Says so if the narrowest tail of `risks` holds few rows. Rows of unequal probability count by how
# many equal ones would be as steady.
say_if_tail_is_thin <- function(sampler, risks) {
  tails <- unlist(lapply(risks, tails_within))
  if (sampler$kind != "table" || length(tails) == 0) {
    return()
  }
  prob <- sampler[["prob"]]
  rows <- ceiling(min(tails) * (if (is.null(prob)) sampler$count else 1 / sum(prob^2)) - 1e-9)
  if (rows < few_rows) {
    say(
      "The ", percent(min(tails)), " tail rests on only ", if (!is.null(prob)) "about ",
      counted(rows, "row"), " of ", whole_number(sampler$count), ", so other data could give ",
      "quite other weights. More rows or a wider tail would steady them."
    )
  }
}

# A matrix of text, with its first column to the left and the others to the right, or as `sides`.
print_columns <- function(cells, sides = c("left", rep("right", ncol(cells) - 1)), indent = "") {
  cells <- rbind(colnames(cells), cells)
  padded <- lapply(seq_along(sides), function(j) format(cells[, j], justify = sides[j]))
  cat(trimws(paste0(indent, do.call(paste, c(padded, sep = "  "))), "right"), sep = "\n")
}
