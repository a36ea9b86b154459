# From a portfolio's limits to a set.
#
# A cap on sum(abs(x - from)) is linear once each weight is a sum of segments that end where the
# caps bend. Filled outwards from the anchor, the segments give the true distance, and in any other
# way they overstate it: so the weights that they can reach are exactly those within the caps.
# Costs are such a distance too, with a price for each asset. They are held in one more variable.

# For each segment: its `asset`, its ends `low` and `high`, the end `near` to the asset's `anchor`,
# and the `offset` that its variable carries. The anchor is the feasible weight nearest to 0, and an
# asset's first segment carries it, so a weight is the plain sum of its segments.
split_weights <- function(limits) {
  n <- length(limits$lower)
  within <- function(x) pmin(pmax(x, limits$lower), limits$upper)
  anchor <- within(0)
  bend <- if (is.null(limits$current)) anchor else within(limits$current)
  ends <- cbind(limits$lower, pmin(anchor, bend), pmax(anchor, bend), limits$upper)
  low <- c(t(ends[, 1:3]))
  high <- c(t(ends[, 2:4]))
  asset <- rep(seq_len(n), each = 3)
  kept <- low < high | (c(TRUE, FALSE, FALSE) & (limits$lower == limits$upper)[asset])
  segments <- list(asset = asset[kept], low = low[kept], high = high[kept], anchor = anchor)
  start <- anchor[segments$asset]
  segments$near <- pmin(pmax(start, segments$low), segments$high)
  segments$offset <- start * !duplicated(segments$asset)
  segments
}

# The point of a shape's set that stands for these weights.
point_of_weights <- function(x, shape, limits) {
  x <- unname(x)
  segments <- shape$segments
  if (is.null(segments)) {
    return(x)
  }
  c(
    pmin(pmax(x[segments$asset], segments$low), segments$high) - segments$near + segments$offset,
    if (!is.null(limits[["costs"]])) cost_of_trades(x, limits) / max(limits$costs)
  )
}

# The weights that a `point` of the set adds up to. Further variables are passed over.
sum_of_segments <- function(point, shape, n) {
  asset <- shape$segments$asset
  as.vector(if (is.null(asset)) point[seq_len(n)] else rowsum(point[seq_along(asset)], asset))
}

# Weights below these are rounding: in a fund that may hold nothing, and beside the largest segment.
dust_size <- list(absolute = 1e-11, relative = 1e-13)

# Rounding leaves dust where a long and a short segment cancel, or where it is best to hold nothing,
# which no bound then enforces. It likewise leaves trades of no size.
weights_at <- function(point, shape, limits) {
  x <- sum_of_segments(point, shape, length(limits$lower))
  budget <- limits$rows[[1]]
  empty <- budget$lower <= 0 && budget$upper >= 0 && all(abs(x) < dust_size$absolute)
  dust <- dust_size$relative * max(abs(point))
  if (!is.null(shape$segments) && !is.null(limits$current)) {
    idle <- abs(x - limits$current) < dust
    x[idle] <- limits$current[idle]
  }
  x[empty | abs(x) < dust] <- 0
  pmin.int(pmax.int(x, limits$lower), limits$upper)
}

# sum(price * abs(x - from)) as `coefficients` of the segments, and the `constant` that they omit.
distance_row <- function(from, price, segments) {
  price <- rep_len(price, length(from))
  slope <- ifelse(segments$high <= from[segments$asset], -1, 1) * price[segments$asset]
  constant <- sum(price * abs(segments$anchor - from)) - sum(slope * segments$offset)
  list(coefficients = slope, constant = constant)
}

# A sum over the weights, as coefficients of the variables. If `net`, the costs are taken off.
over_variables <- function(coefficients, segments, limits, net = FALSE) {
  costs <- limits[["costs"]]
  c(coefficients[segments$asset %||% TRUE], if (!is.null(costs)) -net * max(costs))
}

# Gives the `set`. Unless its variables are the weights themselves, it also gives the `segments`,
# and the `columns` of the scenario that the variables meet. The rows of a polytope are those of the
# limits, then the caps, and then the one that adds up the costs.
portfolio_set <- function(limits) {
  rows <- limits$rows
  if (length(limits$caps) > 0 || !is.null(limits[["costs"]])) {
    segmented_set(limits)
  } else if (length(rows) == 1 && rows[[1]]$lower == rows[[1]]$upper) {
    list(set = new_simplex(rows[[1]]$lower, limits$lower, limits$upper))
  } else {
    list(set = polytope_of_rows(rows, limits$lower, limits$upper))
  }
}

# Checks nothing.
new_simplex <- function(total, lower, upper) {
  description <- sprintf("weights with sum %g, each within its bounds", total)
  new_set("simplex", description, length(lower), NULL, total = total, lower = lower, upper = upper)
}

segmented_set <- function(limits) {
  segments <- split_weights(limits)
  costs <- limits[["costs"]]
  has_costs <- !is.null(costs)
  rows <- lapply(limits$rows, function(row) {
    row$coefficients <- over_variables(row$coefficients, segments, limits, isTRUE(row[["net"]]))
    row
  })
  caps <- lapply(limits$caps, function(cap) {
    row <- distance_row(cap$from, 1, segments)
    limit_row(cap$label, c(row$coefficients, if (has_costs) 0), -Inf, cap$upper - row$constant)
  })
  paid <- if (has_costs) {
    row <- distance_row(limits$current, costs / max(costs), segments)
    list(limit_row("costs", c(-row$coefficients, 1), row$constant, row$constant))
  }
  shift <- segments$offset - segments$near
  set <- polytope_of_rows(
    c(rows, caps, paid), c(segments$low + shift, if (has_costs) 0),
    c(segments$high + shift, if (has_costs) Inf)
  )
  columns <- c(segments$asset, if (has_costs) length(costs) + 1L)
  list(set = set, segments = segments, columns = columns)
}

polytope_of_rows <- function(rows, lower, upper) {
  numbers <- function(field) as.double(gather(rows, field))
  dense <- matrix(numbers("coefficients"), length(rows), length(lower), byrow = TRUE)
  new_polytope(as_sparse(dense, "linear"), numbers("lower"), numbers("upper"), lower, upper)
}

with_variable_at_one <- function(set) {
  if (set$kind == "simplex") {
    return(new_simplex(set$total + 1, c(set$lower, 1), c(set$upper, 1)))
  }
  set$rows$ncol <- set$n + 1
  new_polytope(set$rows, set$row_lower, set$row_upper, c(set$lower, 1), c(set$upper, 1))
}

# The `weights` of highest expected return, the return `reached` by them, and a `bound` that no
# rounding puts below it. Both are Inf if it has no limit. NULL if no weights meet the limits.
highest_return <- function(limits, expected) {
  shape <- portfolio_set(limits)
  found <- set_query(shape$set, slope = -over_variables(expected, shape$segments, limits, TRUE))
  if (is.null(found)) {
    return(NULL)
  }
  weights <- weights_at(found$argmin, shape, limits)
  reached <- sum(expected * weights) - cost_of_trades(weights, limits)
  if (found$least == -Inf) reached <- Inf
  list(weights = weights, reached = reached, bound = max(reached, -found$least))
}
