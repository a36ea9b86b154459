# A portfolio's problem in scaled variables (Charnes and Cooper): y = scale * x, for any scale of at
# least 0, which is the last variable. The risk scales too, so the best ratio is the least risk of y
# at a fixed excess return.

# In multiples of the budget, weights this large stand for a limit that is never reached.
endless_weight <- 1e6

# Whether a portfolio may have multiples within the budget, all of the same ratio.
scale_is_free <- function(model) {
  budget <- model$limits$rows[[1]]
  model$risk_free == 0 && !model$overheads &&
    (budget$lower < budget$upper || budget$upper == 0)
}

# If holding nothing is allowed too, a small multiple of any portfolio meets each limit that is not
# 0. Left in, those would let the scale run off at no cost.
limits_to_scale <- function(model, limits) {
  lower <- c(limits$lower, gather(limits$rows, "lower"))
  upper <- c(limits$upper, gather(limits$rows, "upper"))
  slack <- vapply(limits$caps, function(cap) sum(abs(cap$from)) < cap$upper, NA)
  if (!scale_is_free(model) || !all(lower <= 0, upper >= 0, slack)) {
    return(without_idle_bounds(limits))
  }
  at_zero <- function(limit) {
    limit$lower[limit$lower < 0] <- -Inf
    limit$upper[limit$upper > 0] <- Inf
    limit
  }
  limits$rows <- lapply(limits$rows, at_zero)
  limits$caps <- NULL
  at_zero(limits)
}

# Each bound other than 0 becomes a row, so drop those that the budget implies, and those that stand
# in for none.
without_idle_bounds <- function(limits) {
  far <- endless_weight * fund_size(limits)
  lower <- limits$lower <- replace(limits$lower, limits$lower < -far, -Inf)
  implied <- all(lower > -Inf) & limits$upper >= limits$rows[[1]]$upper - sum(lower) + lower
  limits$upper[(implied & limits$upper > lower) | limits$upper > far] <- Inf
  limits
}

scaled_problem <- function(model, shape, excess) {
  if (shape$set$kind == "simplex") {
    set <- shape$set
    shape$set <- polytope_of_rows(list(limit_row("", rep(1, set$n), set$total, set$total)),
      lower = set$lower, upper = set$upper
    )
  }
  problem <- portfolio_problem(model, shape)
  returns <- c(returns_of_variables(model, shape), -model$risk_free)
  problem$set <- scaled_set(problem$set, returns, excess)
  problem$sampler <- with_column(model$columns, "scale", 0)
  if (!is.null(problem$columns)) {
    problem$columns <- c(problem$columns, as.integer(problem$sampler$dim))
  }
  problem$names <- c(problem$names, "scale")
  problem
}

# The cone over a polytope, cut where sum(returns * y) is `excess`.
scaled_set <- function(set, returns, excess) {
  # Bounds are rows too, but 0 is 0 at every scale.
  own <- function(ends, none) replace(ends, ends == 0, none)
  lower <- c(set$row_lower, own(set$lower, -Inf))
  upper <- c(set$row_upper, own(set$upper, Inf))
  equal <- lower == upper
  from <- c(which(is.finite(lower)), which(is.finite(upper) & !equal))
  is_lower <- seq_along(from) <= sum(is.finite(lower))
  sides <- rbind(sparse_to_dense(set$rows), diag(set$n))[from, , drop = FALSE]
  rows <- rbind(cbind(sides, -ifelse(is_lower, lower[from], upper[from])), returns)
  # A scale that no row holds stays at 0.
  most <- if (any(rows[, ncol(rows)] != 0)) Inf else 0
  new_polytope(as_sparse(unname(rows), "linear"),
    row_lower = c(ifelse(is_lower, 0, -Inf), excess),
    row_upper = c(ifelse(is_lower & !equal[from], Inf, 0), excess),
    lower = c(ifelse(set$lower >= 0, 0, -Inf), 0), upper = c(ifelse(set$upper <= 0, 0, Inf), most)
  )
}

unscaled_weights <- function(point, shape, model, limits) {
  point <- unname(point)
  direction <- sum_of_segments(point, shape, length(model$assets))
  scale <- point[length(point)]
  multiple <- if (scale_is_free(model)) largest_multiple(direction, limits) else 1 / scale
  largest <- multiple * max(abs(direction))
  if (!isTRUE(largest > 0 && largest < endless_weight * fund_size(limits))) {
    abort_no_best_ratio(
      "it keeps rising as the positions grow. Give finite `lower` and `upper`, or `max_leverage`."
    )
  }
  weights_at(multiple * point[-length(point)], shape, limits)
}

# The largest t for which t * x meets the limits, given that some t does. If any large t does, the
# least that makes the gross leverage 1 or more.
largest_multiple <- function(x, limits) {
  values <- c(x, vapply(limits$rows, limit_value, 0, x, limits))
  lower <- c(limits$lower, gather(limits$rows, "lower"))
  upper <- c(limits$upper, gather(limits$rows, "upper"))
  far <- endless_weight * fund_size(limits)
  ends <- ifelse(values > 0, upper, lower)
  most <- min((ends / values)[ends * values > 0 & abs(ends) < far], Inf, na.rm = TRUE)
  for (cap in limits$caps) {
    most <- min(most, (cap$upper + sum(abs(cap$from))) / sum(abs(x)))
    # Newton's steps from the right, one at most for each piece of the distance.
    for (piece in seq_along(x)) {
      over <- sum(abs(most * x - cap$from)) - cap$upper
      slope <- sum(sign(most * x - cap$from) * x)
      if (over > 0 && slope > 0) most <- most - over / slope else break
    }
  }
  nearest <- pmin(pmax(0, lower), upper)
  if (most < Inf) most else max(abs(nearest / values), 1 / sum(abs(x)), na.rm = TRUE)
}
