prox_steps <- function(set, prox, x, gradients, center = x, radius = Inf) {
  .Call(C_prox_steps, list(
    set = set, prox = list(kind = prox), point = x, gradients = as.double(gradients),
    center = center, radius = radius
  ))$point
}

# The optimality conditions of (3.52) on one simplex or box: no entry that can fall has a higher
# price than one that can rise. Gives, as a function of the ball's multiplier, the worst violation
# and its slope. A box trades with an outside entry whose price is 0.
price_violation <- function(set, prox, x, zeta, result, center) {
  is_box <- set$kind == "box"
  is_l1 <- !is_box && prox != "euclidean"
  map <- mirror_map(if (is_l1) prox else "euclidean", set$n)
  # An entry below this counts as 0 for the entropy, whose gradient has no limit there.
  floor <- if (is_l1 && prox == "entropy") 1e-250 else -Inf
  price <- map$to(pmax(result, floor)) + zeta - map$to(x)
  away <- result - center
  near <- 1e-14 * pmax(abs(center), abs(set$lower))
  falls <- result > pmax(set$lower * (1 + 1e-12 * sign(set$lower)), floor)
  rises <- result < set$upper * (1 - 1e-12 * sign(set$upper))
  side <- function(keep, pull) {
    list(price = c(price[keep], 0[is_box]), pull = c(pull[keep], 0[is_box]))
  }
  down <- side(falls, if (is_l1) sum(abs(away)) * ifelse(away > near, 1, -1) else away)
  up <- side(rises, if (is_l1) sum(abs(away)) * ifelse(away < -near, -1, 1) else away)
  function(lambda) {
    high <- down$price + lambda * down$pull
    low <- up$price + lambda * up$pull
    c(max(high, -Inf) - min(low, Inf), sum(down$pull[which.max(high)], -up$pull[which.min(low)]))
  }
}

# The violation is convex in the multiplier, so bisection on its slope finds the least.
least_violation <- function(violations, on_sphere) {
  worst <- function(lambda) {
    each <- vapply(violations, function(violation) violation(lambda), c(0, 0))
    each[, which.max(each[1, ])]
  }
  ends <- c(-50, 50)
  for (pass in seq_len(if (on_sphere) 56 else 0)) {
    ends[1 + (worst(exp(mean(ends)))[2] > 0)] <- mean(ends)
  }
  min(worst(0)[1], worst(exp(ends[1]))[1])
}

# The parts of `set` are simplices and boxes. Gives what is wrong with `result`, if anything.
prox_faults <- function(set, prox, x, zeta, result, center = x, radius = Inf) {
  parts <- set$parts %||% list(set)
  entries <- split(seq_along(x), rep(seq_along(parts), vapply(parts, `[[`, 0, "n")))
  each <- function(f) Map(f, parts, entries)
  outside <- unlist(each(function(part, j) {
    any(result[j] < part$lower, result[j] > part$upper, abs(sum(result[j]) - part$total) > 1e-12)
  }))
  distance <- sqrt(sum(unlist(each(function(part, j) {
    away <- result[j] - center[j]
    if (part$kind == "box" || prox == "euclidean") sum(away^2) else sum(abs(away))^2
  }))))
  violations <- each(function(part, j) {
    price_violation(part, prox, x[j], zeta[j], result[j], center[j])
  })
  violation <- least_violation(violations, distance > radius * (1 - 1e-9))
  # Rounding in the mirror image, and in the step. The search for the sphere stops at 1e-12.
  allowed <- 1e-14 * max(abs(mirror_map(prox, length(x))$to(x[x > 0])), 10) +
    (if (is.finite(radius)) 1e-9 else 1e-14) * max(abs(zeta))
  c(
    if (any(outside)) "outside the set",
    if (distance > radius + 1e-12) "outside the ball",
    if (!isTRUE(violation <= allowed)) paste("not optimal by", violation)
  )
}

simplices <- function(n) {
  list(
    set_simplex(n), set_simplex(n, 3, lower = 0.5 / n),
    set_simplex(n, 0.5, lower = runif(n, 0, 0.3 / n), upper = runif(n, 0.6, 2) / n)
  )
}

inner_point <- function(set) {
  if (set$kind == "product") {
    return(unlist(lapply(set$parts, inner_point)))
  }
  room <- pmin(set$upper - set$lower, 10) * runif(set$n, 0.9, 1)
  set$lower + room * if (set$kind == "box") 0.5 else (set$total - sum(set$lower)) / sum(room)
}

gradient_sizes <- 10^c(-12, -6, -2, 0, 2, 6, 12)

# Signs give ties, as the paper's scenarios do.
faults_on_set <- function(size, set, prox) {
  x <- inner_point(set)
  found <- lapply(list(rnorm(set$n), sample(c(-1, 1), set$n, TRUE)), function(direction) {
    prox_faults(set, prox, x, size * direction, prox_steps(set, prox, x, size * direction))
  })
  sprintf("%s, size %g: %s", format(set), size, unlist(found))
}

faults_in_ball <- function(size, set, prox) {
  center <- inner_point(set)
  radius <- 10^runif(1, -2.5, -0.5)
  x <- 0.999 * prox_steps(set, prox, center, rnorm(set$n), center, radius) + 0.001 * center
  zeta <- size * rnorm(set$n)
  result <- prox_steps(set, prox, x, zeta, center, radius)
  found <- prox_faults(set, prox, x, zeta, result, center, radius)
  sprintf("%s, size %g: %s", format(set), size, found)
}

expect_no_faults <- function(find, sets, prox, sizes = gradient_sizes) {
  faults <- lapply(sets, function(set) lapply(sizes, find, set, prox))
  testthat::expect_identical(unlist(faults), character())
}

for (prox in c("euclidean", "entropy", "pnorm")) {
  test_that(paste("the", prox, "prox is optimal at every size and scale"), {
    set.seed(1)
    for (n in c(1, 2, 3, 1e4)) expect_no_faults(faults_on_set, simplices(n), prox)
  })

  test_that(paste("the", prox, "prox is optimal on the set cut by a ball"), {
    set.seed(2)
    for (n in 1:3) {
      sets <- simplices(n)
      with_box <- set_product(sets[[2]], set_box(-1, 1))
      of_three <- set_product(sets[[1]], set_box(c(-1, 0), c(1, 0.01)), sets[[3]])
      expect_no_faults(faults_in_ball, c(sets, list(with_box, of_three)), prox)
    }
    sets <- simplices(if (is_brief()) 300 else 1e4)
    sets[[2]] <- set_product(sets[[2]], set_box(-1, 1))
    expect_no_faults(faults_in_ball, sets, prox, 10^c(-12, 0, 12))
  })

  test_that(paste("the conditions tell a wrong", prox, "prox from the right one"), {
    set <- set_simplex(3)
    x <- c(0.2, 0.3, 0.5)
    zeta <- c(0.3, -0.2, 0.1)
    expect_match(prox_faults(set, prox, x, zeta, prox_steps(set, prox, x, 1.001 * zeta)), "optimal")
    turned <- prox_steps(set, prox, x, zeta[c(3, 2, 1)], x, 0.02)
    expect_match(prox_faults(set, prox, x, zeta, turned, x, 0.02), "optimal")
  })
}

test_that("the Euclidean prox projects on a box, a ball, a point and their product", {
  set.seed(3)
  for (n in c(1, 2, 3, 1e4)) {
    center <- rnorm(n)
    set <- set_product(set_box(center - 1, center + 2), set_ball(center, 2), set_point(center))
    for (size in gradient_sizes) {
      zeta <- size * rnorm(n)
      move <- c(pmin(pmax(-zeta, -1), 2), -zeta * min(1, 2 / sqrt(sum(zeta^2))), 0 * zeta)
      expect_equal(prox_steps(set, "euclidean", rep(center, 3), rep(zeta, 3)), center + move,
        tolerance = 1e-13
      )
    }
  }
})

test_that("a ball cut by a ball gives the corner where the two circles meet", {
  # The unit circles around (0, 0) and (1, 0) meet at (1 / 2, sqrt(3) / 2).
  for (size in c(10, 1e6, 1e12)) {
    corner <- prox_steps(set_ball(c(0, 0), 1), "euclidean", c(1, 0), c(0.5, -size), radius = 1)
    expect_equal(corner, c(1, sqrt(3)) / 2, tolerance = 1e-10)
  }
})

test_that("the entropy brings back an entry that underflowed", {
  x <- c(0.2, 0.3, 0.5)
  push <- c(5000, 0, 0)
  expect_equal(prox_steps(set_simplex(3), "entropy", x, push), c(0, 0.375, 0.625))
  expect_equal(prox_steps(set_simplex(3), "entropy", x, c(push, -push)), x, tolerance = 1e-10)
  expect_refusal(prox_steps(set_simplex(3), "entropy", x, c(Inf, 0, 0)), "overflowed")
})
