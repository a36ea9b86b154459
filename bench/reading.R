# read_returns() on clean files of 100 MB, beside data.table's fread(), on which it is built.
source("bench/common.R")
set.seed(1)

days <- function(count) as.Date("1950-01-01") + seq_len(count)
returns <- function(rows, assets) {
  data <- matrix(round(stats::rnorm(rows * assets, 0, 0.01), 6), rows)
  `colnames<-`(data, paste0("S", seq_len(assets)))
}
minutes <- function(count) as.POSIXct("2020-01-01", "UTC") + 60 * seq_len(count)

files <- list(
  "500 assets, daily returns" = function() data.frame(date = days(21300), returns(21300, 500)),
  "500 assets, daily prices" = function() {
    prices <- round(100 * exp(apply(returns(24000, 500), 2, cumsum)), 4)
    data.frame(date = days(24000), prices)
  },
  "20 assets, returns by the minute" = function() {
    data.frame(time = minutes(480000), returns(480000, 20))
  },
  "5 assets, prices by the minute" = function() {
    data.frame(time = minutes(1.6e6), round(100 * exp(apply(returns(1.6e6, 5) / 20, 2, cumsum)), 4))
  },
  "500 assets, long" = function() {
    symbols <- rep(paste0("S", 1:500), each = 8000)
    data.frame(symbol = symbols, date = days(8000), return = c(returns(8000, 500)))
  }
)

cpu_seconds <- function(run) sum(system.time(run())[c("user.self", "sys.self")])

data.table::setDTthreads(1)
path <- tempfile(fileext = ".csv")
for (name in names(files)) {
  data.table::fwrite(files[[name]](), path)
  prices <- grepl("prices", name)
  readers <- list(
    ours = function() suppressMessages(read_returns(path, prices)),
    theirs = function() data.table::fread(path)
  )
  seconds <- apply(replicate(3, vapply(readers, cpu_seconds, 0)), 1, stats::median)
  label <- sprintf("%s, %.0f MB: ", name, file.size(path) / 1e6)
  report(paste0(label, "seconds"), seconds[["ours"]])
  report(paste0(label, "times fread()'s"), seconds[["ours"]] / seconds[["theirs"]], at_most = 2)
}
unlink(path)
