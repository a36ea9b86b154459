skip_if_not_installed("withr")

local_generator <- function(kind, frame = parent.frame()) {
  before <- suppressWarnings(RNGkind(kind))[1]
  withr::defer(RNGkind(before), frame)
  set.seed(1)
}

drawn_problem <- function(draw, dim = 1) {
  stochastic_program(cost_linear(), set_point(rep(1, dim)), sampler_function(draw, dim, 0, 1))
}

# The pairs of numbers that `draw` gives in a run. Single ones have too few bits not to collide.
pairs_drawn <- function(samples = 4000, chains = 2) {
  seen <- NULL
  draw <- function(k) {
    rows <- matrix(stats::runif(2 * k), k)
    seen <<- c(seen, complex(real = rows[, 1], imaginary = rows[, 2]))
    rows
  }
  minimize_risk(drawn_problem(draw, 2), tol = 0, max_samples = samples, chains = chains)
  seen
}

test_that("chains and rounds share no draws, under any generator", {
  for (kind in c("L'Ecuyer-CMRG", "Mersenne-Twister", "Wichmann-Hill", "Knuth-TAOCP-2002")) {
    local({
      local_generator(kind)
      seen <- c(pairs_drawn(), pairs_drawn())
      expect_gte(length(seen), 8000)
      expect_identical(anyDuplicated(seen), 0L)
      expect_identical(RNGkind()[1], kind)
    })
  }
})

test_that("runs inside the user's own futures share no draws", {
  set.seed(1)
  seen <- unlist(future.apply::future_lapply(1:2, function(i) pairs_drawn(), future.seed = TRUE))
  expect_identical(anyDuplicated(seen), 0L)
})

test_that("successive batches of jobs have different streams", {
  local_generator("L'Ecuyer-CMRG")
  shared <- list(problem = drawn_problem(stats::runif))
  batch <- function() spread_over_workers(1:5, function(job, shared) stats::runif(20), shared)
  expect_identical(anyDuplicated(unlist(replicate(4, batch()))), 0L)
})

test_that("a callback's stream is uniform from its first number on", {
  for (kind in c("L'Ecuyer-CMRG", "Mersenne-Twister")) {
    local({
      local_generator(kind)
      first <- NULL
      noisy <- cost_function(function(x, xi) {
        first <<- c(first, stats::runif(1))
        list(value = xi[, 1], gradient = 0 * xi)
      })
      rsa(stochastic_program(noisy, set_box(0, 1), sampler_uniform(0, 1)), 1000, step = 0.1)
      expect_gte(length(first), 1000)
      expect_gt(stats::ks.test(first, "punif")$p.value, 1e-4)
    })
  }
})

test_that("nothing that a cost does to R's generator reaches the draws, or the caller", {
  run <- function(meddle, sampler, chains) {
    seen <- NULL
    watch <- cost_function(function(x, xi) {
      meddle()
      seen <<- c(seen, xi)
      list(value = x * xi[, 1], gradient = xi)
    })
    set.seed(1)
    problem <- stochastic_program(watch, set_point(1), sampler)
    minimize_risk(problem, tol = 0, max_samples = 1500, chains = chains)
    list(seen = seen, after = stats::runif(1), kind = RNGkind())
  }
  meddlers <- list(
    function() set.seed(7), function() RNGkind("L'Ecuyer-CMRG", "Box-Muller"),
    function() rm(".Random.seed", envir = globalenv())
  )
  for (sampler in list(sampler_uniform(0, 1), sampler_function(stats::runif, 1))) {
    for (chains in 1:2) {
      quiet <- run(function() NULL, sampler, chains)
      expect_gte(length(unique(quiet$seen)), 1499)
      for (meddle in meddlers) expect_identical(run(meddle, sampler, chains), quiet)
    }
  }
})

test_that("the caller's generator is put back when a callback fails", {
  after_failure <- function(seed) {
    failing <- drawn_problem(function(k) {
      set.seed(seed, "Wichmann-Hill")
      stop("no data")
    })
    set.seed(1)
    expect_error(minimize_risk(failing), "no data")
    stats::runif(1)
  }
  expect_identical(after_failure(2), after_failure(3))
  expect_identical(RNGkind()[1], "Mersenne-Twister")
})

test_that("a seed inside `draw` is caught, whatever values it draws", {
  seeded <- function(prob) {
    drawn_problem(function(k) {
      set.seed(1)
      stats::rbinom(k, 1, prob)
    })
  }
  hidden <- function(prob) drawn_problem(function(k) withr::with_seed(1, stats::rbinom(k, 1, prob)))
  set.seed(1)
  for (problem in list(seeded(0.5), seeded(1e-6), hidden(0.5), hidden(0.05))) {
    expect_refusal(minimize_risk(problem, tol = 0, max_samples = 3000), "same draws twice")
    expect_refusal(evaluate_solution(problem, 1, 3000), "same draws twice")
    expect_refusal(draw_scenarios(problem$sampler, 1001), "same draws twice")
  }
  expect_refusal(minimize_risk(seeded(0.5), tol = 0, max_samples = 60), "same draws twice")
})

test_that("rare events and constants are not taken for a seed, and no draw is wasted", {
  set.seed(1)
  for (prob in c(0, 0.002, 0.02, 0.5)) {
    asked <- 0
    rare <- drawn_problem(function(k) {
      asked <<- asked + k
      cbind(1, stats::rbinom(k, 1, prob))
    }, 2)
    expect_identical(evaluate_solution(rare, c(1, 1), 50001)$samples, asked)
  }
})

test_that("a repeat counts once its order had a chance below exp(-30)", {
  repeats <- function(x) .Call(C_draws_repeat, list(first = x + 0, second = x + 0, dim = 1))
  expect_identical(c(repeats(1:15), repeats(1:16)), lfactorial(15:16) > 30)
  expect_identical(c(repeats(rep(0:1, 23)), repeats(rep(0:1, 24))), lchoose(c(46, 48), 23:24) > 30)
})

test_that("a `draw` that counts its calls is caught when each job has a copy of it", {
  # As on a worker, each job starts with the count at 0.
  calls <- 0
  counting <- drawn_problem(function(k) withr::with_seed(calls <<- calls + 1, stats::runif(k)))
  work <- function(job, shared) {
    calls <<- 0
    draw_scenarios(shared$problem$sampler, 100)
  }
  expect_refusal(spread_over_workers(1:2, work, list(problem = counting)), "two parallel jobs")
})
