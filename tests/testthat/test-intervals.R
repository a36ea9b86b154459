# The ends of every "[a, b]" in some text, one pair to a row.
quoted_intervals <- function(text) {
  text <- gsub("\\s+", " ", paste(text, collapse = " "))
  found <- regmatches(text, gregexpr("\\[[-+.0-9eInf]+, [-+.0-9eInf]+\\]", text))[[1]]
  matrix(as.double(unlist(strsplit(gsub("[][]", "", found), ", "))), ncol = 2, byrow = TRUE)
}

test_that("a printed interval holds the stored one, to the last bit", {
  set.seed(1)
  cases <- replicate(300, sort(rnorm(1) + rnorm(2) * 10^runif(2, -16, 12)) * 10^runif(1, -12, 12))
  edges <- c(1, 0.1, 1e15, 1e22, 1e300, 1e-300, 999999.5, 92.5, .Machine$double.xmax / 2)
  cases <- cbind(
    cases, rbind(edges * (1 - 2^-53), edges * (1 + 2^-52)), -rbind(edges * (1 + 2^-52), edges),
    c(-0.5, 8.17e10), c(-1e-300, 1), c(5e-324, 1e-320), c(-Inf, 1 / 3), c(2 / 3, Inf), c(0, 0)
  )
  for (digits in c(1, 6, 15, 22)) {
    shown <- quoted_intervals(mapply(format_interval, cases[1, ], cases[2, ], digits))
    expect_true(all(shown[, 1] <= cases[1, ] & cases[2, ] <= shown[, 2]))
  }
})

test_that("a printed interval is no wider than its digits need", {
  expect_identical(format_interval(-0.5, 8.17e10), "[-0.5, 8.17e+10]")
  expect_identical(format_interval(1 / 3, 2 / 3, 3), "[0.333, 0.667]")
  expect_identical(format_interval(-2 / 3, -1 / 3, 2), "[-0.67, -0.33]")
  expect_identical(format_interval(0.99996, 2.00001, 3), "[0.999, 2.01]")
  expect_identical(format_interval(1.00000012, 1.00000034), "[1.0000001, 1.0000004]")
  expect_identical(format_interval(-92.5, -92.5), "[-92.5, -92.5]")
})

halves <- stochastic_program(cost_linear(), set_simplex(2), sampler_table(diag(2)), risk_cvar(0.5))

test_that("printouts and warnings quote an interval that holds the fit's", {
  fit <- minimize_risk(halves)
  fit[c("lower", "upper", "converged", "status")] <- list(-0.5000001, 8.1700001e10, FALSE, "time")
  warning <- tryCatch(warn_unless_converged(fit, solver_control(halves)), warning = identity)
  texts <- list(capture.output(fit), capture.output(summary(fit)), conditionMessage(warning))
  for (text in texts) {
    shown <- utils::tail(quoted_intervals(text), 1)
    expect_true(shown[1] <= fit$lower && fit$upper <= shown[2])
  }
})

test_that("crossed bounds are shown as crossed, and never count as close", {
  fit <- minimize_risk(halves)
  fit[c("lower", "upper", "certificate")] <- list(2, 1.999, exact_certificate(2, 1.999))
  expect_output(print(fit), "lower bound \\(2\\) is above the upper \\(1.999\\)")
  expect_warning(ends <- confint(fit), "above the upper", class = "smdrisk_warning")
  expect_identical(c(ends), c(2, 1.999))
  expect_warning(warn_unless_converged(fit, solver_control(halves, tol = 0)), "above the upper")
  expect_false(is_close_enough(list(tol = 0.1, abs_tol = 1), 2, 1.999))
})

test_that("the reason given for a stop is the fit's status, and nothing else", {
  control <- solver_control(halves, max_samples = 1e9, max_time = 1e-9)
  stopped <- function(status) {
    replace(minimize_risk(halves), c("converged", "status"), list(FALSE, status))
  }
  words <- c(
    time = "at `max_time` \\(1e-09", samples = "at `max_samples` \\(1,000,000,000\\)",
    rounding = "when rounding", "data used up" = "rows were used up"
  )
  for (status in names(words)) {
    expect_warning(warn_unless_converged(stopped(status), control), words[[status]])
  }
  expect_output(print(stopped("time")), "stopped at `max_time`, before")
  expect_output(print(stopped(NULL)), "stopped before the bounds")

  none <- stopped("no feasible point")
  expect_warning(warn_unless_converged(none, control), "there is no solution")
  expect_false(any(grepl("Solution:|Value:|abs_tol", capture.output(none))))
})

test_that("close bounds from too few draws do not count as converged, and say so", {
  set.seed(1)
  problem <- stochastic_program(cost_linear(), set_point(1), sampler_normal(100, 1))
  expect_warning(fit <- minimize_risk(problem, max_samples = 500), "before it had drawn enough")
  expect_lt(fit$upper - fit$lower, 2)
  expect_identical(fit[c("converged", "status")], list(converged = FALSE, status = "samples"))
  expect_output(print(fit), "drawn enough")
})
