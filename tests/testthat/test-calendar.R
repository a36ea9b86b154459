days <- as.Date("2023-11-20") + 0:119
weekdays <- days[!format(days, "%u") %in% 6:7]
times_of <- function(dates) 86400 * as.double(as.Date(dates))

test_that("ISO dates agree with R's calendar, leap days and centuries included", {
  dates <- as.Date("1600-01-01") + seq(0, 255000, 37)
  expect_identical(date_times(format(dates)), times_of(dates))
  expect_identical(format_times(times_of(dates)), format(dates))
  expect_identical(format_times(c(-1, NA)), c("1969-12-31 23:59:59", NA))
  expect_identical(date_times("2000-02-29T16:30:15Z"), times_of("2000-02-29") + 59415)
  for (wrong in c("1900-02-29", "2024-04-31", "2024-13-01", "2024-01-0", "2024-01-01x", NA)) {
    expect_null(.Call(C_iso_times, list(text = wrong)))
  }
})

test_that("dates give the same times in every class and unit", {
  serial <- as.double(days)
  forms <- list(
    days, factor(days), format(days, "%d/%m/%Y"), as.POSIXct(format(days), "Asia/Tokyo"), serial,
    serial + 25569, serial + 719529, 86400 * serial, 864e5 * serial, 864e11 * serial,
    as.double(format(days, "%Y%m%d")), as.double(format(days, "%Y%m%d0000"))
  )
  for (dates in forms) expect_identical(date_times(dates), times_of(days))
  months <- list(
    c("2023-12", "2024-01"), c(202312, 202401), c(2023.917, 2024), c(2023.12, 2024.01),
    c("Dez 2023", "J\u00e4nner 2024"), c("31 d\u00e9c. 2023", "31 janv. 2024"),
    c("2023\u5e7412\u6708", "2024\u5e741\u6708"), c("31 de dic de 2023", "31 de enero de 2024")
  )
  for (dates in months) expect_identical(date_times(dates), times_of(c("2023-12-31", "2024-01-31")))
  expect_identical(date_times(1927:1928), times_of(c("1927-12-31", "1928-12-31")))
  for (other in list(NULL, c("a", "b"), 1:3, c(days, NA), c("01/02/2024", "02/03/2024"))) {
    expect_null(date_times(other))
  }
})

test_that("the frequency follows from the steps", {
  frequency_of <- function(dates) unname(date_frequency(date_times(dates)))
  every <- function(step) seq(as.Date("2001-01-01"), by = step, length.out = 30)
  expect_identical(frequency_of(weekdays), list("daily", 252))
  expect_identical(frequency_of(rev(days)), list("daily", 365))
  expect_identical(frequency_of(2020 + 1:300 / 260), list("daily", 252))
  expect_identical(frequency_of(every("week")), list("weekly", 52))
  expect_identical(frequency_of(every("month")[-7]), list("monthly", 12))
  expect_identical(frequency_of(format(every("month"), "%d/%m/%Y")), list("monthly", 12))
  expect_identical(frequency_of(every("quarter")), list("quarterly", 4))
  expect_identical(frequency_of(every("year")), list("annual", 1))
  hours <- outer(weekdays, paste0(10:15, ":00"), paste)
  expect_identical(frequency_of(hours), list("intraday", 1512))
  for (dates in list(days[1], days[c(1, 1)], days[(1:10)^2], every(3))) {
    expect_null(frequency_of(dates))
  }
})

test_that("labels that are written on demand behave as any text does", {
  times <- 1.6e9 + 60 * 0:50000
  plain <- c(format_times(times[1]), format_times(times[-1]))
  expect_identical(format_times(times)[c(1, 50001)], format(as_time(times[c(1, 50001)])))
  expect_identical(date_times(format_times(times)), times)
  expect_identical(unserialize(serialize(format_times(times), NULL)), plain)
  changed <- format_times(times)
  changed[2:3] <- c("", "1970-01-01")
  expect_identical(changed, replace(plain, 2:3, c("", "1970-01-01")))
  expect_null(date_times(changed))
})

test_that("labels that are written on demand know their length before and after", {
  labels <- format_times(86400 * 0:50000)
  expect_length(labels, 50001)
  expect_identical(sort(labels, decreasing = TRUE)[1], format(as.Date("1970-01-01") + 50000))
  expect_length(labels, 50001)
})
