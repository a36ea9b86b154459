#' Tables of scenarios
#'
#' Every function that takes a table of scenarios, returns, prices or losses reads it by these
#' rules. Each row is a scenario. No row or column is left out without a word.
#'
#' | Input | Result |
#' |---|---|
#' | A matrix, data frame, `ts`, `zoo`, `xts` or `timeSeries` | Its numbers. |
#' | A vector | One column. |
#' | One column of dates: `Date`, `POSIXct`, or text | It labels the rows. |
#' | A long data frame of dates, symbols and values | Made wide, with a message. |
#' | Dates or row numbers that are held as numbers | See below. |
#' | Any other text, or a factor | An error, with the likely cause. |
#' | `NA` or `NaN` | An error. The portfolio functions also offer `na = "omit"`. |
#' | An infinite number | An error, with its row and column. |
#' | An empty column with no header, or an empty row among dated ones | Left out, with a message. |
#' | A row with numbers but no date, among dated ones | A warning. For prices, an error. |
#' | A date that repeats | A warning. For prices, an error. |
#' | Two columns with one name | Both are used, but neither can be referred to by name. |
#'
#' Dates as text may be spelled like `2024-01-31`, `31/01/2024`, `1/31/24`, `31-Jan-2024`,
#' `Jan 31, 2024`, `2024-01`, `Jan 2024` or `2024 Q1`, with or without a time of day.
#'
#' # Doubtful tables
#'
#' These draw a warning that names the column. To take a table as it is, wrap it in [I()].
#'
#' * **Time held as a number**, under any name and in any place: 192607 or 19260701, years with or
#'   without a fraction, a year beside a month, Unix time, or a spreadsheet's serial days. It is set
#'   aside from returns and prices, and labels their rows. Other tables keep it, unless it comes
#'   first, and is like 192607 or runs one way under a name such as `date` or `year`. Time that was
#'   turned into returns along with the prices is still used.
#' * **Row numbers.** A first column that runs one way under a name such as `X` or `id` is set
#'   aside. So is any column of returns that counts 1, 2, 3. Other tables keep such a column, with
#'   a warning from ten rows on.
#' * **A code for a missing value**: a number made of nines, such as -99.99, -0.9999 or 9999, that
#'   stands apart from the rest of its column. It is still used.
#' * **Probabilities**: a column that is named for them, or that sums to 1. It is still used.
#' * **The open, high, low, close and volume** of one asset. They are still used.
#'
#' The portfolio functions also warn of columns that look like prices, and of returns below -1,
#' which are usually percentages or codes for missing values.
#'
#' @examples
#' sampler_table(data.frame(
#'   date = c("2024-01-31", "2024-02-29"), stock = c(0.02, -0.01), bond = c(0.001, 0.004)
#' ))
#' @name scenario_data
NULL

# The one way in for scenario data. Gives `data`, a matrix of finite doubles, with `prob`, each
# column's `lower`, `upper` and `mean`, any `dates`, the number of rows `omitted`, and if there are
# some, which were `kept`. `na` is NULL for callers that have no such argument.
as_scenarios <- function(data, arg, prob = NULL, na = NULL, of_returns = FALSE) {
  plain <- if (!missing(data) && is.null(prob)) plain_summary(data)
  if (!is.null(plain)) {
    return(c(list(data = data, prob = NULL), plain, list(dates = NULL, omitted = 0)))
  }
  table <- read_table(data, arg, of_returns)
  warn_of_doubtful_dates(table, arg)
  scenarios <- summarize_columns(table$data, check_prob(prob, nrow(table$data)))
  scenarios <- if (all(is.finite(scenarios$mean))) {
    c(scenarios, list(dates = table$dates, omitted = 0))
  } else {
    without_gaps(scenarios, table, arg, na)
  }
  if (!table$as_is) {
    warn_of_doubtful_values(scenarios, arg, if (of_returns) "returns" else "scenarios")
  }
  scenarios
}

without_gaps <- function(scenarios, table, arg, na) {
  check_not_infinite(table, arg, which(!is.finite(scenarios$mean)))
  kept <- complete_rows(table, arg, na)
  prob <- scenarios[["prob"]]
  if (!is.null(prob)) {
    if (sum(prob[kept]) == 0) abort("`prob` is 0 for every complete row of `", arg, "`.")
    prob <- prob[kept] / sum(prob[kept])
  }
  scenarios <- summarize_columns(table$data[kept, , drop = FALSE], prob)
  if (!all(is.finite(scenarios$mean))) {
    abort("`", arg, "` holds numbers too large to add up. Rescale it.")
  }
  c(scenarios, list(dates = table$dates[kept], omitted = sum(!kept), kept = kept))
}

check_not_infinite <- function(table, arg, columns = seq_len(ncol(table$data))) {
  for (j in columns) {
    i <- which(is.infinite(table$data[, j]))[1]
    if (!is.na(i)) {
      abort(
        "`", arg, "` must hold finite numbers, but ", describe_cell(table, i, j), " is ",
        table$data[i, j], ". Correct it, or remove the row."
      )
    }
  }
}

complete_rows <- function(table, arg, na) {
  data <- table$data
  kept <- stats::complete.cases(data)
  if (all(kept) || (identical(na, "omit") && any(kept))) {
    return(kept)
  }
  gaps <- colSums(is.na(data))
  worst <- order(-gaps)[seq_len(sum(gaps > 0))]
  columns <- vapply(worst, describe_column, "", names = colnames(data))
  way_out <- if (!any(kept)) {
    "No row is complete: remove the columns that lack the most."
  } else if (is.null(na)) {
    "Fill them in, or keep the complete rows with na.omit()."
  } else {
    paste0("Use `na = \"omit\"` to keep only the ", counted(sum(kept), "complete row"), ".")
  }
  counts <- listed(paste(whole_number(gaps[worst]), "in column", columns))
  abort(
    "`", arg, "` has missing values: ", counts, ". One is in ",
    describe_cell(table, which(is.na(data[, worst[1]]))[1], worst[1]), ". ", way_out
  )
}
