#' Samplers of scenarios
#'
#' The distribution of the random vector \eqn{\xi} of a [stochastic_program()].
#'
#' * `sampler_table()`: the rows *are* the distribution. Such a problem can be solved exactly.
#' * `sampler_observed()`: the rows are independent draws from a distribution that you do not know,
#'   and the bounds are about that distribution. Each row is used once.
#' * `sampler_signs()`: independent entries, +1 with probability `prob` and else -1.
#' * `sampler_discrete()`: independent entries, each with finitely many values.
#' * `sampler_uniform()`: independent entries, uniform between their bounds.
#' * `sampler_normal()`: a multivariate normal distribution. It is unbounded, so the bounds on the
#'   optimum are asymptotic unless the cost states a range of its own.
#'
#' For any other distribution see [sampler_function()].
#'
#' @param data A matrix or data frame of numbers, or a time series, with one row for each scenario.
#' @param prob For `sampler_table()`, one probability for each row, or `NULL` if the rows are
#'   equally likely. For `sampler_signs()`, the probability of +1 for each entry.
#' @param lower,upper The range of the entries: one number for all, or one for each. For
#'   `sampler_observed()` it must be known without looking at the data, and hold for the rows not
#'   seen too. With it the bounds can be nonasymptotic.
#' @param values A list with one vector of numbers for each entry.
#' @param probs A list with the probabilities of those values, or `NULL` if they are equally likely.
#' @param mean A vector of numbers.
#' @param cov A symmetric, positive semidefinite matrix. For one entry, its variance.
#' @return An object of class `smdrisk_sampler`: a list of plain data.
#' @examples
#' sampler_table(cbind(a = c(1, 2, 4), b = c(3, 2, 0)), prob = c(0.5, 0.3, 0.2))
#' sampler_discrete(list(demand = c(3, 5, 7)), list(c(0.3, 0.4, 0.3)))
#' sampler_normal(c(0, 0), rbind(c(1, 0.5), c(0.5, 2)))
#' @name samplers
NULL

# `lower` and `upper` hold every draw. `mean` is NULL unless known, and `count` is the number of
# scenarios.
new_sampler <- function(kind, description, lower, upper, names, mean = NULL, count = Inf, ...) {
  new_block("sampler", kind, description,
    dim = as.double(length(lower)), lower = lower, upper = upper, names = names, mean = mean,
    count = as.double(count), ...
  )
}

describe_rows <- function(data, noun) {
  size <- dim(data)
  sprintf("%s of %s", counted(size[1], noun), counted(size[2], "entry", "entries"))
}

#' @rdname samplers
#' @export
sampler_table <- function(data, prob = NULL) {
  table_of(as_scenarios(data, "data", prob))
}

# From what as_scenarios() or summarize_columns() gives.
table_of <- function(scenarios) {
  data <- scenarios$data
  description <- sprintf(
    "a table of %s%s", describe_rows(data, "scenario"),
    if (is.null(scenarios$prob)) "" else ", with probabilities"
  )
  new_sampler("table", description, scenarios$lower, scenarios$upper, colnames(data),
    mean = scenarios$mean, count = nrow(data), data = data, prob = scenarios$prob,
    dates = scenarios[["dates"]]
  )
}

# `data` is a matrix of doubles. A column's mean is not finite if any of its entries is not.
summarize_columns <- function(data, prob = NULL) {
  scenarios <- list(data = data, prob = prob)
  c(scenarios, .Call(C_column_summary, scenarios))
}

check_within_range <- function(scenarios, bounds, arg) {
  data <- scenarios$data
  j <- which(scenarios$lower < bounds$lower | scenarios$upper > bounds$upper)[1]
  if (!is.na(j)) {
    i <- which(data[, j] < bounds$lower[j] | data[, j] > bounds$upper[j])[1]
    abort(
      "Row ", i, ", column ", j, " of `", arg, "` is ", number(data[i, j], 10), ", outside the ",
      "stated range [", number(bounds$lower[j]), ", ", number(bounds$upper[j]), "]. Bounds from ",
      "that range would not hold: widen it, or leave it out."
    )
  }
}

#' @rdname samplers
#' @export
sampler_observed <- function(data, lower = -Inf, upper = Inf) {
  scenarios <- as_scenarios(data, "data")
  data <- scenarios$data
  bounds <- check_bounds(lower, upper, ncol(data), names = colnames(data))
  check_within_range(scenarios, bounds, "data")
  new_sampler("observed", describe_rows(data, "independent observation"),
    bounds$lower, bounds$upper, colnames(data),
    data = data
  )
}

#' @rdname samplers
#' @export
sampler_signs <- function(prob) {
  plus <- check_numbers(prob, "prob", min = 0, max = 1)
  n <- length(plus)
  new_sampler("signs", counted(n, "independent sign"), rep(-1, n), rep(1, n), names(prob),
    mean = 2 * plus - 1, count = 2^n, prob = plus
  )
}

#' @rdname samplers
#' @export
sampler_discrete <- function(values, probs = NULL) {
  check_given(values, "values")
  if (!is.list(values) || length(values) == 0) {
    abort_argument("values", "a list with a vector for each entry", values)
  }
  if (!is.null(probs) && (!is.list(probs) || length(probs) != length(values))) {
    abort_argument("probs", paste("a list of", counted(length(values), "vector")), probs)
  }
  check_name_order(names(probs), names(values), "`probs`")
  parts <- lapply(seq_along(values), function(j) {
    support <- check_numbers(values[[j]], paste0("values[[", j, "]]"))
    prob <- check_prob(probs[[j]], length(support), paste0("probs[[", j, "]]"))
    table_of(summarize_columns(matrix(support), prob))
  })
  sampler_product(parts, names(values))
}

# Independent built-in samplers, side by side.
sampler_product <- function(parts, names = NULL, lower = gather(parts, "lower"),
                            upper = gather(parts, "upper"), mean = gather(parts, "mean"),
                            counts = gather(parts, "count")) {
  count <- prod(counts)
  description <- paste0(
    counted(length(lower), "entry", "entries"), " in ",
    counted(length(parts), "independent part"),
    if (is.finite(count)) paste0(", ", counted(count, "scenario"))
  )
  new_sampler("product", description, lower, upper, names,
    mean = mean, count = count, parts = parts
  )
}

#' @rdname samplers
#' @export
sampler_uniform <- function(lower, upper) {
  bounds <- check_bounds(lower, upper, finite = TRUE)
  n <- length(bounds$lower)
  new_sampler("uniform", counted(n, "independent uniform entry", "independent uniform entries"),
    bounds$lower, bounds$upper, first_names(n, names(lower), names(upper)),
    mean = bounds$lower / 2 + bounds$upper / 2
  )
}

#' @rdname samplers
#' @export
sampler_normal <- function(mean, cov) {
  center <- check_numbers(mean, "mean")
  n <- length(center)
  root <- covariance_root(cov, n)
  check_name_order(colnames(cov), names(mean), "`cov`")
  spread <- ifelse(rowSums(root != 0) > 0, Inf, 0)
  new_sampler("normal", paste("a normal distribution of", counted(n, "entry", "entries")),
    center - spread, center + spread, first_names(n, names(mean), colnames(cov)),
    mean = center, root = as.vector(t(root))
  )
}

# A matrix L with L L' = cov. It is found for the correlations, so that units do not matter.
covariance_root <- function(cov, n) {
  check_given(cov, "cov")
  if (inherits(cov, c("data.frame", "Matrix"))) cov <- as.matrix(cov)
  if (!is.numeric(cov) || any(c(NROW(cov), NCOL(cov)) != n) || !all(is.finite(cov))) {
    abort_argument("cov", paste("a", n, "x", n, "matrix of finite numbers"), cov)
  }
  cov <- matrix(cov, n, n)
  if (!isSymmetric(cov, tol = 1e-10)) abort("`cov` must be symmetric.")
  deviation <- sqrt(abs(diag(cov)))
  unit <- replace(deviation, deviation == 0, 1)
  spectrum <- eigen(cov / outer(unit, unit), symmetric = TRUE)
  if (spectrum$values[n] < -1e-8) {
    abort("`cov` must be positive semidefinite, but it has a negative eigenvalue.")
  }
  if (all(cov[upper.tri(cov)] == 0)) {
    return(diag(deviation, n))
  }
  deviation * spectrum$vectors %*% diag(sqrt(pmax(spectrum$values, 0)), n)
}

# A matrix with `count` draws in its rows: independent, or a Latin hypercube.
draw_scenarios <- function(sampler, count, stratified = FALSE) {
  .Call(C_draw, list(
    sampler = sampler, count = count, stratified = stratified, seed = stream_seed()
  ))
}

# Every scenario of a sampler whose `count` is finite and small, as a table.
enumerate_scenarios <- function(sampler) {
  if (sampler$kind == "table") {
    return(sampler)
  }
  parts <- if (sampler$kind == "signs") {
    lapply(sampler$prob, function(plus) list(data = rbind(-1, 1), prob = c(1 - plus, plus)))
  } else {
    lapply(sampler$parts, enumerate_scenarios)
  }
  picks <- expand.grid(lapply(parts, function(part) seq_len(nrow(part$data))))
  data <- do.call(cbind, Map(function(part, i) part$data[i, , drop = FALSE], parts, picks))
  mass <- function(part, i) part$prob[i] %||% rep(1 / nrow(part$data), length(i))
  dimnames(data) <- list(NULL, sampler$names)
  table_of(summarize_columns(data, Reduce(`*`, Map(mass, parts, picks))))
}
