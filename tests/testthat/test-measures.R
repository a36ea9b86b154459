measures <- plain_measures()

small_tables <- function() {
  losses <- list(0.7, rep(-2, 5), c(1, -1), round(rnorm(30)), rt(41, 3))
  c(
    lapply(losses, function(z) list(z = z, prob = NULL, p = rep(1 / length(z), length(z)))),
    lapply(losses, function(z) {
      p <- uneven_prob(length(z))
      list(z = z, prob = p, p = p)
    })
  )
}

test_that("each measure has the value of its definition", {
  set.seed(1)
  tables <- small_tables()
  for (name in names(measures)) {
    found <- vapply(tables, function(t) risk_value(t$z, measures[[name]][[1]], t$prob), 0)
    wanted <- vapply(tables, function(t) measures[[name]][[2]](t$z, t$p), 0)
    expect_lt(max(abs(found - wanted)), 1e-10, label = name)
  }
})

test_that("normal losses give the closed forms", {
  z <- seq(-12, 12, by = 0.002)
  p <- dnorm(z) / sum(dnorm(z))
  at <- function(risk) risk_value(1 + 2 * z, risk, p)
  expect_equal(at(risk_entropic(0.7)), 1 + 0.7 * 4 / 2)
  expect_equal(at(risk_evar(level = 0.95)), 1 + 2 * sqrt(-2 * log(0.05)))
  expect_equal(at(risk_distortion(function(u) pnorm(qnorm(u) + 0.5))), 2, tolerance = 1e-6)
  expect_equal(at(risk_sd()), 2)
  expect_equal(at(risk_semideviation()), 2 / sqrt(2))
  expect_equal(at(risk_mad()), 2 * sqrt(2 / pi), tolerance = 1e-6)
  expect_equal(at(risk_gini()), 2 * 2 / sqrt(pi), tolerance = 1e-6)
})

test_that("values keep their digits at any scale, and exponentials do not overflow", {
  set.seed(2)
  z <- rt(50, 3)
  for (measure in Filter(function(m) risk_traits(m[[1]])$homogeneous, measures)) {
    scaled <- vapply(c(1e-200, 1e200), function(s) risk_value(s * z, measure[[1]]) / s, 0)
    expect_equal(scaled, rep(risk_value(z, measure[[1]]), 2), tolerance = 1e-12)
  }
  expect_equal(risk_value(c(0, 1e6), risk_entropic(10)), 1e6 - log(2) / 10, tolerance = 1e-15)
  expect_equal(risk_value(c(1, 2, 1e300), risk_entropic(1e300), c(0.5, 0.5, 0)), 2)
  expect_equal(risk_value(c(-1, 1), risk_entropic(1e-6)), 5e-7, tolerance = 1e-8)
  expect_equal(risk_value(c(-1, 1), risk_entropic(1e-200)), 0)
  expect_equal(risk_value(1e9 + c(-1, 1), risk_sd()), 1, tolerance = 1e-15)
  expect_identical(risk_value(c(1:19, 30), risk_evar(tail = 0.05)), 30)
})

with_pieces <- function() {
  c(
    lapply(measures, `[[`, 1),
    list(
      cvar = 2 * risk_cvar(tail = 0.25), oce = risk_oce(c(0.2, 0.7, 3), c(-1, 1)),
      utility = risk_utility(c(0.5, 1, 2), c(-1, 0.5))
    ),
    if (has_glpk()) list(eprm = 2 * eprm_spectral(c(0.1, 0.5), c(0.4, 0.6)))
  )
}

blocks_of <- function(risk) {
  sum(vapply(risk$terms, function(t) 1 + if (t$kind == "drawdown") blocks_of(t$risk) else 0, 0))
}

# The most by which the plane lies above the risk, over losses near and far from `z`.
excess_over <- function(risk, plane, z, prob) {
  p <- if (is.null(prob)) 1 / length(z) else pmax(prob, 1e-3)
  trials <- c(
    lapply(c(0, 0.01, 1), function(s) z + s * rnorm(length(z))),
    list(z + 3, z - 3, 3 * z, -z, plane$weights / p / max(abs(plane$weights / p), 1e-9))
  )
  max(vapply(trials, function(y) {
    sum(plane$weights * y) + plane$constant - risk_and_thresholds(y, risk, prob)$value
  }, 0))
}

test_that("subgradients touch each risk, and they and repaired weights stay below it", {
  set.seed(3)
  tables <- small_tables()[c(2, 4, 5, 9, 10)]
  risks <- with_pieces()
  for (name in names(risks)) {
    risk <- risks[[name]]
    misses <- vapply(tables, function(t) {
      plane <- risk_support(t$z, risk, t$prob)
      value <- risk_value(t$z, risk, t$prob)
      rough <- rnorm(length(t$z) * blocks_of(risk), 1, 3) / length(t$z)
      c(
        abs(c(plane$value, sum(plane$weights * t$z) + plane$constant) - value),
        excess_over(risk, plane, t$z, t$prob),
        excess_over(risk, risk_support(t$z, risk, t$prob, rough), t$z, t$prob)
      )
    }, numeric(4))
    expect_lt(max(misses), 1e-10, label = name)
  }
})

test_that("weights just beyond a subgradient are pulled back below the risk", {
  set.seed(7)
  z <- rt(41, 3)
  prob <- uneven_prob(41)
  for (name in setdiff(names(measures), c("edar", "mix"))) {
    risk <- measures[[name]][[1]]
    plane <- risk_support(z, risk, prob)
    inner <- risk$terms[[1]][["risk"]]
    middle <- if (is.null(inner)) sum(plane$weights) * prob else 0
    rough <- c(
      middle + 1.001 * (plane$weights - middle),
      if (length(inner$terms) > 0) risk_support(plain_drawdowns(z), inner, prob)$weights
    )
    fixed <- risk_support(z, risk, prob, rough)
    expect_lte(sum(fixed$weights * z) + fixed$constant, plane$value + 1e-12, label = name)
  }
})

test_that("a repair loses no more than the error in the weights", {
  set.seed(4)
  z <- rt(41, 3)
  prob <- uneven_prob(41)
  risks <- Filter(function(risk) blocks_of(risk) == 1 && risk$mean == 0, with_pieces())
  for (name in names(risks)) {
    plane <- risk_support(z, risks[[name]], prob)
    for (error in c(1e-10, -1e-10)) {
      rough <- plane$weights * (1 + error * runif(41))
      fixed <- risk_support(z, risks[[name]], prob, rough)
      expect_lt(plane$value - sum(fixed$weights * z) - fixed$constant, 1e-7, label = name)
    }
  }
})

test_that("the influence function is the derivative towards each draw", {
  set.seed(5)
  z <- rnorm(2000)
  risks <- Filter(function(risk) !risk_traits(risk)$ordered, with_pieces())
  p <- prop.table(runif(2000, 1, 2))
  rows <- order(z)[c(150, 700, 1200, 1900)]
  for (name in setdiff(names(risks), "eprm")) {
    moved <- vapply(rows, function(i) {
      risk_value(z, risks[[name]], (1 - 1e-7) * p + 1e-7 * (seq_along(z) == i))
    }, 0)
    slopes <- (moved - risk_value(z, risks[[name]], p)) / 1e-7
    expect_lt(max(abs(risk_influence(z, risks[[name]], p)[rows] - slopes)), 0.02, label = name)
  }
})

test_that("traits say how each risk behaves", {
  set.seed(6)
  z <- rnorm(20)
  for (risk in with_pieces()[names(measures)]) {
    traits <- risk_traits(risk)
    value <- risk_value(z, risk)
    same <- function(a, b) isTRUE(all.equal(a, b))
    expect_identical(traits$homogeneous, same(risk_value(3 * z, risk), 3 * value))
    expect_identical(traits$ordered, !same(risk_value(sort(z), risk), value))
    if (!traits$ordered) expect_equal(risk_value(z + 2, risk), value + 2 * traits$translation)
  }
})

test_that("what is not convex or not defined is refused by name", {
  table <- sampler_table(diag(2))
  for (risk in list(risk_sd(), risk_semideviation(), risk_mad(), risk_gini(), risk_drawdown())) {
    name <- paste0("risk_", risk$terms[[1]]$kind)
    expect_refusal(
      stochastic_program(cost_quadratic(1, 1), set_simplex(2), table, risk_cvar() + risk), name
    )
    expect_refusal(risk_drawdown(risk_mean() + risk), name)
  }
  expect_refusal(
    stochastic_program(cost_linear(), set_simplex(2), sampler_uniform(0:1, 2), risk_drawdown()),
    "time order"
  )
  expect_refusal(risk_entropic(0), "aversion")
  expect_refusal(risk_semideviation(3), "1 or 2")
  expect_refusal(risk_evar(0.95), "risk_evar\\(0.95\\)")
  expect_identical(risk_evar(level = 0.9), risk_evar(0.1))
  expect_identical(risk_evar(tail = 1), risk_mean())
})

test_that("a distortion must be concave and rise from 0 to 1", {
  expect_refusal(risk_distortion(function(u) u^2), "concave")
  expect_refusal(risk_distortion(function(u) u^1.00001), "concave")
  expect_refusal(risk_distortion(function(u) as.numeric(u > 0.05)), "concave")
  expect_refusal(risk_distortion(function(u) 0.9 * sqrt(u)), "g\\(1\\) is 0.9")
  expect_refusal(risk_distortion(function(u) 0.1 + 0.9 * u), "g\\(0\\) is 0.1")
  expect_refusal(risk_distortion(function(u) 4 * u - 3 * u^2), "must rise")
  expect_refusal(risk_distortion(function(u) min(2 * u, 1)), "vectorised")
  expect_refusal(risk_distortion(function(u) if (u < 0.5) 2 * u else 1), "Vectorize")
  # A dent between the points of the constructor's grid is found where it would matter.
  dented <- risk_distortion(function(u) u - 0.1 * (abs(u - 1 / 3) < 1e-9))
  expect_refusal(risk_value(1:3, dented), "concave")
})

test_that("a distortion keeps its own variables, and survives saving", {
  assign("power_in_test", 0.5, globalenv())
  g <- eval(quote(function(u) u^power_in_test), globalenv())
  saved <- serialize(risk_distortion(g), NULL)
  rm("power_in_test", envir = globalenv())
  expect_equal(risk_value(0:1, unserialize(saved)), sqrt(0.5))
  curve <- risk_distortion(approxfun(c(0, 0.25, 1), c(0, 1, 1)))
  expect_equal(risk_value(0:4, unserialize(serialize(curve, NULL))), 3.8)
})

test_that("dated rows go in time order for drawdowns", {
  dated <- data.frame(day = as.Date("2024-01-01") + c(0, 2, 1), loss = c(1, 2, -5))
  deepest <- risk_drawdown(risk_worst())
  expect_message(expect_equal(risk_value(dated, deepest), 2), "put in order")
  expect_equal(risk_value(dated$loss, deepest), 3)
  named <- matrix(dated$loss, dimnames = list(format(dated$day)))
  average <- risk_drawdown(risk_mean())
  expect_message(expect_equal(risk_value(named, average, c(0.5, 0.3, 0.2)), 0.5 + 0.3 * 2))
  expect_message(
    problem <- stochastic_program(cost_linear(), set_simplex(1), sampler_table(dated), deepest)
  )
  expect_equal(c(problem$sampler$data), c(1, -5, 2))
})
