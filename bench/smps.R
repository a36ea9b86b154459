# read_smps() beside readLines(), on instances of about a million lines in which one file or
# section is the large one. With SMDRISK_BENCH=full, on more shapes, and at the limit.
source("bench/common.R")
set.seed(1)

card <- function(code, name, row, value, period = NULL, last = NULL) {
  text <- sprintf(" %-2s %-8s  %-8s  %12s", code, name, row, value)
  if (is.null(period)) text else sprintf("%s   %-8s  %s", text, period, last)
}
numbers <- function(count) sprintf("%.4f", runif(count, 1, 1000))
row_names <- function(i) sprintf("R%d", i)

# Each second-stage column has a cost, and entries in `filled` rows far apart.
core_of <- function(rows, columns = rows, filled = 1, first = 1) {
  column <- rep(seq_len(columns), each = filled + 1)
  k <- rep(0:filled, columns)
  row <- ifelse(k == 0, "COST", row_names((7919 * column + k * (rows %/% filled)) %% rows + 1))
  c(
    "NAME", "ROWS", " N  COST", paste(" G ", row_names(seq_len(rows))), "COLUMNS",
    card("", sprintf("X%d", seq_len(first)), "COST", numbers(first)),
    card("", sprintf("Y%d", column), row, numbers(length(row))),
    "RHS", card("", "RHS", row_names(seq_len(rows)), numbers(rows)), "ENDATA"
  )
}

independent <- function(entries, values, distribution = "DISCRETE") {
  rows <- row_names(rep(seq_len(entries), each = values))
  c(paste("INDEP", distribution), card("", "RHS", rows, numbers(length(rows)), "T2", 1 / values))
}

# A header for each outcome, and then its entries.
listed_outcomes <- function(section, headers, entries) {
  values <- card("", "RHS", row_names(seq_len(entries)), numbers(entries * length(headers)))
  c(section, rbind(headers, matrix(values, entries)))
}

scenarios <- function(count, entries) {
  headers <- card("SC", sprintf("S%d", seq_len(count)), "ROOT", 1 / count, "T2", "")
  listed_outcomes("SCENARIOS", headers, entries)
}

instance <- function(core, stoch = independent(1, 2), time = c(" X1 COST T1", " Y1 R1 T2")) {
  list(cor = core, tim = c("TIME", "PERIODS", time, "ENDATA"), sto = c("STOCH", stoch, "ENDATA"))
}

in_free_format <- function(files) lapply(files, gsub, pattern = "  +", replacement = " ")

# Each takes the number of lines.
shapes <- list(
  "stoch, scenarios of 99 entries" = function(n) instance(core_of(99), scenarios(n / 100, 99)),
  "stoch, scenarios of one entry" = function(n) instance(core_of(1), scenarios(n / 2, 1)),
  "stoch, blocks" = function(n) {
    headers <- rep(card("BL", "BLOCK", "T2", 20 / n), n / 20)
    instance(core_of(19), listed_outcomes("BLOCKS", headers, 19))
  },
  "stoch, 1,000 values to an entry" = function(n) {
    instance(core_of(n / 1000), independent(n / 1000, 1000))
  },
  "stoch, 10 values to an entry" = function(n) instance(core_of(n / 10), independent(n / 10, 10)),
  "stoch, 2 values to an entry" = function(n) instance(core_of(n / 6), independent(n / 6, 2)),
  "stoch, the same in free format" = function(n) {
    in_free_format(instance(core_of(n / 6), independent(n / 6, 2)))
  },
  "core, 9 entries to a column" = function(n) instance(core_of(n / 40, n / 10, 9)),
  "core, one entry to a column" = function(n) instance(core_of(n / 4)),
  "core, the same in free format" = function(n) in_free_format(instance(core_of(n / 4))),
  "core, a large first stage" = function(n) instance(core_of(1, first = n)),
  "time, every row and column listed" = function(n) {
    each <- seq_len(n / 6)
    instance(core_of(n / 6), time = c(
      "    T1", "    T2", "ROWS", sprintf("    R%-7d  T2", each), "COLUMNS", "    X1        T1",
      sprintf("    Y%-7d  T2", each)
    ))
  }
)

write_instance <- function(files) {
  paths <- paste0(tempfile(), ".", names(files))
  Map(writeLines, files, paths)
  paths
}

cpu_seconds <- function(code) sum(system.time(code)[1:2])

# readLines() is several times as fast once R has met the lines, so it is timed twice.
timings <- function(paths) {
  callr::r(function(paths, cpu_seconds) {
    loadNamespace("smdrisk")
    ours <- cpu_seconds(smdrisk::read_smps(paths))
    read <- function() lapply(paths, readLines)
    first <- cpu_seconds(lines <- read())
    c(ours = ours, first = first, again = cpu_seconds(stopifnot(identical(read(), lines))))
  }, list(paths, cpu_seconds))
}

measure <- function(name, lines) {
  paths <- write_instance(shapes[[name]](lines))
  on.exit(unlink(paths))
  seconds <- timings(paths)
  megabytes <- sum(file.size(paths)) / 2^20
  added <- added_megabytes(function(paths) read_smps(paths), paths)
  cat(sprintf("%s: %.0f MB\n", name, megabytes))
  report("  seconds", seconds[["ours"]])
  report("  over a first readLines()", seconds[["ours"]] / seconds[["first"]], at_most = 4)
  report("  over a repeated readLines()", seconds[["ours"]] / seconds[["again"]], at_most = 4)
  report("  peak memory over the files' size", added / megabytes, at_most = 5)
}

for (name in names(shapes)[if (in_full()) TRUE else c(1, 6, 7, 9, 12)]) measure(name, 1.2e6)
if (in_full()) for (name in names(shapes)[c(1, 9)]) measure(name, 9.9e6)

paths <- write_instance(instance(core_of(1)))
writeLines(rep(card("", "RHS", "R1", 1), 1e7 + 1), paths[3])
seconds <- cpu_seconds(refusal <- tryCatch(read_smps(paths), smdrisk_error = conditionMessage))
stopifnot(grepl("limit of 10,000,000 lines", refusal))
report("one line past the limit: seconds to refuse", seconds)
unlink(paths)
