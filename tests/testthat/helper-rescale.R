# A case of random_two_stage() in other units. Each argument gives the new unit in the old one.
rescale_two_stage <- function(case, x = 1, y = 1, rows = 1, money = 1) {
  stage <- case$stage
  x <- rep_len(x, length(stage$first_cost))
  y <- rep_len(y, length(stage$second_cost))
  rows <- rep_len(rows, length(stage$rhs))
  factors <- list(
    first_cost = x / money, second_cost = y / money, technology = outer(1 / rows, x),
    recourse = outer(1 / rows, y), rhs = 1 / rows, lower = 1 / y, upper = 1 / y,
    constant = 1 / money, penalty = rows / money
  )
  for (part in intersect(names(factors), names(stage))) {
    case$stage[[part]] <- stage[[part]] * factors[[part]]
  }
  for (e in seq_len(ncol(case$data))) {
    at <- c(stats::na.omit(c(stage$random$row[e], stage$random$col[e])), 1)
    own <- factors[[stage$random$part[e]]]
    case$data[, e] <- case$data[, e] * if (is.matrix(own)) own[at[1], at[2]] else own[at[1]]
  }
  case
}

wild_units <- function(count) 10^sample(c(-9, 0, 0, 9), count, TRUE)

# factor * |xi[-1]'x - xi[1]|^power + shift, for a power of 1 or 2.
residual_cost <- function(power, factor = 1, shift = 0) {
  cost_function(function(x, xi) {
    features <- xi[, -1, drop = FALSE]
    residual <- c(features %*% x) - xi[, 1]
    list(
      value = factor * abs(residual)^power + shift,
      gradient = factor * power * sign(residual) * abs(residual)^(power - 1) * features
    )
  })
}

regression_table <- function(rows, n) {
  features <- matrix(rnorm(rows * n), rows) + rnorm(rows)
  cbind(features %*% rnorm(n) + rnorm(rows), features)
}

# The linear cost as an R function, which takes it past the linear solver.
opaque_linear <- function() cost_function(function(x, xi) list(value = xi %*% x, gradient = xi))

# For an optimum that is known to the last digit, so the bounds get no slack.
expect_encloses <- function(fit, optimum) {
  testthat::expect_lte(fit$lower, optimum)
  testthat::expect_gte(fit$upper, optimum)
}

# At 1,500 rows, a single second stage of this program takes many seconds.
hard_two_stage <- function(rows) {
  recourse <- cbind(Matrix::rsparsematrix(rows, 2 * rows, 0.01), Matrix::Diagonal(rows))
  cost <- cost_two_stage(rep(1, 3), c(runif(2 * rows), rep(50, rows)),
    matrix(runif(3 * rows), rows), recourse, ">=", runif(rows, 1, 5),
    random = data.frame(part = "rhs", row = 1)
  )
  stochastic_program(cost, set_box(numeric(3), 1), sampler_table(cbind(1:3)))
}
