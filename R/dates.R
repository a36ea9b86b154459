# Dates as files spell them, whatever the locale. A time is a number of seconds since 1970.

clock_pattern <- paste0(
  "(?:t|,? +)(\\d{1,2}):(\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))? ?([ap]m)? ?",
  "(?:z|[a-z]{3,4})? ?(?:([+-]\\d\\d):?(\\d\\d)?)?$"
)

# Each pattern captures the year, month (or quarter) and day in the order of its name's letters.
date_layouts <- local({
  gap <- "[-/., ]+"
  month <- "(\\d{1,2}|[a-z]{2,10})"
  day <- "(\\d{1,2})(?:st|nd|rd|th)?"
  year <- "(\\d{4}|\\d\\d)"
  c(
    ymd = paste0(year, gap, month, gap, day), ymd = "(\\d{4})(\\d\\d)(\\d\\d)",
    dmy = paste0(day, gap, month, gap, year), dmy = paste0(day, "([a-z]{3})", year),
    mdy = paste0(month, gap, day, gap, year),
    ym = paste0("(\\d{4})[-/ m:]", month), ym = "(\\d{4})(\\d\\d)",
    my = paste0(month, "[-/ ](\\d{4})"), my = paste0("([a-z]{2,10})[-/., ]*", year),
    ym = "(\\d{4})[-/ :]?(q[1-4])", my = "(q[1-4])[-/ ]?(\\d{4})"
  )
})

# English, German, French, Spanish, Italian, Portuguese and Dutch, with accented letters left out.
# Any start of a name that is three letters long or more, and fits one month alone, stands for it.
month_numbers <- local({
  names <- strsplit(c(
    "january januar janvier enero gennaio janeiro januari jnner",
    "february februar fvrier fevrier febrero febbraio fevereiro februari fv",
    "march mrz maerz mars marzo maro maart mrt mr", "april avril abril aprile",
    "may mai mayo maggio maio mei", "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho", "august aot aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro", "november novembre noviembre novembro",
    "december dezember dcembre decembre diciembre dicembre dezembro dc"
  ), " ")
  starts <- lapply(names, function(month) unique(substring(rep(month, each = 8), 1, 3:10)))
  numbers <- stats::setNames(rep(1:12, lengths(starts)), unlist(starts))
  c(
    stats::setNames(c(1:12, 1:9, 3 * 1:4), c(1:12, paste0(0, 1:9), paste0("q", 1:4))),
    numbers[!names(numbers) %in% names(numbers)[duplicated(names(numbers))]]
  )
})

# A matrix with a column for each group of `pattern`, and "" where there is no match.
captures <- function(text, pattern) {
  start <- attr(found <- regexpr(pattern, text, perl = TRUE), "capture.start")
  matrix(substring(text, start, start + attr(found, "capture.length") - 1), length(text))
}

digits_or <- function(text, otherwise) {
  value <- suppressWarnings(as.double(text))
  replace(value, is.na(value), otherwise)
}

clock_seconds <- function(text) {
  parts <- captures(text, clock_pattern)
  hour <- digits_or(parts[, 1], 0)
  hour <- ifelse(nzchar(parts[, 4]), hour %% 12 + 12 * (parts[, 4] == "pm"), hour)
  east <- ifelse(startsWith(parts[, 5], "-"), -1, 1)
  minute <- digits_or(parts[, 2], 0) - east * digits_or(parts[, 6], 0)
  3600 * (hour - digits_or(parts[, 5], 0)) + 60 * minute + digits_or(parts[, 3], 0)
}

# `months` count from the year 0.
month_starts <- function(months) {
  distinct <- unique(months)
  as.double(ISOdate(distinct %/% 12, distinct %% 12 + 1, 1, 0))[match(months, distinct)]
}

# Midnight on each date, or NA where `text` is not a date in this layout. A month or a quarter
# stands for its last day. Unless `strict`, any month has 31 days, as in some day counts.
read_layout <- function(text, pattern, fields, strict) {
  parts <- captures(text, paste0("^", pattern, "$"))
  colnames(parts) <- strsplit(fields, "")[[1]]
  year <- digits_or(parts[, "y"], NA)
  # A year of two digits is the latest such year that has begun.
  this_year <- as.POSIXlt(Sys.Date())$year + 1900
  year <- ifelse(year < 100, this_year - (this_year - year) %% 100, year)
  months <- 12 * year + unname(month_numbers[parts[, "m"]]) - 1
  months[!year %in% 1600:2300] <- NA
  last <- month_starts(months + 1) - 86400
  if (ncol(parts) == 2) {
    return(last)
  }
  day <- digits_or(parts[, "d"], NA)
  times <- month_starts(months) + 86400 * (day - 1)
  replace(times, which(!day %in% 1:31 | (strict & times > last)), NA)
}

# In lower case and ASCII. What stands between the numbers of a Chinese date becomes a blank.
plain_date_text <- function(text) {
  text <- tolower(iconv(replace(text, is.na(text), ""), "latin1", "ASCII", "~"))
  text <- gsub("(?<=[a-z])~+(?=[a-z])", "", text, perl = TRUE)
  trimws(gsub("[~ ]+(de )?", " ", text, perl = TRUE))
}

# Without the weekday, or a last full stop.
bare_days <- function(text) {
  gsub("^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+|[.]$", "", text, perl = TRUE)
}

# The `days` of `text` in each layout that fits its first entry (01/02/2024 has two), under the
# layout's name, and the `clock` to add to them.
split_readings <- function(text, strict = FALSE) {
  times <- .Call(C_iso_times, list(text = text))
  if (!is.null(times)) {
    days <- 86400 * floor(times / 86400)
    return(list(days = list(ymd = days), clock = times - days))
  }
  distinct <- unique(text)
  rows <- match(text, distinct)
  text <- plain_date_text(distinct)
  clock <- 0
  if (any(grepl(":", text, fixed = TRUE))) {
    clock <- clock_seconds(text)[rows]
    text <- sub(clock_pattern, "", text, perl = TRUE)
  }
  distinct <- unique(text)
  rows <- match(text, distinct)[rows]
  text <- bare_days(distinct)
  fitting <- date_layouts[vapply(paste0("^", date_layouts, "$"), grepl, NA, text[1], perl = TRUE)]
  read <- function(pattern, fields) read_layout(text, pattern, fields, strict)[rows]
  list(days = Map(read, fitting, names(fitting)), clock = clock)
}

date_readings <- function(text) {
  readings <- split_readings(text)
  lapply(readings$days, `+`, readings$clock)
}

# The position of the first entry that is not a date, in the layout that gets furthest; 0 if none.
first_non_date <- function(text) {
  failures <- vapply(date_readings(text), function(times) which(is.na(times))[1], 0L)
  if (anyNA(failures)) 0 else max(failures, 1)
}

is_blank <- function(text) {
  is.na(text) | !grepl("[^ \t]", text, useBytes = TRUE)
}

undated_rows <- function(dates) {
  which(if (is.character(dates) || is.factor(dates)) is_blank(dates) else is.na(dates))
}

holds_dates <- function(column) {
  if (inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr", "timeDate"))) {
    return(TRUE)
  }
  if (!is.character(column) && !is.factor(column)) {
    return(FALSE)
  }
  text <- as.character(column)
  if (length(text) > 0 && !is.null(.Call(C_iso_times, list(text = text)))) {
    return(TRUE)
  }
  text <- text[!is_blank(text)]
  length(text) > 0 && first_non_date(text[1]) == 0 && first_non_date(text) == 0
}

is_monotone <- function(x) {
  !anyNA(x) && (!is.unsorted(x, strictly = TRUE) || !is.unsorted(rev(x), strictly = TRUE))
}

# The rows from oldest to newest. A layout in which they already run one way is the likely one.
order_by_date <- function(dates, arg) {
  as_text <- is.character(dates) || is.factor(dates)
  undated <- undated_rows(dates)
  if (length(undated) > 0) {
    abort("Row ", undated[1], " of `", arg, "` has no date. Give it one, or remove the row.")
  }
  readings <- if (as_text) date_readings(as.character(dates)) else list(xtfrm(dates))
  readings <- Filter(Negate(anyNA), readings)
  twice <- anyDuplicated(readings[[1]])
  if (twice > 0) {
    abort(
      "Rows ", match(readings[[1]][twice], readings[[1]]), " and ", twice, " of `", arg,
      "` have the same date, ", format(dates[twice]), ". Give one row for each date, and one ",
      "column for each asset."
    )
  }
  likely <- Filter(is_monotone, readings)
  orders <- unique(lapply(if (length(likely) > 0) likely else readings, order))
  if (length(orders) > 1) {
    abort(
      "The order of the dates in `", arg, "` depends on whether ", quoted(dates[1]), " starts ",
      "with the day or the month. Convert them with as.Date(), giving its `format`."
    )
  }
  orders[[1]]
}
