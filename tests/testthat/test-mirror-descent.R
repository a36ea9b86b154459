# sampler_observed() serves its rows once each and in order: a fixed stream of draws.
fixed_draws <- function(rows, n) {
  matrix(runif(rows * n, -1, 1)^3 + rep(seq(-0.3, 0.3, length.out = n), each = rows), rows) / 1.3
}

stream_of <- function(draws) sampler_observed(draws, lower = -1, upper = 1)

from_fixed_start <- function(code) suppressWarnings(code, "smdrisk_observed_start")

expect_same_run <- function(fit, plain) {
  testthat::expect_lt(max(abs(fit$iterates - plain$iterates)), 1e-10)
  testthat::expect_lt(max(abs(c(fit$solution, fit$thresholds) - plain$point)), 1e-10)
  testthat::expect_lt(abs(fit$value - plain$value), 1e-10)
}

plain_prox <- function(prox, lower) {
  if (prox != "euclidean") {
    return(mirror_prox(prox, lower))
  }
  projected_prox(function(v) {
    slack <- 1 - lower * length(v)
    lower + slack * sorted_projection((v - lower) / slack)
  })
}

test_that("Algorithm 1 matches its transcription on (2.18), and has the interval of (3.47)", {
  set.seed(1)
  draws <- fixed_draws(200, 9)
  problem <- problem_cvar(stream_of(draws), 0.3, 0.7, tail = 0.2, lambda0 = 0.5)
  start <- c(1, numeric(8), -0.5)
  fit <- from_fixed_start(rsa(problem, 200, start, level = 0.9, trace = TRUE))
  L <- sqrt(0.7^2 * 16 + 9 * 3.8^2) + sqrt(2)
  M2 <- sqrt(3.5^2 + 36 * 3.8^2)
  D <- sqrt(2 + 1.5^2)
  size <- sqrt(2 * (L^2 + M2^2))
  oracle <- cvar_oracle(0.3, 0.7, 0.2, 0.5)
  step <- D / size / sqrt(200)
  plain <- plain_descent(oracle, projected_prox(cvar_projection), start, draws, step)
  expect_same_run(fit, plain)
  below <- D * (M2^2 + 2 * L^2) / size + 3.841313276 * D * (M2^2 / size + 2 * M2) +
    3.841291165 * 7.6
  expect_equal(c(fit$lower, fit$upper), plain$value + c(-below, 3.461636765 * 7.6) / sqrt(200))
  expect_equal(fit$trace$value, cumsum(plain$values) / 1:200)
  expect_equal(unname(fit$averages), apply(plain$iterates, 2, cumsum) / 1:200)
})

for (prox in c("euclidean", "entropy", "pnorm")) {
  test_that(paste("Algorithm 2 matches its transcription with the", prox, "prox"), {
    set.seed(2)
    draws <- fixed_draws(60, 11)
    oracle <- quadratic_oracle(-0.6, 0.9, 0.5)
    for (lower in c(0, 0.04)) {
      problem <- problem_quadratic(stream_of(draws), -0.6, 0.9, 0.5, lower = lower)
      plain <- function(steps) {
        plain_descent(oracle, plain_prox(prox, lower), rep(1 / 11, 11), draws, steps)
      }
      k <- problem_constants(problem, prox)
      step <- k$D * sqrt(k$mu_omega / (2 * (k$L^2 + k$M2^2) * 60))
      expect_same_run(smd(problem, 60, prox, trace = TRUE), plain(step))
      falling <- function(t) 4 / sqrt(t)
      expect_same_run(smd(problem, 60, prox, step = falling, trace = TRUE), plain(falling(1:60)))

      fit <- smd(problem, 60, prox, "lns", theta = 2, trace = TRUE)
      run <- plain(2 * sqrt(k$mu_omega / 60) * k$D / k$M_star)
      expect_same_run(fit, run)
      slope <- colMeans(run$gradients)
      least_cut <- mean(run$values - rowSums(run$gradients * run$iterates)) +
        lower * sum(slope) + (1 - 11 * lower) * min(slope)
      margins <- interval_margins(k, 60, method = "lns", theta = 2)
      expect_equal(c(fit$lower, fit$upper), c(least_cut - margins$below, run$value + margins$above))
    }
  })

  test_that(paste("Algorithms 3, 4, 3' and 4' match theirs with the", prox, "prox"), {
    set.seed(3)
    draws <- fixed_draws(400, 5)
    problem <- problem_quadratic(stream_of(draws), 0.5, 0.9, 4, lower = 0.05)
    start <- c(0.4, 0.3, 0.1, 0.1, 0.1)
    # Constants that give short stages, long steps and balls that bind.
    k <- list(L = 0.1, M1 = 1, M2 = 0.05, D = 0.2, mu_omega = 1, M_omega = 2, mu_f = 2, rho = 2)
    for (confine in c(FALSE, TRUE)) {
      if (confine) k$mu_f <- 6
      stages <- plain_stages(k, 3, if (confine) 1 + log(8 * 3 / 0.05))
      plain <- plain_multistep(
        quadratic_oracle(0.5, 0.9, 4), plain_prox(prox, 0.05), start, draws, stages$samples,
        stages$step, stages$radius
      )
      run <- function(...) {
        from_fixed_start(mssmd(problem, ...,
          prox = prox, start = start, confine = confine, constants = k, trace = TRUE
        ))
      }
      total <- sum(stages$samples)
      for (fit in list(run(stages = 3), run(samples = total), run(samples = total + 10))) {
        expect_same_run(fit, plain)
        expect_equal(fit$stages, stages)
        expect_identical(fit$samples, total)
      }
      expect_identical(nrow(run(samples = total - 1)$stages), 2L)
    }
    away <- t(fit$iterates[seq_len(stages$samples[1]), ]) - start
    expect_equal(max(if (prox == "euclidean") sqrt(colSums(away^2)) else colSums(abs(away))), 0.2)
  })
}

test_that("Algorithm 3' matches its transcription on (2.18), with the user's steps", {
  set.seed(4)
  draws <- fixed_draws(400, 3)
  problem <- problem_cvar(stream_of(draws), 0.3, 0.7, tail = 0.4, lambda0 = 1)
  k <- list(L = 0.1, M2 = 0.05, D = 0.2, mu_f = 6)
  fit <- mssmd(problem, 2, confine = TRUE, constants = k, step = c(0.3, 0.1), trace = TRUE)
  expect_same_run(fit, plain_multistep(
    cvar_oracle(0.3, 0.7, 0.4, 1), projected_prox(cvar_projection), c(1, 1, 1, 0) / 3, draws,
    fit$stages$samples, c(0.3, 0.1), 0.2 / sqrt(1:2)
  ))
  expect_identical(fit$guarantee, "none")
})

test_that("every interval covers the optimum of (2.16), and every radius its solution", {
  skip_if_brief()
  skip_if_not_installed("quadprog")
  set.seed(5)
  for (trial in 1:6) {
    prob <- runif(sample(3:8, 1))
    problem <- problem_quadratic(sampler_signs(prob), 1, 0.9, lambda0 = 2)
    best <- quadratic_optimum(prob, 1, 0.9, 2)
    fits <- list(
      rsa(problem, 5e4, start = diag(length(prob))[1, ]), smd(problem, 5e4, "entropy"),
      smd(problem, 5e4, "pnorm"), smd(problem, 5e4, "entropy", "lns"), smd(problem, 1),
      mssmd(problem, samples = 5e4), mssmd(problem, stages = 3, confine = TRUE)
    )
    for (fit in fits) {
      expect_identical(fit$guarantee, "nonasymptotic")
      offline <- offline_interval(fit, 1e4)
      expect_identical(offline[1], fit$lower)
      expect_lte(fit$lower, best$value)
      expect_lte(best$objective(coef(fit)), min(fit$upper, offline[2]))
      expect_lte(sqrt(sum((coef(fit) - best$solution)^2)), solution_radius(fit))
    }
    for (fit in fits[-5]) expect_lt(abs(fit$value - best$value), 0.05)
  }
})

test_that("offline_interval() adds a(Theta, N) to the mean of fresh draws", {
  fit <- smd(problem_quadratic(sampler_signs(c(1, 0, 1)), 0.1, 0.9, 2), 50, level = 0.9)
  objective <- quadratic_oracle(0.1, 0.9, 2)(coef(fit), c(1, -1, 1))$value
  expect_equal(offline_interval(fit, 2500)[2], objective + 3.461636765 * 0.65 / 50)
})

test_that("solution_radius() serves a fit of minimize_risk() from its gap", {
  skip_if_not_installed("quadprog")
  set.seed(6)
  prob <- runif(30)
  problem <- problem_quadratic(sampler_signs(prob), 1, 0.9, 2)
  fit <- minimize_risk(problem, tol = 0, max_samples = 1e4)
  expect_equal(solution_radius(fit), sqrt((fit$upper - fit$lower) / 0.9))
  miss <- coef(fit) - quadratic_optimum(prob, 1, 0.9, 2)$solution
  expect_lte(sqrt(sum(miss^2)), solution_radius(fit))
})

test_that("mssmd() beats rsa() on the problem of section 5.2", {
  skip_if_not_installed("quadprog")
  set.seed(7)
  prob <- runif(100)
  problem <- problem_quadratic(sampler_signs(prob), 0.1, 0.9, lambda0 = 4)
  best <- quadratic_optimum(prob, 0.1, 0.9, 4)
  start <- c(1, numeric(99))
  printed <- problem_constants(problem, start = start, as_printed = TRUE)
  for (k in list(printed, NULL)) {
    errors <- function(fit) c(best$objective(coef(fit)), fit$value) - best$value
    multistep <- errors(mssmd(problem, samples = 4e4, start = start, constants = k))
    expect_true(all(abs(multistep) < errors(rsa(problem, 4e4, start, constants = k)) / 2))
  }
})

test_that("every risk measure, set and prox runs, and covers the optimum of the table", {
  set.seed(8)
  table <- sampler_table(fixed_draws(30, 4))
  sets <- assorted_sets()
  risks <- assorted_risks()
  # Each set meets two risk measures, and the simplex with caps meets all.
  pairs <- rbind(cbind(1:7, c(1:6, 2)), cbind(1:7, c(6, 6:1)), cbind(2, 1:5))
  for (i in seq_len(nrow(pairs))) {
    set <- sets[[pairs[i, 1]]]
    problem <- stochastic_program(cost_quadratic(-1, 0.5), set, table, risks[[pairs[i, 2]]], 0.5)
    best <- suppressWarnings(minimize_risk(problem, tol = 1e-3, max_samples = 1e5))
    has_simplex <- names(sets)[pairs[i, 1]] %in% c("capped", "product")
    for (prox in c("euclidean", if (has_simplex) c("entropy", "pnorm"))) {
      fit <- smd(problem, 5000, prox)
      expect_true(fit$lower <= best$upper && best$lower <= fit$upper)
      expect_equal(set_query(set, coef(fit))$projection, unname(coef(fit)))
      tuned <- smd(problem, 5000, prox, step = function(t) 0.2 / sqrt(t))
      point <- c(coef(tuned), tuned$thresholds)
      reached <- mean(evaluate_oracle(problem, point, table$data)$value) + 0.5 * sum(point^2)
      expect_lt(reached - best$upper, 0.03 * (1 + abs(best$upper)))
    }
  }
})

test_that("a cost written in R gives the run of the built-in one", {
  set.seed(9)
  stream <- stream_of(fixed_draws(100, 4))
  in_r <- cost_function(function(x, xi) list(value = drop(xi %*% x), gradient = xi), c(-1, 1), 1)
  run <- function(cost) {
    fit <- smd(stochastic_program(cost, set_simplex(4), stream, risk_cvar(0.3)), 100, "entropy")
    fit[c("solution", "thresholds", "value", "lower", "upper")]
  }
  expect_equal(run(in_r), run(cost_linear()))
})

test_that("a budget below the first stage runs a shortened one, and says so", {
  problem <- problem_quadratic(sampler_signs(rep(0.3, 100)), 0.1, 0.9, lambda0 = 1)
  start <- c(1, numeric(99))
  set.seed(10)
  expect_warning(fit <- mssmd(problem, samples = 500, start = start), "shortened",
    class = "smdrisk_warning"
  )
  set.seed(10)
  fields <- c("solution", "value", "lower", "upper", "samples")
  expect_equal(fit[fields], rsa(problem, 500, start)[fields])
  expect_output(print(fit), "shortened")
})

test_that("a fit is reproducible, gives any level, and has a trace of bounded length", {
  problem <- problem_cvar(sampler_signs(c(0.2, 0.5, 0.7)), 0.5, 0.5, tail = 0.3, lambda0 = 20)
  run <- function(solver, ...) {
    set.seed(11)
    solver(problem, ...)
  }
  fit <- run(smd, 2e4)
  at_half <- run(smd, 2e4, level = 0.5)
  expect_identical(at_half$solution, fit$solution)
  expect_equal(c(confint(fit, level = 0.5)), c(at_half$lower, at_half$upper))
  expect_lte(nrow(fit$trace), 51)
  expect_null(fit$iterates)
  expect_identical(dim(run(smd, 2e4, trace = 10)$averages), c(11L, 4L))
  confined <- run(mssmd, stages = 2, confine = TRUE, level = 0.9)
  expect_identical(confint(confined, level = 0.96)[1], -Inf)
  expect_gt(confint(confined, level = 0.5)[1], confined$lower)
})

test_that("no bound is reported where an assumption fails, and the error names it", {
  signs <- sampler_signs(c(0.2, 0.5, 0.7))
  flat <- problem_quadratic(signs, 0.1, 0.9)
  curved <- problem_quadratic(signs, 0.1, 0.9, lambda0 = 1)
  expect_refusal(mssmd(flat, stages = 2), "uniformly convex")
  expect_refusal(solution_radius(smd(flat, 10)), "uniformly convex")
  expect_refusal(mssmd(curved, stages = 2, prox = "entropy"), "Assumption 6")
  expect_refusal(mssmd(curved, stages = 2, prox = "pnorm"), "Assumption 6")

  normal <- problem_cvar(sampler_normal(numeric(2), diag(2)), 0.5, 0.5, tail = 0.1)
  expect_refusal(smd(normal, 10), "Assumptions 1 and 5 .* unbounded")
  own <- list(L = 9, M1 = 20, M2 = 30)
  expect_refusal(smd(normal, 10, constants = own), "threshold_range")
  own$threshold_range <- c(-4, 4)
  expect_refusal(smd(normal, 10, constants = own, assumption = 5), "Assumption 5 fails")
  fit <- smd(normal, 10, constants = own)
  expect_equal(fit$upper - fit$lower, interval_margins(fit$constants, 10, assumption = 4)$width)
  expect_setequal(fit$unconfirmed, names(own))

  stepped <- smd(normal, 10, step = 0.1)
  expect_identical(c(stepped$lower, stepped$upper), c(-Inf, Inf))
  expect_output(print(stepped), "no bounds")
  expect_refusal(confint(stepped), "own step")
  expect_refusal(solution_radius(smd(curved, 10, step = 0.1)), "own step")
  expect_refusal(smd(flat, 10, interval = "lns", step = 0.1), "own step")
  expect_refusal(smd(stochastic_program(cost_linear(), set_box(0, c(1, 1, Inf)), signs), 10), "x3")
})

test_that("constants that claim more than the derived ones are flagged", {
  problem <- problem_quadratic(sampler_signs(c(0.2, 0.5, 0.7)), 0.1, 0.9)
  printed <- problem_constants(problem, "entropy", as_printed = TRUE)
  expect_output(print(smd(problem, 10, "entropy", constants = printed)), "cannot\\s+confirm\\s+M2")
  expect_length(smd(problem, 10, "entropy", constants = list(M2 = 5))$unconfirmed, 0)
  from_center <- problem_constants(problem)
  expect_identical(rsa(problem, 10, c(1, 0, 0), constants = from_center)$unconfirmed, "D")
  expect_refusal(smd(problem, 10, constants = printed), "derived for the prox")
})

test_that("a start that may come from the observed rows draws a warning", {
  set.seed(10)
  problem <- problem_quadratic(stream_of(fixed_draws(400, 3)), 0.1, 0.9, lambda0 = 40)
  expect_warning(rsa(problem, 400, c(1, 0, 0)), "no part in choosing `start`")
  expect_warning(mssmd(problem, 1, start = c(1, 0, 0)), "no part in choosing `start`")
  expect_silent(rsa(problem, 400))
  expect_silent(rsa(problem, 400, c(1, 0, 0), step = 0.1))
})

test_that("bad arguments are refused", {
  problem <- problem_quadratic(sampler_signs(c(0.2, 0.5, 0.7)), 0.1, 0.9, lambda0 = 1)
  expect_refusal(smd(problem, 0), "samples")
  expect_refusal(smd(problem), "samples")
  expect_refusal(smd(problem, 10, "l1"), "prox")
  expect_refusal(smd(problem, 10, theta = 2), "lns")
  expect_refusal(smd(problem, 10, step = 1:3), "length 1 or 10")
  expect_refusal(smd(problem, 10, step = -1), "step")
  expect_refusal(smd(problem, 10, trace = NA), "trace")
  expect_refusal(rsa(problem, 10, c(1, 1, 0)), "must lie in the set")
  expect_refusal(rsa(problem, 10, c(1, 0)), "length 3")
  expect_refusal(rsa(problem, 10, c(x3 = 1, x1 = 0, x2 = 0)), "order")
  expect_refusal(smd(problem, 10, constants = list(D = Inf)), "constants\\$D")
  expect_refusal(rsa(problem, 10, prox = "entropy"), "Unknown argument")
  expect_refusal(mssmd(problem, stages = 2, samples = 100), "either")
  expect_refusal(mssmd(problem, stages = 80), "fewer stages")
  expect_refusal(smd(problem_quadratic(stream_of(diag(3)), 0.1, 0.9), 4), "only 3 observed rows")
  in_box <- stochastic_program(cost_linear(), set_box(0, c(1, 1, 1)), problem$sampler)
  expect_refusal(smd(in_box, 10, "entropy"), "set_simplex")
})
