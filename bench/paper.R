# The paper's methods against the same loops in vectorised R, and how they scale.
source("bench/common.R")
source("tests/testthat/helper-paper.R")
set.seed(1)

# Each loop does the least that R can: no call but the projection, and draws made in blocks.
sign_blocks <- function(prob, samples, size = 500) {
  list(count = samples / size, size = size, draw = function() {
    matrix(2 * (runif(length(prob) * size) < prob) - 1, length(prob))
  })
}

entropy_loop <- compiler::cmpfun(function(prob, samples, step, alpha0, alpha1) {
  blocks <- sign_blocks(prob, samples)
  image <- points <- numeric(length(prob))
  x <- image + 1 / length(prob)
  values <- 0
  for (block in seq_len(blocks$count)) {
    draws <- blocks$draw()
    for (t in seq_len(blocks$size)) {
      xi <- draws[, t]
      s <- sum(xi * x)
      values <- values + (alpha0 + alpha1 / 2 * s) * s
      points <- points + x
      image <- image - step * (alpha0 + alpha1 * s) * xi
      x <- exp(image - max(image))
      x <- x / sum(x)
    }
  }
  list(solution = points / samples, value = values / samples)
})

projected_loop <- compiler::cmpfun(function(prob, samples, step, alpha0, alpha1, tail) {
  blocks <- sign_blocks(prob, samples)
  points <- numeric(length(prob))
  x <- points + 1 / length(prob)
  threshold <- thresholds <- values <- 0
  for (block in seq_len(blocks$count)) {
    draws <- blocks$draw()
    for (t in seq_len(blocks$size)) {
      xi <- draws[, t]
      s <- sum(xi * x)
      in_tail <- (s > threshold) / tail
      values <- values + alpha0 * s + alpha1 * (threshold + in_tail * (s - threshold))
      points <- points + x
      thresholds <- thresholds + threshold
      x <- sorted_projection(x - step * (alpha0 + alpha1 * in_tail) * xi)
      threshold <- min(max(threshold - step * alpha1 * (1 - in_tail), -1), 1)
    }
  }
  list(solution = points / samples, threshold = thresholds / samples, value = values / samples)
})

race <- function(what, ours, in_r) {
  fit <- ours()
  step <- fit$trace$step[1]
  seconds <- c(median_seconds(ours, 9), median_seconds(function() in_r(step), 3))
  report(paste0(what, ": nanoseconds an iteration"), 1e9 * seconds[1] / fit$samples)
  report(paste0(what, ": times as fast as R"), seconds[2] / seconds[1], at_least = 20)
  report(paste0(what, ": distance between the two estimates"), abs(fit$value - in_r(step)$value),
    at_most = 0.01
  )
}

prob <- runif(100)
quadratic <- problem_quadratic(sampler_signs(prob), 0.1, 0.9)
race(
  "smd(), entropy, (2.16), n = 100", function() smd(quadratic, 2e5, "entropy"),
  function(step) entropy_loop(prob, 2e5, step, 0.1, 0.9)
)
cvar <- problem_cvar(sampler_signs(prob), 0.1, 0.9, tail = 0.1)
race(
  "rsa(), (2.17), n = 100", function() rsa(cvar, 2e5),
  function(step) projected_loop(prob, 2e5, step, 0.1, 0.9, 0.1)
)

# Linear time means the same cost for each variable. Arrays of 100,000 leave the first caches.
work <- if (in_full()) 1e8 else 2e7
for (prox in c("euclidean", "entropy", "pnorm")) {
  sizes <- 10^(2:5)
  for_each <- vapply(sizes, function(n) {
    problem <- problem_quadratic(sampler_signs(runif(n)), 0.1, 0.9)
    step <- interval_margins(problem_constants(problem, prox), samples = 1e4)$step
    taken <- function(count) median_seconds(function() smd(problem, count, prox, step = step), 3)
    1e9 * (taken(work / n) - taken(1)) / work
  }, 0)
  for (i in seq_along(sizes)) {
    what <- sprintf("%s, n = %d: nanoseconds an iteration and variable", prox, sizes[i])
    report(what, for_each[i])
  }
  growth <- stats::coef(stats::lm(log(for_each * sizes) ~ log(sizes)))[[2]]
  report(paste0(prox, ": the time of an iteration grows as n to the power"), growth, at_most = 1.1)
}

added <- vapply(c(1e4, 3e7), function(n) added_megabytes(smd, quadratic, n, "entropy"), 0)
report("Peak memory at 3e7 samples less that at 1e4, MB", added[2] - added[1], at_most = 1)
