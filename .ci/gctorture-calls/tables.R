# Small calls for .ci/gctorture.R that scan a table.
gaps <- cbind(year = c(2020, 2021, 2022), a = c(0.1, NA, 0.3))
suspect_columns(gaps)
known_summary(gaps)
count_nines(c(-99.99, 1))
format_times(date_times(c("2024-01-31", "2024-02-29 16:00")))
widened(c(1L, 2L, 1L), 2, as_codes(c("a", "a", "b")), c(0.1, 0.2, 0.3))
