R <- sample_returns
P <- sample_prices
iso <- format(sample_days)
cells <- spelled(R)
head <- "Date,AAA,BBB,CCC"
body <- rows_of(iso, cells)

test_that("what stands around and within the table is left out, and said", {
  tops <- list(
    c("Returns, as of 2024-02-07, by fund", ""), c("Exported,2024-02-07", "Rows,20", "Version,2"),
    c("sep=,", "# \"Daily", "January 2024"), ",Stocks,,Bonds", c("Our funds,,,", ",,,")
  )
  for (top in tops) expect_read(c(top, head, body), said = "Left out lines? 1")
  for (units in c(",-,-,-", "yyyy-mm-dd,USD,EUR,GBP", ",return,return,return", ",(a),(b),(c)")) {
    expect_read(c(head, units, body))
  }
  for (line in c("", ",,,", "  ", "Market closed", "Total,0.1,0.2,0.3", head)) {
    expect_read(c(head, append(body, line, 8)))
  }
  footers <- list(c("", "Source: a bank, 2024"), "Average,0.1,0.2,0.3", ",0.1,0.2,0.3",
    c("", ",AAA,BBB,CCC", "Sharpe,1,2,3", "Beta,1,1,1"))
  for (footer in footers) expect_read(c(head, body, footer), said = "Left out lines? 2[23]")
  remarks <- c("\"fell, then\nrose\"", "5\" disk", "2008", "\"said \"\"no\"\"\"", rep("", 16))
  expect_read(c(paste0(head, ",Why"), paste0(body, ",", remarks)), said = "\"Why\" \\(text\\)")
  expect_read(c(paste0(",", head, ",DDD,"), paste0(",", body, ",,")), said = "\"DDD\" \\(empty\\)")
})

test_that("names may be numbers or absent, and so may dates", {
  numbered <- `colnames<-`(R, c(7203, 6758, 9984))
  expect_read(c("Date,7203,6758,9984", body), numbered)
  expect_read(c(",7203,6758,9984", rows_of(gsub("-", "", iso), cells)), numbered)
  expect_read(body, `colnames<-`(R, paste0("asset", 1:3)))
  undated <- `rownames<-`(R, NULL)
  expect_read(c("AAA,BBB,CCC", rows_of(cells)), undated, said = "without dates")
  expect_read(c("No,AAA,BBB,CCC", rows_of(1:20, cells), "Total,1,2,3"), undated)
  expect_read(c("AAA", chartr(".", ",", cells[, 1])), undated[, 1, drop = FALSE])
  months <- `rownames<-`(R, format(seq(as.Date("2020-02-01"), by = "month", length.out = 20) - 1))
  lines <- rows_of(2020 + 0:19 %/% 12, month.abb[0:19 %% 12 + 1], cells)
  expect_read(c("Year,Month,AAA,BBB,CCC", lines), months)
  expect_read(c(toString(c("Fund", iso)), rows_of(colnames(R), t(cells))))
})

test_that("of several tables the first is read, and the others are named", {
  months <- format(seq(as.Date("1926-08-01"), by = "month", length.out = 20) - 1)
  numbers <- replace(spelled(100 * R, "%8.2f"), 1:2, c("  -99.99", "    -999"))
  lines <- c(
    "This file was made from the 202401 database, with care.", "Missing data are -99.99 or -999.",
    "", "  Average Returns -- Monthly", ",Lo 30,Dec 10,Hi 30",
    rows_of(gsub("-|..$", "", months), numbers),
    "", " Average Returns -- Annual", ",Lo 30,Dec 10,Hi 30", rows_of(1927:1929, numbers[4:6, ]), "",
    "Copyright 2024"
  )
  names <- c("Lo 30", "Dec 10", "Hi 30")
  monthly <- `dimnames<-`(replace(R, 1:2, NA), list(months, names))
  annual <- `dimnames<-`(R[4:6, ], list(paste0(1927:1929, "-12-31"), names))
  for (file in list(lines, gsub(",", "  ", lines))) {
    expect_read(file, monthly, percent = TRUE, said = "monthly.*table 2 .*Annual.*`table = 2`")
    expect_read(file, annual, percent = TRUE, table = "annual")
  }
  expect_refusal(read_returns(saved(lines), table = "Average"), "`table`.*Monthly.*Annual")
})

test_that("the adjusted close is taken from quotes, in every layout", {
  fields <- c("Open", "High", "Low", "Close", "Adj Close", "Volume")
  quotes <- list(P + 1, P + 9, P - 9, P + 2, P, 0 * P + 1e6 + 1:20)
  wide <- rows_of(iso, do.call(cbind, quotes))
  row <- function(label, entries) paste(c(label, entries), collapse = ",")
  by_field <- rep(fields, each = 3)
  by_asset <- rep(colnames(P), 6)
  long <- rows_of(rep(colnames(P), each = 20), iso, sapply(quotes, c))
  files <- list(
    c(row("Price", by_field), row("Ticker", by_asset), row("Date", character(18)), wide),
    c(row("Ticker", by_asset), row("Price", by_field), row("Date", character(18)), wide),
    c(row("", rbind(fields, "", "")), row("Date", by_asset), wide),
    c(row("Index", paste0(by_asset, ".", sub("Adj Close", "Adjusted", by_field))), wide),
    c(row("date", paste0(by_field, "_", by_asset)), wide),
    c("symbol,date,open,high,low,close,adjusted,volume", long)
  )
  for (file in files) {
    expect_read(file, returns_between(P), said = "the adjusted close of each")
    expect_read(file, returns_between(P + 2), prices = TRUE, field = "close")
  }
  one <- c(row("Date", fields), sub("^AAA,", "", long[1:20]))
  one <- append(one, "2024-01-15,0.24 Dividend", 4)
  expect_read(saved(one, "AAA.csv"), returns_between(P)[, 1, drop = FALSE], TRUE, said = "line 5")
  expect_read(c("Date,LOW,OPEN,VOL", body), `colnames<-`(R, c("LOW", "OPEN", "VOL")))
})

test_that("a long table is made wide", {
  symbols <- rep(colnames(R), each = 20)
  long <- rows_of(symbols, iso, c(cells))
  expect_read(c("symbol,date,return", long), said = "long table")
  expect_read(c("what,when,value", long[c(20:2, 21:60)]), replace(R, 1, NA))
  expect_read(c("symbol,date,x", sub("AAA", "aaa", long[1]), long[-1]), said = "aaa.* for .AAA")
  numbered <- rows_of(rep(10001:10003, each = 20), gsub("-", "", iso), "Bank", c(cells), 1:60 %% 7)
  expect_read(c("PERMNO,date,sector,RET,size", numbered), `colnames<-`(R, 10001:10003))
  two <- c("symbol,date,a,b", paste0(long, ",0.5"))
  expect_refusal(read_returns(saved(two)), "`field`.*\"a\" or \"b\"")
  expect_read(two, field = "a")
  expect_refusal(read_returns(saved(c("symbol,date,x", long, "BBB,2024-01-10,1"))), "22 and 62")
  expect_refusal(read_returns(saved(c("date,x", rows_of(iso, c(cells))))), "column of symbols")
})

test_that("years by months are one series", {
  sheet <- rbind(c(2024, 13:18, rep("", 6), 93), c(2023, 1:12, 78))
  path <- saved(c(toString(c("Year", month.abb, "YTD")), rows_of(sheet)), "Fund.csv")
  ends <- format(seq(as.Date("2023-02-01"), by = "month", length.out = 18) - 1)
  expect_read(path, matrix(1:18 / 100, dimnames = list(ends, "Fund")), percent = TRUE, said = "YTD")
})

test_that("a header gives the unit, but the name of an asset does not", {
  expect_read(c(head, ",bps,bps,bps", rows_of(iso, round(1e4 * R))), said = "basis points")
  expect_read(c("Date,BP,PCT,60% Equity", body), `colnames<-`(R, c("BP", "PCT", "60% Equity")))
  expect_caution(suppressMessages(read_returns(saved(c("Log returns", head, body)))), "expm1")
  coded <- replace(R, c(3, 4, 25), c(-66, -88, -77))
  expect_read(c(head, rows_of(iso, coded)), replace(R, c(3, 4, 25), NA), said = "-66")
})

test_that("dates without separators are read, whichever part comes first", {
  for (layout in c("%d%m%Y", "%m%d%Y", "%y%m%d")) {
    expect_read(c(head, rev(rows_of(format(sample_days, layout), cells))))
  }
  ends <- seq(as.Date("2023-02-01"), by = "month", length.out = 20) - 1
  expect_read(c(head, rows_of(format(ends, "%m.%Y"), cells)), `rownames<-`(R, format(ends)))
})

test_that("prices give returns across holidays, but not across an asset's own gaps", {
  gaps <- replace(P, c(5, 25, 45, 9), NA)
  expect_read(c(head, rows_of(iso, gaps)), returns_between(gaps[-5, ]), TRUE, said = "1 row")
  expect_caution(suppressMessages(read_returns(saved(c(head, rows_of(iso, P))))), "`prices = TRUE`")
  pairs <- c("Date,AAA,Date,BBB", rows_of(iso, P[, 1], format(sample_days + 1), P[, 2]))
  expect_refusal(read_returns(saved(pairs), TRUE), "columns 1 and 3 hold different dates")
})

test_that("a large file is read as a small one is, whatever lies beyond its top", {
  dates <- format(as.Date("1990-01-01") + 1:1500)
  big <- matrix(round(sin(1:45000) / 50, 4), 1500, dimnames = list(dates, paste0("S", 1:30)))
  big[1:400, 2] <- NA
  lines <- c("Title", "", toString(c("Date", colnames(big))), rows_of(dates, big))
  wanted <- list(prices = NA, percent = NA, table = 1, date = NULL, file = "table.csv")
  for (file in list(lines, chartr(",.", ";,", lines), sub("NA", "null", lines))) {
    expect_identical(read_large_file(path <- saved(file), wanted)$data, big)
    expect_read(path, big)
  }
  minutes <- format(as_time(1.7e9 + 60 * 1:1500))
  timed <- c(lines[3], rev(rows_of(paste0(sub(" ", "T", minutes), "Z"), big)))
  expect_identical(read_large_file(saved(timed), wanted)$data, `rownames<-`(big, minutes))
  expect_read(c(lines, paste0("Total", strrep(",1", 30))), big, said = "1504")
  expect_refusal(read_returns(saved(replace(lines, 900, paste0(lines[900], "x")))), "line 900 has")
})

test_that("a workbook is searched for its table", {
  skip_if_not_installed("readxl")
  path <- test_path("fixtures", "prices.xlsx")
  expected <- rbind("2024-02-29" = c(Stocks = 0.1, Bonds = 0.005), "2024-03-28" = c(-0.01, NA))
  expect_read(path, expected, TRUE, said = "sheet \"Closes\"")
  expect_refusal(read_returns(path, sheet = "Other"), "\"Notes\" or \"Closes\"")
  expect_refusal(read_returns(path, sheet = 1), "No table")
})

test_that("public files give what R's own reader does", {
  skip_if_brief()
  path <- public_data("returns", "french_factors.csv")
  expected <- as.matrix(utils::read.csv(path, skip = 3, nrows = 1080, check.names = FALSE)[-1])
  expect_message(found <- read_returns(path, percent = TRUE), "table 2 .*Annual Factors")
  expect_equal(`rownames<-`(found, NULL), expected / 100)
  expect_identical(rownames(found)[c(1, 1080)], c("1926-07-31", "2016-06-30"))
  for (name in c("sp500_dataset.csv.gz", "pypfopt_stock_prices.csv")) {
    path <- public_data("returns", name)
    expect_read(path, returns_between(as.matrix(utils::read.csv(path, row.names = 1))), TRUE)
  }
})

test_that("a last line that breaks off is doubted, and one that ends in empty cells is not", {
  lines <- c("Date,AAA,BBB,CCC", rows_of(format(sample_days), spelled(sample_returns)))
  cut <- replace(lines, 21, sub("..,[^,]*$", "", lines[21]))
  expect_caution(suppressMessages(read_returns(saved(cut))), "line 21 ends early.*\"BBB\".*cut off")
  empty <- replace(lines, 21, sub("[^,]*$", "", lines[21]))
  expect_read(empty, replace(sample_returns, 60, NA))
})
