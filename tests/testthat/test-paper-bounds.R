section_5_1 <- problem_quadratic(sampler_signs(rep(0.3, 100)), alpha0 = 0.1, alpha1 = 0.9)
section_5_2 <- problem_constants(
  problem_quadratic(sampler_signs(rep(0.3, 100)), alpha0 = 0.1, alpha1 = 0.9, lambda0 = 4),
  start = c(1, numeric(99)), as_printed = TRUE
)
# No two alike and none 1, so that a constant in the wrong place shows.
odd <- list(
  L = 1.3, M1 = 0.7, M2 = 2.1, M_star = 1.9, D = 1.7, mu_omega = 0.6, M_omega = 2.3, mu_f = 0.4,
  rho = 3
)

expect_close <- function(actual, expected) {
  testthat::expect_lt(max(abs(unlist(actual) / unlist(expected) - 1)), 1e-8)
}

test_that("Corollary 3.13 has its reference values", {
  printed <- problem_constants(section_5_1, "entropy", as_printed = TRUE)
  margins <- interval_margins(printed, 1000, level = 0.9)
  expect_close(margins$thetas, c(3.461636765, 3.841313276, 3.841291165))
  expect_close(
    margins[c("step", "K1", "K2", "width")],
    c(0.0456485204, 4.6337408103, 9.0733542542, 1.3198520489)
  )
  corrected <- problem_constants(section_5_1, "entropy")
  expect_close(interval_margins(corrected, 1000, level = 0.9)$width, 2.27312585504)
  fit <- smd(section_5_1, 1000, "entropy", level = 0.9, constants = printed)
  expect_close(c(fit$upper - fit$lower, fit$trace$step[1]), c(1.3198520489, 0.0456485204))
})

test_that("(5.87) has its reference value, and follows its formula", {
  margins <- interval_margins(odd, 1000, method = "lns", level = 0.9, theta = 0.3)
  expect_close(margins$thetas[1:2], c(3.461636765, 5.99647928))
  spread <- 1.7 * 1.9 / sqrt(0.6)
  below <- (1 / 0.6 + 0.6) * spread + 5.99647928 * (0.7 + (8 + 0.6 / sqrt(1000)) * spread)
  expect_close(
    margins[c("below", "above", "step")],
    c(below, 3.461636765 * 0.7, 0.3 * sqrt(0.6) * 1.7 / 1.9) / sqrt(1000)
  )
})

test_that("the stages of section 5.2 have their reference values", {
  plan <- stage_plan(section_5_2, stages = 3)
  expect_identical(plan$samples, c(2341, 4681, 9361))
  expect_close(plan$step, c(8.545475006e-4, 4.273193870e-4, 2.136711054e-4))
  objective <- function(budget) mean_error_bound(section_5_2, budget, method = "mssmd")$objective
  expect_lte(objective(182509), 0.1)
  # With rho = 2, (4.77) is 8 A / (N - 1 + 2 A).
  expect_close(objective(182509), 8 * 2339.84 / (182508 + 2 * 2339.84))
})

test_that("the bounds of section 3 follow their formulas", {
  size <- sqrt(2 * (2.1^2 + 1.3^2))
  radius <- 1.7 / sqrt(0.6)
  gap <- radius * size / 20
  expect_close(mean_error_bound(odd, 400), c(gap + 0.7 / 20, gap, gap / 0.4, (gap / 0.4)^(1 / 3)))
  expect_named(mean_error_bound(replace(odd, "mu_f", 0), 400), c("estimate", "objective"))
  K1 <- radius * (2.1^2 + 2 * 1.3^2) / size
  K2 <- radius * 2.1^2 / size + 2 * radius * 2.1 + 0.7
  expect_close(deviation_bound(odd, 6, 400), c((K1 + 6 * K2) / 20, (3 + exp(1)) * exp(-9), 400))
  expect_close(deviation_bound(odd, 6, 400, assumption = 4)$probability, 4 * exp(-5))
  expect_identical(deviation_bound(odd, 0.1, 400)$probability, 1)
  for (assumption in 4:5) {
    for (level in c(0.01, 0.9, 1 - 1e-8)) {
      margins <- interval_margins(odd, 400, level = level, assumption = assumption)
      theta <- margins$thetas
      errors <- exp(-theta^2 / 4) + c(0, exp(1 - theta[2]^(assumption - 3)), 0)
      expect_close(errors, (1 - level) / c(2, 4, 4))
      expect_close(
        margins[c("below", "above")],
        c(K1 + theta[2] * (K2 - 0.7) + theta[3] * 0.7, theta[1] * 0.7) / 20
      )
    }
  }
})

test_that("the bounds of section 4 follow their formulas", {
  plain <- plain_stages(odd, 4)
  expect_equal(stage_plan(odd, stages = 4), plain)
  power <- 1.7^3 / 16
  expect_close(
    mean_error_bound(odd, stages = 4),
    c(0.4 * power + 0.7 / sqrt(plain$samples[4]), 0.4 * power, power, 1.7 / 2^(4 / 3))
  )
  expect_close(deviation_bound(odd, 5, stages = 4), c(5 / 4, 1.7^3 / 5 / 4, sum(plain$samples)))

  confined <- plain_stages(odd, 4, theta = 8)$samples
  expect_close(
    deviation_bound(odd, 8, stages = 4, confine = TRUE),
    c(0.4 * power + 8 * 0.7 / sqrt(confined[4]), 8 * exp(-7) + 2 * exp(-16), sum(confined))
  )
  margins <- interval_margins(odd, stages = 4, confine = TRUE, level = 0.9)
  theta <- margins$thetas
  expect_close(8 * exp(1 - theta[2]) + sum(exp(-theta[-2]^2 / 4)), 0.1)
  expect_close(8 * exp(1 - theta[2]), 0.1 / 4)
  confined <- plain_stages(odd, 4, theta[2])
  expect_equal(stage_plan(odd, stages = 4, confine = TRUE, level = 0.9), confined)
  noise <- 0.7 / sqrt(confined$samples[4])
  expect_close(margins[c("below", "above")], c(0.4 * power + theta[3] * noise, theta[1] * noise))
})

test_that("a confined stage takes (4.70) where that is longer than (4.84)", {
  noiseless <- replace(odd, "M2", 0)
  expect_identical(
    stage_plan(noiseless, stages = 3, confine = TRUE)$samples, plain_stages(noiseless, 3)$samples
  )
})

test_that("(4.77) is never below the bound of the stages that fit, and needs (4.76)", {
  set.seed(1)
  refused <- 0
  for (trial in 1:150) {
    k <- replace(odd, c("mu_f", "rho"), c(10^runif(1, -0.5, 1.5), runif(1, 2, 5)))
    budget <- plain_stages(k, 1)$samples + round(10^runif(1, 0, 4))
    beta <- 2 * (k$rho - 1) / k$rho
    A <- 8 * (1.3^2 + 2.1^2) * 2.3 / (k$mu_f^2 * 0.6 * 1.7^(2 * k$rho - 2))
    if (budget <= 1 + 2 * (2^beta + 1) / (beta * log(2)) * log(1 + (2^beta - 1) * budget / A)) {
      expect_refusal(mean_error_bound(k, budget, method = "mssmd"), "4.76")
      refused <- refused + 1
      next
    }
    bound <- mean_error_bound(k, budget, method = "mssmd")$solution
    shrinkage <- (2^(beta + 1) * A / ((2^beta - 1) * (budget - 1) + 2 * A))^(1 / beta)
    expect_close(bound, 1.7^k$rho * shrinkage)
    expect_gte(bound, 1.7^k$rho / 2^nrow(stage_plan(k, samples = budget)))
  }
  expect_true(refused > 10 && refused < 140)
})

test_that("samples_needed() gives the fewest samples that reach the accuracy", {
  for (method in c("smd", "mssmd")) {
    reached <- function(samples, of) {
      if (of == "width") {
        return(interval_margins(odd, samples, method = method)$width)
      }
      if (method == "smd") {
        return(mean_error_bound(odd, samples)[[of]])
      }
      mean_error_bound(odd, stages = nrow(stage_plan(odd, samples = samples)))[[of]]
    }
    for (of in c("width", "estimate", "objective")) {
      needed <- samples_needed(odd, 0.05, of, method)
      expect_lte(reached(needed, of), 0.05)
      expect_gt(reached(needed - 1, of), 0.05)
    }
  }
  needed <- samples_needed(odd, 0.05, confine = TRUE)
  expect_lte(interval_margins(odd, needed, confine = TRUE)$width, 0.05)
  expect_gt(interval_margins(odd, needed - 1, confine = TRUE)$width, 0.05)
})

test_that("bounds are refused where their assumptions or arguments fail", {
  expect_refusal(stage_plan(replace(odd, "mu_f", 0), stages = 2), "uniformly convex")
  expect_refusal(stage_plan(replace(odd, "M_omega", Inf), stages = 2), "Assumption 6")
  expect_refusal(stage_plan(odd), "either `stages`")
  expect_refusal(stage_plan(odd, samples = 3), "first stage takes")
  expect_refusal(stage_plan(odd, stages = 1000), "from 1 to")
  expect_refusal(interval_margins(odd[-1], 100), "lacks L")
  expect_refusal(interval_margins(c(odd, m1 = 1), 100), "no place for \"m1\"")
  expect_refusal(interval_margins(replace(odd, "M1", -1), 100), "M1")
  expect_refusal(interval_margins(replace(odd, "M2", Inf), 100), "M2")
  expect_refusal(interval_margins(odd, 100, assumption = 3), "4 or 5")
  expect_refusal(interval_margins(odd, 100, theta = 2), "lns")
  expect_refusal(mean_error_bound(odd, stages = 2, method = "smd"), "mssmd")
  expect_refusal(deviation_bound(odd, 0, 100), "theta")
  expect_refusal(samples_needed(odd, 0.1, "estimate", confine = TRUE), "no mean error")
})
