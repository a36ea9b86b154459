# What the dates of a table say: when each row was, and how many rows make a year.

# The time of each of `dates`, which may be text, such as row names, or of any class of dates. NULL
# if some are not dates, or if day and month cannot be told apart.
date_times <- function(dates) {
  times <- if (length(dates) == 0) {
    NULL
  } else if (is.character(dates) || is.factor(dates)) {
    likeliest_reading(date_readings(as.character(dates)))
  } else if (inherits(dates, c("yearmon", "yearqtr"))) {
    month_starts(round(12 * unclass(dates)) + if (inherits(dates, "yearqtr")) 3 else 1) - 86400
  } else if (inherits(dates, "Date")) {
    86400 * as.double(dates)
  } else if (inherits(dates, c("POSIXt", "timeDate"))) {
    # By the clock of their own zone, in which a day's close falls on that day.
    date_times(format(dates, "%Y-%m-%d %H:%M:%S"))
  } else if (is.numeric(dates)) {
    numeric_times(as.double(dates))
  }
  if (!anyNA(times)) times
}

# Of several ways to read the same dates, the only one in which they run one way at a steady pace.
likeliest_reading <- function(readings) {
  readings <- unique(Filter(Negate(anyNA), readings))
  ordered <- function(times) is_monotone(unique(times))
  for (likely in list(ordered, is_steady)) {
    if (length(readings) > 1 && any(vapply(readings, likely, NA))) {
      readings <- Filter(likely, readings)
    }
  }
  if (length(readings) == 1) readings[[1]]
}

# No gap is as long as a month's worth of days.
is_steady <- function(times) {
  steps <- diff(sort(unique(times)))
  length(steps) > 0 && max(steps) < 20 * max(min(steps), 86400)
}

# The least and the most days from one row to the next, with weekends and holidays.
frequencies <- data.frame(
  name = c("daily", "weekly", "fortnightly", "monthly", "quarterly", "half-yearly", "annual"),
  least = c(0.9, 6, 13, 27, 85, 178, 360), most = c(1.6, 8, 16, 33, 95, 187, 370),
  per_year = c(252, 52, 26, 12, 4, 2, 1)
)

# The `name` of the frequency of `times`, such as "daily", and the rows `per_year`. NULL if fewer
# than half of the steps are of one kind. Daily rows are 365 a year if they include weekends.
date_frequency <- function(times) {
  if (length(times) < 2) {
    return(NULL)
  }
  if (is.unsorted(times, strictly = TRUE)) times <- sort(unique(times))
  kinds <- findInterval(diff(times) / 86400, rbind(frequencies$least, frequencies$most))
  counts <- tabulate(kinds + 1, 2 * nrow(frequencies) + 1)
  kind <- which.max(counts) - 1
  if (2 * max(counts) < max(length(kinds), 1) || (kind > 0 && kind %% 2 == 0)) {
    return(NULL)
  }
  if (kind > 1) {
    return(as.list(frequencies[(kind + 1) / 2, c("name", "per_year")]))
  }
  days <- rle(floor(times / 86400))
  open_days <- if (includes_weekends(days$values)) 365 else 252
  if (kind == 1) {
    return(list(name = "daily", per_year = open_days))
  }
  list(name = "intraday", per_year = open_days * as.double(stats::median(days$lengths)))
}

# Five days a week are 1.4 apart on average, whichever they are. Days 2 and 3 were a weekend.
includes_weekends <- function(days) {
  steps <- diff(days)
  all(2:3 %in% (days %% 7)) && isTRUE(mean(steps[steps < 7]) < 1.1)
}

as_time <- function(times) {
  .POSIXct(times, "UTC")
}

# As 2024-01-31, with the time of day if any has one.
format_times <- function(times) {
  .Call(C_iso_text, list(times = as.double(times)))
}

# Times from the numbers that programs keep them as, told apart by their size. NULL for others.
numeric_times <- function(x) {
  if (anyNA(x) || length(x) == 0) {
    return(NULL)
  }
  within <- function(least, most) min(x) >= least && max(x) <= most
  if (within(1600, 2300)) {
    return(times_of_years(x))
  }
  unit <- Find(function(unit) within(unit$least, unit$most) && max(x) >= unit$reach, time_units)
  compact_times(x) %||% if (!is.null(unit)) round((x - unit$zero) * unit$seconds)
}

# From 192607, 19260701, or such a date followed by its hour, minute and maybe second. Else NULL.
compact_times <- function(x) {
  if (!nchar(sprintf("%.0f", x[1])) %in% c(6, 8, 12, 14) || min(x) < 160000 || !is_whole(x)) {
    return(NULL)
  }
  distinct <- unique(x)
  text <- sub("^(\\d{8})(\\d\\d)(\\d\\d)$", "\\1 \\2:\\3", sprintf("%.0f", distinct))
  text <- sub("^(\\d{8})(\\d\\d)(\\d\\d)(\\d\\d)$", "\\1 \\2:\\3:\\4", text)
  if (holds_dates(text)) date_times(text)[match(x, distinct)]
}

# Text for dates that end in their year, and so do not rise: 31012024, 1312024 or 1.2024. If they
# are `known` to be dates, also for 240131. Else NULL.
packed_dates <- function(x, known = FALSE) {
  distinct <- unique(x)
  end_in_years <- function(digits) all(digits %% 1e4 >= 1900, digits %% 1e4 <= 2100)
  parted <- function(format) sub("(..)(..)", "\\1/\\2/", sprintf(format, distinct))
  text <- if (length(distinct) < 2 || max(abs(x)) >= 32e6) {
    NULL
  } else if (all(x > 1, x < 13)) {
    if (all(is_near_whole(1e4 * x, 1e-6), end_in_years(round(1e4 * x)))) {
      chartr(".", "/", sprintf("%.4f", distinct))
    }
  } else if (all(is_whole(x), x > 1e6, end_in_years(x))) {
    parted("%08.0f")
  } else if (all(known, is_whole(x), x > 1e4, x < 1e6) && is.null(numeric_times(x))) {
    parted("%06.0f")
  }
  if (holds_dates(text)) text[match(x, distinct)]
}

# Each counts `seconds` at a time, from `zero` in 1970. The latest number is at least `reach`.
time_units <- local({
  unit <- function(seconds, zero, least, reach, most) as.list(environment())
  unix <- function(per_second) {
    unit(1 / per_second, 0, -3e9 * per_second, 1e8 * per_second, 5e9 * per_second)
  }
  list(
    r_days = unit(86400, 0, -30000, 5000, 25000),
    spreadsheet = unit(86400, 25569, 61, 25000, 80000),
    matlab = unit(86400, 719529, 650000, 0, 780000),
    julian = unit(86400, 2440587.5, 24e5, 0, 25e5),
    seconds = unix(1), milliseconds = unix(1e3), microseconds = unix(1e6), nanoseconds = unix(1e9)
  )
})

# Whole years, months and quarters stand for their last day. 1871.01 to 1871.12 are months too.
times_of_years <- function(x) {
  near_whole <- function(y) all(abs(y - round(y)) < 0.06)
  hundredths <- round(100 * (x %% 1), 6)
  ends <- if (is_whole(x)) {
    12 * (x + 1)
  } else if (all(hundredths %in% 1:12)) {
    12 * floor(x) + hundredths
  } else if (near_whole(4 * x) && !anyDuplicated(round(4 * unique(x)))) {
    3 * (round(4 * x) + 1)
  } else if (near_whole(12 * x) && !anyDuplicated(round(12 * unique(x)))) {
    round(12 * x) + 1
  }
  if (!is.null(ends)) {
    return(month_starts(ends) - 86400)
  }
  first <- month_starts(12 * floor(x))
  times <- first + (x %% 1) * (month_starts(12 * floor(x) + 12) - first)
  days <- 86400 * round(times / 86400)
  if (length(unique(days)) == length(unique(x))) days else round(times)
}
