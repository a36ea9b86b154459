# Costs that are not linear, on a table: units, wide sets, rounding, and risks with no thresholds.
skip_without_glpk()

solve_table <- function(cost, set, data, risk = risk_mean(), prob = NULL, ...) {
  minimize_risk(stochastic_program(cost, set, sampler_table(data, prob), risk), ...)
}

everywhere <- function(n, bound = Inf) set_box(rep(-bound, n), bound)

test_that("least squares has lm()'s optimum in any units and any width of set", {
  set.seed(1)
  for (bound in c(1e3, 1e7, 1e30, Inf)) {
    data <- regression_table(50, 4)
    features <- data[, -1]
    unit <- wild_units(4)
    factor <- pick(1e-9, 1e9)
    set <- set_box(-bound / unit, bound / unit)
    least <- function(y) factor * mean(lm.fit(features, y)$residuals^2)
    fit <- solve_table(residual_cost(2, factor), set, t(t(data) * c(1, unit)))
    expect_exact(fit, least(data[, 1]))
    # s + s^2 / 2 is ((s + 1)^2 - 1) / 2.
    fit <- solve_table(cost_quadratic(factor, factor), set, t(t(features) * unit))
    expect_exact(fit, (least(rep(-1, 50)) - factor) / 2)
  }
})

test_that("units, shifts, the order of rows and slack bounds leave a risk's optimum as it was", {
  set.seed(2)
  risks <- list(
    risk_mean(), risk_cvar(tail = 0.2), risk_worst(), risk_evar(tail = 0.3), risk_distortion(sqrt)
  )
  for (risk in risks) {
    data <- regression_table(30, 3)
    budget <- function(unit, bound) set_polytope(rbind(unit), "==", 1, -bound / unit, bound / unit)
    optimum <- solve_table(residual_cost(1), budget(rep(1, 3), Inf), data, risk, tol = 1e-10)$value
    unit <- wild_units(3)
    factor <- pick(1e-9, 1e9)
    rows <- sample(rep(1:30, 2))
    fit <- solve_table(
      residual_cost(1, factor, 7 * factor), budget(unit, pick(1e3, 1e30)),
      t(t(data[rows, ]) * c(1, unit)), risk
    )
    expect_exact(fit, factor * (optimum + 7))
  }
})

test_that("a slope counts however small it is beside another", {
  expect_exact(solve_table(opaque_linear(), set_box(c(0, 0), c(1, 1e9)), cbind(1e9, -0.01)), -1e7)
  expect_exact(solve_table(opaque_linear(), set_box(0, 1e12), cbind(-1e-12)), -1)
  # The mean slope is 2^-35 of its terms.
  faint <- cbind(c(1, -1 - 2^-34))
  expect_encloses(suppressWarnings(solve_table(opaque_linear(), set_box(0, 2^40), faint)), -32)
  expect_error(solve_table(opaque_linear(), set_box(0, Inf), faint), class = "smdrisk_unbounded")
})

test_that("the bounds allow for rounding, and a gap that it keeps open is said", {
  # Each loss rounds to 1e16 or -1e16, so the computed objective is 0 for every x in [1/4, 1/2].
  for (sign in c(-1, 1)) {
    cost <- cost_function(function(x, xi) list(value = xi + sign * x, gradient = sign + 0 * xi))
    fit <- solve_table(cost, set_box(0.25, 0.5), cbind(c(1e16, -1e16)))
    expect_encloses(fit, min(sign * c(0.25, 0.5)))
  }
  expect_warning(
    fit <- solve_table(opaque_linear(), set_box(1, 2), cbind(c(1e12 + 2, -1e12))), "rounding"
  )
  expect_encloses(fit, 1)
  expect_identical(fit$status, "rounding")
})

test_that("cuts from far away lose their rounding on the way", {
  set.seed(3)
  for (trial in 1:10) {
    data <- cbind(c(-1, 1) + sample(8, 1) / 8, 1)
    far <- pi * 10^(8 + trial)
    fit <- solve_table(residual_cost(1), everywhere(1), data, risk_worst(), start = far)
    expect_encloses(fit, 1)
  }
})

test_that("a steep penalty inside a cost is solved from its safe side", {
  set.seed(4)
  for (penalty in rep(c(1e5, 1e9, 1e10, 1e11), sweep_size(5))) {
    needs <- matrix(runif(60, 10, 50), 20)
    cost <- cost_function(function(x, xi) {
      short <- t(t(xi) - x)
      list(
        value = sum(x) / 1000 + penalty * rowSums(pmax(short, 0)),
        gradient = 1 / 1000 - penalty * (short > 0)
      )
    })
    for (risk in list(risk_mean(), risk_cvar(tail = 0.2))) {
      fit <- solve_table(cost, set_box(numeric(3), Inf), needs, risk)
      expect_exact(fit, sum(apply(needs, 2, max)) / 1000)
    }
  }
})

test_that("an arbitrage is named as unbounded, and a level direction is not", {
  set.seed(5)
  losses <- factor_returns(60, 3)
  solve_on <- function(data, risk) {
    solve_table(opaque_linear(), set_simplex(ncol(data), lower = -Inf), data, risk)
  }
  for (risk in list(risk_cvar(tail = 0.1), risk_worst(), risk_entropic(50))) {
    expect_error(solve_on(cbind(losses, losses[, 1] - 1e-3), risk), class = "smdrisk_unbounded")
    mixed <- cbind(losses, losses %*% c(1 / 3, 2 / 3, 0))
    expect_exact(solve_on(mixed, risk), solve_on(losses, risk)$value, 2e-8)
  }
})

test_that("risks with no thresholds have the optimum of their definitions", {
  set.seed(6)
  demand <- runif(12, 20, 110)
  prob <- prop.table(c(0, runif(11)))
  loss <- function(x) x - 3 * pmin(x, demand)
  entropic <- function(z, a) max(z) + log(sum(prob * exp(a * (z - max(z))))) / a
  distorted <- function(z) sum(diff(sqrt(c(0, cumsum(prob[order(-z)])))) * sort(z, TRUE))
  evar <- function(z) {
    optimize(function(t) entropic(z, 1 / t) - t * log(0.6), c(1, 1e3), tol = 1e-9)$objective
  }
  cases <- list(
    list(risk_worst(), function(z) max(z[-1])), list(risk_distortion(sqrt), distorted),
    list(risk_entropic(0.02), function(z) entropic(z, 0.02)),
    list(risk_evar(tail = 0.6) + risk_cvar(tail = 0.9), function(z) {
      evar(z) + plain_cvar(z, 0.9, prob)
    })
  )
  for (case in cases) {
    objective <- function(x) case[[2]](loss(x))
    smooth <- optimize(objective, c(min(demand[-1]), 110), tol = 1e-9)$objective
    optimum <- min(smooth, vapply(demand[-1], objective, 0))
    fit <- solve_table(newsvendor(), set_box(0, Inf), cbind(demand), case[[1]], prob)
    expect_exact(fit, optimum)
  }
})

test_that("a cost with noise of its own never gets bounds that cross", {
  set.seed(7)
  noisy <- cost_function(function(x, xi) {
    list(value = abs(x - xi) + 1 + 1e-7 * sin(1e9 * x), gradient = sign(x - xi))
  })
  for (trial in 1:5) {
    fit <- suppressWarnings(solve_table(noisy, set_box(0, 10), cbind(runif(5, 0, 10))))
    expect_lt(fit$lower, fit$upper)
    expect_identical(fit$converged, fit$upper - fit$lower <= 1e-8 * fit$upper)
  }
})

test_that("a tail within one scenario is solved as the worst loss is", {
  set.seed(8)
  for (trial in 1:8) {
    data <- regression_table(5, 3)
    rows <- rbind(rnorm(3), runif(3))
    unit <- wild_units(3)
    within <- function(unit) set_polytope(t(t(rows) * unit), c("<=", ">="), c(2, 9), -Inf)
    optimum <- solve_table(residual_cost(1), within(1), data, risk_worst(), tol = 1e-10)$value
    thin <- risk_cvar(tail = pick(0.1, 1e-6))
    fit <- solve_table(residual_cost(1), within(unit), t(t(data) * c(1, unit)), thin)
    expect_exact(fit, optimum)
  }
})

test_that("the huge slope of a thin tail does not lift the lower bound", {
  for (loss in pi * 1:12) {
    fit <- solve_table(opaque_linear(), set_box(1, 2), cbind(loss), risk_cvar(tail = 1e-9))
    expect_lte(max(fit$trace$lower), loss)
    expect_exact(fit, loss)
  }
})

test_that("a point that misses a row in small units gives no upper bound", {
  # A projection is accurate only beside the largest entry, so the first point may miss a row.
  set.seed(9)
  unit <- c(1e-9, 1e9)
  for (trial in 1:25) {
    rows <- rbind(runif(2, 1, 1.2), c(runif(1, 0.5, 1), runif(1, 0, 0.1)))
    set <- set_polytope(t(t(rows) * unit), c("<=", ">="), c(2, 0.2), 0, 1e5 / unit)
    expect_exact(solve_table(opaque_linear(), set, rbind(unit)), 0.2 / rows[2, 1])
  }
})
