# The textbook linear program for a linear cost on a table, solved by Rglpk. The set is a simplex, a
# box or a polytope, and the risk measure any mix of the mean, CVaRs, OCEs and utilities.
textbook_lp <- function(problem) {
  testthat::skip_if_not_installed("Rglpk")
  data <- problem$sampler$data
  losses <- problem$cost$scale * if (is.null(problem$columns)) data else data[, problem$columns]
  m <- nrow(data)
  n <- problem$set$n
  prob <- problem$sampler$prob %||% rep(1 / m, m)
  unit <- max(abs(losses), 1e-300)
  terms <- problem$risk$terms
  # Each term adds a threshold and one variable for each row, which lies above every piece.
  width <- n + length(terms) * (m + 1)
  cost <- c(problem$risk$mean * colSums(prob * losses) / unit, numeric(width - n))
  rows <- rows_of_set(problem$set)
  A <- cbind(rows$A, matrix(0, nrow(rows$A), width - n))
  lower <- c(problem$set$lower, rep(-Inf, width - n))
  upper <- c(problem$set$upper, rep(Inf, width - n))
  for (k in seq_along(terms)) {
    term <- terms[[k]]
    own <- n + (k - 1) * (m + 1) + seq_len(m + 1)
    cost[own] <- term$weight * c(1, prob)
    if (term$kind == "utility") lower[own[1]] <- upper[own[1]] <- 0
    touch <- c(term$knots, max(term$knots))
    for (p in seq_along(term$slopes)) {
      piece <- matrix(0, m, width)
      piece[, seq_len(n)] <- -term$slopes[p] * losses / unit
      piece[, own] <- cbind(term$slopes[p], diag(m))
      A <- rbind(A, piece)
      rows$dir <- c(rows$dir, rep(">=", m))
      intercept <- plain_utility(touch[p], term$slopes, term$knots) - term$slopes[p] * touch[p]
      rows$rhs <- c(rows$rhs, rep(intercept / unit, m))
    }
  }
  all <- seq_len(width)
  # GLPK's tolerances are absolute, and would overlook the least likely rows.
  solved <- Rglpk::Rglpk_solve_LP(1000 * cost, A, rows$dir, rows$rhs, list(
    lower = list(ind = all, val = lower), upper = list(ind = all, val = upper)
  ))
  if (solved$status == 0) unit * solved$optimum / 1000 + problem$risk$constant else NA
}

rows_of_set <- function(set) {
  if (set$kind == "simplex") {
    return(list(A = matrix(1, 1, set$n), dir = "==", rhs = set$total))
  }
  if (set$kind != "polytope") {
    return(list(A = matrix(0, 0, set$n), dir = character(), rhs = numeric()))
  }
  A <- sparse_to_dense(set$rows)
  rhs <- c(set$row_lower, set$row_upper)
  kept <- is.finite(rhs)
  list(
    A = rbind(A, A)[kept, , drop = FALSE], dir = rep(c(">=", "<="), each = nrow(A))[kept],
    rhs = rhs[kept]
  )
}

# u(z), as the integral of its slopes from 0.
plain_utility <- function(z, slopes, knots) {
  ends <- c(-Inf, knots, Inf)
  from <- ends[-length(ends)]
  on_piece <- function(slope, from, to) slope * (pmin(pmax(z, from), to) - min(max(0, from), to))
  Reduce(`+`, Map(on_piece, slopes, from, ends[-1]))
}

# The least of a convex function over some points, by ternary search.
least_among <- function(points, f) {
  points <- sort(points)
  while (length(points) > 6) {
    third <- length(points) %/% 3
    falls <- f(points[third]) > f(points[2 * third + 1])
    points <- if (falls) points[-seq_len(third)] else points[seq_len(2 * third + 1)]
  }
  min(vapply(points, f, 0))
}

# A closed-form risk measure by search: an optimal threshold puts some loss on a knot.
plain_risk <- function(losses, risk, prob = NULL) {
  prob <- prob %||% rep(1 / length(losses), length(losses))
  of_term <- function(term) {
    mean_utility <- function(t) t + sum(prob * plain_utility(losses - t, term$slopes, term$knots))
    term$weight * switch(term$kind,
      cvar = plain_cvar(losses, term$tail, prob),
      utility = mean_utility(0),
      oce = least_among(unique(c(outer(losses, term$knots, `-`))), mean_utility)
    )
  }
  risk$mean * sum(prob * losses) + risk$constant + sum(vapply(risk$terms, of_term, 0))
}

expect_feasible <- function(x, set) {
  rows <- rows_of_set(set)
  excess <- drop(rows$A %*% x) - rows$rhs
  excess <- ifelse(rows$dir == "==", abs(excess), ifelse(rows$dir == "<=", excess, -excess))
  testthat::expect_lte(max(excess, set$lower - x, x - set$upper), 1e-9)
}

# The verifier of exact fits of a linear cost: it recomputes feasibility and the objective from the
# solution, and checks both bounds against `optimum`.
expect_optimal <- function(fit, optimum = textbook_lp(fit$problem), problem = fit$problem,
                           x = coef(fit)) {
  expect_feasible(x, problem$set)
  data <- problem$sampler$data
  if (!is.null(problem$columns)) data <- data[, problem$columns, drop = FALSE]
  losses <- problem$cost$scale * drop(data %*% x)
  rounding <- 1e-11 * max(abs(data)) * max(sum(abs(x)), 1)
  slack <- 1e-9 * abs(optimum) + rounding
  testthat::expect_identical(fit$guarantee, "exact")
  testthat::expect_true(fit$converged)
  value <- plain_risk(losses, problem$risk, problem$sampler$prob)
  testthat::expect_lte(abs(value - fit$value), slack)
  testthat::expect_lte(fit$lower, optimum + slack)
  testthat::expect_gte(fit$upper, optimum - slack)
  testthat::expect_lte(fit$upper - fit$lower, 1e-8 * max(abs(c(fit$lower, fit$upper))) + rounding)
}
