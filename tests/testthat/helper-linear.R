cvar_program <- function(returns, set = set_simplex(ncol(returns)), tail = 0.05, ...) {
  stochastic_program(cost_linear(-1), set, sampler_table(returns, ...), risk_cvar(tail = tail))
}

# The dual of a long-only CVaR problem has few rows, so Rglpk can take thousands of scenarios.
dual_optimum <- function(returns, tail = 0.05) {
  testthat::skip_if_not_installed("Rglpk")
  m <- nrow(returns)
  n <- ncol(returns)
  Rglpk::Rglpk_solve_LP(
    c(numeric(m), 1), rbind(cbind(100 * t(returns), 1), rep(1:0, c(m, 1))),
    rep(c("<=", "=="), c(n, 1)), c(numeric(n), tail * m),
    list(lower = list(ind = m + 1, val = -Inf), upper = list(ind = seq_len(m), val = rep(1, m))),
    max = TRUE
  )$optimum / (100 * tail * m)
}

# Sets with free variables, redundant equations and rows that leave no interior.
awkward_set <- function(n) {
  inside <- prop.table(runif(n))
  A <- matrix(rbinom(2 * n, 1, 0.5) * pick(1, rnorm(2 * n)), 2)
  twice <- rbind(1, A, A[1, ] + 2, 1)
  pick(
    set_simplex(n, lower = -Inf), set_simplex(n, lower = -2 / n, upper = 3 / n),
    set_simplex(n, upper = 1 / max(1, n %/% 3)),
    set_polytope(twice, "==", twice %*% inside, lower = pick(0, -1, -Inf)),
    set_polytope(rbind(1, A, A), c("==", "<=", "<=", ">=", ">="), rbind(1, A, A) %*% inside),
    set_polytope(rbind(1, A), c(">=", "<=", ">="), rbind(1, A) %*% inside,
      lower = ifelse(runif(n) < 0.3, -Inf, 0), upper = ifelse(runif(n) < 0.3, Inf, 1)
    ),
    set_box(ifelse(runif(n) < 0.2, inside, -inside), inside)
  )
}

# Tables with collinear columns, or with so few values that most rows tie.
awkward_table <- function(rows, n) {
  returns <- factor_returns(rows, n)
  half <- seq_len(ceiling(n / 2))
  pick(
    random_table(rows, n), random_table(rows, n),
    returns[, half, drop = FALSE] %*% matrix(runif(length(half) * n), ncol = n),
    0.01 * matrix(2 * (runif(rows * n) < rep(runif(n), each = rows)) - 1, rows)
  )
}

awkward_linear_program <- function(rows = pick(3, 20, 60, 250), n = pick(2, 6, 15, 70)) {
  problem <- random_linear_program(rows, n)
  sampler <- sampler_table(awkward_table(rows, n), problem$sampler$prob)
  stochastic_program(problem$cost, pick(problem$set, awkward_set(n)), sampler, problem$risk)
}

# A cap that cannot bind sends a problem to the interior-point method alone.
with_idle_cap <- function(problem) {
  replace(problem, "caps", list(list(list(risk = 0 * risk_mean(), max = 1))))
}

# The same problem with variable j in units of x[j], row i of the set in units of rows[i], and the
# loss in units of `loss`. Its optimum is the old one over `loss`.
in_other_units <- function(problem, x = 1, loss = 1, rows = 1) {
  set <- problem$set
  x <- rep_len(x, set$n)
  old <- rows_of_set(set)
  set <- if (nrow(old$A) == 0) {
    set_box(set$lower / x, set$upper / x)
  } else {
    rows <- rep_len(rows, nrow(old$A))
    set_polytope(old$A * outer(1 / rows, x), old$dir, old$rhs / rows, set$lower / x, set$upper / x)
  }
  risk <- problem$risk
  risk$constant <- risk$constant / loss
  for (t in seq_along(risk$terms)) risk$terms[[t]]$knots <- risk$terms[[t]]$knots / loss
  data <- sweep(problem$sampler$data, 2, x / loss, `*`)
  stochastic_program(problem$cost, set, sampler_table(data, problem$sampler$prob), risk)
}

# The fit, or NA if the problem is named unbounded.
solve_or_unbounded <- function(problem, ...) {
  tryCatch(minimize_risk(problem, ...), smdrisk_unbounded = function(error) NA)
}
