# Small calls for .ci/gctorture.R that scan a table.
gaps <- cbind(year = c(2020, 2021, 2022), a = c(0.1, NA, 0.3))
suspect_columns(gaps)
known_summary(gaps)
count_nines(c(-99.99, 1))
format_times(date_times(c("2024-01-31", "2024-02-29 16:00")))
widened(c(1L, 2L, 1L), 2, as_codes(c("a", "a", "b")), c(0.1, 0.2, 0.3))
daily <- matrix(c(0.1, -0.1, 0.2, 0, 0.1, 0.1), 3, dimnames = list(c("x", "y", "z"), c("a", "b")))
.Call(C_backtest_window, list(
  data = daily, first = 1, last = 2, columns = 1:2, assets = c("a", "b"), labels = rownames(daily)
))
.Call(C_drifted_weights, list(data = daily, first = 1, last = 2, weights = c(0.5, 0.5)))
.Call(C_backtest_accounts, list(
  data = daily, window = 1, starts = 2L, targets = c(0.5, 0.5), costs = c(0, 0.01), tail = 0.5
))
