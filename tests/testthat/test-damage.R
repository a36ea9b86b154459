test_that("damaged problems and fits never crash or hang R", {
  # A vector in a condition is an error from R 4.3 on. Before that, CRAN's checks make it abort.
  withr::local_envvar("_R_CHECK_LENGTH_1_LOGIC2_" = "true", "_R_CHECK_LENGTH_1_CONDITION_" = "true")
  session <- local_session()
  log <- tempfile()
  count <- as.double(Sys.getenv("SMDRISK_FUZZ", 120)) / 24
  objects <- lapply(c(stored("problem"), stored("fit")), `[[`, "object")
  # A damaged size may ask for all the machine's memory.
  session$run(function() mem.maxVSize(2000))
  for (name in names(objects)) {
    # A run that its time limit stops takes a varying number of seeds.
    session$run(set.seed, list(match(name, names(objects))))
    session$call(function(...) use_damaged(...), list(objects[[name]], count, log))
    ended <- session$poll_process(1000 * (30 + count) * slowdown()) == "ready"
    reply <- if (ended) session$read() else list(message = "no answer in time")
    cause <- toString(c(format(reply$message), reply$error$parent$message, reply$stderr))
    expect(isTRUE(reply$result > 0), paste("R did not survive", name, readLines(log), cause))
    if (is.null(reply$result)) break
  }
})

test_that("a field of the wrong size is refused by name", {
  problem <- stochastic_program(cost_linear(), set_simplex(3), sampler_signs(c(0.2, 0.5, 0.7)))
  problem$set$upper <- c(1, 1)
  expect_refusal(minimize_risk(problem), "`upper`.*constructor")
})

test_that("a saved polyhedron whose sides have crossed is empty", {
  skip_without_glpk()
  problem <- readRDS(test_path("fixtures", "format-1", "problem-eprm.rds"))$object
  problem$risk$terms[[1]]$dual$row_lower[] <- 2e9
  expect_refusal(minimize_risk(problem), "empty")
})
