local_runner <- function(frame = parent.frame()) {
  skip_on_os("windows")
  session <- local_session(frame)
  session$run(function(file) {
    source(file)
    assign("runs", long_runs(), globalenv())
    # Loading a package takes time that a run would count as its own.
    invisible(loadNamespace("future"))
  }, list(normalizePath(test_path("helper-long-runs.R"))))
  session
}

expect_still_works <- function(session) {
  value <- session$run(function() min_risk_portfolio(returns_from_prices(EuStockMarkets))$value)
  expect_equal(value, 0.01660368009, tolerance = if (has_glpk()) 1e-8 else 0.005)
}

test_that("every long run stops within a second of an interrupt, and the next call works", {
  session <- local_runner()
  for (name in session$run(function() names(get("runs")))) {
    expect_lt(interrupt_after(session, name, 0.35), slowdown(), label = name)
  }
  expect_still_works(session)
})

test_that("interrupts leave no memory behind", {
  skip_if(slowdown() > 1, "the sanitizers hold freed memory, and look for leaks themselves")
  session <- local_runner()
  resident <- replicate(6, {
    interrupt_after(session, "wide_smd", 0.4)
    session$run(gc)
    session$get_memory_info()[["rss"]]
  })
  # A run holds at least its iterate, their mean, a gradient and a draw: four vectors of 4 MB.
  expect_lt(median(diff(resident)), 8e6)
})

test_that("GLPK's memory is released after an interrupt, and its failure is an R error", {
  probe <- glpk_probe()
  session <- local_runner()
  session$run(function(probe) is.list(dyn.load(probe)), list(probe))
  blocks <- function() session$run(function() .C("blocks", count = 0L)$count)
  before <- blocks()
  interrupt_after(session, "listed_stages", 0.2)
  expect_identical(blocks(), before)

  for (name in c("listed_stages", "sampled_stages")) {
    message <- session$run(function(name) {
      .C("limit", 1L)
      tryCatch(get("runs")[[name]](), smdrisk_error = conditionMessage)
    }, list(name))
    expect_match(message, "GLPK failed: .*memory", label = name)
    expect_identical(blocks(), 0L)
  }
  expect_still_works(session)
})

test_that("every solve obeys max_time, and warns", {
  skip_on_cran()
  loadNamespace("future")
  solves <- long_solves()
  for (name in names(solves)) {
    used <- system.time(
      expect_warning(fit <- solves[[name]](max_time = 0.2), "max_time", class = "smdrisk_warning"),
      gcFirst = FALSE
    )
    expect_lt(used[["user.self"]], 1.2 * slowdown(), label = name)
    expect_false(fit$converged)
    expect_lte(fit$lower, fit$upper)
  }
})

test_that("the progress bar shows the run, changes nothing, and is gone afterwards", {
  withr::local_options(
    cli.progress_show_after = 0, cli.dynamic = FALSE, cli.progress_handlers_only = "cli"
  )
  problem <- stochastic_program(cost_linear(), set_simplex(50), sampler_uniform(rep(0, 50), 1))
  solve <- function(...) {
    set.seed(1)
    minimize_risk(problem, tol = 0, ...)
  }
  shown <- capture_messages(solve(max_time = 0.8, progress = TRUE))
  expect_match(shown, "[0-9,]+ samples", all = FALSE)
  expect_identical(cli::cli_progress_num(), 0L)
  expect_silent(quiet <- solve(max_samples = 1e6, progress = FALSE))
  watched <- suppressMessages(solve(max_samples = 1e6, progress = TRUE))
  fields <- c("solution", "lower", "upper")
  expect_identical(watched[fields], quiet[fields])

  problem$cost <- cost_function(function(x, xi) stop("no cost"))
  expect_error(suppressMessages(solve(progress = TRUE)), "no cost")
  expect_identical(cli::cli_progress_num(), 0L)
})
