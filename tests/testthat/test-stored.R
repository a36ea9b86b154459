test_that("saved problems still print, and have the optimum that they had", {
  problems <- stored("problem")
  expect_gte(length(problems), 29)
  for (name in names(problems)) {
    saved <- problems[[name]]
    expect_output(print(saved$object), "A stochastic program")
    if (needs_missing_part(saved$object)) next
    set.seed(1)
    bounds <- stored_problem_bounds(saved$object)
    expect_true(all(is.finite(bounds)), label = name)
    both <- cbind(bounds, saved$bounds)
    expect_lte(max(both[1, ]), min(both[2, ]) + 1e-9, label = name)
  }
})

test_that("saved fits give the bounds that they gave, and all their methods work", {
  fits <- stored("fit")
  expect_gte(length(fits), 32)
  withr::local_pdf(NULL)
  for (name in names(fits)) {
    fit <- fits[[name]]$object
    if (needs_missing_part(fit$problem) && fit$guarantee != "exact") next
    expect_equal(stored_fit_bounds(fit), fits[[name]]$bounds, tolerance = 1e-9, label = name)
    expect_identical(coef(fit), fit$solution)
    expect_output(print(fit))
    expect_output(print(summary(fit)))
    expect_s3_class(tidy(fit), "data.frame")
    expect_identical(nrow(glance(fit)), 1L)
    expect_silent(plot(fit))
  }
})

test_that("a saved frontier prints, plots and gives its weights", {
  withr::local_pdf(NULL)
  frontiers <- lapply(stored("frontier"), `[[`, "object")
  expect_gte(length(frontiers), 2)
  for (frontier in frontiers) {
    expect_output(print(frontier))
    expect_silent(plot(frontier))
    expect_equal(unname(rowSums(weights(frontier))), rep(1, 3))
    expect_identical(nrow(tidy(frontier)), 3L)
  }
})

test_that("a saved backtest prints, plots and gives its table", {
  withr::local_pdf(NULL)
  backtest <- stored("backtest")[[1]]$object
  expect_output(print(backtest))
  expect_output(print(summary(backtest)))
  expect_silent(plot(backtest))
  expect_s3_class(tidy(backtest), "data.frame")
  expect_equal(unname(rowSums(weights(backtest))), rep(1, nrow(weights(backtest))))
})

test_that("objects of a later format are refused", {
  problem <- stored("problem")[[1]]$object
  fit <- stored("fit")[[1]]$object
  problem$format_version <- fit$format_version <- format_version + 1L
  expect_refusal(minimize_risk(problem), "newer version")
  expect_refusal(confint(fit), "newer version")
})

test_that("today's format has fixtures", {
  expect_true(dir.exists(test_path("fixtures", paste0("format-", format_version))))
})

test_that("no export or method has changed in a way that breaks a call", {
  lines <- readLines(test_path("fixtures", "interface.txt"))
  expect_gt(length(lines), 50)
  expect_null(interface_breaks(lines))
})

test_that("the check of the interface tells a break from an addition", {
  breaks <- function(f) interface_breaks('f(a, b = 1, how = c("x", "y"), ..., z = 2)', list(f = f))
  expect_null(breaks(function(a, b = 1, how = c("x", "y"), ..., z = 2) NULL))
  expect_null(breaks(function(a = 0, b = 1, how = c("x", "y", "w"), ..., more = 3, z = 2) NULL))
  expect_match(breaks(NULL), "it is gone")
  expect_match(breaks(function(a, b = 1, how = c("x", "y"), ...) NULL), "argument is gone")
  expect_match(breaks(function(b = 1, a, how = c("x", "y"), ..., z = 2) NULL), "moved")
  expect_match(breaks(function(a, b = 2, how = c("x", "y"), ..., z = 2) NULL), "default has")
  expect_match(breaks(function(a, b = 1, how = c("y", "x"), ..., z = 2) NULL), "default has")
  expect_match(breaks(function(a, b = 1, how = c("x", "y"), more, ..., z = 2) NULL), "no default")
})
