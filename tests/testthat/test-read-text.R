R <- sample_returns
days <- sample_days
iso <- format(days)
cells <- spelled(R)
head <- "Date,AAA,BBB,CCC"
body <- rows_of(iso, cells)

test_that("a clean file is read, and described in one line", {
  expect_read(c(head, body), said = paste0(
    "^Read 20 daily returns of 3 assets \\(AAA, BBB and CCC\\) from \"table.csv\", ",
    "2024-01-10 to 2024-02-06.\n$"
  ))
})

test_that("separators, quotes and decimal marks make no difference", {
  for (sep in c(";", "\t", "|", " ", "   ", ", ")) {
    lines <- gsub(",", sep, c(head, body))
    expect_read(lines)
    if (sep != ", ") expect_read(chartr(".", ",", lines))
  }
  expect_read(c(head, rows_of(iso, chartr(".", ",", spelled(R, "\"%.4f\"")))))
  expect_read(paste0("| ", gsub(",", " | ", c(head, "---,---,---,---", body)), " |"))
  expect_read(gsub(",", "^", c(head, body)), sep = "^")
  for (sep in c(" ", ",")) {
    utils::write.table(R, path <- tempfile(), sep = sep)
    expect_read(path)
  }
  utils::write.csv2(data.frame(day = iso, R, row.names = NULL), path)
  expect_read(path, said = "column 1 \\(labels of the rows\\)")
})

test_that("encodings, line ends and archives make no difference", {
  named <- `colnames<-`(R, c("Nestl\u00e9", "BBB", "CCC"))
  lines <- c(sub("AAA", "Nestl\u00e9", head), body)
  marks <- list("UTF-8" = c(0xef, 0xbb, 0xbf), "UTF-16LE" = c(0xff, 0xfe), "UTF-16BE" = NULL,
    "UTF-32BE" = c(0, 0, 0xfe, 0xff))
  for (to in names(marks)) expect_read(saved(lines, encoding = to, start = marks[[to]]), named)
  expect_read(saved(lines, encoding = "CP1252", end = "\r"), named, said = "1252.*`encoding`")
  expect_read(saved(lines, encoding = "CP850", end = "\r\n"), named, encoding = "CP850")
  expect_refusal(read_returns(saved(lines), encoding = "none"), "`encoding`")
  for (open in list(gzfile, bzfile, xzfile)) {
    connection <- open(path <- tempfile(), "w")
    writeLines(c(head, body), connection)
    close(connection)
    expect_read(path)
  }
  connection <- gzfile(path, "w")
  writeLines(c(head, body), connection)
  close(connection)
  writeBin(readBin(path, "raw", file.size(path) - 60), path)
  expect_refusal(read_returns(path), "damaged")
})

test_that("names keep their letters in a locale that lacks them", {
  names <- c("Soci\u00e9t\u00e9", "\u682a", "C")
  path <- saved(c(toString(c("Date", names)), rows_of(format(sample_days), sample_returns)))
  withr::local_locale(c(LC_CTYPE = "C"))
  expect_identical(colnames(suppressMessages(read_returns(path))), names)
})

test_that("numbers are read as people write them", {
  skip_if_not(l10n_info()[["UTF-8"]], "R cannot build these files in this locale")
  minus <- function(form) ifelse(R < 0, sprintf(form, -R), cells)
  wide <- chartr("0123456789.", intToUtf8(c(0xff10:0xff19, 0xff0e)), cells)
  for (form in c(lapply(c("(%.4f)", "%.4f-", "\u2212%.4f"), minus), list(spelled(R, "%E"), wide))) {
    expect_read(c(head, rows_of(iso, form)))
  }
  P <- sample_prices
  grouped <- matrix(formatC(P, format = "f", digits = 2, big.mark = ","), 20)
  forms <- list(
    grouped, chartr(".,", ",.", grouped), chartr(".,", ",\u00a0", grouped),
    chartr(",", "'", grouped), sub("^", "$", grouped), sub("$", " EUR", grouped)
  )
  for (form in forms) {
    expect_read(c(gsub(",", ";", head), rows_of(iso, form, sep = ";")), returns_between(P), TRUE)
  }
  expect_refusal(read_returns(saved(c(head, rows_of(iso, grouped))), TRUE), "line 2 has 7 fields")
})

test_that("a comma that may mark decimals or thousands is not guessed in silence", {
  lines <- c("Date\tA", "2024-01-31\t1,250", "2024-02-29\t950")
  expect_refusal(read_returns(saved(lines), TRUE), "\"1,250\".*`dec = ")
  expect_read(lines, rbind("2024-02-29" = c(A = -0.24)), TRUE, dec = ".")
  expect_read(chartr("\t", ";", lines), rbind("2024-02-29" = c(A = 759)), TRUE, said = "`dec`")
})

test_that("percentages are divided once", {
  signs <- c(head, rows_of(iso, spelled(100 * R, "%.2f%%")))
  bare <- rows_of(iso, spelled(100 * R, "%.2f"))
  expect_read(signs, said = "by 100")
  expect_read(signs, percent = TRUE)
  expect_read(c(head, bare), percent = TRUE)
  for (top in list(c(head, ",%,%,%"), "Date,AAA (%),BBB (%),CCC (%)", c("All in percent", head))) {
    expect_read(c(top, bare), said = "by 100")
    expect_read(c(top, body), percent = FALSE)
    expect_caution(found <- suppressMessages(read_returns(saved(c(top, body)))), "`percent = TRUE`")
    expect_equal(found, R)
  }
  expect_caution(suppressMessages(read_returns(saved(c(head, bare)))), "`percent = TRUE`")
  expect_refusal(read_returns(saved(replace(signs, 3, bare[2]))), "line 3.*percent sign")
})

test_that("marks and codes for missing values become NA", {
  gaps <- replace(R, c(1:3, 25), NA)
  for (mark in c("", "NA", "null", "#N/A", "#DIV/0!", "-", "NaN", "-99.99", "-999", "-0.9999")) {
    expect_read(c(head, rows_of(iso, replace(cells, is.na(gaps), mark))), gaps, said = "4 missing")
  }
  codes <- replace(spelled(100 * R, "%.2f"), is.na(gaps), c("-99.99", "-999", "-99", "9999"))
  expect_read(c(head, rows_of(iso, codes)), gaps, percent = TRUE, said = "-99.99")
  expect_read(c(head, rows_of(iso, replace(spelled(100 * R, "%.2f"), 3, "-9.99"))),
    replace(R, 3, -0.0999), percent = TRUE)
  odd <- c(head, rows_of(iso, replace(cells, is.na(gaps), c("halted", "halted", "halted", "-7"))))
  expect_refusal(read_returns(saved(odd)), "line 2 has \"halted\" in column \"AAA\".*`na`")
  expect_read(odd, gaps, na = c("halted", -7))
})

test_that("dates are read in every usual spelling and order", {
  skip_if_not(l10n_info()[["UTF-8"]], "R cannot build these files in this locale")
  withr::local_locale(c(LC_TIME = "C"))
  spellings <- c(
    "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "\"%b %d, %Y\"", "%Y%m%d", "%Y-%m-%d 16:00:00",
    "%Y-%m-%d 00:00:00+09:00", "%Y\u5e74%m\u6708%d\u65e5"
  )
  serial <- as.double(days)
  numbers <- list(serial + 25569, sprintf("%.0f", 864e5 * serial))
  for (dates in c(lapply(spellings, format, x = days), numbers)) {
    expect_read(c(head, rows_of(dates, cells)))
    expect_read(c("AAA,BBB,CCC,when", rev(rows_of(cells, dates))), said = "oldest first")
  }
  expect_read(c("Year,Month,Day,AAA,BBB,CCC", rows_of(format(days, "%Y,%m,%d"), cells)))
  hourly <- `rownames<-`(R, paste(iso[1:2], rep(paste0(10:19, ":30:00"), each = 2)))
  lines <- c("Date,Time,AAA,BBB,CCC", rows_of(sub(" ", ",", rownames(hourly)), cells))
  expect_read(lines, hourly[order(rownames(hourly)), ], said = "intraday")
})

test_that("day and month are not guessed in silence", {
  short <- c(head, rows_of(c("01/02/2024", "02/02/2024", "05/02/2024"), cells[1:3, ]))
  expect_refusal(read_returns(saved(short)), "ambiguous.*the day or the month.*`date_order = ")
  by_month <- `rownames<-`(R[1:3, ], paste0("2024-0", c(1, 2, 5), "-02"))
  expect_read(short, by_month, date_order = "mdy")
  months <- seq(days[1] - 9, by = "month", length.out = 20)
  path <- saved(c(head, rows_of(format(months, "%d/%m/%Y"), cells)))
  expect_caution(found <- suppressMessages(read_returns(path)), "The day was taken")
  expect_identical(rownames(found), format(months))
})

test_that("a row whose date is wrong is refused with its line", {
  for (date in c("2024-02-30", "2024-13-01", "soon", "", "17.01.2024")) {
    lines <- c(head, rows_of(replace(iso, 5, date), cells))
    expect_refusal(read_returns(saved(lines)), "line 6 has")
  }
  for (i in c(1, 20)) {
    lines <- c(head, rows_of(replace(iso, i, "2024-O1-10"), cells))
    expect_refusal(read_returns(saved(lines)), paste("line", i + 1, "has"))
  }
  expect_refusal(read_returns(saved(c(head, rows_of(iso[c(1, 1:19)], cells)))), "lines 2 and 3")
  expect_read(c(head, body, body[20]), said = "line 22 \\(repeated\\)")
  weeks <- c(head, rows_of(paste("week", letters[1:20]), cells))
  expect_refusal(read_returns(saved(weeks)), "`date = FALSE`")
  expect_read(weeks, `rownames<-`(R, paste("week", letters[1:20])), date = FALSE)
})

test_that("bad arguments and files without a table are refused", {
  path <- saved(c(head, body))
  wrong <- list(prices = NA, percent = 1, table = 2, sheet = 1, date = "day", date_order = "d",
    field = "Close", na = list(), sep = "ab", dec = ";", encoding = 1, skip = 1)
  for (arg in names(wrong)) expect_refusal(do.call(read_returns, c(path, wrong[arg])), arg)
  expect_refusal(read_returns(path, TRUE, TRUE), "`percent`")
  expect_refusal(read_returns(path, TRUE), "above 0.*`prices = FALSE`")
  for (absent in list(tempfile(), tempdir(), NA, R)) expect_refusal(read_returns(absent), "file")
  expect_refusal(read_returns(saved("")), "empty")
  expect_refusal(read_returns(saved(head)), "No table")
  writeBin(as.raw(withr::with_seed(1, sample(0:255, 3000, TRUE))), path)
  expect_refusal(read_returns(path), "table.csv")
})
