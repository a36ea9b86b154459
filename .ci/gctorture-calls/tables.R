# Small calls for .ci/gctorture.R that scan a table.
gaps <- cbind(year = c(2020, 2021, 2022), a = c(0.1, NA, 0.3))
.Call(C_suspect_columns, list(data = gaps, names = colnames(gaps), words = "year"))
.Call(C_known_summary, list(data = gaps))
date_times(c("2024-01-31", "2024-02-29 16:00"))
