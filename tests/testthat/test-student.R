test_that("a mean of replicates has the standard error of a t test", {
  values <- c(3.1, 2.7, 3.6, 2.9, 3.3)
  estimate <- replicate_mean(values)
  limit <- function(side) {
    .Call(C_student_limit, list(estimate = estimate, error = 0.05, side = side))
  }
  expect_equal(c(limit(-1), limit(1)), c(t.test(values, conf.level = 0.9)$conf.int))
  expect_equal(replicate_mean(1e200 * values)$noise, 1e200 * sd(values) / sqrt(5))
  for (values in list(1, c(1, Inf), c(1, NaN))) expect_equal(replicate_mean(values)$noise, Inf)
})

test_that("a round's interval matches one worked out from printed tables", {
  # The values have mean 100 and standard error 1, and the gaps have 4 and 2 / sqrt(3).
  batches <- lapply(c(97, 101, 101, 101), function(value) {
    list(value = value, rows = 100, excess = 0.5, least = value - 9, greatest = 10 * value)
  })
  tables <- lapply(c(2, 4, 6), function(gap) list(gap = gap, rows = 10))
  certificate <- round_certificate(tables, batches, share = 0.5, undrawn = 0.25)
  # Each end may be wrong 2.5% of the time: t is 3.1824 at 3 degrees of freedom, 4.3027 at 2.
  expected <- c(100 - 4 - 0.5 - sqrt(3.1824^2 + 4.3027^2 * 4 / 3), 100 + 3.1824 + 0.25)
  # The extremes lie 3 and 10 beyond those of the average table, and log(40) is 3.6889.
  expected <- expected + c(-3, 10) * 3.6889 / 400
  expect_equal(bounds_at(certificate, 0.9), expected, tolerance = 1e-6)
})

test_that("a round's ends never cross, nor come nearer than their noise", {
  set.seed(1)
  for (case in 1:50) {
    batches <- lapply(rnorm(6), function(value) {
      list(value = value, rows = 9, excess = 0, least = value, greatest = value)
    })
    tables <- lapply(rnorm(4, -3), function(gap) list(gap = gap, rows = 3))
    level <- runif(1)
    bounds <- bounds_at(round_certificate(tables, batches, 1), level)
    own <- t.test(gather(batches, "value"), conf.level = level)$conf.int
    expect_true(bounds[1] < own[1] && own[2] <= bounds[2])
  }
})

test_that("each end keeps its level where the last stratum holds a skewed tail", {
  # Student's limit alone misses the mean of these lognormal losses about once in ten times.
  set.seed(2)
  runs <- 300
  missed <- replicate(runs, {
    loss <- matrix(qlnorm((0:49 + runif(24 * 50)) / 50), 50)
    vapply(c(1, -1), function(sign) {
      batches <- list(list(
        value = sign * colMeans(loss), least = pmin(sign * loss[1, ], sign * loss[50, ]),
        greatest = pmax(sign * loss[1, ], sign * loss[50, ]), rows = length(loss), excess = 0
      ))
      bounds <- bounds_at(round_certificate(list(list(gap = c(0, 0))), batches, 1), 0.95)
      max(sign * bounds) < exp(0.5)
    }, NA)
  })
  expect_lte(max(rowSums(missed)), qbinom(0.995, runs, 0.025))
})
