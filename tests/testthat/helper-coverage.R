# Problems whose optimum is known from a closed form, quadprog or Rglpk, chosen to strain the
# bounds.
known_problems <- function() {
  known <- function(optimum, ...) list(problem = stochastic_program(...), optimum = optimum)
  by_lp <- function(...) known(textbook_lp(stochastic_program(...)), ...)
  rare <- function(size, chance) sampler_table(cbind(c(0, size), 0.7), c(1 - chance, chance))
  prob <- seq(0.1, 0.9, length.out = 10)
  returns <- sampler_table(factor_returns(100, 5))
  unit <- sampler_uniform(0, 1)
  cube <- sampler_uniform(c(-1, 0, 1), c(2, 1, 1.5))
  centre <- c(0.5, 0.5, 1.25)
  list(
    "rare large loss" = known(0.7, cost_linear(), set_simplex(2), rare(100, 0.01)),
    "rare large gain" = known(-1, cost_linear(), set_simplex(2), rare(-100, 0.01)),
    "rare loss in the tail" = known(
      0.4, cost_linear(), set_simplex(2), rare(10, 0.002), risk_cvar(0.05)
    ),
    "one decision" = known(0.95, cost_linear(), set_point(1), unit, risk_cvar(0.1)),
    "a fair coin" = known(0, cost_linear(), set_point(1), sampler_signs(0.5)),
    "a slight edge over cash" = known(
      -0.015, cost_linear(), set_simplex(2), sampler_uniform(c(0, -2.03), c(0, 2))
    ),
    "quadratic" = known(
      quadratic_optimum(prob, 0.1, 0.9)$value,
      cost_quadratic(0.1, 0.9), set_simplex(10), sampler_signs(prob)
    ),
    "ball" = known(
      sum(centre) - 2 * sqrt(sum(centre^2)), cost_linear(), set_ball(c(1, 1, 1), 2), cube
    ),
    "ridge" = known(-sum(centre^2) / 8, cost_linear(), set_box(rep(-1, 3), 1), cube, ridge = 2),
    # With t the threshold, t + (1 - t)^2 + t^2 is least at t = 1 / 4.
    "ridge on a threshold" = known(
      7 / 8 + 1, cost_linear(), set_point(1), unit, risk_cvar(0.5), ridge = 1
    ),
    "CVaR" = by_lp(cost_linear(-1), set_simplex(5), returns, risk_cvar(0.1)),
    "spectral, shorts" = by_lp(
      cost_linear(-1), set_simplex(5, lower = -0.5), returns, risk_spectral(c(0.1, 0.5, 1), 1:3)
    ),
    "OCE, box" = by_lp(
      cost_linear(-1), set_box(rep(0.1, 5), 1), returns, risk_oce(c(0.5, 1.5, 3), c(0, 0.02))
    )
  )
}

# Problems whose signal is as weak as the noise of `samples` draws, each with the `start` that hides
# it best.
weak_problems <- function(samples) {
  weak <- function(optimum, set, mean, start = NULL) {
    problem <- stochastic_program(cost_linear(), set, sampler_normal(mean, diag(length(mean))))
    list(problem = problem, optimum = optimum, start = start)
  }
  noise <- 1 / sqrt(samples)
  list(
    "a weak signal" = weak(-60 * noise, set_box(rep(-1, 20), 1), rep(3 * noise, 20)),
    "a weak signal, from 0" = weak(
      -80 * noise, set_box(numeric(20), 1), rep(-4 * noise, 20), numeric(20)
    ),
    "a weak signal in 100 variables" = weak(
      -400 * noise, set_box(numeric(100), 1), rep(-4 * noise, 100), numeric(100)
    ),
    "a weak signal on a ball" = weak(
      -3 * sqrt(50) * noise, set_ball(numeric(50), 1), rep(3 * noise, 50)
    ),
    "one good vertex of 50" = weak(-4 * noise, set_simplex(50), c(-4 * noise, numeric(49))),
    "a weak signal, and an open side" = weak(0, set_box(0, Inf), noise)
  )
}

# The bounds that a run would give with no allowance for chance.
without_deviations <- function(fit) {
  sampled_bounds <- utils::getFromNamespace("sampled_bounds", "smdrisk")
  bare <- replace(fit$certificate, c("asymptotic", "look_share"), list(TRUE, 1))
  sampled_bounds(bare, 0.99, 0.99)
}

lower_alone <- function(fit) c(fit$lower, Inf)

# The share of the runs in which the optimum lies within `bounds` of the fit.
coverage <- function(case, runs, ..., bounds = function(fit) c(fit$lower, fit$upper)) {
  covers <- function(run) {
    fit <- suppressWarnings(minimize_risk(case$problem, ..., start = case$start), "smdrisk_warning")
    ends <- bounds(fit)
    ends[1] <= case$optimum && case$optimum <= ends[2]
  }
  mean(vapply(seq_len(runs), covers, NA))
}

# A coverage of `level` gives a lower share in `runs` runs once in 1,000 times.
least_coverage <- function(level, runs) {
  stats::qbinom(0.001, runs, level) / runs
}
