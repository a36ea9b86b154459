cvar10 <- risk_cvar(tail = 0.1)
ends_of <- function(...) unname(unlist(estimate_risk(...)[c("lower", "upper")]))
at_least_of <- function(losses, ...) compare_risks(losses, ..., "ordered")$pairs$at_least
expect_close <- function(found, worked) expect_equal(found, worked, tolerance = 1e-9)

cvar_tangent <- function(z, p) {
  threshold <- plain_value_at_risk(z, p, 0.1)
  threshold + pmax(z - threshold, 0) / 0.1
}

test_that("the error probabilities of all bands and claims add up to the one asked for", {
  set.seed(1)
  for (columns in c(1, 2, 5)) {
    losses <- as_scenarios(matrix(runif(200 * columns), 200), "losses")
    for (risk in list(cvar10, risk_cvar(tail = 0.001), risk_entropic(1), risk_sd())) {
      for (top in c(1, Inf)) {
        claims <- max(2, columns * (columns - 1))
        spent <- bound_difference(new_loss_study(losses, risk, 0, top), 1, NULL, claims, 0.07)
        expect_equal(2 * columns * spent$band_error + claims * spent$claim_error, 0.07)
      }
    }
  }
})

test_that("a side of the band fails less often than its error probability, but not far less", {
  # On k zeros and the rest ones, a mean is at most 1 less the k-th floor. This measure is as good
  # as the mean, and makes no bet.
  n <- 12
  tiny <- risk_entropic(1e-9)
  floors <- 1 - vapply(1:n, function(k) ends_of(rep(0:1, c(k, n - k)), tiny, 0.8, 0, 1)[2], 0)
  expect_equal(floors, plain_band(n, 0.1), tolerance = 1e-6)
  expect_lt(crossing_chance(floors), 0.1)
  expect_gt(crossing_chance(floors), 0.01)
  expect_equal(crossing_chance(0.3), 0.3)
})

test_that("each measure's nonasymptotic interval is that of the band", {
  set.seed(2)
  losses <- round(rbeta(150, 2, 3), 2)
  sides <- plain_sides(losses, c(-0.5, 1), 0.05)
  plain <- plain_measures()
  ends <- function(name) ends_of(losses, plain[[name]][[1]], 0.9, -0.5, 1)
  for (name in c("entropic", "evar", "root", "wang")) {
    worked <- vapply(sides, function(side) plain[[name]][[2]](side$z, side$p), 0)
    expect_equal(ends(name), unname(worked), tolerance = 1e-7)
  }
  expect_close(ends("worst"), c(max(losses), 1))

  moment <- function(side, f) sum(sides[[side]]$p * f(sides[[side]]$z))
  means <- c(moment("below", identity), moment("above", identity))
  over <- function(side, at, order) moment(side, function(z) pmax(z - at, 0)^order)
  under <- function(side, at) moment(side, function(z) pmax(at - z, 0)^2)
  semi <- function(order) c(over("below", means[2], order), over("above", means[1], order))
  expect_close(ends("mad"), 2 * semi(1))
  expect_close(ends("semi2"), sqrt(semi(2)))
  expect_close(ends("sd")^2, c(
    semi(2)[1] + under("above", means[1]),
    over("above", mean(means), 2) + under("below", mean(means))
  ))
  gini <- rowSums(vapply(seq(-0.495, 0.995, 0.01), function(at) {
    shares <- c(moment("above", function(z) z <= at), moment("below", function(z) z <= at))
    shares <- c(shares, min(max(0.5, shares[1]), shares[2]))
    0.01 * range(2 * shares * (1 - shares))
  }, numeric(2)))
  expect_close(ends("gini"), gini)
  summed <- 3 * risk_mad() + risk_entropic(1.5) + 2 * risk_worst()
  parts <- 3 * ends("mad") + ends("entropic") + 2 * ends("worst")
  expect_close(ends_of(losses, summed, 0.9, -0.5, 1), parts)
})

test_that("the bet on a mean, and on a difference of means, has its worked value", {
  set.seed(3)
  a <- rbeta(400, 5, 5)
  b <- 0.9 * a + runif(400, 0, 0.05)
  expect_close(ends_of(a, risk_mean(), 0.9, 0, 1), c(
    plain_bet(plain_rows(a, 0), 400, 0.025, 1), -plain_bet(plain_rows(-a, -1), 400, 0.025, 1)
  ))
  expect_close(
    at_least_of(cbind(a, b), risk_mean(), lower = 0, upper = 1),
    plain_bet(plain_rows(a - b, -1), 400, 0.025, 2)
  )
  # Three columns make six claims.
  pairs <- compare_risks(cbind(a, b, c = 0.5), risk_mean(), lower = 0, upper = 1)$pairs
  expect_close(
    pairs$at_least[pairs$worse == "a" & pairs$better == "b"],
    plain_bet(plain_rows(a - b, -1), 400, 0.025 / 6, 2)
  )
})

test_that("the bet on a CVaR takes the worst case over the thresholds that the band allows", {
  set.seed(4)
  losses <- rbeta(4000, 2, 2)
  box <- vapply(plain_sides(losses, 0:1, 0.025), function(side) {
    plain_value_at_risk(side$z, side$p, 0.5)
  }, 0)
  own <- sort(losses)[2000]
  bound <- function(rows_at, end) {
    cases <- lapply(c(own, box), function(t) plain_rows(rows_at(t, losses), rows_at(t, end)))
    plain_bet(plain_worst(cases), 4000, 0.025, 2, 1)
  }
  f <- function(t, z) t + 2 * pmax(z - t, 0)
  tangent <- function(t, z) f(own, z) + (t - own) * (1 - 2 * (z > own))
  expect_close(
    ends_of(losses, risk_cvar(tail = 0.5), 0.9, 0, 1),
    c(bound(tangent, 0), -bound(function(t, z) -f(t, z), 1))
  )
})

test_that("the bet on two CVaRs moves each threshold twice as far, and averages", {
  set.seed(9)
  a <- rbeta(4000, 2, 2)
  b <- 0.8 * a + runif(4000, 0, 0.1)
  f <- function(t, z) t + 2 * pmax(z - t, 0)
  thresholds <- function(z) {
    box <- lapply(plain_sides(z, 0:1, 0.025 / 4), function(s) plain_value_at_risk(s$z, s$p, 0.5))
    c(sort(z)[2000], unlist(box))
  }
  t <- thresholds(a)
  s <- thresholds(b)
  unmoved <- function(x, y) f(t[1], x) - f(s[1], y)
  worst_of <- function(ends, change) {
    rows <- function(end, x, y) unmoved(x, y) + 2 * change(end, x, y)
    cases <- lapply(ends, function(end) plain_rows(rows(end, a, b), rows(end, 0, 1)))
    unlist(plain_worst(cases))
  }
  worst <- worst_of(t, function(end, x, y) (end - t[1]) * (1 - 2 * (x > t[1]))) +
    worst_of(s, function(end, x, y) f(s[1], y) - f(end, y))
  expect_close(
    at_least_of(cbind(a, b), risk_cvar(tail = 0.5), lower = 0, upper = 1),
    plain_bet(as.list(worst / 2), 4000, 0.025, 4, 2)
  )
})

test_that("asymptotic bounds have their worked values", {
  set.seed(5)
  skewed <- rexp(300)
  other <- 0.5 * skewed + rexp(300, 2)
  worked <- function(z, tangent) {
    c(plain_linearised(z, NULL, tangent, 0.05), -plain_linearised(NULL, z, tangent, 0.05))
  }
  for (losses in list(skewed, rep(1:0, c(31, 269)) + c(1, numeric(299)))) {
    expect_close(ends_of(losses, risk_mean(), 0.9), worked(losses, function(z, p) z))
    expect_close(ends_of(losses, cvar10, 0.9), worked(losses, cvar_tangent))
    far <- c(0, far_tail_allowance(sort(losses), risk_entropic(0.2)))
    expect_close(ends_of(losses, risk_entropic(0.2), 0.9) - far, worked(losses, function(z, p) {
      mass <- sum(p * exp(0.2 * z))
      (log(mass) + exp(0.2 * z) / mass - 1) / 0.2
    }))
    expect_close(ends_of(losses, risk_sd(), 0.9), worked(losses, function(z, p) {
      squares <- (z - sum(p * z))^2
      (squares + sum(p * squares)) / (2 * sqrt(sum(p * squares)))
    }))
  }
  expect_close(
    at_least_of(cbind(skewed, other), cvar10), plain_linearised(skewed, other, cvar_tangent, 0.05)
  )
})

test_that("the far tail spreads the greatest loss over steps that each halve its mass", {
  losses <- qexp(ppoints(300))
  step <- log(2) * (mean(losses[269:300]) - losses[268])
  entropic <- function(z, p) log(sum(p * exp(0.5 * z))) / 0.5
  for (limit in c(Inf, 8)) {
    spread <- c(losses[-300], pmin(losses[300] + step * 1:20, limit))
    rise <- entropic(spread, c(rep(1, 299), 2^-c(1:19, 19)) / 300) - entropic(losses, 1 / 300)
    expect_close(far_tail_allowance(losses, risk_entropic(0.5), limit), rise)
  }
})

test_that("where the greatest losses tie, the next value up is allowed for", {
  losses <- rep(c(0, 3), c(100, 100))
  unseen <- 1 - 0.05^(1 / 200)
  expect_close(ends_of(losses, cvar10, 0.9), c(3, 3 + 3 * unseen / 0.1))
  expect_close(ends_of(losses, cvar10, 0.9, upper = 4), c(3, 3 + unseen / 0.1))
  expect_close(ends_of(losses, cvar10, 0.9, upper = 3), c(3, 3))
})

test_that("on losses of 0 or 1, each asymptotic bound fails within its share, exactly", {
  skip_if_brief()
  expect_lt(ends_of(rep(1:0, c(51, 449)), cvar10)[1], 0.8)
  chances <- seq(0.001, 0.2, 0.001)
  for (risk in list(cvar10, risk_mean(), risk_evar(tail = 0.1), risk_mad())) {
    ends <- vapply(0:70, function(ones) {
      despite_thin_tails(ends_of(rep(1:0, c(ones, 200 - ones)), risk, 0.9))
    }, numeric(2))
    errors <- vapply(chances, function(p) {
      truth <- risk_value(0:1, risk, c(1 - p, p))
      drop(rbind(ends[1, ] > truth, ends[2, ] < truth) %*% dbinom(0:70, 200, p))
    }, numeric(2))
    expect_lte(max(errors), 0.05)
    expect_gt(max(errors), 0.02)
  }
})

test_that("tests hold their size on tied losses", {
  skip_if_brief()
  set.seed(6)
  for (chance in c(0.09, 0.1)) {
    p <- replicate(80, compare_risks(matrix(rbinom(1000, 1, chance), 500), cvar10)$p.value)
    expect_lte(mean(p <= 0.1), 0.1 + sampling_margin(0.1, 80))
    expect_lte(mean(p <= 0.001), 0.02)
  }
})

test_that("every measure has an interval around its value, and a test that finds a difference", {
  set.seed(7)
  grid <- ppoints(1000)
  for (name in c("entropic", "evar", "root", "sd", "semi1", "semi2", "mad", "gini", "mix")) {
    risk <- plain_measures()[[name]][[1]]
    truth <- plain_measures()[[name]][[2]](grid, rep(1e-3, 1000))
    losses <- runif(2000)
    for (top in c(1, Inf)) {
      ends <- ends_of(losses, risk, 0.999, 0, top)
      expect_true(ends[1] < truth && truth < ends[2] && diff(ends) < 0.7 * truth, label = name)
      if (risk_traits(risk)$homogeneous) {
        expect_equal(ends_of(1e-9 * rev(losses), risk, 0.999, 0, 1e-9 * top) * 1e9, ends)
      }
      test <- function(other) compare_risks(cbind(losses, other), risk, lower = 0, upper = top)
      expect_lt(test(losses / 3)$p.value, 1e-3)
      expect_identical(test(losses)$p.value, 1)
    }
  }
})

test_that("the worst loss has an upper end only if one is stated, and a drawdown is refused", {
  expect_close(ends_of(1:50, risk_worst()), c(50, Inf))
  expect_output(print(estimate_risk(1:50, risk_worst())), "only `upper` does")
  expect_lt(compare_risks(cbind(1:50, 0:49), risk_worst(), upper = c(Inf, 49.5))$p.value, 1e-6)
  expect_identical(compare_risks(cbind(1:50, 0:49), risk_worst())$p.value, 1)
  expect_refusal(estimate_risk(1:50, risk_mean() + risk_drawdown()), "risk_drawdown\\(\\)")
  expect_refusal(compare_risks(cbind(1:50, 0:49), risk_drawdown()), "risk_drawdown\\(\\)")

  # The row of probability 0 still deepens the path, and no row is left out.
  path <- sampler_table(cbind(c(1, 2, 1)), c(0.5, 0, 0.5))
  problem <- stochastic_program(cost_linear(), set_point(1), path, risk_drawdown(risk_mean()))
  expect_equal(evaluate_solution(problem, 1, samples = 2)$value, (1 + 4) / 2)
})

test_that("a scant tail warns, and equal losses are bounded only by what is stated", {
  losses <- qnorm(ppoints(99))
  expect_warning(estimate_risk(losses, cvar10), "fewer than 10 rows", class = "smdrisk_warning")
  expect_warning(compare_risks(cbind(losses, 0), cvar10), "fewer than 10 rows")
  expect_warning(estimate_risk(rep(0:3, c(74, 74, 36, 16)), risk_evar(0.05)), "fewer than 10")
  expect_warning(estimate_risk(qt(ppoints(5000), 2), risk_evar()), class = "smdrisk_heavy_tail")
  expect_silent(estimate_risk(c(losses, 0), cvar10))
  expect_silent(estimate_risk(losses, cvar10, lower = -9, upper = 9))
  expect_identical(ends_of(losses, risk_distortion(function(u) pmin(50 * u, 1)))[2], Inf)
  expect_identical(ends_of(numeric(200), cvar10), c(-Inf, Inf))
  expect_identical(ends_of(numeric(200), cvar10, lower = 0), c(0, Inf))
  expect_identical(ends_of(numeric(200), risk_sd()), c(0, Inf))
})

test_that("columns that differ only by rounding are not told apart", {
  set.seed(10)
  losses <- runif(2000, 1, 2)
  p_value <- function(factor) compare_risks(cbind(losses, factor * losses), risk_mean())$p.value
  expect_identical(p_value(1 + 1e-15), 1)
  expect_lt(p_value(1 + 1e-10), 1e-6)
})

test_that("one table with its rows in another order never has another optimum", {
  set.seed(8)
  for (trial in 1:20) {
    returns <- scale(factor_returns(200, 4), scale = FALSE) * 10^(3 * (trial %% 7 - 3))
    risk <- if (trial %% 4 == 0) cvar10 else risk_mean()
    fits <- lapply(list(1:200, sample(200)), function(rows) {
      table <- sampler_table(returns[rows, ])
      minimize_risk(stochastic_program(cost_linear(-1), set_simplex(4), table, risk), tol = 0)
    })
    expect_identical(compare_optima(fits)$p.value, 1)
    # Saved fits of format 1 have bounds with no allowance for rounding.
    fits[[1]]$certificate <- exact_certificate(fits[[1]]$value, fits[[1]]$value)
    fits[[2]]$certificate <- exact_certificate(fits[[2]]$value, fits[[2]]$value)
    expect_identical(compare_optima(fits)$p.value, 1)
  }
})
