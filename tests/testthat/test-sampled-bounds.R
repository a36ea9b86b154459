# Each bound of a sampled run, worked out again from the draws by the methods vignette's formulas.
counts <- c(200, 300, 500)
round_of <- rep(1:3, counts)

# A linear cost on a simplex, whose cut at vertex j is the draw's entry j. A cut can fall 2 below
# the stated range.
linear_run <- function(guarantee, ...) {
  recorded <- recorded_cost(function(x, xi) list(value = xi %*% x, gradient = xi), c(-1, 1), 1)
  sampler <- sampler_uniform(c(-1, -0.2, 0), c(1, 0.3, 0.2))
  run <- run_in_rounds(
    stochastic_program(recorded$cost, set_simplex(3), sampler), guarantee, counts, ...
  )
  draws <- as.list(recorded$log)
  c(run, list(draws = draws, centre = c(0, tapply(draws$value, round_of, mean))[round_of]))
}

# The stake of each draw in one of the six tallies. Any stakes give valid bounds.
stakes_in <- function(run, tally) {
  (diff(c(0, vapply(run$books, function(book) book[1, tally], 0))) / counts)[round_of]
}

bet_on <- function(z, centre, stake, depth, error) {
  penalty <- sum(penalty_of(stake, depth) * (z - centre)^2)
  (sum(stake * z) - penalty - log(1 / error)) / sum(stake)
}

test_that("nonasymptotic bounds are those of the inequality, in one chain or several", {
  set.seed(1)
  for (chains in c(1, 3)) {
    run <- linear_run("nonasymptotic", chains = chains)
    shares <- c(0.9, 0.1)
    lower <- vapply(1:2, function(bet) {
      min(apply(
        run$draws$gradient, 2, bet_on,
        run$centre, stakes_in(run, 3 * bet - 1), run$centre + 3, shares[bet] * 0.01
      ))
    }, 0)
    for (bet in 1:2) {
      stake <- stakes_in(run, 3 * bet - 2)
      upper <- -bet_on(-run$draws$value, -run$centre, stake, 1 - run$centre, shares[bet] * 0.03)
      found <- sampled_bounds(replace(run$certificate, "bet", bet), 0.01, 0.03)
      expect_equal(found, c(max(lower), upper), tolerance = 1e-7)
    }
    stake <- stakes_in(run, 3 * run$certificate$bet - 2)
    expect_equal(run$point, colSums(stake * run$draws$x) / sum(stake))
  }
})

test_that("asymptotic bounds are Student's, with the noise of the cut where it is least", {
  set.seed(2)
  run <- linear_run("asymptotic", weights = c(0, 1, 2))
  weight <- c(0, 1, 2)[round_of]
  student <- function(z, error) {
    freedom <- sum(weight)^2 / sum(weight^2) - 1
    noise <- qt(1 - error, freedom) * sqrt(sum(weight^2 * (z - run$centre)^2))
    (sum(weight * z) + c(-noise, noise)) / sum(weight)
  }
  found <- certificate_bounds(run$certificate, 0.01, 0.03)
  expect_equal(found$upper, student(run$draws$value, 0.03)[2])
  # Half of the error is the batches'. The root is replaced by a tangent, which loses a little.
  ends <- apply(run$draws$gradient, 2, student, 0.005)
  least <- ends[, which.min(ends[1, ])]
  expect_lte(found$unlimited_lower, least[1])
  expect_gte(found$unlimited_lower, least[1] - 0.015 * diff(least))

  run$certificate$minima <- rep(10, 16)
  found <- certificate_bounds(run$certificate, 0.01, 0.03)
  expect_equal(found$lower, student(run$draws$value, 0.01)[1])
})

# The greatest mean of a pair that is too high with probability at most `error`.
wilcoxon_limit <- function(values, error) {
  pairs <- outer(values, values, "+") / 2
  means <- sort(pairs[upper.tri(pairs, diag = TRUE)])
  c(-Inf, means)[1 + sum(psignrank(seq_along(means) - 1, length(values)) <= error)]
}

test_that("the batches give Wilcoxon's limit, at half the error on a bounded set", {
  set.seed(3)
  for (cap in c(1e9, Inf)) {
    problem <- stochastic_program(cost_linear(), set_box(0, cap), sampler_normal(0, 1))
    certificate <- run_in_rounds(problem, "asymptotic", c(20, 20))$certificate
    Map(function(batches, error) {
      certificate$minima <- rnorm(batches)
      expect_equal(
        certificate_bounds(certificate, error, 0.5)$unlimited_lower,
        wilcoxon_limit(certificate$minima, error / (1 + is.finite(cap)))
      )
    }, c(7, 7, 16, 16, 40, 40), c(0.2, 0.025, 0.025, 0.001, 0.2, 1e-6))
  }
  certificate$minima <- rnorm(7)
  expect_identical(certificate_bounds(certificate, 0.007, 0.5)$lower, -Inf)
})

# The sums of draws of one variable at x = 1, as src/bound/tally.h lays them out. The anchor is 1,
# and the pivot is y.
tally_of <- function(value, slope, tilt, y, centre, stake, penalty) {
  a <- value - centre
  c(
    stake * c(length(a), sum(value), 0, sum(value - tilt * y), sum(slope), sum(tilt)),
    stake * length(a) * c(1, y),
    penalty * c(length(a), sum(a^2), sum(a^2), sum(a * slope), sum(slope^2), sum(tilt^2) * y^(0:2))
  )
}

test_that("a threshold is confined by two bounds, and then taken at its worse end", {
  set.seed(4)
  tail <- 0.2
  problem <- stochastic_program(cost_linear(), set_point(1), sampler_uniform(0, 1), risk_cvar(tail))
  certificate <- begin_run(problem, list(guarantee = "nonasymptotic"))$certificate
  z <- runif(4000)
  y <- 0.78
  value <- y + pmax(z - y, 0) / tail
  tilt <- 1 - (z > y) / tail
  objective <- tally_of(value, z * (z > y) / tail, tilt, y, 0.9, 0.05, 0.002)
  loss <- tally_of(z, z, 0, 0, 0.5, 0.1, 0.006)
  certificate$book[seq_len(3 * length(loss))] <- c(objective, objective, loss)

  error <- 0.9 * 0.02
  cost <- function(share, stake) log(1 / (share * error)) / (stake * 4000)
  cap <- mean(value) + 0.002 * mean((value - 0.9)^2) / 0.05 + cost(0.04, 0.05)
  mean_loss <- mean(z) - 0.006 * mean((z - 0.5)^2) / 0.1 - cost(0.04, 0.1)
  moves <- c((mean_loss - tail * cap) / (1 - tail), cap) - y
  root <- sqrt(mean((value - 0.9)^2)) + sqrt(mean(tilt^2)) * max(abs(moves))
  lower <- mean(value) + min(mean(tilt) * moves) - 0.002 * root^2 / 0.05 - cost(0.92, 0.05)
  expect_equal(sampled_bounds(certificate, 0.02, 0.5)[1], lower)
})

test_that("on a box the penalty is bounded at every corner", {
  set.seed(5)
  recorded <- recorded_cost(function(x, xi) list(value = xi %*% x, gradient = xi), c(-3, 3), 1)
  # The entries are equal, so the triangle inequality loses nothing.
  sampler <- sampler_function(function(k) matrix(runif(k, -1, 1), k, 2), 2)
  problem <- stochastic_program(recorded$cost, set_box(c(-1, -2), c(1, 2)), sampler)
  run <- run_in_rounds(problem, "nonasymptotic", counts)
  centre <- c(0, tapply(recorded$log$value, round_of, mean))[round_of]
  lower <- vapply(1:2, function(bet) {
    min(apply(
      recorded$log$gradient %*% cbind(c(1, 2), c(-1, -2)), 2, bet_on,
      centre, stakes_in(run, 3 * bet - 1), centre + 9, c(0.9, 0.1)[bet] * 0.01
    ))
  }, 0)
  expect_equal(sampled_bounds(run$certificate, 0.01, 0.01)[1], max(lower), tolerance = 1e-7)
})

test_that("the two sides together spend at most 1 - level, and most of it", {
  set.seed(6)
  shop <- uniform_shop(2000)$problem
  cautious <- stochastic_program(shop$cost, shop$set, shop$sampler, risk_cvar(tail = 0.5))
  spend <- function(problem, ...) minimize_risk(problem, 0, 0.9, 4e4, ...)
  fits <- list(
    spend(shop), spend(cautious), spend(cautious, chains = 3),
    spend(shop, guarantee = "asymptotic"), spend(uniform_shop()$problem, chains = 2)
  )
  for (fit in fits) {
    found <- certificate_bounds(fit$certificate, 0.05, 0.05)
    expect_identical(c(fit$lower, fit$upper), c(found$lower, found$upper))
    # The upper bound might have come from the other bet, whose share is spent too.
    other <- if (fit$guarantee == "nonasymptotic") 0.05 * c(0.1, 0.9)[fit$certificate$bet] else 0
    expect_equal(found$spent + other, 0.1, tolerance = 1e-12)
  }
})

test_that("the looks that could end an asymptotic run share its error", {
  set.seed(7)
  run <- run_in_rounds(uniform_shop(200)$problem, "asymptotic", c(100, 2000))
  control <- replace(run$control, "tol", 0.5)
  spent <- 0
  for (look in 1:30) {
    run <- look_at_bounds(run, control, last = FALSE)
    expect_true(run$may_converge)
    found <- certificate_bounds(run$certificate, 0.025, 0.025)
    expect_equal(run$bounds, c(found$lower, found$upper))
    spent <- spent + found$spent
  }
  expect_equal(spent, 0.05 * 30 / 31)
  # A look that is not paid for cannot end the run.
  run <- look_at_bounds(run, replace(control, "tol", 1e-6), last = FALSE)
  expect_false(run$may_converge)
  expect_identical(run$looks, 30)
})

test_that("crossed bounds are neither swapped nor converged", {
  set.seed(8)
  run <- run_in_rounds(uniform_shop()$problem, "asymptotic", c(100, 2000))
  run$certificate$minima <- rep(0, 16)
  run <- look_at_bounds(run, replace(run$control, "tol", 0.5), last = TRUE)
  expect_false(run$may_converge)
  expect_true(run$bounds[1] < run$value && run$value < run$bounds[2])
  status <- function(bounds) {
    .Call(C_sampled_status, list(
      bounds = bounds, samples = 10, may_converge = TRUE, tol = 0.1, abs_tol = 0, max_samples = 10,
      rows = Inf, timed_out = FALSE
    ))
  }
  expect_identical(c(status(c(1, 1.01)), status(c(1.01, 1))), c("converged", "samples"))
})
