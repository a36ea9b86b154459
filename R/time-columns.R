# Columns of numbers that only label the rows: 1, 2, 3, or 192607, 1991.5, or a year and a month.

# What R, pandas and people call a first column that numbers the rows.
counter_names <- paste0(
  "^(X|X\\.1|\\.\\.\\.1|(?i:unnamed.*|id|index|row|obs|scenario|period|year|month|week|day|",
  "timestamp|.*date|dates|datetime|yyyymm(dd)?))$"
)

# A "time" or a "day" may be a duration, but a "date" is not.
date_names <- "date(?!d)|datum|fecha|stamp|epoch|yyyy|(^|[^a-z])(year|yr|jahr|caldt)($|[^a-z])"
part_names <- c(
  quarter = "^(quarter|qtr|quartal)$", month = "^(month|mon|mo|mm|monat)$", week = "^(week|wk)$",
  day = "^(day|dd|tag)$", hour = "^(hour|hr)$", minute = "^(minute|min)$"
)
time_names <- paste(c(date_names, "time|period", part_names), collapse = "|")

is_named <- function(names, pattern) {
  grepl(pattern, names, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
}

is_whole <- function(x) {
  all(x == round(x), na.rm = TRUE)
}

is_near_whole <- function(x, slack) {
  all(abs(x - round(x)) <= slack)
}

# Like 192607 or 19260701.
is_compact <- function(x) {
  min(x) > 160000 && max(x) < 1e8 && is_whole(x) && holds_dates(sprintf("%.0f", unique(x)))
}

# A long table starts again with each asset, so one step in eight may go back.
runs_one_way <- function(steps) {
  moves <- c(sum(steps > 0), sum(steps < 0))
  max(moves) > 0 && 8 * min(moves) <= sum(moves)
}

# Whether `x`, which gives these `times`, ticks like a clock. A cash account rises as steadily, but
# not by whole months, days or minutes.
is_clock <- function(x, times) {
  frequency <- date_frequency(times)$name
  if (is.null(frequency)) {
    FALSE
  } else if (max(x) <= 2300) {
    # Months differ in length by a tenth, and a year has 52 weeks or a day more.
    any(
      frequency == "daily", is_near_whole(12 * (x - x[1]), 0.12),
      frequency == "weekly" & abs(diff(range(x)) / (length(unique(x)) - 1) * 52 - 1) < 0.02,
      is_near_whole(100 * x, 1e-6) & all(x %% 1 < 0.125)
    )
  } else if (max(x) >= 1e8) {
    frequency == "intraday" || is_near_whole((times - times[1]) / 1800, 0)
  } else if (frequency == "intraday") {
    steps <- abs(diff(times))
    is_near_whole(steps / 60, 0.02) && mean(abs(steps - stats::median(steps)) <= 1) > 0.75
  } else {
    is_near_whole(x - x[1], 0.05)
  }
}

# Dates in a sheet that was sorted by another column. Whole prices so dense would repeat.
is_shuffled_clock <- function(x, times) {
  length(x) >= 30 && is_whole(x) && !anyDuplicated(x) && is_near_whole(times / 60, 0) &&
    is_clock(sort(x), sort(times))
}

# A price may stay near 1.2024, but does not jump from there to 2.2024.
is_packed <- function(x, name) {
  evident <- is_named(name, time_names) || (length(x) >= 5 && diff(range(x)) > 2)
  evident && !is.null(packed_dates(x, is_named(name, "date(?!d)|datum|fecha")))
}

# What the known entries `x` of a column show, with its name.
label_evidence <- function(x, name) {
  steps <- diff(x)
  times <- numeric_times(x)
  one_way <- runs_one_way(steps)
  list(
    rows = length(x), whole = is_whole(x), least = min(x), one_way = one_way,
    monotone = is_monotone(x), never_turns = one_way && (all(steps >= 0) || all(steps <= 0)),
    # As the month does, it counts and starts again.
    cycles = one_way && all(abs(steps) == 1 | steps == 0 | x[-1] %in% range(x)),
    packed = is_packed(x, name), timed = !is.null(times),
    compact = !is.null(times) && is_compact(x),
    clock = !is.null(times) && one_way && is_clock(x, times),
    shuffled = !is.null(times) && !one_way && is_shuffled_clock(x, times),
    recent = min(x) >= 1900 && max(x) <= as.POSIXlt(Sys.Date())$year + 1902,
    counts = all(abs(steps) == 1),
    # Like time since the start: it rises by equal steps, and by far more than cash does.
    elapsed = max(x) >= 2 * min(x) && all(abs(steps - steps[1]) <= 0.01 * abs(steps[1])),
    counter_name = grepl(counter_names, name, perl = TRUE, useBytes = TRUE),
    date_name = is_named(name, date_names), time_name = is_named(name, time_names)
  )
}

# Each rule gives the column's kind, or NULL. "dates" and "count" are sure enough to set it aside,
# and with a "?" it is kept.

leading_label <- function(seen) {
  if (any(seen$compact & (seen$counter_name | seen$monotone), seen$packed & seen$time_name)) {
    "dates"
  } else if (all(seen$counter_name, seen$monotone, seen$least >= 0)) {
    if (seen$timed && (seen$time_name || seen$clock)) "dates" else "count"
  }
}

# In under five rows, a price may well rise by 1 each time. A "10 Year Index" may stand at 2,000.
shows_dates <- function(seen) {
  any(
    seen$timed & seen$date_name & (seen$whole | seen$one_way), seen$compact & seen$one_way,
    seen$clock & seen$rows >= 5, seen$packed
  )
}

# Any table may have a column that counts, such as a demand. Its columns are the model's own, so
# only those in front are ever set aside.
scenario_label <- function(seen, first, amid_fractions) {
  if (shows_dates(seen)) {
    "dates?"
  } else if (all(seen$counts, seen$monotone, amid_fractions, seen$rows >= 10)) {
    if (first || seen$least %in% 0:1) "count?"
  }
}

# No asset's price or return is the time, but cash rises too.
asset_label <- function(seen, of_returns, amid_fractions) {
  rising <- seen$monotone && seen$least >= 0
  kinds <- c(
    dates = shows_dates(seen) ||
      all(seen$timed, seen$one_way, seen$time_name | (seen$least >= 1e8 & seen$rows >= 3)),
    count = all(seen$time_name, seen$one_way, seen$least >= 0, seen$whole | seen$elapsed) ||
      all(of_returns, rising, seen$counts, amid_fractions, seen$rows >= 3),
    # The last is what becomes of dates that are turned into returns along with the prices.
    "dates?" = (seen$clock && seen$rows >= 3) || seen$shuffled ||
      all(seen$never_turns, seen$recent, seen$rows >= 10) ||
      all(of_returns, seen$time_name, seen$least >= 0, seen$rows >= 10),
    "count?" = all(rising, seen$whole | seen$elapsed, seen$rows >= 10) ||
      all(seen$whole, amid_fractions, seen$never_turns | seen$cycles, seen$rows >= 10)
  )
  Find(function(kind) kinds[[kind]], names(kinds))
}

# The kind of each column, and "" for data. Only the `suspects` are looked at.
label_kinds <- function(data, suspects, holds) {
  names <- colnames(data) %||% character(ncol(data))
  kinds <- character(ncol(data))
  amid_fractions <- !is_whole(utils::head(data, 50))
  for (j in suspects) {
    x <- unname(data[!is.na(data[, j]), j])
    if (length(x) < 2 || !all(is.finite(x))) next
    seen <- label_evidence(x, names[j])
    first <- all(kinds[seq_len(j - 1)] %in% c("dates", "count"))
    kind <- if (holds == "scenarios") {
      scenario_label(seen, first, amid_fractions)
    } else {
      asset_label(seen, holds == "returns", amid_fractions)
    }
    kinds[j] <- c(if (first) leading_label(seen), kind, "")[1]
  }
  kinds
}

# The columns that hold the year and then its finer parts, or NULL.
calendar_parts <- function(data, kinds, suspects) {
  within <- function(j, range) all(data[, j] %in% c(range, NA)) && !all(is.na(data[, j]))
  unchanging <- function(j) data[1, j] %in% 1900:2100 && within(j, data[1, j])
  year <- Find(function(j) within(j, 1600:2300), which(startsWith(kinds, "dates"))) %||%
    Find(unchanging, suspects)
  if (is.null(year)) {
    return(NULL)
  }
  small <- Filter(function(j) within(j, 0:366), unname(which(data[1, ] %in% 0:366)))
  named <- lapply(part_names, function(part) small[is_named(colnames(data)[small], part)])
  parts <- with_unnamed_parts(data, c(year, unlist(named, use.names = FALSE)), small)
  if (length(parts) > 1) parts
}

# While rows share a date, adds one of the `small` columns that puts them in order.
with_unnamed_parts <- function(data, parts, small) {
  key <- function(columns) as.vector(data[, columns, drop = FALSE] %*% 1000^-seq_along(columns))
  refines <- function(j) {
    finer <- key(c(parts, j))
    !anyNA(finer) && runs_one_way(diff(finer)) && length(unique(data[, j])) > 1
  }
  found <- if (anyDuplicated(key(parts))) Filter(refines, setdiff(small, parts))
  if (length(found) == 0) {
    return(parts)
  }
  # The day of the month mostly rises within a year too, but comes after the month.
  coarsest <- found[which.min(apply(data[, found, drop = FALSE], 2, max))]
  with_unnamed_parts(data, c(parts, coarsest), small)
}

# Text from a year, a month or quarter, and maybe a day and an hour. Other parts give the order.
dates_of_parts <- function(parts) {
  names <- colnames(parts) %||% character(ncol(parts))
  if (ncol(parts) > 2) parts <- parts[, !is_named(names, part_names[["quarter"]]), drop = FALSE]
  quarters <- ncol(parts) == 2 && !is_named(names[2], part_names[["month"]]) &&
    (is_named(names[2], part_names[["quarter"]]) || setequal(parts[, 2], 1:4))
  layouts <- c("%d-%02d", "%d-%02d-%02d", "%d-%02d-%02d %02d:00", "%d-%02d-%02d %02d:%02d")
  layout <- if (quarters) "%d Q%d" else layouts[min(ncol(parts), 5) - 1]
  columns <- lapply(seq_len(min(ncol(parts), 5)), function(j) as.integer(parts[, j]))
  dates <- replace(do.call(sprintf, c(layout, columns)), !stats::complete.cases(parts), NA)
  if (holds_dates(dates)) dates else as.vector(parts %*% 1000^(1 - seq_len(ncol(parts))))
}

# Years and dates such as 192607 stay as they are written.
dates_of_column <- function(x) {
  known <- !is.na(x)
  if (is_whole(x) && max(x[known]) <= 2300) {
    return(x)
  }
  distinct <- unique(x[known])
  text <- if (is_compact(distinct)) sprintf("%.0f", distinct)
  text <- text %||% packed_dates(distinct, TRUE) %||% format_times(numeric_times(distinct))
  text[match(x, distinct)]
}

# The `kinds` of the columns, the `dates` that they give, and whether those may be too `coarse` for
# the rows. `holds` is "scenarios", "returns" or "prices".
find_labels <- function(data, suspects, holds) {
  kinds <- label_kinds(data, suspects, holds)
  parts <- calendar_parts(data, kinds, suspects)
  if (holds == "scenarios") {
    kinds[parts[kinds[parts] != "dates"]] <- "dates?"
    parts <- NULL
  } else {
    named <- suspects[is_named(colnames(data)[suspects], paste(part_names, collapse = "|"))]
    kinds[Filter(function(j) all(data[, j] %in% 0:366), named)] <- "count"
    kinds[parts] <- "dates"
  }
  dated <- which(kinds == "dates")
  dates <- if (!is.null(parts)) {
    dates_of_parts(data[, parts])
  } else if (length(dated) > 0) {
    finest <- which.max(apply(data[, dated, drop = FALSE], 2, function(x) length(unique(x))))
    dates_of_column(unname(data[, dated[finest]]))
  } else {
    timed <- kinds == "count" & is_named(colnames(data) %||% "", "date|year|time")
    if (any(timed)) unname(data[, which(timed)[1]])
  }
  list(kinds = kinds, dates = dates, coarse = !is.null(parts) || is.numeric(dates))
}

warn_of_labels <- function(data, columns, kind, arg) {
  words <- if (length(columns) == 1) {
    first <- format(data[1:2, columns], scientific = FALSE, trim = TRUE, digits = 10)
    c("Column ", paste0("(", toString(first), ", ...) seems"), "it is", "it")
  } else {
    c("Columns ", "seem", "they are", "them")
  }
  warn(
    words[1], describe_columns(colnames(data), columns), " of `", arg, "` ", words[2],
    if (startsWith(kind, "dates")) " to hold dates, " else " to number the rows, ",
    if (endsWith(kind, "?")) sub(".* ", "but ", words[3]) else paste("so", words[3], "not"),
    " used as data. Remove ", words[4], " if so, or wrap the table in I() to use every column."
  )
}

# Adds the positions of the `columns` that stay.
without_labels <- function(table, suspects, arg, holds) {
  data <- table$data
  labels <- find_labels(data, suspects, holds)
  for (kind in setdiff(labels$kinds, "")) {
    warn_of_labels(data, which(labels$kinds == kind), kind, arg)
  }
  kept <- which(!labels$kinds %in% c("dates", "count"))
  if (length(kept) == ncol(data)) {
    return(table)
  }
  if (length(kept) == 0) abort("`", arg, "` has no columns of numbers beside its dates.")
  dates <- labels$dates
  # The year or month of daily rows does not date them.
  if (labels$coarse && anyDuplicated(dates) && isFALSE(is.unsorted(dates))) dates <- NULL
  list(data = data[, kept, drop = FALSE], dates = table$dates %||% dates, columns = kept)
}
